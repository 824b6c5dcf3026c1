//! Which sources a command works on, where their certificates are, and safe writing.

use clap::Args;
use skolem_source::source::{self, Source};
use skolem_spec::{Certificate, DecodeError, VERSION};
use skolem_verify::batch;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// The most symbolic links that are followed in a row.
const LINKS: usize = 40;

/// A source and its certificate.
pub(super) struct Unit {
    pub source: PathBuf,
    pub certificate: PathBuf,
}

/// How to share out the files.
#[derive(Args, Default)]
pub(super) struct Spread {
    /// How many files to work on at once [default: one a core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZero<usize>>,
    /// Take only the Kth of every N files, for a CI matrix
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
}

#[derive(Clone, Copy)]
struct Shard {
    number: usize,
    of: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        let valid = parsed.filter(|(number, of)| (1..=*of).contains(number));
        let shard = valid.map(|(number, of)| Self { number, of });
        shard.ok_or("expected K/N with K from 1 to N, such as 2/4")
    }
}

impl Spread {
    /// The items that fall to this shard.
    pub(super) fn share<T>(&self, items: Vec<T>) -> Vec<T> {
        let Shard { number, of } = self.shard.unwrap_or(Shard { number: 1, of: 1 });
        items.into_iter().skip(number - 1).step_by(of).collect()
    }
}

/// The sources in these files and folders, each once. Their certificates stand beside them, or
/// else in `folder`.
pub(super) fn units(paths: &[PathBuf], folder: Option<&Path>) -> Result<Vec<Unit>, String> {
    let mut units: Vec<Unit> = Vec::new();
    let mut taken = BTreeMap::new();
    for path in paths {
        path.metadata().map_err(|error| format!("cannot read {path:?}: {error}"))?;
        for (source, name) in batch::find(path, &["sk", "bils"])? {
            if is_certificate(&source) {
                return Err(format!("{source:?} is a certificate; name a .sk or .bils file"));
            }
            let place = folder.map_or(source.clone(), |folder| folder.join(name));
            let certificate = place.with_extension("cert");
            let key = if folder.is_some() { certificate.clone() } else { identity(&certificate) };
            match units.get(*taken.entry(key).or_insert(units.len())) {
                None => units.push(Unit { source, certificate }),
                Some(first) if identity(&first.source) == identity(&source) => {}
                Some(Unit { source: first, .. }) => {
                    return Err(format!(
                        "{first:?} and {source:?} would share {certificate:?}; rename one of them"
                    ));
                }
            }
        }
    }
    Ok(units)
}

pub(super) fn is_certificate(path: &Path) -> bool {
    batch::extension(path).is_some_and(|extension| extension == "cert")
}

/// The same for all spellings of the way to a file, whether or not it exists.
pub(super) fn identity(path: &Path) -> PathBuf {
    let folder = path.with_file_name(".").canonicalize();
    folder.map_or(path.to_owned(), |folder| folder.join(path.file_name().unwrap_or_default()))
}

pub(super) fn read_source(path: &Path) -> Result<Source, String> {
    let bytes = batch::read(path, source::MAX_BYTES)?;
    Source::decode(&path.to_string_lossy(), &bytes).map_err(|error| format!("{path:?}: {error}"))
}

/// Fails on a certificate that a later release wrote, which may well be good.
pub(super) fn refuse_newer_format(path: &Path, bytes: Option<&[u8]>) -> Result<(), String> {
    // The version stands near the start, and the rest need not be decoded.
    match bytes.map(|bytes| Certificate::decode(bytes.get(..32).unwrap_or(bytes))) {
        Some(Err(DecodeError::UnknownVersion(found))) if found > u64::from(VERSION) => {
            Err(format!(
                "{path:?} has format version {found}, from a later Skolem; upgrade, or replace it with --force"
            ))
        }
        _ => Ok(()),
    }
}

/// Parses the name of a folder to write into.
pub(super) fn output_folder(path: PathBuf) -> Result<PathBuf, &'static str> {
    match path.as_os_str() == "-" {
        true => Err("certificates cannot go to standard output; name a folder, or write `./-`"),
        false => Ok(path),
    }
}

/// The file that a path leads to through symbolic links, whether or not it exists.
fn destination(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        path = path.with_file_name(path.read_link()?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Replaces a file in one step, so that an interruption or a power cut leaves either the old or the
/// new. Links to it and its permissions stay. A pipe or a device is written to, not replaced.
pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let replace = || -> io::Result<()> {
        let old = path.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return File::options().write(true).open(path)?.write_all(bytes);
        }
        let path = destination(path)?;
        let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
        std::fs::create_dir_all(folder)?;
        // Opened as any other file is, so that a new one gets the usual permissions.
        let create = |path: &Path| File::create_new(path);
        let mut draft = tempfile::Builder::new().prefix(".skolem").make_in(folder, create)?;
        if let Some(old) = old {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.write_all(bytes)?;
        draft.as_file().sync_all()?;
        draft.persist(&path)?;
        // Not every system can sync a folder, and the file is whole either way.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    };
    replace().map_err(|error| format!("cannot write {path:?}: {error}"))
}

/// A path as one word of a shell command.
pub(super) fn word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}") } else { text.into_owned() };
    quote(&text)
}

/// Text as one word of a shell command.
pub(super) fn quote(text: &str) -> String {
    match text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c)) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
