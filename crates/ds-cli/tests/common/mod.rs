//! Running the real binary in a scratch folder that has a copy of `fixtures/`.
#![allow(dead_code, reason = "each test file uses a part")]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) struct Scratch(pub(crate) tempfile::TempDir);

pub(crate) struct Ran {
    pub(crate) status: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Ran {
    #[track_caller]
    pub(crate) fn succeeds(self) -> Self {
        assert_eq!((self.status, &*self.err), (0, ""));
        self
    }

    #[track_caller]
    pub(crate) fn fails(&self, status: i32, words: &str) {
        assert!(self.status == status && self.err.contains(words), "{}: {}", self.status, self.err);
    }

    #[track_caller]
    pub(crate) fn json(&self) -> serde_json::Value {
        assert_eq!(self.status, 0, "{}", self.err);
        serde_json::from_str(&self.out).unwrap()
    }

    pub(crate) fn json_lines(&self) -> Vec<serde_json::Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Splits at spaces, except between single quotes.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('\'').enumerate();
    pieces
        .flat_map(
            |(index, piece)| {
                if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() }
            },
        )
        .collect()
}

impl Scratch {
    pub(crate) fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(scratch.0.path().join("fixtures")).unwrap();
        for entry in std::fs::read_dir(repository().join("fixtures")).unwrap().flatten() {
            std::fs::copy(entry.path(), scratch.0.path().join("fixtures").join(entry.file_name()))
                .unwrap();
        }
        scratch
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
        self
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a script in which `$DS` is the binary. A signal gives a status that no command has.
    pub(crate) fn shell(&self, script: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).env("DS", env!("CARGO_BIN_EXE_ds")).current_dir(self.0.path());
        let output = shell.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code().unwrap_or(-1), out, err }
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ds"));
        command
            .args(words(line))
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub(crate) fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Ran {
        let (mut child, input) = (self.command(line).spawn().unwrap(), input.as_ref().to_vec());
        let mut stdin = child.stdin.take().unwrap();
        std::thread::spawn(move || stdin.write_all(&input));
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code().unwrap(), out, err }
    }

    pub(crate) fn run(&self, line: &str) -> Ran {
        self.feed(line, "")
    }
}

#[track_caller]
pub(crate) fn assert_near(got: &serde_json::Value, expected: f64) {
    assert!((got.as_f64().unwrap() - expected).abs() < 1e-12, "{got} is not {expected}");
}

/// A model that exact work would not finish, with a variable `A` that stands apart.
pub(crate) fn endless_grid() -> String {
    let mut model = String::from("[variables]\nA = 'bool'\n");
    model.extend((0..196).map(|cell| format!("P{cell} = 'bool'\n")));
    for cell in 0..196 {
        model += &format!("[[belief]]\non = ['P{cell}']\nprobability = [0.1, 0.8]\n");
        for next in [cell + 1, cell + 14].into_iter().filter(|&next| next < 196) {
            model +=
                &format!("[[belief]]\nfocal = [{{ where = 'P{cell} -> P{next}', mass = 0.7 }}]\n");
        }
    }
    model
}
