//! Functions for the client to pass where the type limits their effects.
//!
//! Such a function may not count its calls, so it cannot follow a script. It is one of a few
//! templates instead: it folds its argument and the cells that it may read into one integer, and
//! makes what it writes and returns from that. The search picks the template's constants, and the
//! client reads and writes the cells like any others that it shares.

use crate::text::{DIVERGE, constructor, indicator, tuple};
use skolem_spec::{Action, Effect, Region, Signature, Type, TypeId};
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::types::{Types, allows};
use std::collections::BTreeSet;

/// How far a template looks into, or builds, a value, and what one constructor or arrow counts for.
/// Where a template looks closely, the tail of a list counts 1.
const DEPTH: u32 = 12;
const LEVEL: u32 = 4;
/// The base in which a template that looks closely folds integers into one, and the plain one.
const WIDE_RADIX: u32 = 1009;
const PLAIN_RADIX: u32 = 3;
/// What keeps the integers of a spy small.
const MODULUS: u32 = 1_000_003;
/// The inputs on which a table has results of its own.
const TABLE: usize = 5;
/// The types that are looked at. A variant may have instances without end.
const TYPES: usize = 2_000;

#[derive(Default)]
pub(super) struct Stock {
    /// The cells and names that the templates use, and a reader for each abstract cell.
    pub things: Vec<Thing>,
    pub templates: Vec<Template>,
}

pub(super) struct Thing {
    pub ty: TypeId,
    pub name: String,
    /// The `let`s that bind it.
    pub definition: String,
}

pub(super) struct Template {
    pub ty: TypeId,
    pub constants: usize,
    pub things: BTreeSet<usize>,
    spying: bool,
    /// The constant that is the chosen input of a spy that may write.
    mark: Option<usize>,
    /// With `$` around the number of each constant.
    text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// Like `Plain`, and one chosen argument leaves a mark that later calls do not erase.
    Marking,
    /// Uses all its effects but divergence, in the same way at each call.
    Plain,
    /// Diverges on one input.
    Diverging,
    /// Has a result of its own for one input.
    Exceptional,
    /// The same for several.
    Tabulated,
    /// Writes only abstract cells, in which the first update wins.
    Latching,
    /// Calls each function in its argument twice.
    Insistent,
    /// Ignores its argument and has no effect.
    Constant,
    /// Keeps its integers small, and marks one chosen input. It is only for the [spy](super::spy).
    Spying,
}

impl Style {
    /// The likeliest to show a difference first.
    const ALL: [Self; 9] = [
        Self::Marking,
        Self::Plain,
        Self::Diverging,
        Self::Exceptional,
        Self::Insistent,
        Self::Constant,
        Self::Tabulated,
        Self::Latching,
        Self::Spying,
    ];
}

impl Template {
    pub fn len(&self) -> usize {
        self.text.len()
    }

    pub fn fill(&self, constants: &[String]) -> String {
        let piece = |(index, piece): (usize, &str)| match piece.parse::<usize>() {
            Ok(number) if index % 2 == 1 => constants[number].clone(),
            _ => piece.to_owned(),
        };
        let mut text: String = self.text.split('$').enumerate().map(piece).collect();
        // `(v + 0)` is `v`.
        while let Some(end) = text.find(" + 0)")
            && let Some(start) = text[..end].rfind('(')
        {
            text.replace_range(end..end + " + 0)".len(), "");
            text.remove(start);
        }
        text
    }
}

impl Stock {
    pub fn new(types: &mut Types, signature: &Signature) -> Option<Self> {
        let (arrows, mut cells) = survey(types, signature)?;
        let int = types.intern(Type::Int);
        for region in (0..=signature.regions.len() as u32).map(Region::Global) {
            cells.insert((region, types.intern(Type::Ref(region, int))));
        }
        let mut stock = Self::default();
        for ty in arrows {
            for style in Style::ALL {
                let mut writer = Writer {
                    types,
                    stock: &mut stock,
                    cells: &cells,
                    style,
                    constants: 0,
                    variables: 0,
                    things: BTreeSet::new(),
                    given: Vec::new(),
                    mark: None,
                };
                let Some(text) = writer.function(ty, None, 0) else { continue };
                let Writer { constants, things, mark, .. } = writer;
                let spying = style == Style::Spying;
                if !stock.templates.iter().any(|other| other.ty == ty && other.text == text) {
                    stock.templates.push(Template { ty, constants, things, spying, mark, text });
                }
            }
        }
        Some(stock)
    }

