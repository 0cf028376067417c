//! Writes the `cost` image's input: `inputs WORKLOAD SIZE DESIGNS ROUNDS`.

use std::io::{Write, stdout};

use anyhow::{Context, Result, bail};
use host::{Batch, encode};
use workloads::Workload;

/// The rounds that `search` has found.
const FOUND: [(&str, &str); 2] = [
    ("costly", include_str!("../../../costly.txt")),
    ("one-liar", include_str!("../../../one-liar.txt")),
];

fn bytes<const N: usize, const D: usize>(
    name: &str,
    designs: u32,
    rounds: usize,
) -> Result<Vec<u8>> {
    let batches: Vec<Batch<N, D>> = if let Some((_, text)) =
        FOUND.iter().find(|found| found.0 == name)
    {
        let lines = text.lines().filter(|line| !line.starts_with('#'));
        lines.map(str::parse).collect::<Result<_>>()?
    } else {
        let workload = Workload::named(name).with_context(|| format!("no workload '{name}'"))?;
        let batch = |seed| Batch::generate(workload, seed, rounds);
        (0..designs).map(batch).collect()
    };
    Ok(encode(&batches))
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, name, size, designs, rounds] = &arguments[..] else {
        bail!("usage: inputs WORKLOAD SIZE DESIGNS ROUNDS");
    };
    let bytes = match size.as_str() {
        "16x2" => bytes::<16, 2>,
        "32x4" => bytes::<32, 4>,
        "64x4" => bytes::<64, 4>,
        "256x8" => bytes::<256, 8>,
        "1024x8" => bytes::<1024, 8>,
        _ => bail!("the sizes are 16x2, 32x4, 64x4, 256x8 and 1024x8"),
    };
    Ok(stdout().write_all(&bytes(name, designs.parse()?, rounds.parse()?)?)?)
}
