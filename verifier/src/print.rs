//! Statements as `.sk` text. Whatever that text cannot say faithfully is rejected here.

use crate::kernel::prelude::*;
use crate::kernel::types::Part;
use crate::kernel::typing::{atom_type, root, var_type};
use crate::statement::Kind;

/// The words that are never printed as a name.
const RESERVED: &str = "_ al and as begin bool claim def diverge else end false fst fun function hole if in int let \
    list match mod name new not of option rd rec ref snd then total true type unit when with wr None Some";

const BAD_NAME: &str = "the name of a type or constructor is malformed, reserved or used twice";

/// Whether to print the certificate's names, with this one for the claim, or to number everything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Names<'a> {
    Given(&'a str),
    Canonical,
}

fn is_identifier(name: &str, capital: bool) -> bool {
    let first = |c: char| {
        if capital { c.is_ascii_uppercase() } else { c.is_ascii_lowercase() || c == '_' }
    };
    name.len() <= limits::NAME_BYTES
        && name.starts_with(first)
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')
}

/// Hands out names, none twice, so that nothing printed is captured.
struct Namer<'a> {
    names: Names<'a>,
    taken: HashSet<&'a str>,
}

impl<'a> Namer<'a> {
    fn new(names: Names<'a>) -> Self {
        Self { names, taken: RESERVED.split(' ').collect() }
    }

    /// The wish if it can be had. Otherwise a name with a prime and the number, which no wish is.
    fn name(&mut self, wish: &'a str, number: usize) -> String {
        match self.names != Names::Canonical && is_identifier(wish, false) && !wish.contains('\'') {
            true if self.taken.insert(wish) => wish.into(),
            true => format!("{wish}'{number}"),
            false => format!("v'{number}"),
        }
    }
}

struct Printer<'a> {
    types: &'a mut Types,
    regions: Vec<String>,
    variants: BTreeSet<VariantId>,
    vars: Vec<String>,
    /// The text of each type variable and abstract type.
    generics: HashMap<TypeId, String>,
    out: String,
}

/// The text of a statement about programs in canonical form.
pub fn print(
    types: &mut Types,
    names: Names,
    kind: Kind,
    signature: &Signature,
    sides: &[Arc<Program>],
) -> Result<String> {
    spend(32 * signature.regions.len())?;
    let mut namer = Namer::new(names);
    let wishes = signature.regions.iter().enumerate();
    let regions = wishes.map(|(number, wish)| namer.name(wish, number)).collect();
    let (variants, vars, generics, out) = Default::default();
    let mut printer = Printer { types, regions, variants, vars, generics, out };
    let claim = if let Names::Given(claim) = names { claim } else { "" };
    printer.put(&["claim ", &Namer::new(names).name(claim, 0)])?;
    let params = signature.params.len();
    for (side, program) in sides.iter().enumerate() {
        // The parameters are the first variables of each side, and take the left side's names.
        let mut namer = Namer::new(names);
        let vars = sides[0].vars.iter().take(params).chain(program.vars.iter().skip(params));
        printer.vars =
            vars.enumerate().map(|(number, var)| namer.name(&var.name, number)).collect();
        match (side, kind) {
            (0, _) => printer.signature(signature, names)?,
            (_, Kind::Equivalent) => printer.put(&[" === "])?,
            _ => printer.put(&[" =/= "])?,
        }
        printer.block(program, root(program)?)?;
    }
    let claim = std::mem::take(&mut printer.out);
    printer.declarations()?;
    Ok(printer.out + &claim)
}

