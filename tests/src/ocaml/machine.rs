//! A whole OCaml program, translated and run on the kernel's machine.

use super::Run;
use skolem_source::elaborate::closed_signature;
use skolem_source::ocaml::{self, Runnable, typed::Input};
use skolem_spec::{Side, Symbol};
use skolem_verify::Rejection;
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::{Purpose, Session, machine::Stop};
use skolem_verify::kernel::typing::{self, Mode};
use skolem_verify::kernel::values::{Value, Values};

/// The most work for one program.
const WORK: u64 = 200_000_000;

/// Why there is no run to compare.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Skolem says that the program, or this run of it, is outside its model. That is no fault.
    Declined(String),
    /// The reader calls it bad input.
    Refused(String),
    /// The translation panics, or gives a program that is ill typed or stuck.
    Broken(String),
}

pub fn run(text: &str, wrap: bool) -> Result<Run, Failure> {
    let attempt = || {
        let input = Input { name: "program.ml".into(), bytes: text.into() };
        let runnable = ocaml::program(&input, wrap)
            .map_err(|bad| Failure::Refused(format!("{:?}", bad.diagnostic)))?
            .map_err(|unsupported| Failure::Declined(unsupported.construct))?;
        metered(WORK, || execute(runnable)).0
    };
    std::panic::catch_unwind(attempt).unwrap_or_else(|_| Err(Failure::Broken("a panic".into())))
}

fn execute(Runnable { mut types, program, ty }: Runnable) -> Result<Run, Failure> {
    let broken = |rejection: Rejection| Failure::Broken(rejection.to_string());
    let library = Default::default();
    typing::check(&mut types, &library, &program, &closed_signature(ty), Mode::Ordinary)
        .map_err(broken)?;
    let program = copy(&mut types, &library, &program, Shape::Source).map_err(broken)?;
    let mut session = Session::new(&mut types, [&program; 2]).map_err(broken)?;
    let mut goal =
        session.start(Purpose::Divergence(Side::Left), Default::default()).map_err(broken)?;
    match session.run(&mut goal, Side::Left, u32::MAX).map_err(broken)?.0 {
        Stop::Returned(result) => {
            decode(&session.values, result).ok_or(Failure::Broken("a strange result".into()))
        }
        Stop::Diverged => Err(Failure::Declined("a run that leaves the model".into())),
        stop => Err(Failure::Broken(format!("stuck at {stop:?}"))),
    }
}

/// The pair of the list of bytes printed, and whether the program returned.
fn decode(values: &Values, result: Value) -> Option<Run> {
    let (Symbol::Data(_), &[mut list, returned]) = values.as_constructor(result)? else {
        return None;
    };
    let mut output = Vec::new();
    while let (_, &[byte, rest]) = values.as_constructor(list)? {
        output.push(values.as_int(byte)?.try_into().ok()?);
        list = rest;
    }
    Some(Run { output, returned: returned == Value::TRUE })
}
