//! Generators of an older `rand_core`, as hardware abstraction layers offer them.

use rand_core_09::{RngCore, TryRngCore, impls};
use truthfit::rand_core::{Rng, TryRng};
use truthfit::{
    Design, PartialInterpolation, PowerLottery, RngError, RngFn, TryRngFn, VolumeSampling,
};
use truthfit_support::Random;

/// A peripheral with one 32-bit data register.
struct Peripheral(Random);

impl RngCore for Peripheral {
    fn next_u32(&mut self) -> u32 {
        self.0.0.next_u32()
    }

    fn next_u64(&mut self) -> u64 {
        impls::next_u64_via_u32(self)
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        impls::fill_bytes_via_next(self, bytes);
    }
}

#[derive(Debug, PartialEq)]
struct ClockFault;

fn design() -> Design<32, 2> {
    Design::new(&[0.0, 1.0, 2.0, 4.0, 9.0].map(|x| [1.0, x])).unwrap()
}

#[test]
fn a_closure_gives_the_generators_own_words_and_bytes() {
    let [mut direct, mut wrapped, mut fallible] = [1; 3].map(|seed| Peripheral(Random::new(seed)));
    let mut wrapped = RngFn::new(|| wrapped.next_u32());
    let mut fallible = TryRngFn::new(|| fallible.try_next_u32());
    for length in 0..20 {
        let word = direct.next_u32();
        assert_eq!(
            (wrapped.next_u32(), fallible.try_next_u32()),
            (word, Ok(word))
        );
        let long = direct.next_u64();
        assert_eq!(
            (wrapped.next_u64(), fallible.try_next_u64()),
            (long, Ok(long))
        );
        let [mut right, mut first, mut second] = [0; 3].map(|_| vec![0; length]);
        direct.fill_bytes(&mut right);
        wrapped.fill_bytes(&mut first);
        fallible.try_fill_bytes(&mut second).unwrap();
        assert_eq!([&first, &second], [&right; 2]);
    }
}

#[test]
fn draws_through_a_closure_take_each_agent_as_often_as_its_leverage() {
    const DRAWS: u32 = 20_000;
    let (design, mut peripheral) = (design(), Peripheral(Random::new(2)));
    let mut counts = [0_u32; 5];
    for _ in 0..DRAWS {
        let draw = VolumeSampling::new(&design).draw(&mut RngFn::new(|| peripheral.next_u32()));
        draw.agents().iter().for_each(|&agent| counts[agent] += 1);
    }
    for (count, leverage) in counts.into_iter().zip(design.leverage()) {
        // Four standard deviations.
        assert!((count as f32 / DRAWS as f32 - leverage).abs() < 0.015);
    }
}

#[test]
fn a_fault_at_any_word_comes_back_from_the_draw() {
    let (design, mut peripheral) = (design(), Peripheral(Random::new(3)));
    let power = PowerLottery::new(&design, 3.0).unwrap();
    let mut completed = 0;
    for (lottery, good_words) in (0..3).flat_map(|lottery| (0..40).map(move |n| (lottery, n))) {
        let mut asked = 0;
        let rng = &mut TryRngFn::new(|| {
            asked += 1;
            (asked <= good_words)
                .then(|| peripheral.next_u32())
                .ok_or(ClockFault)
        });
        let fault = match lottery {
            0 => VolumeSampling::new(&design).try_draw(rng).err(),
            1 => PartialInterpolation::new(&design).try_draw(rng).err(),
            _ => power.try_draw(rng).err(),
        };
        assert_eq!(fault, (asked > good_words).then_some(RngError(ClockFault)));
        completed += u32::from(fault.is_none());
    }
    assert!((60..=117).contains(&completed));
}
