//! Let-normal programs as indented source, with temporaries folded back into expressions.

use super::formula::Printer;
use super::names::Name;
use super::notation::{Notation, family_name, identifier, primed, quoted};
use super::outline::side_name;
use super::phrase::{Level, Phrase, abridge, fit};
use foldhash::HashMap;
use skolem_spec::{Atom, Binding, BlockId, Op, Prim, Program, Region, Type, TypeId, VarId};
use skolem_verify::kernel::values::Values;

/// The nesting of blocks from which they are no longer indented.
const DEEPEST_BLOCK: usize = 16;

/// The most temporaries that are folded one into another.
const TALLEST_FOLD: usize = 24;

/// The start of the names of temporaries that could not be folded. No other name starts so.
const LATE: &str = "_'";

pub struct Listing {
    pub text: String,
    pub params: Vec<String>,
    /// How to refer to each function, by its body: its name, or else the start of its text.
    pub functions: HashMap<BlockId, String>,
}

/// A temporary that may yet be folded into the binding that uses it.
struct Waiting {
    var: VarId,
    phrase: Phrase,
    height: usize,
    /// Whether it only computes and reads.
    harmless: bool,
}

struct Operands {
    phrases: Vec<Phrase>,
    /// Of the tallest that is folded in.
    height: usize,
    /// Whether all that are folded in are.
    harmless: bool,
}

#[derive(Clone, Default)]
struct Variable {
    /// The uses not yet printed. A name may be taken again once its holder has none.
    uses: usize,
    /// The block of its last use.
    user: Option<BlockId>,
    /// Its projections, by component.
    parts: Vec<(u32, VarId)>,
    /// Whether a tuple pattern binds it, in place of its projection.
    in_pattern: bool,
    waits: bool,
    name: String,
}

struct Lister<'a> {
    notation: Notation<'a>,
    program: &'a Program,
    vars: Vec<Variable>,
    holders: HashMap<String, VarId>,
    /// How many numbered variants of each name have been made.
    numbered: HashMap<&'a str, usize>,
    functions: HashMap<BlockId, String>,
    /// How many temporaries could not be folded.
    late: usize,
    /// The names that the pattern at hand has bound.
    siblings: Vec<String>,
    style: Style,
    depth: usize,
}

/// How closely a listing follows the bindings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// It may move a projection into a pattern, or a read into the operand of `&&`.
    Natural,
    /// Reading it gives the very same bindings.
    Literal,
}

/// Prints a well-typed program.
pub fn list(notation: Notation, program: &Program) -> Listing {
    list_as(notation, program, Style::Natural)
}

pub fn list_as(notation: Notation, program: &Program, style: Style) -> Listing {
    let mut vars = vec![Variable::default(); program.vars.len()];
    for (id, block) in (0..).map(BlockId).zip(&program.blocks) {
        let args = block.bindings.iter().flat_map(|binding| &binding.args);
        for atom in args.chain([&block.result]) {
            if let Atom::Var(var) = atom {
                vars[var.index()].uses += 1;
                vars[var.index()].user = Some(id);
            }
        }
        for binding in &block.bindings {
            if let (Op::Project(index), [Atom::Var(tuple)]) = (&binding.op, &binding.args[..]) {
                vars[tuple.index()].parts.push((*index, binding.var));
            }
        }
    }
    let (holders, numbered, functions, siblings) = Default::default();
    let mut lister = Lister {
        notation,
        program,
        vars,
        holders,
        numbered,
        functions,
        late: 0,
        siblings,
        style,
        depth: 0,
    };
    let root = BlockId(program.blocks.len() as u32 - 1);
    let params = program.blocks[root.index()].params.iter().map(|&param| {
        // A use that is never printed keeps the name, so both sides call a parameter the same.
        lister.vars[param.index()].uses += 1;
        lister.bind(param)
    });
    let params = params.collect();
    Listing { text: lister.block(root).text, params, functions: lister.functions }
}

pub fn constant(atom: &Atom) -> Phrase {
    match atom {
        Atom::Int(n) => Phrase::int(&n.0),
        Atom::Bool(truth) => Phrase::atom(truth.to_string()),
        Atom::Unit | Atom::Var(_) => Phrase::atom("()"),
    }
}

pub fn type_of(program: &Program, atom: &Atom) -> Option<TypeId> {
    match atom {
        Atom::Var(var) => Some(program.vars[var.index()].ty),
        _ => None,
    }
}

