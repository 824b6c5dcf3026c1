//! `skolem audit` and `skolem lock`.

use super::Exit;
use super::files::{self, Spread, word};
use super::report::{Finding, Format, Status};
use super::terminal::Terminal;
use crate::audit::{Standing, orphans, standings};
use crate::stack::on_deep_stack;
use clap::Args;
use foldhash::HashSet;
use skolem_source::diagnostic::escape;
use skolem_spec::limits::FILE_BYTES;
use skolem_verify::{Kind, Statement, batch, verify};
use std::path::{Path, PathBuf};

/// The name of the lock file, which stands at the top of the certificates' folder.
const LOCK: &str = "skolem.lock";

pub(super) const AUDIT_HELP: &str = "\
It does no search, and writes nothing. If the folder has a skolem.lock, that is checked too.

Examples:
  skolem audit claims/
  skolem audit claims/ --certs certs/            after `skolem prove claims/ -o certs/`
  skolem audit claims/ --format junit >out.xml
  skolem audit claims/ --shard 2/4 --format github

Exit status: 0 every claim is certified as it stands, 1 not so, 2 usage.";

pub(super) const LOCK_HELP: &str = "\
The folder must pass the audit first. Review and commit the lock's changes as you would code.

Example:
  skolem lock claims/
  skolem-verify --lock claims/skolem.lock

Exit status: 0 written, 1 the audit fails, 2 usage.";

/// Sources and their certificates.
#[derive(Args)]
pub(super) struct Folder {
    /// The folder of sources
    #[arg(value_name = "DIR")]
    sources: PathBuf,
    /// Where the certificates are, if not beside their sources
    #[arg(long, value_name = "DIR")]
    certs: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Audit {
    #[command(flatten)]
    folder: Folder,
    /// How to report
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Fail if there is no skolem.lock
    #[arg(long)]
    locked: bool,
    #[command(flatten)]
    spread: Spread,
}

/// A place where a certificate is or should be.
struct Slot {
    source: Option<PathBuf>,
    certificate: PathBuf,
    /// The certificate's path as the lock has it.
    name: PathBuf,
}

/// What an examination of some slots found.
#[derive(Default)]
struct Survey {
    findings: Vec<Finding>,
    /// The lock's lines for the slots that have no problem.
    pins: Vec<String>,
    /// The lock's names for the slots that have one, or were left to another shard.
    unsettled: HashSet<String>,
}

impl Audit {
    pub(super) fn run(&self, terminal: &Terminal) -> Result<Exit, String> {
        let mut survey = self.folder.survey(terminal, &self.spread)?;
        let lock = self.folder.lock();
        let unpinned = |message: &str| self.folder.unpinned(message.into());
        let pinned = self.folder.pinned()?;
        if let Some(line) = batch::conflict(&pinned) {
            let finding = unpinned("the lock has an unresolved merge conflict");
            survey.findings.push(Finding { line: Some(line), ..finding });
        } else if lock.symlink_metadata().is_ok() {
            for (key, how) in batch::compare(&pinned, &survey.pins) {
                let (file, claim) = key.split_once('\t').unwrap_or((&key, ""));
                if !survey.unsettled.contains(file) {
                    let finding = unpinned(&format!("the statement in {file} is {how}"));
                    survey.findings.push(Finding { claim: Some(claim.into()), ..finding });
                }
            }
        } else if self.locked {
            survey.findings.push(unpinned("there is no lock file"));
        }
        let format = if self.json { Format::Json } else { self.format };
        Ok(conclude(terminal, format, &survey.findings))
    }
}

fn conclude(terminal: &Terminal, format: Format, findings: &[Finding]) -> Exit {
    format.print(terminal, "skolem audit", findings);
    let failed = findings.iter().filter(|finding| finding.fails()).count();
    let certified = findings.iter().filter(|finding| finding.status == Status::Certified).count();
    terminal.note(&format!("audit: {certified} certified, {failed} to mend"));
    if failed == 0 { Exit::Yes } else { Exit::No }
}

impl Folder {
    /// Writes the lock, and prints what changed in it.
    pub(super) fn write_lock(&self, terminal: &Terminal) -> Result<Exit, String> {
        let Survey { findings, mut pins, .. } = self.survey(terminal, &Spread::default())?;
        if conclude(terminal, Format::Text, &findings) != Exit::Yes {
            return Ok(Exit::No);
        }
        let changes = batch::compare(&self.pinned()?, &pins).into_iter();
        // The markers of a merge conflict name no claim.
        for (key, how) in changes.filter(|(key, _)| batch::conflict(key).is_none()) {
            let change = match how {
                "extra" => "added",
                "missing" => "removed",
                other => other,
            };
            terminal.print(&format!("{change:7} {}", escape(&key.replacen('\t', ": ", 1))));
        }
        pins.sort();
        files::write(&self.lock(), (pins.join("\n") + "\n").as_bytes()).map(|()| Exit::Yes)
    }

