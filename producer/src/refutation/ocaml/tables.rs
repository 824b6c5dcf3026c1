//! Functions of the library, as tables of the answers that two runs needed.

use super::builder::Builder;
use crate::refutation::machine::{Store, Word};
use skolem_source::ocaml::boundary::RETURNED;
use skolem_spec::{Atom, Int, Op, Prim, Type, TypeId};

/// The most entries of a table.
const ENTRIES: usize = 300;

/// The function of this type that gives each answer to its argument.
pub fn table<'s>(
    out: &mut Builder,
    ty: TypeId,
    raises: bool,
    answers: impl Iterator<Item = (&'s Store, Word, Word)>,
) -> Option<Atom> {
    let ((from, to), bool) = (out.arrow(ty)?, out.types.intern(Type::Bool));
    let content =
        if raises { out.types.constructors(to).ok()?.get(RETURNED as usize)?[0] } else { to };
    let body = out.open(&[from]);
    let mut result = out.anything(content, 0)?;
    for (index, (store, argument, answer)) in answers.enumerate() {
        (index < ENTRIES).then_some(())?;
        let operands = [body.params().pop()?, constant(out, from, store, argument)?];
        let found = out.emit(bool, Op::Prim(Prim::Equal), &operands);
        let yes = out.open(&[]);
        let answer = constant(out, content, store, answer)?;
        let yes = out.close(yes, answer);
        let no = out.open(&[]);
        let no = out.close(no, result);
        result = out.nest(content, Op::If, &[found], vec![yes, no]);
    }
    let result = if raises { out.emit(to, Op::Data(RETURNED), &[result]) } else { result };
    let body = out.close(body, result);
    Some(out.nest(ty, Op::Fun, &[], vec![body]))
}

fn constant(out: &mut Builder, ty: TypeId, store: &Store, word: Word) -> Option<Atom> {
    Some(match out.types.get(ty).ok()? {
        Type::Int => Atom::Int(Int(store.integer_if_any(word)?)),
        Type::Bool => Atom::Bool(word.is_true()),
        Type::Tuple(parts) if parts.is_empty() => Atom::Unit,
        _ => {
            let types = out.types.constructors(ty).ok()?.into_iter().nth(word.tag() as usize)?;
            let fields = types
                .into_iter()
                .zip(store.fields(word))
                .map(|(ty, &it)| constant(out, ty, store, it));
            let fields: Vec<_> = fields.collect::<Option<_>>()?;
            out.emit(ty, Op::Data(word.tag()), &fields)
        }
    })
}
