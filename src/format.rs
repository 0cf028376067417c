//! `Debug` and `defmt::Format` for the types whose fields are too many, or secret, to derive them.

use core::fmt;

use crate::{
    Aggregator, AllowedSet, Design, DesignStorage, Holder, LeverageL1, PartialDraw,
    PartialInterpolation, Polyhedron, PowerDraw, PowerLottery, Scalar, Solver, UnweightedL1,
    VolumeDraw, VolumeSampling, WeightedL1, Workspace,
};

/// Shows the named methods' results. `defmt` needs its whole format as one literal.
macro_rules! show {
    ([$($generics:tt)*] $name:ident<$($argument:tt),*>, $format:literal $(, $method:ident)*) => {
        impl<$($generics)*> fmt::Debug for $name<$($argument),*> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name))
                    $(.field(stringify!($method), &self.$method()))*
                    .finish_non_exhaustive()
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> defmt::Format for $name<$($argument),*>
        where
            T: defmt::Format,
        {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, $format $(, self.$method())*);
            }
        }
    };
}

show!([const N: usize, const D: usize, T: Scalar] Design<N, D, T>,
    "Design {{ agents: {}, .. }}", agents);
show!([const N: usize, const D: usize, T: Scalar] DesignStorage<N, D, T>,
    "DesignStorage {{ .. }}");
show!([const N: usize, T: Scalar] Workspace<N, T>,
    "Workspace {{ .. }}");
show!([const D: usize, const M: usize, T: Scalar] Polyhedron<D, M, T>,
    "Polyhedron {{ relations: {}, .. }}", relations);
show!([const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>] LeverageL1<'_, N, D, T, S>,
    "LeverageL1 {{ dimension: {}, budget: {}, .. }}", dimension, budget);
show!([const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>] Solver<'_, N, D, T, S>,
    "Solver {{ steps: {}, budget: {}, .. }}", steps, budget);
show!([const N: usize, const D: usize, T: Scalar] UnweightedL1<'_, N, D, T>,
    "UnweightedL1 {{ ratio: {}, .. }}", ratio);
show!([const N: usize, const D: usize, T: Scalar] PartialInterpolation<'_, N, D, T>,
    "PartialInterpolation {{ mean_size: {}, ratio: {}, .. }}", mean_size, ratio);
show!([const N: usize, const D: usize, T: Scalar] VolumeSampling<'_, N, D, T>,
    "VolumeSampling {{ ratio: {}, .. }}", ratio);
show!([const N: usize, const D: usize, T: Scalar] PowerLottery<'_, N, D, T>,
    "PowerLottery {{ exponent: {}, ratio: {}, .. }}", exponent, ratio);
show!([const N: usize, const D: usize, T: Scalar] PartialDraw<'_, N, D, T>,
    "PartialDraw {{ .. }}");
show!([const N: usize, const D: usize, T: Scalar] VolumeDraw<'_, N, D, T>,
    "VolumeDraw {{ agents: {}, .. }}", agents);
show!([const N: usize, const D: usize, T: Scalar] PowerDraw<'_, N, D, T>,
    "PowerDraw {{ agents: {}, .. }}", agents);
show!([const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>] WeightedL1<'_, N, D, T, S>,
    "WeightedL1 {{ dimension: {}, budget: {}, .. }}", dimension, budget);
show!([const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>, H: Holder<N, D, T>]
    Aggregator<N, D, T, S, H>, "Aggregator {{ agents: {}, steps: {}, .. }}", agents, steps);
