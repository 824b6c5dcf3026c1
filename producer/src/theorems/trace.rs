//! A log of the search on standard error, for those who work on it. `SKOLEM_TRACE_THEOREMS=1`
//! shows goals and lemmas, and `=2` every case too.

use super::functions::Signature;
use super::terms::{Callee, Op, Term};
use std::sync::LazyLock;

static DETAIL: LazyLock<u32> = LazyLock::new(|| {
    std::env::var("SKOLEM_TRACE_THEOREMS").ok().and_then(|text| text.parse().ok()).unwrap_or(0)
});

pub(super) fn note(indent: u32, line: impl FnOnce() -> String) {
    if *DETAIL > 0 {
        eprintln!("{:width$}{}", "", line(), width = 2 * indent as usize);
    }
}

pub(super) fn detail(indent: u32, line: impl FnOnce() -> String) {
    if *DETAIL > 1 {
        note(indent, line);
    }
}

pub(super) fn function(signature: &Signature, callee: Callee) {
    note(0, || {
        let function = &signature[callee];
        let body = all(signature, function.body.as_slice());
        let measure = all(signature, &function.measure);
        format!("f{} {:?} [{measure}] = {body}", callee.0, function.roles)
    });
}

pub(super) fn all(signature: &Signature, terms: &[Term]) -> String {
    joined(signature, terms, ", ")
}

fn joined(signature: &Signature, terms: &[Term], separator: &str) -> String {
    Vec::from_iter(terms.iter().map(|&term| text(signature, term))).join(separator)
}

fn text(signature: &Signature, term: Term) -> String {
    let args = signature.terms.args(term);
    let infix = |operator| format!("({})", joined(signature, args, operator));
    let name = match signature.terms.op(term) {
        Op::Bool(truth) => truth.to_string(),
        Op::Int(n) => n.to_string(),
        Op::Var(number) => format!("v{number}"),
        Op::Part { of, index, .. } => format!("{}.{index}", text(signature, of)),
        Op::Add => return infix(" + "),
        Op::Mul => return infix(" * "),
        Op::Equal => return infix(" = "),
        Op::And => return infix(" && "),
        Op::Data(tag) => format!("C{tag}"),
        Op::Call(callee) => format!("f{}", callee.0),
        Op::Other(symbol) => format!("{symbol:?}"),
        op => format!("{op:?}"),
    };
    if args.is_empty() { name } else { format!("{name}{}", infix(", ")) }
}
