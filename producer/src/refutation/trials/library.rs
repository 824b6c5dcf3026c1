//! The unknown functions whose answers are known all the same: exact operations on floats,
//! comparisons of data that holds floats, and the conversions of formats.
//!
//! A proof takes them to be any functions. A run that is to be a counterexample needs the real
//! answers, and gets none where they could depend on the machine's C library.

use super::interface::{Interface, Kind, ShapeId};
use super::show;
use crate::refutation::machine::{SMALL, Store, Word};
use std::cmp::Ordering;

/// The widest field of a format.
const WIDTH: usize = 400;

#[derive(Clone, Copy)]
pub enum Function {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    OfInt,
    ToInt,
    ToString,
    /// What it answers for less, equal and greater.
    Relation([i64; 3]),
    Format(Conversion),
}

#[derive(Clone, Copy)]
pub struct Conversion {
    left: bool,
    zeros: bool,
    plus: bool,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

pub fn constant(name: &str) -> Option<f64> {
    Some(match name {
        "infinity" => f64::INFINITY,
        "neg_infinity" => f64::NEG_INFINITY,
        "max_float" => f64::MAX,
        "min_float" => f64::MIN_POSITIVE,
        "epsilon_float" => f64::EPSILON,
        _ => return None,
    })
}

pub fn float(store: &Store, word: Word) -> Option<f64> {
    u64::try_from(store.integer_if_any(word)?).ok().map(f64::from_bits)
}

/// As C's `%.{digits}g`, for a number that is not NaN.
pub fn general(x: f64, digits: usize) -> String {
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match scientific(x, digits - 1) {
        None => x.to_string(),
        Some((_, exponent)) if (-4..digits as i32).contains(&exponent) => {
            trimmed(&format!("{x:.*}", (digits as i32 - 1 - exponent) as usize))
        }
        Some((mantissa, exponent)) => format!("{}e{exponent:+03}", trimmed(&mantissa)),
    }
}

fn scientific(x: f64, decimals: usize) -> Option<(String, i32)> {
    let text = format!("{x:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e')?;
    Some((mantissa.into(), exponent.parse().ok()?))
}

impl Function {
    /// `pure` tells the library's `Float` from a module of the user's with that name.
    pub fn named(name: &str, pure: bool) -> Option<Self> {
        if let Some(specification) = name.strip_prefix("format %") {
            return Conversion::parse(specification).map(Self::Format);
        }
        Some(match name {
            "Equal" => Self::Relation([0, 1, 0]),
            "Less" => Self::Relation([1, 0, 0]),
            "AtMost" => Self::Relation([1, 1, 0]),
            "Greater" => Self::Relation([0, 0, 1]),
            "AtLeast" => Self::Relation([0, 1, 1]),
            "Compare" => Self::Relation([-1, 0, 1]),
            _ if !pure => return None,
            "~-." | "Float.neg" => Self::Unary(|x| -x),
            "~+." => Self::Unary(|x| x),
            "abs_float" | "Float.abs" => Self::Unary(f64::abs),
            "sqrt" | "Float.sqrt" => Self::Unary(f64::sqrt),
            "floor" | "Float.floor" => Self::Unary(f64::floor),
            "ceil" | "Float.ceil" => Self::Unary(f64::ceil),
            "Float.round" => Self::Unary(f64::round),
            "Float.trunc" => Self::Unary(f64::trunc),
            "+." | "Float.add" => Self::Binary(|x, y| x + y),
            "-." | "Float.sub" => Self::Binary(|x, y| x - y),
            "*." | "Float.mul" => Self::Binary(|x, y| x * y),
            "/." | "Float.div" => Self::Binary(|x, y| x / y),
            "mod_float" | "Float.rem" => Self::Binary(|x, y| x % y),
            "float" | "float_of_int" | "Float.of_int" => Self::OfInt,
            "truncate" | "int_of_float" | "Float.to_int" => Self::ToInt,
            "string_of_float" | "Float.to_string" => Self::ToString,
            _ => return None,
        })
    }

    pub fn call(
        self,
        interface: &Interface,
        store: &mut Store,
        from: ShapeId,
        argument: Word,
    ) -> Option<Word> {
        let pair = |store: &Store| <[Word; 2]>::try_from(store.fields(argument)).ok();
        let result = match self {
            Self::Unary(function) => function(float(store, argument)?),
            Self::Binary(function) => {
                let [x, y] = pair(store)?;
                function(float(store, x)?, float(store, y)?)
            }
            Self::OfInt => argument.as_small()? as f64,
            Self::ToInt => {
                let x = float(store, argument).filter(|x| x.abs() < SMALL.end as f64)?;
                return Word::checked(x as i64);
            }
            Self::ToString => {
                let text = general(float(store, argument).filter(|x| !x.is_nan())?, 12);
                let dot =
                    if text.bytes().all(|c| c.is_ascii_digit() || c == b'-') { "." } else { "" };
                return string(store, (text + dot).as_bytes());
            }
            Self::Relation(answers) => {
                let shape = interface.cases(from).first()?.fields.first()?.shape;
                (!interface[shape].traits.handles).then_some(())?;
                let order = compare(interface, store, shape, pair(store)?, 0)?;
                return Some(Word::small(answers[(order as i8 + 1) as usize]));
            }
            Self::Format(conversion) => {
                let text = conversion.apply(store, argument)?;
                return string(store, &text);
            }
        };
        // Which NaN an operation gives is up to the processor.
        store.int(if result.is_nan() { f64::NAN } else { result }.to_bits().into())
    }
}

fn string(store: &mut Store, text: &[u8]) -> Option<Word> {
    store.list(&text.iter().map(|&code| Word::small(code.into())).collect::<Vec<_>>())
}

/// OCaml's order on immutable data. `None` if it meets a NaN, on which the relations disagree.
fn compare(
    interface: &Interface,
    store: &Store,
    shape: ShapeId,
    [a, b]: [Word; 2],
    depth: usize,
) -> Option<Ordering> {
    let parts = |parts: &mut dyn Iterator<Item = (ShapeId, [Word; 2])>| {
        let mut orders =
            parts.map(|(shape, pair)| compare(interface, store, shape, pair, depth + 1));
        orders.find(|order| *order != Some(Ordering::Equal)).unwrap_or(Some(Ordering::Equal))
    };
    match &interface[shape].kind {
        _ if depth > 1_000 => None,
        Kind::Float => float(store, a)?.partial_cmp(&float(store, b)?),
        Kind::Items(_, item) => {
            let first =
                parts(&mut store.items(a).zip(store.items(b)).map(|(a, b)| (*item, [a, b])))?;
            Some(first.then(store.items(a).count().cmp(&store.items(b).count())))
        }
        Kind::Data(notation, cases) => {
            let rank = |word| {
                let tag = show::tag(*notation, word);
                (!cases[tag].fields.is_empty(), tag)
            };
            let case = &cases[rank(a).1];
            let field = |word, index| show::field(store, notation.is_boxed(), case, word, index);
            let fields = case.fields.iter().enumerate();
            match rank(a).cmp(&rank(b)) {
                Ordering::Equal => {
                    parts(&mut fields.map(|(n, it)| (it.shape, [field(a, n), field(b, n)])))
                }
                order => Some(order),
            }
        }
        _ => Some(a.as_small()?.cmp(&b.as_small()?)),
    }
}

impl Conversion {
    fn parse(specification: &str) -> Option<Self> {
        let letter = specification.chars().last()?;
        let modifiers = specification.strip_suffix(letter)?;
        let sizes = modifiers.trim_start_matches(['-', '0', '+']);
        let flag = |flag| modifiers[..modifiers.len() - sizes.len()].contains(flag);
        let (width, precision) = sizes.split_once('.').map_or((sizes, None), |(a, b)| (a, Some(b)));
        let size = |digits: &str| {
            digits.parse().ok().filter(|&size| size <= WIDTH && !digits.contains('+'))
        };
        let precision = precision.map_or(Some(None), |digits| size(digits).map(Some))?;
        let width = if width.is_empty() { 0 } else { size(width)? };
        Some(Self { left: flag('-'), zeros: flag('0'), plus: flag('+'), width, precision, letter })
    }

    fn apply(self, store: &Store, word: Word) -> Option<Vec<u8>> {
        let natural = word.as_small().filter(|&n| n >= 0 && !self.plus);
        let finite = || float(store, word).filter(|x| x.is_finite());
        let mut text = Vec::new();
        match (self.letter, self.precision) {
            ('s' | 'S' | 'c' | 'C', _) if self.zeros || self.plus => return None,
            ('s', None) => text.extend(show::bytes(store, word)),
            ('S', None) => show::quote(&mut text, b'"', show::bytes(store, word)),
            ('C', None) if self.width == 0 => show::quote(&mut text, b'\'', [natural? as u8]),
            ('d' | 'i', None) => text = word.as_small()?.to_string().into(),
            ('x', None) => text = format!("{:x}", natural?).into(),
            ('X', None) => text = format!("{:X}", natural?).into(),
            ('o', None) => text = format!("{:o}", natural?).into(),
            ('f', decimals) => text = format!("{:.*}", decimals.unwrap_or(6), finite()?).into(),
            ('g', digits) => text = general(finite()?, digits.unwrap_or(6).max(1)).into(),
            ('e', decimals) => {
                let (mantissa, exponent) = scientific(finite()?, decimals.unwrap_or(6))?;
                text = format!("{mantissa}e{exponent:+03}").into();
            }
            _ => return None,
        }
        if self.plus && text.first() != Some(&b'-') {
            text.insert(0, b'+');
        }
        let (place, padding) = match (self.left, self.zeros) {
            (true, true) => return None,
            (true, false) => (text.len(), b' '),
            (false, true) => (usize::from(matches!(text.first(), Some(b'-' | b'+'))), b'0'),
            (false, false) => (0, b' '),
        };
        text.splice(place..place, vec![padding; self.width.saturating_sub(text.len())]);
        Some(text)
    }
}
