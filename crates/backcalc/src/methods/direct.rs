//! The two methods without a penalty: the triangular system as it is, and EM with smoothing.

use epimetra_numeric::{chance, work::Progress};
use epimetra_text::{Result, refusal};

use super::{Draws, Estimate, Study, courses};
use crate::{
    band::{self, dot},
    kernel::Kernel,
};

/// Solves for each period's infections in turn. The draws carry Poisson noise through the same equations.
pub fn linear(study: &Study, draws: Draws) -> Result<Estimate> {
    let kernels = study.kernels();
    let solved = |noise: &mut dyn FnMut() -> f64| {
        let one = |(kernel, series): (&Kernel, &crate::kernel::Series)| {
            substitute(kernel, series.diagnoses.iter().map(|y| y + y.sqrt() * noise()))
        };
        courses(&kernels, kernels.iter().zip(&study.series).map(one))
    };
    let best = solved(&mut || 0.0);
    if !best.iter().flat_map(|course| &course.infections).all(|infections| infections.abs() < 1e100) {
        return Err(refusal!(
            "no-solution",
            "The linear method divides by the chance of diagnosis in the very period of infection, which here is zero \
             or too small. Leave out `--method` to use the default one.",
            "Линейный метод делит на вероятность выявления в периоде самого заражения, а здесь она равна нулю или \
             слишком мала. Уберите `--method`, чтобы применить метод по умолчанию."
        ));
    }
    let draws = draws.map(|stream| solved(&mut || chance::normal(stream)));
    Ok(Estimate { courses: best, draws, scatter: 0.0, converged: true })
}

fn substitute(kernel: &Kernel, counts: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut infections = vec![0.0; kernel.unknowns()];
    for ((period, row), y) in (kernel.earlier..).zip(kernel.design()).zip(counts) {
        infections[period] = (y - row.times(&infections)) / row.at(period);
    }
    infections
}

/// EM with a binomial smoothing step (Becker, Watson and Carlin 1991).
#[derive(Clone, Copy, Debug)]
pub struct Ems {
    /// Even: each value is averaged with this many neighbours.
    pub smooth: usize,
    /// It stops when a step changes the curve by less than this share of its length.
    pub tolerance: f64,
    pub most_steps: usize,
}

impl Ems {
    /// The draws are refits to Poisson counts around the fit.
    pub fn fit(self, study: &Study, draws: Draws, progress: &Progress) -> Result<Estimate> {
        let kernels = study.kernels();
        let (best, converged): (Vec<_>, Vec<_>) =
            kernels.iter().zip(&study.series).map(|(kernel, series)| self.iterate(kernel, &series.diagnoses)).unzip();
        let best = courses(&kernels, best);
        let refit = |number: usize| {
            let stream = &mut draws.stream(number);
            let one = |(kernel, course): (&Kernel, &crate::kernel::Course)| {
                let counts: Vec<f64> = course.diagnoses.iter().map(|&mean| chance::count(mean, 0.0, stream)).collect();
                self.iterate(kernel, &counts).0
            };
            courses(&kernels, kernels.iter().zip(&best).map(one))
        };
        let draws = progress.map(draws.count.min(400), refit)?;
        Ok(Estimate { courses: best, draws, scatter: 0.0, converged: !converged.contains(&false) })
    }

    fn iterate(self, kernel: &Kernel, counts: &[f64]) -> (Vec<f64>, bool) {
        let ratio = |a: f64, b: f64| if b > 0.0 { a / b } else { 0.0 };
        let (seen, weights) = (kernel.shares_seen(), self.weights());
        let mut infections = vec![counts.iter().sum::<f64>() / counts.len() as f64; kernel.unknowns()];
        for _ in 0..=self.most_steps {
            let fitted = band::times(kernel.design(), &infections);
            let excess: Vec<f64> = counts.iter().zip(fitted).map(|(&y, mean)| ratio(y, mean)).collect();
            let credit = band::transposed_times(kernel.design(), &excess, infections.len());
            let stepped: Vec<f64> = (0..seen.len()).map(|s| ratio(infections[s] * credit[s], seen[s])).collect();
            let next = smoothed(&stepped, &weights);
            let change: f64 = next.iter().zip(&infections).map(|(new, old)| (new - old).powi(2)).sum();
            let settled = ratio(change, dot(&infections, &infections)).sqrt() < self.tolerance;
            infections = next;
            if settled {
                return (infections, true);
            }
        }
        (infections, false)
    }

    fn weights(self) -> Vec<f64> {
        let mut weights = vec![1.0];
        (0..self.smooth).for_each(|i| weights.push(weights[i] * (self.smooth - i) as f64 / (i + 1) as f64));
        weights
    }
}

/// Near the ends, the weights that fall inside are scaled to add up to one.
fn smoothed(values: &[f64], weights: &[f64]) -> Vec<f64> {
    let half = weights.len() / 2;
    let average = |place: usize| {
        let (from, to) = (place.saturating_sub(half), values.len().min(place + half + 1));
        let inside = &weights[from + half - place..to + half - place];
        dot(inside, &values[from..to]) / inside.iter().sum::<f64>()
    };
    (0..values.len()).map(average).collect()
}
