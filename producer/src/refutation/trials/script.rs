//! A client as a tree: what is tried, mutated, shrunk and printed.
//!
//! Every step runs at most once, since a callback has other steps for each of its calls. So every
//! variable but a callback's parameter is set at most once, and it does not matter whether it is
//! printed as a local name or kept in a cell.

use super::interface::ShapeId;
use skolem_spec::Prim;

/// The exports are the first variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// What the call of this name raised.
    pub fn raised(self) -> Self {
        Self(self.0 + 1)
    }
}

/// The client's own cell in a region that promises name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Script {
    pub steps: Vec<Step>,
    /// The number of variables, some of which may have gone.
    pub vars: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// Names the step, and the result of a call.
    pub id: Var,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Applies the functor. These terms use no variable, and their callbacks have no steps.
    Apply(Vec<Term>),
    /// Catches whatever is raised, and prints the outcome if it is `shown`.
    Call {
        callee: Var,
        shape: ShapeId,
        args: Vec<Term>,
        shown: bool,
    },
    Let(Pattern, Term),
    /// Sets a mutable field, or an item of an array.
    Write {
        target: Var,
        shape: ShapeId,
        index: usize,
        value: Term,
    },
    Set(Register, Term),
    Show(Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Bind(Var, ShapeId),
    Data(ShapeId, u32, Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub shape: ShapeId,
    pub form: Form,
    /// The fields, items or operands.
    pub parts: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// An integer, a character, a boolean or the bits of a float.
    Scalar(i64),
    Data(u32),
    /// A list, a string or an array.
    Items,
    Var(Var),
    /// This item of the one part.
    Item(usize),
    Get(Register),
    Callback(Box<Callback>),
    If,
    Calculate(Operator),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Less,
    Equal,
    /// Whether the second operand, which is a positive constant, divides the first.
    Multiple,
}

/// A function of the client's. One that makes a promise has no turns and is not shown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Callback {
    pub id: Var,
    /// Tells it from the others in what is printed.
    pub number: u32,
    /// Only this callback's own terms use these, and not those of callbacks inside it.
    pub params: Vec<Pattern>,
    /// Whether each call prints the arguments.
    pub shown: bool,
    /// What each call first sets.
    pub sets: Vec<(Register, Term)>,
    /// What the first calls do.
    pub turns: Vec<Turn>,
    pub otherwise: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Turn {
    pub steps: Vec<Step>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outcome {
    pub raises: bool,
    pub value: Term,
}

/// A place in a script that can be changed.
pub enum Node<'a> {
    Steps(&'a mut Vec<Step>),
    Term(&'a mut Term),
}

/// The callback whose parameters are in scope at a node.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    pub params: &'a [Pattern],
    /// The type of that callback.
    pub callback: Option<ShapeId>,
}

/// Gives `true` to end the walk.
pub type Visitor<'v> = dyn FnMut(Node, Scope) -> bool + 'v;

impl Script {
    /// Visits each list of steps and each term, before what is inside it.
    pub fn walk(&mut self, visit: &mut Visitor) {
        walk_steps(&mut self.steps, Scope::default(), visit);
    }

    /// Visits the steps at every depth, in the order of the text.
    pub fn each_step<'a>(&'a self, visit: &mut dyn FnMut(&'a Step)) {
        self.steps.iter().for_each(|step| step.each_step(visit));
    }

    pub fn each_term<'a>(&'a self, visit: &mut dyn FnMut(&'a Term)) {
        self.steps.iter().flat_map(Step::terms).for_each(|term| term.each(visit));
    }

    /// Smaller for a script that is easier to read.
    pub fn weight(&self, mut scalar: impl FnMut(ShapeId, i64) -> usize) -> usize {
        let mut weight = 0;
        self.each_step(&mut |step| {
            weight += if matches!(step.action, Action::Call { shown: true, .. }) { 84 } else { 64 }
        });
        self.each_term(&mut |term| {
            weight += match &term.form {
                Form::Scalar(n) => 16 + scalar(term.shape, *n),
                Form::Data(tag) => 16 + (*tag).min(3) as usize,
                Form::Callback(callback) => {
                    let raises = callback.outcomes().filter(|outcome| outcome.raises).count();
                    32 * (callback.turns.len() + raises) + 28 * usize::from(callback.shown) + 32
                }
                Form::Var(_) => 20,
                _ => 24,
            }
        });
        weight
    }
}

fn walk_steps(steps: &mut Vec<Step>, scope: Scope, visit: &mut Visitor) -> bool {
    visit(Node::Steps(steps), scope)
        || steps.iter_mut().flat_map(Step::terms_mut).any(|term| term.walk(scope, visit))
}

impl Step {
    pub fn terms(&self) -> &[Term] {
        match &self.action {
            Action::Apply(args) | Action::Call { args, .. } => args,
            Action::Let(_, term) | Action::Set(_, term) | Action::Show(term) => {
                std::slice::from_ref(term)
            }
            Action::Write { value, .. } => std::slice::from_ref(value),
        }
    }

    pub fn terms_mut(&mut self) -> &mut [Term] {
        match &mut self.action {
            Action::Apply(args) | Action::Call { args, .. } => args,
            Action::Let(_, term) | Action::Set(_, term) | Action::Show(term) => {
                std::slice::from_mut(term)
            }
            Action::Write { value, .. } => std::slice::from_mut(value),
        }
    }

    pub fn each_step<'a>(&'a self, visit: &mut dyn FnMut(&'a Step)) {
        visit(self);
        for term in self.terms() {
            term.each(&mut |term| {
                if let Form::Callback(callback) = &term.form {
                    callback.turns.iter().flat_map(|turn| &turn.steps).for_each(&mut *visit);
                }
            });
        }
    }
}

impl Pattern {
    pub fn each_var(&self, visit: &mut dyn FnMut(Var, ShapeId)) {
        match self {
            Self::Bind(var, shape) => visit(*var, *shape),
            Self::Data(_, _, parts) => parts.iter().for_each(|part| part.each_var(visit)),
        }
    }
}

impl Callback {
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.turns.iter().map(|turn| &turn.outcome).chain([&self.otherwise])
    }
}

impl Term {
    pub fn new(shape: ShapeId, form: Form, parts: Vec<Self>) -> Self {
        Self { shape, form, parts }
    }

    pub fn leaf(shape: ShapeId, form: Form) -> Self {
        Self::new(shape, form, Vec::new())
    }

    /// This term and all inside it, those of callbacks too.
    pub fn each<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        self.parts.iter().for_each(|part| part.each(visit));
        if let Form::Callback(callback) = &self.form {
            let steps = callback.turns.iter().flat_map(|turn| &turn.steps).flat_map(Step::terms);
            let sets = callback.sets.iter().map(|set| &set.1);
            let outcomes = callback.outcomes().map(|outcome| &outcome.value);
            steps.chain(sets).chain(outcomes).for_each(|term| term.each(visit));
        }
    }

    /// Whether a copy may stand beside it. A callback's steps may stand in one place only.
    pub fn is_copyable(&self) -> bool {
        !matches!(self.form, Form::Callback(_)) && self.parts.iter().all(Self::is_copyable)
    }

    pub fn walk(&mut self, scope: Scope, visit: &mut Visitor) -> bool {
        if visit(Node::Term(self), scope) {
            return true;
        }
        let Form::Callback(callback) = &mut self.form else {
            // The divisor stays as it is.
            let open =
                if self.form == Form::Calculate(Operator::Multiple) { 1 } else { usize::MAX };
            return self.parts.iter_mut().take(open).any(|part| part.walk(scope, visit));
        };
        let Callback { params, sets, turns, otherwise, .. } = &mut **callback;
        let scope = Scope { params, callback: Some(self.shape) };
        sets.iter_mut().any(|set| set.1.walk(scope, visit))
            || turns.iter_mut().any(|Turn { steps, outcome }| {
                walk_steps(steps, scope, visit) || outcome.value.walk(scope, visit)
            })
            || otherwise.value.walk(scope, visit)
    }
}

impl Operator {
    /// What the core computes first.
    pub fn prim(self) -> Prim {
        match self {
            Self::Add => Prim::Add,
            Self::Sub => Prim::Sub,
            Self::Mul => Prim::Mul,
            Self::Less => Prim::Less,
            Self::Equal => Prim::Equal,
            Self::Multiple => Prim::Mod,
        }
    }
}
