//! Twelve thermostats each report a wanted temperature, and the controller can set only a plane
//! over the floor. One occupant exaggerates.

use truthfit::{Design, Error, Fit, LeverageL1};

/// Metres east, metres north, and the temperature wanted there.
const OFFICES: [[f32; 3]; 12] = [
    [0.0, 0.0, 20.1],
    [6.0, 0.0, 20.9],
    [12.0, 0.0, 21.0],
    [18.0, 0.0, 22.2],
    [0.0, 5.0, 20.6],
    [6.0, 5.0, 20.4],
    [12.0, 5.0, 21.7],
    [18.0, 5.0, 21.8],
    [0.0, 10.0, 22.5],
    [6.0, 10.0, 21.1],
    [12.0, 10.0, 21.3],
    [18.0, 10.0, 22.4],
];
const LIAR: usize = 8;

fn main() -> Result<(), Error> {
    let rows = OFFICES.map(|[east, north, _]| [1.0, east, north]);
    let wanted = OFFICES.map(|[_, _, wanted]| wanted);
    let design = Design::<12, 3>::new(&rows)?;
    let mechanism = LeverageL1::new(&design);

    println!(
        "Occupant {LIAR} wants {:.1} °C. What does that office get?\n",
        wanted[LIAR]
    );
    println!("  reports   least squares   truthfit");
    for exaggeration in [0.0, 1.0, 2.0, 3.0] {
        let mut reports = wanted;
        reports[LIAR] += exaggeration;
        let gamed = design.least_squares(&reports)?.predict(&rows[LIAR]);
        let ours = mechanism.fit(&reports)?.predict(&rows[LIAR]);
        println!(
            "  {:4.1} °C   {gamed:10.2} °C   {ours:5.2} °C",
            reports[LIAR]
        );
    }
    println!("\nExaggerating moves least squares, and does not move truthfit.");

    let squared_error = |fit: Fit<3>| -> f32 {
        let errors = rows.iter().zip(wanted).map(|(row, y)| fit.predict(row) - y);
        errors.map(|error| error * error).sum()
    };
    let best = squared_error(design.least_squares(&wanted)?);
    let ours = squared_error(mechanism.fit(&wanted)?);
    println!("\nWith honest reports, the squared error is {ours:.2} against {best:.2}.");
    println!(
        "That is {:.2} times the optimum; the proven worst case is {}.",
        ours / best,
        mechanism.ratio()
    );
    Ok(())
}
