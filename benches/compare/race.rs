//! Timing that other work on the machine does not disturb.

use std::time::Instant;

const BATCHES: usize = 32;
const REPEATS: usize = 9;

/// Something to time: the rounds that a solver is given, and the solver.
pub struct Entry<'a, T>(pub &'a [Vec<T>], pub &'a mut dyn FnMut(&[T]));

macro_rules! entry {
    ($rounds:expr, $solve:expr) => {
        $crate::race::Entry(&$rounds, &mut |y| {
            _ = std::hint::black_box($solve(std::hint::black_box(y)))
        })
    };
}
pub(crate) use entry;

/// Mean microseconds a round. Entries take turns, and each batch of rounds counts its best time.
pub fn race<T, const K: usize>(mut entries: [Entry<T>; K]) -> [f64; K] {
    let mut best = [[f64::INFINITY; BATCHES]; K];
    for _ in 0..REPEATS {
        for (Entry(rounds, solve), best) in entries.iter_mut().zip(&mut best) {
            for (batch, best) in rounds.chunks(rounds.len() / BATCHES).zip(best) {
                let start = Instant::now();
                batch.iter().for_each(|reports| solve(reports));
                *best = best.min(start.elapsed().as_secs_f64() * 1e6 / batch.len() as f64);
            }
        }
    }
    best.map(|times| times.iter().sum::<f64>() / BATCHES as f64)
}
