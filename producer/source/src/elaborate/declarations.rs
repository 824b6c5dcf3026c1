//! Type declarations, `def`s and signatures.

use super::unify::Head;
use super::{Checked, Vocabulary};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Name, TypeKind};
use foldhash::{HashMap, HashSet};
use skolem_spec::{
    Action, Constructor, Effect, Region, Signature, Type, TypeId, Variant, VariantId, limits,
};
use skolem_verify::kernel::types::{Part, Types};
use std::sync::Arc;

/// The identifiers that the kernel refuses as the name of a type.
const RESERVED: &[&str] =
    &["al", "diverge", "fst", "hole", "new", "not", "rd", "snd", "total", "wr"];

/// What the declarations of a file have named.
#[derive(Clone)]
pub struct Scope {
    /// Each named former, with the number of its arguments.
    formers: HashMap<Arc<str>, (Head, usize)>,
    /// Each constructor's type and tag.
    constructors: HashMap<Arc<str>, (Head, u32)>,
    pub(super) defs: Vec<(Name, ast::Expr)>,
    pub(super) def_indices: HashMap<Arc<str>, usize>,
    pub(super) vocabulary: Arc<Vocabulary>,
}

impl Default for Scope {
    fn default() -> Self {
        let formers = [
            ("unit", (Head::Tuple, 0)),
            ("bool", (Head::Bool, 0)),
            ("int", (Head::Int, 0)),
            ("name", (Head::Name, 0)),
            ("list", (Head::List, 1)),
            ("option", (Head::Option, 1)),
            ("ref", (Head::Ref, 1)),
        ];
        let constructors = [
            (ast::NIL, (Head::List, 0)),
            (ast::CONS, (Head::List, 1)),
            ("None", (Head::Option, 0)),
            ("Some", (Head::Option, 1)),
        ];
        Self {
            formers: HashMap::from_iter(formers.map(|(name, is)| (name.into(), is))),
            constructors: HashMap::from_iter(constructors.map(|(name, is)| (name.into(), is))),
            defs: Vec::new(),
            def_indices: HashMap::default(),
            vocabulary: Arc::default(),
        }
    }
}

pub(super) fn repeated(what: &str, name: &Name) -> Diagnostic {
    let message = format!("there is already a {what} named `{}`", name.text);
    Diagnostic::new(name.span, message)
}

pub(super) fn distinct<'a>(what: &str, names: impl IntoIterator<Item = &'a Name>) -> Checked<()> {
    let mut seen = HashSet::default();
    match names.into_iter().find(|name| !seen.insert(&name.text)) {
        Some(name) => Err(repeated(what, name)),
        None => Ok(()),
    }
}

impl Scope {
    pub(super) fn define(&mut self, name: Name, body: ast::Expr) -> Checked<()> {
        let earlier = self.def_indices.insert(name.text.clone(), self.defs.len());
        if earlier.is_some() {
            return Err(repeated("definition", &name));
        }
        self.defs.push((name, body));
        Ok(())
    }

    pub(super) fn constructor(&self, name: &Name) -> Checked<(Head, u32)> {
        let unknown = || Diagnostic::new(name.span, format!("unknown constructor `{}`", name.text));
        self.constructors.get(&name.text).copied().ok_or_else(unknown)
    }

    /// The former that a name stands for, if it takes this many arguments.
    pub(super) fn former(&self, name: &Name, arguments: usize) -> Checked<Head> {
        let text = &name.text;
        let message = match self.formers.get(text) {
            Some(&(head, arity)) if arity == arguments => return Ok(head),
            Some((_, arity)) => {
                format!("the type `{text}` takes {arity} argument(s), but is given {arguments}")
            }
            None => format!("unknown type `{text}`"),
        };
        Err(Diagnostic::new(name.span, message))
    }

