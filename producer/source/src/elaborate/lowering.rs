//! The state of the walk: names in scope, the program so far, and the types of its variables.

use super::expressions::result_span;
use super::unify::{Clash, Head, Leftover, Ty, Unifier};
use super::{Checked, Ghosts, Hint, Scope, Term};
use crate::diagnostic::Diagnostic;
use crate::source::{Language, Span};
use crate::syntax::ast::{self, Name, TypeKind};
use crate::syntax::too_deep;
use foldhash::HashMap;
use skolem_spec::{
    Atom, Binding, Block, BlockId, Op, Program, Side, Signature, Type, TypeId, Var, VarId, limits,
};
use skolem_verify::kernel::types::{Part, Types};
use std::mem;
use std::sync::Arc;

/// The steps left. Uses of a `def`, arms of a match and mutually recursive functions are copied,
/// so a short text could otherwise fill the memory.
pub(super) struct Budget(usize);

impl Budget {
    pub fn for_text(bytes: usize) -> Self {
        Self(2_000_000 + 2 * bytes)
    }
}

/// What an expression has been lowered to.
#[derive(Clone)]
pub(super) struct Value {
    pub atom: Atom,
    pub ty: Ty,
}

impl Value {
    pub const UNIT: Self = Self { atom: Atom::Unit, ty: Ty::UNIT };

    pub fn bool(value: bool) -> Self {
        let atom = Atom::Bool(value);
        Self { atom, ty: Ty::BOOL }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Namespace {
    Variables,
    /// Of `.bils`.
    Cells,
}

type Key = (Namespace, Arc<str>);

/// The names in scope.
#[derive(Default)]
pub(super) struct Env {
    values: HashMap<Key, Value>,
    /// Each binding in force, with the one that it hides.
    hidden: Vec<(Key, Option<Value>)>,
    type_variables: HashMap<Arc<str>, Ty>,
    /// A `def` sees only those before it.
    pub visible_defs: usize,
}

impl Env {
    pub fn seeing(visible_defs: usize) -> Self {
        Self { visible_defs, ..Self::default() }
    }

    pub fn get(&self, namespace: Namespace, name: &Arc<str>) -> Option<&Value> {
        self.values.get(&(namespace, name.clone()))
    }
}

struct Local {
    ty: Ty,
    name: Option<Arc<str>>,
    span: Span,
}

/// A program whose types are not settled yet.
#[derive(Default)]
pub(super) struct Draft {
    vars: Vec<Local>,
    pub blocks: Vec<Block>,
}

/// A finished walk over a whole program.
pub(super) struct Root {
    draft: Draft,
    span: Span,
    pub ty: Ty,
}

pub(super) struct Lowering<'a> {
    pub scope: &'a Scope,
    pub types: &'a mut Types,
    budget: &'a mut Budget,
    pub language: Language,
    pub side: Side,
    /// The claim that `hole` stands for.
    pub hole: Option<&'a Signature>,
    /// The meaning of ghost operations. No statement has any.
    pub ghosts: Option<&'a dyn Ghosts>,
    pub unifier: Unifier,
    pub env: Env,
    pub draft: Draft,
    /// Of the block being built.
    pub bindings: Vec<Binding>,
    /// The types at which `=` is used.
    pub comparisons: Vec<(Ty, Span)>,
    pub hints: Vec<Hint>,
    block_depth: u32,
    walk_depth: u32,
}

impl<'a> Lowering<'a> {
    pub fn new(scope: &'a Scope, types: &'a mut Types, budget: &'a mut Budget) -> Self {
        Self {
            scope,
            types,
            budget,
            language: Language::Sk,
            side: Side::Left,
            hole: None,
            ghosts: None,
            unifier: Unifier::new(),
            env: Env::seeing(scope.defs.len()),
            draft: Draft::default(),
            bindings: Vec::new(),
            comparisons: Vec::new(),
            hints: Vec::new(),
            block_depth: 0,
            walk_depth: 0,
        }
    }

