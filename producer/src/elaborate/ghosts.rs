//! What models and clients may do beyond programs: compute with sets and maps, and use abstract
//! cells.

use super::lowering::{Lowering, Namespace, Value};
use super::unify::{Head, Ty};
use super::{Checked, Vocabulary};
use crate::diagnostic::Diagnostic;
use crate::guided::ghosts::{self, Operation};
use crate::guided::logic::{self, Datum};
use crate::prover::template::param;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Ghost, Name};
use skolem_spec::{Atom, FamilyId, Op, Prim};
use skolem_verify::kernel::values::Values;
use std::sync::Arc;

impl Lowering<'_> {
    /// Whether a name that nothing binds is that of a ghost operation.
    pub fn is_ghost(&self, name: &str) -> bool {
        let view = || self.scope.vocabulary.views.iter().any(|view| *view.name.text == *name);
        let on_cells = matches!(name, "abstract" | "update" | "insert" | "remove");
        self.ghosts && (on_cells || logic::arity(name).is_some() || view())
    }

    /// A ghost operation applied to all these arguments.
    pub fn ghost_call(&mut self, name: &str, arguments: &[Expr], head: Span) -> Checked<Value> {
        let span = arguments.last().map_or(head, |last| head.to(last.span));
        let usage = |usage: &str| Err(Diagnostic::new(span, format!("write `{name} {usage}`")));
        match (name, arguments) {
            ("abstract", [Expr { kind: ExprKind::Variable(text), span: at }, initial]) => {
                let family = self.family(&Name { text: text.clone(), span: *at })?;
                let initial = self.typed(initial, Ty::INT)?.atom;
                let ty = self.unifier.known(Head::Abstract(family), Vec::new());
                Ok(self.emit(Op::Alloc, vec![initial], ty, span))
            }
            ("abstract", _) => usage("FAMILY VALUE`, as in `abstract set {}"),
            ("update", [cell, indices @ ..]) => self.update(cell, indices, span),
            ("update", _) => usage("CELL INDEX ..."),
            ("insert" | "remove", [cell, member]) => {
                let set =
                    |members| Expr { kind: ExprKind::Ghost(Ghost::Set(members).into()), span };
                let mut indices = [set(vec![member.clone()]), set(Vec::new())];
                if name == "insert" {
                    indices.reverse();
                }
                self.update(cell, &indices, span)
            }
            ("insert" | "remove", _) => usage("CELL MEMBER"),
            _ => {
                let operands = arguments.iter().map(|argument| self.operand(argument));
                let operands = operands.collect::<Checked<Vec<_>>>()?;
                self.computed(operands, span, |reader, operands| reader.call(name, operands))
            }
        }
    }

    /// A set, a map or a quantified formula.
    pub fn ghost(&mut self, ghost: &Ghost, whole: &Expr) -> Checked<Value> {
        if !self.ghosts {
            return Err(Diagnostic::new(whole.span, "only a hint may use sets and maps"));
        }
        let Ghost::Set(members) = ghost else {
            return self.computed(Vec::new(), whole.span, |reader, _| reader.expr(whole));
        };
        let members = members.iter().map(|member| Ok(self.typed(member, Ty::INT)?.atom));
        let members = members.collect::<Checked<_>>()?;
        self.computed(members, whole.span, |reader, members| reader.set_of(members))
    }

    /// The type of what `!cell` gives, if the cell is an abstract one.
    pub fn abstract_content(&mut self, cell: Ty) -> Option<Ty> {
        matches!(self.unifier.view(cell)?.0, Head::Abstract(_)).then_some(Ty::INT)
    }

    fn family(&mut self, name: &Name) -> Checked<FamilyId> {
        let vocabulary = &self.scope.vocabulary;
        let unknown = || Diagnostic::new(name.span, format!("unknown family `{}`", name.text));
        let declared = vocabulary.family(&name.text).ok_or_else(unknown)?;
        // A ready-made family means the same whatever views the file has declared.
        let own = vocabulary.families.iter().any(|it| Arc::ptr_eq(it, &declared));
        let none = Vocabulary::default();
        ghosts::family(self.types, if own { vocabulary } else { &none }, &declared)
    }

    fn update(&mut self, cell: &Expr, indices: &[Expr], span: Span) -> Checked<Value> {
        let Value { atom, ty } = self.expr(cell)?;
        let Some((Head::Abstract(family), _)) = self.unifier.view(ty) else {
            return Err(Diagnostic::new(cell.span, "this is not known to be an abstract cell"));
        };
        let arity = self.types.families[family.index()].arity as usize;
        if indices.len() != arity {
            return Err(Diagnostic::new(
                span,
                format!("this cell's updates take {arity} index(es)"),
            ));
        }
        let mut atoms = vec![atom];
        for index in indices {
            atoms.push(self.typed(index, Ty::INT)?.atom);
        }
        Ok(self.emit(Op::Update(family), atoms, Ty::UNIT, span))
    }

    fn operand(&mut self, expr: &Expr) -> Checked<Atom> {
        self.expr(expr).and_then(|value| self.scalar(value, expr.span))
    }

    /// Ghost values are integers, and an operation takes those and booleans.
    fn scalar(&mut self, value: Value, span: Span) -> Checked<Atom> {
        if !matches!(self.unifier.view(value.ty), Some((Head::Bool, _))) {
            self.expect(value.ty, Ty::INT, span)?;
        }
        Ok(value.atom)
    }

    /// Emits the operation that `read` describes. Each variable that it mentions is one more operand.
    fn computed(
        &mut self,
        mut operands: Vec<Atom>,
        span: Span,
        read: impl FnOnce(&mut logic::Reader, &[Datum]) -> logic::Read<Datum>,
    ) -> Checked<Value> {
        let (given, mut mentioned) = (operands.len() as u32, Vec::<Value>::new());
        let names = &mut |values: &mut Values, name: &Arc<str>, _| {
            let value = self.env.get(Namespace::Variables, name)?;
            let earlier = mentioned.iter().position(|other| other.atom == value.atom);
            mentioned.extend(earlier.is_none().then(|| value.clone()));
            let number = given + earlier.unwrap_or(mentioned.len() - 1) as u32;
            param(values, number).ok().map(Datum::from)
        };
        let operation =
            ghosts::operation(self.types, &self.scope.vocabulary, names, span, |reader| {
                let params = (0..given).map(|number| param(reader.setting.values, number));
                let params =
                    params.map(|param| Ok(param?.into())).collect::<logic::Read<Vec<_>>>()?;
                read(reader, &params)
            });
        let Operation { exprs, is_formula } = operation?;
        for value in mentioned {
            operands.push(self.scalar(value, span)?);
        }
        let value = self.emit(Op::Ghost(exprs), operands, Ty::INT, span);
        if !is_formula {
            return Ok(value);
        }
        let zero = self.prim(Prim::Equal, value.atom, Atom::Int(0.into()), span);
        Ok(self.prim(Prim::Equal, zero.atom, Atom::Bool(false), span))
    }
}