    pub(super) fn declare_types(
        &mut self,
        types: &mut Types,
        group: &[ast::TypeDeclaration],
    ) -> Checked<()> {
        let ids = (types.variants.len() as u32..).map(VariantId);
        for (id, declared) in ids.clone().zip(group) {
            distinct("type variable", &declared.params)?;
            check_unreserved(&declared.name)?;
            let former = (Head::Variant(id), declared.params.len());
            if self.formers.insert(declared.name.text.clone(), former).is_some() {
                return Err(repeated("type", &declared.name));
            }
            for (tag, (name, _)) in (0..).zip(&declared.constructors) {
                if self.constructors.insert(name.text.clone(), (former.0, tag)).is_some() {
                    return Err(repeated("constructor", name));
                }
            }
        }
        for declared in group {
            let variant = self.variant(types, declared)?;
            types.variants.push(variant);
        }
        for (id, declared) in ids.zip(group) {
            let (mut recursive, mut total) = (false, false);
            let cases = types.variants[id.index()].constructors.clone();
            for field in cases.into_iter().flat_map(|case| case.fields) {
                recursive |= has_part(types, field, Part::Variant(id));
                total |= has_part(types, field, Part::TotalArrow);
            }
            if recursive && total {
                let message = "a `total` arrow may not stand inside a recursive variant, \
                               since that would let self-application count as terminating";
                return Err(Diagnostic::new(declared.name.span, message));
            }
        }
        Ok(())
    }

    fn variant(&self, types: &mut Types, declared: &ast::TypeDeclaration) -> Checked<Variant> {
        let mut reader = Reader { scope: self, types, place: Place::Declaration(&declared.params) };
        let mut constructors = Vec::new();
        for (name, fields) in &declared.constructors {
            constructors
                .push(Constructor { name: name.text.to_string(), fields: reader.all(fields)? });
        }
        Ok(Variant {
            name: declared.name.text.to_string(),
            params: declared.params.len() as u32,
            constructors,
        })
    }

    pub(super) fn signature(&self, types: &mut Types, claim: &ast::Claim) -> Checked<Signature> {
        distinct("region", &claim.regions)?;
        distinct("parameter", claim.params.iter().map(|(name, _)| name))?;
        distinct("type", &claim.exists)?;
        for name in &claim.exists {
            check_unreserved(name)?;
            if self.formers.contains_key(&name.text) {
                return Err(repeated("type", name));
            }
        }
        let mut reader = Reader { scope: self, types, place: Place::Claim(&claim.regions, &[]) };
        let params = reader.all(claim.params.iter().map(|(_, ty)| ty))?;
        reader.place = Place::Claim(&claim.regions, &claim.exists);
        let signature = Signature {
            regions: claim.regions.iter().map(|r| r.text.to_string()).collect(),
            params,
            result: reader.ty(&claim.result)?,
            effect: reader.effect(&claim.effect)?,
        };
        if types.check_signature(&signature).is_err() {
            let message = "this claim has references of two types that some instance of its type \
                           variables makes one; put them in different regions";
            return Err(Diagnostic::new(claim.name.span, message));
        }
        Ok(signature)
    }
}

fn check_unreserved(name: &Name) -> Checked<()> {
    if RESERVED.contains(&&*name.text) {
        let message = format!("`{}` is reserved and cannot name a type", name.text);
        return Err(Diagnostic::new(name.span, message));
    }
    Ok(())
}

fn has_part(types: &mut Types, ty: TypeId, part: Part) -> bool {
    types.parts(ty).is_ok_and(|parts| parts.contains(&part))
}

/// Where a type is written, with the names that it may use there.
#[derive(Clone, Copy)]
enum Place<'a> {
    /// The claim's regions, and the abstract types in scope.
    Claim(&'a [Name], &'a [Name]),
    /// The variant's parameters.
    Declaration(&'a [Name]),
}

/// Reads types whose annotations count.
struct Reader<'a> {
    scope: &'a Scope,
    types: &'a mut Types,
    place: Place<'a>,
}

