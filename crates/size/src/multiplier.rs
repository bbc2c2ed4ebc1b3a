//! A service's count over the share of a survey that used the service.

use epimetra_numeric::distribution::normal_multiplier;

use crate::estimate::Estimate;

#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub sampled: f64,
    pub users: f64,
    pub design_effect: f64,
}

impl Survey {
    /// With Wilson's interval at the effective sample size.
    pub fn share(&self, level: f64) -> Estimate {
        let (share, size, z) = (self.users / self.sampled, self.sampled / self.design_effect, normal_multiplier(level));
        let variance = share * (1.0 - share) / size;
        let pull = z * z / size;
        let (centre, margin) = (share + pull / 2.0, (z * variance.sqrt()).hypot(pull / 2.0));
        // (centre - margin) / (1 + pull), without the subtraction, which would cancel for a rare service.
        let lower = share * share / (centre + margin);
        Estimate { value: share, se: variance.sqrt(), lower, upper: ((centre + margin) / (1.0 + pull)).min(1.0) }
    }

    /// With no users in the survey there is only a lower bound.
    pub fn population(&self, count: f64, level: f64) -> Estimate {
        self.share(level).share_of(count)
    }
}
