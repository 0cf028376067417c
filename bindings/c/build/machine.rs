//! What the header must know of the processor, to refuse a program that is compiled for another.

use crate::{setting, variable};

/// The macros that `truthfit_machine.h` compares with the compiler's own.
pub fn macros(scalar: &str) -> Vec<String> {
    let target = variable("TARGET");
    let family = match variable("CARGO_CFG_TARGET_ARCH").as_str() {
        "arm" => "ARM",
        "riscv32" | "riscv64" => "RISCV",
        _ => "OTHER",
    };
    let mut macros = vec![
        format!("TRUTHFIT_FAMILY TRUTHFIT_{family}_FAMILY"),
        format!(
            "TRUTHFIT_POINTER_BITS {}",
            variable("CARGO_CFG_TARGET_POINTER_WIDTH")
        ),
    ];
    if family != "OTHER" && variable("CARGO_CFG_TARGET_OS") == "none" {
        let own = own_fpu_bits(&target);
        // From the flags that reached Rust, so that the header refuses a library that lost them.
        let least = flagged_fpu_bits(own);
        // Unless CMake chose the FPU, a wider one is let pass if it would gain nothing.
        let is_chosen = !setting("TRUTHFIT_FPU_IS_CHOSEN", "").is_empty();
        let spare = !is_chosen && least == 32 && scalar == "float";
        macros.extend([
            format!("TRUTHFIT_EXTENSIONS {}", extensions(&target)),
            format!("TRUTHFIT_HARD_ABI {}", u8::from(own > 0)),
            format!("TRUTHFIT_LEAST_FPU_BITS {least}"),
            format!("TRUTHFIT_MOST_FPU_BITS {}", if spare { 64 } else { least }),
        ]);
    }
    macros
}

/// One bit each for Thumb-2, DSP and Armv8, or on RISC-V for M, A and C.
fn extensions(target: &str) -> u32 {
    let processor = target.split('-').next().unwrap_or_default();
    match (processor, processor.strip_prefix("riscv")) {
        ("thumbv7m", _) => 0b001,
        ("thumbv7em", _) => 0b011,
        ("thumbv8m.base", _) => 0b100,
        ("thumbv8m.main", _) => 0b101,
        (_, Some(letters)) => {
            let has = |letter| u32::from(letters.contains([letter, 'g']));
            has('m') | has('a') << 1 | has('c') << 2
        }
        _ => 0,
    }
}

/// The widest float that a target's own FPU takes. It has one only if its ABI is hard.
fn own_fpu_bits(target: &str) -> u32 {
    let processor = target.split('-').next().unwrap_or_default();
    match target.starts_with("riscv") {
        true if processor.contains(['g', 'd']) => 64,
        true if processor.contains('f') => 32,
        _ if target.ends_with("hf") => 32,
        _ => 0,
    }
}

/// The same after `RUSTFLAGS`, which stable Rust does not show to a build script in any other way.
fn flagged_fpu_bits(own: u32) -> u32 {
    let flags = variable("CARGO_ENCODED_RUSTFLAGS");
    let words = || flags.split(['\x1f', '=', ',']);
    let by_processor = words().fold(own, |bits, word| match word {
        "cortex-m4" | "cortex-m33" | "cortex-m35p" => 32,
        "cortex-m7" | "cortex-m52" | "cortex-m55" | "cortex-m85" => 64,
        _ => bits,
    });
    words().fold(by_processor, |bits, word| match word {
        "+vfp4d16sp" | "+fp-armv8d16sp" | "+f" => bits.max(32),
        "+fp-armv8d16" | "+fp64" | "+d" => 64,
        "-fp64" | "-d" => bits.min(32),
        "-fpregs" | "-vfp2sp" | "+soft-float" | "-f" => 0,
        _ => bits,
    })
}
