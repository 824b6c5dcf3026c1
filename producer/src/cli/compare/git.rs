//! The modules that differ between a revision and the work tree.

use super::Subject;
use crate::cli::terminal::Terminal;
use crate::modules;
use skolem_source::change::Change;
use skolem_source::diagnostic::escape;
use skolem_source::ocaml::typed::Input;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// One line of `git diff --raw`.
struct Entry {
    /// The object that the file was at the revision.
    blob: String,
    status: Status,
    /// Its paths then and now, from the top of the repository.
    paths: [PathBuf; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Added,
    Deleted,
    /// It was or is a symbolic link, or is in conflict.
    Odd,
    Changed,
}

fn git<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> Result<Vec<u8>, String> {
    let output = Command::new("git").args(arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|error| format!("cannot run git: {error}"))?;
    match output.status.success() {
        true => Ok(output.stdout),
        false => Err(format!("git says: {}", line(&output.stderr))),
    }
}

fn line(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).lines().next().unwrap_or_default().into()
}

fn path(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// Reads `:MODE MODE BLOB BLOB STATUS`, then one path, or two for a renaming; NULs end them.
fn entries(raw: &[u8]) -> Vec<Entry> {
    let mut fields = raw.split(|&byte| byte == 0);
    let entry = || {
        let header = line(fields.next()?);
        let [old_mode, new_mode, blob, _, status] = header.split(' ').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let old = path(fields.next()?);
        let new = if status.starts_with(['R', 'C']) { path(fields.next()?) } else { old.clone() };
        let status = match status {
            "A" => Status::Added,
            "D" => Status::Deleted,
            _ if old_mode.starts_with(":100") && new_mode.starts_with("100") => Status::Changed,
            _ => Status::Odd,
        };
        Some(Entry { blob: blob.into(), status, paths: [old, new] })
    };
    std::iter::from_fn(entry).collect()
}

/// Each `.ml` file under these paths whose text has changed. What cannot be judged is noted.
pub(super) fn changes(
    terminal: &Terminal,
    revision: &str,
    within: &[PathBuf],
    interface: Option<&Path>,
) -> Result<Vec<Subject>, String> {
    let top = PathBuf::from(line(&git(["rev-parse", "--show-cdup"])?));
    let here = PathBuf::from(line(&git(["rev-parse", "--show-prefix"])?));
    let from_here =
        |path: &Path| path.strip_prefix(&here).map_or_else(|_| top.join(path), Into::into);
    let commit =
        git(["rev-parse", "--verify", "--end-of-options", &format!("{revision}^{{commit}}")]);
    let commit =
        line(&commit.map_err(|_| format!("{revision:?} is no revision of this repository"))?);
    let limited = |words: &[&str]| {
        git(words
            .iter()
            .map(OsStr::new)
            .chain([OsStr::new("--")])
            .chain(within.iter().map(|it| it.as_os_str())))
    };
    let entries =
        entries(&limited(&["diff", "--raw", "-z", "-M", "--no-abbrev", "--no-relative", &commit])?);
    if entries.is_empty()
        && let Some(path) = within.iter().find(|path| !path.exists())
    {
        return Err(format!("there is no {path:?}"));
    }
    let skip = |path: &Path, why: &str| {
        terminal.note(&escape(&format!("note: {} {why}, and is not judged", path.display())));
    };
    let untracked = limited(&["ls-files", "-z", "--others", "--exclude-standard"])?;
    let untracked = untracked.split(|&byte| byte == 0).map(path);
    untracked
        .filter(|it| it.extension() == Some("ml".as_ref()))
        .for_each(|it| skip(&it, "is untracked"));
    let mut subjects = Vec::new();
    for Entry { blob, status, paths: [old, new] } in entries {
        let path = from_here(&new);
        match (new.extension().and_then(OsStr::to_str), status) {
            (Some("mli"), Status::Changed | Status::Added) => {
                let file = path.display();
                terminal.note(&escape(&format!(
                    "note: {file} has changed; both sides are judged by the new one"
                )));
            }
            (Some("ml"), Status::Added) => skip(&path, "is new"),
            (Some("ml"), Status::Deleted) => skip(&path, "is gone"),
            (Some("ml"), Status::Odd) => skip(&path, "is not an ordinary file on both sides"),
            (Some("ml"), Status::Changed) => {
                let name = format!("{revision}:{}", old.display());
                let before = Input { name, bytes: git(["cat-file", "blob", &blob])? };
                let after = modules::read(&path)?;
                let interface = match interface {
                    Some(path) => Some(modules::read(path)?),
                    None => modules::interface_beside(&path)?,
                };
                if before.bytes != after.bytes {
                    let change = Change::new(before, after, interface);
                    subjects.push(Subject { path, stem: new.with_extension(""), change });
                }
            }
            _ => {}
        }
    }
    if subjects.is_empty() {
        terminal.note(&escape(&format!("no .ml file has changed since {revision}")));
    }
    Ok(subjects)
}
