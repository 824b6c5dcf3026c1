//! Types, effects, constructors and names in `.sk` notation.

use super::phrase::{Level, Phrase};
use skolem_source::type_text::{Former, Tightness, TypeText, applied, type_variable};
use skolem_spec::{Action, Effect, FamilyId, Region, Type, TypeId, Variant, limits};
use skolem_verify::kernel::types::{Types, components};

/// The most formers printed of one type, which as a tree may be far larger than its table.
const FORMERS: usize = 200;

/// The words that a name in a listing could be mistaken for.
const WORDS: &str = "_ and as begin claim def diverge else end false fst fun function hole if in let \
    match mod new not of rec ref snd then true type when with";

/// A variable's name from a certificate, if it can stand in a listing as it is.
pub fn identifier(name: &str) -> Option<&str> {
    let fits = name.len() <= limits::NAME_BYTES
        && name.starts_with(|c: char| c.is_ascii_lowercase() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !WORDS.split(' ').any(|word| word == name);
    fits.then_some(name)
}

/// Any name from a certificate, in quotes and with escapes unless it is a plain word.
pub fn quoted(name: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_'-.".contains(c);
    if !name.is_empty() && name.chars().all(plain) {
        return name.into();
    }
    format!("{name:?}").replace('`', "\\u{60}")
}

/// `x`, `x'`, `x''`, `x'3` and so on.
pub fn primed(base: &str, count: usize) -> String {
    match count {
        0..3 => format!("{base}{}", "'".repeat(count)),
        _ => format!("{base}'{count}"),
    }
}

pub fn family_name(family: FamilyId) -> String {
    format!("family{}", family.index() + 1)
}

/// The types of a certificate, and the names of one claim's regions.
#[derive(Clone, Copy)]
pub struct Notation<'a> {
    pub types: &'a Types,
    pub regions: &'a [String],
}

impl TypeText for Notation<'_> {
    type Type = TypeId;

    fn former(&mut self, ty: TypeId) -> (Former, Vec<TypeId>) {
        match self.shape(Some(ty)) {
            None => (Former::Named("...".into()), Vec::new()),
            Some(Type::Abstract(_, family)) => {
                (Former::Named(family_name(*family) + " cell"), Vec::new())
            }
            Some(shape) => (Former::of(self.types, shape, quoted), components(shape)),
        }
    }

    fn annotation(&mut self, ty: TypeId) -> Option<String> {
        match self.shape(Some(ty))? {
            Type::Arrow(_, effect, _) => self.effect(effect),
            Type::Ref(region, _) | Type::Abstract(region, _) if *region != Region::DEFAULT => {
                Some(self.region(*region))
            }
            _ => None,
        }
    }
}

