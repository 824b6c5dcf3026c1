//! Finding and reading the files of an OCaml module and of its neighbours.

use crate::stack::guarded;
use skolem_source::change::Change;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::ocaml::Comparison;
use skolem_source::ocaml::typed::{BadInput, Input};
use skolem_source::source::{MAX_BYTES, Source, Span};
use skolem_source::syntax::ast::{Compare, Name};
use skolem_verify::batch;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) fn read(path: &Path) -> Result<Input, String> {
    let bytes = batch::read(path, MAX_BYTES)?;
    Ok(Input { name: path.to_string_lossy().into(), bytes })
}

/// The `.mli` file beside a module, if there is one.
pub(crate) fn interface_beside(module: &Path) -> Result<Option<Input>, String> {
    let path = module.with_extension("mli");
    path.is_file().then(|| read(&path)).transpose()
}

/// Where the modules that one module mentions are looked for.
pub(crate) struct SearchPath {
    /// The module's own name, which it cannot mention.
    own: String,
    folders: Vec<PathBuf>,
}

impl SearchPath {
    /// The module's folder comes first, as it does for the compiler.
    pub(crate) fn new(module: &Path, included: &[PathBuf]) -> Self {
        let mut own = module.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if let Some(first) = own.get_mut(..1) {
            first.make_ascii_uppercase();
        }
        let mut folders = vec![module.with_file_name("")];
        folders.extend_from_slice(included);
        // The modules in the standard library's own folder are those that the prelude stands for.
        folders.retain(|folder| !folder.join("camlinternalFormatBasics.mli").is_file());
        Self { own, folders }
    }

    fn find(&self, module: &str) -> Option<Input> {
        let (first, rest) = module.split_at_checked(1).filter(|_| module != self.own)?;
        let stems = [first.to_ascii_lowercase() + rest, module.to_owned()];
        // A module that is generated, or cannot be read, still hides the library's of that name.
        let names = ["mli", "ml", "mly", "mll"]
            .map(|it| stems.each_ref().map(|stem| format!("{stem}.{it}")));
        let mut paths =
            self.folders.iter().flat_map(|it| names.iter().flatten().map(|name| it.join(name)));
        let path = paths.find(|path| path.is_file())?;
        let opaque = || Input { name: path.to_string_lossy().into(), bytes: b"[%%unread]".into() };
        let is_source = batch::extension(&path).is_some_and(|it| it == "ml" || it == "mli");
        Some(is_source.then(|| read(&path).ok()).flatten().unwrap_or_else(opaque))
    }

    /// Types a change, and finds its units.
    pub(crate) fn open(&self, change: &mut Change) -> Result<Comparison, BadInput> {
        let name = change.after.name.clone();
        let broken = |diagnostic: Diagnostic| BadInput {
            source: Arc::new(Source::new(&name, "")),
            diagnostic,
        };
        let read = guarded(|| change.read(&|module| self.find(module)));
        read.map_err(|fault| broken(fault.at(Span::default())))?
    }
}

/// Reads the files of a `compare` claim. Its paths are relative to its source.
pub(crate) fn open_claim(
    source: &Source,
    claim: &Compare,
) -> Result<(Change, Comparison), Diagnostic> {
    let path = |written: &Name| Path::new(&source.name).with_file_name("").join(&*written.text);
    let input = |written: &Name| {
        let path = path(written);
        // A pipe or a device could keep an audit waiting for ever.
        let input =
            if path.is_file() { read(&path) } else { Err(format!("there is no file {path:?}")) };
        input.map_err(|message| Diagnostic::new(written.span, message))
    };
    let at_claim = |message| Diagnostic::new(claim.name.span, message);
    let interface = match &claim.interface {
        Some(written) => Some(input(written)?),
        None => interface_beside(&path(&claim.after)).map_err(at_claim)?,
    };
    let mut change = Change::new(input(&claim.before)?, input(&claim.after)?, interface);
    let comparison = SearchPath::new(&path(&claim.after), &[]).open(&mut change);
    let comparison = comparison.map_err(|bad| at_claim(bad.diagnostic.brief(&bad.source)))?;
    if comparison.units().is_empty() {
        return Err(at_claim(
            "the two sides have no value in common, so this claims nothing".into(),
        ));
    }
    Ok((change, comparison))
}
