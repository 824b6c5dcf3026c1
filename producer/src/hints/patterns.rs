//! Patterns in formulas. The logic has no projections, so a field is an existential variable.

use super::primitives::check_arity;
use super::{Datum, Read, Reader, flaw};
use skolem_source::syntax::ast::{self, Arm, Name, Pattern, PatternKind};
use skolem_spec::Symbol;
use skolem_verify::kernel::values::Value;

/// Tells whether a value has the constructor with a tag, given the arities of all the constructors
/// of its type, and gives the fields that it then has.
pub(super) type Splitter<'s, 'a> =
    dyn FnMut(&mut Reader<'a>, Datum, usize, &[usize]) -> Read<(Value, Vec<Datum>)> + 's;

impl<'a> Reader<'a> {
    /// A constructor's tag, and the arities of all the constructors of its type.
    pub(super) fn constructor(&self, name: &Name) -> Read<(usize, Vec<usize>)> {
        match &*name.text {
            ast::NIL => return Ok((0, vec![0, 2])),
            ast::CONS => return Ok((1, vec![0, 2])),
            "None" => return Ok((0, vec![0, 1])),
            "Some" => return Ok((1, vec![0, 1])),
            _ => {}
        }
        for cases in self.setting.types.variants.iter().map(|variant| &variant.constructors) {
            if let Some(tag) = cases.iter().position(|case| *case.name == *name.text) {
                return Ok((tag, cases.iter().map(|case| case.fields.len()).collect()));
            }
        }
        flaw(format!("unknown constructor `{}`", name.text))
    }

    /// `let pattern = datum`
    pub(crate) fn bind(&mut self, pattern: &Pattern, datum: Datum) -> Read<()> {
        self.test(pattern, datum, &mut Self::take_apart).and_then(|fits| self.presume(fits))
    }

    /// A `match` as one value. It is false where no arm fits.
    pub(super) fn matching(&mut self, datum: Datum, arms: &[Arm]) -> Read<Value> {
        let (mut results, mut reached) = (Vec::new(), Value::TRUE);
        for Arm { pattern, guard, body } in arms {
            let locals = self.context.locals.len();
            let mut fits = self.test(pattern, datum, &mut Self::take_apart)?;
            if let Some(guard) = guard {
                let guard = self.arm(fits, guard)?.value;
                fits = self.setting.values.and(vec![fits, guard])?;
            }
            let taken = self.setting.values.and(vec![reached, fits])?;
            results.push((fits, self.arm(taken, body)?.value));
            let missed = self.setting.values.not(fits)?;
            reached = self.setting.values.and(vec![reached, missed])?;
            self.context.locals.truncate(locals);
        }
        let mut results = results.into_iter().rev();
        results.try_fold(Value::FALSE, |rest, (fits, result)| self.choice(fits, result, rest))
    }

    /// Binds a pattern's variables, and gives the formula that the value fits it.
    pub(super) fn test(
        &mut self,
        pattern: &Pattern,
        datum: Datum,
        split: &mut Splitter<'_, 'a>,
    ) -> Read<Value> {
        let (tag, arities, parts) = match &pattern.kind {
            PatternKind::Wildcard => return Ok(Value::TRUE),
            PatternKind::Variable(name) => {
                self.define(&name.text, datum);
                return Ok(Value::TRUE);
            }
            PatternKind::As(inner, name) => {
                self.define(&name.text, datum);
                return self.test(inner, datum, split);
            }
            PatternKind::Typed(inner, _) => return self.test(inner, datum, split),
            PatternKind::Int(n) => {
                let n = self.setting.values.int(n.0.clone())?;
                return Ok(self.setting.values.equal(datum.value, n)?);
            }
            PatternKind::Bool(true) => return Ok(self.setting.values.truth(datum.value)?),
            PatternKind::Bool(false) => return Ok(self.setting.values.not(datum.value)?),
            PatternKind::Or(_) => return flaw("a hint cannot use `|` inside a pattern"),
            PatternKind::Tuple(parts) => (0, vec![parts.len()], &parts[..]),
            PatternKind::Construct(name, argument) => {
                let (tag, arities) = self.constructor(name)?;
                let parts = match argument.as_deref().map(|it| (it, &it.kind)) {
                    Some((_, PatternKind::Tuple(parts))) if arities[tag] > 1 => parts,
                    Some((only, _)) => std::slice::from_ref(only),
                    None => &[],
                };
                if !matches!(parts, [Pattern { kind: PatternKind::Wildcard, .. }]) {
                    check_arity(&name.text, arities[tag], parts.len())?;
                }
                (tag, arities, parts)
            }
        };
        let (mut fits, fields) = split(self, datum, tag, &arities)?;
        for (part, field) in parts.iter().zip(fields) {
            let outer = self.context.path;
            self.context.path = self.setting.values.and(vec![outer, fits])?;
            let inner = self.test(part, field, split)?;
            self.context.path = outer;
            fits = self.setting.values.and(vec![fits, inner])?;
        }
        Ok(fits)
    }

    /// The [`Splitter`] that leaves the constructor open, and notes that there is one.
    pub(super) fn take_apart(
        &mut self,
        datum: Datum,
        tag: usize,
        arities: &[usize],
    ) -> Read<(Value, Vec<Datum>)> {
        let (mut some, mut wanted) = (Value::FALSE, (Value::FALSE, Vec::new()));
        for (case, &arity) in arities.iter().enumerate() {
            let (built, fields) = self.built_with(datum, case, arity)?;
            let fits = self.setting.values.equal(datum.value, built)?;
            some = self.setting.values.or(some, fits)?;
            if case == tag {
                wanted = (fits, fields);
            }
        }
        self.presume(some)?;
        Ok(if arities.len() == 1 { (Value::TRUE, wanted.1) } else { wanted })
    }

    /// What a value is if it has this constructor, and its fields. They are the same every time.
    pub(super) fn built_with(
        &mut self,
        datum: Datum,
        tag: usize,
        arity: usize,
    ) -> Read<(Value, Vec<Datum>)> {
        let mut origins = vec![None; arity];
        if let Some((side, ty)) = datum.origin {
            let cases = self.setting.types.constructors(ty).unwrap_or_default();
            let Some(fields) = cases.get(tag).filter(|fields| fields.len() == arity) else {
                return flaw("a pattern here does not fit the type of the value");
            };
            origins = fields.iter().map(|&field| Some((side, field))).collect();
        }
        let (symbol, values) = (Symbol::Data(tag as u32), &*self.setting.values);
        let earlier = self.now.readings.iter().filter(|pair| pair[0] == datum.value);
        let known = [datum.value].into_iter().chain(earlier.map(|pair| pair[1])).find_map(|it| {
            values.as_constructor(it).filter(|found| found.0 == symbol && found.1.len() == arity)
        });
        let fields: Vec<_> = match known {
            Some((_, fields)) => {
                fields.iter().zip(origins).map(|(&value, origin)| Datum { value, origin }).collect()
            }
            None => origins.into_iter().map(|origin| self.any(origin)).collect::<Read<_>>()?,
        };
        let built =
            self.setting.values.apply(symbol, fields.iter().map(|it| it.value).collect())?;
        self.now.readings.push([datum.value, built]);
        Ok((built, fields))
    }
}
