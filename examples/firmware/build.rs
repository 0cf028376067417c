use std::env::var;

fn main() {
    if var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "none") {
        println!(
            "cargo::rustc-link-arg-bins=-L{}",
            env!("CARGO_MANIFEST_DIR")
        );
        println!("cargo::rustc-link-arg-bins=-Tlink.x");
        if var("CARGO_FEATURE_DEFMT").is_ok() {
            println!("cargo::rustc-link-arg-bin=log=-Tdefmt.x");
        }
    }
    println!("cargo::rerun-if-changed=memory.x");
}
