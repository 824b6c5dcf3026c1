//! Types: formation, substitution and subtyping.

mod generic;

use super::prelude::*;

/// Hash-consed types, so that equal types have equal ids, with the declarations that they name.
#[derive(Clone, Default)]
pub struct Types {
    entries: Vec<Type>,
    ids: HashMap<Type, TypeId>,
    parts: HashMap<TypeId, Arc<BTreeSet<Part>>>,
    /// Whether there is any type variable or abstract type.
    generic: bool,
    pub variants: Vec<Variant>,
    pub families: Vec<Family>,
}

/// Something that occurs in a type, or in a declaration that the type reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Name,
    Function,
    AnyArrow,
    TotalArrow,
    Cell,
    /// A cell in a declaration.
    PrivateCell,
    AbstractCell,
    Variable,
    Opaque,
    Variant(VariantId),
    /// These three are not reported from inside declarations.
    Param(u32),
    Region(Region),
    EffectOn(Region),
}

/// How much of a type's annotations a [`Substitution`] keeps.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Keep {
    #[default]
    Everything,
    /// Every arrow becomes `->`.
    Regions,
    /// Every region also becomes the default one, which leaves an ordinary ML type.
    Nothing,
}

/// A change of types that remembers its results.
#[derive(Default)]
pub struct Substitution {
    pub params: Vec<TypeId>,
    pub regions: HashMap<Region, Region>,
    pub keep: Keep,
    pub done: HashMap<TypeId, TypeId>,
}

impl Substitution {
    pub fn region(&self, region: Region) -> Region {
        match self.keep {
            Keep::Nothing => Region::DEFAULT,
            _ => self.regions.get(&region).copied().unwrap_or(region),
        }
    }

    pub fn effect(&self, effect: &Effect) -> Effect {
        let action = |action: &Action| match *action {
            Action::Read(region) => Action::Read(self.region(region)),
            Action::Write(region) => Action::Write(self.region(region)),
            Action::Alloc(region) => Action::Alloc(self.region(region)),
            other => other,
        };
        match self.keep {
            Keep::Everything => effect.iter().map(action).collect(),
            _ => [Action::Any].into(),
        }
    }
}

/// The region that an action touches.
pub fn region_of(action: Action) -> Option<Region> {
    match action {
        Action::Read(region) | Action::Write(region) | Action::Alloc(region) => Some(region),
        _ => None,
    }
}

/// Whether an effect includes an action. `Any` leaves local regions out; otherwise a counter
/// could leave its mask as a plain `unit -> int`.
pub fn allows(effect: &Effect, action: Action) -> bool {
    let local = matches!(region_of(action), Some(Region::Local(_)));
    effect.contains(&action) || (effect.contains(&Action::Any) && !local)
}

/// The types that stand directly in a type.
pub fn components(ty: &Type) -> Vec<TypeId> {
    match ty {
        Type::Tuple(parts) | Type::Variant(_, parts, _) => parts.clone(),
        Type::List(part) | Type::Option(part) | Type::Ref(_, part) => vec![*part],
        Type::Arrow(from, _, to) => vec![*from, *to],
        _ => Vec::new(),
    }
}

impl Types {
    /// Checks a certificate's tables of types and declarations.
    pub fn load(entries: &[Type], variants: Vec<Variant>, families: Vec<Family>) -> Result<Self> {
        let mut types = Self { variants, families, ..Self::default() };
        for (index, ty) in entries.iter().enumerate() {
            for component in components(ty) {
                types.get(component)?;
            }
            match ty {
                Type::Tuple(parts) => ensure(parts.len() != 1, "a tuple has one component")?,
                Type::Variant(id, args, _) => {
                    let params = types.variant(*id)?.params as usize;
                    same("type arguments", params, args.len())?;
                }
                Type::Abstract(_, id) => {
                    lookup(&types.families, id.index(), "family")?;
                }
                Type::Variable(name) | Type::Opaque(name) if name.len() > limits::NAME_BYTES => {
                    return Err(Fault::Limit("NAME_BYTES").into());
                }
                _ => {}
            }
            let id = types.intern(ty.clone());
            ensure(id.index() == index, "a type stands in the table twice")?;
        }
        for index in 0..types.variants.len() as u32 {
            types.check_variant(VariantId(index))?;
        }
        Ok(types)
    }

