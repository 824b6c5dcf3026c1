//! One run of a client with one side, stopped wherever control crosses between the two.

use foldhash::{HashMap, HashSet};
use skolem_spec::{
    Action, Atom, Binding, Block, BlockId, Op, Program, Side, Symbol, Type, TypeId, Var, VarId,
};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::simulation::goal::{Control, Frame, Goal};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::simulation::{Purpose, Session};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::typing::atom_type;
use skolem_verify::kernel::values::Value;

/// The name of the function that [`enclose_holes`] puts around a hole.
const ENCLOSURE: &str = "the hole";

/// The type of all a claim's parameters at once.
pub(super) fn argument(types: &mut Types, params: &[TypeId]) -> TypeId {
    match params {
        [only] => *only,
        _ => types.intern(Type::Tuple(params.to_vec())),
    }
}

/// The context with each hole in a function of its own, so that plugging keeps the border.
pub(crate) fn enclose_holes(types: &mut Types, context: &Program) -> Program {
    let mut program = context.clone();
    let mut var = |ty, name: &str| {
        program.vars.push(Var { ty, name: name.into() });
        VarId(program.vars.len() as u32 - 1)
    };
    let plain = |var, op, args| Binding { var, op, args, blocks: Vec::new() };
    // The root must stay last, and nothing refers to it.
    let (first_body, mut bodies) = (context.blocks.len() - 1, Vec::new());
    for block in &mut program.blocks {
        for binding in std::mem::take(&mut block.bindings) {
            if !matches!(&binding.op, Op::Cite(citation) if citation.claim.is_none()) {
                block.bindings.push(binding);
                continue;
            }
            let ty = context.vars[binding.var.index()].ty;
            let params = binding.args.iter().filter_map(|arg| atom_type(types, context, arg).ok());
            let params: Vec<_> = params.collect();
            let tuple = self::argument(types, &params);
            let function =
                var(types.intern(Type::Arrow(tuple, [Action::Any].into(), ty)), ENCLOSURE);
            let (param, result) = (var(tuple, ""), var(ty, ""));
            let (mut inner, mut args) = (Vec::new(), vec![Atom::Var(param)]);
            let mut argument = binding.args.first().cloned().unwrap_or(Atom::Unit);
            if params.len() != 1 {
                let project = |(index, &ty)| plain(var(ty, ""), Op::Project(index), args.clone());
                inner = (0..).zip(&params).map(project).collect();
                args = inner.iter().map(|part| Atom::Var(part.var)).collect();
                let packed = var(tuple, "");
                block.bindings.push(plain(packed, Op::Data(0), binding.args));
                argument = Atom::Var(packed);
            }
            inner.push(plain(result, binding.op, args));
            let blocks = vec![BlockId((first_body + bodies.len()) as u32)];
            bodies.push(Block { params: vec![param], bindings: inner, result: Atom::Var(result) });
            block.bindings.push(Binding { var: function, op: Op::Fun, args: Vec::new(), blocks });
            block.bindings.push(plain(binding.var, Op::Apply, vec![Atom::Var(function), argument]));
        }
    }
    program.blocks.splice(first_body..first_body, bodies);
    program
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// The client runs the hole on this argument.
    Start(Value),
    Call(Value, Value),
    Return(Value),
    /// What happens instead of a move.
    Silence(&'static str),
}

/// Each call across the border starts with an empty stack.
pub(super) struct Run<'a> {
    side: Side,
    goal: Goal,
    /// The name of each function, by its body.
    names: HashMap<BlockId, &'a str>,
    /// The blocks of the program in the hole.
    inside: HashSet<BlockId>,
    /// The stack that waits for each such call. The program runs if there is an odd number.
    waiting: Vec<Vec<Frame>>,
    /// Whether the run stands at a call that has been looked at, and may now be made.
    at_call: bool,
}

impl<'a> Run<'a> {
    pub fn new(session: &mut Session, side: Side, program: &'a Program) -> Result<Self> {
        let bindings = program.blocks.iter().flat_map(|block| &block.bindings);
        let functions = bindings.filter(|binding| matches!(binding.op, Op::Fun | Op::Rec));
        let names: HashMap<_, _> =
            functions.map(|it| (it.blocks[0], &*program.vars[it.var.index()].name)).collect();
        let enclosures = names.iter().filter(|named| *named.1 == ENCLOSURE);
        let (mut open, mut inside): (Vec<_>, _) =
            (enclosures.map(|named| *named.0).collect(), HashSet::default());
        while let Some(block) = open.pop() {
            if inside.insert(block) {
                open.extend(
                    program.blocks[block.index()].bindings.iter().flat_map(|it| &it.blocks),
                );
            }
        }
        let goal = session.start(Purpose::Divergence(side), Default::default())?;
        Ok(Self { side, goal, names, inside, waiting: Vec::new(), at_call: false })
    }

    pub fn content(&self, address: Value) -> Option<Value> {
        self.goal.heaps[self.side as usize].get(&address).map(|cell| cell.content)
    }

    /// What the client calls a function of its own, if that is a plain name.
    pub fn name_of(&self, session: &Session, function: Value) -> Option<String> {
        let (Symbol::Closure(body), _) = session.values.as_constructor(function)? else {
            return None;
        };
        let name = self.names.get(&body).filter(|_| !self.inside.contains(&body))?;
        let plain = name.starts_with(char::is_lowercase)
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        plain.then(|| name.to_string())
    }

    pub fn next(&mut self, session: &mut Session) -> Result<Event> {
        loop {
            let calls = std::mem::take(&mut self.at_call).into();
            let stop = session.run(&mut self.goal, self.side, calls)?.0;
            let thread = &mut self.goal.threads[self.side as usize];
            match (stop, thread.control) {
                (Stop::Returned(value), _) => {
                    thread.stack = self.waiting.pop().unwrap_or_default();
                    return Ok(Event::Return(value));
                }
                (Stop::Call, Control::Call { function, argument, .. }) => {
                    let Some((Symbol::Closure(body), _)) = session.values.as_constructor(function)
                    else {
                        return Ok(Event::Silence("is stuck"));
                    };
                    self.at_call = true;
                    if self.inside.contains(&body) != (self.waiting.len() % 2 == 1) {
                        self.waiting.push(std::mem::take(&mut thread.stack));
                        let starts = self.names.get(&body) == Some(&ENCLOSURE);
                        return Ok(if starts {
                            Event::Start(argument)
                        } else {
                            Event::Call(function, argument)
                        });
                    }
                }
                _ => return Ok(Event::Silence("diverges")),
            }
        }
    }
}
