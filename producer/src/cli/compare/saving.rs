//! Writing the certificates of a module's units.

use super::Subject;
use crate::cli::files;
use crate::emit::Joined;
use crate::stack::guarded;
use skolem_source::change::Change;
use skolem_source::source::Span;
use skolem_verify::{Rejection, batch};
use std::path::Path;

/// Writes `STEM.cert`. Units that are too much for one file go on in `STEM.2.cert`, and so on.
pub(super) fn save(
    folder: &Path,
    subject: &Subject,
    units: &[Vec<u8>],
    force: bool,
) -> Result<(), String> {
    let packed = guarded(|| pack(&subject.change, units));
    let packed = packed.map_err(|fault| fault.at(Span::default()).message)?;
    let packed =
        packed.map_err(|rejection| format!("the certificate is too large: {rejection}"))?;
    for (number, bytes) in (1..).zip(&packed) {
        let mut path = folder.join(&subject.stem).into_os_string();
        path.push(if number == 1 { ".cert".into() } else { format!(".{number}.cert") });
        let path = Path::new(&path);
        if !force && path.is_file() {
            files::refuse_newer_format(path, Some(&batch::read(path, 32)?))?;
        }
        files::write(path, bytes)?;
    }
    Ok(())
}

fn pack(change: &Change, units: &[Vec<u8>]) -> Result<Vec<Vec<u8>>, Rejection> {
    if units.is_empty() {
        return Ok(Vec::new());
    }
    let mut joined = Joined::default();
    let mut notes = change.notes("");
    units.iter().try_for_each(|bytes| joined.add(bytes, std::mem::take(&mut notes)))?;
    match joined.seal() {
        Ok((bytes, _)) => Ok(vec![bytes]),
        Err(_) if units.len() > 1 => {
            let (first, second) = units.split_at(units.len() / 2);
            Ok([pack(change, first)?, pack(change, second)?].concat())
        }
        Err(rejection) => Err(rejection),
    }
}
