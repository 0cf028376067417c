//! Takes the settings from the environment, and writes the size, the header's lines and any design.

#[cfg(feature = "design")]
mod design;
mod machine;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rustc-check-cfg=cfg(constraints)");
    if let Err(reason) = configure() {
        println!("cargo::error={reason}");
    }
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
    if constraints > 0 {
        println!("cargo::rustc-cfg=constraints");
    }
    let size = format!(
        "const MAX_AGENTS: usize = {agents};\n\
         const COLUMNS: usize = {columns};\n\
         const MAX_CONSTRAINTS: usize = {constraints};\n\
         type Scalar = {rust_scalar};\n"
    );
    write("size.rs", &size)?;
    let design = cfg_select! {
        feature = "design" => design::source(&setting("TRUTHFIT_DESIGN", ""), &scalar)?,
        _ => String::new(),
    };
    write("design.rs", &design)?;

    // As `TRUTHFIT_SYMBOL` in the header.
    let build = format!("b{:08x}", fingerprint(&design) as u32);
    println!("cargo::rustc-env=SYMBOL_END=_{agents}x{columns}_{scalar}_m{constraints}_{build}");
    let mut macros = vec![
        format!("TRUTHFIT_MAX_AGENTS {agents}"),
        format!("TRUTHFIT_COLUMNS {columns}"),
        format!("TRUTHFIT_MAX_CONSTRAINTS {constraints}"),
        format!("TRUTHFIT_SCALAR {scalar}"),
        format!("TRUTHFIT_HAS_DESIGN {}", u8::from(!design.is_empty())),
        format!("TRUTHFIT_BUILD {build}"),
    ];
    macros.extend(machine::macros(&scalar));
    // `export.rs` fills these in.
    let layout = [
        "WORD_BITS",
        "AGGREGATOR_WORDS",
        "DESIGN_WORDS",
        "DRAW_WORDS",
        "LAYOUT_SUM",
    ];
    macros.extend(layout.map(|name| format!("TRUTHFIT_{name} {:>10}", '@')));
    macros.extend(functions().map(|name| format!("{name} TRUTHFIT_SYMBOL({name})")));
    write(
        "config.txt",
        &format!("\n#define {}\n", macros.join("\n#define ")),
    )
}

/// The name of each function that the header declares.
fn functions() -> impl Iterator<Item = &'static str> {
    let declarations = include_str!("../include/truthfit.h").lines();
    declarations.filter_map(|line| {
        let (start, _) = line
            .split_once('(')
            .filter(|_| line.starts_with(char::is_lowercase))?;
        let name = start.rsplit([' ', '*']).next()?;
        name.starts_with("truthfit_").then_some(name)
    })
}

/// A hash of all that the layout and the code depend on, beside the size.
fn fingerprint(design: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    let version = Command::new(variable("RUSTC")).arg("--version").output();
    (design, version.ok().map(|output| output.stdout)).hash(&mut hasher);
    ["TARGET", "OPT_LEVEL", "CARGO_ENCODED_RUSTFLAGS"]
        .map(variable)
        .hash(&mut hasher);
    let library = Path::new(&setting("TRUTHFIT_CRATE_DIR", "../..")).join("src");
    for path in [Path::new("src"), Path::new("Cargo.lock"), &library] {
        if path.exists() {
            println!("cargo::rerun-if-changed={}", path.display());
            hash_files(path, &mut hasher);
        }
    }
    hasher.finish()
}

fn hash_files(path: &Path, hasher: &mut DefaultHasher) {
    let Ok(folder) = fs::read_dir(path) else {
        return fs::read(path).ok().hash(hasher);
    };
    let mut paths: Vec<_> = folder.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths.iter().for_each(|path| hash_files(path, hasher));
}

fn write(name: &str, text: &str) -> Result<(), String> {
    fs::write(Path::new(&variable("OUT_DIR")).join(name), text).map_err(|error| error.to_string())
}

/// One that cargo sets.
fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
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
