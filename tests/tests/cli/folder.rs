//! A scratch folder in which to run the commands.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub struct Folder(TempDir);

/// What a command printed.
#[derive(Debug, PartialEq, Eq)]
pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// The same, with every claim proved.
    pub fn proved(files: &[(&str, &str)]) -> Self {
        let folder = Self::with(files);
        folder.run("skolem prove .", 0);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn remove(&self, name: &str) {
        std::fs::remove_file(self.path(name)).unwrap();
    }

    /// A command line, in which single quotes keep spaces inside a word.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split('\'').enumerate().flat_map(|(number, part)| match number % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        let mut command = Command::new(match words.next().unwrap() {
            "skolem" => env!("CARGO_BIN_EXE_tested-skolem"),
            "skolem-verify" => env!("CARGO_BIN_EXE_tested-skolem-verify"),
            other => other,
        });
        command.args(words).current_dir(self.0.path());
        command
    }

    /// Runs a command line, which must exit with this status.
    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> Printed {
        let output = self.command(line).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}\n{out}\n{err}");
        Printed { out, err }
    }
}

impl Printed {
    pub fn objects(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// One field of each object, with `-` where it is absent.
    pub fn column(&self, field: &str) -> Vec<String> {
        let text = |object: &Value| match &object[field] {
            Value::Null => "-".into(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        self.objects().iter().map(text).collect()
    }

    #[track_caller]
    pub fn complains(&self, words: &str) -> &Self {
        assert!(self.err.contains(words), "no {words:?} in:\n{}", self.err);
        self
    }
}