/// What a binding computes from these operands, with `...` for any block.
pub fn operation(
    notation: Notation,
    program: &Program,
    binding: &Binding,
    args: &[Phrase],
) -> Phrase {
    let ty = Some(program.vars[binding.var.index()].ty);
    match (&binding.op, args) {
        (Op::Prim(Prim::Equal), [a, _]) if binding.args[1] == Atom::Bool(false) => {
            Phrase::call("not", std::slice::from_ref(a))
        }
        (Op::Prim(prim), [a, b]) => {
            let (level, operator) = match prim {
                Prim::Add => (Level::Sum, "+"),
                Prim::Sub => (Level::Sum, "-"),
                Prim::Mul => (Level::Product, "*"),
                Prim::Div => (Level::Product, "/"),
                Prim::Mod => (Level::Product, "mod"),
                Prim::Less => (Level::Compare, "<"),
                Prim::AtMost => (Level::Compare, "<="),
                Prim::Equal => (Level::Compare, "="),
                Prim::And => (Level::And, "&&"),
                Prim::Or => (Level::Or, "||"),
            };
            Phrase::infix(level, a, operator, b)
        }
        (Op::Data(tag), _) => notation.data(ty, *tag, args),
        (Op::Project(index), [tuple]) => match notation.shape(type_of(program, &binding.args[0])) {
            Some(Type::Tuple(parts)) if parts.len() == 2 => {
                Phrase::call(if *index == 0 { "fst" } else { "snd" }, args)
            }
            _ => Phrase::atom(format!("{}.{}", tuple.at(Level::Atom), index + 1)),
        },
        (Op::Apply, [function, argument]) => Phrase::apply(function, argument),
        (Op::New, _) => Phrase::new(Level::Apply, "new ()"),
        (Op::Diverge, _) => Phrase::new(Level::Apply, "diverge ()"),
        (Op::Alloc, _) => match notation.shape(ty) {
            Some(Type::Abstract(_, family)) => {
                Phrase::call(&format!("cell[{}]", family_name(*family)), args)
            }
            _ => Phrase::call("ref", args),
        },
        (Op::Read, [cell]) if cell.text.starts_with('!') => {
            Phrase::atom(format!("!({})", cell.text))
        }
        (Op::Read, [cell]) => Phrase::atom(format!("!{}", cell.at(Level::Atom))),
        (Op::Write, [cell, content]) => Phrase::infix(Level::Assign, cell, ":=", content),
        (Op::Update(family), _) => Phrase::call(&format!("update[{}]", family_name(*family)), args),
        (Op::Cite(citation), _) => {
            let head = citation.claim.as_ref().map_or("hole".into(), |claim| {
                format!("{}.{}", quoted(claim), side_name(citation.side))
            });
            args.iter().fold(Phrase::atom(head), |head, arg| Phrase::apply(&head, arg))
        }
        (Op::Ghost(exprs), _) => {
            let operand = |(arg, atom): (&Phrase, _)| {
                Name::fixed(arg.at(Level::Atom), type_of(program, atom))
            };
            let params: Vec<_> = args.iter().zip(&binding.args).map(operand).collect();
            let mut values = Values::default();
            let value = values.import(exprs).ok().and_then(|table| table.last().copied());
            let printer = Printer::closed(notation, &values, &params);
            Phrase::call("ghost", &Vec::from_iter(value.map(|value| printer.value(value, ty))))
        }
        (Op::If, [test]) => Phrase::new(Level::Branch, format!("if {} then ...", test.text)),
        (Op::Match, [data]) => Phrase::new(Level::Greedy, format!("match {} with ...", data.text)),
        (Op::Fun | Op::Rec | Op::Total(_), _) => {
            let param = program.blocks[binding.blocks[0].index()].params[0];
            let param = identifier(&program.vars[param.index()].name).unwrap_or("_");
            Phrase::new(Level::Greedy, format!("fun {param} -> ..."))
        }
        _ => Phrase::atom("begin ... end"),
    }
}

