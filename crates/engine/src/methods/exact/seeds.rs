//! The first states of the streams of consecutive runs, worked out ahead in vectors.

use epimetra_numeric::random::Stream;

use crate::{Isa, block::GROUP};

const AHEAD: usize = 128;

pub(super) struct Seeds {
    seed: u64,
    /// The run that `words` begin with.
    first: Option<u64>,
    words: [[u64; AHEAD]; 4],
}

impl Seeds {
    pub fn new(seed: u64) -> Seeds {
        Seeds { seed, first: None, words: [[0; AHEAD]; 4] }
    }

    /// Each of the four words, for a group of runs.
    #[inline(always)]
    pub fn of(&mut self, run: u64) -> impl Iterator<Item = &[u64]> {
        let known = self.first.map(|first| run.wrapping_sub(first)).filter(|&place| place <= (AHEAD - GROUP) as u64);
        let place = known.unwrap_or_else(|| self.work_out(run)) as usize;
        self.words.iter().map(move |words| &words[place..place + GROUP])
    }

    #[inline(never)]
    fn work_out(&mut self, first: u64) -> u64 {
        self.first = Some(first);
        Isa::with_best(
            #[inline(always)]
            || Stream::fill_states(self.seed, first, &mut self.words),
        );
        0
    }
}