    /// Lowers an expression that must have a signature's ordinary type.
    pub fn against(
        mut self,
        signature: &Signature,
        names: &[Name],
        expr: &ast::Expr,
    ) -> Checked<Term> {
        let types = signature.params.iter().map(|&ty| self.import(ty));
        let params: Vec<_> = names.iter().zip(types).collect();
        let root = self.root(&params, expr)?;
        self.leave_open(signature, |ty| matches!(ty, Type::Opaque(_)));
        let result = self.import(signature.result);
        self.expect(root.ty, result, result_span(expr))?;
        self.check_comparisons(Leftover::Int)?;
        let mut term = self.finish(root, Leftover::Int)?;
        for (var, &ty) in term.program.vars[..params.len()].iter_mut().zip(&signature.params) {
            var.ty = ty;
        }
        Ok(term)
    }

    /// Has inference find what these types of a signature stand for, wherever they are imported.
    pub fn leave_open(&mut self, signature: &Signature, open: fn(&Type) -> bool) {
        let roots = signature.params.iter().copied().chain([signature.result]);
        for ty in self.types.within(roots).unwrap_or_default() {
            if self.types.get(ty).is_ok_and(open) {
                let unknown = self.unifier.unknown();
                self.unifier.instances.insert(ty, unknown);
            }
        }
    }

    /// Lowers a closed expression of any type.
    pub fn infer(mut self, expr: &ast::Expr, leftover: Leftover) -> Checked<(Term, TypeId)> {
        let root = self.root(&[], expr)?;
        self.check_comparisons(leftover)?;
        let ty = self.export(root.ty, leftover, expr.span)?;
        Ok((self.finish(root, leftover)?, ty))
    }

    pub fn root(&mut self, params: &[(&Name, Ty)], expr: &ast::Expr) -> Checked<Root> {
        let vars = params.iter().map(|(name, ty)| self.var(*ty, name.span));
        let vars: Vec<_> = vars.collect();
        let (_, ty) = self.block(vars.clone(), expr.span, |this| {
            for ((name, _), var) in params.iter().zip(vars) {
                this.bind(Namespace::Variables, name, this.value(var));
            }
            this.expr(expr)
        })?;
        Ok(Root { draft: mem::take(&mut self.draft), span: expr.span, ty })
    }

