//! The workloads' designs at 32×4, as `build.rs` made them.

use truthfit::Design;
use workloads::Workload;

use crate::Real;

static DESIGNS: [[Design<32, 4, Real>; 8]; Workload::ALL.len()] =
    include!(concat!(env!("OUT_DIR"), "/designs.rs"));

/// `workload` is a place in `Workload::ALL`.
pub fn design(workload: usize, seed: usize) -> Option<&'static Design<32, 4, Real>> {
    DESIGNS.get(workload)?.get(seed)
}