    fn check_variant(&mut self, id: VariantId) -> Result {
        let variant = self.variant(id)?.clone();
        ensure(!variant.constructors.is_empty(), "a variant has no constructor")?;
        let mut parts = BTreeSet::new();
        for &field in variant.constructors.iter().flat_map(|case| &case.fields) {
            parts.extend(self.parts(field)?.iter());
        }
        let closed = parts.iter().all(|part| match *part {
            Part::Param(index) => index < variant.params,
            Part::Region(region) => region == Region::DEFAULT,
            Part::EffectOn(_) | Part::AbstractCell | Part::Variable | Part::Opaque => false,
            _ => true,
        });
        ensure(closed, "a variant mentions a region, parameter or family that it may not")?;
        // `Self of (self -{total}-> unit)` would make self-application total.
        let knot = parts.contains(&Part::Variant(id)) && parts.contains(&Part::TotalArrow);
        ensure(!knot, "a total arrow stands inside a recursive variant")
    }

    pub fn intern(&mut self, ty: Type) -> TypeId {
        self.generic |= matches!(ty, Type::Variable(_) | Type::Opaque(_));
        let entries = &mut self.entries;
        *self.ids.entry(ty).or_insert_with_key(|ty| {
            entries.push(ty.clone());
            TypeId(entries.len() as u32 - 1)
        })
    }

    pub fn unit(&mut self) -> TypeId {
        self.intern(Type::Tuple(Vec::new()))
    }

    pub fn entries(&self) -> &[Type] {
        &self.entries
    }

    pub fn get(&self, id: TypeId) -> Result<&Type> {
        lookup(&self.entries, id.index(), "type")
    }

    pub fn variant(&self, id: VariantId) -> Result<&Variant> {
        lookup(&self.variants, id.index(), "variant")
    }

    /// All that occurs in a type.
    pub fn parts(&mut self, root: TypeId) -> Result<Arc<BTreeSet<Part>>> {
        if let Some(parts) = self.parts.get(&root) {
            spend(parts.len())?;
            return Ok(parts.clone());
        }
        let (mut parts, mut seen) = (BTreeSet::new(), HashSet::default());
        let mut todo = vec![(root, false)];
        while let Some((id, declared)) = todo.pop() {
            spend(2)?;
            if !seen.insert((id, declared)) {
                continue;
            }
            let ty = self.get(id)?;
            todo.extend(components(ty).into_iter().map(|part| (part, declared)));
            if let Type::Variant(variant, ..) = ty {
                for case in &self.variant(*variant)?.constructors {
                    spend(1)?;
                    todo.extend(case.fields.iter().map(|&field| (field, true)));
                }
            }
            for part in Self::own_parts(ty, declared) {
                spend(2)?;
                let bound = matches!(part, Part::Param(_) | Part::Region(_) | Part::EffectOn(_));
                if !(declared && bound) {
                    parts.insert(part);
                }
            }
        }
        Ok(self.parts.entry(root).or_insert(Arc::new(parts)).clone())
    }

    fn own_parts(ty: &Type, declared: bool) -> Vec<Part> {
        match *ty {
            Type::Variable(_) => vec![Part::Variable],
            Type::Opaque(_) => vec![Part::Opaque],
            Type::Name => vec![Part::Name],
            Type::Param(index) => vec![Part::Param(index)],
            Type::Variant(id, _, region) => vec![Part::Variant(id), Part::Region(region)],
            Type::Abstract(region, _) => vec![Part::Cell, Part::AbstractCell, Part::Region(region)],
            Type::Ref(region, _) if declared => {
                vec![Part::Cell, Part::PrivateCell, Part::Region(region)]
            }
            Type::Ref(region, _) => vec![Part::Cell, Part::Region(region)],
            Type::Arrow(_, ref effect, _) => {
                let regions = effect.iter().filter_map(|&action| region_of(action));
                let mut parts: Vec<_> = regions.map(Part::EffectOn).collect();
                parts.push(Part::Function);
                if effect.contains(&Action::Any) {
                    parts.push(Part::AnyArrow);
                }
                if !allows(effect, Action::Diverge) {
                    parts.push(Part::TotalArrow);
                }
                parts
            }
            _ => Vec::new(),
        }
    }

