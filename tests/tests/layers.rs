//! The producer's folders import each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The top-level modules that the code under a path names. Tests may name any.
fn imports(path: &Path, found: &mut BTreeSet<String>) {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return;
    } else if path.is_dir() {
        return path.read_dir().unwrap().for_each(|entry| imports(&entry.unwrap().path(), found));
    }
    let text = std::fs::read_to_string(path).unwrap();
    for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
        let in_name = |c: &char| c.is_ascii_lowercase() || *c == '_';
        let name = |rest: &str| rest.chars().take_while(in_name).collect();
        found.extend(line.split("crate::").skip(1).map(name));
    }
}

#[test]
fn no_circle_of_imports() {
    let mut modules = BTreeMap::new();
    for source in ["../producer/src", "../producer/source/src"] {
        for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join(source).read_dir().unwrap() {
            let (path, mut found) = (entry.unwrap().path(), BTreeSet::new());
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            imports(&path, &mut found);
            found.remove(&name);
            // These two files are one layer: a place, and a message about it.
            found.retain(|other| name != "source" || other != "diagnostic");
            modules.insert((source, name), found);
        }
    }
    assert!(modules[&("../producer/src", "decide".into())].contains("refutation"));
    let is_leaf = |modules: &BTreeMap<_, _>, source, found: &BTreeSet<String>| {
        found.iter().all(|name| !modules.contains_key(&(source, name.clone())))
    };
    while let Some((leaf, _)) = modules.iter().find(|(key, found)| is_leaf(&modules, key.0, found))
    {
        modules.remove(&leaf.clone());
    }
    assert!(modules.is_empty(), "these are in or above a circle: {modules:#?}");
}
