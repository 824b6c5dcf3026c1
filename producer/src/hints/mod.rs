//! The meaning of the expressions in hints, as the kernel's values.
//!
//! A hint never lists what it owns. Reading `!p` makes the cell part of its [`Description`], with
//! a parameter for the content, and applying a recursive view does the same for a heap predicate.

mod advice;
mod expressions;
mod functions;
mod ghosts;
mod patterns;
mod primitives;
mod scope;
mod views;

pub(crate) use advice::Advice;
pub(crate) use functions::Function;
pub(crate) use ghosts::Declared;
use primitives::arity;
pub(crate) use views::Views;

use crate::facts::param;
use foldhash::HashMap;
use skolem_source::diagnostic::Diagnostic;
use skolem_source::elaborate::Vocabulary;
use skolem_source::source::Span;
use skolem_spec::{PredicateId, Side, Symbol, Type, TypeId};
use skolem_verify::Rejection;
use skolem_verify::kernel::simulation::goal::{Agreement, Pair};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::{Value, Values};
use std::sync::Arc;

/// Why a hint has no meaning.
#[derive(Debug)]
pub(crate) enum Flaw {
    Placed(Diagnostic),
    /// The expression around it will give the place.
    Unplaced(String),
    /// The view being expanded in place has to be a heap predicate.
    NeedsPredicate,
    /// A view is used before any of its cases has told the shape of its result.
    Shapeless,
}

pub(crate) type Read<T> = Result<T, Flaw>;

impl From<Rejection> for Flaw {
    fn from(rejection: Rejection) -> Self {
        Self::Unplaced(rejection.to_string())
    }
}

impl Flaw {
    pub(crate) fn at(self, span: Span) -> Diagnostic {
        match self {
            Self::Placed(diagnostic) => diagnostic,
            Self::Unplaced(message) => Diagnostic::new(span, message),
            Self::NeedsPredicate | Self::Shapeless => {
                Diagnostic::new(span, "a recursive view needs a case that does not use it")
            }
        }
    }
}

pub(crate) fn flaw<T>(message: impl Into<String>) -> Read<T> {
    Err(Flaw::Unplaced(message.into()))
}

/// The program that a value belongs to, and its type there.
pub(crate) type Origin = Option<(Side, TypeId)>;

/// What an expression stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Datum {
    pub value: Value,
    pub origin: Origin,
}

impl From<Value> for Datum {
    fn from(value: Value) -> Self {
        Self { value, origin: None }
    }
}

/// Something that a hint owns, with the place of its first mention.
#[derive(Clone, Debug)]
pub(crate) struct Holding {
    pub kind: Kind,
    /// A cell's address, or a view's arguments with the identifying one first.
    pub inputs: Vec<Value>,
    /// A cell's content, or a view's results and then its size.
    pub outputs: Vec<Value>,
    /// What the mention stands for.
    pub datum: Datum,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Cell(Side, TypeId),
    View(PredicateId),
}

/// What a hint says of one moment.
#[derive(Clone, Debug, Default)]
pub(crate) struct Description {
    /// Its existential variables.
    pub params: Vec<Value>,
    /// Each depends only on those before it.
    pub holdings: Vec<Holding>,
    pub facts: Vec<(Value, Span)>,
    /// Left values that are related at a type, each with the parameter for its right value.
    pub relations: Vec<(TypeId, [Value; 2])>,
    /// Pairs of values from which a witness can be read off.
    pub equations: Vec<[Value; 2]>,
    /// A value, and what it is built as if it has that constructor.
    pub readings: Vec<[Value; 2]>,
    /// Equations that are true only in some cases.
    pub guesses: Vec<[Value; 2]>,
    pub mentions: Vec<Mention>,
}

/// A number or truth value that a hint names, which a report may show.
#[derive(Clone, Debug)]
pub(crate) struct Mention {
    pub text: String,
    pub value: Value,
    pub span: Span,
}

