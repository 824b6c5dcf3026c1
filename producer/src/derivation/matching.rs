//! Finding a side of an earlier claim in a program, and citing it there.

use super::draft::{Draft, flatten, is_arithmetic, is_function, use_counts, variables};
use foldhash::{HashMap, HashSet};
use skolem_spec::{Atom, Binding, Block, Citation, Op, Program, Region, Side, TypeId, VarId};
use skolem_verify::kernel::Result;
use skolem_verify::kernel::library::{Entry, Library};
use skolem_verify::kernel::types::{Keep, Substitution, Types};
use skolem_verify::kernel::typing::atom_type;

/// A side of an earlier claim.
pub(super) struct Pattern {
    citation: Citation,
    /// Flat.
    program: Program,
    uses: Vec<usize>,
}

/// The sides of the claims that `wanted` accepts and that might occur in a program of this size,
/// the largest first.
pub(super) fn patterns(
    types: &mut Types,
    library: &Library,
    size: usize,
    wanted: impl Fn(&Entry, Side) -> bool,
) -> Result<Vec<Pattern>> {
    let mut found = Vec::new();
    for (claim, entry) in library {
        for (term, side) in entry.sides.iter().zip(Side::BOTH) {
            let own = term.source.vars.len() - entry.signature.params.len();
            // Flattening takes away at most the variable of each nested block.
            if wanted(entry, side) && own <= size + term.source.blocks.len() {
                let regions = (1..=entry.signature.regions.len() as u32).map(Region::Global);
                let citation = Citation { claim: claim.clone(), side, regions: regions.collect() };
                let program = flatten(types, library, &term.source)?;
                found.push(Pattern { citation, uses: use_counts(&program), program });
            }
        }
    }
    // Citing a mere citation would never end.
    found.retain(|it| !matches!(it.root().bindings[..], [] | [Binding { op: Op::Cite(_), .. }]));
    found.sort_by_cached_key(|Pattern { citation, program, .. }| {
        (std::cmp::Reverse(program.vars.len()), citation.claim.clone(), citation.side)
    });
    Ok(found)
}

/// Where a pattern stands in a block.
struct Occurrence {
    /// The position after its last binding.
    end: usize,
    /// The pure bindings that stand among the pattern's and are not part of it.
    gaps: Vec<Binding>,
    args: Vec<Atom>,
    /// The variable that holds the pattern's result, unless that is a constant or a parameter.
    result: Option<VarId>,
    ty: TypeId,
}

impl Pattern {
    fn root(&self) -> &Block {
        &self.program.blocks[self.program.blocks.len() - 1]
    }

    pub fn is_cited_by(&self, binding: &Binding) -> bool {
        matches!(&binding.op, Op::Cite(cited) if same_term(cited, &self.citation))
    }

    /// A flat program with the first `most` occurrences cited, if there are any. Up to `gaps` pure
    /// bindings may stand inside an occurrence; they are moved before it.
    pub fn cite_in(
        &self,
        types: &mut Types,
        library: &Library,
        target: &Program,
        (mut most, gaps): (usize, usize),
    ) -> Result<Option<Program>> {
        let (mut draft, uses) = (None, use_counts(target));
        for (index, block) in target.blocks.iter().enumerate().rev() {
            let (mut bindings, mut copied, mut position) = (Vec::new(), 0, 0);
            while position < block.bindings.len() && most > 0 {
                let mut matcher = Matcher::new(types, self, target);
                let Some(found) = matcher.run(&block.bindings, position, gaps, &uses) else {
                    position += 1;
                    continue;
                };
                let draft = match &mut draft {
                    Some(draft) => draft,
                    none => none.insert(Draft::new(target)?),
                };
                let var = found.result.unwrap_or_else(|| draft.fresh(found.ty, String::new()));
                let op = Op::Cite(Box::new(self.citation.clone()));
                bindings.extend_from_slice(&block.bindings[copied..position]);
                bindings.extend(found.gaps);
                bindings.push(Binding { var, op, args: found.args, blocks: Vec::new() });
                (copied, position, most) = (found.end, found.end, most - 1);
            }
            if let Some(draft) = draft.as_mut().filter(|_| copied > 0) {
                bindings.extend_from_slice(&block.bindings[copied..]);
                draft.program.blocks[index].bindings = bindings;
            }
        }
        draft.map(|draft| draft.finish(types, library)).transpose()
    }
}

fn same_term(a: &Citation, b: &Citation) -> bool {
    a.claim == b.claim && a.side == b.side
}