    /// Checks that `=` is used only where the kernel defines it. Inference must be over.
    pub fn check_comparisons(&mut self, leftover: Leftover) -> Checked<()> {
        for (ty, span) in mem::take(&mut self.comparisons) {
            let id = self.export(ty, leftover, span)?;
            let by_identity = matches!(self.types.get(id), Ok(Type::Name | Type::Ref(..)));
            if !by_identity && self.types.is_comparable(id) != Ok(true) {
                let mut reaches = |part| self.types.reaches(id, part) == Ok(true);
                let generic = match reaches(Part::Variable) || reaches(Part::Opaque) {
                    true => ", nor a value of a type variable or abstract type",
                    false => "",
                };
                let [ty] = self.unifier.show(self.types, [ty]);
                let message = format!(
                    "values of type `{ty}` cannot be compared: `=` takes names, references, \
                     and data that holds no name, reference or function{generic}"
                );
                return Err(Diagnostic::new(span, message));
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, root: Root, leftover: Leftover) -> Checked<Term> {
        let Root { draft, span, .. } = root;
        let mut vars = Vec::with_capacity(draft.vars.len());
        for local in &draft.vars {
            vars.push(Var {
                ty: self.export(local.ty, leftover, local.span)?,
                name: local.name.as_deref().map(printable).unwrap_or_default(),
            });
        }
        let blocks = draft.blocks;
        Ok(Term {
            program: Program { vars, blocks },
            span,
            spans: draft.vars.iter().map(|local| local.span).collect(),
        })
    }

    pub fn import(&mut self, ty: TypeId) -> Ty {
        self.unifier.import(self.types, ty, &[])
    }

    pub fn export(&mut self, ty: Ty, leftover: Leftover, span: Span) -> Checked<TypeId> {
        let exported = self.unifier.export(self.types, ty, leftover);
        exported.map_err(|_| type_too_deep(span))
    }

    /// The shape of a type written inside a program. Its regions and effects are inferred anyway.
    pub fn written_type(&mut self, written: &ast::Type) -> Checked<Ty> {
        let (head, parts): (_, Vec<&ast::Type>) = match &written.kind {
            TypeKind::Unknown => return Ok(self.unifier.unknown()),
            TypeKind::Variable(name) => {
                let entry = self.env.type_variables.entry(name.text.clone());
                return Ok(*entry.or_insert_with(|| self.unifier.unknown()));
            }
            TypeKind::Named(name, parts) if parts.is_empty() && self.hole_declares(name) => {
                (Head::Rigid(self.types.intern(Type::Opaque(name.text.to_string()))), Vec::new())
            }
            TypeKind::Named(name, parts) => {
                (self.scope.former(name, parts.len())?, parts.iter().collect())
            }
            TypeKind::Ref(content, _) => (Head::Ref, vec![content]),
            TypeKind::Tuple(parts) => (Head::Tuple, parts.iter().collect()),
            TypeKind::Arrow(from, _, to) => (Head::Arrow, vec![from, to]),
        };
        let parts = parts.into_iter().map(|part| self.written_type(part));
        let parts = parts.collect::<Checked<_>>()?;
        Ok(self.unifier.known(head, parts))
    }

    /// Whether this is a client of a claim that has an abstract type of this name.
    fn hole_declares(&self, name: &Name) -> bool {
        let types = self.types.within(self.hole.map(|claim| claim.result)).unwrap_or_default();
        let is_it = |ty| matches!(self.types.get(ty), Ok(Type::Opaque(it)) if **it == *name.text);
        types.into_iter().any(is_it)
    }

    /// Demands that what stands at a place has a type.
    pub fn expect(&mut self, found: Ty, expected: Ty, span: Span) -> Checked<()> {
        let remark = match self.unifier.unify(found, expected) {
            Ok(()) => return Ok(()),
            Err(Clash::TooDeep) => return Err(type_too_deep(span)),
            Err(Clash::Cyclic) => ", and no type contains itself",
            Err(Clash::Different) => "",
        };
        let [found, expected] = self.unifier.show(self.types, [found, expected]);
        let message = format!("this has type `{found}`, but `{expected}` is expected{remark}");
        Err(Diagnostic::new(span, message))
    }

    /// The parts of a type that must have this former.
    pub fn parts(&mut self, ty: Ty, head: Head, arity: usize, span: Span) -> Checked<Vec<Ty>> {
        match self.unifier.view(ty) {
            Some((found, parts)) if found == head && parts.len() == arity => Ok(parts),
            _ => {
                let (expected, parts) = self.instance(head, arity);
                self.expect(ty, expected, span).map(|()| parts)
            }
        }
    }

    /// A former applied to unknowns, and those unknowns.
    pub fn instance(&mut self, head: Head, arity: usize) -> (Ty, Vec<Ty>) {
        let parts: Vec<_> = (0..arity).map(|_| self.unifier.unknown()).collect();
        (self.unifier.known(head, parts.clone()), parts)
    }

    pub fn spend(&mut self, steps: usize, span: Span) -> Checked<()> {
        let message = "the program grows too large here, as definitions, match arms or \
                       mutually recursive functions are expanded";
        let left = self.budget.0.checked_sub(steps);
        self.budget.0 = left.ok_or_else(|| Diagnostic::new(span, message))?;
        Ok(())
    }

    /// Takes one step down the tree. The parser bounds each `def`, but not one inside another.
    pub fn descend<T>(
        &mut self,
        span: Span,
        step: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.spend(1, span)?;
        if self.walk_depth >= 6 * limits::DEPTH {
            return Err(Diagnostic::new(span, too_deep()));
        }
        self.walk_depth += 1;
        let result = step(self);
        self.walk_depth -= 1;
        result
    }

    pub fn var(&mut self, ty: Ty, span: Span) -> VarId {
        let name = None;
        self.draft.vars.push(Local { ty, name, span });
        VarId(self.draft.vars.len() as u32 - 1)
    }

    pub fn value(&self, var: VarId) -> Value {
        Value { atom: Atom::Var(var), ty: self.draft.vars[var.index()].ty }
    }

    /// Adds a binding that has no blocks.
    pub fn emit(&mut self, op: Op, args: Vec<Atom>, ty: Ty, span: Span) -> Value {
        self.emit_with(op, args, Vec::new(), ty, span)
    }

    pub fn emit_with(
        &mut self,
        op: Op,
        args: Vec<Atom>,
        blocks: Vec<BlockId>,
        ty: Ty,
        span: Span,
    ) -> Value {
        let var = self.var(ty, span);
        self.bindings.push(Binding { var, op, args, blocks });
        self.value(var)
    }

    /// Gives a value a name. A variable is known by the first name that it gets.
    pub fn bind(&mut self, namespace: Namespace, name: &Name, value: Value) {
        if let Atom::Var(var) = value.atom {
            let known = &mut self.draft.vars[var.index()].name;
            known.get_or_insert_with(|| name.text.clone());
        }
        let key = (namespace, name.text.clone());
        let hidden = self.env.values.insert(key.clone(), value);
        self.env.hidden.push((key, hidden));
    }

    /// Forgets afterwards the names that `body` binds.
    pub fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let mark = self.env.hidden.len();
        let result = body(self)?;
        for (key, hidden) in self.env.hidden.drain(mark..).rev() {
            match hidden {
                Some(value) => self.env.values.insert(key, value),
                None => self.env.values.remove(&key),
            };
        }
        Ok(result)
    }

    /// Makes a block of what `body` emits, and tells the type of its result.
    pub fn block(
        &mut self,
        params: Vec<VarId>,
        span: Span,
        body: impl FnOnce(&mut Self) -> Checked<Value>,
    ) -> Checked<(BlockId, Ty)> {
        if self.block_depth >= limits::DEPTH {
            return Err(Diagnostic::new(span, too_deep()));
        }
        self.block_depth += 1;
        let outer = mem::take(&mut self.bindings);
        let result = self.scoped(body)?;
        self.block_depth -= 1;
        self.draft.blocks.push(Block {
            params,
            bindings: mem::replace(&mut self.bindings, outer),
            result: result.atom,
        });
        Ok((BlockId(self.draft.blocks.len() as u32 - 1), result.ty))
    }

    /// Checks the types of code that can never run, and leaves none of it in the program.
    pub fn discard(
        &mut self,
        span: Span,
        body: impl FnOnce(&mut Self) -> Checked<Value>,
    ) -> Checked<()> {
        let (vars, blocks) = (self.draft.vars.len(), self.draft.blocks.len());
        let hints = self.hints.len();
        self.block(Vec::new(), span, body)?;
        self.draft.vars.truncate(vars);
        self.draft.blocks.truncate(blocks);
        self.hints.truncate(hints);
        Ok(())
    }
}

fn type_too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("the type of {}", too_deep()))
}

/// A source name as a certificate may hold it: `[a-z_][A-Za-z0-9_]*`.
fn printable(name: &str) -> String {
    let mut name = name[..name.len().min(limits::NAME_BYTES)].replace('\'', "_");
    if let Some(first) = name.get_mut(..1) {
        first.make_ascii_lowercase();
    }
    name
}
