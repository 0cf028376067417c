//! What is said beside the result: notes, warnings and progress.

use std::fmt::Display;
use std::io::Write;

/// More notes of one kind than fit on a screen would bury the others.
const MOST_OF_A_KIND: usize = 20;

pub struct Notes<'a>(&'a mut dyn Write);

impl<'a> Notes<'a> {
    pub fn new(stream: &'a mut dyn Write) -> Self {
        Self(stream)
    }

    pub fn note(&mut self, text: impl Display) {
        self.say("note", text);
    }

    pub fn warn(&mut self, text: impl Display) {
        self.say("warning", text);
    }

    pub fn progress(&mut self, text: impl Display) {
        self.say("progress", text);
    }

    pub fn note_each(&mut self, batch: Batch) {
        self.say_each("note", batch);
    }

    pub fn warn_each(&mut self, batch: Batch) {
        self.say_each("warning", batch);
    }

    fn say_each(&mut self, label: &str, batch: Batch) {
        for text in &batch.first {
            self.say(label, text);
        }
        if let more @ 1.. = batch.count - batch.first.len() {
            self.say(label, format_args!("and {more} more like these"));
        }
    }

    fn say(&mut self, label: &str, text: impl Display) {
        // A closed stream of remarks is no reason to withhold the result.
        let _ = writeln!(self.0, "{label}: {text}");
    }
}

/// Remarks of one kind, of which a long file may have millions. Only the first few are kept.
#[derive(Default)]
pub struct Batch {
    first: Vec<String>,
    count: usize,
}

impl Batch {
    pub fn add(&mut self, text: impl Display) {
        if self.first.len() < MOST_OF_A_KIND {
            self.first.push(text.to_string());
        }
        self.count += 1;
    }

    pub fn count(&self) -> usize {
        self.count
    }
}

/// Such as "1 cell" or "3 cells".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
