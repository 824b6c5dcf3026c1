//! What there is to read in a certificate, before it is laid out.

pub(super) use crate::parting::Parting;
use skolem_spec::{Diagram, Side};
use skolem_verify::{Digest, Kind};

/// The depth from which a tree is no longer indented, and its lines state their depth instead.
pub const DEEPEST: usize = 20;

/// A sentence in which backticks enclose code. No name from a certificate holds a backtick.
pub type Prose = String;

pub struct Outline {
    /// The variants and the families of updates.
    pub declarations: Tree,
    pub claims: Vec<Claim>,
}

pub struct Claim {
    pub name: String,
    pub kind: Kind,
    pub digest: Digest,
    /// `[regions] (params) : type & {effect}`
    pub signature: String,
    pub programs: Vec<Code>,
    pub proof: Tree,
}

/// A tree as its items in reading order, each with its depth, so that nothing recurses over it.
#[derive(Default)]
pub struct Tree(pub Vec<(usize, Item)>);

pub enum Item {
    /// The deeper items that follow belong to it.
    Heading(Part, Prose),
    Step(Prose),
    /// Something that had to hold, and how it was proved.
    Check {
        what: Prose,
        formula: Option<String>,
        how: String,
    },
    /// A location, lemma, predicate or family, with its labelled parts.
    Card(Prose, Vec<(&'static str, String)>),
    /// Programs that belong side by side.
    Programs(Vec<Code>),
    Square(Box<Square>),
    Parting(Box<Parting>),
}

/// What a heading starts.
#[derive(Clone, Copy)]
pub enum Part {
    Section,
    Case,
    Goal,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Code {
    pub title: &'static str,
    pub text: String,
}

/// A square of worlds, with a name for each element.
pub struct Square {
    pub origin: &'static str,
    /// The low point, the left world, the right world and the apex.
    pub worlds: [World; 4],
    pub diagram: Diagram,
}

pub struct World {
    pub title: &'static str,
    /// Each with its type.
    pub elements: Vec<(String, String)>,
}

/// One of a square's four maps, between positions in [`Square::worlds`].
pub struct Map {
    pub from: usize,
    pub to: usize,
    pub pairs: Vec<(String, String)>,
}

impl Tree {
    pub fn add(&mut self, depth: usize, item: Item) {
        self.0.push((depth, item));
    }
}

impl Square {
    pub fn maps(&self) -> [Map; 4] {
        let Diagram { low_to_left, low_to_right, left_to_apex, right_to_apex, .. } = &self.diagram;
        let maps = [
            (0, 1, low_to_left),
            (0, 2, low_to_right),
            (1, 3, left_to_apex),
            (2, 3, right_to_apex),
        ];
        maps.map(|(from, to, images)| {
            let name = |world: usize, index: usize| self.worlds[world].elements[index].0.clone();
            let pair = |(index, &image)| (name(from, index), name(to, image as usize));
            Map { from, to, pairs: images.iter().enumerate().map(pair).collect() }
        })
    }
}

pub fn side_name(side: Side) -> &'static str {
    match side {
        Side::Left => "left",
        Side::Right => "right",
    }
}

/// `1 call`, `2 calls`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
