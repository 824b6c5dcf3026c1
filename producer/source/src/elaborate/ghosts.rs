//! What models and clients may do beyond programs: compute with sets and maps, and use abstract
//! cells.

use super::Checked;
use super::lowering::{Lowering, Namespace, Value};
use super::unify::{Head, Ty};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Ghost, Name};
use skolem_spec::{Atom, FamilyId, Op, Prim};
use skolem_verify::kernel::types::Types;
use std::sync::Arc;

/// The meaning of ghost operations. The producer supplies it for hints and clients, and nobody
/// does for the sides of a claim.
pub trait Ghosts {
    /// Whether this names an operation on ghost values.
    fn knows(&self, name: &str) -> bool;

    /// A family of updates, which is added to the types unless it is there.
    fn family(&self, types: &mut Types, name: &Name) -> Checked<FamilyId>;

    /// What a form computes from `given` operands, and from the variables that it mentions.
    /// `operand` numbers those.
    fn operation(
        &self,
        types: &mut Types,
        form: GhostForm,
        given: u32,
        operand: &mut dyn FnMut(&Arc<str>) -> Option<u32>,
        span: Span,
    ) -> Checked<GhostOperation>;
}

/// How a ghost value is written.
#[derive(Clone, Copy)]
pub enum GhostForm<'a> {
    /// This operation, applied to the operands.
    Call(&'a str),
    /// The set of the operands.
    Set,
    /// A map or a quantified formula.
    Whole(&'a Expr),
}

/// What an [`Op::Ghost`] computes.
pub struct GhostOperation {
    pub exprs: Vec<skolem_spec::Expr>,
    pub is_formula: bool,
}

impl<'a> Lowering<'a> {
    /// Whether a name that nothing binds is that of a ghost operation.
    pub fn is_ghost(&self, name: &str) -> bool {
        let on_cells = matches!(name, "abstract" | "update" | "insert" | "remove");
        self.ghosts.is_some_and(|ghosts| on_cells || ghosts.knows(name))
    }

    fn ghosts(&self, span: Span) -> Checked<&'a dyn Ghosts> {
        self.ghosts.ok_or_else(|| Diagnostic::new(span, "only a hint may use sets and maps"))
    }

    /// A ghost operation applied to all these arguments.
    pub fn ghost_call(&mut self, name: &str, arguments: &[Expr], head: Span) -> Checked<Value> {
        let span = arguments.last().map_or(head, |last| head.to(last.span));
        let usage = |usage: &str| Err(Diagnostic::new(span, format!("write `{name} {usage}`")));
        match (name, arguments) {
            ("abstract", [Expr { kind: ExprKind::Variable(text), span: at }, initial]) => {
                let family = self
                    .ghosts(span)?
                    .family(self.types, &Name { text: text.clone(), span: *at })?;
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
                self.computed(operands, span, GhostForm::Call(name))
            }
        }
    }

    /// A set, a map or a quantified formula.
    pub fn ghost(&mut self, ghost: &Ghost, whole: &Expr) -> Checked<Value> {
        self.ghosts(whole.span)?;
        let Ghost::Set(members) = ghost else {
            return self.computed(Vec::new(), whole.span, GhostForm::Whole(whole));
        };
        let members = members.iter().map(|member| Ok(self.typed(member, Ty::INT)?.atom));
        let members = members.collect::<Checked<_>>()?;
        self.computed(members, whole.span, GhostForm::Set)
    }

    /// The type of what `!cell` gives, if the cell is an abstract one.
    pub fn abstract_content(&mut self, cell: Ty) -> Option<Ty> {
        matches!(self.unifier.view(cell)?.0, Head::Abstract(_)).then_some(Ty::INT)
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

    /// Emits a form's operation. Each variable that it mentions is one more operand.
    fn computed(&mut self, mut operands: Vec<Atom>, span: Span, form: GhostForm) -> Checked<Value> {
        let ghosts = self.ghosts(span)?;
        let (given, mut mentioned) = (operands.len() as u32, Vec::<Value>::new());
        let operand = &mut |name: &Arc<str>| {
            let value = self.env.get(Namespace::Variables, name)?;
            let earlier = mentioned.iter().position(|other| other.atom == value.atom);
            mentioned.extend(earlier.is_none().then(|| value.clone()));
            Some(given + earlier.unwrap_or(mentioned.len() - 1) as u32)
        };
        let GhostOperation { exprs, is_formula } =
            ghosts.operation(self.types, form, given, operand, span)?;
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
