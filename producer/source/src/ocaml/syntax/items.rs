//! The items of structures and signatures.

use super::FileKind;
use super::ast::{
    Binding, Bindings, Defines, Expr, Item, ItemKind as I, Literal, Name, Pattern, PatternKind,
};
use super::constructs::EXTENSION;
use super::cursor::{Parse, Parser};
use super::lexer::Kind;
use crate::diagnostic::Diagnostic;

const PREPROCESSOR: &str = "a directive for the preprocessor cppo";

const STRAY: &str = "this attribute of Skolem's is misspelt or misplaced: write `(a -> b) [@skolem.pure]` or \
    `(a -> b) [@skolem.effects \"...\"]` in a type, or one `[@@skolem.requires fun x -> ...]` after a `val`";

fn evaluate(value: Expr) -> I {
    let pattern = Pattern { kind: PatternKind::Any, span: value.span };
    I::Let(Bindings { recursive: false, bindings: vec![Binding::new(pattern, value)] })
}

impl Parser<'_> {
    pub(super) fn file(mut self, kind: FileKind) -> Parse<Vec<Item>> {
        let items = self.items(kind).and_then(|items| match self.peek(0) {
            Kind::End => Ok(items),
            _ => self.expected("a definition"),
        });
        self.at = (0..).find(|index| self.token(*index).kind == Kind::End).unwrap_or_default();
        // Only its preprocessor can say whether such a file is OCaml.
        if items.is_err()
            && (0..self.at).any(|index| matches!(self.token(index).kind, Kind::Directive(_)))
        {
            return Ok(vec![self.phrase(0, I::Unsupported(PREPROCESSOR, Defines::Anything))]);
        }
        let items = items?;
        match self.stray_attributes.first() {
            Some(span) if kind == FileKind::Interface => Err(Diagnostic::new(*span, STRAY)),
            _ => Ok(items),
        }
    }

    /// Up to `end`, or the end of the file.
    pub(super) fn items(&mut self, kind: FileKind) -> Parse<Vec<Item>> {
        let (mut items, mut separated) = (Vec::new(), true);
        loop {
            match self.peek(0) {
                Kind::End | Kind::Fixed("end") => return Ok(items),
                Kind::Directive(text) if text.starts_with(b"e") => return Ok(items),
                Kind::Directive(text) => {
                    items.push(self.nested(|this| this.preprocessed(text, kind))?)
                }
                Kind::Fixed(";;") => (self.at, separated) = (self.at + 1, true),
                Kind::Fixed("[@@@") => self.skip_attributes("[@@@")?,
                Kind::Fixed("#") => items.extend(self.directive()?),
                _ if separated && kind == FileKind::Implementation && self.sees_expr() => {
                    items.push(self.nested(Self::let_or_expression)?);
                    separated = false;
                }
                _ => {
                    items.push(self.nested(|this| this.item(kind))?);
                    separated = false;
                }
            }
        }
    }

    /// From `#if` to `#endif`, or another of cppo's directives alone.
    fn preprocessed(&mut self, directive: &[u8], kind: FileKind) -> Parse<Item> {
        let (start, mut items) = (self.at, Vec::new());
        self.at += 1;
        while directive.starts_with(b"if") {
            items.extend(self.items(kind)?);
            let Kind::Directive(next) = self.peek(0) else { return self.expected("`#endif`") };
            self.at += 1;
            if next.starts_with(b"endif") {
                return Ok(self.phrase(start, I::Unsupported(PREPROCESSOR, Defines::Items(items))));
            }
        }
        Ok(self.phrase(start, I::Unsupported(PREPROCESSOR, Defines::Anything)))
    }

    /// A directive of the toplevel. Only those that bring in definitions matter.
    fn directive(&mut self) -> Parse<Option<Item>> {
        let start = self.at;
        self.at += 1;
        let name = self.identifier()?;
        if self.sees_simple() {
            self.simple()?;
        }
        let harmless = [
            "require",
            "load",
            "load_rec",
            "directory",
            "quit",
            "print_depth",
            "print_length",
            "trace",
            "untrace",
            "install_printer",
        ];
        let unknown = I::Unsupported("a directive of the toplevel", Defines::Anything);
        Ok((!harmless.contains(&&*name)).then(|| self.phrase(start, unknown)))
    }

    /// Where an expression may stand, `let` may start one.
    fn let_or_expression(&mut self) -> Parse<Item> {
        let start = self.at;
        if matches!(self.peek(0), Kind::QuotedExtension(text) if text.starts_with(b"{%%")) {
            return self.item(FileKind::Implementation);
        }
        let kind = if self.sees("let") && !matches!(self.fixed(1), "open" | "module" | "exception")
        {
            let (bindings, extended) = self.bindings()?;
            if self.sees("in") {
                let body = self.let_body(bindings, extended)?;
                evaluate(self.sequence_after(start, self.located(start, body))?)
            } else {
                let_item(bindings, extended)
            }
        } else {
            evaluate(self.sequence()?)
        };
        self.skip_attributes("[@@")?;
        Ok(self.phrase(start, kind))
    }

    pub(super) fn item(&mut self, file: FileKind) -> Parse<Item> {
        let start = self.at;
        let kind = match self.peek(0) {
            Kind::Fixed("let") if file == FileKind::Implementation => {
                let (bindings, extended) = self.bindings()?;
                let_item(bindings, extended)
            }
            Kind::Fixed("[%%") | Kind::QuotedExtension(_) => {
                self.skip_balanced()?;
                I::Unsupported(EXTENSION, Defines::Anything)
            }
            Kind::Fixed(
                keyword @ ("val" | "external" | "type" | "exception" | "module" | "open"
                | "include" | "class"),
            ) => {
                self.at += 1;
                let typed = matches!(*keyword, "module" | "class") && self.eat("type");
                if *keyword == "open" {
                    self.eat("!");
                }
                let extended = self.extension_mark()?;
                let kind = match *keyword {
                    "val" | "external" => self.value_item(*keyword == "external")?,
                    "type" => self.type_item()?,
                    "exception" => I::Exception(self.constructor_declaration()?),
                    "module" if typed => self.module_type_item()?,
                    "module" => self.module_item()?,
                    "open" => I::Open(self.module_expr()?),
                    "include" if file == FileKind::Interface => {
                        I::IncludeSignature(self.module_type()?)
                    }
                    "include" => I::Include(self.module_expr()?),
                    _ if typed => {
                        I::Unsupported("a class type", Defines::ClassTypes(self.classes()?))
                    }
                    _ => I::Unsupported("a class", Defines::Classes(self.classes()?)),
                };
                if extended { I::Unsupported(EXTENSION, Defines::Anything) } else { kind }
            }
            _ => {
                return self.expected(if file == FileKind::Interface {
                    "a declaration"
                } else {
                    "a definition"
                });
            }
        };
        self.skip_attributes("[@@")?;
        Ok(self.phrase(start, kind))
    }

    fn value_item(&mut self, external: bool) -> Parse<I> {
        let name = self.value_name()?;
        self.expect(":")?;
        let ty = match self.polymorphic_type()? {
            Some(polymorphic) => polymorphic.body,
            None => self.ty()?,
        };
        let (mut primitive, mut requires) = (None, None);
        if external {
            self.expect("=")?;
            while let Kind::Literal(Literal::String(text)) = self.peek(0) {
                primitive.get_or_insert_with(|| String::from_utf8_lossy(text).into_owned());
                self.at += 1;
            }
            if primitive.is_none() {
                return self.expected("the name of a primitive");
            }
        }
        for attribute in self.attributes("[@@")? {
            if attribute.name == "skolem.requires" && requires.is_none() {
                let after = std::mem::replace(&mut self.at, attribute.payload);
                requires = Some(*self.sequence_before("]")?);
                self.at = after;
            } else {
                self.ignore(&attribute);
            }
        }
        Ok(I::Value { name, ty, primitive, requires })
    }

    /// Skips to the end of the classes of one item, and gives their names.
    fn classes(&mut self) -> Parse<Vec<Name>> {
        self.separated("and", |this| {
            this.skip_attributes("[@")?;
            this.eat("virtual");
            if this.sees("[") {
                this.skip_balanced()?;
            }
            let name = this.lower()?;
            loop {
                let continues =
                    matches!(this.token(this.at - 1).kind, Kind::Fixed("=" | "in" | "->"));
                match this.peek(0) {
                    Kind::Fixed("let") if continues && this.fixed(1) == "open" => this.at += 2,
                    Kind::Fixed("let") if continues => _ = this.bindings()?,
                    Kind::End
                    | Kind::Fixed(
                        "and" | ";;" | "end" | "let" | "val" | "external" | "type" | "exception"
                        | "module" | "open" | "include" | "class" | "[@@@" | "[%%",
                    ) => return Ok(name),
                    _ => this.skip_balanced()?,
                }
            }
        })
    }
}

fn let_item(bindings: Bindings, extended: bool) -> I {
    if !extended {
        return I::Let(bindings);
    }
    let patterns = bindings.bindings.into_iter().map(|binding| binding.pattern);
    I::Unsupported(EXTENSION, Defines::Values(patterns.collect()))
}
