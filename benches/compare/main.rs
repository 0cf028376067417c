//! Speed, as ratios within one run: `cargo bench --bench compare`.
//!
//! Words after `--` choose parts, workloads and sizes, as in `-- liars ties 32x4` or `-- lies`.

mod choice;
#[path = "../common/mod.rs"]
mod common;
mod growth;
mod lies;
mod lines;
mod objective;
mod quantiles;
mod quantreg;
mod race;
mod speed_up;
mod table;

use std::process::ExitCode;

use choice::Choice;

fn main() -> ExitCode {
    let Ok(choice) = Choice::from_arguments().map_err(|why| eprintln!("{why}")) else {
        return ExitCode::FAILURE;
    };
    let library = quantreg::load();
    if choice.has_part("quantreg") {
        match &library {
            Ok(library) => speed_up::run(library, &choice),
            Err(why) => {
                println!("Skipped quantreg: install r-cran-quantreg or set QUANTREG_SO ({why})")
            }
        }
    }
    if choice.has_part("lies") {
        lies::run(&choice);
    }
    if choice.has_part("quantiles") {
        quantiles::run(library.as_ref().ok(), &choice);
    }
    if choice.has_part("palb") {
        lines::run();
    }
    if choice.has_part("growth") {
        growth::run();
    }
    ExitCode::SUCCESS
}
