//! Functions, recursive or not.

use super::Checked;
use super::declarations::distinct;
use super::lowering::{Lowering, Namespace, Value};
use super::unify::Head;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Function, Name, Unary};
use skolem_spec::{Atom, Binding, Block, Op, VarId};

/// The name that `let rec` gives a function, and the functions that follow it after `and`.
type Recursion<'e> = (&'e Name, &'e [(Name, Expr)]);

impl Lowering<'_> {
    /// The kernel has no mutual recursion, so each function defines the later ones of its group
    /// again, inside its own body (Bekić's construction).
    pub fn recursive_group(&mut self, group: &[(Name, Expr)]) -> Checked<()> {
        distinct("function", group.iter().map(|(name, _)| name))?;
        for (index, (name, expr)) in group.iter().enumerate() {
            let value = self.recursive_function((name, &group[index + 1..]), expr)?;
            self.bind(Namespace::Variables, name, value);
        }
        Ok(())
    }

    fn recursive_function(&mut self, recursion: Recursion, expr: &Expr) -> Checked<Value> {
        self.descend(expr.span, |this| match &expr.kind {
            ExprKind::Function(function) => {
                let span = recursion.0.span.to(expr.span);
                this.lambda(function, Some(recursion), span)
            }
            ExprKind::Typed(inner, written) => {
                let ty = this.written_type(written)?;
                let value = this.recursive_function(recursion, inner)?;
                this.expect(value.ty, ty, inner.span).map(|()| value)
            }
            _ => Err(Diagnostic::new(expr.span, "`let rec` can only define a function")),
        })
    }

    pub fn lambda(
        &mut self,
        function: &Function,
        recursion: Option<Recursion>,
        span: Span,
    ) -> Checked<Value> {
        let named = recursion.is_some() || function.own_name.is_some();
        let param_span = function.arms.first().map_or(span, |arm| arm.pattern.span);
        self.abstraction(named, param_span, span, |this, itself, argument| {
            if let Some((name, later)) = recursion {
                this.bind(Namespace::Variables, name, itself.clone());
                this.recursive_group(later)?;
            }
            if let Some(name) = &function.own_name {
                this.bind(Namespace::Variables, name, itself);
            }
            this.match_arms(argument, &function.arms, function.annotation.as_ref(), span)
        })
    }

    /// A built-in operation used as a value.
    pub fn builtin_function(&mut self, op: Unary, span: Span) -> Checked<Value> {
        self.abstraction(false, span, span, |this, _, argument| {
            this.unary(op, argument, span, span)
        })
    }

    /// A function whose body `body` builds, from the function itself and its argument.
    fn abstraction(
        &mut self,
        named: bool,
        param_span: Span,
        span: Span,
        body: impl FnOnce(&mut Self, Value, Value) -> Checked<Value>,
    ) -> Checked<Value> {
        let (ty, arrow) = self.instance(Head::Arrow, 2);
        let (var, param) = (self.var(ty, span), self.var(arrow[0], param_span));
        let first_block = self.draft.blocks.len();
        let (block, result) =
            self.block(vec![param], span, |this| body(this, this.value(var), this.value(param)))?;
        self.expect(result, arrow[1], span)?;
        let recursive = named && mentions(&self.draft.blocks[first_block..], var);
        self.bindings.push(Binding {
            var,
            op: if recursive { Op::Rec } else { Op::Fun },
            args: Vec::new(),
            blocks: vec![block],
        });
        Ok(self.value(var))
    }
}

fn mentions(blocks: &[Block], var: VarId) -> bool {
    let atom = Atom::Var(var);
    blocks.iter().any(|block| {
        block.result == atom || block.bindings.iter().any(|it| it.args.contains(&atom))
    })
}