    /// Whether a type is free of names, references, functions and abstract types, so that related
    /// means equal.
    pub fn is_plain(&mut self, ty: TypeId) -> Result<bool> {
        let parts = self.parts(ty)?;
        Ok(![Part::Name, Part::Cell, Part::Function, Part::Opaque]
            .iter()
            .any(|part| parts.contains(part)))
    }

    pub fn substitute(&mut self, id: TypeId, with: &mut Substitution) -> Result<TypeId> {
        if let Some(&done) = with.done.get(&id) {
            spend(1)?;
            return Ok(done);
        }
        let ty = self.get(id)?.clone();
        let parts = nested(|| try_map(components(&ty), |part| self.substitute(part, with)))?;
        spend(8)?;
        let changed = match (ty, &parts[..]) {
            (Type::Param(index), _) => {
                return lookup(&with.params, index as usize, "type parameter").copied();
            }
            (Type::Tuple(_), _) => Type::Tuple(parts),
            (Type::Variant(id, _, region), _) => Type::Variant(id, parts, with.region(region)),
            (Type::List(_), &[item]) => Type::List(item),
            (Type::Option(_), &[item]) => Type::Option(item),
            (Type::Ref(region, _), &[content]) => Type::Ref(with.region(region), content),
            (Type::Abstract(region, family), _) => Type::Abstract(with.region(region), family),
            (Type::Arrow(_, effect, _), &[from, to]) => {
                spend(4 * effect.len())?;
                Type::Arrow(from, with.effect(&effect), to)
            }
            (other, _) => other,
        };
        spend(components(&changed).len())?;
        Ok(*with.done.entry(id).or_insert(self.intern(changed)))
    }

    /// The fields of each constructor of a tuple, list, option or variant.
    pub fn constructors(&mut self, ty: TypeId) -> Result<Vec<Vec<TypeId>>> {
        match self.get(ty)?.clone() {
            Type::Tuple(parts) => {
                spend(parts.len() / 8)?;
                Ok(vec![parts])
            }
            Type::List(item) => Ok(vec![vec![], vec![item, ty]]),
            Type::Option(item) => Ok(vec![vec![], vec![item]]),
            Type::Variant(id, params, region) => {
                spend(params.len())?;
                let mut with = Substitution { params, ..Substitution::default() };
                with.regions.insert(Region::DEFAULT, region);
                let mut cases = Vec::new();
                for case in self.variant(id)?.constructors.clone() {
                    spend(4 + case.name.len() / 16)?;
                    cases.push(try_map(case.fields, |field| self.substitute(field, &mut with))?);
                }
                Ok(cases)
            }
            _ => Err(violated("this type has no constructors")),
        }
    }

    /// `small <= large`: more effects are allowed, with the usual variance. Cells and declared
    /// variants are invariant.
    pub fn is_subtype(&self, small: TypeId, large: TypeId) -> Result<bool> {
        if small == large {
            spend(1)?;
            return Ok(true);
        }
        nested(|| match (self.get(small)?, self.get(large)?) {
            (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => {
                a.iter().zip(b).try_fold(true, |all, (&a, &b)| Ok(all && self.is_subtype(a, b)?))
            }
            (Type::List(a), Type::List(b)) | (Type::Option(a), Type::Option(b)) => {
                self.is_subtype(*a, *b)
            }
            (Type::Arrow(from, effect, to), Type::Arrow(wide_from, wide_effect, wide_to)) => {
                spend(effect.len())?;
                Ok(effect.iter().all(|&action| allows(wide_effect, action))
                    && self.is_subtype(*wide_from, *from)?
                    && self.is_subtype(*to, *wide_to)?)
            }
            _ => Ok(false),
        })
    }
}
