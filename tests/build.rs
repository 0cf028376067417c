//! Writes designs as Rust, the way a user's build script would.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use truthfit::Design;

#[path = "firmware/layouts.rs"]
mod layouts;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=firmware/layouts.rs");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let single = Design::<32, 4, f32>::new(&layouts::stations())?
        .to_rust()
        .to_string();
    let double = Design::<32, 4, f64>::new(&layouts::stations())?
        .to_rust()
        .to_string();
    fs::write(out.join("single.rs"), &single)?;
    fs::write(out.join("double.rs"), double)?;
    let stale = single.replace("version: \"", "version: \"1");
    fs::write(out.join("stale.rs"), stale)?;
    Ok(())
}
