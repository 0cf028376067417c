//! Takes the size from the environment. The header is then read out of the library.

use std::env;
use std::fs;
use std::path::Path;

fn main() {
    println!("cargo::rustc-check-cfg=cfg(constraints)");
    describe_object_format();
    if let Err(reason) = configure() {
        println!("cargo::error={reason}");
    }
}

/// What `export.rs` must know: how to declare a C name, and a section that the linker can drop.
fn describe_object_format() {
    let is = |key: &str, value| {
        env::var(format!("CARGO_CFG_TARGET_{key}")).is_ok_and(|found| found == value)
    };
    let (prefix, section) = if is("VENDOR", "apple") {
        ("_", "__TEXT,__const")
    } else if is("OS", "windows") {
        (if is("ARCH", "x86") { "_" } else { "" }, ".rdata")
    } else {
        ("", ".rodata.truthfit_config")
    };
    // CMakeLists.txt links the library without sway first, and the whole one may override it.
    let yields = is("OS", "none") && !cfg!(feature = "sway");
    let visibility = if yields { ".weak" } else { ".globl" };
    println!("cargo::rustc-env=VISIBILITY={visibility}");
    println!("cargo::rustc-env=C_SYMBOL_PREFIX={prefix}");
    println!("cargo::rustc-env=CONFIG_SECTION={section}");
}

fn configure() -> Result<(), String> {
    let agents = number("TRUTHFIT_MAX_AGENTS", "32")?;
    let columns = number("TRUTHFIT_COLUMNS", "4")?;
    let constraints = number("TRUTHFIT_MAX_CONSTRAINTS", "0")?;
    if !(1..=agents).contains(&columns) {
        return Err(format!(
            "TRUTHFIT_COLUMNS is {columns}: give from 1 to TRUTHFIT_MAX_AGENTS, which is {agents}"
        ));
    }
    let scalar = setting("TRUTHFIT_SCALAR", "float");
    let rust_scalar = match scalar.as_str() {
        "float" => "f32",
        "double" => "f64",
        other => {
            return Err(format!(
                "TRUTHFIT_SCALAR is '{other}': give float or double"
            ));
        }
    };

    println!("cargo::rustc-env=C_SCALAR={scalar}");
    if constraints > 0 {
        println!("cargo::rustc-cfg=constraints");
    }
    let source = format!(
        "const MAX_AGENTS: usize = {agents};\n\
         const COLUMNS: usize = {columns};\n\
         const MAX_CONSTRAINTS: usize = {constraints};\n\
         type Scalar = {rust_scalar};\n"
    );
    let folder = env::var_os("OUT_DIR").ok_or("cargo set no OUT_DIR")?;
    fs::write(Path::new(&folder).join("size.rs"), source).map_err(|error| error.to_string())
}

/// An empty variable counts as unset, which is how CMake and make pass one on.
fn setting(name: &str, default: &str) -> String {
    println!("cargo::rerun-if-env-changed={name}");
    match env::var_os(name) {
        Some(value) if !value.is_empty() => value.to_string_lossy().trim().to_owned(),
        _ => default.to_owned(),
    }
}

fn number(name: &str, default: &str) -> Result<usize, String> {
    let text = setting(name, default);
    text.parse()
        .map_err(|_| format!("{name} is '{text}': give a whole number"))
}
