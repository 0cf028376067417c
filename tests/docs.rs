//! Tests that are documentation, or that must not compile.

#![no_std]

/// A design's text compiles with the version that wrote it,
///
/// ```
/// static DESIGN: truthfit::Design<32, 4> = truthfit_support::written_design!(single);
/// ```
///
/// and the same text does not if it names another:
///
/// ```compile_fail,E0080
/// static DESIGN: truthfit::Design<32, 4> = truthfit_support::written_design!(stale);
/// ```
#[cfg(doctest)]
struct StaleDesign;

/// The manual's examples run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/firmware.md")]
#[doc = include_str!("../docs/mechanisms.md")]
mod manual {}
