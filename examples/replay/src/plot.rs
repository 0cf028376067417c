//! The fitted values against the reports, as SVG.

use std::path::Path;

use anyhow::{Result, ensure};
use plotters::prelude::*;

use crate::data::Data;
use crate::fitting::Fits;

pub fn draw(data: &Data, fits: &Fits, path: &Path) -> Result<()> {
    let series = [
        (
            "least squares",
            RGBColor(213, 94, 0).stroke_width(1),
            &fits.least_squares,
        ),
        ("fit", RGBColor(0, 114, 178).filled(), &fits.chosen),
    ];
    let points = series
        .iter()
        .flat_map(|(_, _, beta)| data.predictions(beta));
    let (low, high) = points.fold((f64::MAX, f64::MIN), |(low, high), (a, b)| {
        (low.min(a).min(b), high.max(a).max(b))
    });
    let margin = (0.05 * (high - low)).max(1e-9 * high.abs()).max(1e-100);
    let (low, high) = (low - margin, high + margin);
    ensure!(high - low < 1e300, "the values are too large");

    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (720, 560)).into_drawing_area();
        root.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&root)
            .caption(
                format!("{} by {}", data.report_name, data.names.join(", ")),
                ("sans-serif", 20),
            )
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(low..high, low..high)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style(("sans-serif", 15))
            .x_desc(format!("reported {}", data.report_name))
            .y_desc(format!("fitted {}", data.report_name))
            .draw()?;
        chart.draw_series(LineSeries::new([(low, low), (high, high)], BLACK.mix(0.3)))?;
        for (label, style, beta) in series {
            let dots = data
                .predictions(beta)
                .map(|point| Circle::new(point, 4, style));
            chart
                .draw_series(dots)?
                .label(label)
                .legend(move |at| Circle::new(at, 4, style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(("sans-serif", 16))
            .draw()?;
        root.present()?;
    }
    Ok(std::fs::write(path, svg)?)
}
