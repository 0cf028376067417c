//! Writes designs as Rust, the way a user's build script would, and a macro that includes them.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use truthfit::Design;

mod layouts;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=layouts.rs");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let single = Design::<32, 4, f32>::new(&layouts::stations())?
        .to_rust()
        .to_string();
    let double = Design::<32, 4, f64>::new(&layouts::stations())?
        .to_rust()
        .to_string();
    let stale = single.replace("version: \"", "version: \"1");
    let mut rules = String::new();
    for (name, text) in [("single", single), ("double", double), ("stale", stale)] {
        let path = out.join(name).with_extension("rs");
        fs::write(&path, text)?;
        rules += &format!("({name}) => {{ include!({path:?}) }};");
    }
    let source = format!("#[macro_export] macro_rules! written_design {{ {rules} }}");
    Ok(fs::write(out.join("written_design.rs"), source)?)
}
