//! Definitions, exceptions and modules. Each comes with what it brings into scope.

use super::types::Type;
use super::{Exception, Generator, Scope, Value, join, shrink};

impl Generator {
    /// A `let` without its `in`.
    pub(super) fn definition(&mut self, depth: usize) -> (String, Scope) {
        let mut bound = Scope::default();
        let text = match self.random.below(10) {
            0 | 1 => {
                let (name, ty) = (self.name(), self.function_type());
                bound.bind(&name, &ty);
                format!("let {name} {}", self.parameters_and_body(&ty, "=", depth))
            }
            2 => self.recursive(&mut bound, depth),
            3 => self.polymorphic(&mut bound, depth),
            4 => {
                let (name, ty) = (self.name(), Type::Ref(self.any_type(0).into()));
                bound.bind(&name, &ty);
                format!("let {name} : {ty} = {}", self.build(&ty, depth))
            }
            choice => {
                let bindings = self.several(1, if choice == 5 { 3 } else { 1 }, |this| {
                    let ty = this.any_type(2);
                    let value = match this.random.one_in(3) {
                        true => this.build(&ty, depth),
                        false => this.expression(&ty, depth),
                    };
                    format!("{} = {value}", this.binder(&ty, &mut bound))
                });
                format!("let {}", bindings.join(" and "))
            }
        };
        (text, bound)
    }

    /// One or two functions, whose recursive calls lower their first argument.
    fn recursive(&mut self, bound: &mut Scope, depth: usize) -> String {
        let fuel = format!("n{}", self.fresh());
        let functions = self.several(1, 2, |this| {
            (format!("r{}", this.fresh()), this.any_type(0), this.any_type(1))
        });
        let mut calls = Scope::default();
        for (name, from, to) in &functions {
            let ty = Type::function(from.clone(), to.clone());
            calls.bind(&format!("{name} ({fuel} - 1)"), &ty);
            bound.bind(&format!("{name} 2"), &ty);
        }
        let written = functions.iter().map(|(name, from, to)| {
            let parameter = self.name();
            self.within(&parameter, from, |this| {
                let base = this.expression(to, 0);
                this.scope.extend(&calls, "");
                let step = match this.call_variable(to, depth) {
                    Some(call) if this.random.one_in(2) => format!("({call})"),
                    _ => this.expression(to, depth + 1),
                };
                format!("{name} {fuel} ({parameter} : {from}) : {to} = if {fuel} <= 0 then {base} else {step}")
            })
        });
        format!("let rec {}", join(written, " and "))
    }

    /// A function of a value of any type, and of something else that may mention that type.
    fn polymorphic(&mut self, bound: &mut Scope, depth: usize) -> String {
        let n = self.fresh();
        let (name, any) = (self.name(), Type::Variable(n));
        let second = [any.clone(), any.list(), Type::function(any.clone(), any.clone()), Type::Int];
        let result = [any.clone(), any.clone(), any.list(), any.option(), Type::Bool];
        let rest = Type::function(self.random.pick(&second), self.random.pick(&result));
        let body =
            self.within(&format!("w{n}"), &any, |this| this.parameters_and_body(&rest, "=", depth));
        bound.add(Value { name: name.clone(), ty: Type::function(any, rest), generic: Some(n) });
        format!("let {name} w{n} {body}")
    }

    /// A new exception, or in a structure perhaps a new name for an old one.
    pub(super) fn exception(&mut self, in_structure: bool) -> (String, Scope) {
        // A structure may not define one name twice.
        let name =
            format!("E{}", if in_structure { self.fresh() + 2 } else { self.random.below(3) });
        let old = self.random.recent(self.scope.exceptions.clone());
        let (text, payload) = match old {
            Some(old) if in_structure && self.random.one_in(3) => {
                (format!(" = {}", old.name), old.payload)
            }
            _ if self.random.one_in(2) => (String::new(), None),
            _ => {
                let ty = self.member_type();
                (format!(" of {ty}"), Some(ty))
            }
        };
        let text = format!("exception {name}{text}");
        (text, Scope { values: Vec::new(), exceptions: vec![Exception { name, payload }] })
    }

    /// `module M = ...`, with what it defines under bare names.
    fn module(&mut self, depth: usize) -> (String, String, Scope) {
        let name = format!("M{}", self.fresh());
        if !self.random.one_in(3) {
            let (items, defined) = self.structure(false, depth);
            return (format!("module {name} = struct\n{items}end"), name, defined);
        }
        let ty = self.member_type();
        let (items, defined) =
            self.within(&format!("{name}X.x"), &ty, |this| this.structure(false, depth));
        let functor =
            format!("module {name}F ({name}X : sig val x : {ty} end) = struct\n{items}end");
        let arguments = self.several(1, 2, |this| {
            format!("{name}F (struct let x = {} end)", this.expression(&ty, depth))
        });
        let applied = arguments
            .iter()
            .enumerate()
            .map(|(i, application)| format!("module {name}A{i} = {application}\n"));
        (
            format!("module {name} = struct {functor}\n{} include {name}A0 end", join(applied, "")),
            name,
            defined,
        )
    }

    pub(super) fn local_module(&mut self, ty: &Type, depth: usize) -> String {
        let (module, name, defined) = self.module(depth.saturating_sub(1));
        self.scoped(|this| {
            this.scope.extend(&defined, &format!("{name}."));
            let opening = this.random.below(3);
            if opening > 0 {
                this.scope.extend(&defined, "");
            }
            let body = this.expression(ty, depth);
            match opening {
                0 => format!("let {module} in {body}"),
                1 => format!("let {module} in let open {name} in {body}"),
                _ => format!("let {module} in {name}.({body})"),
            }
        })
    }

    /// Shows a value, or the exception that it raises.
    fn observation(&mut self, depth: usize) -> String {
        let ty = self.any_type(1);
        let (value, show, failure) =
            (self.expression(&ty, depth), self.show(&ty), self.show(&Type::Exn));
        format!("let () = try let v = {value} in {show} with v -> {failure}")
    }

    pub(super) fn structure(&mut self, top: bool, depth: usize) -> (String, Scope) {
        let (mut text, mut defined) = (String::new(), Scope::default());
        let count = if top { 3 + self.random.below(3) } else { 1 + self.random.below(2) };
        self.scoped(|this| {
            for position in 0..count {
                let (item, bound) = match this.random.below(8) {
                    _ if top && position + 2 >= count => {
                        (this.observation(depth), Scope::default())
                    }
                    0 | 1 => this.exception(true),
                    2 if depth > 1 => {
                        let (module, name, inside) = this.module(depth - 2);
                        let mut bound = Scope::default();
                        bound.extend(&inside, &format!("{name}."));
                        let keyword = this.random.pick(&["", "open", "include"]);
                        match keyword {
                            "" => {}
                            "open" if top => this.scope.extend(&inside, ""),
                            _ => bound.extend(&inside, ""),
                        }
                        let keyword = if keyword == "open" && !top { "include" } else { keyword };
                        (
                            if keyword.is_empty() {
                                module
                            } else {
                                format!("{module}\n{keyword} {name}")
                            },
                            bound,
                        )
                    }
                    _ => this.definition(depth.saturating_sub(1)),
                };
                this.scope.extend(&bound, "");
                defined.extend(&bound, "");
                text += &shrink::replaceable(&format!("{item}\n"), "");
            }
        });
        (text, defined)
    }
}
