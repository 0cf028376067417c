//! quantreg's two Fortran solvers, called directly so that R's overhead does not flatter us.
//!
//! The settings are the defaults of `rq.fit.br` and `rq.fit.fnb`. Buffers are allocated once.

use std::ffi::c_void;

use libloading::Library;

const DEBIAN_PATH: &str = "/usr/lib/R/site-library/quantreg/libs/quantreg.so";

/// The duality gap at which the interior-point method stops.
pub const GAP: f64 = 1e-6;

pub fn load() -> Result<Library, libloading::Error> {
    let path = std::env::var_os("QUANTREG_SO").unwrap_or(DEBIAN_PATH.into());
    // SAFETY: the library's initialisers do nothing.
    unsafe { Library::new(path) }
}

/// Calls a Fortran routine, which takes every argument by reference.
macro_rules! call {
    ($routine:expr; $($argument:expr),* $(,)?) => {{
        let routine: unsafe extern "C" fn($(call!(@pointer $argument)),*) = std::mem::transmute($routine);
        routine($($argument.as_mut_ptr().cast()),*)
    }};
    (@pointer $argument:expr) => { *mut c_void };
}

type Routine = unsafe extern "C" fn();

fn routine(library: &Library, name: &[u8]) -> Routine {
    // SAFETY: the pointer is only called after `call!` has given it its true arguments.
    *unsafe { library.get(name) }.unwrap()
}

/// Barrodale and Roberts's simplex method.
pub fn simplex<const D: usize>(
    library: &Library,
    rows: &[[f64; D]],
    quantile: f64,
) -> impl FnMut(&[f64]) -> [f64; D] {
    let (rqbr, n) = (routine(library, b"rqbr_"), rows.len());
    let mut x: Vec<f64> = (0..D)
        .flat_map(|k| rows.iter().map(move |row| row[k]))
        .collect();
    let [
        mut y,
        mut residuals,
        mut work,
        mut duals,
        mut solutions,
        mut limits,
        mut tests,
    ] = [n, n, n, 2 * n, 2 * (D + 3), 4 * D, 4 * D].map(|len| vec![0.0_f64; len]);
    let mut tableau = vec![0.0_f64; (n + 5) * (D + 4)];
    let (mut marks, mut basis) = (vec![0_i32; n], vec![0_i32; 2 * D]);
    let [mut m, mut p, mut m5, mut p3, mut p4] =
        [n, D, n + 5, D + 3, D + 4].map(|size| [size as i32]);
    let mut tolerance = [f64::EPSILON.powf(2.0 / 3.0)];
    move |reports| {
        let mut beta = [0.0; D];
        y.copy_from_slice(reports);
        // SAFETY: the arguments and their lengths are those that `rq.fit.br` passes.
        unsafe {
            call!(rqbr; m, p, m5, p3, p4, x, y, [quantile], tolerance, [1_i32], beta, residuals,
                marks, tableau, work, [2_i32], [2_i32], solutions, duals, [0_i32], basis,
                [0.0_f64; D], [0.0_f64], limits, tests, [f64::MAX], [0_i32]);
        }
        beta
    }
}

/// Portnoy and Koenker's Frisch–Newton interior-point method.
pub fn interior_point<const D: usize>(
    library: &Library,
    rows: &[[f64; D]],
) -> impl FnMut(&[f64]) -> [f64; D] {
    let (rqfnb, n) = (routine(library, b"rqfnb_"), rows.len());
    let mut x = rows.as_flattened().to_vec();
    let half_sums: [f64; D] = std::array::from_fn(|k| rows.iter().map(|row| row[k] / 2.0).sum());
    let [mut y, mut d, mut u, mut work, mut small] =
        [n, n, n, 10 * n, (D + 3) * D].map(|len| vec![0.0_f64; len]);
    move |reports| {
        y.iter_mut()
            .zip(reports)
            .for_each(|(y, report)| *y = -report);
        d.fill(1.0);
        u.fill(1.0);
        work[..n].fill(0.5);
        let mut sums = half_sums;
        // SAFETY: the arguments and their lengths are those that `rq.fit.fnb` passes.
        unsafe {
            call!(rqfnb; [n as i32], [D as i32], x, y, sums, d, u, [0.99995_f64], [GAP], work,
                small, [0_i32; 3], [0_i32]);
        }
        std::array::from_fn(|k| -small[k])
    }
}
