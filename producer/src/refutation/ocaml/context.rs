//! Writes a script as a context of the core, for the certificate.
//!
//! Where the OCaml client prints a value, the context folds it into one integer, which it gives in
//! the end. So if the two print different things, the integers differ, short of a collision that
//! the kernel's run would show.

use super::builder::{Builder, bits, int};
use super::layout::Layout;
use super::tables::table;
use crate::refutation::trials::Referee;
use crate::refutation::trials::interface::{Case, External, Interface, Kind, Notation, ShapeId};
use crate::refutation::trials::script::{
    Action, Callback, Form, Operator, Outcome, Pattern, Step, Term, Var,
};
use skolem_source::ocaml::boundary::{RAISED, RETURNED};
use skolem_spec::{
    Atom, Binding, Citation, Op, Prim, Program, Region, Side, Signature, Type, TypeId,
};
use skolem_verify::kernel::types::Types;
use std::collections::BTreeMap;

const RADIX: i64 = 1_000_003;
const MODULUS: i64 = (1 << 61) - 1;
/// The types that are looked into. A variant may have instances without end.
const TYPES: usize = 500;

/// Writes the arm for a tag and its fields.
type Arm<'f, W> = dyn FnMut(&mut W, u32, &[Atom]) -> Option<Atom> + 'f;

struct Writer<'a> {
    out: Builder<'a>,
    interface: &'a Interface,
    layout: &'a Layout,
    /// The bindings that must come before all others.
    prologue: Vec<Binding>,
    /// The cell with all that has been seen.
    seen: Atom,
    /// For each type of data, the cell with the function that looks at it.
    viewers: Vec<(TypeId, Atom)>,
    scope: Vec<(Var, Atom)>,
    /// For kept variables, and for the calls of callbacks.
    cells: BTreeMap<Var, Atom>,
    registers: Vec<Atom>,
}

pub fn write(
    types: &mut Types,
    signature: &Signature,
    referee: &Referee,
    layout: &Layout,
    steps: &[Step],
) -> Option<Program> {
    let (interface, mut out) = (referee.interface, Builder::new(types));
    let seen = out.allocate(&int(0))?;
    let registers =
        (0..interface.registers).map(|_| out.allocate(&int(0))).collect::<Option<_>>()?;
    let mut cells = BTreeMap::new();
    for (&var, &shape) in &layout.kept {
        let option = out.types.intern(Type::Option(interface[shape].ty));
        let none = out.emit(option, Op::Data(0), &[]);
        cells.insert(var, out.allocate(&none)?);
    }
    for &(callback, _) in &layout.counted {
        cells.insert(callback, out.allocate(&int(0))?);
    }
    let (prologue, viewers, scope) = (std::mem::take(&mut out.bindings), Vec::new(), Vec::new());
    let mut writer =
        Writer { out, interface, layout, prologue, seen, viewers, scope, cells, registers };
    writer.main(signature, referee, steps)?;
    let result = writer.out.read(&writer.seen)?;
    let main = std::mem::take(&mut writer.out.bindings);
    writer.define_viewers()?;
    let definitions = std::mem::take(&mut writer.out.bindings);
    writer.out.bindings = [writer.prologue, definitions, main].concat();
    Some(writer.out.finish(result))
}

