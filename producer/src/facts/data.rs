//! Constructors: they are functions, injective and apart, and build finite values.

use super::candidate::Candidate;
use super::search::{Move, Search};
use super::terms::arguments;
use super::trace::{Progress, Relation};
use dashu_int::IBig;
use skolem_spec::Symbol;
use skolem_verify::kernel::meter::spend;
use skolem_verify::kernel::values::{Value, is_constructor};
use std::collections::BTreeMap;

impl Candidate {
    /// The first constructor term with each value, and the pairs that share a value wrongly.
    fn constructors(&self) -> (BTreeMap<&IBig, Value>, Vec<(Value, Value)>) {
        let (mut owners, mut collisions) = (BTreeMap::new(), Vec::new());
        for &(_, term) in self.terms.iter().filter(|term| is_constructor(term.0)) {
            let owner = *owners.entry(&self.seen[&term]).or_insert(term);
            if owner != term && self.twins.iter().all(|twin| twin.0 != term) {
                collisions.push((term, owner));
            }
        }
        (owners, collisions)
    }
}

impl Search<'_> {
    /// A term that equals this one, and that the kernel does not look into.
    pub(super) fn alias(&mut self, term: Value) -> Progress<Value> {
        let alias = self.values.apply(Symbol::Div, vec![term, Value::TRUE])?;
        let equal = self.values.equal(alias, term)?;
        self.axiom(alias)?;
        self.axiom(equal)?;
        Ok(alias)
    }

    /// The constructor terms with equal fields that have different values, or are suspect.
    fn unmerged(&self, candidate: &Candidate, suspects: &[Value]) -> Vec<(Value, Value)> {
        let twins = candidate
            .twins
            .iter()
            .copied()
            .filter(|twin| self.values.as_constructor(twin.0).is_some());
        twins
            .filter(|&(term, twin)| !candidate.agree(term, twin) || suspects.contains(&term))
            .collect()
    }

    pub(super) fn data_lemmas(
        &mut self,
        candidate: &Candidate,
        suspects: &[Value],
    ) -> Progress<bool> {
        let (owners, collisions) = candidate.constructors();
        let mut learned = false;
        for (a, b) in collisions {
            let gap = self.values.linear(0, &[(1, a), (-1, b)])?;
            learned |= self.try_zero(gap)?;
        }
        // The kernel has no fact `a = b` for two constructor terms, but takes it as a premise.
        for (a, b) in self.unmerged(candidate, suspects) {
            let gap = self.values.linear(0, &[(1, a), (-1, b)])?;
            let equal = self.values.not(gap)?;
            let fields = self.values.conjuncts(equal);
            if fields.iter().all(|field| self.known.contains_key(field)) && !self.is_zero(gap)? {
                self.tell(Relation::Zero, gap, &fields)?;
                learned = true;
            }
        }
        if learned {
            return Ok(true);
        }
        for &(symbol, term) in &candidate.terms {
            if let Symbol::Size | Symbol::Field(_) = symbol
                && let Some(&owner) = owners.get(&candidate.seen[&arguments(self.values, term)[0]])
            {
                learned |= self.congruence(term, vec![owner])?;
            }
        }
        for field in self.cyclic_fields(candidate, owners)? {
            let size = self.values.apply(Symbol::Size, vec![field])?;
            learned |= self.axiom(size)?;
        }
        Ok(learned)
    }

    /// The fields of the values that would be infinite. Their sizes show that they cannot be.
    fn cyclic_fields(
        &self,
        candidate: &Candidate,
        mut infinite: BTreeMap<&IBig, Value>,
    ) -> Progress<Vec<Value>> {
        let fields = |term: Value| arguments(self.values, term).iter().copied();
        loop {
            spend(2 * infinite.len())?;
            let before = infinite.len();
            for (code, term) in infinite.clone() {
                if !fields(term).any(|field| infinite.contains_key(&candidate.seen[&field])) {
                    infinite.remove(code);
                }
            }
            if infinite.len() == before {
                let all = infinite.values().flat_map(|&term| fields(term));
                return Ok(all
                    .filter(|&field| self.values.as_constructor(field).is_none())
                    .collect());
            }
        }
    }

    /// Decides an equation between constructor terms on which the candidate is of two minds.
    pub(super) fn split_data(
        &mut self,
        candidate: &Candidate,
        suspects: &[Value],
    ) -> Progress<Option<Move>> {
        for (a, b) in self.unmerged(candidate, suspects) {
            let equal = self.values.equal(a, b)?;
            if self.is_open(equal)? {
                return Ok(Some(Move::Split(equal)));
            }
        }
        for (a, b) in candidate.constructors().1 {
            let before = self.facts.len();
            let alias = self.alias(a)?;
            let equal = self.values.equal(alias, b)?;
            if self.facts.len() > before {
                return Ok(Some(Move::Again));
            } else if self.is_open(equal)? {
                self.axiom(equal)?;
                return Ok(Some(Move::Split(equal)));
            }
        }
        Ok(None)
    }
}
