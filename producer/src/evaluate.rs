//! Running closed programs on the kernel's machine, and printing their values.

use crate::deadline::Deadline;
use skolem_spec::{Program, Side, Symbol, Type, TypeId};
use skolem_verify::kernel::copy::{Shape, copy};
use skolem_verify::kernel::library::Library;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::simulation::{Purpose, Session};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Value;
use skolem_verify::kernel::{Result, meter};
use skolem_verify::{Fault, Rejection};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::Duration;

/// The calls between two looks at the clock.
const STRIDE: u32 = 1_000;

/// The most bytes of a value that are printed. Sharing can make a small value's text huge.
const PRINTED_BYTES: usize = 100_000;

/// When to give up on a run. Work bounds its memory too.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub time: Duration,
    pub work: u64,
}

/// How a run ends.
pub(crate) enum Ending {
    Value(String),
    Diverged,
    TimedOut(Duration),
    Stopped(Rejection),
}

impl fmt::Display for Ending {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Value(text) => out.write_str(text),
            Self::Diverged => write!(out, "never returns"),
            Self::TimedOut(time) => write!(out, "no result after {time:?}; --timeout allows more"),
            Self::Stopped(why) if *why.fault() == Fault::Limit("WORK") => {
                write!(out, "no result within the work limit; --work allows more")
            }
            Self::Stopped(why) => write!(out, "no result: {why}"),
        }
    }
}

/// Runs a closed, well-typed program of this type, which may cite the library.
pub(crate) fn evaluate(
    types: &mut Types,
    library: &Library,
    (program, ty): (&Program, TypeId),
    limits: Limits,
) -> Ending {
    let deadline = Deadline::after(limits.time);
    let run = || {
        let program = copy(types, library, program, Shape::Source)?;
        let mut session = Session::new(types, [&program, &program])?;
        let mut goal = session.start(Purpose::Divergence(Side::Left), BTreeSet::new())?;
        loop {
            match session.run(&mut goal, Side::Left, STRIDE)? {
                (Stop::Call, STRIDE) if deadline.has_passed() => {
                    return Ok(Ending::TimedOut(limits.time));
                }
                (Stop::Call, STRIDE) => {}
                (Stop::Diverged, _) => return Ok(Ending::Diverged),
                (Stop::Returned(value), _) => {
                    let (names, cells, out) = Default::default();
                    let mut printer = Printer { session, goal, names, cells, out };
                    return printer.value(value, ty, false).map(|()| Ending::Value(printer.out));
                }
                _ => return Err(Fault::Condition("the run depends on an unknown").into()),
            }
        }
    };
    meter::metered(limits.work, run).0.unwrap_or_else(Ending::Stopped)
}

struct Printer<'a> {
    session: Session<'a>,
    goal: Goal,
    /// The names met so far, numbered in that order.
    names: BTreeMap<Value, usize>,
    /// The cells whose content is being printed.
    cells: BTreeSet<Value>,
    out: String,
}

impl Printer<'_> {
    /// Prints a value as `.sk` text where there is any. `argument` asks for parentheses around
    /// whatever could not follow a constructor.
    fn value(&mut self, value: Value, ty: TypeId, argument: bool) -> Result {
        if self.out.len() > PRINTED_BYTES {
            self.out += "...";
            return Ok(());
        }
        let (tag, fields) = self.data(value);
        let text = match self.session.types.get(ty)?.clone() {
            Type::Bool => (value == Value::TRUE).to_string(),
            Type::Int => match self.session.values.as_int(value) {
                Some(n) if argument && *n < 0.into() => format!("({n})"),
                Some(n) => n.to_string(),
                None => "<int>".into(),
            },
            Type::Name => {
                let next = self.names.len() + 1;
                format!("<name {}>", self.names.entry(value).or_insert(next))
            }
            Type::Tuple(parts) => return self.sequence(["(", ", ", ")"], fields, parts),
            Type::List(item) => {
                let (mut items, mut rest) = (Vec::new(), fields);
                while let [head, tail] = rest[..] {
                    items.push(head);
                    rest = self.data(tail).1;
                }
                return self.sequence(["[", "; ", "]"], items, std::iter::repeat(item));
            }
            Type::Option(item) => {
                let name = if fields.is_empty() { "None" } else { "Some" };
                return self.applied(name, fields, vec![item], argument);
            }
            Type::Variant(id, ..) => {
                let name = self.session.types.variant(id)?.constructors[tag].name.clone();
                let types = self.session.types.constructors(ty)?.swap_remove(tag);
                return self.applied(&name, fields, types, argument);
            }
            Type::Ref(_, content) if self.cells.insert(value) => {
                let held = self.goal.heaps[0].get(&value).map(|cell| cell.content);
                self.applied("ref", held.into_iter().collect(), vec![content], argument)?;
                self.cells.remove(&value);
                return Ok(());
            }
            Type::Ref(..) => "<cycle>".into(),
            Type::Arrow(..) => "<fun>".into(),
            Type::Abstract(..) | Type::Param(_) | Type::Variable(_) | Type::Opaque(_) => {
                "<abstract>".into()
            }
        };
        self.out += &text;
        Ok(())
    }

    fn data(&self, value: Value) -> (usize, Vec<Value>) {
        match self.session.values.as_constructor(value) {
            Some((Symbol::Data(tag), fields)) => (tag as usize, fields.to_vec()),
            _ => (0, Vec::new()),
        }
    }

    fn applied(
        &mut self,
        name: &str,
        fields: Vec<Value>,
        types: Vec<TypeId>,
        argument: bool,
    ) -> Result {
        let (open, close) = if argument && !fields.is_empty() { ("(", ")") } else { ("", "") };
        self.out.extend([open, name, if fields.is_empty() { "" } else { " " }]);
        match fields[..] {
            [] => {}
            [only] => self.value(only, types[0], true)?,
            _ => self.sequence(["(", ", ", ")"], fields, types)?,
        }
        self.out += close;
        Ok(())
    }

    fn sequence(
        &mut self,
        [open, separator, close]: [&str; 3],
        values: Vec<Value>,
        types: impl IntoIterator<Item = TypeId>,
    ) -> Result {
        self.out += open;
        for (number, (value, ty)) in values.into_iter().zip(types).enumerate() {
            self.out += if number == 0 { "" } else { separator };
            let full = self.out.len() > PRINTED_BYTES;
            self.value(value, ty, false)?;
            if full {
                break;
            }
        }
        self.out += close;
        Ok(())
    }
}