    pub fn of_type(&self, ty: TypeId) -> Vec<usize> {
        (0..self.templates.len())
            .filter(|&index| self.templates[index].ty == ty && !self.templates[index].spying)
            .collect()
    }

    /// The spy of the same type as a template, and which of its constants is the chosen input.
    pub fn spy_for(&self, index: usize) -> Option<(usize, Option<usize>)> {
        let ty = self.templates[index].ty;
        let spy = self.templates.iter().position(|other| other.ty == ty && other.spying)?;
        Some((spy, self.templates[spy].mark))
    }

    /// A client whose last binding is a tuple: the hole as a function, each thing, and for each
    /// template a function from its constants to it.
    pub fn harness(&self, params: usize) -> String {
        let numbered = |count| (0..count).map(|n| format!("k{n}")).collect::<Vec<_>>();
        let params = numbered(params);
        let arguments = if params.is_empty() { "()".into() } else { params.join(" ") };
        let mut kit = vec![format!("(fun {} -> hole {arguments})", tuple(&params))];
        let mut text = String::new();
        for Thing { name, definition, .. } in &self.things {
            text += &format!("{definition}\n");
            kit.push(name.clone());
        }
        for template in &self.templates {
            let constants = numbered(template.constants);
            kit.push(format!("(fun {} -> {})", tuple(&constants), template.fill(&constants)));
        }
        format!("{text}let kit = ({}, ()) in 0", kit.join(",\n"))
    }
}

/// Each type of cell, with its region.
type Cells = BTreeSet<(Region, TypeId)>;

/// The annotated function types that the client must supply, and the types of shared cells.
fn survey(types: &mut Types, signature: &Signature) -> Option<(BTreeSet<TypeId>, Cells)> {
    let (mut arrows, mut cells, mut seen) = (BTreeSet::new(), Cells::new(), BTreeSet::new());
    let params = signature.params.iter().map(|&ty| (ty, true));
    let mut queue: std::collections::VecDeque<_> =
        params.chain([(signature.result, false)]).collect();
    while let Some((ty, supplied)) = queue.pop_front().filter(|_| seen.len() < TYPES) {
        if !seen.insert((ty, supplied)) {
            continue;
        }
        match types.get(ty).ok()? {
            Type::Arrow(from, effect, to) => {
                arrows.extend((supplied && !effect.contains(&Action::Any)).then_some(ty));
                queue.extend([(*from, !supplied), (*to, supplied)]);
            }
            Type::Ref(region, _) => drop(cells.insert((*region, ty))),
            _ => {
                let fields = types.constructors(ty).unwrap_or_default().into_iter().flatten();
                queue.extend(fields.map(|field| (field, supplied)));
            }
        }
    }
    Some((arrows, cells))
}

/// Writes one template.
struct Writer<'a> {
    types: &'a mut Types,
    stock: &'a mut Stock,
    cells: &'a Cells,
    style: Style,
    constants: usize,
    variables: usize,
    things: BTreeSet<usize>,
    /// The abstract values in scope, which are the only ones that a template can give.
    given: Vec<(TypeId, String)>,
    mark: Option<usize>,
}

