//! From a path to text whose lines end in `\n`.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decoding at most triples a file, so every offset into its text fits in a `u32`.
const MAX_BYTES: u64 = 1 << 30;
/// A file is held in memory, and this many short lines take under a gigabyte.
const MAX_LINES: usize = 10_000_000;

pub struct Text {
    pub content: String,
    pub lines: usize,
    /// The first line whose encoding had to be guessed.
    pub guessed: Option<usize>,
}

/// A log may hold NULs once it has begun as text.
pub fn load(path: &Path, is_log: bool) -> Result<Text> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() as u64 <= MAX_BYTES,
        "the file is larger than the limit of 1 GiB: split it between two rounds"
    );
    let (content, guessed) = decode(&bytes, is_log)?;
    let content = tidy(content);
    let lines = content.lines().count();
    ensure!(
        lines <= MAX_LINES,
        "the file has more than the limit of 10 million lines: split it between two rounds"
    );
    Ok(Text {
        content,
        lines,
        guessed,
    })
}

fn decode(bytes: &[u8], is_log: bool) -> Result<(String, Option<usize>)> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (_, [_, 0, ..]) => (UTF_16LE, 0),
        (_, [0, ..]) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    };
    let (mut text, mut guessed) = (String::new(), None);
    if encoding == UTF_8 {
        // Line by line, so that one stray byte does not garble every name in the file.
        for (number, line) in (1..).zip(bytes[mark..].split_inclusive(|&byte| byte == b'\n')) {
            text += &str::from_utf8(line).map(Cow::from).unwrap_or_else(|_| {
                guessed.get_or_insert(number);
                WINDOWS_1252.decode_without_bom_handling(line).0
            });
        }
    } else {
        let decoded = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        text = decoded
            .context("the file is not UTF-16 text: save it as CSV")?
            .into();
    }
    if let Some((before, _)) = text.split_once('\0') {
        let line = 1 + before.matches('\n').count();
        ensure!(
            is_log && line > 2,
            "the file is not text, as row {line} holds a NUL: save it as CSV"
        );
    }
    Ok((text, guessed))
}

fn tidy(mut text: String) -> String {
    // DOS ends a file with Ctrl-Z, and files joined by `cat` keep their byte-order marks.
    let changes = [
        ("\r\n", "\n"),
        ("\r", "\n"),
        ("\u{a0}", " "),
        ("\x1a", ""),
        ("\u{feff}", ""),
    ];
    for (old, new) in changes {
        if text.contains(old) {
            text = text.replace(old, new);
        }
    }
    text
}
