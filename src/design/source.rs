//! A design as Rust source, for a build script to write and firmware to keep in flash.

use core::any::type_name;
use core::fmt::{self, Display};

use super::Design;
use crate::Scalar;
use crate::linalg::vector::to_singles;
use crate::linalg::wide::Wide;

/// What wrote a text. The second number changes with the meaning of [`Parts`].
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "/3");

/// The fields of a design, as [`Design::to_rust`] writes them. Not for any other use.
#[doc(hidden)]
pub struct Parts<'a, const D: usize, T> {
    pub version: &'a str,
    /// The condition, the height and error of `Q`, the weights' norm and the even weight.
    pub numbers: [T; 5],
    pub graded: bool,
    /// Each column's scale, height, grain and metric, its height in `S`, and both words of the
    /// reciprocal of its diagonal in `R`.
    pub columns: [[T; 7]; D],
    pub r: [[[T; 2]; D]; D],
    pub s: [[[T; 2]; D]; D],
    /// Each agent's rows of `X` and `Q`, that of `Q` in `f32`, leverage, weight and tickets.
    pub agents: &'a [Agent<D, T>],
}

type Agent<const D: usize, T> = ([T; D], [T; D], [f32; D], T, T, u32);

impl<const N: usize, const D: usize, T: Scalar> Design<N, D, T> {
    /// The design as a constant Rust expression, for a build script.
    ///
    /// Firmware that includes the text keeps its design in flash, links no factorisation, and fits
    /// with the same bits as on a design built at run time.
    ///
    /// **The text is a build product, not a stored format.** It compiles only with the version of
    /// this crate that wrote it, so write it in every build and keep the rows as your source.
    ///
    /// ```no_run
    /// // build.rs
    /// let design = truthfit::Design::<32, 2>::new(&[[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]])?;
    /// let out = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
    /// std::fs::write(out.join("design.rs"), design.to_rust().to_string())?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    /// ```text
    /// // main.rs
    /// static DESIGN: Design<32, 2> = include!(concat!(env!("OUT_DIR"), "/design.rs"));
    /// ```
    pub fn to_rust(&self) -> impl Display {
        fmt::from_fn(|f| self.write_source(f))
    }

    /// `Debug` prints the shortest decimal that reads back as the same number.
    fn write_source(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = |wide: Wide<T>| [wide.high, wide.low];
        let columns: [_; D] = core::array::from_fn(|k| {
            let [high, low] = words(self.r.reciprocals[k]);
            [
                self.scales[k],
                self.heights[k],
                self.grains[k],
                self.metric.weights[k],
                self.s_heights[k],
                high,
                low,
            ]
        });
        writeln!(
            f,
            "// Written by truthfit's Design::to_rust. Do not edit or keep."
        )?;
        writeln!(f, "const {{\n    #[allow(clippy::all, clippy::pedantic)]")?;
        writeln!(f, "    let parts = truthfit::Parts {{")?;
        writeln!(f, "        version: {VERSION:?},")?;
        let numbers = [
            self.condition,
            self.q_height,
            self.q_error,
            self.weight_norm,
            self.even_weight,
        ];
        writeln!(f, "        numbers: {numbers:?},")?;
        writeln!(f, "        graded: {},", self.metric.graded)?;
        writeln!(f, "        columns: {columns:?},")?;
        let r = self.r.columns.map(|column| column.map(words));
        let s = self.s.map(|column| column.map(words));
        writeln!(
            f,
            "        r: {r:?},\n        s: {s:?},\n        agents: &["
        )?;
        for i in 0..self.agents() {
            let agent = (
                self.x[i],
                self.q[i],
                to_singles(&self.q[i]),
                self.leverage[i],
                self.weights[i],
                self.tickets[i],
            );
            writeln!(f, "            {agent:?},")?;
        }
        let scalar = type_name::<T>();
        writeln!(f, "        ],\n    }};")?;
        writeln!(
            f,
            "    truthfit::Design::<{N}, {D}, {scalar}>::from_parts(&parts)\n}}"
        )
    }

    /// Runs at compile time only, where a panic is a compile error.
    #[doc(hidden)]
    pub const fn from_parts(parts: &Parts<'_, D, T>) -> Self {
        assert!(
            parts.version.eq_ignore_ascii_case(VERSION),
            "another version of truthfit wrote this design: write it again with Design::to_rust"
        );
        let mut design = Self::EMPTY;
        let [condition, q_height, q_error, weight_norm, even_weight] = parts.numbers;
        (design.condition, design.q_height, design.q_error) = (condition, q_height, q_error);
        (design.weight_norm, design.even_weight) = (weight_norm, even_weight);
        design.metric.graded = parts.graded;
        let mut k = 0;
        while k < D {
            let [scale, height, grain, metric, s_height, high, low] = parts.columns[k];
            (design.scales[k], design.heights[k], design.grains[k]) = (scale, height, grain);
            (design.metric.weights[k], design.s_heights[k]) = (metric, s_height);
            design.r.reciprocals[k] = Wide { high, low };
            let mut j = 0;
            while j < D {
                let [high, low] = parts.r[k][j];
                design.r.columns[k][j] = Wide { high, low };
                let [high, low] = parts.s[k][j];
                design.s[k][j] = Wide { high, low };
                j += 1;
            }
            k += 1;
        }
        while design.agents < parts.agents.len() {
            let i = design.agents;
            let (x, q, singles, leverage, weight, tickets) = parts.agents[i];
            design.put_by_lanes(i, &singles);
            (design.x[i], design.q[i], design.tickets[i]) = (x, q, tickets);
            (design.leverage[i], design.weights[i]) = (leverage, weight);
            design.agents += 1;
        }
        design
    }
}
