//! One round of each lottery, and the exact expectation of one.

use truthfit::{
    Design, Error, Fit, PartialInterpolation, Pcg32, PowerLottery, SeedableRng, VolumeSampling,
};

fn main() -> Result<(), Error> {
    let rows: [[f32; 2]; 8] = std::array::from_fn(|agent| [1.0, agent as f32]);
    let reports = [1.2, 2.7, 5.3, 6.8, 9.4, 10.6, 13.1, 15.2];
    let design = Design::<8, 2>::new(&rows)?;
    // In the field, use a generator that agents cannot predict.
    let mut rng = Pcg32::seed_from_u64(7);

    // The sample is secret, so everyone must report.
    let partial = PartialInterpolation::new(&design);
    let fit = partial.draw(&mut rng).fit(&reports)?;
    println!("partial interpolation: {:.2?}", fit.coefficients());

    // These two may ask the sampled agents alone.
    let poll = |agents: &[usize]| {
        print!("polled {agents:?} for ");
        agents
            .iter()
            .map(|&agent| reports[agent])
            .collect::<Vec<_>>()
    };
    let draw = VolumeSampling::new(&design).draw(&mut rng);
    let answers = poll(draw.agents());
    println!(
        "volume sampling: {:.2?}",
        draw.fit_sampled(&answers)?.coefficients()
    );
    let draw = PowerLottery::new(&design, 4.0)?.draw(&mut rng);
    let answers = poll(draw.agents());
    println!(
        "the power lottery: {:.2?}",
        draw.fit_sampled(&answers)?.coefficients()
    );

    let squared_error = |fit: Fit<2>| -> f32 {
        rows.iter()
            .zip(reports)
            .map(|(row, y)| (fit.predict(row) - y).powi(2))
            .sum()
    };
    let mut expected = 0.0;
    for (probability, draw) in partial.outcomes() {
        expected += probability * squared_error(draw.fit(&reports)?);
    }
    let ratio = expected / squared_error(design.least_squares(&reports)?);
    println!(
        "partial interpolation's exact ratio here: {ratio:.3}, proven {}",
        partial.ratio()
    );
    Ok(())
}
