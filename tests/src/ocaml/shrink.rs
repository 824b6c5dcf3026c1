//! Text whose parts come with simpler stand-ins, and the search for a small failing variant.

use crate::random::Random;
use std::ops::Range;

const OPEN: char = '\u{1}';
const OTHERWISE: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// `text`, marked as replaceable by `simpler`, which has no marks.
pub(super) fn replaceable(text: &str, simpler: &str) -> String {
    match text == simpler {
        true => text.into(),
        false => format!("{OPEN}{text}{OTHERWISE}{simpler}{CLOSE}"),
    }
}

/// The text without its marks and stand-ins.
pub(super) fn plain(marked: &str) -> String {
    let mut hidden = false;
    let mut shown = |c: &char| {
        let mark = [OPEN, OTHERWISE, CLOSE].contains(c);
        hidden = if mark { *c == OTHERWISE } else { hidden };
        !mark && !hidden
    };
    marked.chars().filter(|c| shown(c)).collect()
}

struct Part {
    whole: Range<usize>,
    simpler: Range<usize>,
}

/// The marked parts, each before those that it holds.
fn parts(marked: &str) -> Vec<Part> {
    let (mut parts, mut open, mut otherwise) = (Vec::new(), Vec::new(), 0);
    for (at, c) in marked.char_indices() {
        match c {
            OPEN => open.push(at),
            OTHERWISE => otherwise = at,
            CLOSE => parts.extend(
                open.pop().map(|start| Part { whole: start..at + 1, simpler: otherwise + 1..at }),
            ),
            _ => {}
        }
    }
    parts.sort_by_key(|part| part.whole.start);
    parts
}

/// The text with one part replaced by its stand-in. A short part is preferred.
pub(super) fn changed(marked: &str, random: &mut Random) -> String {
    let mut parts = parts(marked);
    parts.sort_by_key(|part| std::cmp::Reverse(part.whole.len()));
    let Some(Part { whole, simpler }) = random.recent(parts) else { return plain(marked) };
    plain(&[&marked[..whole.start], &marked[simpler], &marked[whole.end..]].concat())
}

/// Replaces parts by their stand-ins, or by parts of them of the same type, while it still fails.
pub(super) fn shrink(mut marked: String, mut fails: impl FnMut(&str) -> bool) -> String {
    let mut position = 0;
    loop {
        let parts = parts(&marked);
        let Some(part) = parts.get(position) else { return marked };
        let simpler = &marked[part.simpler.clone()];
        let inside =
            parts[position + 1..].iter().take_while(|inner| inner.whole.end < part.whole.end);
        let alike =
            inside.filter(|inner| !simpler.is_empty() && marked[inner.simpler.clone()] == *simpler);
        let stand_ins =
            [simpler].into_iter().chain(alike.take(6).map(|inner| &marked[inner.whole.clone()]));
        let (before, after) = (&marked[..part.whole.start], &marked[part.whole.end..]);
        let smaller =
            stand_ins.map(|text| format!("{before}{text}{after}")).find(|text| fails(text));
        match smaller {
            Some(smaller) => marked = smaller,
            None => position += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_the_failure_needs_is_left() {
        let [one, seven, two] = ["1", "7", "2"].map(|n| replaceable(n, "0"));
        let sum = replaceable(&format!("({one} + {seven})"), "0");
        let marked = format!("f {sum} {two}");
        assert_eq!(plain(&marked), "f (1 + 7) 2");
        assert_eq!(plain(&shrink(marked, |text| plain(text).contains('7'))), "f 7 0");
    }
}
