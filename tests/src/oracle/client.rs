//! Clients: for each seed, a context that plays against a program of the claim's type.
//!
//! A client hashes all that it sees and draws its moves from that hash, so it is deterministic,
//! and the final hash is its result. Each move is one that a program could make at the effect at
//! hand. In particular only a callback of type `->` shares the client's memory. Any other starts
//! each call from the memory that it captured, and leaves a trace only in regions that it may write.

use super::interpreter::{Machine, Promise, STUCK, Scope, Step, Stop, Value};
use super::syntax::{Arrow, Claim, Effect, Function, Region, Type};
use crate::random::Random;
use std::rc::Rc;

/// The largest integer that a client passes back, which keeps counted loops short.
const LARGEST_INPUT: i128 = 300;

/// What some of the client's code has in scope.
#[derive(Clone)]
struct Memory<'a> {
    hash: Random,
    /// Integers, names, cells, functions and abstract values.
    known: Vec<(Type, Value<'a>)>,
    /// The calls that it may still make. This bounds re-entry.
    calls: usize,
}

impl<'a> Memory<'a> {
    /// Keeps a value if there is room. Each callback copies the memory, so it must stay small.
    fn learn(&mut self, ty: &Type, value: &Value<'a>) {
        if self.known.len() < if *ty == Type::Int { 48 } else { 128 } {
            self.known.push((ty.clone(), value.clone()));
        }
    }
}

/// A function that the client has made.
pub(super) struct Callback<'a> {
    pub arrow: Rc<Arrow>,
    captured: Memory<'a>,
}

/// What the client keeps in one region, out of the program's reach.
#[derive(Clone, Default)]
struct Hidden<'a> {
    /// An abstract cell: a set, with insertion as its blind update.
    marks: u64,
    /// A cell that holds values of any type.
    shelf: Vec<(Type, Value<'a>)>,
}

/// How a run goes, beyond the seed.
#[derive(Clone, Copy, Default)]
pub(super) struct Manner {
    /// Check each read, write, allocation and call against the effect that was promised.
    pub traced: bool,
    /// Make a call twice wherever its effect says that this changes nothing.
    pub stuttering: bool,
}

pub(super) struct Client<'a> {
    claim: &'a Claim,
    manner: Manner,
    /// Whether its callbacks sometimes diverge.
    unreliable: bool,
    /// The memory of the code that runs, and that code's effect.
    memory: Memory<'a>,
    effect: Effect,
    hidden: Vec<Hidden<'a>>,
}

/// The result of one client with a side of the claim, or with another program of its type.
pub(super) fn play<'a>(
    claim: &'a Claim,
    side: &'a Function,
    seed: u64,
    manner: Manner,
    fuel: u64,
) -> Step<Random> {
    let mut hash = Random::new(seed);
    let (unreliable, calls) = (hash.one_in(4), hash.pick(&[1, 3, 6, 12, 24]));
    let instances: Vec<_> = claim.variables.iter().map(|_| instance(&mut hash)).collect();
    let hole = claim.hole.instance(&claim.variables, &instances);
    let client = Client {
        claim,
        manner,
        unreliable,
        memory: Memory { hash, known: Vec::new(), calls },
        effect: Effect::ANY,
        hidden: vec![Hidden::default(); claim.regions as usize],
    };
    let promise = Promise { effect: Effect::ANY, fresh: 0 };
    let mut machine = Machine { heap: Vec::new(), fuel, promise, client };
    // A callback that may not allocate needs names and cells from somewhere.
    let counters = (1..claim.regions).map(|region| Type::Ref(Region(region), Type::Int.into()));
    for ty in counters.chain([Type::Name, hole.clone()]) {
        machine.stock(&ty)?;
    }
    let term = Value::Closure(side, Scope::default());
    match &hole {
        // Each run of the term makes new abstract types, so the client has one, and calls more.
        Type::Arrow(arrow) if claim.hides => {
            machine.client.memory.calls *= 4;
            let argument = machine.make(&arrow.from, 0)?;
            machine.call(arrow, term, argument, true)?;
        }
        _ => machine.see(&hole, &term)?,
    }
    while machine.client.memory.calls > 0 {
        machine.act(1)?;
    }
    Ok(machine.client.memory.hash)
}

