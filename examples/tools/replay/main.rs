//! Runs `replay` from a clone, without installing it. See `docs/replay.md`.

#[cfg(test)]
mod tests;

fn main() -> std::process::ExitCode {
    truthfit_replay::main()
}
