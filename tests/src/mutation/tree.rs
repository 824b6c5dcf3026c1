//! Changes to any one field of a certificate, made on its CBOR tree.

use crate::random::Random;
use ciborium::Value;
use skolem_spec::Certificate;

/// The place of each child on the way down from the root.
type Path = Vec<usize>;

/// A certificate as a tree, with its nodes grouped by kind so that rare kinds get their share.
pub(super) struct Tree {
    root: Value,
    kinds: Vec<Vec<Path>>,
}

fn children(node: &mut Value) -> Vec<&mut Value> {
    match node {
        Value::Array(items) => items.iter_mut().collect(),
        Value::Map(entries) => entries.iter_mut().flat_map(|(key, value)| [key, value]).collect(),
        _ => Vec::new(),
    }
}

fn descend<'a>(root: &'a mut Value, path: &[usize]) -> &'a mut Value {
    path.iter().fold(root, |node, &at| children(node).swap_remove(at))
}

/// Lists the nodes, each under its enum case and its depth in that. Nodes that agree on both
/// mostly have the same type.
fn survey(node: &mut Value, kind: (&str, usize), path: &mut Path, found: &mut Vec<(String, Path)>) {
    found.push((format!("{kind:?}"), path.clone()));
    let case = node.as_map().and_then(|entries| entries.first()?.0.as_text()).map(String::from);
    for (at, child) in children(node).into_iter().enumerate() {
        let inner = match &case {
            Some(case) if at == 1 => (case.as_str(), 0),
            Some(_) => (kind.0, kind.1 + 100),
            None => (kind.0, kind.1 + 1),
        };
        path.push(at);
        survey(child, inner, path, found);
        path.pop();
    }
}

impl Tree {
    pub(super) fn new(certificate: &Certificate) -> Self {
        let mut root = Value::serialized(certificate).expect("a certificate is plain data");
        let mut found = Vec::new();
        survey(&mut root, ("", 0), &mut Vec::new(), &mut found);
        found.sort();
        let kinds = found.chunk_by(|a, b| a.0 == b.0);
        let kinds = kinds.map(|nodes| nodes.iter().map(|(_, path)| path.clone()).collect());
        Self { root, kinds: kinds.collect() }
    }

    /// The certificate with one node changed, if that leaves it within the format.
    pub(super) fn mutant(&self, random: &mut Random) -> Option<Certificate> {
        let mut root = self.root.clone();
        let kind = &self.kinds[random.below(self.kinds.len())];
        let donor = descend(&mut root, &random.pick(kind)).clone();
        match (descend(&mut root, &random.pick(kind)), random.below(6)) {
            (node, 0 | 1) => *node = donor,
            (Value::Integer(n), _) => {
                let old = i128::from(*n);
                let choices = [old + 1, old + 1, old - 1, old - 1, 0, -old, old * 2, 0xffff_ffff];
                *n = random.pick(&choices).try_into().ok()?;
            }
            (Value::Bool(truth), _) => *truth ^= true,
            (Value::Text(text), _) => *text = other_word(text, random)?.into(),
            (Value::Array(items), change) if !items.is_empty() => {
                let at = random.below(items.len());
                match change {
                    2 => drop(items.remove(at)),
                    3 => items.insert(at, items[at].clone()),
                    4 => items.truncate(at),
                    _ => items.swap(at, at.checked_sub(1)?),
                }
            }
            (node, 2) => *node = Value::Null,
            (node, _) => *node = donor,
        }
        root.deserialized().ok()
    }
}

/// Enum cases that have the same fields, and so can be taken for each other.
const ALIKE: [&str; 15] = [
    "Left Right",
    "Add Sub Mul Div Mod Less AtMost Equal And Or",
    "Fun Rec Apply If Match New Alloc Read Write Diverge",
    "Any Diverge New",
    "Read Write Alloc",
    "Global Local",
    "Bool Int Name",
    "List Option",
    "Variable Opaque",
    "Associate Beta Eta Distribute Dead Duplicate Hoist Cite",
    "Reflexivity Symmetry",
    "SetsOfLocations FlatStores HeapPers",
    "Silent Passing",
    "Product Div Ite Zero NonNeg Not And Size Map Select Differ Result Returns",
    "Split Propagate Axiom",
];

fn other_word(word: &str, random: &mut Random) -> Option<&'static str> {
    let groups = ALIKE.iter().map(|group| group.split(' ').collect::<Vec<_>>());
    let group = random.recent(groups.filter(|group| group.contains(&word)));
    let words = group.unwrap_or_else(|| vec!["", "x", "in", "Some", "a b", "Unknown", "Param"]);
    random.recent(words.into_iter().filter(|&other| other != word))
}
