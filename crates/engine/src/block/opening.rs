//! The start of a run, kept where it is the same in all runs. A rare outbreak takes a few events, and working its
//! start out anew would take longer than they do.

use super::{Block, Lane};
use crate::{
    plan::{NEXT_ROW, NEXT_STOP, TIME},
    simd::{Over, Register},
};

pub(super) struct Opening {
    registers: Vec<(Register, f64)>,
    lane: Lane,
    first_row: Option<Vec<f64>>,
}

impl Opening {
    /// Of a run that has just begun; nothing if it had values or random numbers of its own.
    pub fn of(block: &Block, lane: usize) -> Option<Opening> {
        let (plan, state) = (block.plan, &block.lanes[lane]);
        let changing = plan.starts.iter().map(|&(_, to)| to).chain(plan.resets.iter().map(|&(register, _)| register));
        let read = |register| (register, block.registers.get(register, lane));
        (plan.model.givens.is_empty() && state.stream.is_none() && block.is_live(lane) && state.next_row <= 1).then(
            || Opening {
                registers: changing.chain([TIME, NEXT_STOP, NEXT_ROW]).map(read).collect(),
                lane: state.clone(),
                first_row: (state.next_row == 1).then(|| block.outputs.clone()),
            },
        )
    }

    #[inline]
    pub fn repeat(&self, block: &mut Block, lane: usize, run: u64) {
        let state = &mut block.lanes[lane];
        (state.run, state.next_row, state.stopped, state.stream) = (run, self.lane.next_row, false, None);
        (state.next_jump, state.arrivals) = (self.lane.next_jump, self.lane.arrivals);
        if !self.lane.timers.is_empty() {
            state.timers.clone_from(&self.lane.timers);
        }
        self.registers.iter().for_each(|&(register, number)| block.registers.set(register, lane, number));
        block.plan.once_an_event.run(&mut block.registers, Over::Lane(lane));
    }

    /// Gives the runs that wait to start their first row.
    pub fn announce(&self, block: &mut Block) {
        if let Some(outputs) = &self.first_row {
            block.collector.shared_first_row(block.waiting.clone(), outputs);
        }
    }
}
