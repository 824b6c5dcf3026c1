//! The parser beside the compiler's. The compiler writes each file again with brackets around every
//! phrase, and both texts must give one tree.

use super::{compiler, deeply, input};
use skolem_source::ocaml::typing::syntax_tree;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// How many of the files the compiler accepts.
fn check(paths: &[PathBuf]) -> usize {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bracket.ml"), include_str!("bracket.ml")).unwrap();
    let build = "-I +compiler-libs ocamlcommon.cma bracket.ml -o bracket".split(' ');
    assert!(Command::new("ocamlc").args(build).current_dir(&folder).status().unwrap().success());
    let mut command = Command::new(folder.path().join("bracket"));
    let mut child = command.arg(folder.path()).stdin(Stdio::piped()).spawn().unwrap();
    let list: String = paths.iter().map(|path| format!("{}\n", path.display())).collect();
    child.stdin.take().unwrap().write_all(list.as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());

    let (mut accepted, mut faults) = (0, Vec::new());
    for (number, path) in paths.iter().enumerate() {
        let (name, bytes) = (path.display().to_string(), std::fs::read(path).unwrap());
        let tree = |bytes: &[u8]| {
            syntax_tree(&input(&name, bytes)).map_err(|bad| bad.diagnostic.brief(&bad.source))
        };
        let ours = tree(&bytes);
        let Ok(bracketed) = std::fs::read(folder.path().join(number.to_string())) else { continue };
        accepted += 1;
        let shown =
            String::from_utf8_lossy(if bytes.len() < 400 { &bytes } else { name.as_bytes() });
        match (ours, tree(&bracketed)) {
            (Ok(ours), Ok(theirs)) if ours == theirs => {}
            (Ok(ours), Ok(theirs)) => {
                let same = ours
                    .chars()
                    .zip(theirs.chars())
                    .take_while(|(one, other)| one == other)
                    .count();
                let near = |tree: &str| {
                    tree.chars().skip(same.saturating_sub(100)).take(250).collect::<String>()
                };
                faults.push(format!(
                    "{shown}\n  read as  {}\n  and not {}",
                    near(&ours),
                    near(&theirs)
                ));
            }
            (Err(message), _) => faults.push(format!("{shown}\n  {message}")),
            (_, Err(message)) => faults.push(format!("{shown}\n  with brackets: {message}")),
        }
    }
    assert!(
        faults.is_empty(),
        "{} of {accepted} differ:\n{}",
        faults.len(),
        faults[..faults.len().min(30)].join("\n")
    );
    accepted
}

fn sources(folder: &Path, found: &mut Vec<PathBuf>, recursive: bool) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && recursive {
            sources(&path, found, true);
        } else if path.extension().is_some_and(|extension| extension == "ml" || extension == "mli")
        {
            found.push(path);
        }
    }
}

/// `SKOLEM_OCAML_SOURCES` names other folders to read instead, as `PATH` does.
#[test]
fn the_standard_library_is_parsed_as_the_compiler_parses_it() {
    let Some(library) = compiler() else { return };
    let mut paths = Vec::new();
    match std::env::var_os("SKOLEM_OCAML_SOURCES") {
        Some(folders) => {
            std::env::split_paths(&folders).for_each(|folder| sources(&folder, &mut paths, true))
        }
        None => sources(&library, &mut paths, false),
    }
    let accepted = deeply(|| check(&paths));
    eprintln!("{accepted} of {} files", paths.len());
    assert!(accepted > 0);
}

/// Text from a loose grammar with few brackets, so that precedence decides its meaning.
pub(super) struct Soup(pub u64);

