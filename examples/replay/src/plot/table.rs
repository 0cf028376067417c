//! One round's fitted values against its reports.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

use super::{CONTRAST, FIT, FONT, axis, save, tick};
use crate::agents::Agents;
use crate::model::Fits;

pub fn table(
    name: &str,
    agents: &Agents,
    reports: &[Option<f64>],
    fits: &Fits,
    path: &Path,
) -> Result<()> {
    let least = fits.least_squares.iter();
    let series: Vec<_> = least
        .map(|beta| ("least squares", CONTRAST.stroke_width(1), beta))
        .chain([("fit", FIT.filled(), &fits.chosen)])
        .collect();
    save(path, (720, 560), |area| {
        let points = series
            .iter()
            .flat_map(|(_, _, beta)| agents.predictions(reports, beta));
        let range = axis(points.flat_map(<[f64; 2]>::from))?;
        let mut chart = ChartBuilder::on(area)
            .caption(format!("{name} by {}", agents.terms.join(", ")), (FONT, 20))
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(range.clone(), range.clone())?;
        let label = |&value: &f64| tick(value, &range);
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style((FONT, 15))
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .x_desc(format!("reported {name}"))
            .y_desc(format!("fitted {name}"))
            .draw()?;
        let diagonal = [(range.start, range.start), (range.end, range.end)];
        chart.draw_series(LineSeries::new(diagonal, BLACK.mix(0.3)))?;
        for &(label, style, beta) in &series {
            let points = agents.predictions(reports, beta);
            chart
                .draw_series(points.map(|point| Circle::new(point, 4, style)))?
                .label(label)
                .legend(move |at| Circle::new(at, 4, style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperLeft)
            .label_font((FONT, 16))
            .draw()?;
        Ok(())
    })
}
