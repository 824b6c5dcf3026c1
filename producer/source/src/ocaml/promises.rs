//! The effects that the interface's attributes name.

use super::reach::{declared_types, reached, subterms};
use super::typed::{Comparison, Promise, Type, Unsupported};
use skolem_spec::{Action, Effect, Region};

/// Reads `rd r, wr s, al, total`. `regions` gains the names that it lacks.
pub fn effect(promise: &Promise, regions: &mut Vec<String>) -> Result<Effect, Unsupported> {
    let Some(text) = &promise.effects else { return Ok(Effect::new()) };
    let mut effect = Effect::from([Action::Diverge]);
    let mut region = |name: &str| {
        let known = regions.iter().position(|known| known == name);
        regions.extend(known.is_none().then(|| name.into()));
        Region::Global(known.map_or(regions.len(), |position| position + 1) as u32)
    };
    let is_name = |name: &str| super::names::identifier(name) == name;
    for action in text.split(',').filter(|_| !text.trim().is_empty()) {
        match action.split_whitespace().collect::<Vec<_>>()[..] {
            ["total"] => effect.remove(&Action::Diverge),
            ["al"] => effect.insert(Action::New),
            ["rd", name] if is_name(name) => effect.insert(Action::Read(region(name))),
            ["wr", name] if is_name(name) => effect.insert(Action::Write(region(name))),
            ["al", name] if is_name(name) => effect.insert(Action::Alloc(region(name))),
            _ => {
                let construct = format!("the effect `{}`", action.trim().escape_debug());
                return Err(Unsupported { construct, place: promise.place });
            }
        };
    }
    Ok(effect)
}

pub fn allocates(effect: &Effect) -> bool {
    effect.iter().any(|action| matches!(action, Action::New | Action::Alloc(_)))
}

/// The attributes in a type, and in the declarations that it reaches.
pub fn within<'t>(typed: &'t Comparison, ty: &'t Type) -> Vec<&'t Promise> {
    let declared = reached(typed, [ty]).into_iter().flat_map(|id| declared_types(typed, id));
    let promise =
        |ty: &'t Type| if let Type::Promised(promise, _) = ty { Some(&**promise) } else { None };
    declared.chain([ty]).flat_map(subterms).filter_map(promise).collect()
}