impl<'a> Notation<'a> {
    pub fn shape(self, ty: Option<TypeId>) -> Option<&'a Type> {
        self.types.get(ty?).ok()
    }

    pub fn region(self, region: Region) -> String {
        match region {
            Region::DEFAULT => "default".into(),
            Region::Global(number) => match self.regions.get(number as usize - 1) {
                Some(name) if self.regions.iter().filter(|other| *other == name).count() == 1 => {
                    quoted(name)
                }
                Some(_) => format!("region#{number}"),
                None => format!("private#{}", number as usize - self.regions.len()),
            },
            Region::Local(number) => format!("local#{number}"),
        }
    }

    /// `{rd r, total}`, or `None` for any effect.
    pub fn effect(self, effect: &Effect) -> Option<String> {
        let mut words = Vec::new();
        for &action in effect {
            words.push(match action {
                Action::Any => return None,
                Action::Diverge => continue,
                Action::New => "al".into(),
                Action::Read(region) => format!("rd {}", self.region(region)),
                Action::Write(region) => format!("wr {}", self.region(region)),
                Action::Alloc(region) => format!("al {}", self.region(region)),
            });
        }
        if !effect.contains(&Action::Diverge) {
            words.push("total".into());
        }
        Some(format!("{{{}}}", words.join(", ")))
    }

    pub fn ty(self, ty: TypeId) -> String {
        self.ty_at(ty, Tightness::Arrow)
    }

    fn ty_at(mut self, ty: TypeId, place: Tightness) -> String {
        self.text(ty, place, &mut { FORMERS })
    }

    /// A claim's result type, after the abstract types that it binds.
    pub fn result(self, ty: TypeId) -> String {
        let mut bound = self.types.within([ty]).unwrap_or_default();
        bound.retain(|&part| matches!(self.shape(Some(part)), Some(Type::Opaque(_))));
        let names: Vec<_> = bound.into_iter().map(|part| self.ty(part)).collect();
        match names.is_empty() {
            true => self.ty(ty),
            false => format!("exists {}. {}", names.join(" "), self.ty(ty)),
        }
    }

    pub fn declaration(self, variant: &Variant) -> String {
        let params = (0..variant.params as usize).take(FORMERS).map(type_variable);
        let cases = variant.constructors.iter().map(|case| {
            let field = |&ty| self.ty_at(ty, Tightness::Argument);
            let fields: Vec<_> = case.fields.iter().map(field).collect();
            quoted(&case.name) + if fields.is_empty() { "" } else { " of " } + &fields.join(" * ")
        });
        let head = applied(&quoted(&variant.name), &params.collect::<Vec<_>>());
        format!("type {head} = {}", cases.collect::<Vec<_>>().join(" | "))
    }

    /// The type of one field of some data, as far as the data's type tells it.
    pub fn field(self, ty: Option<TypeId>, tag: u32, index: usize) -> Option<TypeId> {
        match (self.shape(ty)?, index) {
            (Type::Tuple(parts), _) => parts.get(index).copied(),
            (Type::List(item) | Type::Option(item), 0) => Some(*item),
            (Type::List(_), _) => ty,
            (Type::Variant(id, args, _), _) => {
                let case = self.types.variant(*id).ok()?.constructors.get(tag as usize)?;
                let field = *case.fields.get(index)?;
                match self.shape(Some(field))? {
                    Type::Param(number) => args.get(*number as usize).copied(),
                    _ => Some(field),
                }
            }
            _ => None,
        }
    }

    /// The type of what a cell of this type holds.
    pub fn content(self, ty: Option<TypeId>) -> Option<TypeId> {
        match self.shape(ty)? {
            Type::Ref(_, content) => Some(*content),
            _ => None,
        }
    }

    /// Data as an expression or a pattern. Without a type, a tag is all there is to print.
    pub fn data(self, ty: Option<TypeId>, tag: u32, fields: &[Phrase]) -> Phrase {
        let declared = |id| self.types.variant(id).ok()?.constructors.get(tag as usize);
        match (self.shape(ty), fields) {
            (Some(Type::List(_)), []) => Phrase::atom("[]"),
            (Some(Type::List(_)), [head, tail]) => Phrase::infix(Level::Cons, head, "::", tail),
            (Some(Type::Option(_)), []) => Phrase::atom("None"),
            (Some(Type::Option(_)), _) => Phrase::call("Some", fields),
            (Some(Type::Variant(id, ..)), _) => {
                Phrase::call(&quoted(declared(*id).map_or("", |case| &case.name)), fields)
            }
            _ if tag == 0 && fields.len() != 1 => Phrase::tuple(fields),
            _ => Phrase::call(&format!("#{tag}"), fields),
        }
    }

    /// What to call a value of this type that has no name of its own.
    pub fn stock_name(self, ty: Option<TypeId>) -> &'static str {
        match self.shape(ty) {
            Some(Type::Int) => "n",
            Some(Type::Bool) => "b",
            Some(Type::Name) => "name",
            Some(Type::List(_)) => "xs",
            Some(Type::Ref(..) | Type::Abstract(..)) => "cell",
            Some(Type::Arrow(..)) => "f",
            _ => "v",
        }
    }
}