/// What a client takes for a type variable.
fn instance(random: &mut Random) -> Type {
    match random.below(5) {
        0 => Type::Name,
        1 => Type::Ref(Region::DEFAULT, Type::Int.into()),
        2 => Type::arrow(Type::Int, Effect::ANY, Type::Int),
        _ => Type::Int,
    }
}

impl<'a> Machine<'a> {
    fn hash(&mut self) -> &mut Random {
        &mut self.client.memory.hash
    }

    fn recall(&mut self, fits: impl Fn(&Type) -> bool) -> Option<(Type, Value<'a>)> {
        let Memory { hash, known, .. } = &mut self.client.memory;
        hash.recent(known.iter().filter(|(ty, _)| fits(ty))).cloned()
    }

    /// Makes two names or cells for each place where a type has one.
    fn stock(&mut self, ty: &Type) -> Step<()> {
        match ty {
            Type::Name | Type::Ref(..) => {
                if let Type::Ref(_, content) = ty {
                    self.stock(content)?;
                }
                (0..2).try_for_each(|_| self.fresh(ty).map(drop))
            }
            Type::Tuple(parts) | Type::Variant(_, parts) => {
                parts.iter().try_for_each(|part| self.stock(part))
            }
            Type::Arrow(arrow) => self.stock(&arrow.from).and_then(|()| self.stock(&arrow.to)),
            _ => Ok(()),
        }
    }

