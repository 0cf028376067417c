//! Fits a table of your own, or a log of many rounds. See `docs/replay.md`.

mod advice;
mod agents;
mod columns;
mod digits;
mod engine;
mod failure;
mod log;
mod model;
mod notes;
mod options;
mod plot;
mod read;
mod rounds;
mod single;

use std::ffi::OsString;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;
use std::{env, panic, thread};

use anyhow::Result;
use clap::Parser;

use notes::Notes;
use options::Options;

/// The largest aggregator takes some megabytes, and a debug build copies it on its way to the heap.
const STACK_BYTES: usize = 128 << 20;

/// The program, on the process's own arguments and streams.
pub fn main() -> ExitCode {
    let mut output = BufWriter::new(io::stdout());
    let Err(error) = run(env::args_os(), &mut output, &mut io::stderr()) else {
        return ExitCode::SUCCESS;
    };
    if let Some(usage) = error.downcast_ref::<clap::Error>() {
        usage.exit();
    }
    // A reader such as `head` has all that it wants.
    if error.downcast_ref().map(io::Error::kind) == Some(ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    eprintln!("replay: {error:#}");
    ExitCode::FAILURE
}

/// Runs a command line, whose first word is the program's name.
///
/// The result goes to `output`. Notes, warnings and progress go to `remarks`.
///
/// # Errors
/// Whatever is wrong with the arguments or the files, in words for the user.
pub fn run(
    command: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    output: &mut (dyn Write + Send),
    remarks: &mut (dyn Write + Send),
) -> Result<()> {
    let options = Options::try_parse_from(command)?;
    options.check()?;
    let work = || {
        let notes = &mut Notes::new(remarks);
        match &options.round {
            Some(round) => rounds::replay(round, &options, output, notes),
            None => single::replay(&options, output, notes),
        }
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES);
        let outcome = worker.spawn_scoped(scope, work)?.join();
        outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
    })
}
