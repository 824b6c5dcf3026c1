//! An outline as text.

use super::outline::{Code, DEEPEST, Item, Outline, Parting, Square, Tree, counted};

struct Page(String);

pub fn write(outline: &Outline) -> String {
    let mut page = Page(String::new());
    page.tree(0, &outline.declarations);
    for claim in &outline.claims {
        if !page.0.is_empty() {
            page.0.push('\n');
        }
        page.line(0, &format!("claim {} {}", claim.name, claim.signature));
        page.line(1, &format!("{}, digest {}", claim.kind, claim.digest));
        page.programs(1, &claim.programs);
        page.line(1, "proof:");
        page.tree(2, &claim.proof);
    }
    page.0
}

impl Page {
    fn line(&mut self, depth: usize, text: &str) {
        self.0.extend(std::iter::repeat_n("  ", depth.min(DEEPEST)));
        if depth > DEEPEST {
            self.0 += &format!("[{depth}] ");
        }
        self.0.extend([text, "\n"]);
    }

    fn programs(&mut self, depth: usize, programs: &[Code]) {
        for Code { title, text } in programs {
            self.line(depth, &format!("{title}:"));
            text.lines().for_each(|line| self.line(depth + 1, line));
        }
    }

    fn tree(&mut self, base: usize, tree: &Tree) {
        for (depth, item) in &tree.0 {
            let depth = base + depth;
            match item {
                Item::Heading(_, text) => self.line(depth, &format!("{text}:")),
                Item::Step(text) => self.line(depth, text),
                Item::Check { what, formula: None, how } => {
                    self.line(depth + 1, &format!("- {what}, {how}"));
                }
                Item::Check { what, formula: Some(formula), how } if formula.contains('\n') => {
                    self.line(depth + 1, &format!("- {what}, {how}:"));
                    formula.lines().for_each(|line| self.line(depth + 3, line));
                }
                Item::Check { what, formula: Some(formula), how } => {
                    self.line(depth + 1, &format!("- {what}, {how}: `{formula}`"));
                }
                Item::Card(title, parts) => {
                    self.line(depth, title);
                    for (label, text) in parts {
                        let labels = std::iter::once(*label).chain(std::iter::repeat(""));
                        for (label, line) in labels.zip(text.lines()) {
                            self.line(depth + 1, &format!("{label:<10} {line}"));
                        }
                    }
                }
                Item::Programs(programs) => self.programs(depth, programs),
                Item::Square(square) => self.square(depth, square),
                Item::Parting(parting) => self.parting(depth, parting),
            }
        }
    }

    fn square(&mut self, depth: usize, square: &Square) {
        self.line(depth, &format!("extend the worlds by this {}", square.origin));
        let worlds = square.worlds.iter().map(|it| (it.title.into(), " : ", it.elements.clone()));
        let maps = square.maps().map(|map| {
            let [from, to] = [map.from, map.to].map(|world| square.worlds[world].title);
            (format!("{from} to {to}"), " -> ", map.pairs)
        });
        for (label, separator, pairs) in
            worlds.chain(maps.into_iter().filter(|map| !map.2.is_empty()))
        {
            let pairs: Vec<_> = pairs.iter().map(|(a, b)| format!("{a}{separator}{b}")).collect();
            self.line(depth + 1, &format!("{label:<18} {{{}}}", pairs.join(", ")));
        }
    }

    fn parting(&mut self, depth: usize, parting: &Parting) {
        if !parting.common.is_empty() {
            self.line(depth, "in both runs:");
        }
        if parting.omitted > 0 {
            self.line(depth + 1, &format!("({})", counted(parting.omitted, "earlier move")));
        }
        parting.common.iter().for_each(|text| self.line(depth + 1, text));
        self.line(depth, "then the runs part:");
        self.line(depth + 1, &format!("left:  {}", parting.apart[0]));
        self.line(depth + 1, &format!("right: {}", parting.apart[1]));
    }
}