    fn fresh(&mut self, ty: &Type) -> Step<Value<'a>> {
        let (content, region) = match ty {
            Type::Ref(region, content) => (self.make(content, 0)?, Some(*region)),
            _ => (Value::constant(""), None),
        };
        let value = self.allocate(content);
        self.heap.last_mut().ok_or(STUCK)?.region = region;
        self.client.memory.learn(ty, &value);
        Ok(value)
    }

    fn integer(&mut self) -> i128 {
        let constants = &self.client.claim.constants;
        let chosen = match (self.hash().below(6), self.recall(|ty| *ty == Type::Int)) {
            (0, Some((_, Value::Int(seen)))) => seen,
            (1, _) if !constants.is_empty() => {
                self.hash().pick(constants).saturating_add(self.hash().pick(&[0, 0, 1, -1]))
            }
            (2, _) => self.hash().below(41) as i128 - 20,
            _ => self.hash().below(7) as i128 - 2,
        };
        chosen % LARGEST_INPUT
    }

    /// A value of a type, to stand this deep inside another.
    fn make(&mut self, ty: &Type, depth: usize) -> Step<Value<'a>> {
        self.spend()?;
        let effect = self.client.effect;
        Ok(match ty {
            Type::Int => Value::Int(self.integer()),
            Type::Bool => Value::truth(self.hash().one_in(2)),
            Type::Name if effect.names && self.hash().one_in(4) => self.fresh(ty)?,
            Type::Ref(region, _) if effect.allocs & region.bit() != 0 && self.hash().one_in(4) => {
                self.fresh(ty)?
            }
            Type::Name | Type::Ref(..) => self.recall(|known| known == ty).ok_or(STUCK)?.1,
            Type::Abstract(_) => self.recall(|known| known == ty).ok_or(Stop::Abandoned)?.1,
            Type::Arrow(arrow) => match self.recall(|known| known == ty) {
                Some((_, function)) if self.hash().one_in(4) => function,
                _ => {
                    // Each generation may call less, so that a `total` callback returns.
                    let left = self.client.memory.calls.saturating_sub(1);
                    let calls = if effect.is_any() { 2 } else { left };
                    let known = self.client.memory.known.clone();
                    let captured = Memory { hash: self.hash().fork(), known, calls };
                    Value::Callback(Callback { arrow: arrow.clone(), captured }.into())
                }
            },
            _ => {
                let mut cases = self.client.claim.variants.constructors(ty);
                if cases.is_empty() || depth > 20 {
                    return Err(Stop::Abandoned);
                }
                let nested = |ty: &&Type| matches!(ty, Type::Variant(..) | Type::Tuple(_));
                cases.sort_by_key(|(_, fields)| fields.iter().filter(nested).count());
                let case = if depth > 4 { None } else { self.hash().recent(&cases) };
                let (tag, fields) = case.unwrap_or(&cases[0]);
                let fields = fields.iter().map(|field| self.make(field, depth + 1));
                Value::Data(tag.clone(), fields.collect::<Step<_>>()?)
            }
        })
    }

    /// Takes in a value: all of its data, and which of its names and cells are known ones.
    fn see(&mut self, ty: &Type, value: &Value<'a>) -> Step<()> {
        self.spend()?;
        let Memory { hash, known, .. } = &mut self.client.memory;
        match (ty, value) {
            (Type::Int, &Value::Int(n)) => {
                hash.absorb(n as u64);
                hash.absorb((n >> 64) as u64);
            }
            (Type::Bool, Value::Data(tag, _)) => {
                hash.absorb(u64::from(&**tag == "true"));
                return Ok(());
            }
            (Type::Tuple(_) | Type::Variant(..), Value::Data(tag, fields)) => {
                let cases = self.client.claim.variants.constructors(ty);
                let case = cases.iter().position(|(name, _)| name == tag).ok_or(STUCK)?;
                hash.absorb(case as u64);
                let mut fields = cases[case].1.iter().zip(fields.iter());
                return fields.try_for_each(|(ty, field)| self.see(ty, field));
            }
            (Type::Name | Type::Ref(..), &Value::Address(address)) => {
                let place = known.iter().position(|(other, value)| {
                    other == ty && matches!(value, Value::Address(known) if *known == address)
                });
                hash.absorb(place.unwrap_or(known.len()) as u64);
                if let Type::Ref(region, _) = ty {
                    self.place(address, *region)?;
                }
                if place.is_some() {
                    return Ok(());
                }
            }
            (Type::Arrow(_), Value::Closure(..) | Value::Callback(_)) | (Type::Abstract(_), _) => {}
            _ => return Err(STUCK),
        }
        self.client.memory.learn(ty, value);
        Ok(())
    }

    /// Notes the region at which the program has shown a cell.
    fn place(&mut self, address: usize, region: Region) -> Step<()> {
        let Promise { effect, fresh } = self.promise;
        if *self.heap[address].region.get_or_insert(region) != region {
            Err(Stop::Broke("it shows one cell in two regions"))
        } else if address >= fresh && effect.allocs & region.bit() == 0 {
            Err(Stop::Broke("it allocates a cell"))
        } else {
            Ok(())
        }
    }

    /// Reads all that the effect allows.
    fn read(&mut self) -> Step<()> {
        let Effect { reads, diverges, .. } = self.client.effect;
        let count = self.client.memory.known.len();
        for at in 0..count {
            if let (Type::Ref(region, ty), Value::Address(address)) = &self.client.memory.known[at]
                && reads & region.bit() != 0
            {
                self.see(&ty.clone(), &self.heap[*address].content.clone())?;
            }
        }
        self.client.memory.known.truncate(count);
        let Client { memory, hidden, .. } = &mut self.client;
        for (_, hidden) in (0..).zip(hidden).filter(|(at, _)| reads & Region(*at).bit() != 0) {
            memory.hash.absorb(hidden.marks);
            // Reading a function from a cell is not total.
            if diverges && memory.hash.one_in(4) {
                hidden.shelf.iter().for_each(|(ty, value)| memory.learn(ty, value));
            }
        }
        Ok(())
    }

    /// Writes some of what the effect allows.
    fn write(&mut self) -> Step<()> {
        let writes = self.client.effect.writes;
        let writable = |ty: &Type| matches!(ty, Type::Ref(region, _) if writes & region.bit() != 0);
        while self.hash().one_in(2) {
            if let Some((Type::Ref(_, ty), Value::Address(address))) = self.recall(writable) {
                self.heap[address].content = self.make(&ty, 0)?;
            }
        }
        let Client { memory, hidden, .. } = &mut self.client;
        for (_, hidden) in (0..).zip(hidden).filter(|(at, _)| writes & Region(*at).bit() != 0) {
            hidden.marks |= 1 << memory.hash.below(64);
            if memory.hash.one_in(3) {
                hidden.shelf = memory.hash.recent(&memory.known).into_iter().cloned().collect();
            }
        }
        Ok(())
    }

    /// Makes up to this many calls, and reads and writes around each.
    fn act(&mut self, calls: usize) -> Step<()> {
        let effect = self.client.effect;
        for _ in 0..calls {
            let Some(left) = self.client.memory.calls.checked_sub(1) else { break };
            self.client.memory.calls = left;
            self.read().and_then(|()| self.write())?;
            let callable = |ty: &Type| matches!(ty, Type::Arrow(to) if effect.allows(to.effect));
            if let Some((Type::Arrow(arrow), function)) = self.recall(callable) {
                let argument = match self.make(&arrow.from, 0) {
                    // It has yet to be given an abstract value that the function needs.
                    Err(Stop::Abandoned) if self.client.claim.hides => continue,
                    argument => argument?,
                };
                if self.client.manner.stuttering && arrow.effect.is_repeatable() {
                    self.call(&arrow, function.clone(), argument.clone(), false)?;
                }
                self.call(&arrow, function, argument, true)?;
            }
        }
        self.read().and_then(|()| self.write())
    }

    fn call(&mut self, arrow: &Arrow, to: Value<'a>, argument: Value<'a>, heed: bool) -> Step<()> {
        let effect = if self.client.manner.traced { arrow.effect } else { Effect::ANY };
        let outer =
            std::mem::replace(&mut self.promise, Promise { effect, fresh: self.heap.len() });
        match self.apply(to, argument) {
            Ok(result) if heed => self.see(&arrow.to, &result)?,
            Ok(_) => {}
            Err(Stop::Diverged) if !arrow.effect.diverges => Err(Stop::Broke("it diverges"))?,
            Err(stop) => return Err(stop),
        }
        self.promise = outer;
        Ok(())
    }

    /// Runs a callback.
    pub(super) fn answer(
        &mut self,
        callback: &Callback<'a>,
        argument: &Value<'a>,
    ) -> Step<Value<'a>> {
        let Callback { arrow, captured } = callback;
        let caller = std::mem::replace(&mut self.client.effect, arrow.effect);
        let result = if !arrow.effect.is_any() {
            let memory = std::mem::replace(&mut self.client.memory, captured.clone());
            let result = self.respond(arrow, argument);
            self.client.memory = memory;
            result
        } else if caller.is_any() {
            self.hash().absorb(captured.hash.clone().below(usize::MAX) as u64);
            self.respond(arrow, argument)
        } else {
            // A model allows this of a program that goes on to diverge.
            Err(Stop::Abandoned)
        };
        self.client.effect = caller;
        result
    }

    fn respond(&mut self, arrow: &Arrow, argument: &Value<'a>) -> Step<Value<'a>> {
        self.see(&arrow.from, argument)?;
        let calls = self.hash().pick(&[0, 0, 1, 1, 2]);
        self.act(calls)?;
        if arrow.effect.diverges && self.client.unreliable && self.hash().one_in(4) {
            return Err(Stop::Diverged);
        }
        self.make(&arrow.to, 0)
    }
}
