//! Formats, which are expanded where they are literals.

use super::values::{Body, Val};
use super::{Res, Translator};
use crate::ocaml::boundary::Role;
use crate::ocaml::middle::code::Atom;
use crate::ocaml::middle::types::{Head, Ty};
use crate::ocaml::typed::{FormatPiece, Type, TypeId};

fn arity(piece: &FormatPiece) -> usize {
    match piece {
        FormatPiece::Text(_) | FormatPiece::Conversion { letter: '!', .. } => 0,
        FormatPiece::Conversion { letter: 'a', .. } => 2,
        FormatPiece::Conversion { modifiers, .. } => 1 + modifiers.matches('*').count(),
    }
}

impl<'a> Translator<'a> {
    /// A format as an unknown function gets it.
    pub(super) fn format_text(&mut self, pieces: &[FormatPiece]) -> Res<Atom> {
        let mut bytes = Vec::new();
        for piece in pieces {
            match piece {
                FormatPiece::Text(text) => {
                    bytes.extend(
                        text.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == b'%')]),
                    );
                }
                FormatPiece::Conversion { modifiers, letter } => {
                    bytes.extend(format!("%{modifiers}{letter}").bytes())
                }
            }
        }
        self.text(&bytes)
    }

    /// Takes the format's arguments, and does nothing until it has them all.
    pub(super) fn format(
        &mut self,
        format: &Val<'a>,
        show: &Val<'a>,
        next: &Val<'a>,
        ty: Ty,
    ) -> Res<Val<'a>> {
        let Val::Format(pieces) = *format else {
            return self.unsupported("a format that is no literal");
        };
        match pieces.iter().map(arity).sum() {
            0 => self.render(pieces, show, next, Vec::new()),
            arity => {
                Ok(self.fresh_closure(Body::Format(pieces, show.clone(), next.clone()), arity, ty))
            }
        }
    }

    pub(super) fn render(
        &mut self,
        pieces: &[FormatPiece],
        show: &Val<'a>,
        next: &Val<'a>,
        arguments: Vec<Val<'a>>,
    ) -> Res<Val<'a>> {
        let (mut arguments, mut texts) = (arguments.into_iter(), Vec::new());
        for piece in pieces {
            let own: Vec<_> = arguments.by_ref().take(arity(piece)).collect();
            match piece {
                FormatPiece::Text(bytes) => texts.push(self.text(bytes)?),
                FormatPiece::Conversion { letter: '!', .. } => {}
                FormatPiece::Conversion { letter: 'a' | 't', .. } => texts.push(self.printer(own)?),
                FormatPiece::Conversion { modifiers, letter } => {
                    let own = own.into_iter().map(|it| self.reify(it)).collect::<Res<Vec<_>>>()?;
                    texts.push(self.conversion(modifiers, *letter, &own, show)?);
                }
            }
        }
        let last = texts.pop().map_or_else(|| self.text(b""), Ok)?;
        let whole = texts.into_iter().rev().try_fold(last, |rest, text| self.append(text, rest))?;
        self.apply(next.clone(), vec![Val::Atom(whole)])
    }

    /// `%a` or `%t`, where the printer gives a string.
    fn printer(&mut self, mut own: Vec<Val<'a>>) -> Res<Atom> {
        let printer = std::mem::replace(&mut own[0], Val::Atom(Atom::Unit));
        let ty = match &printer {
            Val::Closure(closure) => closure.ty.clone(),
            other => self.reify(other.clone()).map(|it| self.code.ty(it))?,
        };
        if !ty.part(0).is_unit() || super::functions::result_after(&ty, own.len()) != Ty::string() {
            return self.unsupported("`%a` or `%t` in a format that is printed");
        }
        self.apply(printer, own).and_then(|text| self.reify(text))
    }

    fn conversion(
        &mut self,
        modifiers: &str,
        letter: char,
        own: &[Atom],
        show: &Val<'a>,
    ) -> Res<Atom> {
        match (modifiers, letter, own) {
            ("", 'd' | 'i', _) => self.apply_to(show, own),
            ("", 's', &[text]) => Ok(text),
            ("", 'c', &[code]) => {
                self.text(b"").map(|empty| self.data(1, vec![code, empty], Ty::string()))
            }
            ("", 'b' | 'B', &[truth]) => {
                self.branch(truth, |this| this.text(b"true"), |this| this.text(b"false"))
            }
            _ => {
                let typed = |&atom: &Atom| {
                    let id = match self.code.ty(atom).head {
                        Head::Bool => TypeId::BOOL,
                        Head::List => TypeId::STRING,
                        _ => TypeId::INT,
                    };
                    (Type::named(id, []), atom)
                };
                let operands: Vec<_> = own.iter().map(typed).collect();
                let role = Role::Unknown(format!("format %{modifiers}{letter}"));
                self.call_unknown((role, None), &operands, &Type::named(TypeId::STRING, []), true)
            }
        }
    }
}