/// What `old` refers to.
#[derive(Clone, Debug)]
pub(crate) enum Past {
    Nothing,
    /// The description of a call's entry.
    Entry(Description),
    /// An earlier state of the same description: a twin for each of its parameters so far.
    State(Vec<Value>),
}

/// Finds a variable of the programs, on one side or on either.
pub(crate) type Names<'a> = dyn FnMut(&mut Values, &Arc<str>, Option<Side>) -> Option<Datum> + 'a;

/// What stays the same throughout one hint.
pub(crate) struct Setting<'a> {
    pub values: &'a mut Values,
    pub types: &'a mut Types,
    pub vocabulary: &'a Vocabulary,
    pub views: &'a mut Views,
    pub names: &'a mut Names<'a>,
    /// Tells the right-side partner of a function that the context supplied.
    pub related: &'a [Pair],
    /// The functions that each side may call on its own.
    pub agreed: &'a [Agreement],
}

/// Reads the expressions of one hint.
pub(crate) struct Reader<'a> {
    pub setting: Setting<'a>,
    pub now: Description,
    pub past: Past,
    /// The programs' functions that the hint may call.
    pub functions: Vec<Function>,
    context: Context,
    /// The number of the next parameter.
    next: u32,
    depth: u32,
}

/// What surrounds the expression at hand.
#[derive(Clone)]
struct Context {
    locals: Vec<(Arc<str>, Datum)>,
    /// The formula under which the expression matters.
    path: Value,
    side: Option<Side>,
    /// The view whose body this is. It sees no variable of the programs, and no later view.
    view: Option<usize>,
    /// Whether that view is being expanded in place, and whether this is in one of its arms.
    inline: bool,
    in_arm: bool,
    span: Span,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(setting: Setting<'a>, span: Span) -> Self {
        let context = Context {
            locals: Vec::new(),
            path: Value::TRUE,
            side: None,
            view: None,
            inline: false,
            in_arm: false,
            span,
        };
        Self {
            setting,
            now: Description::default(),
            past: Past::Nothing,
            functions: Vec::new(),
            context,
            next: 0,
            depth: 0,
        }
    }

    pub(crate) fn define(&mut self, name: &Arc<str>, datum: Datum) {
        self.context.locals.push((name.clone(), datum));
    }

    /// A parameter that no description has yet.
    fn unused(&mut self) -> Read<Value> {
        self.next += 1;
        Ok(param(self.setting.values, self.next - 1)?)
    }

    /// A new existential variable.
    pub(crate) fn fresh(&mut self) -> Read<Value> {
        let param = self.unused()?;
        self.now.params.push(param);
        Ok(param)
    }

    /// Any value of a type, in the form that the kernel gives to an unknown one.
    pub(crate) fn any(&mut self, origin: Origin) -> Read<Datum> {
        let ty = origin.map(|(_, ty)| self.setting.types.get(ty).cloned()).transpose()?;
        let value = match (ty, origin) {
            (Some(Type::Bool), _) => {
                let param = self.fresh()?;
                self.setting.values.truth(param)?
            }
            (Some(Type::Tuple(parts)), Some((side, _))) => {
                let fields = parts.iter().map(|&part| Ok(self.any(Some((side, part)))?.value));
                let fields = fields.collect::<Read<_>>()?;
                self.setting.values.apply(Symbol::Data(0), fields)?
            }
            _ => self.fresh()?,
        };
        Ok(Datum { value, origin })
    }

    /// Notes a fact that the expression at hand takes for granted.
    fn presume(&mut self, fact: Value) -> Read<()> {
        let fact = self.setting.values.implies(self.context.path, fact)?;
        if self.setting.values.scope(fact).index {
            return flaw("this cannot stand inside a set, a map or a `forall`; use a view");
        }
        self.now.facts.push((fact, self.context.span));
        Ok(())
    }

