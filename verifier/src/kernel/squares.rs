//! Pullback squares of finite worlds.

use super::prelude::*;
use skolem_spec::Square as Declared;

/// A diagram that is known to be a pullback of injections that keep types and regions.
#[derive(Clone, Debug)]
pub struct Square(Diagram);

fn check_map(from: &World, to: &World, map: &[u32]) -> Result {
    same("length of a map of the square", from.len(), map.len())?;
    spend(4 * (1 + from.len() + to.len()))?;
    let mut images = HashSet::default();
    for (ty, &image) in from.iter().zip(map) {
        let target = lookup(to, image as usize, "element of the world")?;
        ensure(target == ty, "a map of the square changes a type or region")?;
        ensure(images.insert(image), "a map of the square is not injective")?;
    }
    Ok(())
}

impl Square {
    /// Checks an entry of a table of squares, given the earlier ones.
    pub fn check(square: &Declared, earlier: &[Self]) -> Result<Self> {
        let get = |id: &SquareId| lookup(earlier, id.index(), "square");
        match square {
            Declared::Given(diagram) => Self::given(Diagram::clone(diagram)),
            Declared::Identity(world) => {
                Self::minimal(world, world, (0..world.len() as u32).map(|i| (i, i)).collect())
            }
            Declared::Symmetry(id) => get(id)?.symmetry(),
            Declared::Composition(first, second) => get(first)?.composition(get(second)?),
        }
    }

    pub fn diagram(&self) -> &Diagram {
        &self.0
    }

    /// The elements of the left and right worlds that each element of the low point stands for.
    pub fn pairs(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        self.0.low_to_left.iter().copied().zip(self.0.low_to_right.iter().copied())
    }

    fn given(diagram: Diagram) -> Result<Self> {
        let square = Self(diagram);
        let d = &square.0;
        check_map(&d.low_point, &d.left, &d.low_to_left)?;
        check_map(&d.low_point, &d.right, &d.low_to_right)?;
        check_map(&d.left, &d.apex, &d.left_to_apex)?;
        check_map(&d.right, &d.apex, &d.right_to_apex)?;
        let meets = |(l, r): (u32, u32)| d.left_to_apex[l as usize] == d.right_to_apex[r as usize];
        ensure(square.pairs().all(meets), "the square does not commute")?;
        // The low point embeds in what meets at the apex, so it is all of that if it is as large.
        let left_image: HashSet<_> = d.left_to_apex.iter().collect();
        let meeting = d.right_to_apex.iter().filter(|image| left_image.contains(image));
        ensure(meeting.count() == d.low_point.len(), "the square is not a pullback")?;
        Ok(square)
    }

    /// The pullback with the least apex whose low point is these pairs of elements.
    pub fn minimal(left: &World, right: &World, pairs: Vec<(u32, u32)>) -> Result<Self> {
        let partners: HashMap<u32, u32> = pairs.iter().map(|&(l, r)| (r, l)).collect();
        let mut apex = left.clone();
        let place = |(r, &ty)| {
            partners.get(&r).copied().unwrap_or_else(|| {
                apex.push(ty);
                apex.len() as u32 - 1
            })
        };
        Self::given(Diagram {
            right_to_apex: (0..).zip(right).map(place).collect(),
            left_to_apex: (0..left.len() as u32).collect(),
            low_point: pairs.iter().filter_map(|&(l, _)| left.get(l as usize).copied()).collect(),
            low_to_left: pairs.iter().map(|pair| pair.0).collect(),
            low_to_right: pairs.iter().map(|pair| pair.1).collect(),
            left: left.clone(),
            right: right.clone(),
            apex,
        })
    }

    fn symmetry(&self) -> Result<Self> {
        let mut d = self.0.clone();
        std::mem::swap(&mut d.left, &mut d.right);
        std::mem::swap(&mut d.low_to_left, &mut d.low_to_right);
        std::mem::swap(&mut d.left_to_apex, &mut d.right_to_apex);
        Self::given(d)
    }

    /// The low point is the pullback of the two low points over the world between them.
    fn composition(&self, second: &Self) -> Result<Self> {
        ensure(self.0.right == second.0.left, "the composed squares do not share a world")?;
        spend(4 * self.0.right.len())?;
        let onward: HashMap<_, _> = second.pairs().collect();
        let pairs = self.pairs().filter_map(|(l, middle)| Some((l, *onward.get(&middle)?)));
        Self::minimal(&self.0.left, &second.0.right, pairs.collect())
    }
}