const GRAMMAR: [(char, &[&str], &[&str]); 5] = [
    (
        'E',
        &["a", "f a", "1", "-1", "1.5", "C", "r.x", "M.y", "(())"],
        &[
            "§E §O §E",
            "§E §O §E",
            "§E §O §E",
            "§E §O §E",
            "§E§O§E",
            "§S §S §S",
            "§S ~l:§S ?o:§S",
            "§S ~l ?o",
            "C §S",
            "- §E",
            "-. §E",
            "+ §E",
            "§E ; §E",
            "§E ;",
            "§E , §E",
            "if §E then §E",
            "if §E then §E else §E",
            "match §E with §P -> §E | §P when §E -> §E",
            "try §E with §P -> §E",
            "function §P -> §E | §P -> .",
            "fun x (§P) -> §E",
            "fun ?(o = §E) ~l:(§P) : t -> §E",
            "let §P = §E in §E",
            "let rec f x : §T = §E and y = §E in §E",
            "let* §P = §E and+ x = §E in §E",
            "let open M in §E",
            "let exception X of t in §E",
            "let module N = F (M) in §E",
            "§S.x <- §E",
            "§S.(§E) <- §E",
            "§S.[§E] <- §E",
            "assert §S",
            "`T §S",
            "lazy §S",
            "§E [@a]",
            "while §E do §E done",
            "for i = §E downto §E do §E done",
            "§S",
            "§S",
            "§E (* §L *) §O §E",
        ],
    ),
    (
        'S',
        &["a", "b'", "0x1F", "C", "M.C", "[]", "§L", "( * )", "M.( + )", "1_0e-3", "2L"],
        &[
            "( §E )",
            "begin §E end",
            "! §S",
            "~- §S",
            "!! §S",
            "§S.x",
            "§S.M.x",
            "§S.(§E)",
            "§S.%{§E}",
            "§S ## §S",
            "[ §E ; §E ]",
            "[| §E |]",
            "{ x = §E ; y }",
            "{ §S with M.x = §E }",
            "M.( §E )",
            "M.[ §E ]",
            "( §E : §T )",
            "§L",
        ],
    ),
    (
        'P',
        &["x", "_", "C", "-1", "'a' .. 'z'", "[]", "M.C", "\"s\""],
        &[
            "§P | §P",
            "§P , §P",
            "§P :: §P",
            "§P as y",
            "C §P",
            "`T §P",
            "lazy (§P)",
            "exception §P",
            "( §P )",
            "( §P : §T )",
            "[ §P ; §P ]",
            "[| §P |]",
            "{ x = §P ; y ; _ }",
            "M.( §P )",
            "§P [@a]",
        ],
    ),
    (
        'T',
        &["t", "'a", "_", "M.t", "F(M).t"],
        &[
            "§T -> §T",
            "l:§T -> §T",
            "?o:§T -> §T",
            "§T * §T",
            "§T list",
            "[ `A | `B of §T ]",
            "(§T, §T) M.t",
            "( §T )",
            "§T as 'b",
        ],
    ),
    (
        'O',
        &[
            "+", "-", "*", "/", "mod", "land", "lsl", "asr", "**", "**.", "::", "@", "@@", "^",
            "=", "<", ">", "<>", "!=", "==", "|>", ">>=", "$", "&", "&&", "&&&", "||", "|||", "or",
            ":=", "+.", "-.", "%", "+=", "-->", "<--",
        ],
        &[],
    ),
];

const PIECES: [&str; 24] = [
    "a", " ", "\\n", "\\\\", "\\\"", "\\065", "\\x41", "\\o101", "\\u{e9}", "\\\n  ", "\\\r\n\t",
    "\r\n", "\\q", "\\ ", "\\1", "(*", "*)", "'", "é", "|}", "{|", "\"", "\\'", "|x}",
];

impl Soup {
    pub(super) fn below(&mut self, count: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    fn literal(&mut self) -> String {
        let (opening, closing, most) = self.pick(&[
            ("\"", "\"", 4),
            ("\"", "\"", 2),
            ("'", "'", 1),
            ("{|", "|}", 3),
            ("{x|", "|x}", 3),
        ]);
        format!("{opening}{}{closing}", (0..most).map(|_| self.pick(&PIECES)).collect::<String>())
    }

    fn expand(&mut self, form: &str, depth: usize) -> String {
        let mut parts = form.split('§');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            text += &match GRAMMAR.iter().find(|(sort, ..)| part.starts_with(*sort)) {
                Some((_, leaves, forms)) => {
                    let stops =
                        depth == 0 || forms.is_empty() || self.pick(&[true, false, false, false]);
                    let form = self.pick(if stops { leaves } else { forms });
                    self.expand(form, depth.saturating_sub(1))
                }
                None => self.literal(),
            };
            text += &part[1..];
        }
        text
    }
}

/// `SKOLEM_OCAML_TEXTS` sets how many.
#[test]
fn random_text_is_parsed_as_the_compiler_parses_it() {
    if compiler().is_none() {
        return;
    }
    let count = std::env::var("SKOLEM_OCAML_TEXTS").map_or(4_000, |count| count.parse().unwrap());
    let (folder, mut soup) = (tempfile::tempdir().unwrap(), Soup(1));
    let write = |number: usize| {
        let path = folder.path().join(format!("{number}.ml"));
        let form = soup.pick(&[
            "let v = §E",
            "let v = §E",
            "let v = §E",
            "§E ;; §E",
            "let f (§P) = 1",
            "type u = §T",
        ]);
        std::fs::write(&path, soup.expand(form, 2 + number % 3)).unwrap();
        path
    };
    let paths: Vec<_> = (0..count).map(write).collect();
    assert!(deeply(|| check(&paths)) > count / 2);
}