impl Writer<'_> {
    /// The terms as the digits of one number, so that their order shows.
    fn mix(&self, terms: &[String]) -> String {
        let radix = if self.is_close() { WIDE_RADIX } else { PLAIN_RADIX };
        let mut terms = terms.iter().rev().cloned();
        let last = terms.next().unwrap_or("0".into());
        terms.fold(last, |rest, term| format!("({term} + {radix} * {rest})"))
    }

    /// Whether the template takes care to tell its inputs apart, at the price of longer text.
    fn is_close(&self) -> bool {
        self.style != Style::Plain
    }

    /// An abstract cell of this region in which the first update with a number other than 0 wins.
    /// The client gets a function that reads it.
    fn latch(&mut self, region: Region) -> String {
        let (Region::Global(number) | Region::Local(number)) = region;
        let cell = format!("latch{number}");
        let name = format!("read_{cell}");
        let things = &mut self.stock.things;
        let index = things.iter().position(|thing| thing.name == name).unwrap_or(things.len());
        if index == things.len() {
            let [unit, int] = [Type::Tuple(Vec::new()), Type::Int].map(|ty| self.types.intern(ty));
            let ty = self.types.intern(Type::Arrow(unit, [Action::Read(region)].into(), int));
            let definition = format!("let {cell} = abstract first 0 in let {name} () = !{cell} in");
            things.push(Thing { ty, name, definition });
        }
        self.things.insert(index);
        cell
    }

    fn constant(&mut self) -> String {
        self.constants += 1;
        format!("${}$", self.constants - 1)
    }

    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("v{}", self.variables)
    }

    /// The first, second or a later cell or name of a type.
    fn thing(&mut self, ty: TypeId, nth: usize) -> Option<String> {
        let things = self.stock.things.iter().enumerate();
        if let Some((index, thing)) = things.filter(|(_, thing)| thing.ty == ty).nth(nth) {
            self.things.insert(index);
            return Some(thing.name.clone());
        }
        let (kind, definition) = match *self.types.get(ty).ok()? {
            Type::Ref(_, content) => ("cell", format!("ref {}", self.zero(content, 0)?)),
            _ => ("name", "new ()".into()),
        };
        let name = format!("{kind}{}", self.stock.things.len() + 1);
        let definition = format!("let {name} = {definition} in");
        self.stock.things.push(Thing { ty, name, definition });
        self.thing(ty, nth)
    }

    /// What a cell holds at first.
    fn zero(&mut self, ty: TypeId, depth: u32) -> Option<String> {
        Some(match self.types.get(ty).ok()? {
            Type::Int => "0".into(),
            Type::Bool => "false".into(),
            Type::Name => "(new ())".into(),
            _ => {
                let cases = (0..).zip(self.types.constructors(ty).ok().filter(|_| depth < DEPTH)?);
                let (tag, fields) =
                    cases.min_by_key(|case| (case.1.contains(&ty), case.1.len()))?;
                let fields = fields.into_iter().map(|field| self.zero(field, depth + 1));
                let fields: Vec<_> = fields.collect::<Option<_>>()?;
                constructor(self.types, ty, tag, &fields)
            }
        })
    }

    /// The types of the cells on which an effect allows an action, and of their contents.
    fn reachable(&self, effect: &Effect, action: fn(Region) -> Action) -> Vec<(TypeId, TypeId)> {
        let cells = self.cells.iter().filter(|cell| allows(effect, action(cell.0)));
        let content = |&(_, ty): &(Region, TypeId)| match self.types.get(ty) {
            Ok(&Type::Ref(_, content)) => Some((ty, content)),
            _ => None,
        };
        cells.filter_map(content).collect()
    }

    /// A function of this type. `outer` is the integer of the function that returns it.
    fn function(&mut self, ty: TypeId, outer: Option<&str>, depth: u32) -> Option<String> {
        let Type::Arrow(from, mut effect, to) = self.types.get(ty).ok()?.clone() else {
            return None;
        };
        if self.style == Style::Constant {
            effect.clear();
            let constant = self.constant();
            return Some(format!("(fun _ -> {})", self.build(to, &constant, &effect, depth)?));
        }
        let mut terms = Vec::new();
        let pattern = self.digest(from, &effect, &mut terms, depth)?;
        let key = terms.first().filter(|term| term.starts_with('v')).cloned();
        terms.extend(outer.map(str::to_owned));
        for (cell, content) in self.reachable(&effect, Action::Read) {
            let cell = self.thing(cell, 0)?;
            terms.push(self.fold(content, &format!("!{cell}"), &effect, depth)?);
        }
        let (mut body, mut input) = (String::new(), self.mix(&terms));
        if self.style == Style::Spying {
            input = format!("({input} mod {MODULUS})");
        }
        if input.starts_with(['(', '!']) {
            let name = self.variable();
            body = format!("let {name} = {input} in ");
            input = name;
        }
        if self.style == Style::Diverging && allows(&effect, Action::Diverge) {
            body += &match input.as_str() {
                "0" => format!("{DIVERGE}; "),
                _ => format!("(if {input} = {} then {DIVERGE}); ", self.constant()),
            };
        }
        let mut written = self.reachable(&effect, Action::Write);
        if self.style == Style::Latching {
            written.clear();
            for &action in &effect {
                if let Action::Write(region) = action {
                    let int = self.types.intern(Type::Int);
                    let value = self.build(int, &input, &effect, depth)?;
                    body += &format!("update {} {value}; ", self.latch(region));
                }
            }
        }
        for &(cell, content) in &written {
            let value = self.build(content, &input, &effect, depth)?;
            body += &format!("{} := {value}; ", self.thing(cell, 0)?);
        }
        let mut result = self.build(to, &input, &effect, depth)?;
        if self.style == Style::Marking {
            for &(cell, content) in &written {
                let (key, chosen) = (key.as_ref().unwrap_or(&input), self.constant());
                let (value, cell) =
                    (self.build(content, &input, &effect, depth)?, self.thing(cell, 1)?);
                body += &format!("(if {key} = {chosen} then {cell} := {value}); ");
            }
        }
        if let (Style::Spying, Some(&(cell, content))) = (self.style, written.first()) {
            self.mark = Some(self.constants);
            let (chosen, value) = (self.constant(), self.build(content, "0", &effect, depth)?);
            body += &format!("(if {input} = {chosen} then {} := {value}); ", self.thing(cell, 1)?);
        }
        let exceptions = match self.style {
            _ if result == "()" || input == "0" => 0,
            Style::Exceptional => 1,
            Style::Tabulated if depth == 0 => TABLE,
            _ => 0,
        };
        for _ in 0..exceptions {
            let (chosen, other) = (self.constant(), self.build(to, "0", &effect, depth)?);
            result = format!("if {input} = {chosen} then {other} else {result}");
        }
        let body = body
            .strip_suffix("; ")
            .filter(|_| result == "()")
            .map_or(format!("{body}{result}"), str::to_owned);
        Some(format!("(fun {pattern} -> {body})"))
    }

    /// An integer made from the value of an expression.
    fn fold(&mut self, ty: TypeId, value: &str, effect: &Effect, depth: u32) -> Option<String> {
        if self.types.get(ty).ok()? == &Type::Int {
            return Some(if value.contains(' ') { format!("({value})") } else { value.into() });
        }
        let (mut terms, outer) = (Vec::new(), self.given.len());
        let pattern = self.digest(ty, effect, &mut terms, depth)?;
        self.given.truncate(outer);
        Some(format!("(let {pattern} = {value} in {})", self.mix(&terms)))
    }

    /// A pattern for a value. Adds the integers that can be made from what it binds.
    fn digest(
        &mut self,
        ty: TypeId,
        effect: &Effect,
        terms: &mut Vec<String>,
        depth: u32,
    ) -> Option<String> {
        spend(8).ok()?;
        let kind = self.types.get(ty).ok()?.clone();
        if let Type::Tuple(parts) = kind {
            let parts = parts.iter().map(|&part| self.digest(part, effect, terms, depth));
            return Some(tuple(&parts.collect::<Option<Vec<_>>>()?));
        }
        let name = self.variable();
        match kind {
            Type::Int => terms.push(name.clone()),
            Type::Bool => terms.push(indicator(&name)),
            Type::Name => terms.push(indicator(&format!("{name} = {}", self.thing(ty, 0)?))),
            Type::Ref(region, content) => {
                terms.push(indicator(&format!("{name} = {}", self.thing(ty, 0)?)));
                let mut old = "0".to_owned();
                if allows(effect, Action::Read(region)) {
                    old = self.fold(content, &format!("!{name}"), effect, depth)?;
                    terms.push(old.clone());
                }
                if allows(effect, Action::Write(region)) {
                    terms.push(format!(
                        "({name} := {}; 0)",
                        self.build(content, &old, effect, depth)?
                    ));
                }
            }
            Type::Opaque(_) => self.given.push((ty, name.clone())),
            _ if depth >= DEPTH => {}
            Type::Arrow(from, latent, to) => {
                let callable = latent.iter().all(|&action| allows(effect, action));
                for _ in 0..u8::from(callable) * (1 + u8::from(self.style == Style::Insistent)) {
                    let call = format!("{name} {}", self.build(from, "0", effect, depth + LEVEL)?);
                    terms.push(self.fold(to, &call, effect, depth + LEVEL)?);
                }
            }
            _ => {
                let mut arms = Vec::new();
                for (tag, fields) in (0..).zip(self.types.constructors(ty).ok()?) {
                    let (mut inner, outer) = (vec![tag.to_string()], self.given.len());
                    let fields = fields.iter().map(|&field| {
                        let tail = field == ty && matches!(kind, Type::List(_)) && self.is_close();
                        self.digest(field, effect, &mut inner, depth + if tail { 1 } else { LEVEL })
                    });
                    let fields = fields.collect::<Option<Vec<_>>>()?;
                    self.given.truncate(outer);
                    arms.push(format!(
                        "{} -> {}",
                        constructor(self.types, ty, tag, &fields),
                        self.mix(&inner)
                    ));
                }
                terms.push(format!("(match {name} with {})", arms.join(" | ")));
            }
        }
        Some(name)
    }

    /// A value that depends on an integer and on constants of its own.
    fn build(&mut self, ty: TypeId, input: &str, effect: &Effect, depth: u32) -> Option<String> {
        spend(8).ok().filter(|()| depth < 4 * DEPTH)?;
        Some(match *self.types.get(ty).ok()? {
            Type::Int if input.starts_with('$') => input.into(),
            Type::Int if input == "0" => self.constant(),
            Type::Int => format!("({input} + {})", self.constant()),
            Type::Bool => format!("({input} > {})", self.constant()),
            Type::Name if allows(effect, Action::New) => "(new ())".into(),
            Type::Ref(region, content) if allows(effect, Action::Alloc(region)) => {
                format!("(ref {})", self.build(content, input, effect, depth)?)
            }
            Type::Name | Type::Ref(..) => {
                let (first, second) = (self.thing(ty, 0)?, self.thing(ty, 1)?);
                format!("(if {input} > {} then {second} else {first})", self.constant())
            }
            Type::Opaque(_) => self.given.iter().rfind(|given| given.0 == ty)?.1.clone(),
            Type::Arrow(..) => self.function(ty, Some(input), depth + LEVEL)?,
            _ => {
                let mut cases: Vec<_> = (0..).zip(self.types.constructors(ty).ok()?).collect();
                if depth >= DEPTH {
                    cases.sort_by_key(|(_, fields)| (fields.contains(&ty), fields.len()));
                    cases.truncate(1);
                }
                let depth =
                    depth + LEVEL * u32::from(!matches!(self.types.get(ty), Ok(Type::Tuple(_))));
                let mut text = None;
                for (tag, fields) in cases {
                    let fields =
                        fields.iter().map(|&field| self.build(field, input, effect, depth));
                    let fields = fields.collect::<Option<Vec<_>>>()?;
                    let case = constructor(self.types, ty, tag, &fields);
                    text = Some(match text {
                        Some(rest) => {
                            format!("(if {input} > {} then {case} else {rest})", self.constant())
                        }
                        None => case,
                    });
                }
                text?
            }
        })
    }
}
