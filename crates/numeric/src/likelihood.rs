//! The maximum of a smooth log-likelihood whose parameters are of order one: logits and logarithms.

use crate::{
    Matrix, Vector,
    differences::{gradient, hessian, second},
};

/// Long enough for the log-likelihood of millions of people, whose rounding a shorter step would magnify.
const CURVATURE_STEP: f64 = 2e-3;

#[derive(Clone, Debug)]
pub struct Maximum {
    pub parameters: Vec<f64>,
    pub log_likelihood: f64,
    pub converged: bool,
}

/// BFGS on central differences. A parameter whose best value is infinite stops where the gain becomes negligible.
pub fn maximise(log_likelihood: &dyn Fn(&[f64]) -> f64, start: &[f64]) -> Maximum {
    const MOST_STEPS: usize = 2000;
    const LONGEST_STEP: f64 = 2.0;
    let mut point = Vector::from_column_slice(start);
    let (mut value, mut slope) = (log_likelihood(start), gradient(log_likelihood, start));
    let mut inverse = diagonal_inverse(log_likelihood, start);
    let mut is_fresh = true;
    for _ in 0..MOST_STEPS {
        let direction = &inverse * &slope;
        let promised = direction.dot(&slope);
        let lengths = (0..40).map(|halvings| (LONGEST_STEP / direction.amax()).min(1.0) * 0.5f64.powi(halvings));
        let mut trials = lengths.map(|length| (length, log_likelihood((&point + &direction * length).as_slice())));
        let is_worthwhile = promised > 1e-10 + 1e-15 * value.abs();
        let found =
            is_worthwhile.then(|| trials.find(|(length, trial)| *trial > value + 1e-4 * length * promised)).flatten();
        let Some((length, better)) = found else {
            if is_fresh {
                let converged = value.is_finite() && promised < 1e-4 + 1e-12 * value.abs();
                return Maximum { parameters: point.data.into(), log_likelihood: value, converged };
            }
            // A stale curvature can hide a gain, so the last word is a fresh one's.
            (inverse, is_fresh) = (diagonal_inverse(log_likelihood, point.as_slice()), true);
            continue;
        };
        let step = direction * length;
        point += &step;
        let new_slope = gradient(log_likelihood, point.as_slice());
        update(&mut inverse, &step, &(&slope - &new_slope));
        (value, slope, is_fresh) = (better, new_slope, false);
    }
    Maximum { parameters: point.data.into(), log_likelihood: value, converged: false }
}

fn update(inverse: &mut Matrix, step: &Vector, change: &Vector) {
    let curvature = step.dot(change);
    if curvature > 1e-12 * step.norm() * change.norm() {
        let mapped = &*inverse * change;
        inverse.ger((1.0 + change.dot(&mapped) / curvature) / curvature, step, step, 1.0);
        inverse.ger(-1.0 / curvature, &mapped, step, 1.0);
        inverse.ger(-1.0 / curvature, step, &mapped, 1.0);
    }
}

fn diagonal_inverse(function: &dyn Fn(&[f64]) -> f64, point: &[f64]) -> Matrix {
    Matrix::from_diagonal(&Vector::from_fn(point.len(), |place, _| {
        1.0 / second(function, point, [place, place], CURVATURE_STEP).abs().max(1e-2)
    }))
}

/// Standard errors by the delta method, from the observed information at a maximum.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    point: Vec<f64>,
    covariance: Matrix,
}

impl Uncertainty {
    /// A flat direction gets a standard error of 100 rather than none, so that it spoils only what depends on it.
    pub fn at(log_likelihood: &dyn Fn(&[f64]) -> f64, point: &[f64]) -> Uncertainty {
        const FLAT: f64 = 1e-4;
        let count = point.len();
        let information = -hessian(log_likelihood, point, CURVATURE_STEP);
        let is_finite = information.iter().all(|entry| entry.is_finite());
        let covariance =
            is_finite.then(|| information.try_symmetric_eigen(f64::EPSILON, 100_000)).flatten().map(|mut eigen| {
                eigen.eigenvalues.apply(|value| *value = 1.0 / value.max(FLAT));
                eigen.recompose()
            });
        Uncertainty {
            point: point.to_vec(),
            covariance: covariance.unwrap_or_else(|| Matrix::from_element(count, count, f64::NAN)),
        }
    }

    pub fn standard_error(&self, function: &dyn Fn(&[f64]) -> f64) -> f64 {
        let slope = gradient(function, &self.point);
        (&self.covariance * &slope).dot(&slope).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_normal_sample_gives_its_mean_and_spread_with_their_textbook_errors() {
        let sample = [1.0, 2.0, 3.0, 6.0];
        let normal = |p: &[f64]| sample.iter().map(|x| -p[1] - 0.5 * ((x - p[0]) / p[1].exp()).powi(2)).sum::<f64>();
        let Maximum { parameters, converged, .. } = maximise(&normal, &[-5.0, 0.0]);
        assert!(converged && (parameters[0] - 3.0).abs() < 1e-4 && ((2.0 * parameters[1]).exp() - 3.5).abs() < 1e-4);
        let error = Uncertainty::at(&normal, &parameters).standard_error(&|p| p[0]);
        assert!((error - (3.5f64 / 4.0).sqrt()).abs() < 1e-4);
    }

    #[test]
    fn only_what_the_data_fix_has_a_small_error() {
        let ridge = |p: &[f64]| -0.5 * (p[0] + p[1] - 1.0).powi(2);
        let errors = Uncertainty::at(&ridge, &maximise(&ridge, &[0.0, 0.0]).parameters);
        assert!((errors.standard_error(&|p| p[0] + p[1]) - 1.0).abs() < 1e-4);
        assert!(errors.standard_error(&|p| p[0]) > 50.0);
    }

    #[test]
    fn errors_are_those_of_the_inverse_information_however_the_parameters_are_tied() {
        let stream = &mut crate::random::Stream::new(1, 0);
        for trial in 0..300 {
            let count = 2 + trial % 5;
            // Scales far apart and repeated eigenvalues are where an eigenvalue iteration goes wrong.
            let root =
                Matrix::from_fn(count, count, |row, _| (3.0 * stream.uniform()).floor() * 10f64.powi(row as i32 % 3));
            let information = root.tr_mul(&root) + Matrix::identity(count, count);
            let normal =
                |p: &[f64]| -0.5 * (&information * Vector::from_column_slice(p)).dot(&Vector::from_column_slice(p));
            let error = Uncertainty::at(&normal, &vec![0.0; count]).standard_error(&|p| p[0]);
            let expected = information.clone().cholesky().unwrap().inverse()[(0, 0)].sqrt();
            assert!((error / expected - 1.0).abs() < 1e-6, "{information} {error} {expected}");
        }
    }
}
