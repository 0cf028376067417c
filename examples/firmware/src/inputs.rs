//! Rounds that QEMU loads into RAM, so that making them adds nothing to an image or its trace.

/// Just past the RAM of `memory.x`. `measure.sh` loads the file there.
const ADDRESS: usize = 0x2020_0000;

pub struct Batch<const N: usize, const D: usize> {
    /// A place in `Workload::ALL`.
    pub workload: usize,
    pub seed: usize,
    pub rows: &'static [[f32; D]; N],
    pub rounds: &'static [[f32; N]],
}

/// Each batch is its count of rounds, then its fields in order. A count of zero ends them.
pub fn batches<const N: usize, const D: usize>() -> impl Iterator<Item = Batch<N, D>> {
    let mut next = ADDRESS as *const usize;
    // SAFETY: `host::encode` wrote this layout for the same size, and nothing else uses that RAM.
    core::iter::from_fn(move || unsafe {
        let count = core::num::NonZero::new(*next)?.get();
        let rows = next.add(3).cast::<[[f32; D]; N]>();
        let batch = Batch {
            workload: *next.add(1),
            seed: *next.add(2),
            rows: &*rows,
            rounds: core::slice::from_raw_parts(rows.add(1).cast(), count),
        };
        next = batch.rounds.as_ptr_range().end.cast();
        Some(batch)
    })
}