impl Printer<'_> {
    fn put(&mut self, pieces: &[&str]) -> Result {
        pieces.iter().for_each(|piece| self.out.push_str(piece));
        spend(1 + pieces.iter().map(|piece| piece.len()).sum::<usize>() / 4)
    }

    /// Prints items with a separator between them.
    fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut print: impl FnMut(&mut Self, T) -> Result,
    ) -> Result {
        for (number, item) in items.into_iter().enumerate() {
            self.put(&[if number == 0 { "" } else { separator }])?;
            nested(|| print(self, item))?;
        }
        Ok(())
    }

    /// Prints the arms of a branch. Their bindings count the depth, once as in every other walk.
    fn arms(
        &mut self,
        arms: &[BlockId],
        separator: &str,
        mut print: impl FnMut(&mut Self, usize, BlockId) -> Result,
    ) -> Result {
        for (tag, &arm) in arms.iter().enumerate() {
            spend(1)?;
            self.put(&[if tag == 0 { "" } else { separator }])?;
            print(self, tag, arm)?;
        }
        Ok(())
    }

    fn signature(&mut self, signature: &Signature, names: Names) -> Result {
        if !self.regions.is_empty() {
            self.put(&[" [", &self.regions.join(", "), "]"])?;
        }
        for &ty in signature.params.iter().chain([&signature.result]) {
            let hidden = |part: &Part| matches!(part, Part::PrivateCell | Part::Param(_));
            let private = self.types.parts(ty)?.iter().any(hidden);
            ensure(!private, "a private cell stands in a claim's type")?;
            self.mention(ty)?;
        }
        self.types.check_signature(signature)?;
        let exists = self.name_generics(signature, names)?;
        for (number, &ty) in signature.params.iter().enumerate() {
            self.put(&[" (", &lookup(&self.vars, number, "parameter")?.clone(), " : "])?;
            self.ty(ty)?;
            self.put(&[")"])?;
        }
        self.put(&[" : ", &exists])?;
        self.ty(signature.result)?;
        match self.effect(&signature.effect)? {
            Some(effect) => self.put(&[" & {", &effect, "} = "]),
            None => self.put(&[" = "]),
        }
    }

    /// Names the type variables and abstract types, and gives the text that binds the latter.
    fn name_generics(&mut self, signature: &Signature, names: Names) -> Result<String> {
        let mut bound = Vec::new();
        for ty in self.types.within(signature.params.iter().copied().chain([signature.result]))? {
            let (quote, stock, name) = match self.types.get(ty)? {
                Type::Variable(name) => ("'", "a", name),
                Type::Opaque(name) => ("", "t'", name),
                _ => continue,
            };
            let reserved = quote.is_empty() && RESERVED.split(' ').any(|word| word == name);
            ensure(is_identifier(name, false) && !reserved, BAD_NAME)?;
            let text = match names {
                Names::Given(_) => format!("{quote}{name}"),
                Names::Canonical => format!("{quote}{stock}{}", self.generics.len()),
            };
            if quote.is_empty() {
                bound.push(text.clone());
            }
            self.generics.insert(ty, text);
        }
        Ok(if bound.is_empty() { String::new() } else { format!("exists {}. ", bound.join(" ")) })
    }

    fn mention(&mut self, ty: TypeId) -> Result {
        for part in self.types.parts(ty)?.iter() {
            if let Part::Variant(id) = part {
                self.variants.insert(*id);
            }
        }
        Ok(())
    }

    fn region(&self, region: Region) -> Result<String> {
        match region {
            Region::Global(number @ 1..) => {
                lookup(&self.regions, number as usize - 1, "region of the claim").cloned()
            }
            _ => Err(violated("a claim's type mentions a region that it does not declare")),
        }
    }

    /// What stands in the braces, or `None` for any-effect.
    fn effect(&self, effect: &Effect) -> Result<Option<String>> {
        let mut words = Vec::new();
        for &action in effect {
            match action {
                Action::Any => {
                    ensure(effect.len() == 1, "any-effect does not stand alone")?;
                    return Ok(None);
                }
                Action::Diverge => {}
                Action::New => words.push("al".into()),
                Action::Read(region) => words.push(format!("rd {}", self.region(region)?)),
                Action::Write(region) => words.push(format!("wr {}", self.region(region)?)),
                Action::Alloc(region) => words.push(format!("al {}", self.region(region)?)),
            }
        }
        if !effect.contains(&Action::Diverge) {
            words.push("total".into());
        }
        Ok(Some(words.join(", ")))
    }

    /// Prints a type, in parentheses if it is a tuple or an arrow.
    fn ty(&mut self, ty: TypeId) -> Result {
        let (parts, separator, suffix) = match self.types.get(ty)?.clone() {
            Type::Bool => return self.put(&["bool"]),
            Type::Int => return self.put(&["int"]),
            Type::Name => return self.put(&["name"]),
            Type::Param(number) => return self.put(&[&format!("'a{number}")]),
            Type::Variable(_) | Type::Opaque(_) => {
                return self.put(&[&self.generics.get(&ty).ok_or(BAD_NAME)?.clone()]);
            }
            Type::Tuple(parts) if parts.is_empty() => return self.put(&["unit"]),
            Type::Tuple(parts) => (parts, " * ".into(), String::new()),
            Type::Arrow(from, effect, to) => {
                let effect = self.effect(&effect)?;
                let arrow = effect.map_or(" -> ".into(), |effect| format!(" -{{{effect}}}-> "));
                (vec![from, to], arrow, String::new())
            }
            Type::List(item) => (vec![item], String::new(), " list".into()),
            Type::Option(item) => (vec![item], String::new(), " option".into()),
            Type::Ref(Region::DEFAULT, content) => (vec![content], String::new(), " ref".into()),
            Type::Ref(region, content) => {
                (vec![content], String::new(), format!(" ref[{}]", self.region(region)?))
            }
            Type::Variant(id, args, Region::DEFAULT) => {
                let space = if args.is_empty() { "" } else { " " };
                (args, ", ".into(), format!("{space}{}", self.types.variant(id)?.name))
            }
            Type::Variant(..) | Type::Abstract(..) => {
                return Err(violated("this type cannot be written in a statement"));
            }
        };
        let (open, close) = if parts.len() > 1 { ("(", ")") } else { ("", "") };
        self.put(&[open])?;
        self.each(parts, &separator, Self::ty)?;
        self.put(&[close, &suffix])
    }

    /// Prints the variants that the statement mentions, in the order of their names.
    fn declarations(&mut self) -> Result {
        let mut variants = try_map(&self.variants, |&id| self.types.variant(id).cloned())?;
        variants.sort_by(|a, b| a.name.cmp(&b.name));
        let generics = std::mem::take(&mut self.generics);
        let mut taken: HashSet<_> = RESERVED.split(' ').collect();
        taken.extend(generics.values().map(String::as_str));
        for (number, variant) in variants.iter().enumerate() {
            let cases = variant.constructors.iter().map(|case| (&case.name, true));
            let mut names = cases.chain([(&variant.name, false)]);
            let fit =
                names.all(|(name, capital)| is_identifier(name, capital) && taken.insert(name));
            ensure(fit, BAD_NAME)?;
            self.put(&[if number == 0 { "type " } else { "and " }])?;
            if variant.params > 0 {
                self.put(&["("])?;
                self.each(0..variant.params, ", ", |printer, number| {
                    printer.put(&[&format!("'a{number}")])
                })?;
                self.put(&[") "])?;
            }
            self.put(&[&variant.name, " = "])?;
            self.each(&variant.constructors, " | ", |printer, case| {
                printer.put(&[&case.name, if case.fields.is_empty() { "" } else { " of " }])?;
                printer.each(case.fields.iter().copied(), " * ", Self::ty)
            })?;
            self.put(&[" "])?;
        }
        Ok(())
    }

    fn var(&self, var: VarId) -> Result<&str> {
        lookup(&self.vars, var.index(), "variable").map(String::as_str)
    }

    fn atom(&self, atom: &Atom) -> Result<String> {
        Ok(match atom {
            Atom::Var(var) => self.var(*var)?.into(),
            Atom::Int(n) if n.0 < 0.into() => format!("({})", n.0),
            Atom::Int(n) => n.0.to_string(),
            Atom::Bool(truth) => truth.to_string(),
            Atom::Unit => "()".into(),
        })
    }

    /// A constructor of a type with these fields, as an expression or a pattern.
    fn data(&mut self, ty: TypeId, tag: usize, fields: &[String]) -> Result<String> {
        self.mention_variant(ty)?;
        let name = match (self.types.get(ty)?, fields) {
            (Type::List(_), []) => "[]",
            (Type::List(_), _) => return Ok(fields.join(" :: ")),
            (Type::Option(_), []) => "None",
            (Type::Option(_), _) => "Some",
            (Type::Variant(id, ..), _) => {
                &lookup(&self.types.variant(*id)?.constructors, tag, "constructor")?.name
            }
            _ => return Ok(format!("({})", fields.join(", "))),
        };
        Ok(if fields.is_empty() { name.into() } else { format!("{name} ({})", fields.join(", ")) })
    }

    /// Notes a variant whose constructor is printed. Its arguments are only annotations.
    fn mention_variant(&mut self, ty: TypeId) -> Result {
        if let Type::Variant(id, ..) = *self.types.get(ty)?
            && self.variants.insert(id)
        {
            for case in self.types.variant(id)?.constructors.clone() {
                case.fields.into_iter().try_for_each(|field| self.mention(field))?;
            }
        }
        Ok(())
    }

    fn block(&mut self, program: &Program, id: BlockId) -> Result {
        let block = lookup(&program.blocks, id.index(), "block")?;
        self.put(&["("])?;
        // Successive projections from one tuple make one pattern, which keeps wide tuples short.
        let together = |a: &Binding, b: &Binding| {
            let rising = matches!((&a.op, &b.op), (Op::Project(i), Op::Project(j)) if i < j);
            rising && a.args == b.args
        };
        for run in block.bindings.chunk_by(together) {
            nested(|| self.binding(program, &run[0], run))?;
            self.put(&[" in "])?;
        }
        self.put(&[&self.atom(&block.result)?, ")"])
    }

    fn binding(&mut self, program: &Program, binding: &Binding, run: &[Binding]) -> Result {
        let args = try_map(&binding.args, |arg| self.atom(arg))?;
        let itself = Atom::Var(binding.var);
        let subject = atom_type(self.types, program, binding.args.first().unwrap_or(&itself))?;
        let mut pattern = self.var(binding.var)?.to_owned();
        if let (Op::Project(_), Type::Tuple(parts)) = (&binding.op, self.types.get(subject)?) {
            let (mut run, mut places) = (run.iter().peekable(), Vec::new());
            for index in 0..parts.len() as u32 {
                let projection = run.next_if(|binding| binding.op == Op::Project(index));
                places.push(projection.map_or(Ok("_"), |binding| self.var(binding.var))?);
            }
            pattern = format!("({})", places.join(", "));
        }
        self.put(&[if binding.op == Op::Rec { "let rec " } else { "let " }, &pattern, " = "])?;
        let params = |printer: &Self, block: BlockId| -> Result<Vec<String>> {
            let params = &lookup(&program.blocks, block.index(), "block")?.params;
            params.iter().map(|&var| printer.var(var).map(String::from)).collect()
        };
        match (&binding.op, &args[..], &binding.blocks[..]) {
            (Op::Prim(prim), [a, b], _) => self.put(&[a, operator(*prim), b]),
            (Op::Data(tag), _, _) => {
                let data = self.data(var_type(program, binding.var)?, *tag as usize, &args)?;
                self.put(&[&data])
            }
            (Op::Project(_), [tuple], _) => self.put(&[tuple]),
            (Op::Fun | Op::Rec, _, &[body]) => {
                self.put(&["fun ", &params(self, body)?.concat(), " -> "])?;
                self.block(program, body)
            }
            (Op::Apply, [function, argument], _) => self.put(&[function, " ", argument]),
            (Op::If, [condition], arms) => {
                self.put(&["if ", condition, " then "])?;
                self.arms(arms, " else ", |printer, _, arm| printer.block(program, arm))
            }
            (Op::Match, [data], arms) => {
                self.put(&["match ", data, " with "])?;
                self.arms(arms, " | ", |printer, tag, arm| {
                    let pattern = printer.data(subject, tag, &params(printer, arm)?)?;
                    printer.put(&[&pattern, " -> "])?;
                    printer.block(program, arm)
                })
            }
            (Op::New, ..) => self.put(&["new ()"]),
            (Op::Diverge, ..) => self.put(&["diverge ()"]),
            (Op::Alloc, [content], _) => self.put(&["ref ", content]),
            (Op::Read, [cell], _) => self.put(&["!", cell]),
            (Op::Write, [cell, content], _) => self.put(&[cell, " := ", content]),
            _ => Err(violated("a ghost operation stands in a statement")),
        }
    }
}

fn operator(prim: Prim) -> &'static str {
    match prim {
        Prim::Add => " + ",
        Prim::Sub => " - ",
        Prim::Mul => " * ",
        Prim::Div => " / ",
        Prim::Mod => " mod ",
        Prim::Less => " < ",
        Prim::AtMost => " <= ",
        Prim::Equal => " = ",
        Prim::And => " && ",
        Prim::Or => " || ",
    }
}
