use truthfit::rand_core::Rng;
use truthfit::{Pcg32, SeedableRng};

pub struct Random(pub Pcg32);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Pcg32::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<U: Copy>(&mut self, choices: &[U]) -> U {
        choices[self.below(choices.len())]
    }

    /// From −3 to 3: whole if `quantised`.
    pub fn number(&mut self, quantised: bool) -> f64 {
        let value = f64::from(self.0.next_u32()) / f64::from(u32::MAX) * 6.0 - 3.0;
        if quantised { value.round() } else { value }
    }

    /// From −1 to 1.
    pub fn signed(&mut self) -> f64 {
        self.number(false) / 3.0
    }
}
