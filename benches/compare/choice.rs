//! What the command line asks for. Where it names none of a kind, it gets all of that kind.

use workloads::Workload;

use crate::common::at_each_size;

const PARTS: [&str; 5] = ["quantreg", "lies", "quantiles", "palb", "growth"];

pub struct Choice {
    parts: Vec<String>,
    sizes: Vec<String>,
    pub workloads: Vec<Workload>,
}

fn size_name<const N: usize, const D: usize>() -> String {
    format!("{N}x{D}")
}

impl Choice {
    pub fn from_arguments() -> Result<Self, String> {
        let all_sizes = at_each_size!(size_name());
        let (mut parts, mut sizes, mut workloads) = (Vec::new(), Vec::new(), Vec::new());
        // Cargo adds `--bench`.
        for word in std::env::args()
            .skip(1)
            .filter(|word| !word.starts_with('-'))
        {
            if let Some(workload) = Workload::named(&word) {
                workloads.push(workload);
            } else if all_sizes.contains(&word) {
                sizes.push(word);
            } else if PARTS.contains(&word.as_str()) {
                parts.push(word);
            } else {
                return Err(format!(
                    "'{word}' is no part ({}), workload ({}) or size ({})",
                    PARTS.join(", "),
                    Workload::ALL.map(Workload::name).join(", "),
                    all_sizes.join(", ")
                ));
            }
        }
        // Workloads and sizes alone ask for the one part that has them all.
        if parts.is_empty() && !(sizes.is_empty() && workloads.is_empty()) {
            parts.push("quantreg".into());
        }
        if workloads.is_empty() {
            workloads = Workload::ALL.into();
        }
        Ok(Self {
            parts,
            sizes,
            workloads,
        })
    }

    pub fn has_part(&self, name: &str) -> bool {
        self.parts.is_empty() || self.parts.iter().any(|part| part == name)
    }

    pub fn has_size<const N: usize, const D: usize>(&self) -> bool {
        self.sizes.is_empty() || self.sizes.contains(&size_name::<N, D>())
    }
}
