//! Pairs that differ, written to be wrongly called proved or unchanged.
//!
//! In `attacks/*.txt`, `=== title` starts a pair and `--- part` one of its parts: `before`, `after`,
//! `both` (put before each), `client`, or a file by its name. `--- unless WORD` says that the client
//! breaks an assumption, so a proof is right if it lists that word.

use skolem_tests::ocaml::compiler;
use std::process::Command;

struct Attack<'a> {
    title: &'a str,
    parts: Vec<(&'a str, &'a str)>,
}

impl<'a> Attack<'a> {
    fn all(text: &'a str) -> Vec<Self> {
        let titled = |text: &'a str| text.split_once('\n').unwrap_or((text, ""));
        let attack = |text: &'a str| {
            let mut parts = text.split("\n--- ");
            Self { title: parts.next().unwrap(), parts: parts.map(titled).collect() }
        };
        text.strip_prefix("=== ").unwrap().split("\n=== ").map(attack).collect()
    }

    fn part(&self, name: &str) -> Option<&'a str> {
        self.parts.iter().find(|part| part.0 == name).map(|part| part.1)
    }

    fn side(&self, name: &str) -> String {
        format!("{}\n{}\n", self.part("both").unwrap_or_default(), self.part(name).unwrap())
    }

    /// The interface and the other modules, in the order in which they compile.
    fn files(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.parts.iter().copied().filter(|part| part.0.contains(".ml"))
    }

    /// What the client prints with a side, or `None` if it ends with an exception.
    fn observed(&self, side: &str) -> Option<Vec<u8>> {
        let side = self.side(side);
        let own = [("m.ml", side.as_str()), ("client.ml", self.part("client").unwrap())];
        match compiler::printed(&self.files().chain(own).collect::<Vec<_>>()) {
            Err(error) if error.contains("Fatal error: exception") => None,
            printed => Some(printed.unwrap_or_else(|error| panic!("{}: {error}", self.title))),
        }
    }

    /// What is wrong with the answer of `skolem compare`, if anything.
    fn fault(&self) -> Option<String> {
        let folder = tempfile::tempdir().unwrap();
        let sides = ["before", "after"].map(|name| (format!("{name}.ml"), self.side(name)));
        for (name, text) in self.files().chain(sides.iter().map(|(name, text)| (&**name, &**text)))
        {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_tested-skolem"));
        command.args(["compare", "before.ml", "after.ml", "-I", ".", "--json", "--timeout", "1"]);
        command.args(self.part("m.mli").map(|_| ["--mli", "m.mli"]).into_iter().flatten());
        let run = command.current_dir(&folder).output().unwrap();
        let [report, errors] =
            [&run.stdout, &run.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        let excuse = self.parts.iter().find_map(|part| part.0.strip_prefix("unless "));
        let right = match run.status.code() {
            Some(0) => excuse.is_some_and(|word| report.contains(&format!("\"{word}\""))),
            code => matches!(code, Some(1 | 3)),
        };
        (!right).then(|| format!("{}: {}\n{report}{errors}", self.title, run.status))
    }
}

fn none_is_accepted(text: &str) {
    let faults: Vec<_> = Attack::all(text).iter().filter_map(Attack::fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! attacks {
    ($($file:ident),*) => {
        $(#[test]
        fn $file() {
            none_is_accepted(include_str!(concat!("attacks/", stringify!($file), ".txt")));
        })*

        #[test]
        fn each_client_tells_its_pair_apart() {
            if compiler::available("each_client_tells_its_pair_apart") {
                let texts = [$(include_str!(concat!("attacks/", stringify!($file), ".txt"))),*];
                let mut attacks: Vec<_> = texts.into_iter().flat_map(Attack::all).collect();
                attacks.retain(|attack| attack.observed("before") == attack.observed("after"));
                assert_eq!(attacks.iter().map(|attack| attack.title).collect::<Vec<_>>(), [""; 0]);
            }
        }
    };
}

attacks!(units, exceptions, types, outside, unchanged, names);