impl Writer<'_> {
    fn main(&mut self, signature: &Signature, referee: &Referee, steps: &[Step]) -> Option<()> {
        let (given, steps) = match steps {
            [Step { action: Action::Apply(args), .. }, rest @ ..] => (self.terms(args)?, rest),
            _ => (Vec::new(), steps),
        };
        let (mut params, mut given) = (Vec::new(), given.into_iter());
        for (number, (external, &ty)) in
            self.interface.externals.iter().zip(&signature.params).enumerate()
        {
            params.push(match external {
                External::Output { seen: true, .. } => {
                    let (from, to) = self.out.arrow(ty)?;
                    let body = self.out.open(&[from]);
                    self.view(&body.params()[0])?;
                    let result = match self.out.types.get(to).ok()? {
                        Type::Tuple(_) => Atom::Unit,
                        _ => self.out.emit(to, Op::Data(RETURNED), &[Atom::Unit]),
                    };
                    let body = self.out.close(body, result);
                    self.out.nest(ty, Op::Fun, &[], vec![body])
                }
                &External::Library(shape, _) => {
                    let answers = referee.players.iter().flat_map(|player| {
                        let answers = player.answers.iter().filter(|answer| answer.0 == number);
                        answers.map(|answer| (&player.machine.store, answer.1, answer.2))
                    });
                    table(&mut self.out, ty, self.interface.arrow(shape)?.raises, answers)?
                }
                External::Float(x) => bits(x.to_bits()),
                External::Parameter(_) => given.next()?,
                _ => self.out.anything(ty, 0)?,
            });
        }
        let regions = (1..=signature.regions.len() as u32).map(Region::Global).collect();
        let hole = Op::Cite(Citation { claim: None, side: Side::Left, regions }.into());
        let (ty, unit) = (signature.result, self.out.types.unit());
        let module = self.out.emit(ty, hole, &params);
        let mut run = |this: &mut Self, tag, exports: &Atom| {
            this.note(&int(1 + i64::from(tag)))?;
            if tag == RETURNED {
                let exports = this.out.components(exports, this.interface.exports.len())?;
                this.scope.extend((0..).map(Var).zip(exports));
                this.steps(steps)?;
            }
            Some(Atom::Unit)
        };
        self.outcome_of(&module, self.interface.load_raises, unit, &mut run).map(drop)
    }

    /// Goes on with the tag and content of an outcome, to a value of this type.
    fn outcome_of(
        &mut self,
        result: &Atom,
        raises: bool,
        ty: TypeId,
        next: &mut dyn FnMut(&mut Self, u32, &Atom) -> Option<Atom>,
    ) -> Option<Atom> {
        match raises {
            true => {
                self.branch(result, ty, &mut |this, tag, fields| next(this, tag, fields.first()?))
            }
            false => next(self, RETURNED, result),
        }
    }

    fn branch(&mut self, data: &Atom, ty: TypeId, next: &mut Arm<Self>) -> Option<Atom> {
        let (subject, mut arms) = (self.out.type_of(data)?, Vec::new());
        for (tag, fields) in (0..).zip(self.out.types.constructors(subject).ok()?) {
            let arm = self.out.open(&fields);
            let result = next(self, tag, &arm.params())?;
            arms.push(self.out.close(arm, result));
        }
        Some(self.out.nest(ty, Op::Match, std::slice::from_ref(data), arms))
    }

    fn choose(
        &mut self,
        condition: Atom,
        ty: TypeId,
        next: &mut dyn FnMut(&mut Self, bool) -> Option<Atom>,
    ) -> Option<Atom> {
        let mut arms = Vec::new();
        for truth in [true, false] {
            let arm = self.out.open(&[]);
            let result = next(self, truth)?;
            arms.push(self.out.close(arm, result));
        }
        Some(self.out.nest(ty, Op::If, &[condition], arms))
    }

    fn prim(&mut self, prim: Prim, a: Atom, b: Atom) -> Atom {
        let is_test = matches!(prim, Prim::Less | Prim::Equal);
        let shape = if is_test { self.interface.bool } else { self.interface.int };
        self.out.emit(self.interface[shape].ty, Op::Prim(prim), &[a, b])
    }

    fn note(&mut self, n: &Atom) -> Option<()> {
        let mut seen = self.out.read(&self.seen)?;
        for (prim, operand) in
            [(Prim::Mul, int(RADIX)), (Prim::Add, n.clone()), (Prim::Mod, int(MODULUS))]
        {
            seen = self.prim(prim, seen, operand);
        }
        self.out.write(&self.seen, &seen);
        Some(())
    }

    /// Notes all that can be seen of a value.
    fn view(&mut self, value: &Atom) -> Option<()> {
        let ty = self.out.type_of(value)?;
        match self.out.types.get(ty).ok()?.clone() {
            Type::Int => self.note(value),
            Type::Bool => {
                let ty = self.interface[self.interface.int].ty;
                let n = self.choose(value.clone(), ty, &mut |_, truth| Some(int(truth.into())))?;
                self.note(&n)
            }
            Type::Tuple(parts) => {
                self.out.components(value, parts.len())?.iter().try_for_each(|part| self.view(part))
            }
            Type::Ref(..) => self.out.read(value).and_then(|content| self.view(&content)),
            Type::List(_) | Type::Option(_) | Type::Variant(..) if self.viewers.len() < TYPES => {
                let cell = self.viewer(ty)?;
                let viewer = self.out.read(&cell)?;
                self.out.apply(&viewer, value).map(drop)
            }
            _ => Some(()),
        }
    }

    fn viewer(&mut self, ty: TypeId) -> Option<Atom> {
        if let Some((_, cell)) = self.viewers.iter().find(|viewer| viewer.0 == ty) {
            return Some(cell.clone());
        }
        std::mem::swap(&mut self.out.bindings, &mut self.prologue);
        let procedure = self.out.procedure(ty);
        let blind = self.out.anything(procedure, 0)?;
        let cell = self.out.allocate(&blind)?;
        std::mem::swap(&mut self.out.bindings, &mut self.prologue);
        self.viewers.push((ty, cell.clone()));
        Some(cell)
    }

    fn define_viewers(&mut self) -> Option<()> {
        let (unit, mut done) = (self.out.types.unit(), 0);
        while let Some((ty, cell)) = self.viewers.get(done).cloned() {
            let body = self.out.open(&[ty]);
            let result = self.branch(&body.params()[0], unit, &mut |this, tag, fields| {
                this.note(&int(tag.into()))?;
                fields.iter().try_for_each(|field| this.view(field)).map(|()| Atom::Unit)
            })?;
            let (body, procedure) = (self.out.close(body, result), self.out.procedure(ty));
            let viewer = self.out.nest(procedure, Op::Fun, &[], vec![body]);
            self.out.write(&cell, &viewer);
            done += 1;
        }
        Some(())
    }

    fn refer(&mut self, var: Var) -> Option<Atom> {
        if let Some((_, atom)) = self.scope.iter().find(|held| held.0 == var) {
            return Some(atom.clone());
        }
        let option = self.out.read(self.cells.get(&var)?)?;
        self.out.fields(&option, 1)?.pop()
    }

    fn bind(&mut self, var: Var, value: Atom) {
        if let (Some(&shape), Some(cell)) = (self.layout.kept.get(&var), self.cells.get(&var)) {
            let option = self.out.types.intern(Type::Option(self.interface[shape].ty));
            let some = self.out.emit(option, Op::Data(1), std::slice::from_ref(&value));
            self.out.write(cell, &some);
        }
        self.scope.push((var, value));
    }

    fn steps(&mut self, steps: &[Step]) -> Option<()> {
        for step in steps {
            let values = self.terms(step.terms())?;
            match &step.action {
                &Action::Call { callee, shape, shown, .. } => {
                    let wanted = [(step.id, RETURNED), (step.id.raised(), RAISED)];
                    let wanted = wanted.into_iter().find(|it| self.layout.uses(it.0) > 0);
                    let ty = match wanted {
                        Some((_, RETURNED)) => {
                            self.interface[self.interface.after(shape, values.len())].ty
                        }
                        Some(_) => self.interface[self.interface.exception?].ty,
                        None => self.out.types.unit(),
                    };
                    let function = self.refer(callee)?;
                    let call = Call { ty, wanted: wanted.map(|it| it.1), shown };
                    let value = self.call(call, &function, shape, &values)?;
                    wanted.into_iter().for_each(|(var, _)| self.bind(var, value.clone()));
                }
                Action::Let(pattern, _) => self.take_apart(pattern, &values[0])?,
                &Action::Write { target, shape, index, .. } => {
                    let target = self.refer(target)?;
                    self.write(&target, shape, index, &values[0])?
                }
                Action::Set(register, _) => {
                    self.out.write(&self.registers[register.0 as usize], &values[0])
                }
                Action::Show(_) => self.view(&values[0])?,
                Action::Apply(_) => return None,
            }
        }
        Some(())
    }

    fn call(&mut self, call: Call, function: &Atom, shape: ShapeId, args: &[Atom]) -> Option<Atom> {
        let (arrow, result) =
            (self.interface.arrow(shape)?, self.out.apply(function, args.first()?)?);
        self.outcome_of(&result, arrow.raises, call.ty, &mut |this, tag, value| {
            if tag == RETURNED && args.len() > 1 {
                return this.call(call, value, arrow.to, &args[1..]);
            }
            if call.shown {
                this.note(&int(1 + i64::from(tag)))?;
                this.view(value)?;
            }
            Some(match call.wanted {
                None => Atom::Unit,
                Some(wanted) if wanted == tag => value.clone(),
                Some(_) => this.out.emit(call.ty, Op::Diverge, &[]),
            })
        })
    }

    fn parts(&mut self, value: &Atom, how: Notation, tag: u32, case: &Case) -> Option<Vec<Atom>> {
        if how.is_boxed() {
            self.out.fields(value, tag)
        } else {
            self.out.components(value, case.parts())
        }
    }

    fn take_apart(&mut self, pattern: &Pattern, value: &Atom) -> Option<()> {
        match pattern {
            Pattern::Bind(var, _) => self.bind(*var, value.clone()),
            Pattern::Data(shape, tag, patterns) => {
                let Kind::Data(notation, cases) = &self.interface[*shape].kind else { return None };
                let case = &cases[*tag as usize];
                let parts = self.parts(value, *notation, *tag, case)?;
                let mutable = match case.count(true) {
                    0 => Vec::new(),
                    count => self
                        .out
                        .read(parts.last()?)
                        .and_then(|it| self.out.components(&it, count))?,
                };
                for (index, pattern) in patterns.iter().enumerate() {
                    let among = if case.fields[index].mutable { &mutable } else { &parts };
                    self.take_apart(pattern, among.get(case.rank(index))?)?;
                }
            }
        }
        Some(())
    }

    fn write(&mut self, target: &Atom, shape: ShapeId, index: usize, new: &Atom) -> Option<()> {
        let (cell, content) = match &self.interface[shape].kind {
            Kind::Data(notation, cases) => {
                let cell = self.parts(target, *notation, 0, &cases[0])?.pop()?;
                let content = self.out.read(&cell)?;
                let mut all = self.out.components(&content, cases[0].count(true))?;
                all[cases[0].rank(index)] = new.clone();
                (cell, self.out.tuple(&all)?)
            }
            _ => {
                let list = self.out.read(target)?;
                let (mut items, tail) = self.split(list, index + 1)?;
                items[index] = new.clone();
                (target.clone(), self.prepend(items, tail)?)
            }
        };
        self.out.write(&cell, &content);
        Some(())
    }

    /// The first items of a list, and the rest.
    fn split(&mut self, mut list: Atom, count: usize) -> Option<(Vec<Atom>, Atom)> {
        let mut items = Vec::new();
        for _ in 0..count {
            let [head, tail] = self.out.fields(&list, 1)?.try_into().ok()?;
            items.push(head);
            list = tail;
        }
        Some((items, list))
    }

    fn prepend(&mut self, items: Vec<Atom>, tail: Atom) -> Option<Atom> {
        let ty = self.out.type_of(&tail)?;
        Some(
            items
                .into_iter()
                .rfold(tail, |tail, head| self.out.emit(ty, Op::Data(1), &[head, tail])),
        )
    }

    fn terms(&mut self, terms: &[Term]) -> Option<Vec<Atom>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Option<Atom> {
        let (interface, ty) = (self.interface, self.interface[term.shape].ty);
        if let (Form::If, [condition, yes, no]) = (&term.form, &term.parts[..]) {
            let condition = self.term(condition)?;
            return self
                .choose(condition, ty, &mut |this, truth| this.term(if truth { yes } else { no }));
        }
        let parts = self.terms(&term.parts)?;
        match (&term.form, &interface[term.shape].kind) {
            (Form::Scalar(n), Kind::Bool) => Some(Atom::Bool(*n != 0)),
            (Form::Scalar(n), Kind::Float) => Some(bits(*n as u64)),
            (Form::Scalar(n), _) => Some(int(*n)),
            (Form::Var(var), _) => self.refer(*var),
            (Form::Get(register), _) => self.out.read(&self.registers[register.0 as usize]),
            (Form::Data(tag), Kind::Data(notation, cases)) => {
                let [mut kept, changing] = [false, true].map(|mutable| {
                    let fields = cases[*tag as usize].fields.iter().zip(&parts);
                    let chosen = fields.filter(|(field, _)| field.mutable == mutable);
                    chosen.map(|(_, atom)| atom.clone()).collect::<Vec<_>>()
                });
                if !changing.is_empty() {
                    let content = self.out.tuple(&changing)?;
                    kept.push(self.out.allocate(&content)?);
                }
                match notation.is_boxed() {
                    true => Some(self.out.emit(ty, Op::Data(*tag), &kept)),
                    false => self.out.tuple(&kept),
                }
            }
            (Form::Items, &Kind::Items(sequence, item)) => {
                let list = self.out.types.intern(Type::List(interface[item].ty));
                let empty = self.out.emit(list, Op::Data(0), &[]);
                let list = self.prepend(parts, empty)?;
                if sequence.is_mutable() { self.out.allocate(&list) } else { Some(list) }
            }
            (Form::Item(index), _) => {
                let whole = parts.into_iter().next()?;
                let list = if interface[term.parts[0].shape].allocates() {
                    self.out.read(&whole)?
                } else {
                    whole
                };
                self.split(list, index + 1)?.0.pop()
            }
            (Form::Callback(callback), _) => self.callback(callback, term.shape, &mut Vec::new()),
            (Form::Calculate(operator), _) => {
                let [a, b] = parts.try_into().ok()?;
                let result = self.prim(operator.prim(), a, b);
                Some(if *operator == Operator::Multiple {
                    self.prim(Prim::Equal, result, int(0))
                } else {
                    result
                })
            }
            _ => None,
        }
    }

    /// The function that takes the next argument.
    fn callback(
        &mut self,
        callback: &Callback,
        shape: ShapeId,
        args: &mut Vec<Atom>,
    ) -> Option<Atom> {
        let (arrow, ty) = (self.interface.arrow(shape)?, self.interface[shape].ty);
        let (from, to) = self.out.arrow(ty)?;
        let (body, outer) = (self.out.open(&[from]), self.scope.len());
        args.extend(body.params());
        let wrapper = arrow.raises.then_some(to);
        let result = if args.len() < callback.params.len() {
            let next = self.callback(callback, arrow.to, args)?;
            self.wrap(wrapper, RETURNED, next)
        } else {
            callback
                .params
                .iter()
                .zip(&*args)
                .try_for_each(|(it, arg)| self.take_apart(it, arg))?;
            if callback.shown {
                self.note(&int(2 + i64::from(callback.number)))?;
                args.iter().try_for_each(|arg| self.view(arg))?;
            }
            for (register, term) in &callback.sets {
                let value = self.term(term)?;
                self.out.write(&self.registers[register.0 as usize], &value);
            }
            let mut calls = int(0);
            if let Some(counter) = self.cells.get(&callback.id).cloned() {
                calls = self.out.read(&counter)?;
                let more = self.prim(Prim::Add, calls.clone(), int(1));
                self.out.write(&counter, &more);
            }
            self.turn(callback, 0, &calls, wrapper, to)?
        };
        self.scope.truncate(outer);
        let body = self.out.close(body, result);
        Some(self.out.nest(ty, Op::Fun, &[], vec![body]))
    }

    /// What a callback does if it has been called at least so often before.
    fn turn(
        &mut self,
        callback: &Callback,
        least: usize,
        calls: &Atom,
        wrapper: Option<TypeId>,
        ty: TypeId,
    ) -> Option<Atom> {
        let Some(turn) = callback.turns.get(least) else {
            return self.outcome(&[], &callback.otherwise, wrapper);
        };
        let now = self.prim(Prim::Equal, calls.clone(), int(least as i64));
        self.choose(now, ty, &mut |this, truth| match truth {
            true => this.outcome(&turn.steps, &turn.outcome, wrapper),
            false => this.turn(callback, least + 1, calls, wrapper, ty),
        })
    }

    fn outcome(
        &mut self,
        steps: &[Step],
        outcome: &Outcome,
        wrapper: Option<TypeId>,
    ) -> Option<Atom> {
        let outer = self.scope.len();
        self.steps(steps)?;
        let value = self.term(&outcome.value)?;
        self.scope.truncate(outer);
        Some(self.wrap(wrapper, if outcome.raises { RAISED } else { RETURNED }, value))
    }

    fn wrap(&mut self, wrapper: Option<TypeId>, tag: u32, value: Atom) -> Atom {
        wrapper.map_or(value.clone(), |ty| self.out.emit(ty, Op::Data(tag), &[value]))
    }
}

/// What is to become of a call.
#[derive(Clone, Copy)]
struct Call {
    /// The tag of the outcome whose content is used, and the type of that, or else `unit`.
    wanted: Option<u32>,
    ty: TypeId,
    shown: bool,
}
