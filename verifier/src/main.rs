//! The `skolem-verify` command.

#![forbid(unsafe_code)]

use clap::Parser;
use serde_json::json;
use skolem_spec::limits::FILE_BYTES;
use skolem_verify::batch::{self, Arguments};
use skolem_verify::layout::lay_out;
use skolem_verify::{Statement, verify};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(run(Arguments::parse()).unwrap_or_else(complain))
}

fn complain(message: String) -> u8 {
    let _ = writeln!(io::stderr(), "error: {message}");
    2
}

/// Standard output, and the exit status so far.
struct Report {
    json: bool,
    pretty: bool,
    status: u8,
    failure: Option<io::Error>,
}

impl Report {
    fn print(&mut self, line: String) {
        // A reader that has seen enough does not change the verdict.
        if let Err(error) = io::stdout().write_all((line + "\n").as_bytes())
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            self.failure = Some(error);
        }
    }

    fn accept(&mut self, path: &Path, statement: &Statement) {
        let (claim, kind, digest) = (statement.claim(), statement.kind(), statement.digest());
        let mut text = statement.to_string();
        if self.pretty {
            text = lay_out(&text);
        }
        if self.json {
            let object = json!({
                "file": path.to_string_lossy(), "claim": claim, "kind": kind.to_string(),
                "statement": text, "digest": digest.to_string(),
            });
            self.print(object.to_string());
        } else {
            let text = text.replace('\n', "\n  ");
            self.print(format!("{path:?}: accepted {claim:?}, {kind}, {digest}\n  {text}"));
        }
    }

    fn fail(&mut self, object: serde_json::Value, text: String) {
        self.print(if self.json { object.to_string() } else { text });
        self.status = self.status.max(1);
    }

    fn compare(&mut self, lock: &Path, text: &str, pins: &[String]) {
        if let Some(line) = batch::conflict(text) {
            let error =
                format!("line {line} has a merge conflict; `skolem lock` writes the file anew");
            let object =
                json!({"file": lock.to_string_lossy(), "error": error, "lock": "conflict"});
            return self.fail(object, format!("{lock:?}: {error}"));
        }
        for (key, how) in batch::compare(text, pins) {
            let (file, claim) = key.split_once('\t').unwrap_or((&key, ""));
            let error = format!("claim {claim:?} is {how}, going by the lock");
            let object = json!({"file": file, "error": error, "lock": how});
            self.fail(object, format!("{file:?}: {error}"));
        }
    }
}

fn run(Arguments { mut paths, json, pretty, lock, jobs }: Arguments) -> Result<u8, String> {
    let pinned = lock.as_ref().map(|lock| batch::read(lock, FILE_BYTES)).transpose()?;
    if paths.is_empty() {
        paths.extend(lock.as_ref().map(|lock| lock.with_file_name(".").components().collect()));
    }
    let files = paths.iter().map(|path| batch::find_certificates(path));
    let files = files.collect::<Result<Vec<_>, _>>()?.concat();
    let mut report = Report { json, pretty, status: 0, failure: None };
    let mut pins = Vec::new();
    let check = |(path, _): &(PathBuf, _)| batch::read(path, FILE_BYTES).map(|b| verify(&b));
    batch::in_order(&files, jobs, check, |(path, name), result| match result {
        Err(unreadable) => report.status = complain(unreadable),
        Ok(Err(rejection)) => {
            let object = json!({"file": path.to_string_lossy(), "error": rejection.to_string()});
            report.fail(object, format!("{path:?}: REJECTED: {rejection}"));
        }
        Ok(Ok(statements)) => {
            for statement in &statements {
                report.accept(path, statement);
                pins.push(batch::pin(name, statement));
            }
        }
    });
    if let (Some(lock), Some(text)) = (lock, pinned) {
        report.compare(&lock, &String::from_utf8_lossy(&text), &pins);
    }
    match report.failure {
        Some(error) => Err(format!("cannot print: {error}")),
        None if files.is_empty() && report.status == 0 => {
            Err("there is no certificate to check".into())
        }
        None => Ok(report.status),
    }
}
