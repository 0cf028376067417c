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
    #[cfg(feature = "flash")]
    write_designs();
}

/// Writes the table that `src/flash.rs` includes: for each workload, the design of each seed.
#[cfg(feature = "flash")]
fn write_designs() {
    use truthfit::Design;
    use workloads::{Generator, Workload};

    const SEEDS: u64 = 8;
    type Real = cfg_select! {
        feature = "double" => f64,
        _ => f32,
    };

    let design = |workload, seed| {
        let mut generator = Generator::new(workload, seed);
        let rows = [(); 32].map(|()| generator.row().map(|x| x as Real));
        let design = Design::<32, 4, Real>::new(&rows).unwrap();
        format!("{},\n", design.to_rust())
    };
    let table = Workload::ALL.map(|workload| {
        let designs: String = (0..SEEDS).map(|seed| design(workload, seed)).collect();
        format!("[{designs}]")
    });
    let path = std::path::Path::new(&var("OUT_DIR").unwrap()).join("designs.rs");
    std::fs::write(path, format!("[{}]", table.join(",\n"))).unwrap();
}
