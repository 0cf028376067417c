//! Runs `replay` as a user would, on files.

mod advice;
mod files;
mod fits;
mod fresh;
mod loggers;
mod rounds;

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// What a run printed.
#[derive(Debug)]
struct Run {
    output: String,
    remarks: String,
    error: Option<String>,
}

impl Run {
    #[track_caller]
    fn output(&self) -> &str {
        assert_eq!(self.error, None, "{}", self.remarks);
        &self.output
    }

    /// The fit's coefficients, from the output for a single table.
    #[track_caller]
    fn coefficients(&self) -> Vec<f64> {
        let lines = self.output().lines().skip(3);
        let lines = lines.take_while(|line| !line.starts_with("squared error"));
        let figures = lines.map(|line| line.split_whitespace().nth_back(1).unwrap());
        figures.map(|figure| figure.parse().unwrap()).collect()
    }

    #[track_caller]
    fn assert_refused(&self, words: &str) {
        let refused = self.error.as_ref().is_some_and(|why| why.contains(words));
        assert!(refused, "expected {words:?} in {self:#?}");
    }

    #[track_caller]
    fn assert_remarked(&self, words: &str) {
        assert!(self.remarks.contains(words), "no {words:?} in {self:#?}");
    }
}

fn replay_path(path: &Path, arguments: &[&str]) -> Run {
    let command = [&["replay", path.to_str().unwrap()], arguments].concat();
    let (mut output, mut remarks) = (Vec::new(), Vec::new());
    let outcome = truthfit_replay::run(command, &mut output, &mut remarks);
    Run {
        output: String::from_utf8(output).unwrap(),
        remarks: String::from_utf8(remarks).unwrap(),
        error: outcome.err().map(|error| format!("{error:#}")),
    }
}

fn replay(content: impl AsRef<[u8]>, arguments: &[&str]) -> Run {
    replay_path(file(content).path(), arguments)
}

fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    file
}

/// The SVG that a run writes.
fn plot(content: &str, arguments: &[&str]) -> String {
    let picture = file("");
    let to = ["--plot", picture.path().to_str().unwrap()];
    replay(content, &[arguments, &to].concat()).output();
    fs::read_to_string(picture).unwrap()
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn sample(name: &str) -> PathBuf {
    root().join("examples/replay/samples").join(name)
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(near),
        "{found:?} for {expected:?}"
    );
}
