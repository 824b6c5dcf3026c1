//! One form for output, however the source divides it: a call for each part of a concatenation, and
//! one for literals that follow each other.

use super::{Known, Pass};
use crate::ocaml::limits::TEXT_BYTES;
use crate::ocaml::middle::code::{Atom, Op, Step};
use crate::ocaml::middle::types::Ty;
use std::rc::Rc;

impl Pass<'_> {
    pub(super) fn text(&mut self, old: &Step, bytes: Rc<[u8]>) -> Atom {
        self.code.place = self.code.local(old.var).place;
        let text = self.code.emit(Op::Text(bytes.clone()), Vec::new(), Ty::string());
        self.learn(text, Known::Text(bytes))
    }

    pub(super) fn append(&mut self, old: &Step, args: Vec<Atom>) -> Atom {
        let known = Known::Appended(args[1], args[2]);
        let whole = self.keep(old, Op::Call, args, Vec::new());
        self.learn(whole, known)
    }

    /// The bytes of a string, if they are known.
    fn literal(&self, text: Atom) -> Option<Vec<u8>> {
        match self.known(text)? {
            Known::Text(bytes) => Some(bytes.to_vec()),
            Known::Data(_, fields) => match fields[..] {
                [Atom::Int(code), rest] => {
                    Some([vec![u8::try_from(code).ok()?], self.literal(rest)?].concat())
                }
                _ => fields.is_empty().then(Vec::new),
            },
            _ => None,
        }
    }

    pub(super) fn print(&mut self, old: &Step, channel: Atom, mut text: Atom) -> Atom {
        if let Some(Known::Appended(front, back)) = self.known(text) {
            self.print(old, channel, front);
            return self.print(old, channel, back);
        }
        if let Some(bytes) = self.literal(text) {
            let steps = &self.code.steps;
            let last = steps.iter().rposition(|step| !self.code.is_harmless(step));
            let printed =
                last.filter(|&it| steps[it].op == Op::Apply && steps[it].args[0] == channel);
            let earlier = printed.and_then(|it| Some((it, self.literal(steps[it].args[1])?)));
            text = match earlier.filter(|(_, earlier)| earlier.len() + bytes.len() <= TEXT_BYTES) {
                _ if bytes.is_empty() => return Atom::Unit,
                Some((position, earlier)) => {
                    self.code.steps.remove(position);
                    self.text(old, [earlier, bytes].concat().into())
                }
                None => self.text(old, bytes.into()),
            };
        }
        self.keep(old, Op::Apply, vec![channel, text], Vec::new())
    }
}