    /// Remembers a value of the programs under this text, if it is a number or a truth value.
    fn mention(&mut self, text: impl FnOnce() -> String, datum: Datum) {
        let ty = datum.origin.and_then(|(_, ty)| self.setting.types.get(ty).ok());
        if matches!(ty, Some(Type::Int | Type::Bool)) {
            self.now.mentions.push(Mention {
                text: text(),
                value: datum.value,
                span: self.context.span,
            });
        }
    }

    /// `!cell`
    fn content(&mut self, cell: Datum) -> Read<Datum> {
        let Some((side, ty)) = cell.origin else {
            return flaw("this reads something that is not a cell of either program");
        };
        let content = match *self.setting.types.get(ty)? {
            Type::Ref(_, content) => Some((side, content)),
            Type::Abstract(..) => None,
            _ => return flaw("this reads something that is not a cell"),
        };
        self.hold(Kind::Cell(side, ty), vec![cell.value], |this| {
            this.any(content).map(|datum| (vec![datum.value], datum))
        })
    }

    /// What a holding stands for. On its first mention, `outputs` makes its parameters.
    fn hold(
        &mut self,
        kind: Kind,
        inputs: Vec<Value>,
        outputs: impl FnOnce(&mut Self) -> Read<(Vec<Value>, Datum)>,
    ) -> Read<Datum> {
        let mut holdings = self.now.holdings.iter();
        if let Some(held) = holdings.find(|held| held.kind == kind && held.inputs == inputs) {
            return Ok(held.datum);
        } else if self.context.inline && self.context.in_arm {
            return Err(Flaw::NeedsPredicate);
        } else if inputs.iter().any(|&input| self.setting.values.scope(input).index) {
            return flaw(
                "what a hint owns cannot depend on the variable of a set, map or `forall`",
            );
        }
        let (outputs, datum) = outputs(self)?;
        self.now.holdings.push(Holding { kind, inputs, outputs, datum, span: self.context.span });
        Ok(datum)
    }

    /// Adds what another description holds to this one, with new parameters for the outputs.
    pub(crate) fn hold_again(&mut self, holding: &Holding) -> Read<()> {
        self.context.span = holding.span;
        match holding.kind {
            Kind::Cell(side, ty) => {
                self.content(Datum { value: holding.inputs[0], origin: Some((side, ty)) })
            }
            Kind::View(id) => self.hold_view(id, holding.inputs.clone()),
        }
        .map(drop)
    }

    /// Runs `read` in the description of the call's entry.
    pub(crate) fn at_entry<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let Past::Entry(entry) = std::mem::replace(&mut self.past, Past::Nothing) else {
            return flaw(
                "`old` may stand only in `ensures`, `guarantee` and `always`, and not in `old`",
            );
        };
        let exit = std::mem::replace(&mut self.now, entry);
        // The path may speak of the exit, which the entry cannot.
        let path = std::mem::replace(&mut self.context.path, Value::TRUE);
        let result = read(self);
        self.context.path = path;
        self.past = Past::Entry(std::mem::replace(&mut self.now, exit));
        result
    }

    /// A twin for each parameter so far, to stand for it in an earlier state.
    pub(crate) fn twins(&mut self) -> Read<Vec<Value>> {
        let mut twins = match &self.past {
            Past::State(twins) => twins.clone(),
            _ => Vec::new(),
        };
        while twins.len() < self.now.params.len() {
            twins.push(self.unused()?);
        }
        self.past = Past::State(twins.clone());
        Ok(twins)
    }
}

/// Values for some parameters.
pub(crate) type Witnesses = HashMap<Value, Value>;

/// A value with these witnesses put in, all at once.
pub(crate) fn substitute(
    values: &mut Values,
    value: Value,
    witnesses: &Witnesses,
) -> Result<Value, Rejection> {
    values.replace(value, &mut witnesses.clone(), &|scope| scope.params > 0)
}
