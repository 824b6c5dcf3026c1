//! Small pieces of code.

use super::values::Slot;
use super::{Res, Translator};
use crate::ocaml::limits::TEXT_BYTES;
use crate::ocaml::middle::code::{Atom, Block, Nature, Op, Var, atoms};
use crate::ocaml::middle::types::{Head, Ty};
use crate::ocaml::typed::Type;
use skolem_spec::Prim;

/// A function that the translation itself supplies, once for each type.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Helper {
    pub name: &'static str,
    /// The OCaml type that it is for, if its operands' types do not tell.
    pub about: Option<Type>,
    pub params: Vec<Ty>,
}

impl Translator<'_> {
    pub(super) fn block(
        &mut self,
        params: Vec<Ty>,
        body: impl FnOnce(&mut Self, Vec<Atom>) -> Res<Atom>,
    ) -> Res<Block> {
        let (params, outer) = (self.code.vars(params), self.code.open());
        let result = body(self, atoms(&params))?;
        Ok(self.code.close(outer, params, result))
    }

    pub(super) fn slot(&mut self) -> Slot {
        self.code.emit(Op::Functions(Vec::new()), Vec::new(), Ty::unit());
        Slot(self.code.locals.len() as u32 - 1)
    }

    /// Defines a function, whose name has been made with the type of its result.
    pub(super) fn define(
        &mut self,
        (name, slot): (Var, Slot),
        params: Vec<Ty>,
        body: impl FnOnce(&mut Self, Vec<Atom>) -> Res<Atom>,
    ) -> Res<()> {
        let body = self.block(params, body)?;
        self.side.slots.entry(slot).or_default().push((name, body));
        Ok(())
    }

    pub(super) fn function_name(&mut self, name: &str, result: Ty) -> Var {
        let var = self.code.var(result);
        self.code.local_mut(var).name = Some(name.into());
        var
    }

    pub(super) fn call(&mut self, function: Var, args: &[Atom]) -> Atom {
        let function = Atom::Var(function);
        self.code.emit(Op::Call, [&[function], args].concat(), self.code.ty(function))
    }

    /// Calls a helper, and defines it first if need be. Its body may ask for it again.
    pub(super) fn helper(
        &mut self,
        (name, about, nature): (&'static str, Option<&Type>, Nature),
        args: &[Atom],
        result: Ty,
        body: impl FnOnce(&mut Self, Vec<Atom>) -> Res<Atom>,
    ) -> Res<Atom> {
        let params: Vec<_> = args.iter().map(|&arg| self.code.ty(arg)).collect();
        let key = Helper { name, about: about.cloned(), params: params.clone() };
        if let Some(&function) = self.side.helpers.get(&key) {
            return Ok(self.call(function, args));
        }
        let function = self.function_name(name, result);
        self.code.local_mut(function).nature = nature;
        self.side.helpers.insert(key, function);
        self.at(self.code.place, |this| this.define((function, this.side.root), params, body))?;
        Ok(self.call(function, args))
    }

    pub(super) fn prim(&mut self, prim: Prim, a: Atom, b: Atom) -> Atom {
        let arithmetic = matches!(prim, Prim::Add | Prim::Sub | Prim::Mul | Prim::Div | Prim::Mod);
        self.code.emit(Op::Prim(prim), vec![a, b], if arithmetic { Ty::int() } else { Ty::bool() })
    }

    pub(super) fn not(&mut self, operand: Atom) -> Atom {
        self.prim(Prim::Equal, operand, Atom::Bool(false))
    }

    pub(super) fn between(&mut self, low: i128, value: Atom, high: i128) -> Atom {
        let above = self.prim(Prim::AtMost, Atom::Int(low), value);
        let below = self.prim(Prim::AtMost, value, Atom::Int(high));
        self.prim(Prim::And, above, below)
    }

    pub(super) fn branch(
        &mut self,
        condition: Atom,
        yes: impl FnOnce(&mut Self) -> Res<Atom>,
        no: impl FnOnce(&mut Self) -> Res<Atom>,
    ) -> Res<Atom> {
        let yes = self.block(Vec::new(), |this, _| yes(this))?;
        let no = self.block(Vec::new(), |this, _| no(this))?;
        let ty = self.code.ty(yes.result);
        Ok(self.code.emit_with(Op::If, vec![condition], vec![yes, no], ty))
    }

    /// A match with arms for these tags. If there are others, `arm` is also asked for a default.
    pub(super) fn select(
        &mut self,
        subject: Atom,
        tags: Vec<u32>,
        mut arm: impl FnMut(&mut Self, Option<u32>, Vec<Atom>) -> Res<Atom>,
    ) -> Res<Atom> {
        let (ty, mut blocks) = (self.code.ty(subject), Vec::new());
        let partial = ty.is_exn() || tags.len() < self.code.tables.width(&ty) as usize;
        for tag in tags.iter().copied().map(Some).chain(partial.then_some(None)) {
            let fields = tag.map(|tag| self.code.fields(&ty, tag)).unwrap_or_default();
            blocks.push(self.block(fields, |this, fields| arm(this, tag, fields))?);
        }
        let Some(first) = blocks.first() else { return self.unsupported("an empty type") };
        let result = self.code.ty(first.result);
        Ok(self.code.emit_with(Op::Match(tags), vec![subject], blocks, result))
    }

    /// A match with an arm for each constructor.
    pub(super) fn dissect(
        &mut self,
        subject: Atom,
        mut arm: impl FnMut(&mut Self, u32, Vec<Atom>) -> Res<Atom>,
    ) -> Res<Atom> {
        let tags = (0..self.code.tables.width(&self.code.ty(subject))).collect();
        self.select(subject, tags, |this, tag, fields| arm(this, tag.unwrap_or_default(), fields))
    }

    pub(super) fn data(&mut self, tag: u32, fields: Vec<Atom>, ty: Ty) -> Atom {
        let constant = fields.is_empty();
        let data = self.code.emit(Op::Data(tag), fields, ty);
        self.side.constants.extend(data.var().filter(|_| constant).map(|var| (var, tag)));
        data
    }

    /// A tuple of one is the thing itself.
    pub(super) fn tuple(&mut self, parts: Vec<Atom>) -> Atom {
        let ty = Ty::tuple(parts.iter().map(|&part| self.code.ty(part)).collect());
        match parts[..] {
            [] => Atom::Unit,
            [only] => only,
            _ => self.code.emit(Op::Data(0), parts, ty),
        }
    }

    /// A component of a tuple, or a field of a variant's one constructor.
    pub(super) fn project(&mut self, whole: Atom, index: usize) -> Atom {
        let ty = self.code.fields(&self.code.ty(whole), 0).into_iter().nth(index);
        self.code.emit(Op::Project(index as u32), vec![whole], ty.unwrap_or_else(Ty::unit))
    }

    /// A component of what [`Self::tuple`] made of so many.
    pub(super) fn component(&mut self, whole: Atom, index: usize, count: usize) -> Atom {
        if count == 1 { whole } else { self.project(whole, index) }
    }

    pub(super) fn text(&mut self, bytes: &[u8]) -> Res<Atom> {
        if bytes.len() > TEXT_BYTES {
            return self.unsupported(format!("a string of more than {TEXT_BYTES} bytes"));
        }
        Ok(self.code.emit(Op::Text(bytes.into()), Vec::new(), Ty::string()))
    }

    pub(super) fn cell(&mut self, content: Atom) -> Atom {
        self.code.emit(Op::Alloc, vec![content], self.code.ty(content).within(Head::Ref))
    }

    pub(super) fn read(&mut self, cell: Atom) -> Atom {
        self.code.emit(Op::Read, vec![cell], self.code.ty(cell).part(0))
    }

    pub(super) fn write(&mut self, cell: Atom, content: Atom) -> Atom {
        self.code.emit(Op::Write, vec![cell, content], Ty::unit());
        Atom::Unit
    }

    pub(super) fn diverge(&mut self, ty: &Ty) -> Atom {
        self.code.emit(Op::Diverge, Vec::new(), ty.clone())
    }

    pub(super) fn lambda(
        &mut self,
        param: Ty,
        body: impl FnOnce(&mut Self, Atom) -> Res<Atom>,
    ) -> Res<Atom> {
        let body = self.block(vec![param.clone()], |this, params| body(this, params[0]))?;
        let ty = Ty::arrow(param, self.code.ty(body.result));
        Ok(self.code.emit_with(Op::Lambda, Vec::new(), vec![body], ty))
    }

    /// Applies a function that is not known.
    pub(super) fn invoke(&mut self, function: Atom, argument: Atom) -> Atom {
        self.code.emit(Op::Apply, vec![function, argument], self.code.ty(function).part(1))
    }
}
