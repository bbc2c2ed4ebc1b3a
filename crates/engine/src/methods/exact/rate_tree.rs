//! Many rates with their partial sums, so that changing one or choosing one takes a few steps.

const BRANCHES: usize = 8;

/// A sum is always added up anew from its parts, so it gathers no rounding.
pub(super) struct RateTree {
    /// The rates, then their sums by eights, and so on up to one group.
    levels: Vec<Vec<[f64; BRANCHES]>>,
    /// The groups of the lowest level that have changed.
    changed: Vec<usize>,
}

impl RateTree {
    pub fn new(rates: usize) -> RateTree {
        let groups = std::iter::successors(Some(rates.div_ceil(BRANCHES).max(1)), |&groups| {
            (groups > 1).then(|| groups.div_ceil(BRANCHES))
        });
        RateTree { levels: groups.map(|groups| vec![[0.0; BRANCHES]; groups]).collect(), changed: Vec::new() }
    }

    #[inline]
    pub fn set(&mut self, place: usize, rate: f64) {
        self.levels[0][place / BRANCHES][place % BRANCHES] = rate;
        if self.changed.last() != Some(&(place / BRANCHES)) {
            self.changed.push(place / BRANCHES);
        }
    }

    pub fn get(&self, place: usize) -> f64 {
        self.levels[0][place / BRANCHES][place % BRANCHES]
    }

    /// Brings the sums up to date.
    pub fn total(&mut self) -> f64 {
        let sum = |[a, b, c, d, e, f, g, h]: [f64; BRANCHES]| ((a + b) + (c + d)) + ((e + f) + (g + h));
        for level in 1..self.levels.len() {
            for group in &mut self.changed {
                self.levels[level][*group / BRANCHES][*group % BRANCHES] = sum(self.levels[level - 1][*group]);
                *group /= BRANCHES;
            }
            self.changed.dedup();
        }
        self.changed.clear();
        sum(self.levels[self.levels.len() - 1][0])
    }

    /// The rate in which a target from zero to the total falls. It is never a rate of zero.
    pub fn choose(&self, mut target: f64) -> usize {
        self.levels.iter().rev().fold(0, |group, level| {
            let mut chosen = 0;
            for (place, &rate) in level[group].iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
                chosen = place;
                if target < rate {
                    break;
                }
                target -= rate;
            }
            BRANCHES * group + chosen
        })
    }
}
