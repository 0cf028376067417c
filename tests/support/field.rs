//! Random problems on features in their users' own units.

use crate::{Build, Precision, Problem, Random, largest};

/// An intercept, and each quantity's powers up to `degree`. A quantity is a typical value and a
/// spread.
struct Family {
    quantities: &'static [(f64, f64)],
    degree: i32,
}

const fn family(quantities: &'static [(f64, f64)], degree: i32) -> Family {
    Family { quantities, degree }
}

const LATITUDE: (f64, f64) = (42.3, 0.01);
const LONGITUDE: (f64, f64) = (-71.1, 0.01);
const HEIGHT: (f64, f64) = (30.0, 5.0);
const KELVIN: (f64, f64) = (293.0, 15.0);
const PASCAL: (f64, f64) = (101_325.0, 3000.0);
const HUMIDITY: (f64, f64) = (55.0, 20.0);
const YEAR: (f64, f64) = (2005.0, 40.0);
const COUNT: (f64, f64) = (2048.0, 1500.0);
const FARAD: (f64, f64) = (1.2e-11, 1e-12);
const EASTING: (f64, f64) = (448e3, 2e4);
const UNIX_SECONDS: (f64, f64) = (1.79e9, 4e5);

const FAMILIES: [Family; 19] = [
    family(&[], 1),
    family(&[(3.6e6, 5e3)], 1),
    family(&[(1.79e12, 5e3)], 1),
    family(&[UNIX_SECONDS], 1),
    family(&[UNIX_SECONDS], 2),
    family(&[YEAR], 2),
    family(&[LATITUDE, LONGITUDE], 1),
    family(&[(448e3, 300.0), (5411e3, 900.0)], 1),
    family(&[LATITUDE, LONGITUDE, HEIGHT], 1),
    family(&[(32_768.0, 2.0), FARAD, (3.3, 0.02)], 1),
    family(&[UNIX_SECONDS, FARAD, HEIGHT, PASCAL], 1),
    family(&[EASTING, (5411e3, 1e5)], 2),
    family(&[COUNT], 3),
    family(&[KELVIN, HUMIDITY], 2),
    family(&[COUNT], 5),
    family(&[COUNT, HUMIDITY], 3),
    family(
        &[LATITUDE, LONGITUDE, HEIGHT, KELVIN, PASCAL, YEAR, COUNT],
        1,
    ),
    family(&[COUNT, HUMIDITY, HEIGHT, COUNT, HUMIDITY], 3),
    family(&[PASCAL; 15], 1),
];

impl Family {
    fn columns(&self) -> usize {
        1 + self.quantities.len() * self.degree as usize
    }

    /// Steps are powers of two, so that a grid's even spacing and its ties survive storage.
    fn row(&self, place: &[f64], zoom: f64, precision: Precision) -> Vec<f64> {
        let mut row = vec![1.0];
        for (&(typical, spread), offset) in self.quantities.iter().zip(place) {
            let step = (spread * zoom).log2().round().exp2();
            let value = precision.store(((typical / step).round() + offset) * step);
            row.extend((1..=self.degree).map(|power| precision.store(value.powi(power))));
        }
        row
    }
}

/// Each agent's offset in each quantity: scattered, evenly spaced, on levels, in groups, or at the
/// corners of a cube.
fn places(random: &mut Random, agents: usize, family: &Family) -> Vec<Vec<f64>> {
    let layout = random.below(7);
    let sites = match layout {
        3 => agents.div_ceil(2),
        4 => family.columns() + random.below(3),
        5 | 6 => 1 << family.quantities.len().min(6),
        _ => agents,
    };
    let span = agents.next_power_of_two() as f64;
    let mut offset = |site: usize, quantity| match layout {
        1 if quantity == 0 => 2.0 * site as f64 / span - 1.0,
        1 | 2 => random.number(true) / 4.0,
        5 | 6 if quantity < 6 => (site >> quantity & 1) as f64,
        _ => random.signed(),
    };
    let place = |site| {
        (0..family.quantities.len())
            .map(|k| offset(site, k))
            .collect()
    };
    let sites: Vec<Vec<f64>> = (0..sites).map(place).collect();
    sites.into_iter().cycle().take(agents).collect()
}

impl Problem {
    /// A free problem of at most `most` agents whose design is accepted. One in three is about as
    /// narrow as can be.
    pub fn raw(
        random: &mut Random,
        precision: Precision,
        columns: Option<usize>,
        most: usize,
    ) -> Self {
        loop {
            let family = &FAMILIES[random.below(FAMILIES.len())];
            if family.columns() > most || columns.is_some_and(|d| d != family.columns()) {
                continue;
            }
            let agents = family.columns() + random.below(most + 1 - family.columns());
            let places = places(random, agents, family);
            let zoomed = |halvings: i32| Self {
                x: (places.iter())
                    .map(|place| family.row(place, 0.5_f64.powi(halvings), precision))
                    .collect(),
                ..Self::default()
            };
            let tries = if random.one_in(3) { 50 } else { 1 };
            let accepted = |problem: &Self| problem.is_accepted(precision);
            if let Some(problem) = (0..tries).map(zoomed).take_while(accepted).last() {
                return problem;
            }
        }
    }