/// Compares a pattern with code, up to the names of variables and to regions and effects.
struct Matcher<'a> {
    types: &'a mut Types,
    pattern: &'a Pattern,
    target: &'a Program,
    /// What the pattern's variables stand for, and the order in which that was settled.
    atoms: HashMap<VarId, Atom>,
    trail: Vec<VarId>,
    /// The target's variables that the occurrence binds. No parameter may stand for one.
    bound: HashSet<VarId>,
}

impl<'a> Matcher<'a> {
    fn new(types: &'a mut Types, pattern: &'a Pattern, target: &'a Program) -> Self {
        let (atoms, bound) = (HashMap::default(), HashSet::default());
        Self { types, pattern, target, atoms, trail: Vec::new(), bound }
    }

    fn run(
        &mut self,
        code: &[Binding],
        start: usize,
        most_gaps: usize,
        uses: &[usize],
    ) -> Option<Occurrence> {
        let root = self.pattern.root();
        let (mut end, mut gaps, mut result) = (start, Vec::new(), None);
        for wanted in &root.bindings {
            loop {
                let (found, mark) = (code.get(end)?, self.trail.len());
                end += 1;
                if self.binding(wanted, found) {
                    if root.result == Atom::Var(wanted.var) {
                        result = Some(found.var);
                    } else if uses[found.var.index()] != self.pattern.uses[wanted.var.index()] {
                        return None;
                    }
                    break;
                }
                let pure = is_arithmetic(found) || is_function(found);
                if !pure || end == start + 1 || result.is_some() || gaps.len() == most_gaps {
                    return None;
                }
                self.trail.drain(mark..).for_each(|var| _ = self.atoms.remove(&var));
                self.bound.remove(&found.var);
                gaps.push(found.clone());
            }
        }
        let args = root.params.iter().map(|&param| self.argument(param)).collect::<Option<_>>()?;
        let ty = atom_type(self.types, &self.pattern.program, &root.result).ok()?;
        Some(Occurrence { end, gaps, args, result, ty })
    }

    /// What a parameter stands for. For one that this side does not use, any value would do.
    fn argument(&mut self, param: VarId) -> Option<Atom> {
        let own = self.target.blocks.last()?.params.iter().map(|&var| Atom::Var(var));
        let constants = [Atom::Unit, Atom::Bool(false), Atom::Int(skolem_spec::Int(0.into()))];
        let known = self.atoms.get(&param).cloned();
        known.or_else(|| own.chain(constants).find(|atom| self.assign(param, atom)))
    }

    fn binding(&mut self, wanted: &Binding, found: &Binding) -> bool {
        let same_op = match (&wanted.op, &found.op) {
            (Op::Cite(a), Op::Cite(b)) => same_term(a, b),
            (a, b) => a == b,
        };
        let pattern = &self.pattern.program;
        same_op
            && self.all(&wanted.args, &found.args, Self::atom)
            && self.bind(&wanted.var, &found.var)
            && self.all(&wanted.blocks, &found.blocks, |this, a, b| {
                let (a, b) = (&pattern.blocks[a.index()], &this.target.blocks[b.index()]);
                this.all(&a.params, &b.params, Self::bind)
                    && this.all(&a.bindings, &b.bindings, Self::binding)
                    && this.atom(&a.result, &b.result)
            })
    }

    fn all<T>(&mut self, a: &[T], b: &[T], same: impl Fn(&mut Self, &T, &T) -> bool) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(self, a, b))
    }

    fn bind(&mut self, wanted: &VarId, found: &VarId) -> bool {
        self.bound.insert(*found);
        self.assign(*wanted, &Atom::Var(*found))
    }

    fn atom(&mut self, wanted: &Atom, found: &Atom) -> bool {
        let Atom::Var(var) = wanted else { return wanted == found };
        match self.atoms.get(var) {
            Some(known) => known == found,
            None => {
                !variables([found]).any(|it| self.bound.contains(&it)) && self.assign(*var, found)
            }
        }
    }

    fn assign(&mut self, var: VarId, atom: &Atom) -> bool {
        let mut ordinary = |program, atom| {
            let ty = atom_type(self.types, program, atom).ok()?;
            let mut erasure = Substitution { keep: Keep::Nothing, ..Substitution::default() };
            self.types.substitute(ty, &mut erasure).ok()
        };
        let fits = ordinary(&self.pattern.program, &Atom::Var(var)) == ordinary(self.target, atom);
        if fits {
            self.atoms.insert(var, atom.clone());
            self.trail.push(var);
        }
        fits
    }
}
