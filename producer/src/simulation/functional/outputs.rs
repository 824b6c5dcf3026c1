//! All that a call gives, as a flat list of components. Each may become a function of its own.

use super::pattern::Pattern;
use skolem_spec::{Symbol, Type, TypeId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::types::{Part, Types};
use skolem_verify::kernel::values::{Value, Values};

/// The component that says whether the call returns.
pub(super) const RETURNS: usize = 0;

/// How a value is put together from components.
#[derive(Clone)]
pub(super) enum Layout {
    Whole(usize),
    Tuple(TypeId, Vec<Layout>),
    /// A result or an exception: whether it is the first, and the field of each.
    Either(TypeId, usize, Box<[Layout; 2]>),
}

#[derive(Clone, Copy)]
pub(super) struct Component {
    pub ty: TypeId,
    /// Whether it is a boolean that is true when all goes well.
    pub is_status: bool,
}

#[derive(Clone)]
pub(super) struct Outputs {
    pub components: Vec<Component>,
    /// Of the result, then of the content of each of the pattern's cells.
    pub layouts: Vec<Layout>,
}

impl Outputs {
    /// The values of the types in `whole` are not taken apart.
    pub(super) fn new(types: &mut Types, pattern: &Pattern, whole: &[TypeId]) -> Result<Self> {
        let mut outputs = Self { components: Vec::new(), layouts: Vec::new() };
        outputs.status(types);
        let mut layouts = vec![outputs.layout(types, pattern.result, whole, true)?];
        for cell in &pattern.cells {
            layouts.push(outputs.layout(types, cell.content_type, whole, false)?);
        }
        Ok(Self { layouts, ..outputs })
    }

    fn status(&mut self, types: &mut Types) -> usize {
        self.components.push(Component { ty: types.intern(Type::Bool), is_status: true });
        self.components.len() - 1
    }

    fn layout(
        &mut self,
        types: &mut Types,
        ty: TypeId,
        whole: &[TypeId],
        is_result: bool,
    ) -> Result<Layout> {
        match types.get(ty)?.clone() {
            _ if whole.contains(&ty) => {}
            Type::Tuple(parts) => {
                let parts = parts.into_iter().map(|part| self.layout(types, part, whole, false));
                return Ok(Layout::Tuple(ty, parts.collect::<Result<_>>()?));
            }
            Type::Variant(id, ..) if is_result => {
                let declared = types.variant(id)?.constructors.clone();
                let mut recurs = false;
                for &field in declared.iter().flat_map(|case| &case.fields) {
                    recurs |= types.parts(field)?.contains(&Part::Variant(id));
                }
                if let [first, second] = &types.constructors(ty)?[..]
                    && let (&[first], &[second], false) = (&first[..], &second[..], recurs)
                {
                    let status = self.status(types);
                    let first = self.layout(types, first, whole, false)?;
                    let second = self.layout(types, second, whole, false)?;
                    return Ok(Layout::Either(ty, status, Box::new([first, second])));
                }
            }
            _ => {}
        }
        self.components.push(Component { ty, is_status: false });
        Ok(Layout::Whole(self.components.len() - 1))
    }

    /// The result and the contents of the cells.
    pub(super) fn build(&self, values: &mut Values, components: &[Value]) -> Result<Vec<Value>> {
        self.layouts.iter().map(|layout| layout.build(values, components)).collect()
    }

    /// The reverse, with `None` for the components that do not matter. It fails with the type of a
    /// value whose constructor is not known.
    pub(super) fn flatten(
        &self,
        values: &Values,
        given: &[Value],
    ) -> std::result::Result<Vec<Option<Value>>, TypeId> {
        let mut components = vec![None; self.components.len()];
        components[RETURNS] = Some(Value::TRUE);
        let mut todo: Vec<_> = self.layouts.iter().zip(given.iter().copied()).collect();
        while let Some((layout, value)) = todo.pop() {
            match (layout, values.as_constructor(value)) {
                (Layout::Whole(place), _) => components[*place] = Some(value),
                (Layout::Tuple(_, parts), Some((_, fields))) => {
                    todo.extend(parts.iter().zip(fields.iter().copied()))
                }
                (Layout::Either(_, status, cases), Some((Symbol::Data(tag @ 0..2), &[field]))) => {
                    components[*status] = Some(Value::from(tag == 0));
                    todo.push((&cases[tag as usize], field));
                }
                (Layout::Tuple(ty, _) | Layout::Either(ty, ..), _) => return Err(*ty),
            }
        }
        Ok(components)
    }
}

impl Layout {
    fn build(&self, values: &mut Values, components: &[Value]) -> Result<Value> {
        match self {
            Self::Whole(place) => Ok(components[*place]),
            Self::Tuple(_, parts) => {
                let fields = parts.iter().map(|part| part.build(values, components));
                let fields = fields.collect::<Result<_>>()?;
                values.apply(Symbol::Data(0), fields)
            }
            Self::Either(_, status, cases) => {
                let mut args = vec![components[*status]];
                for (tag, case) in (0..).zip(cases.iter()) {
                    let field = case.build(values, components)?;
                    args.push(values.apply(Symbol::Data(tag), vec![field])?);
                }
                values.apply(Symbol::Ite, args)
            }
        }
    }
}
