//! The point where the two runs of a refutation part.
//!
//! Both runs are followed move by move. A move passes control between the client and the program
//! in the hole. Two moves agree if they hand over the same data, names and cells, and leave the
//! same contents in the cells that have crossed.

use super::formula::Printer;
use super::notation::Notation;
use super::outline::{Parting, Prose};
use super::program::type_of;
use foldhash::{HashMap, HashSet};
use skolem_spec::{
    Action, Atom, Binding, Block, BlockId, Expr, Op, Program, Side, Symbol, Type, TypeId, Var,
    VarId,
};
use skolem_verify::Fault;
use skolem_verify::kernel::Result;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::simulation::goal::{Control, Frame, Goal};
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::simulation::{Purpose, Session};
use skolem_verify::kernel::types::Types;
use skolem_verify::kernel::values::Value;
use std::collections::VecDeque;

/// The name of the function that [`enclose_holes`] puts around a hole.
const ENCLOSURE: &str = "the hole";

/// How many of the moves before the parting are listed.
const LISTED: usize = 24;

/// How many of the cells that have crossed are watched.
const WATCHED: usize = 64;

/// How many nodes of one value are compared.
const COMPARED: usize = 100_000;

/// The context with each hole in a function of its own, so that plugging keeps the border.
pub fn enclose_holes(types: &mut Types, params: &[TypeId], context: &Program) -> Program {
    let mut program = context.clone();
    let tuple = match params {
        [only] => *only,
        _ => types.intern(Type::Tuple(params.to_vec())),
    };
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
            let function =
                var(types.intern(Type::Arrow(tuple, [Action::Any].into(), ty)), ENCLOSURE);
            let (param, result) = (var(tuple, ""), var(ty, ""));
            let (mut inner, mut args) = (Vec::new(), vec![Atom::Var(param)]);
            let mut argument = binding.args.first().cloned().unwrap_or(Atom::Unit);
            if params.len() != 1 {
                let project = |(index, &ty)| plain(var(ty, ""), Op::Project(index), args.clone());
                inner = (0..).zip(params).map(project).collect();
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

/// What the other party can tell of a part of a move.
#[derive(PartialEq, Eq)]
enum Token {
    Call,
    Return,
    Silence,
    Function,
    /// A function, name or cell, by when it first crossed.
    Crossed(usize),
    Tag(u32),
    Integer(Value),
}

struct Move {
    tokens: Vec<Token>,
    text: Prose,
    last: bool,
}

/// One plugged program, run so that each call across the border starts with an empty stack.
struct Run<'a> {
    side: Side,
    program: &'a Program,
    regions: &'a [String],
    goal: Goal,
    enclosures: HashSet<BlockId>,
    /// The blocks of the program in the hole.
    inside: HashSet<BlockId>,
    /// The stack that waits for each such call, and the callee. The program runs if there is an
    /// odd number.
    waiting: Vec<(Vec<Frame>, BlockId)>,
    /// Whether the run stands at a call that has been looked at, and may now be made.
    at_call: bool,
    functions: HashMap<Value, usize>,
    /// How often a function has crossed. This is the same in both runs, though one may hand over
    /// a single function where the other has two.
    crossings: usize,
    addresses: HashMap<Value, usize>,
    /// Each with the content last reported.
    cells: Vec<(Value, Option<Value>)>,
}

/// Follows two programs made by plugging a context with enclosed holes. The side that diverges is
/// given `patience` units of work for each move.
pub fn find(
    (types, regions): (&mut Types, &[String]),
    programs: [&Program; 2],
    diverging: Option<Side>,
    patience: u64,
) -> Result<Parting> {
    let mut session = Session::new(types, programs)?;
    let mut start = |side| Run::new(&mut session, side, programs[side as usize], regions);
    let mut runs = [start(Side::Left)?, start(Side::Right)?];
    let (mut common, mut omitted) = (VecDeque::new(), 0);
    loop {
        let [left, right] = runs.each_mut().map(|run| {
            let limit = if diverging == Some(run.side) { patience } else { u64::MAX };
            match metered(limit, || run.next(&mut session)).0 {
                Err(error) if matches!(error.fault(), Fault::Limit(_)) => {
                    Ok(run.silence("runs on"))
                }
                next => next,
            }
        });
        let (left, right) = (left?, right?);
        if left.tokens != right.tokens || left.last || right.last {
            return Ok(Parting { omitted, common: common.into(), apart: [left.text, right.text] });
        }
        common.push_back(left.text);
        if common.len() > LISTED {
            common.pop_front();
            omitted += 1;
        }
    }
}

impl<'a> Run<'a> {
    fn new(
        session: &mut Session,
        side: Side,
        program: &'a Program,
        regions: &'a [String],
    ) -> Result<Self> {
        let bindings = program.blocks.iter().flat_map(|block| &block.bindings);
        let enclosures = bindings.filter(|it| program.vars[it.var.index()].name == ENCLOSURE);
        let mut open: Vec<_> = enclosures.flat_map(|binding| binding.blocks.clone()).collect();
        let (enclosures, mut inside) = (open.iter().copied().collect(), HashSet::default());
        while let Some(block) = open.pop() {
            if inside.insert(block) {
                open.extend(
                    program.blocks[block.index()].bindings.iter().flat_map(|it| &it.blocks),
                );
            }
        }
        let goal = session.start(Purpose::Divergence(side), Default::default())?;
        Ok(Self {
            side,
            program,
            regions,
            goal,
            enclosures,
            inside,
            waiting: Vec::new(),
            at_call: false,
            functions: HashMap::default(),
            crossings: 0,
            addresses: HashMap::default(),
            cells: Vec::new(),
        })
    }

    fn program_runs(&self) -> bool {
        self.waiting.len() % 2 == 1
    }

    fn mover(&self) -> &'static str {
        if self.program_runs() { "the program" } else { "the client" }
    }

    fn silence(&self, what: &str) -> Move {
        Move { tokens: vec![Token::Silence], text: format!("{} {what}", self.mover()), last: true }
    }

    fn next(&mut self, session: &mut Session) -> Result<Move> {
        loop {
            let calls = std::mem::take(&mut self.at_call).into();
            let stop = session.run(&mut self.goal, self.side, calls)?.0;
            let (mover, program_runs) = (self.mover(), self.program_runs());
            let thread = &mut self.goal.threads[self.side as usize];
            match (stop, thread.control) {
                (Stop::Returned(value), _) => {
                    let (mut tokens, waiting) = (vec![Token::Return], self.waiting.pop());
                    let last = waiting.is_none();
                    let (stack, callee) = waiting.unzip();
                    thread.stack = stack.unwrap_or_default();
                    let ty = callee.and_then(|callee| self.result_type(session, callee));
                    let (value, store) = self.cross(session, value, ty, &mut tokens);
                    let verb = if last { "ends with" } else { "returns" };
                    let text = format!("{mover} {verb} `{value}`{store}");
                    return Ok(Move { tokens, text, last });
                }
                (Stop::Call, Control::Call { function, argument, .. }) => {
                    let Some((Symbol::Closure(body), _)) = session.values.as_constructor(function)
                    else {
                        return Ok(self.silence("is stuck"));
                    };
                    self.at_call = true;
                    if self.inside.contains(&body) != program_runs {
                        self.waiting.push((std::mem::take(&mut thread.stack), body));
                        return Ok(self.call(session, (function, body), argument, mover));
                    }
                }
                _ => return Ok(self.silence("diverges")),
            }
        }
    }

    fn result_type(&self, session: &mut Session, body: BlockId) -> Option<TypeId> {
        match &self.program.blocks[body.index()].result {
            Atom::Bool(_) => Some(session.types.intern(Type::Bool)),
            result => type_of(self.program, result),
        }
    }

    fn call(
        &mut self,
        session: &Session,
        (function, body): (Value, BlockId),
        argument: Value,
        mover: &str,
    ) -> Move {
        let number = self.functions.get(&function).copied().unwrap_or(0);
        let mut tokens = vec![Token::Call];
        // The client has seen the same so far, so only the program can choose another callee.
        tokens.extend((!self.program_runs()).then_some(Token::Crossed(number)));
        let param = self.program.blocks[body.index()].params[0];
        let ty = Some(self.program.vars[param.index()].ty);
        let (value, store) = self.cross(session, argument, ty, &mut tokens);
        let text = match self.enclosures.contains(&body) {
            true if value == "()" => format!("{mover} starts the program{store}"),
            true => format!("{mover} starts the program on `{value}`{store}"),
            false => format!("{mover} calls `fun{number}` on `{value}`{store}"),
        };
        Move { tokens, text, last: false }
    }

    /// Hands a value over. Gives its text, and that of the changes to the cells that have crossed.
    fn cross(
        &mut self,
        session: &Session,
        value: Value,
        ty: Option<TypeId>,
        tokens: &mut Vec<Token>,
    ) -> (String, Prose) {
        self.observe(session, value, tokens);
        let mut changes = Vec::new();
        for index in 0..self.cells.len() {
            let (address, reported) = self.cells[index];
            let cell = self.goal.heaps[self.side as usize][&address];
            self.observe(session, cell.content, tokens);
            if reported != Some(cell.content) {
                self.cells[index].1 = Some(cell.content);
                changes.push((address, cell));
            }
        }
        let opaque = |value| {
            let is_cell = self.cells.iter().any(|cell| cell.0 == value);
            let address = |number| format!("{}{number}", if is_cell { "cell" } else { "name" });
            let function = self.functions.get(&value).map(|number| format!("fun{number}"));
            function.or(self.addresses.get(&value).map(address))
        };
        let notation = Notation { types: session.types, regions: self.regions };
        let printer =
            Printer { opaque: Box::new(opaque), ..Printer::closed(notation, &session.values, &[]) };
        let changes = changes.into_iter().map(|(address, cell)| {
            let content = printer.value(cell.content, notation.content(Some(cell.ty)));
            format!(", with `!{} = {}`", printer.text(address), content.text)
        });
        (printer.value(value, ty).text, changes.collect())
    }

    fn observe(&mut self, session: &Session, value: Value, tokens: &mut Vec<Token>) {
        let mut open = vec![value];
        while let Some(value) = open.pop().filter(|_| tokens.len() < COMPARED) {
            tokens.push(match session.values.node(value) {
                Expr::Apply(Symbol::Data(tag), fields) => {
                    open.extend(fields.iter().rev());
                    Token::Tag(*tag)
                }
                Expr::Apply(Symbol::Closure(_), _) => {
                    self.crossings += 1;
                    self.functions.entry(value).or_insert(self.crossings);
                    Token::Function
                }
                Expr::Unknown(_) => {
                    let next = self.addresses.len() + 1;
                    let number = *self.addresses.entry(value).or_insert(next);
                    let cell = self.goal.heaps[self.side as usize].get(&value);
                    let is_cell =
                        cell.is_some_and(|it| session.types.get(it.ty) != Ok(&Type::Name));
                    if number == next && is_cell && self.cells.len() < WATCHED {
                        self.cells.push((value, None));
                    }
                    Token::Crossed(number)
                }
                _ => Token::Integer(value),
            });
        }
    }
}
