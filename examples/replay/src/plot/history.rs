//! The coefficients over the rounds, each in a panel with its own scale.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

use super::{Area, CONTRAST, FIT, FONT, axis, save, tick};
use crate::notes::counted;

/// Sizes in pixels.
const WIDTH: u32 = 1000;
const PANEL: u32 = 170;
const SIDE: u32 = 100;
const TITLE: u32 = 44;
const FOOT: u32 = 30;
/// About the width of a digit in a tick's label.
const LETTER: usize = 8;
/// Rounds are drawn in at most this many groups, about one a pixel, so the file stays small.
const GROUPS: usize = 800;
/// Up to this many rounds, each gets a dot.
const DOTTED: usize = 100;

pub struct History {
    names: Vec<String>,
    /// Each round's place in time. They rise by one, but over windows that were left out.
    ticks: Vec<i64>,
    /// For each coefficient, its value in each round, or NaN where there was no fit.
    values: Vec<Vec<f64>>,
}

/// Where the rounds lie along the page.
struct Timeline {
    places: Vec<f64>,
    /// Whether the places are the rounds' own numbers, and not just their order.
    numbered: bool,
    range: Range<f64>,
}

impl History {
    pub fn new(coefficients: usize) -> Self {
        Self {
            names: Vec::new(),
            ticks: Vec::new(),
            values: vec![Vec::new(); coefficients],
        }
    }

    pub fn push(&mut self, name: String, tick: i64, beta: Option<&[f64]>) {
        self.names.push(name);
        self.ticks.push(tick);
        for (k, values) in self.values.iter_mut().enumerate() {
            values.push(beta.map_or(f64::NAN, |beta| beta[k]));
        }
    }

    pub fn draw(&self, report: &str, round: &str, terms: &[String], path: &Path) -> Result<()> {
        let rounds = counted(self.names.len(), "round");
        let title = match self.values[0].iter().filter(|value| value.is_nan()).count() {
            0 => format!("{report}: coefficients over {rounds}"),
            gaps => format!("{report}: coefficients over {rounds}, {gaps} not fitted (orange)"),
        };
        let panels = PANEL * terms.len() as u32;
        save(path, (WIDTH, TITLE + panels + FOOT), |area| {
            let timeline = self.timeline()?;
            let (head, rest) = area.split_vertically(TITLE);
            let (body, foot) = rest.split_vertically(panels);
            head.margin(10, 0, 0, 0).titled(&title, (FONT, 20))?;
            foot.titled(round, (FONT, 16))?;
            let areas = body.split_evenly((terms.len(), 1));
            for ((area, term), values) in areas.iter().zip(terms).zip(&self.values) {
                self.panel(area, term, values, &timeline)?;
            }
            Ok(())
        })
    }

    fn timeline(&self) -> Result<Timeline> {
        let numbers: Vec<f64> = self
            .names
            .iter()
            .map_while(|name| name.parse().ok())
            .collect();
        let numbered = numbers.len() == self.names.len()
            && numbers.is_sorted_by(|a, b| a < b)
            && numbers.iter().all(|number| number.is_finite());
        let order = || {
            self.ticks
                .iter()
                .map(|tick| (tick - self.ticks[0]) as f64)
                .collect()
        };
        let places = if numbered { numbers } else { order() };
        Ok(Timeline {
            range: axis(places.iter().copied())?,
            places,
            numbered,
        })
    }

    fn panel(&self, area: &Area, term: &str, values: &[f64], timeline: &Timeline) -> Result<()> {
        let range = axis(values.iter().copied())?;
        let area = area.titled(term, (FONT, 16))?;
        let mut chart = ChartBuilder::on(&area)
            .margin(4)
            .margin_right(SIDE)
            .x_label_area_size(26)
            .y_label_area_size(SIDE)
            .build_cartesian_2d(timeline.range.clone(), range.clone())?;
        let whole = timeline.places.iter().all(|place| place.fract() == 0.0);
        let name = |&place: &f64| match place {
            _ if whole && (place - place.round()).abs() > 1e-6 => String::new(),
            _ if whole && timeline.numbered => format!("{}", place.round() + 0.0),
            _ if timeline.numbered => tick(place, &timeline.range),
            _ => {
                let round = self
                    .ticks
                    .binary_search(&(self.ticks[0] + place.round() as i64));
                round.map_or(String::new(), |round| self.names[round].clone())
            }
        };
        let longest = self.names.iter().map(|name| name.len()).fold(0, usize::max);
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style((FONT, 14))
            .x_labels((GROUPS / (LETTER * (longest + 2))).clamp(2, 12))
            .y_labels(6)
            .x_label_formatter(&name)
            .y_label_formatter(&|&value| tick(value, &range))
            .draw()?;

        let points: Vec<(f64, f64)> = timeline
            .places
            .iter()
            .copied()
            .zip(values.iter().copied())
            .collect();
        let groups = points.chunks(points.len().div_ceil(GROUPS));
        let gaps = groups
            .clone()
            .filter_map(|group| group.iter().find(|(_, y)| y.is_nan()));
        let mark_top = range.start + 0.06 * (range.end - range.start);
        chart.draw_series(gaps.map(|&(x, _)| {
            PathElement::new([(x, range.start), (x, mark_top)], CONTRAST.stroke_width(2))
        }))?;
        let extremes: Vec<_> = groups.map(extremes).collect();
        for run in extremes.split(Option::is_none) {
            let mut line: Vec<(f64, f64)> = run.iter().flatten().flatten().copied().collect();
            line.dedup();
            if points.len() <= DOTTED || line.len() == 1 {
                chart.draw_series(line.iter().map(|&at| Circle::new(at, 3, FIT.filled())))?;
            }
            chart.draw_series(LineSeries::new(line, FIT))?;
        }
        Ok(())
    }
}

/// A group's lowest and highest points, in order of time, so that no spike is lost.
fn extremes(group: &[(f64, f64)]) -> Option<[(f64, f64); 2]> {
    let fitted = || group.iter().copied().filter(|(_, y)| !y.is_nan());
    let low = fitted().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let high = fitted().max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(if low.0 < high.0 {
        [low, high]
    } else {
        [high, low]
    })
}