impl<'a> Lister<'a> {
    fn wish(&self, var: VarId) -> Option<&'a str> {
        identifier(&self.program.vars[var.index()].name)
    }

    fn shape(&self, var: VarId) -> Option<&'a Type> {
        self.notation.shape(Some(self.program.vars[var.index()].ty))
    }

    /// Whether a tuple pattern stands for this variable's projection, which `_` would drop.
    fn is_projected(&self, var: VarId) -> bool {
        self.vars[var.index()].in_pattern
    }

    fn is_unit(&self, var: VarId) -> bool {
        matches!(self.shape(var), Some(Type::Tuple(parts)) if parts.is_empty())
    }

    /// Names a variable so that it hides none that is still to be used.
    fn bind(&mut self, var: VarId) -> String {
        let ty = self.program.vars[var.index()].ty;
        let base = self.wish(var).unwrap_or(self.notation.stock_name(Some(ty)));
        let free = |name: &String| {
            !self.siblings.contains(name)
                && self.holders.get(name).is_none_or(|holder| self.vars[holder.index()].uses == 0)
        };
        let name = (0..3).map(|count| primed(base, count)).find(free).unwrap_or_else(|| {
            let count = self.numbered.entry(base).or_insert(2);
            *count += 1;
            primed(base, *count)
        });
        self.holders.insert(name.clone(), var);
        self.vars[var.index()].name.clone_from(&name);
        name
    }

    /// The components of a nameless tuple that is only taken apart, each at most once.
    fn components(&self, var: VarId) -> Option<Vec<Option<VarId>>> {
        let Variable { uses, parts, .. } = &self.vars[var.index()];
        let (Some(Type::Tuple(fields)), None) = (self.shape(var), self.wish(var)) else {
            return None;
        };
        if self.style == Style::Literal
            || parts.len() != *uses
            || parts.iter().all(|part| self.wish(part.1).is_none())
        {
            return None;
        }
        let mut components = vec![None; fields.len()];
        let mut place = |&(index, part): &(u32, VarId)| components[index as usize].replace(part);
        parts.iter().all(|part| place(part).is_none()).then_some(components)
    }

    fn pattern(&mut self, var: VarId) -> Phrase {
        self.patterns(&[Some(var)]).remove(0)
    }

    /// The parts of one pattern, which binds no name twice.
    fn patterns(&mut self, vars: &[Option<VarId>]) -> Vec<Phrase> {
        let part = |var: &Option<VarId>| var.map_or(Phrase::atom("_"), |var| self.subpattern(var));
        let parts = vars.iter().map(part).collect();
        self.siblings.clear();
        parts
    }

    /// `let (_, x, y) = t in` for the projections from one tuple that start these bindings, if
    /// `fst` and `snd` cannot say them.
    fn projections(&mut self, bindings: &[Binding]) -> Option<Vec<Option<VarId>>> {
        let tuple = bindings[0].args.first()?;
        let Some(Type::Tuple(fields)) = self.notation.shape(type_of(self.program, tuple)) else {
            return None;
        };
        if fields.len() == 2 || !matches!(bindings[0].op, Op::Project(_)) {
            return None;
        }
        let (mut places, mut next) = (vec![None; fields.len()], 0);
        for binding in bindings {
            match binding.op {
                Op::Project(index) if binding.args[0] == *tuple && index >= next => {
                    (places[index as usize], next) = (Some(binding.var), index + 1);
                    self.vars[binding.var.index()].in_pattern = true;
                }
                _ => break,
            }
        }
        Some(places)
    }

    /// Binds a variable by the pattern that its uses call for.
    fn subpattern(&mut self, var: VarId) -> Phrase {
        if let Some(components) = self.components(var) {
            let parts = components.into_iter().map(|part| match part {
                Some(part) => {
                    self.vars[part.index()].in_pattern = true;
                    self.subpattern(part)
                }
                None => Phrase::atom("_"),
            });
            Phrase::tuple(&parts.collect::<Vec<_>>())
        } else if self.vars[var.index()].uses == 0
            && self.wish(var).is_none()
            && !self.is_projected(var)
        {
            Phrase::atom(if self.is_unit(var) { "()" } else { "_" })
        } else {
            let name = self.bind(var);
            self.siblings.push(name.clone());
            Phrase::atom(name)
        }
    }

    fn atom(&mut self, atom: &Atom) -> Phrase {
        let Atom::Var(var) = atom else { return constant(atom) };
        let variable = &mut self.vars[var.index()];
        variable.uses -= 1;
        Phrase::atom(&variable.name)
    }

    /// A line break and some code, one level further in.
    fn below(&self, code: &str) -> String {
        let text = format!("\n{code}");
        if self.depth < DEEPEST_BLOCK { text.replace('\n', "\n  ") } else { text }
    }

    fn definition(&self, pattern: &str, phrase: &Phrase) -> String {
        match &phrase.text {
            _ if pattern == "()" => format!("{};\n", phrase.at(Level::Branch)),
            text if !text.contains('\n') => format!("let {pattern} = {text} in\n"),
            text if text.starts_with("fun ") => format!("let {pattern} = {text}\nin\n"),
            text => format!("let {pattern} ={}\nin\n", self.below(text)),
        }
    }

    fn flush(&mut self, waiting: &mut Vec<Waiting>, out: &mut String) {
        for Waiting { var, phrase, .. } in waiting.drain(..) {
            // Later code is already printed, so only a name that nothing else has is safe.
            self.late += 1;
            let variable = &mut self.vars[var.index()];
            (variable.waits, variable.name) = (false, format!("{LATE}{}", self.late));
            *out += &self.definition(&self.vars[var.index()].name, &phrase);
        }
    }

    /// The operands of a binding. Evaluation is left to right, so
    /// the last temporaries that wait may take the places that they have in that order.
    fn operands(
        &mut self,
        args: &[Atom],
        op: &Op,
        waiting: &mut Vec<Waiting>,
        out: &mut String,
    ) -> Operands {
        let take = |(index, arg): (usize, &Atom)| {
            // As printed, these may evaluate the operand twice or not at all.
            let unsure =
                matches!((op, index), (Op::Ghost(_), _) | (Op::Prim(Prim::And | Prim::Or), 1));
            waiting.pop_if(|last| *arg == Atom::Var(last.var) && (last.harmless || !unsure))
        };
        let folded: Vec<_> = args.iter().enumerate().rev().map(take).collect();
        folded.iter().flatten().for_each(|folded| self.vars[folded.var.index()].waits = false);
        if args.iter().any(|arg| matches!(arg, Atom::Var(var) if self.vars[var.index()].waits)) {
            self.flush(waiting, out);
        }
        let height = folded.iter().flatten().map(|folded| folded.height).max().unwrap_or(0);
        let harmless = folded.iter().flatten().all(|folded| folded.harmless);
        let operands = args.iter().zip(folded.into_iter().rev());
        let operands = operands.map(|(arg, folded)| match folded {
            Some(folded) => folded.phrase,
            None => self.atom(arg),
        });
        Operands { phrases: operands.collect(), height, harmless }
    }

    fn block(&mut self, id: BlockId) -> Phrase {
        let block = &self.program.blocks[id.index()];
        let (mut waiting, mut out) = (Vec::new(), String::new());
        self.depth += 1;
        for (position, binding) in block.bindings.iter().enumerate() {
            let var = binding.var;
            if self.is_projected(var) {
                continue;
            }
            if let Some(places) = self.projections(&block.bindings[position..]) {
                let mut tuple = self.operands(&binding.args, &binding.op, &mut waiting, &mut out);
                self.flush(&mut waiting, &mut out);
                places.iter().flatten().skip(1).for_each(|_| drop(self.atom(&binding.args[0])));
                let pattern = Phrase::tuple(&self.patterns(&places));
                out += &self.definition(&pattern.text, &tuple.phrases.remove(0));
                continue;
            }
            let Operands { phrases: args, height, harmless } =
                self.operands(&binding.args, &binding.op, &mut waiting, &mut out);
            let Variable { uses, user, .. } = self.vars[var.index()];
            let temporary = (uses, user) == (1, Some(id)) && self.wish(var).is_none();
            let recursive = binding.op.is_recursive();
            if temporary && !recursive && height < TALLEST_FOLD && self.components(var).is_none() {
                let phrase = self.binding(binding, &args);
                self.vars[var.index()].waits = true;
                let harmless = harmless
                    && match binding.op {
                        Op::Prim(_) => true,
                        Op::Data(_) | Op::Project(_) | Op::Read | Op::Ghost(_) => {
                            self.style == Style::Natural
                        }
                        _ => false,
                    };
                waiting.push(Waiting { var, phrase, height: height + 1, harmless });
                continue;
            }
            self.flush(&mut waiting, &mut out);
            let own = recursive.then(|| format!("rec {}", self.bind(var)));
            let phrase = self.binding(binding, &args);
            let pattern = own.unwrap_or_else(|| self.pattern(var).text);
            out += &self.definition(&pattern, &phrase);
        }
        let result = std::slice::from_ref(&block.result);
        let mut result = self.operands(result, &Op::Data(0), &mut waiting, &mut out).phrases;
        self.flush(&mut waiting, &mut out);
        self.depth -= 1;
        let result = result.remove(0);
        if out.is_empty() { result } else { Phrase::new(Level::Sequence, out + &result.text) }
    }

    fn binding(&mut self, binding: &Binding, args: &[Phrase]) -> Phrase {
        match (&binding.op, args, &binding.blocks[..]) {
            (Op::Fun | Op::Rec | Op::Total(_), _, &[body]) => self.function(binding.var, body),
            (Op::If, [test], &[yes, no]) => self.branch(test, yes, no),
            (Op::Match, [data], arms) => {
                let ty = type_of(self.program, &binding.args[0]);
                let mut text = format!("match {} with", data.at(Level::Or));
                for (tag, &arm) in (0..).zip(arms) {
                    let fields = self.program.blocks[arm.index()].params.iter();
                    let fields: Vec<_> = fields.map(|&field| Some(field)).collect();
                    let fields = self.patterns(&fields);
                    let pattern = self.notation.data(ty, tag, &fields).text;
                    let last = tag as usize + 1 == arms.len();
                    let body = self.block(arm);
                    let body = self.arm(&body, if last { Level::Sequence } else { Level::Branch });
                    text += &format!("\n| {pattern} ->{body}");
                }
                Phrase::new(Level::Greedy, text)
            }
            (Op::Block(locals), _, &[body]) => {
                let body = self.block(body);
                if locals.is_empty() && body.level > Level::Sequence {
                    return body;
                }
                let masked = locals.iter().map(|&local| self.notation.region(Region::Local(local)));
                let masks: String = masked.map(|name| format!(" (* masks {name} *)")).collect();
                Phrase::atom(format!("begin{masks}{}\nend", self.below(&body.text)))
            }
            _ => operation(self.notation, self.program, binding, args),
        }
    }

    fn function(&mut self, var: VarId, body: BlockId) -> Phrase {
        let param = self.pattern(self.program.blocks[body.index()].params[0]).text;
        let code = self.block(body);
        let text = match code.text.starts_with("fun ") && code.level == Level::Greedy {
            true => format!("fun {param} -> {}", code.text),
            false => format!("fun {param} ->{}", self.arm(&code, Level::Sequence)),
        };
        let title =
            self.wish(var).map_or_else(|| format!("<{}>", abridge(&text, 28)), String::from);
        self.functions.insert(body, title);
        if let Some(name) = self.wish(var) {
            self.title_curried(name, body);
        }
        Phrase::new(Level::Greedy, text)
    }

    /// Calls the functions that a curried function returns `<f _>`, `<f _ _>` and so on.
    fn title_curried(&mut self, name: &str, mut body: BlockId) {
        for given in 1..=TALLEST_FOLD {
            match &self.program.blocks[body.index()].bindings[..] {
                [inner] if inner.op == Op::Fun && self.wish(inner.var).is_none() => {
                    body = inner.blocks[0];
                }
                _ => return,
            }
            self.functions.insert(body, format!("<{name}{}>", " _".repeat(given)));
        }
    }

    /// What follows `->`, `then` or `else`, where nothing looser than `place` may stand.
    fn arm(&self, body: &Phrase, place: Level) -> String {
        match (fit(&[&body.text]), body.level < place) {
            (true, _) => format!(" {}", body.at(place)),
            (false, true) => format!(" begin{}\nend", self.below(&body.text)),
            (false, false) => self.below(&body.text),
        }
    }

    fn branch(&mut self, test: &Phrase, yes: BlockId, no: BlockId) -> Phrase {
        let (test, yes, no) = (test.at(Level::Or), self.block(yes), self.block(no));
        let mut text = format!("if {test} then{}", self.arm(&yes, Level::Assign));
        if no.text != "()" {
            let inline = text.ends_with("\nend") || fit(&[&text, &no.text]);
            text += if inline { " else" } else { "\nelse" };
            text += &match no.level {
                Level::Branch => format!(" {}", no.text),
                _ => self.arm(&no, Level::Branch),
            };
        }
        Phrase::new(Level::Branch, text)
    }
}
