//! Random draws that give a number for any argument, where `rand_distr` would give an error.
//!
//! They serve bootstraps and intervals. The engine has its own, which are the same on every processor.

use rand_distr::{Binomial, Distribution, Gamma, Poisson, StandardNormal};

use crate::random::Stream;

pub fn normal(stream: &mut Stream) -> f64 {
    StandardNormal.sample(stream)
}

/// With scale 1. All of it lies at zero if the shape does.
pub fn gamma(shape: f64, stream: &mut Stream) -> f64 {
    Gamma::new(shape, 1.0).map_or(if shape == 0.0 { 0.0 } else { f64::NAN }, |gamma| gamma.sample(stream))
}

/// A count with variance μ + (scatter × μ)². A mean that no count can have is given back as it is.
pub fn count(mean: f64, scatter: f64, stream: &mut Stream) -> f64 {
    let mean = if scatter > 0.0 { mean * scatter * scatter * gamma(scatter.powi(-2), stream) } else { mean };
    Poisson::new(mean).map_or(mean, |poisson| poisson.sample(stream))
}

/// Shares `people` out at random in proportion to the weights, telling `take` each place that gets any.
pub fn multinomial(people: f64, weights: &[f64], stream: &mut Stream, mut take: impl FnMut(usize, f64)) {
    let (mut left, mut weight_left) = (people as u64, weights.iter().sum::<f64>());
    let last = weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0);
    for (place, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
        let share = if place == last || weight >= weight_left { 1.0 } else { weight / weight_left };
        let drawn = Binomial::new(left, share).map_or(0, |binomial| binomial.sample(stream));
        take(place, drawn as f64);
        (left, weight_left) = (left - drawn, weight_left - weight);
        if left == 0 {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::{mean, variance};

    #[track_caller]
    fn assert_moments(expected: f64, spread: f64, draw: impl Fn(&mut Stream) -> f64) {
        let scores: Vec<f64> =
            (0..4000).map(|number| (draw(&mut Stream::new(1, number)) - expected) / spread.sqrt()).collect();
        // Four standard errors of the mean, and of the variance at an excess kurtosis of 3.
        assert!(mean(&scores).abs() < 0.064 && (variance(&scores) - 1.0).abs() < 0.142, "{expected}");
    }

    #[test]
    fn draws_have_their_moments_from_small_counts_to_huge_ones() {
        for size in [2.0, 40.0, 1e6, 1e14] {
            assert_moments(size, size, |stream| gamma(size, stream));
            assert_moments(size, size, |stream| count(size, 0.0, stream));
            assert_moments(size, size + 0.04 * size * size, |stream| count(size, 0.2, stream));
            assert_moments(size, 0.999 * size, |stream| {
                let mut drawn = [0.0; 3];
                multinomial(1000.0 * size, &[0.0, 1.0, 999.0], stream, |place, people| drawn[place] = people);
                assert!(drawn[0] == 0.0 && (drawn[1] + drawn[2]) / size == 1000.0);
                drawn[1]
            });
        }
    }

    #[test]
    fn what_rand_distr_refuses_still_gives_a_number() {
        let stream = &mut Stream::new(1, 0);
        assert_eq!([0.0, -2.0, 1e30].map(|mean| count(mean, 0.0, stream)), [0.0, -2.0, 1e30]);
        assert!(gamma(0.0, stream) == 0.0 && gamma(-1.0, stream).is_nan());
    }

    /// `rand_distr` keeps its draws only within a minor version. If this fails, an update has changed seeded results.
    #[test]
    fn a_seed_gives_the_draws_that_it_gave_in_the_release() {
        let stream = &mut Stream::new(1, 0);
        let mut draws = vec![normal(stream), gamma(0.3, stream), gamma(7.0, stream)];
        draws.extend([3.0, 500.0].map(|mean| count(mean, 0.0, stream)));
        multinomial(1000.0, &[1.0, 99.0, 200.0], stream, |_, people| draws.push(people));
        assert_eq!(
            draws.iter().map(|draw| format!("{draw:.4}")).collect::<Vec<_>>().join(" "),
            "-0.4490 0.0351 6.1521 2.0000 498.0000 4.0000 326.0000 670.0000"
        );
    }
}
