//! Tail areas and quantiles. Arguments outside a distribution's range give NaN, never a panic.

use statrs::function::{
    beta::checked_beta_reg,
    erf::erfc_inv,
    gamma::{checked_gamma_lr, checked_gamma_ur},
};

use crate::root;

/// From this shape on, statrs's logarithms cancel to few digits and its sums take ever longer, while the cube root of
/// a gamma variable is normal to ten.
const HUGE_SHAPE: f64 = 1e9;

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / std::f64::consts::SQRT_2)
}

pub fn normal_quantile(share: f64) -> f64 {
    if !(0.0..=1.0).contains(&share) {
        return f64::NAN;
    }
    -std::f64::consts::SQRT_2 * erfc_inv(2.0 * share)
}

/// How many standard errors a two-sided interval spans each way: 1.96 at the level 0.95.
pub fn normal_multiplier(level: f64) -> f64 {
    normal_quantile((1.0 + level) / 2.0)
}

/// The same for Student's distribution.
pub fn student_multiplier(level: f64, degrees_of_freedom: f64) -> f64 {
    let share = beta_quantile(level, 0.5, degrees_of_freedom / 2.0);
    (degrees_of_freedom * share / (1.0 - share)).sqrt()
}

pub fn ln_gamma(x: f64) -> f64 {
    libm::lgamma(x)
}

/// The derivative of [`ln_gamma`].
pub fn digamma(x: f64) -> f64 {
    statrs::function::gamma::digamma(x)
}

/// Wilson and Hilferty's normal score of a gamma variable.
fn cube_root_score(x: f64, shape: f64) -> f64 {
    3.0 * shape.sqrt() * ((((x - shape) / shape).ln_1p() / 3.0).exp_m1() + 1.0 / (9.0 * shape))
}

/// The gamma distribution with scale 1.
pub fn gamma_cdf(x: f64, shape: f64) -> f64 {
    match x {
        _ if x <= 0.0 => 0.0,
        f64::INFINITY => 1.0,
        _ if shape > HUGE_SHAPE => normal_cdf(cube_root_score(x, shape)),
        // The series' first term, since a small shape has much of its mass even here.
        _ if x < 1e-12 => (shape * x.ln() - ln_gamma(shape + 1.0)).exp(),
        _ => checked_gamma_lr(shape, x).unwrap_or(f64::NAN),
    }
}

/// Found from the distribution function on a log scale, because statrs's own is wrong for small shapes.
pub fn gamma_quantile(share: f64, shape: f64) -> f64 {
    let (low, high) = (f64::MIN_POSITIVE.ln(), (2.0 * shape + 100.0).ln());
    match share {
        1.0 => f64::INFINITY,
        _ if share >= 0.0 && share <= gamma_cdf(low.exp(), shape) => 0.0,
        _ => root::between(|ln_x| gamma_cdf(ln_x.exp(), shape) - share, low, high, 1e-14).map_or(f64::NAN, f64::exp),
    }
}

/// The chance of a chi-squared statistic at least this large.
pub fn chi_squared_tail(statistic: f64, degrees_of_freedom: f64) -> f64 {
    if statistic <= 0.0 || statistic == f64::INFINITY {
        return f64::from(statistic <= 0.0);
    }
    let (x, shape) = (statistic / 2.0, degrees_of_freedom / 2.0);
    if shape > HUGE_SHAPE {
        normal_cdf(-cube_root_score(x, shape))
    } else {
        checked_gamma_ur(shape, x).unwrap_or(f64::NAN)
    }
}

/// A quantile of the negative binomial with variance `dispersion` × `mean`, which at 1 is the Poisson.
pub fn count_quantile(share: f64, mean: f64, dispersion: f64) -> f64 {
    const NEGLIGIBLE: f64 = 1e-15;
    if dispersion > 1e4 || mean * dispersion > 1e8 {
        // The sum would be long, and at this spread counts are as good as continuous.
        return (dispersion * gamma_quantile(share, mean / dispersion)).round();
    }
    // Chances relative to the one at the mean, outwards from there, so that none overflows.
    let ratio = |count: f64| (mean + count * (dispersion - 1.0)) / (dispersion * (count + 1.0));
    let (mut chances, mut lowest) = (vec![1.0], mean.floor());
    while lowest > 0.0 && chances[chances.len() - 1] > NEGLIGIBLE {
        lowest -= 1.0;
        chances.push(chances[chances.len() - 1] / ratio(lowest));
    }
    chances.reverse();
    while chances[chances.len() - 1] > NEGLIGIBLE {
        chances.push(chances[chances.len() - 1] * ratio(lowest + (chances.len() - 1) as f64));
    }
    let mut wanted = share * chances.iter().sum::<f64>();
    let falls_short = |chance: &&f64| {
        wanted -= **chance;
        wanted > 0.0
    };
    lowest + chances.iter().take_while(falls_short).count() as f64
}