impl Reader<'_> {
    fn all<'t>(&mut self, list: impl IntoIterator<Item = &'t ast::Type>) -> Checked<Vec<TypeId>> {
        list.into_iter().map(|ty| self.ty(ty)).collect()
    }

    fn ty(&mut self, written: &ast::Type) -> Checked<TypeId> {
        let fail = |message: &str| Err(Diagnostic::new(written.span, message));
        let ty = match (&written.kind, self.place) {
            (TypeKind::Variable(name), Place::Declaration(params)) => match index(params, name) {
                Some(index) => Type::Param(index),
                None => return fail("this type variable is not a parameter of the type"),
            },
            (TypeKind::Variable(name), Place::Claim(..)) => {
                let name = &name.text[1..];
                if !name.starts_with(|c: char| c.is_ascii_lowercase() || c == '_') {
                    return fail("the name of a type variable starts with a small letter");
                } else if name.len() > limits::NAME_BYTES {
                    return fail(&format!("this name has more than {} bytes", limits::NAME_BYTES));
                }
                Type::Variable(name.into())
            }
            (TypeKind::Unknown, _) => return fail("this type must be written in full"),
            (TypeKind::Named(name, arguments), Place::Claim(_, exists))
                if index(exists, name).is_some() =>
            {
                if !arguments.is_empty() {
                    return fail("an abstract type takes no arguments");
                }
                Type::Opaque(name.text.to_string())
            }
            (TypeKind::Named(name, arguments), _) => {
                let head = self.scope.former(name, arguments.len())?;
                let arguments = self.all(arguments)?;
                head.apply(self.types, arguments)
            }
            (TypeKind::Tuple(parts), _) => Type::Tuple(self.all(parts)?),
            (TypeKind::Ref(content, None), _) => Type::Ref(Region::DEFAULT, self.ty(content)?),
            (TypeKind::Ref(content, Some(region)), _) => {
                Type::Ref(self.region(region)?, self.ty(content)?)
            }
            (TypeKind::Arrow(from, effect, to), _) => {
                Type::Arrow(self.ty(from)?, self.effect(effect)?, self.ty(to)?)
            }
        };
        let stated = matches!(self.place, Place::Claim(..));
        if let (true, &Type::Ref(_, content)) = (stated, &ty)
            && self.types.is_plain(content) != Ok(true)
        {
            return fail(
                "a reference in a claim's type may hold no name, reference, function or \
                 abstract value",
            );
        }
        let id = self.types.intern(ty);
        if stated && has_part(self.types, id, Part::PrivateCell) {
            return fail("this variant has private cells, so it cannot appear in a claim's type");
        }
        Ok(id)
    }

    fn effect(&self, written: &ast::Effect) -> Checked<Effect> {
        let Some(actions) = written else {
            return Ok([Action::Any].into());
        };
        let mut effect = Effect::from([Action::Diverge]);
        for action in actions {
            match action {
                ast::Action::Total => effect.remove(&Action::Diverge),
                ast::Action::New => effect.insert(Action::New),
                ast::Action::Read(region) => effect.insert(Action::Read(self.region(region)?)),
                ast::Action::Write(region) => effect.insert(Action::Write(self.region(region)?)),
                ast::Action::Alloc(region) => effect.insert(Action::Alloc(self.region(region)?)),
            };
        }
        Ok(effect)
    }

    fn region(&self, name: &Name) -> Checked<Region> {
        let message = match self.place {
            Place::Claim(regions, _) => match index(regions, name) {
                Some(index) => return Ok(Region::Global(index + 1)),
                None => format!(
                    "unknown region `{0}`; list it after the claim's name, as in `[{0}]`",
                    name.text
                ),
            },
            Place::Declaration(_) => "a type declaration cannot name a region".into(),
        };
        Err(Diagnostic::new(name.span, message))
    }
}

fn index(names: &[Name], name: &Name) -> Option<u32> {
    let position = names.iter().position(|other| other.text == name.text);
    position.map(|index| index as u32)
}
