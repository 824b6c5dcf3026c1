//! The `skolem-verify` command.

#![forbid(unsafe_code)]

use clap::Parser;
use serde_json::json;
use skolem_spec::limits::FILE_BYTES;
use skolem_verify::batch::{self, Arguments};
use skolem_verify::verify;
use std::io::{self, Write};
use std::{path::PathBuf, process::ExitCode};

fn main() -> ExitCode {
    ExitCode::from(run(Arguments::parse()).unwrap_or_else(complain))
}

fn complain(message: String) -> u8 {
    let _ = writeln!(io::stderr(), "error: {message}");
    2
}

fn run(Arguments { mut paths, json, lock, jobs }: Arguments) -> Result<u8, String> {
    let pinned = lock.as_ref().map(|lock| batch::read(lock, FILE_BYTES)).transpose()?;
    if paths.is_empty() {
        paths.extend(lock.as_ref().map(|lock| lock.with_file_name(".").components().collect()));
    }
    let files = paths.iter().map(|path| batch::find(path, &["cert"]));
    let files = files.collect::<Result<Vec<_>, _>>()?.concat();
    let (mut status, mut pins, mut out) = (0, Vec::new(), Ok(()));
    let mut print = |object: serde_json::Value, text: String| {
        let line = if json { object.to_string() } else { text };
        out = writeln!(io::stdout(), "{line}").and(std::mem::replace(&mut out, Ok(())));
    };
    let check = |(path, _): &(PathBuf, _)| batch::read(path, FILE_BYTES).map(|b| verify(&b));
    batch::in_order(&files, jobs, check, |(path, name), result| match result {
        Err(unreadable) => status = complain(unreadable),
        Ok(Err(rejection)) => {
            let object = json!({"file": path.to_string_lossy(), "error": rejection.to_string()});
            print(object, format!("{path:?}: REJECTED: {rejection}"));
            status = status.max(1);
        }
        Ok(Ok(statements)) => statements.iter().for_each(|statement| {
            let (claim, kind, digest) = (statement.claim(), statement.kind(), statement.digest());
            let object = json!({
                "file": path.to_string_lossy(), "claim": claim, "kind": kind.to_string(),
                "statement": statement.to_string(), "digest": digest.to_string(),
            });
            print(object, format!("{path:?}: accepted {claim:?}, {kind}, {digest}\n  {statement}"));
            pins.push(batch::pin(name, statement));
        }),
    });
    let differences = pinned.map(|text| batch::compare(&String::from_utf8_lossy(&text), &pins));
    for (key, how) in differences.unwrap_or_default() {
        let (file, claim) = key.split_once('\t').unwrap_or((&key, ""));
        let error = format!("claim {claim:?} is {how}, going by the lock");
        print(json!({"file": file, "error": error, "lock": how}), format!("{file:?}: {error}"));
        status = status.max(1);
    }
    match out {
        // A reader that has seen enough does not change the verdict.
        Err(e) if e.kind() != io::ErrorKind::BrokenPipe => Err(format!("cannot print: {e}")),
        _ if files.is_empty() && status == 0 => Err("there is no certificate to check".into()),
        _ => Ok(status),
    }
}
