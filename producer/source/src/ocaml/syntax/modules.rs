//! Modules and their types.

use super::FileKind;
use super::ast::{
    Defines, FunctorParameter, ItemKind as I, ModuleExpr, ModuleExprKind as M, ModuleType,
    ModuleTypeKind as T, Name, Path, With,
};
use super::constructs::{EXTENSION, FIRST_CLASS_MODULE};
use super::cursor::{Parse, Parser};
use super::lexer::Kind;
use std::rc::Rc;

impl Parser<'_> {
    fn module_name(&mut self) -> Parse<Name> {
        if self.eat("_") { Ok("_".into()) } else { self.upper() }
    }

    /// What follows `module`.
    pub(super) fn module_item(&mut self) -> Parse<I> {
        if !self.eat("rec") {
            return Ok(self.module_binding()?.1);
        }
        let names = self.separated("and", |this| {
            this.skip_attributes("[@")?;
            let (name, _) = this.module_binding()?;
            this.skip_attributes("[@@")?;
            Ok(name)
        })?;
        Ok(I::Unsupported("a recursive module", Defines::Modules(names)))
    }

    fn module_binding(&mut self) -> Parse<(Name, I)> {
        let name = self.module_name()?;
        if self.eat(":=") {
            return Ok((name.clone(), I::SubstituteModule(name, self.module_path(true)?)));
        }
        let start = self.at;
        let parameters = self.functor_parameters()?;
        let ty = if self.eat(":") { Some(self.module_type()?) } else { None };
        if !self.sees("=")
            && let Some(ty) = ty
        {
            return Ok((
                name.clone(),
                I::DeclareModule(name, self.functor_type(start, parameters, ty)),
            ));
        }
        self.expect("=")?;
        let mut body = self.module_expr()?;
        if let Some(ty) = ty {
            body = Rc::new(self.phrase(start, M::Constraint(body, ty)));
        }
        Ok((name.clone(), I::Module(name, self.functor(start, parameters, body))))
    }

    /// What follows `module type`.
    pub(super) fn module_type_item(&mut self) -> Parse<I> {
        let name = self.identifier()?;
        Ok(if self.eat("=") || self.eat(":=") {
            I::ModuleType(name, self.module_type()?)
        } else {
            I::Unsupported("an abstract module type", Defines::ModuleType(name))
        })
    }

    fn sees_functor_parameter(&self) -> bool {
        self.sees("(") && (self.fixed(1) == ")" || self.fixed(2) == ":")
    }

    fn functor_parameters(&mut self) -> Parse<Vec<FunctorParameter>> {
        let mut parameters = Vec::new();
        while self.sees_functor_parameter() {
            self.at += 1;
            self.wrap()?;
            parameters.push(if self.sees(")") {
                None
            } else {
                let name = self.module_name()?;
                self.expect(":")?;
                Some((name, self.module_type()?))
            });
            self.expect(")")?;
        }
        Ok(parameters)
    }

    fn functor(
        &self,
        start: usize,
        parameters: Vec<FunctorParameter>,
        body: Rc<ModuleExpr>,
    ) -> Rc<ModuleExpr> {
        let outward = parameters.into_iter().rev();
        outward
            .fold(body, |body, parameter| Rc::new(self.phrase(start, M::Functor(parameter, body))))
    }

    fn functor_type(
        &self,
        start: usize,
        parameters: Vec<FunctorParameter>,
        result: Rc<ModuleType>,
    ) -> Rc<ModuleType> {
        let outward = parameters.into_iter().rev();
        outward.fold(result, |result, parameter| {
            Rc::new(self.phrase(start, T::Functor(parameter, result)))
        })
    }

    pub(super) fn module_expr(&mut self) -> Parse<Rc<ModuleExpr>> {
        self.nested(|this| {
            let start = this.at;
            if this.sees("functor") {
                this.keyword("functor")?;
                let parameters = this.functor_parameters()?;
                this.expect("->")?;
                let body = this.module_expr()?;
                return Ok(this.functor(start, parameters, body));
            }
            let mut module = this.simple_module()?;
            loop {
                this.skip_attributes("[@")?;
                if !this.sees("(") {
                    return Ok(module);
                }
                this.wrap()?;
                let argument = if this.special_constructor().is_some() {
                    None
                } else {
                    Some(this.simple_module()?)
                };
                module = Rc::new(this.phrase(start, M::Apply(module, argument)));
            }
        })
    }

    fn simple_module(&mut self) -> Parse<Rc<ModuleExpr>> {
        let start = self.at;
        let kind = match self.peek(0) {
            Kind::Upper(_) => M::Path(self.module_path(false)?),
            Kind::Fixed("struct") => {
                self.keyword("struct")?;
                let items = self.items(FileKind::Implementation)?;
                self.expect("end")?;
                M::Structure(items)
            }
            Kind::Fixed("(") if self.fixed(1) == "val" => {
                self.skip_balanced()?;
                M::Unsupported(FIRST_CLASS_MODULE)
            }
            Kind::Fixed("(") => {
                self.at += 1;
                let module = self.module_expr()?;
                let ty = if self.eat(":") { Some(self.module_type()?) } else { None };
                self.expect(")")?;
                let Some(ty) = ty else { return Ok(module) };
                M::Constraint(module, ty)
            }
            _ if self.extension_node()? => M::Unsupported(EXTENSION),
            _ => return self.expected("a module"),
        };
        Ok(Rc::new(self.phrase(start, kind)))
    }

    pub(super) fn module_type(&mut self) -> Parse<Rc<ModuleType>> {
        self.nested(|this| {
            let start = this.at;
            if this.sees("functor") || this.sees_functor_parameter() {
                this.eat("functor");
                this.skip_attributes("[@")?;
                let parameters = this.functor_parameters()?;
                this.expect("->")?;
                let result = this.module_type()?;
                return Ok(this.functor_type(start, parameters, result));
            }
            let mut ty = this.simple_module_type()?;
            loop {
                this.skip_attributes("[@")?;
                let kind = if this.eat("with") {
                    this.with_constraints(ty)?
                } else if this.eat("->") {
                    T::Functor(Some(("_".into(), ty)), this.module_type()?)
                } else {
                    return Ok(ty);
                };
                this.wrap()?;
                ty = Rc::new(this.phrase(start, kind));
            }
        })
    }

    fn with_constraints(&mut self, ty: Rc<ModuleType>) -> Parse<T> {
        let (mut constraints, mut supported) = (Vec::new(), true);
        loop {
            if self.eat("type") {
                constraints.push(With::Type(Box::new(self.type_equation()?)));
            } else {
                self.expect("module")?;
                let typed = self.eat("type");
                let path = if typed {
                    self.simple_module_type().map(|_| None)?
                } else {
                    Some(self.module_path(false)?)
                };
                let substituted = self.eat(":=");
                if !substituted {
                    self.expect("=")?;
                }
                match path {
                    Some(path) => constraints.push(With::Module {
                        path,
                        equal: self.module_path(true)?,
                        substituted,
                    }),
                    None => supported = self.simple_module_type().map(|_| false)?,
                }
            }
            if !(matches!(self.fixed(1), "type" | "module") && self.eat("and")) {
                return Ok(if supported {
                    T::With(ty, constraints)
                } else {
                    T::Unsupported("`with module type`")
                });
            }
        }
    }

    fn simple_module_type(&mut self) -> Parse<Rc<ModuleType>> {
        let start = self.at;
        let kind = match self.peek(0) {
            Kind::Lower(_) => T::Path(self.lower_path()?),
            Kind::Upper(_) => {
                let module = self.module_path(true)?;
                T::Path(match self.eat(".") {
                    true => {
                        Path { module: Some(module), name: self.lower()?, span: self.since(start) }
                    }
                    false => self.upper_path(start, module)?,
                })
            }
            Kind::Fixed("sig") => {
                self.keyword("sig")?;
                let items = self.items(FileKind::Interface)?;
                self.expect("end")?;
                T::Signature(items)
            }
            Kind::Fixed("module") => {
                self.at += 1;
                self.expect("type")?;
                self.keyword("of")?;
                T::Of(self.module_expr()?)
            }
            Kind::Fixed("(") => {
                self.at += 1;
                let ty = self.module_type()?;
                self.expect(")")?;
                return Ok(ty);
            }
            _ if self.extension_node()? => T::Unsupported(EXTENSION),
            _ => return self.expected("a module type"),
        };
        Ok(Rc::new(self.phrase(start, kind)))
    }
}
