//! The stretch of time over which a large model's rates are bounded.
//!
//! A new stretch works every bound out again, and a long one wastes candidates. So it is fitted to waste about as much
//! work as it takes to begin.

use crate::{block::Step, fault::Cause};

/// Stretches of the least length in a run. Each is work on the whole model.
const MOST_SHORTEST: u32 = 10_000;

pub(super) struct Stretch {
    length: f64,
    limits: [f64; 2],
    refused: usize,
    most_refused: usize,
    shortest: u32,
}

impl Stretch {
    pub fn new(limits: [f64; 2], most_refused: usize) -> Stretch {
        Stretch { length: limits[1], limits, refused: 0, most_refused, shortest: 0 }
    }

    /// The length of the next.
    pub fn begin(&mut self) -> Step<f64> {
        let factor = match std::mem::take(&mut self.refused) {
            refused if refused >= self.most_refused => 0.25,
            refused if 4 * refused < self.most_refused => 2.0,
            _ => 1.0,
        };
        self.length = (self.length * factor).min(self.limits[1]).max(self.limits[0]);
        self.shortest += u32::from(self.is_shortest());
        if self.shortest > MOST_SHORTEST { Err(Cause::TooManyEvents) } else { Ok(self.length) }
    }

    /// Counts a candidate that was refused, and says whether the stretch should end here.
    pub fn refuse(&mut self) -> bool {
        self.refused += 1;
        self.refused >= self.most_refused
    }

    /// There is no finite bound over it.
    pub fn give_up(&mut self) {
        self.refused = self.most_refused;
    }

    pub fn is_shortest(&self) -> bool {
        self.length <= self.limits[0]
    }
}
