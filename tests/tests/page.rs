//! `skolem explain`: pages as a real browser sees them.
//!
//! The browser is the one that `CHROMIUM` names, or else the first on `PATH`. Without one these
//! tests are skipped, unless `CI` is set.

use serde_json::{Value, json};
use skolem::{Options, Source, render};
use skolem_spec::Certificate;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

const SOURCE: &str = "
claim counters : unit -> name * int =
  let up = ref 0 in fun () -> up := !up + 1; let fresh = new () in (fresh, !up)
  === let down = ref 0 in fun () -> down := !down - 1; let fresh = new () in (fresh, 0 - !down)
claim late (f : int -> unit) : unit = f 7; f 8 =/= f 7; f 9";

const FLAGS: [&str; 8] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--dump-dom",
];

fn certificate() -> Vec<u8> {
    let mut options = Options::default();
    options.timeout = Duration::from_secs(600);
    let report = skolem::prove(&Source::new("test.sk", SOURCE), &options).expect("a valid source");
    report.certificate.expect("a certificate")
}

fn browser() -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let mut places = std::env::split_paths(&path).flat_map(|dir| names.map(|name| dir.join(name)));
    let found = std::env::var_os("CHROMIUM").map(PathBuf::from);
    let found = found.or_else(|| places.find(|place| place.is_file()));
    if found.is_none() {
        assert!(std::env::var_os("CI").is_none(), "CI needs Chromium on PATH, or in CHROMIUM");
        eprintln!("skipped: there is no Chromium on PATH, and CHROMIUM is not set");
    }
    found
}

/// Loads a page in a frame of this width, and gives what a script returns of it. The script has
/// `page` for the document, `all` and `texts` for a selector's matches, and `box` for a position.
fn inspect(page: &str, width: u32, script: &str) -> Option<Value> {
    let browser = browser()?;
    let folder = tempfile::tempdir().expect("a temporary folder");
    let page = page.replace('&', "&amp;").replace('"', "&quot;");
    let harness = format!(
        r#"<!DOCTYPE html><meta charset="utf-8">
        <iframe style="width: {width}px; height: 800px; border: 0" srcdoc="{page}"></iframe>
        <script>onload = () => {{
            const page = frames[0].document;
            const all = selector => [...page.querySelectorAll(selector)];
            const texts = selector => all(selector).map(element => element.textContent);
            const box = element => element.getBoundingClientRect();
            const answer = JSON.stringify((() => {{ {script} }})());
            document.body.textContent = "ANSWER" + answer + "ANSWER";
        }}</script>"#
    );
    let file = folder.path().join("harness.html");
    std::fs::write(&file, harness).expect("a writable folder");
    let mut command = Command::new(browser);
    command.args(FLAGS).arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium does not start as root with its sandbox. A file just made belongs to this user.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&file.metadata().expect("the file")) == 0 {
        command.arg("--no-sandbox");
    }
    let output = command.arg(&file).output().expect("the browser starts");
    let dom = String::from_utf8_lossy(&output.stdout);
    let errors = String::from_utf8_lossy(&output.stderr);
    let answer = dom.split("ANSWER").nth(1).unwrap_or_else(|| panic!("no answer: {errors}"));
    let answer = answer.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
    Some(serde_json::from_str(&answer).unwrap_or_else(|_| panic!("the script failed: {errors}")))
}

#[test]
fn a_page_shows_programs_locations_squares_and_runs() {
    let script = r##"
        const [left, right] = all('#claim-1 > .programs figure').map(box);
        const squares = all('#claim-1 svg.square');
        const within = (a, b) =>
            a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
        const fits = svg => [...svg.querySelectorAll('text')].every(t => within(box(t), box(svg)));
        const shape = svg =>
            [...svg.querySelectorAll('.world .title')].map(title => title.textContent)
            + ' ' + svg.querySelectorAll('.map').length;
        const seen = {
            claims: texts('h2 .name'),
            sideBySide: left.top == right.top && left.right < right.left,
            program: texts('#claim-1 > .programs pre')[0].includes('up := !up + 1;'),
            location: texts('#claim-1 dt'),
            squares: [...new Set(squares.map(shape))],
            squaresFit: squares.every(fits),
            sharedName: texts('#claim-1 .map text').includes('p1 ↦ fresh.L'),
            hole: texts('#claim-2 pre mark'),
            parting: texts('#claim-2 .apart td'),
            loaded: all('script, link, [src], [href]:not([href^="#"])').length,
        };
        const goal = all('details.goal')[0], step = goal.querySelector('.step');
        const before = step.checkVisibility();
        goal.querySelector('summary').click();
        return { ...seen, folds: before && !step.checkVisibility() };"##;
    let page = render::html(&certificate()).expect("accepted");
    let Some(seen) = inspect(&page, 1100, script) else { return };
    let expected = json!({
        "claims": ["counters", "late"],
        "sideBySide": true,
        "program": true,
        "location": ["state", "footprint", "rely", "guarantee", "always"],
        "squares": ["low point,left,right,apex 4"],
        "squaresFit": true,
        "sharedName": true,
        "hole": ["hole"],
        "parting": ["the program calls callback1 on 8", "the program calls callback1 on 9"],
        "loaded": 0,
        "folds": true,
    });
    assert_eq!(seen, expected);
}

#[test]
fn a_page_fits_a_narrow_screen() {
    let script = "
        const [left, right] = all('#claim-1 > .programs figure').map(box);
        const root = page.documentElement;
        return { stacked: left.bottom < right.top, overflow: root.scrollWidth - root.clientWidth };";
    let page = render::html(&certificate()).expect("accepted");
    let Some(seen) = inspect(&page, 360, script) else { return };
    assert_eq!(seen, json!({ "stacked": true, "overflow": 0 }));
}

#[test]
fn hostile_names_stay_text() {
    let markup = "</title><script>alert(1)</script><img src=x onerror=alert(1)>";
    let hostile = format!("{markup}\"`\u{1b}[2J\n\u{202e}");
    let mut stored = Certificate::decode(&certificate()).expect("a certificate");
    stored.work += 100_000;
    stored.claims.truncate(1);
    let claim = &mut stored.claims[0];
    claim.name.clone_from(&hostile);
    claim.left.program.vars.iter_mut().for_each(|var| var.name.clone_from(&hostile));
    let bytes = stored.encode();

    let text = render::text(&bytes).expect("accepted");
    let escaped = format!(r#""{markup}\"\u{{60}}\u{{1b}}[2J\n\u{{202e}}""#);
    assert!(text.starts_with(&format!("claim {escaped} :")), "{text}");
    assert!(text.chars().all(|c| c == '\n' || c == ' ' || c.is_ascii_graphic()), "{text}");

    let script = "return {
        name: texts('h2 .name'), title: page.title, injected: all('script, img').length };";
    let Some(seen) = inspect(&render::html(&bytes).expect("accepted"), 1100, script) else {
        return;
    };
    let title = format!("{escaped} · Skolem certificate");
    assert_eq!(seen, json!({ "name": [escaped], "title": title, "injected": 0 }));
}