    /// Whether the agents who report would be accepted as a design of their own.
    pub fn is_determined_by(&self, reports: &[Option<f64>], precision: Precision) -> bool {
        let present = self.x.iter().zip(reports).filter(|(_, y)| y.is_some());
        let rest = Self {
            x: present.map(|(row, _)| row.clone()).collect(),
            ..Self::default()
        };
        rest.agents() > 0 && rest.is_accepted(precision)
    }

    fn is_accepted(&self, precision: Precision) -> bool {
        self.run(self.smallest_build(precision), |_| ()).is_ok()
    }

    pub fn smallest_build(&self, precision: Precision) -> Build {
        Build {
            precision,
            capacity: self.capacities()[0],
            unweighted: false,
        }
    }

    /// Readings that vary by a few units over the design: noisy, quantised, trendless or mostly
    /// exact.
    pub fn readings(&self, random: &mut Random, precision: Precision) -> Vec<f64> {
        let mut signal = vec![random.pick(&[0.0, 20.0, 293.0, 101_325.0]); self.agents()];
        for k in 1..self.columns() {
            let offsets = || self.x.iter().map(|row| row[k] - self.x[0][k]);
            let slope = random.number(true) / largest(offsets()).log2().ceil().exp2();
            for (value, offset) in signal.iter_mut().zip(offsets()) {
                *value += slope * offset;
            }
        }
        let (kind, level) = (random.below(7), signal[0]);
        let reading = |value: f64| match kind {
            0 => value + random.signed(),
            1 => value + 0.01 * random.signed(),
            2 => (value + random.signed()).round(),
            3 => (10.0 * value + random.number(false)).round() / 10.0,
            4 => level + random.signed(),
            5 => level + random.signed().round(),
            _ => value + random.number(true) * f64::from(random.one_in(4)),
        };
        let readings = signal.into_iter().map(reading);
        readings.map(|y| precision.store(y)).collect()
    }

    /// Confines the coefficients to a box that often leaves out `free`.
    pub fn add_box(&mut self, random: &mut Random, free: &[f64], precision: Precision) {
        let from_zero = random.one_in(3);
        for (k, value) in free.iter().enumerate() {
            let size = value.abs() + 1.0 / largest(self.x.iter().map(|row| row[k]));
            let mut bound = || precision.store(size * (1.3 + random.signed()));
            self.limit(k, -bound() * f64::from(!from_zero), bound());
        }
    }

    /// Confines them to a ball about zero or near `free`, which it often leaves out or all but
    /// touches.
    pub fn add_ball(&mut self, random: &mut Random, free: &[f64], precision: Precision) {
        let (share, shift) = random.pick(&[(0.0, 0.0), (0.9, 0.0), (0.999, 0.0), (1.0, 1.0)]);
        let moved = |b: &f64| precision.store(b * share + shift * random.signed());
        let center: Vec<f64> = free.iter().map(moved).collect();
        let apart = largest(free.iter().zip(&center).map(|(b, c)| b - c));
        let offsets = free.iter().zip(&center).map(|(b, c)| b - c);
        let radius = match apart {
            0.0 => 1.1 + random.signed(),
            _ if random.one_in(4) => offsets.fold(0.0, f64::hypot),
            _ => apart * (1.1 + random.signed()),
        };
        self.ball = Some((center, precision.store(radius)));
    }

    /// Sets a reference near `free`, or a few units from the origin.
    pub fn add_reference(&mut self, random: &mut Random, free: &[f64], precision: Precision) {
        let (share, shift) = random.pick(&[(1.0, 0.01), (1.0, 1.0), (1.1, 0.0), (0.0, 3.0)]);
        let moved = |b: &f64| precision.store(b * share + shift * random.signed());
        self.reference = Some(free.iter().map(moved).collect());
    }

    /// Gives the agents weights, or sets a quantile, or both.
    pub fn add_weighting(&mut self, random: &mut Random, precision: Precision) {
        let kind = random.below(4);
        let mut weight = |_| match kind {
            1 => 1.0 + random.below(3) as f64,
            2 => precision.store(random.pick(&[0.1, 0.2, 0.3])),
            _ => precision.store(10.0_f64.powf(random.signed())),
        };
        self.weights = (kind > 0).then(|| (0..self.agents()).map(&mut weight).collect());
        if kind == 0 || random.one_in(2) {
            self.quantile = Some(random.pick(&[0.05, 0.25, 0.4, 0.75, 0.9]));
        }
    }
}
