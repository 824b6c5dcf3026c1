//! A claim's statement for display, checked by reading the text back and comparing digests.

use super::notation::Notation;
use super::outline::Code;
use super::program::{Style, list_as};
use skolem_source::source::Source;
use skolem_source::{elaborate, statement};
use skolem_spec::{Program, Region, Signature};
use skolem_verify::layout::lay_out;
use skolem_verify::{Kind, Statement};

/// `[regions] (params) : type & {effect}`, and the sides.
pub struct Stated {
    pub signature: String,
    pub programs: Vec<Code>,
}

/// The most readable text that says exactly what the verifier accepted. The last resort is the
/// verifier's own.
pub fn faithful(
    notation: Notation,
    signature: &Signature,
    sides: &[(&'static str, Program)],
    accepted: &Statement,
) -> Stated {
    let text = accepted.to_string();
    // `claim` is a reserved word, so its first use ends the declarations.
    let declarations = text.split_once(" claim ").map_or("", |(declarations, _)| declarations);
    let listed = |style| {
        let listings: Vec<_> = sides.iter().map(|side| list_as(notation, &side.1, style)).collect();
        let signature = header(notation, signature, &listings[0].params);
        let code = |(side, text): (&(_, _), _)| Code { title: side.0, text };
        let texts = listings.into_iter().map(|listing| listing.text);
        Stated { signature, programs: sides.iter().zip(texts).map(code).collect() }
    };
    let mut attempts = [Style::Natural, Style::Literal].into_iter().map(listed);
    attempts.find(|stated| stated.says(declarations, accepted)).unwrap_or_else(|| Stated {
        signature: String::new(),
        programs: vec![Code { title: "statement", text: lay_out(&text) }],
    })
}

impl Stated {
    fn says(&self, declarations: &str, accepted: &Statement) -> bool {
        let sides: Vec<_> = self.programs.iter().map(|side| format!("({})", side.text)).collect();
        let relation = if accepted.kind() == Kind::Inequivalent { " =/= " } else { " === " };
        let text = format!("{declarations} claim c {} = {}", self.signature, sides.join(relation));
        elaborate::load(&Source::new("shown.sk", &text)).is_ok_and(|mut module| {
            matches!(&module.claims[..], [goal] if statement::concerns(&mut module.types, accepted, goal))
        })
    }
}

fn header(notation: Notation, signature: &Signature, params: &[String]) -> String {
    let regions = (1..=signature.regions.len() as u32).map(Region::Global);
    let regions: Vec<_> = regions.map(|region| notation.region(region)).collect();
    let mut parts =
        Vec::from_iter((!regions.is_empty()).then(|| format!("[{}]", regions.join(", "))));
    let params = params.iter().zip(&signature.params);
    parts.extend(params.map(|(name, &ty)| format!("({name} : {})", notation.ty(ty))));
    parts.push(format!(": {}", notation.result(signature.result)));
    parts.extend(notation.effect(&signature.effect).map(|effect| format!("& {effect}")));
    parts.join(" ")
}
