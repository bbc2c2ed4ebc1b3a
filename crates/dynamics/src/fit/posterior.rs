//! Samples the posterior with the No-U-Turn sampler of nuts-rs. This is the only file that knows that library.

use std::collections::HashMap;

use epimetra_model::Prior;
use epimetra_numeric::{distribution::normal_quantile, random::Stream};
use epimetra_text::{Result, Text, refusal, text};
use nuts_rs::{Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings};

use super::{estimate::Estimate, search::Objective};
use crate::prior;

pub const CHAINS: usize = 4;
const WARM_UP: u64 = 400;

pub struct Posterior {
    /// Each chain's draws of all parameters.
    pub chains: Vec<Vec<Vec<f64>>>,
    pub divergences: usize,
}

#[derive(Clone, Copy)]
struct Density<'a> {
    objective: &'a Objective<'a>,
    priors: &'a [Prior],
}

/// A point at which the model cannot be run; the sampler counts it as a divergence and turns back.
#[derive(Debug)]
struct Unrunnable;

impl std::fmt::Display for Unrunnable {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("the model cannot be run here")
    }
}

impl std::error::Error for Unrunnable {}

impl LogpError for Unrunnable {
    fn is_recoverable(&self) -> bool {
        true
    }
}

/// A parameter from a coordinate on the whole line, its slope, and the slope of the logarithm of that.
fn confined(coordinate: f64, (low, high): (f64, f64)) -> [f64; 3] {
    let share = 1.0 / (1.0 + (-coordinate).exp());
    match (low.is_finite(), high.is_finite()) {
        (true, true) => [low + (high - low) * share, (high - low) * share * (1.0 - share), 1.0 - 2.0 * share],
        (true, false) => [low + coordinate.exp(), coordinate.exp(), 1.0],
        _ => [coordinate, 1.0, 0.0],
    }
}

fn coordinate(value: f64, (low, high): (f64, f64)) -> f64 {
    match (low.is_finite(), high.is_finite()) {
        (true, true) => ((value - low) / (high - value)).ln().clamp(-12.0, 12.0),
        (true, false) => (value - low).max(1e-12).ln(),
        _ => value,
    }
}

impl Density<'_> {
    fn parameters(&self, position: &[f64]) -> Vec<[f64; 3]> {
        position.iter().zip(&self.objective.bounds).map(|(&coordinate, &bounds)| confined(coordinate, bounds)).collect()
    }
}

impl HasDims for Density<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".to_owned(), self.priors.len() as u64)])
    }
}

impl CpuLogpFunc for Density<'_> {
    type LogpError = Unrunnable;
    type ExpandedVector = Vec<f64>;
    type FlowParameters = ();

    fn dim(&self) -> usize {
        self.priors.len()
    }

    fn logp(&mut self, position: &[f64], gradient: &mut [f64]) -> std::result::Result<f64, Unrunnable> {
        let parameters = self.parameters(position);
        let local =
            self.objective.local(&parameters.iter().map(|[value, ..]| *value).collect::<Vec<_>>()).ok_or(Unrunnable)?;
        let mut total = local.log_likelihood;
        for (place, [value, slope, bend]) in parameters.into_iter().enumerate() {
            let (ln_density, prior_slope) = prior::ln_density(self.priors[place], value);
            total += ln_density + slope.ln();
            gradient[place] = (local.gradient[place] + prior_slope) * slope + bend;
        }
        Some(total).filter(|total| total.is_finite()).ok_or(Unrunnable)
    }

    fn expand_vector<R: nuts_rs::rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        position: &[f64],
    ) -> std::result::Result<Vec<f64>, CpuMathError> {
        Ok(position.to_vec())
    }
}

pub fn sample(
    objective: &Objective,
    estimate: &Estimate,
    priors: &[Prior],
    draws: u64,
    seed: u64,
) -> Result<Posterior> {
    objective.progress.expect(CHAINS as u64 * (WARM_UP + draws));
    let chains =
        objective.progress.map(CHAINS, |number| chain(Density { objective, priors }, estimate, number, draws, seed))?;
    let (chains, divergences): (Vec<_>, Vec<usize>) =
        chains.into_iter().collect::<Result<Vec<_>>>()?.into_iter().unzip();
    Ok(Posterior { chains, divergences: divergences.iter().sum() })
}

fn chain(
    density: Density,
    estimate: &Estimate,
    number: usize,
    draws: u64,
    seed: u64,
) -> Result<(Vec<Vec<f64>>, usize)> {
    let failed = |cause: Text| {
        refusal!(
            "no-posterior",
            "The sampler failed ({cause}). Narrow the `~` distributions.",
            "Выборка из апостериорного распределения не удалась ({cause}). Сузьте распределения после `~`.",
            cause = cause
        )
    };
    let quoted = |error: &dyn std::fmt::Display| failed(Text::verbatim(format!("`{error}`")));
    let (mut stream, mut settings) = (Stream::new(seed, number as u64), DiagNutsSettings::default());
    (settings.num_tune, settings.num_draws) = (WARM_UP, draws);
    let mut sampler =
        settings.new_chain(number as u64, CpuMath::new(density), &mut stream).map_err(|error| quoted(&error))?;
    // The chains start apart, and one of them at a rival maximum, so that their agreement means something.
    let centre = estimate.rival.as_ref().filter(|_| number == CHAINS - 1).unwrap_or(&estimate.best.parameters);
    let mut start = |spread: f64| -> Vec<f64> {
        let coordinate = |(place, &bounds): (usize, &(f64, f64))| {
            let middle = coordinate(centre[place], bounds);
            middle
                + spread
                    * normal_quantile(stream.uniform())
                    * (estimate.se(place) / confined(middle, bounds)[1]).min(0.5)
        };
        density.objective.bounds.iter().enumerate().map(coordinate).collect()
    };
    [2.0, 1.0, 0.1, 0.01].into_iter().find(|&spread| sampler.set_position(&start(spread)).is_ok()).ok_or_else(
        || failed(text!("the model cannot be run near the estimates", "вблизи оценок модель не рассчитывается")),
    )?;
    let (mut kept, mut divergences) = (Vec::new(), 0);
    for draw in 0..WARM_UP + draws {
        density.objective.progress.advance(1)?;
        let (position, progress) = sampler.draw().map_err(|error| quoted(&error))?;
        if draw >= WARM_UP {
            kept.push(density.parameters(&position).into_iter().map(|[value, ..]| value).collect());
            divergences += usize::from(progress.diverging);
        }
    }
    Ok((kept, divergences))
}
