//! `skolem compare`.

mod git;
mod saving;
mod summary;

use super::report::Format;
use super::terminal::Terminal;
use super::{Exit, files, seconds};
use crate::compare::{Finding, Judged, Reason, judge};
use crate::deadline;
use crate::modules::{self, SearchPath};
use crate::outcome::Options;
use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use skolem_source::change::Change;
use skolem_source::ocaml::typed::BadInput;
use skolem_source::ocaml::{Comparison, Unit};
use skolem_verify::batch;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use summary::Summary;

pub(super) const HELP: &str = "\
The interface is --mli, or else the .mli file beside AFTER.ml, or else the values that both files
define. Values that share state or an abstract type form one unit, and each unit gets a verdict.

Examples:
  skolem compare old/queue.ml queue.ml            is the change harmless?
  skolem compare a.ml b.ml --only push -o certs/  one unit, with its certificate
  skolem compare --git main                       each .ml file that differs from that of main
  skolem compare --git main lib/ --format github  annotate a pull request

Exit status: 0 all proved or unchanged, 1 one is refuted, 3 none refuted but one unknown, 2 bad input or usage.";

#[derive(Args)]
#[command(override_usage = "skolem compare [OPTIONS] BEFORE.ml AFTER.ml\n       \
    skolem compare [OPTIONS] --git REV [PATH]...")]
pub(super) struct Compare {
    /// The module before and after the change; with --git, the files and folders to look in
    #[arg(value_name = "PATH", required_unless_present = "git")]
    paths: Vec<PathBuf>,
    /// Compare each changed .ml file, at this revision against the work tree
    #[arg(long, value_name = "REV")]
    git: Option<String>,
    /// The interface that clients keep to
    #[arg(long, value_name = "FILE")]
    mli: Option<PathBuf>,
    /// Judge only the unit that holds this value; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Look for other modules here too, after the module's own folder; may be repeated
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Let integers wrap at 63 bits, and not assume that they never overflow
    #[arg(long)]
    wrap: bool,
    /// Write a certificate for each module into this folder
    #[arg(short, long, value_name = "DIR")]
    #[arg(value_parser = PathBufValueParser::new().try_map(files::output_folder))]
    output: Option<PathBuf>,
    /// Replace a certificate of a newer format
    #[arg(long, requires = "output")]
    force: bool,
    /// The time allowed for each unit [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// How to report
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// How many units to work on at once [default: one a core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
}

/// A module that has changed.
#[derive(Clone)]
struct Subject {
    /// Where it is now.
    path: PathBuf,
    /// The way from the output folder to its certificate, but for the extension.
    stem: PathBuf,
    change: Change,
}

/// A module whose two sides have been typed.
struct Opened {
    subject: Subject,
    comparison: Comparison,
}

impl Compare {
    pub(super) fn run(&self, terminal: &Terminal) -> Result<Exit, String> {
        if let Some(missing) = self.include.iter().find(|folder| !folder.is_dir()) {
            return Err(format!("{missing:?} is not a folder"));
        }
        let format = if self.json { Format::Json } else { self.format };
        let mut summary = Summary::new(terminal, format);
        let subjects = match &self.git {
            Some(revision) => git::changes(terminal, revision, &self.paths, self.mli.as_deref())?,
            None => vec![self.named()?],
        };
        if subjects.len() > 1 && (self.mli.is_some() || !self.only.is_empty()) {
            return Err(
                "--mli and --only are for one module, but several have changed; name one".into()
            );
        }
        let mut modules = Vec::new();
        batch::in_order(
            &subjects,
            self.jobs,
            |it| self.open(terminal, it),
            |subject, opened| {
                match opened {
                    Ok(opened) => modules.push(opened),
                    // What was committed long ago is not for the user to mend.
                    Err(BadInput { source, diagnostic })
                        if self.git.is_some() && source.name == subject.change.before.name =>
                    {
                        let finding = Finding::unknown(Reason { source, diagnostic });
                        summary.whole_module(&subject.path, finding);
                    }
                    Err(bad) => summary.bad_input(&bad),
                }
            },
        );
        if self.output.is_some() {
            super::catch_interrupt();
        }
        let certificates = self.judge_all(terminal, &modules, &mut summary);
        for (module, certificates) in modules.iter().zip(certificates) {
            if let Some(folder) = &self.output
                && let Err(message) =
                    saving::save(folder, &module.subject, &certificates, self.force)
            {
                summary.error(&message);
            }
        }
        let exit = summary.finish();
        Ok(if deadline::is_interrupted() { Exit::Interrupted } else { exit })
    }

    /// The change between the two files that the command line names.
    fn named(&self) -> Result<Subject, String> {
        let [before, after] = &self.paths[..] else {
            return Err("name two files, BEFORE.ml and AFTER.ml, or use --git REV".into());
        };
        if let Some(path) =
            self.paths.iter().find(|it| batch::extension(it).is_some_and(|it| it == "mli"))
        {
            return Err(format!("{path:?} is an interface; name it with --mli"));
        }
        let interface = match &self.mli {
            Some(path) => Some(modules::read(path)?),
            None => modules::interface_beside(after)?,
        };
        let change = Change::new(modules::read(before)?, modules::read(after)?, interface);
        Ok(Subject {
            path: after.clone(),
            stem: after.file_stem().unwrap_or_default().into(),
            change,
        })
    }

    fn open(&self, terminal: &Terminal, subject: &Subject) -> Result<Opened, BadInput> {
        terminal.progress(|| format!("reading {}", subject.path.display()));
        let mut subject = subject.clone();
        let (search, change) = (SearchPath::new(&subject.path, &self.include), &mut subject.change);
        (change.only, change.wrap) = (self.only.clone(), self.wrap);
        let mut comparison = search.open(change);
        // The old code need not fit the new interface, nor what its neighbours have become.
        if comparison.is_err() && self.git.is_some() {
            let mut alone = Change { before: change.after.clone(), ..change.clone() };
            search.open(&mut alone)?;
            change.lenient = true;
            comparison = search.open(change);
        }
        Ok(Opened { comparison: comparison?, subject })
    }

    /// Judges and reports the units of all the modules. It gives each module's certificates.
    fn judge_all(
        &self,
        terminal: &Terminal,
        modules: &[Opened],
        summary: &mut Summary,
    ) -> Vec<Vec<Vec<u8>>> {
        let mut units: Vec<(usize, &Unit)> = Vec::new();
        for (number, module) in modules.iter().enumerate() {
            summary.unmatched(module);
            units.extend(module.comparison.units().iter().map(|unit| (number, unit)));
        }
        let options = Options {
            timeout: self.timeout.unwrap_or(Options::DEFAULT_TIMEOUT),
            ..Options::default()
        };
        let done = AtomicUsize::new(0);
        let work = |&(number, unit): &(usize, &Unit)| -> Judged {
            let Opened { subject, comparison } = &modules[number];
            terminal.progress(|| {
                let (done, file) = (done.load(Ordering::Relaxed), subject.path.display());
                format!("[{done}/{}] {file}: {}", units.len(), unit.values.join(", "))
            });
            let judged = judge(comparison, unit, &unit.name, None, &options);
            done.fetch_add(1, Ordering::Relaxed);
            judged
        };
        let mut certificates = vec![Vec::new(); modules.len()];
        batch::in_order(&units, self.jobs, work, |&(number, unit), mut judged| {
            certificates[number].extend(judged.certificate.take());
            summary.unit(&modules[number], unit, &judged);
        });
        certificates
    }
}
