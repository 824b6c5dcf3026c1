//! An outline as one page. Folding is done by `<details>`, so the page has no script.

use super::diagram;
use super::outline::{Claim, Code, DEEPEST, Item, Outline, Part, Parting, Tree, counted};
use skolem_verify::Kind;

const STYLE: &str = include_str!("page.css");

/// The most items in a proof that is shown unfolded from the start.
const UNFOLDED: usize = 150;

const KEYWORDS: [&str; 11] =
    ["begin", "else", "end", "fun", "if", "in", "let", "match", "rec", "then", "with"];

pub fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;")
}

fn prose(text: &str) -> String {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => escape(piece),
        _ => format!("<code>{}</code>", escape(piece)),
    };
    text.split('`').enumerate().map(piece).collect()
}

fn highlight(code: &str) -> String {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '\'';
    let piece = |piece: &str| {
        let (word, rest) = piece.split_at(piece.find(|c| !is_letter(c)).unwrap_or(piece.len()));
        match word {
            "hole" => format!("<mark>{word}</mark>{}", escape(rest)),
            _ if KEYWORDS.contains(&word) => format!("<b>{word}</b>{}", escape(rest)),
            _ => escape(piece),
        }
    };
    code.split_inclusive(|c| !is_letter(c)).map(piece).collect()
}

pub fn write(outline: &Outline) -> String {
    let claims = &outline.claims;
    let count = counted(claims.len(), "claim");
    let title = if let [only] = &claims[..] { escape(&only.name) } else { count.clone() };
    let mut page = format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title} · Skolem certificate</title>
<style>
{STYLE}</style>
</head>
<body>
<header><h1>Skolem certificate</h1><p>{count}, accepted by the verifier</p></header>
"#
    );
    if claims.len() > 1 {
        page += "<nav>";
        for (number, claim) in (1..).zip(claims) {
            let (kind, name) = (claim.kind, escape(&claim.name));
            page += &format!(r##"<a class="{kind}" href="#claim-{number}">{name}</a>"##);
        }
        page += "</nav>\n";
    }
    page += "<main>\n";
    if !outline.declarations.0.is_empty() {
        page += "<section><h2>Declarations</h2>\n";
        tree(&mut page, &outline.declarations);
        page += "</section>\n";
    }
    (1..).zip(claims).for_each(|(number, it)| claim(&mut page, number, it));
    page + "</main>\n</body>\n</html>\n"
}

fn claim(page: &mut String, number: usize, claim: &Claim) {
    let Claim { name, kind, digest, signature, .. } = claim;
    let (name, signature) = (escape(name), escape(signature));
    *page += &format!(
        r#"<section class="claim {kind}" id="claim-{number}">
<h2><span class="name">{name}</span> <span class="kind">{kind}</span></h2>
<p class="signature"><code>{signature}</code></p>
"#
    );
    *page += &programs(&claim.programs, if *kind == Kind::Equivalent { "≡" } else { "≢" });
    *page += "<h3>Proof</h3>\n";
    tree(page, &claim.proof);
    *page += &format!("<p class=\"digest\">digest <code>{digest}</code></p>\n</section>\n");
}

fn programs(programs: &[Code], sign: &str) -> String {
    let figure = |Code { title, text }: &Code| {
        format!("<figure><figcaption>{title}</figcaption><pre>{}</pre></figure>", highlight(text))
    };
    let figures: Vec<_> = programs.iter().map(figure).collect();
    let between = format!(r#"<span class="sign">{sign}</span>"#);
    format!("<div class=\"programs\">{}</div>\n", figures.join(&between))
}

fn tree(page: &mut String, tree: &Tree) {
    let mut open = 0;
    for (depth, item) in &tree.0 {
        while open > *depth {
            *page += "</details>\n";
            open -= 1;
        }
        // Browsers flatten elements that nest too deep, and the screen is only so wide.
        let mark = (*depth > DEEPEST).then(|| format!(r#"<span class="depth">{depth}</span>"#));
        let mark = mark.unwrap_or_default();
        *page += &match item {
            Item::Heading(part, text) => {
                let class = match part {
                    Part::Section => "section",
                    Part::Case => "case",
                    Part::Goal => "goal",
                };
                if *depth >= DEEPEST {
                    format!("<p class=\"heading {class}\">{mark}{}</p>\n", prose(text))
                } else {
                    open += 1;
                    let state = if *depth == 0 || tree.0.len() <= UNFOLDED { " open" } else { "" };
                    format!(
                        "<details class=\"{class}\"{state}><summary>{}</summary>\n",
                        prose(text)
                    )
                }
            }
            Item::Step(text) => format!("<p class=\"step\">{mark}{}</p>\n", prose(text)),
            Item::Check { what, formula, how } => {
                let formula = formula.as_ref().map(|it| {
                    let class = if it.contains('\n') { " class=\"lines\"" } else { "" };
                    format!(": <code{class}>{}</code>", escape(it))
                });
                let (what, formula) = (prose(what), formula.unwrap_or_default());
                format!("<p class=\"check\">{what}, <i>{how}</i>{formula}</p>\n")
            }
            Item::Card(title, parts) => {
                let part = |(label, text): &(&str, String)| {
                    format!("<dt>{label}</dt><dd><code>{}</code></dd>", escape(text))
                };
                let parts: String = parts.iter().map(part).collect();
                format!("<div class=\"card\"><h4>{}</h4><dl>{parts}</dl></div>\n", prose(title))
            }
            Item::Programs(shown) => programs(shown, "≡"),
            Item::Square(square) => format!(
                "<div class=\"card\"><h4>extend the worlds by this {}</h4>{}</div>\n",
                square.origin,
                diagram::draw(square)
            ),
            Item::Parting(runs) => parting(runs),
        };
    }
    *page += &"</details>\n".repeat(open);
}

fn parting(parting: &Parting) -> String {
    let omitted = (parting.omitted > 0).then(|| counted(parting.omitted, "earlier move"));
    let common = omitted.iter().chain(&parting.common);
    let common: String =
        common.map(|text| format!("<tr><td colspan=\"2\">{}</td></tr>\n", prose(text))).collect();
    let [left, right] = parting.apart.each_ref().map(|text| prose(text));
    format!(
        r#"<table class="runs"><tr><th>left run</th><th>right run</th></tr>
{common}<tr class="here"><th colspan="2">here the runs part</th></tr>
<tr class="apart"><td>{left}</td><td>{right}</td></tr></table>
"#
    )
}
