//! What the two binaries share: finding, reading and pinning files. It is not a stable interface.

use crate::Statement;
use skolem_spec::{Certificate, DecodeError};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, sync::mpsc, thread};

/// Checks Skolem certificates, and prints what each one states.
///
/// For example, `skolem-verify certs/` checks every .cert file in a folder, and
/// `skolem-verify --lock certs/skolem.lock` also demands exactly the pinned statements.
///
/// Exits with 0 if all are accepted, 1 if one is rejected or departs from the lock, and 2 on bad
/// usage, an unreadable path or nothing to check.
#[derive(clap::Parser)]
#[command(name = "skolem-verify", version)]
pub struct Arguments {
    /// Certificates, and folders of them [default with --lock: the lock's folder]
    #[arg(value_name = "PATH", required_unless_present = "lock")]
    pub paths: Vec<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// Lay each statement out over indented lines
    #[arg(long)]
    pub pretty: bool,
    /// Fail on a statement that is missing, changed or extra, going by this lock file
    #[arg(long, value_name = "FILE")]
    pub lock: Option<PathBuf>,
    /// How many files to check at once [default: one a core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZero<usize>>,
}

/// What follows the last dot of a file's name, in small letters. The name may start with that dot.
pub fn extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy();
    Some(name.rsplit_once('.')?.1.to_ascii_lowercase())
}

/// Whether a file can be read, and is plainly not Skolem's: a TLS certificate, say.
pub fn is_foreign(path: &Path) -> bool {
    let start = path.is_file().then(|| read(path, 16).ok()).flatten();
    start.is_some_and(|start| Certificate::decode(&start) == Err(DecodeError::NotACertificate))
}

/// [`find`] for certificates. Hidden folders belong to other tools, whose files are passed over.
pub fn find_certificates(root: &Path) -> Result<Vec<(PathBuf, PathBuf)>, String> {
    let mut found = find(root, &["cert"])?;
    found.retain(|(path, name)| {
        let mut folders = name.parent().into_iter().flatten();
        !(folders.any(|folder| folder.as_encoded_bytes().starts_with(b".")) && is_foreign(path))
    });
    Ok(found)
}

/// The path itself, or in a folder the files with one of these extensions, in the order of their
/// names. Each comes with its name from the folder down.
pub fn find(root: &Path, extensions: &[&str]) -> Result<Vec<(PathBuf, PathBuf)>, String> {
    let (mut found, mut entered) = (Vec::new(), BTreeSet::new());
    let mut todo = vec![root.to_owned()];
    while let Some(path) = todo.pop() {
        let failed = |error: io::Error| format!("cannot read {path:?}: {error}");
        if !path.is_dir() {
            if path == root || extension(&path).is_some_and(|it| extensions.contains(&&*it)) {
                let top = if path == root { root.parent().unwrap_or(root) } else { root };
                found.push((path.clone(), path.strip_prefix(top).unwrap_or(&path).to_owned()));
            }
        // Entering each folder once is what ends a loop of symbolic links.
        } else if entered.insert(path.canonicalize().map_err(failed)?) {
            let entries = fs::read_dir(&path).map_err(failed)?.map(|entry| Ok(entry?.path()));
            let entries: BTreeSet<_> = entries.collect::<io::Result<_>>().map_err(failed)?;
            todo.extend(entries.into_iter().rev());
        }
    }
    Ok(found)
}

/// A file's bytes, or one more than `limit` of them if it is longer.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|f| f.take(limit as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| format!("cannot read {path:?}: {error}"))
}

/// Does `work` on so many threads, by default one a core, and reports in the order of the items.
pub fn in_order<T: Sync, R: Send>(
    items: &[T],
    jobs: Option<NonZero<usize>>,
    work: impl Fn(&T) -> R + Sync,
    mut report: impl FnMut(&T, R),
) {
    if let [only] = items {
        return report(only, work(only));
    }
    let jobs = jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let (next, work) = (AtomicUsize::new(0), &work);
    let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&i| i < items.len());
    let (sender, results) = mpsc::channel();
    thread::scope(|scope| {
        for sender in vec![sender; jobs.min(items.len())] {
            let mut taken = std::iter::from_fn(take);
            scope.spawn(move || taken.try_for_each(|i| sender.send((i, work(&items[i])))).ok());
        }
        let (mut ready, mut due) = (BTreeMap::new(), 0);
        for (index, result) in results {
            ready.insert(index, result);
            while let Some(result) = ready.remove(&due) {
                report(&items[due], result);
                due += 1;
            }
        }
    });
}

/// A path as a lock file has it, the same on every system.
pub fn lock_name(file: &Path) -> String {
    let parts: Vec<_> = file.iter().map(|part| part.as_encoded_bytes()).collect();
    parts.join(&b'/').escape_ascii().to_string()
}

/// A statement's line in a lock file: `file<TAB>claim<TAB>kind digest`.
pub fn pin(file: &Path, statement: &Statement) -> String {
    let claim = statement.claim().as_bytes().escape_ascii();
    format!("{}\t{claim}\t{} {}", lock_name(file), statement.kind(), statement.digest())
}

/// The line, counted from 1, at which a lock has the marker of a merge conflict.
pub fn conflict(lock: &str) -> Option<usize> {
    let markers = ["<<<<<<<", "|||||||", "=======", ">>>>>>>"];
    let is_marker =
        |line: &str| !line.contains('\t') && markers.iter().any(|m| line.starts_with(m));
    Some(lock.trim_start_matches('\u{feff}').lines().position(is_marker)? + 1)
}

/// Each `file<TAB>claim` on which a lock and the lines found disagree, and how.
pub fn compare(lock: &str, found: &[String]) -> BTreeMap<String, &'static str> {
    let lines = lock.trim_start_matches('\u{feff}').lines().map(str::trim_end);
    let pinned: BTreeSet<_> = lines.filter(|line| !line.is_empty()).collect();
    let found = found.iter().map(String::as_str).collect();
    let mut differences = BTreeMap::new();
    for line in pinned.symmetric_difference(&found) {
        let claim = line.rsplit_once('\t').map_or(*line, |(claim, _)| claim);
        let how = if pinned.contains(line) { "missing" } else { "extra" };
        differences.entry(claim.to_owned()).and_modify(|how| *how = "changed").or_insert(how);
    }
    differences
}
