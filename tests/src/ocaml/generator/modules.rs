//! A module with an interface, and a client that calls it with callbacks that print and raise.

use super::types::{Label, Type};
use super::{Generator, HEADER, Scope, shrink};

pub struct Module {
    /// With the parts that may be replaced marked.
    pub marked: String,
    pub interface: String,
    /// It calls the module `M`.
    pub client: String,
}

pub fn generate_module(seed: u64) -> Module {
    let mut generator = Generator::new(seed);
    generator.wrap = false;
    let (mut marked, mut interface) = (HEADER.to_owned(), String::new());
    let mut exported = Scope::default();
    for _ in 0..generator.random.below(3) {
        let (declaration, bound) = generator.exception(false);
        // Each name is declared once.
        if !marked.contains(&format!("exception {}", bound.exceptions[0].name)) {
            marked += &format!("{declaration}\n");
            if generator.random.one_in(2) {
                interface += &format!("{declaration}\n");
                exported.extend(&bound, "M.");
            }
            generator.scope.extend(&bound, "");
        }
    }
    for _ in 0..generator.random.below(3) {
        let (definition, bound) = generator.definition(1);
        marked += &format!("{definition}\n");
        generator.scope.extend(&bound, "");
    }
    for n in 0..=generator.random.below(2) {
        let ty = generator.exported_type();
        marked += &format!("let f{n} : {ty} = {}\n", generator.function(&ty, 3));
        interface += &format!("val f{n} : {ty}\n");
        exported.bind(&format!("M.f{n}"), &ty);
    }
    let client = shrink::plain(&generator.client(exported));
    Module { marked, interface, client }
}

impl Generator {
    /// A type whose cells hold only data.
    fn crossing_type(&mut self) -> Type {
        self.type_where(1, |ty| {
            !ty.has(&|part| match part {
                Type::Ref(of) | Type::Array(of) => !matches!(**of, Type::Int | Type::Bool),
                part => matches!(part, Type::Lazy(_)),
            })
        })
    }

    fn exported_type(&mut self) -> Type {
        let callback = Type::function(self.crossing_type(), self.crossing_type());
        let rest = Type::arrow(self.label(), self.crossing_type(), self.crossing_type());
        Type::arrow(Label::None, callback, rest)
    }

    fn client(&mut self, exported: Scope) -> String {
        let functions = exported.values.clone();
        self.scope = exported;
        let (own, bound) = self.exception(true);
        self.scope.extend(&bound, "");
        let mut text = format!("{HEADER}{own}\n");
        for _ in 0..8 {
            self.budget = 40;
            let function = self.random.pick(&functions);
            let Type::Arrow(_, callback, rest) = &function.ty else { continue };
            let Type::Arrow(_, _, answer) = &**callback else { continue };
            let body = match self.random.one_in(2) {
                true => format!("raise {}", self.expression(&Type::Exn, 0)),
                false => self.expression(answer, 2),
            };
            let call = format!("{} (fun _ -> {}; {body})", function.name, self.mark());
            let (show, failure) = (self.show(rest), self.show(&Type::Exn));
            text += &format!("let () = try let v = {call} in {show} with v -> {failure}\n");
        }
        text
    }
}
