//! Pictures of the results, as SVG.

mod history;
mod table;

use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use plotters::coord::Shift;
use plotters::prelude::*;

pub use history::History;
pub use table::table;

/// Two of Okabe and Ito's colours, which colour-blind readers can tell apart.
const FIT: RGBColor = RGBColor(0, 114, 178);
const CONTRAST: RGBColor = RGBColor(213, 94, 0);
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Writes the file only once the whole picture is drawn.
fn save(path: &Path, size: (u32, u32), draw: impl FnOnce(&Area) -> Result<()>) -> Result<()> {
    let write = || {
        let mut svg = String::new();
        {
            let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            area.fill(&WHITE)?;
            draw(&area)?;
            area.present()?;
        }
        // A name from the file may hold characters that XML forbids.
        svg.retain(|c| c == '\n' || !c.is_control());
        anyhow::Ok(fs::write(path, svg)?)
    };
    write().with_context(|| format!("cannot plot to {}", path.display()))
}

/// An axis that holds the values with a margin, and has a length even if they are all equal.
fn axis(values: impl Iterator<Item = f64>) -> Result<Range<f64>> {
    let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    let (low, high) = values.fold((f64::MAX, f64::MIN), widen);
    let size = low.abs().max(high.abs());
    let margin = match high - low {
        // Any smaller difference is rounding, and plotters cannot place ticks within it.
        spread if spread > (1e-11 * size).max(1e-100) => 0.05 * spread,
        _ if size > 1e-100 => 0.05 * size,
        _ => 1.0,
    };
    ensure!(size < 1e300, "the values are too large");
    Ok(low - margin..high + margin)
}

/// A tick's value, to as many digits as tell it from its neighbours on the axis.
fn tick(value: f64, axis: &Range<f64>) -> String {
    let finest = (axis.end - axis.start).log10().floor() - 2.0;
    let digits = value.abs().log10().floor() - finest;
    if digits < 0.0 {
        return "0".into();
    }
    let rounded = format!("{value:.*e}", digits as usize)
        .parse()
        .unwrap_or(value);
    let (plain, scientific) = (format!("{rounded}"), format!("{rounded:e}"));
    if plain.len() <= scientific.len().max(8) {
        plain
    } else {
        scientific
    }
}