/// For `x` from 0 to 1.
fn beta_cdf(x: f64, a: f64, b: f64) -> f64 {
    /// statrs ends its continued fraction after 140 terms, settled or not. Near the mean, larger shapes need more.
    const LARGE_SHAPE: f64 = 1e5;
    // The limit in which one gamma variable of the ratio hardly varies.
    let lopsided = |ln_rest: f64, small: f64, huge: f64| gamma_cdf(-(huge + (small - 1.0) / 2.0) * ln_rest, small);
    match () {
        () if a > LARGE_SHAPE && b > LARGE_SHAPE => {
            // Paulson's score, from the cube roots of both.
            let (above, below) = ((b * x).cbrt(), (a * (1.0 - x)).cbrt());
            let difference = above * (1.0 - 1.0 / (9.0 * b)) - below * (1.0 - 1.0 / (9.0 * a));
            normal_cdf(3.0 * difference / (above * above / b + below * below / a).sqrt())
        }
        () if b > HUGE_SHAPE => lopsided((-x).ln_1p(), a, b),
        () if a > HUGE_SHAPE => 1.0 - lopsided(x.ln(), b, a),
        () => checked_beta_reg(a, b, x).unwrap_or(f64::NAN),
    }
}

pub fn beta_quantile(share: f64, a: f64, b: f64) -> f64 {
    root::between(|x| beta_cdf(x, a, b) - share, 0.0, 1.0, 0.0).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_printed_tables() {
        assert!((normal_multiplier(0.95) - 1.959964).abs() < 1e-6);
        assert!((student_multiplier(0.95, 10.0) - 2.228139).abs() < 1e-6);
        assert!((2.0 * gamma_quantile(0.95, 0.5) - 3.841459).abs() < 1e-6);
        assert!((chi_squared_tail(5.991465, 2.0) - 0.05).abs() < 1e-7);
    }

    #[test]
    fn gamma_quantiles_survive_the_round_trip_at_any_shape() {
        for shape in [0.02, 0.3, 1.0, 151.0, 1e5] {
            for share in [0.001, 0.025, 0.5, 0.975] {
                let back = gamma_cdf(gamma_quantile(share, shape), shape);
                assert!((back / share - 1.0).abs() < 1e-7, "{shape} {share} {back}");
            }
        }
    }

    #[test]
    fn count_quantiles_match_the_poisson_table_and_the_geometric_closed_form() {
        assert_eq!([0.0, 1.0, 10.0, 100.0].map(|mean| count_quantile(0.95, mean, 1.0)), [0.0, 3.0, 15.0, 117.0]);
        for mean in [0.3, 7.0, 900.0, 5e4_f64] {
            let geometric = (0.05_f64.ln() / (mean / (1.0 + mean)).ln()).ceil() - 1.0;
            assert!((count_quantile(0.95, mean, 1.0 + mean) - geometric).abs() <= 1e-4 * geometric, "{mean}");
        }
    }

    #[test]
    fn huge_gamma_shapes_have_the_quantiles_of_their_expansion() {
        for shape in [1e8, 1e10, 1e12, 1e16, 1e20_f64] {
            // Cornish and Fisher's first correction; the next is of the order of 1 / shape.
            let expected = 1.959964 + (1.959964_f64.powi(2) - 1.0) / (3.0 * shape.sqrt());
            let quantile = gamma_quantile(0.975, shape);
            // The search's tolerance on the log scale is up to 2e-4 of a deviation at the largest shape.
            assert!(((quantile - shape) / shape.sqrt() - expected).abs() < 1e-5 + 2e-14 * shape.sqrt(), "{shape}");
            assert!((chi_squared_tail(2.0 * quantile, 2.0 * shape) + gamma_cdf(quantile, shape) - 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn the_beta_distribution_is_the_binomial_tail_at_any_size() {
        for (trials, chance) in [(1e3, 0.5), (1.9e5, 0.5), (1e7, 0.5), (1e7, 0.02), (1e7, 0.009), (1e13, 1e-12_f64)] {
            let (mean, odds) = (trials * chance, chance / (1.0 - chance));
            // Chances relative to that of a count far below the mean, each from the one before.
            let lowest = (mean - 9.0 * mean.sqrt()).floor().max(0.0);
            let next =
                |&(count, weight): &(f64, f64)| Some((count + 1.0, weight * odds * (trials - count) / (count + 1.0)));
            let weights: Vec<(f64, f64)> =
                std::iter::successors(Some((lowest, 1.0)), next).take(30 + 18 * mean.sqrt() as usize).collect();
            let from = |least: f64| weights.iter().filter(|(count, _)| *count >= least).map(|pair| pair.1).sum::<f64>();
            for least in [-2.0, 0.0, 0.2, 2.0].map(|deviations| (mean + deviations * mean.sqrt()).round()) {
                let found = beta_cdf(chance, least, trials - least + 1.0);
                assert!((found - from(least) / from(0.0)).abs() < 1e-6, "{trials} {chance} {least}: {found}");
            }
        }
        // Beta(a, 1) has the distribution function x^a.
        assert!((beta_cdf(1.0 - 0.5_f64.powi(40), 2_f64.powi(40), 1.0) - (-1.0_f64).exp()).abs() < 1e-9);
    }

    #[test]
    fn students_distribution_ends_in_the_normal_one() {
        for freedom in [1e7, 1e9, 1e12, 1e16] {
            assert!((student_multiplier(0.95, freedom) - 1.959964).abs() < 1e-4, "{freedom}");
        }
    }

    #[test]
    fn normal_quantiles_survive_the_round_trip_far_into_the_tail() {
        for share in [0.3, 1e-3, 1e-9, 1e-16, 1e-100] {
            assert!((normal_cdf(normal_quantile(share)) / share - 1.0).abs() < 1e-11, "{share}");
        }
    }
}
