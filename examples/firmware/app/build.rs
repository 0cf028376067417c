fn main() {
    // For device.x here, and memory.x above.
    let here = env!("CARGO_MANIFEST_DIR");
    println!("cargo::rustc-link-search={here}");
    println!("cargo::rustc-link-search={here}/..");
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rerun-if-changed=device.x");
    println!("cargo::rerun-if-changed=../memory.x");
}
