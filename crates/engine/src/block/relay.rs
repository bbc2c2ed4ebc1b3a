//! Ends runs and starts the next in their lanes, several at a time.
//!
//! A rare outbreak takes a few events, and to end and start it in the ordinary way takes longer than they do. Where
//! runs open alike and nothing is due before their end, both come down to copying a few numbers.

use super::Block;
use crate::{
    plan::{NEXT_ROW, NEXT_STOP},
    simd::{FULL, Over, Register},
};

/// Runs that are relayed together. A loop of a fixed length costs no wrong guess of where it ends, which is most
/// of what a short loop costs.
pub(crate) const GROUP: usize = 8;
/// Runs that are handed over together.
const MOST: usize = 256;

/// Runs that have ended, each with its last row and its measures.
pub struct Endings {
    /// The row at the very end of the run, if there is one.
    pub row: Option<usize>,
    runs: [u64; MOST],
    count: usize,
    /// The row's outputs, and then the measures.
    columns: Vec<[f64; MOST]>,
    outputs: usize,
}

impl Endings {
    pub fn runs(&self) -> &[u64] {
        &self.runs[..self.count]
    }

    /// Each output of the row, over the runs.
    pub fn outputs(&self) -> impl Iterator<Item = &[f64]> {
        self.columns[..self.outputs].iter().map(|column| &column[..self.count])
    }

    /// Each measure, over the runs.
    pub fn measures(&self) -> impl Iterator<Item = &[f64]> {
        self.columns[self.outputs..].iter().map(|column| &column[..self.count])
    }
}

pub(crate) struct Relay {
    endings: Endings,
    /// The register of each of their columns.
    results: Vec<Register>,
    /// As bits, since a processor stores whole numbers faster.
    opening: Vec<(Register, u64)>,
}

impl Relay {
    /// Whether the block is full, and a run's last row and measures follow from its last state with nothing due before.
    pub fn suits(block: &Block) -> bool {
        let plan = block.plan;
        let is_inner = |&row: &f64| plan.clock.start < row && row < plan.clock.end;
        let is_timeless = plan.has_timeless_outputs && plan.has_timeless_measures && plan.drifting.is_empty();
        let is_plain = plan.watch.is_empty() && plan.timers.is_empty() && plan.switches.is_none();
        block.registers.width() == FULL && is_timeless && is_plain && !plan.recipe.rows.iter().any(is_inner)
    }

    /// Whether a whole group of runs waits to start.
    #[inline]
    pub fn has_runs(block: &Block) -> bool {
        block.waiting.end.saturating_sub(block.waiting.start) >= GROUP as u64
    }

    /// From a lane whose run has not yet moved, with what the method has worked out for it in some registers.
    pub fn of(block: &Block, lane: usize, worked_out: impl Iterator<Item = Register>) -> Option<Relay> {
        let (plan, next_row) = (block.plan, block.lanes[lane].next_row);
        let opening = block.opening.as_ref()?;
        let changing = opening.registers().filter(|register| ![NEXT_ROW, NEXT_STOP].contains(register));
        let read = |register| (register, block.registers.get(register, lane).to_bits());
        let row = (next_row < plan.recipe.rows.len()).then_some(next_row);
        let outputs = if row.is_some() { plan.outputs.results.len() } else { 0 };
        let results = [&plan.outputs.results[..outputs], &plan.measures.results].concat();
        Some(Relay {
            endings: Endings { row, runs: [0; MOST], count: 0, columns: vec![[0.0; MOST]; results.len()], outputs },
            results,
            opening: changing.chain(worked_out).map(read).collect(),
        })
    }

    /// Relays whole groups of the ended lanes while runs wait for them, and gives the lanes that are left.
    /// `begin` is given each group's lanes, and the first of their runs.
    #[inline(always)]
    pub fn pass(
        &mut self,
        block: &mut Block,
        mut ended: u64,
        mut begin: impl FnMut(&mut Block, [usize; GROUP], u64),
    ) -> u64 {
        block.plan.outputs.tape.run(&mut block.registers, Over::All);
        block.plan.measures.tape.run(&mut block.registers, Over::All);
        while ended.count_ones() as usize >= GROUP && Relay::has_runs(block) {
            let mut lanes = [0; GROUP];
            for lane in &mut lanes {
                *lane = ended.trailing_zeros() as usize % FULL;
                ended &= ended.wrapping_sub(1);
            }
            self.relay(block, lanes);
            begin(block, lanes, block.waiting.start);
            block.waiting.start += GROUP as u64;
            block.unreported += GROUP as u64;
        }
        ended
    }

    #[inline(always)]
    fn relay(&mut self, block: &mut Block, lanes: [usize; GROUP]) {
        let (endings, registers) = (&mut self.endings, block.registers.of_full_block());
        let places = endings.count..endings.count + GROUP;
        for (column, &register) in endings.columns.iter_mut().zip(&self.results) {
            let values = &registers[register];
            column[places.clone()].iter_mut().zip(lanes).for_each(|(cell, lane)| *cell = values[lane]);
        }
        let states = &mut block.lanes[..FULL];
        for ((ended, lane), run) in endings.runs[places].iter_mut().zip(lanes).zip(block.waiting.start..) {
            *ended = std::mem::replace(&mut states[lane].run, run);
        }
        for &(register, bits) in &self.opening {
            let values = &mut registers[register];
            lanes.iter().for_each(|&lane| values[lane] = f64::from_bits(bits));
        }
        endings.count += GROUP;
        if endings.count == MOST {
            self.hand_over(block);
        }
    }

    /// Must be called once more when the block is done.
    pub fn hand_over(&mut self, block: &mut Block) {
        block.collector.finish_many(&self.endings);
        self.endings.count = 0;
    }
}