    fn certificates(&self) -> &Path {
        self.certs.as_ref().unwrap_or(&self.sources)
    }

    fn lock(&self) -> PathBuf {
        self.certificates().join(LOCK)
    }

    /// The text of the lock, which is empty if there is none.
    fn pinned(&self) -> Result<String, String> {
        let lock = self.lock();
        let bytes = lock.exists().then(|| batch::read(&lock, FILE_BYTES)).transpose()?;
        Ok(String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned())
    }

    fn unpinned(&self, message: String) -> Finding {
        let certs = self.certs.as_ref().map(|certs| format!(" --certs {}", word(certs)));
        let fix = format!("skolem lock {}{}", word(&self.sources), certs.unwrap_or_default());
        finding(&self.lock(), Status::Unpinned, message, Some(fix))
    }

    /// The sources in the order in which `prove` takes them, so that the shards of the two
    /// commands agree, and then the certificates that have no source.
    fn slots(&self) -> Result<Vec<Slot>, String> {
        if self.sources.is_file() {
            return Err(format!("{:?} is not a folder", self.sources));
        }
        let (top, mut slots) = (self.certificates(), Vec::new());
        let mut add = |source, certificate: PathBuf| {
            let name = certificate.strip_prefix(top).unwrap_or(&certificate).to_owned();
            slots.push(Slot { source, certificate, name });
        };
        let mut expected = HashSet::default();
        for unit in files::units(std::slice::from_ref(&self.sources), self.certs.as_deref())? {
            expected.insert(files::identity(&unit.certificate));
            add(Some(unit.source), unit.certificate);
        }
        let present = top.is_dir().then(|| batch::find_certificates(top)).transpose()?;
        for (certificate, _) in present.unwrap_or_default() {
            if !expected.contains(&files::identity(&certificate)) {
                add(None, certificate);
            }
        }
        Ok(slots)
    }

    fn survey(&self, terminal: &Terminal, spread: &Spread) -> Result<Survey, String> {
        let all = self.slots()?;
        let unsettled = all.iter().map(|slot| batch::lock_name(&slot.name)).collect();
        let mut survey = Survey { unsettled, ..Survey::default() };
        let slots = spread.share(all.iter().collect());
        let examine = |slot: &&Slot| {
            terminal.progress(|| format!("auditing {}", slot.name.display()));
            self.examine(slot)
        };
        batch::in_order(&slots, spread.jobs, examine, |slot, (findings, statements)| {
            if !findings.iter().any(Finding::fails) {
                survey.unsettled.remove(&batch::lock_name(&slot.name));
                survey.pins.extend(statements.iter().map(|s| batch::pin(&slot.name, s)));
            }
            survey.findings.extend(findings);
        });
        // A shard may be left with no claim. It has to look further to know that the folder has one.
        let has_claim = |slot: &Slot| !self.examine(slot).0.is_empty();
        if survey.findings.is_empty() && !all.iter().any(has_claim) {
            let message = "there is no claim in this folder".into();
            survey.findings.push(finding(&self.sources, Status::Empty, message, None));
        }
        Ok(survey)
    }

