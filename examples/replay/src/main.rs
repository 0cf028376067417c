//! The program that `cargo install` builds.

fn main() -> std::process::ExitCode {
    truthfit_replay::main()
}
