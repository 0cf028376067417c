//! Draws `docs/lie.svg`: one agent's loss against the size of its lie.

use std::error::Error;

use plotters::prelude::*;
use truthfit::{Design, Fit, LeverageL1};

const TRUTH: [f64; 7] = [20.0, 20.6, 20.7, 21.4, 21.5, 22.3, 23.6];
const LIAR: usize = 6;

fn main() -> Result<(), Box<dyn Error>> {
    let rows: [[f64; 2]; 7] = std::array::from_fn(|agent| [1.0, agent as f64]);
    let design = Design::<7, 2, f64>::new(&rows)?;
    let mechanism = LeverageL1::new(&design);

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/lie.svg");
    let root = SVGBackend::new(path, (640, 340)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&root)
        .margin(14)
        .x_label_area_size(42)
        .y_label_area_size(52)
        .build_cartesian_2d(-2.0..3.0, 0.0..2.0)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(("sans-serif", 15))
        .x_desc("the lie: report minus true value")
        .y_desc("the agent's own error")
        .draw()?;

    type Rule<'a> = &'a dyn Fn(&[f64]) -> Result<Fit<2, f64>, truthfit::Error>;
    let rules: [(&str, RGBColor, Rule); 2] = [
        ("least squares: a lie pays", RGBColor(213, 94, 0), &|y| {
            design.least_squares(y)
        }),
        ("truthfit: none does", RGBColor(0, 114, 178), &|y| {
            mechanism.fit(y)
        }),
    ];
    for (label, color, rule) in rules {
        let loss = |lie: f64| {
            let mut reports = TRUTH;
            reports[LIAR] += lie;
            rule(&reports).map(|fit| (lie, (fit.predict(&rows[LIAR]) - TRUTH[LIAR]).abs()))
        };
        let curve = (-20..=30).map(|step| loss(f64::from(step) / 10.0));
        let style = color.stroke_width(3);
        chart
            .draw_series(LineSeries::new(
                curve.collect::<Result<Vec<_>, _>>()?,
                style,
            ))?
            .label(label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        chart.draw_series([Circle::new(loss(0.0)?, 6, color.filled())])?;
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 17))
        .draw()?;
    root.present()?;
    println!("wrote {path}");
    Ok(())
}
