//! Standard errors from a likelihood's curvature, and draws of parameters that follow them.

use epimetra_numeric::{Matrix, Vector, chance, differences, random::Stream};

/// With a short step, since a loss may bend sharply where the curve of infections nears zero.
pub fn hessian(loss: impl Fn(&[f64]) -> f64, point: &[f64]) -> Matrix {
    differences::hessian(&loss, point, 1e-4)
}

/// The inverse of the observed Hessian; `None` unless the point is a true minimum.
pub fn covariance(negative_log_likelihood: impl Fn(&[f64]) -> f64, point: &[f64]) -> Option<Matrix> {
    let inverse = hessian(negative_log_likelihood, point).cholesky()?.inverse();
    inverse.iter().all(|cell| cell.is_finite()).then_some(inverse)
}

/// Estimated parameters with their covariance, where the data give one.
#[derive(Clone, Debug)]
pub struct Parameters {
    pub values: Vec<f64>,
    pub covariance: Option<Matrix>,
}

impl Parameters {
    /// A function of the parameters, with its standard error by the delta method (NaN without a covariance).
    pub fn derived(&self, function: impl Fn(&[f64]) -> f64) -> (f64, f64) {
        let variance = |covariance: &Matrix| {
            let gradient = differences::gradient(&function, &self.values);
            gradient.dot(&(covariance * &gradient))
        };
        (function(&self.values), self.covariance.as_ref().map_or(f64::NAN, variance).sqrt())
    }

    /// Draws from the normal distribution whose deviations are `widening` times the standard errors.
    pub fn sampler(&self, widening: f64) -> Option<impl Fn(&mut Stream) -> Vec<f64> + Sync + '_> {
        let root = self.covariance.clone()?.cholesky()?.unpack() * widening;
        Some(move |stream: &mut Stream| {
            let shifts = &root * Vector::from_fn(self.values.len(), |_, _| chance::normal(stream));
            self.values.iter().zip(&shifts).map(|(value, shift)| value + shift).collect()
        })
    }
}
