//! `skolem show` and `skolem explain`.

use super::Exit;
use super::files;
use super::terminal::Terminal;
use crate::render;
use clap::Args;
use skolem_spec::limits;
use skolem_verify::{Rejection, batch};
use std::path::{Path, PathBuf};

pub(super) const SHOW_HELP: &str = "\
Examples:
  skolem show swap.cert | less
  diff <(skolem show old.cert) <(skolem show new.cert)

Exit status: 0 shown, 1 the certificate is rejected, 2 bad input or usage.";

pub(super) const EXPLAIN_HELP: &str = "\
Example:
  skolem explain swap.cert -o swap.html

Exit status: 0 written, 1 the certificate is rejected, 2 bad input or usage.";

#[derive(Args)]
pub(super) struct Show {
    /// A certificate that `skolem prove` wrote
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
}

#[derive(Args)]
pub(super) struct Explain {
    #[command(flatten)]
    input: Show,
    /// The page to write, or `-` for standard output
    #[arg(short, long, value_name = "PAGE.html")]
    output: PathBuf,
}

fn is_source(path: &Path) -> bool {
    batch::extension(path).is_some_and(|it| ["sk", "bils", "ml", "mli"].contains(&it.as_str()))
}

impl Show {
    pub(super) fn run(&self, terminal: &Terminal) -> Result<Exit, String> {
        self.deliver(terminal, render::text, |text| {
            terminal.print(text.trim_end());
            Ok(())
        })
    }

    fn deliver(
        &self,
        terminal: &Terminal,
        render: fn(&[u8]) -> Result<String, Rejection>,
        write: impl FnOnce(String) -> Result<(), String>,
    ) -> Result<Exit, String> {
        let path = &self.certificate;
        match render(&batch::read(path, limits::FILE_BYTES)?) {
            Ok(text) => write(text).map(|()| Exit::Yes),
            Err(_) if is_source(path) => Err(format!(
                "{path:?} is a source; name the certificate that `skolem prove` writes"
            )),
            Err(rejection) => {
                terminal.error(&format!("{path:?} is rejected: {rejection}"));
                Ok(Exit::No)
            }
        }
    }
}

impl Explain {
    pub(super) fn run(&self, terminal: &Terminal) -> Result<Exit, String> {
        let (input, output) = (&self.input.certificate, &self.output);
        if output.as_os_str() == "-" {
            return self.input.deliver(terminal, render::html, |page| {
                terminal.print(page.trim_end());
                Ok(())
            });
        }
        // A link is written through, so what counts is where it leads.
        let target = output.canonicalize().unwrap_or_else(|_| output.clone());
        let is_input = input.canonicalize().is_ok_and(|input| input == target);
        if is_input || [output, &target].iter().any(|it| is_source(it) || files::is_certificate(it))
        {
            return Err(format!("{output:?} names a source or a certificate, and not a page"));
        }
        self.input.deliver(terminal, render::html, |page| files::write(output, page.as_bytes()))
    }
}
