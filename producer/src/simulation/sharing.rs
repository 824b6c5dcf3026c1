//! Making two values related: squares for their names and cells, and goals for their functions.

use super::engine::{Engine, Path};
use super::script::{Fail, Guess, Search};
use skolem_spec::{Expr, Side, Square, Step, Symbol, Type, TypeId};
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::lemmas::Power;
use skolem_verify::kernel::values::Value;
use skolem_verify::kernel::{meter, squares};

/// What must be done for two values to be related.
#[derive(Default)]
struct Needs {
    atoms: Vec<[Value; 2]>,
    functions: Vec<(TypeId, [Value; 2])>,
}

impl Engine<'_, '_> {
    /// Shares the names and cells, and relates the functions, that stand at the same places in two
    /// values. Gives the values back, with a stand-in for that of a side which has diverged.
    pub(crate) fn relate(
        &mut self,
        goal: Goal,
        path: &mut Path,
        ty: TypeId,
        values: [Option<Value>; 2],
    ) -> Search<(Goal, [Value; 2])> {
        let goal = match values {
            [Some(left), Some(right)] => self.align(goal, [left, right])?,
            _ => goal,
        };
        let mut needs = Needs::default();
        let values = self.needs(&goal, ty, values, &mut needs)?;
        for &atoms in &needs.atoms {
            if let [Some(site), Some(other)] =
                Side::BOTH.map(|side| self.owner(side, atoms[side as usize]))
                && site == other
            {
                self.sites[site].leak = Some(atoms);
                return Err(Fail::Retry(Guess::Location(site)));
            }
        }
        // Whatever cannot be shared stays unrelated, and the duty that needs it fails.
        needs.atoms.retain(|atoms| {
            Side::BOTH.iter().all(|&side| {
                goal.heaps[side as usize].contains_key(&atoms[side as usize])
                    && self.owner(side, atoms[side as usize]).is_none()
            })
        });
        let mut goal = self.share(goal, path, &needs.atoms)?;
        for (ty, [left, right]) in needs.functions {
            goal = self.script.then(goal, Step::Relate(ty, left.id(), right.id()))?;
        }
        Ok((goal, values))
    }

    fn needs(
        &mut self,
        goal: &Goal,
        ty: TypeId,
        values: [Option<Value>; 2],
        needs: &mut Needs,
    ) -> Search<[Value; 2]> {
        meter::spend(4)?;
        let session = &mut self.script.session;
        let present = values[0].or(values[1]).unwrap_or(Value::UNIT);
        let mirrored = values.map(|value| value.unwrap_or(present));
        if session.types.is_plain(ty)? {
            return Ok(mirrored);
        }
        let erased = session.pair(ty, mirrored)?.ty;
        let fits = |known: [Value; 2]| {
            values.iter().zip(known).all(|(value, known)| value.is_none_or(|value| value == known))
        };
        if let Some(pair) = goal.related.iter().find(|pair| pair.ty == erased && fits(pair.values))
        {
            return Ok(pair.values);
        }
        match session.types.get(ty)? {
            Type::Arrow(..) => {
                let absent = session.values.apply(Symbol::Absent, Vec::new())?;
                let pair = values.map(|value| value.unwrap_or(absent));
                needs
                    .functions
                    .extend((!needs.functions.contains(&(erased, pair))).then_some((erased, pair)));
                return Ok(pair);
            }
            Type::Name | Type::Ref(..) => {
                let taken = needs
                    .atoms
                    .iter()
                    .any(|atoms| atoms[0] == mirrored[0] || atoms[1] == mirrored[1]);
                needs.atoms.extend((!taken).then_some(mirrored));
                return Ok(mirrored);
            }
            // The source that interprets the type packs them, just before control passes.
            Type::Opaque(_) => return Ok(mirrored),
            _ => {}
        }
        let built = mirrored.map(|value| {
            session.values.as_constructor(value).map(|(head, fields)| (head, fields.to_vec()))
        });
        let [Some((head @ Symbol::Data(tag), xs)), Some((other, ys))] = built else {
            return Ok(mirrored);
        };
        if head != other {
            return Ok(mirrored);
        }
        let types = session.types.constructors(ty)?.swap_remove(tag as usize);
        let mut fields = [Vec::new(), Vec::new()];
        for (ty, (x, y)) in types.into_iter().zip(xs.into_iter().zip(ys)) {
            let [x, y] =
                self.needs(goal, ty, [values[0].and(Some(x)), values[1].and(Some(y))], needs)?;
            fields[0].push(x);
            fields[1].push(y);
        }
        let [xs, ys] = fields;
        Ok([self.values().apply(head, xs)?, self.values().apply(head, ys)?])
    }

    /// Gives the square that shares these pairs, and keeps apart all else that is new.
    pub(super) fn share(
        &mut self,
        goal: Goal,
        path: &mut Path,
        pairs: &[[Value; 2]],
    ) -> Search<Goal> {
        let mut addresses =
            [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).collect::<Vec<_>>());
        let since = std::mem::replace(&mut path.unsquared, goal.facts.unknowns);
        for side in Side::BOTH {
            let values = &self.script.session.values;
            let number = |address| {
                if let Expr::Unknown(number) = *values.node(address) { Some(number) } else { None }
            };
            let new =
                goal.heaps[side as usize].keys().filter(|&&address| number(address) >= Some(since));
            let mut new: Vec<_> = new
                .copied()
                .filter(|address| !addresses[side as usize].contains(address))
                .collect();
            new.sort_by_key(|&address| number(address));
            addresses[side as usize].extend(new);
        }
        if addresses.iter().all(Vec::is_empty) {
            return Ok(goal);
        }
        let [left, right] = [0, 1].map(|side| {
            addresses[side].iter().map(|address| goal.heaps[side][address].ty).collect::<Vec<_>>()
        });
        let square = if left == right && left.len() == pairs.len() {
            Square::Identity(left)
        } else {
            let square = squares::Square::minimal(
                &left,
                &right,
                (0..pairs.len() as u32).map(|place| (place, place)).collect(),
            )?;
            Square::Given(Box::new(square.diagram().clone()))
        };
        let square = self.script.square(square)?;
        let [left, right] =
            addresses.map(|addresses| addresses.into_iter().map(Value::id).collect());
        path.model = path.model.take().filter(|_| pairs.is_empty());
        self.script.then(goal, Step::Share(square, left, right))
    }

    /// Learns which names and cells differ, for the types at which the programs compare them.
    pub(crate) fn tell_apart(&mut self, mut goal: Goal, path: &mut Path) -> Search<Goal> {
        if std::mem::replace(&mut path.told_apart, goal.facts.unknowns) != goal.facts.unknowns {
            for &ty in &self.subject.compared {
                goal = self.script.then(goal, Step::Apart(ty))?;
                path.model = None;
            }
        }
        Ok(goal)
    }

    /// Opens the locations that own names or cells which may be compared: that takes no access.
    pub(super) fn open_names(&mut self, mut goal: Goal, path: &mut Path) -> Search<Goal> {
        for site in 0..self.sites.len() {
            let compared =
                self.sites[site].cells.iter().any(|cell| self.subject.compared.contains(&cell.ty));
            if compared && goal.power == Power::Passing && !goal.locations[site].open {
                goal = self.open(goal, path, site)?;
            }
        }
        Ok(goal)
    }
}
