//! The figures that every method reports, each with the interval that the method's draws give it.

use epimetra_numeric::{chance, random::Stream, summary};

use crate::{
    kernel::{Course, Series},
    methods::Estimate,
};

/// NaN stands for what is unknown.
#[derive(Clone, Copy, Debug)]
pub struct Uncertain {
    pub estimate: f64,
    pub se: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Uncertain {
    /// The interval is stretched to hold the estimate, which skewed draws may leave outside.
    pub fn from_draws(estimate: f64, draws: impl IntoIterator<Item = f64>, level: f64) -> Uncertain {
        let draws = summary::sorted(draws);
        if draws.is_empty() {
            return Uncertain { estimate, se: f64::NAN, lower: f64::NAN, upper: f64::NAN };
        }
        let (lower, upper) = summary::central_interval(&draws, level);
        let (lower, upper) =
            (if lower > estimate { estimate } else { lower }, if upper < estimate { estimate } else { upper });
        Uncertain { estimate, se: summary::variance(&draws).sqrt(), lower, upper }
    }

    /// The same for each place of a list.
    pub fn each(estimates: &[f64], draws: &[impl AsRef<[f64]>], level: f64) -> Vec<Uncertain> {
        let one = |(place, &estimate): (usize, &f64)| {
            Uncertain::from_draws(estimate, draws.iter().map(|draw| draw.as_ref()[place]), level)
        };
        estimates.iter().enumerate().map(one).collect()
    }
}

/// Diagnoses to come under one assumption. The intervals are for counts, so they hold their chance too.
#[derive(Clone, Debug)]
pub struct Projection {
    pub diagnoses: Vec<Uncertain>,
    pub total: Uncertain,
}

/// All cohorts together, by period of the calendar.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub infections: Vec<Uncertain>,
    pub fitted: Vec<Uncertain>,
    pub undiagnosed: Vec<Uncertain>,
    pub total: Uncertain,
    pub undiagnosed_at_start: Uncertain,
    pub stopped: Projection,
    pub continued: Projection,
}

impl Outcome {
    pub fn new(series: &[Series], estimate: &Estimate, level: f64, seed: u64) -> Outcome {
        let best = together(series, &estimate.courses);
        let draws: Vec<Course> = estimate.draws.iter().map(|courses| together(series, courses)).collect();
        let each = |part: fn(&Course) -> &[f64]| {
            Uncertain::each(part(&best), &draws.iter().map(part).collect::<Vec<_>>(), level)
        };
        let one = |part: fn(&Course) -> f64| Uncertain::from_draws(part(&best), draws.iter().map(part), level);
        let projection = |part: fn(&Course) -> &[f64]| {
            let stream = &mut Stream::new(seed, u64::MAX);
            let mut counted =
                |draw| part(draw).iter().map(|&mean| chance::count(mean, estimate.scatter, stream)).collect();
            let counts: Vec<Vec<f64>> = draws.iter().map(&mut counted).collect();
            let totals = counts.iter().map(|counts| counts.iter().sum());
            Projection {
                diagnoses: Uncertain::each(part(&best), &counts, level),
                total: Uncertain::from_draws(part(&best).iter().sum(), totals, level),
            }
        };
        Outcome {
            infections: each(|course| &course.infections),
            fitted: each(|course| &course.diagnoses),
            undiagnosed: each(|course| &course.undiagnosed),
            total: one(|course| course.infections.iter().sum()),
            undiagnosed_at_start: one(|course| course.undiagnosed_at_start),
            stopped: projection(|course| &course.stopped),
            continued: projection(|course| &course.continued),
        }
    }
}

/// The cohorts' courses added up by period.
pub fn together(series: &[Series], courses: &[Course]) -> Course {
    let mut sum = Course::default();
    for (series, course) in series.iter().zip(courses) {
        add_from(&mut sum.infections, series.start, &course.infections);
        add_from(&mut sum.diagnoses, series.start, &course.diagnoses);
        add_from(&mut sum.undiagnosed, series.start, &course.undiagnosed);
        add_from(&mut sum.stopped, 0, &course.stopped);
        add_from(&mut sum.continued, 0, &course.continued);
        sum.undiagnosed_at_start += course.undiagnosed_at_start;
    }
    sum
}

pub fn add_from(sum: &mut Vec<f64>, start: usize, values: &[f64]) {
    sum.resize(sum.len().max(start + values.len()), 0.0);
    crate::band::add_scaled(&mut sum[start..], 1.0, values);
}