    fn examine(&self, slot: &Slot) -> (Vec<Finding>, Vec<Statement>) {
        let certificate = &slot.certificate;
        let remove = format!("rm {}", word(certificate));
        let failed =
            |file, status, message, fix| (vec![finding(file, status, message, fix)], vec![]);
        let Some(path) = &slot.source else {
            if batch::is_foreign(certificate) {
                let message =
                    "it is not a Skolem certificate, so it does not belong in this folder";
                return failed(certificate, Status::Orphaned, message.into(), None);
            }
            return failed(certificate, Status::Orphaned, "it has no source".into(), Some(remove));
        };
        let prove = match &self.certs {
            None => format!("skolem prove {}", word(path)),
            Some(top) => {
                format!(
                    "skolem prove {} -o {}",
                    word(path),
                    word(certificate.parent().unwrap_or(top))
                )
            }
        };
        let bytes = certificate.exists().then(|| batch::read(certificate, FILE_BYTES)).transpose();
        let (source, bytes) = match (files::read_source(path), bytes) {
            (Ok(source), Ok(bytes)) => (source, bytes),
            (Err(message), _) => return failed(path, Status::Invalid, message, None),
            (_, Err(message)) => return failed(certificate, Status::Invalid, message, None),
        };
        let statements = match bytes.as_deref().map(verify).transpose() {
            Ok(statements) => statements.unwrap_or_default(),
            Err(why) => {
                let fix =
                    files::refuse_newer_format(certificate, bytes.as_deref()).ok().map(|()| prove);
                return failed(certificate, Status::Rejected, why.to_string(), fix);
            }
        };
        let at = |span, finding| Finding { line: Some(source.position(span).0), ..finding };
        let bytes = bytes.unwrap_or_default();
        let claims = match on_deep_stack(|| standings(&source, (&bytes, &statements))) {
            Ok(claims) => claims,
            Err(error) => {
                let invalid = finding(path, Status::Invalid, error.message, None);
                return (vec![at(error.span, invalid)], statements);
            }
        };
        let mut findings = Vec::new();
        for (claim, span, standing) in &claims {
            let (status, message, fix) = match standing {
                Standing::Certified => (Status::Certified, "it is certified as it stands", None),
                Standing::Unchanged => {
                    (Status::Unchanged, "its code is the same on both sides", None)
                }
                Standing::Unsupported(reason) => (Status::Missing, reason.as_str(), None),
                Standing::Missing => {
                    (Status::Missing, "it has no certificate", Some(prove.clone()))
                }
                Standing::Stale => {
                    (Status::Stale, "it has changed since it was certified", Some(prove.clone()))
                }
                Standing::Refuted(kind) => {
                    let evidence = match kind {
                        Kind::Inequivalent => super::run::replay_command(certificate, claim),
                        _ => format!("skolem show {}", word(certificate)),
                    };
                    let message = "its opposite is certified, so the source must change";
                    (Status::Refuted, message, Some(evidence))
                }
            };
            let finding = finding(path, status, message.into(), fix);
            findings.push(at(*span, Finding { claim: Some(claim.clone()), ..finding }));
        }
        let named = claims.iter().map(|claim| claim.0.as_str()).collect();
        for claim in orphans(&bytes, &statements, &named) {
            let fix = if claims.is_empty() { &remove } else { &prove };
            let message = "the source has no such claim".into();
            let finding = finding(certificate, Status::Orphaned, message, Some(fix.clone()));
            findings.push(Finding { claim: Some(claim.into()), ..finding });
        }
        (findings, statements)
    }
}

fn finding(file: &Path, status: Status, message: String, fix: Option<String>) -> Finding {
    Finding { fix, ..Finding::new(file.to_string_lossy().into(), status, message) }
}
