//! Gillespie's direct method for a large model, one run at a time. An event updates only the rates that it
//! changes.

use epimetra_numeric::random::Stream;

use super::{PATIENCE, can_finish, rate_tree::RateTree};
use crate::{
    Isa, Plan,
    block::{Block, ROUNDING, Step, changed_conditions, note_extremes},
    plan::{NEXT_ROW, NEXT_STOP, STATES, TIME},
    simd::{Over, Registers},
    tape::{Readers, Upkeep},
};

/// With fewer transitions the lanes always win.
const FEWEST_TRANSITIONS: usize = 100;
const TRIALS: usize = 61;

/// The readers of the rates' registers, if following changes beats working all rates out in lanes. The choice
/// affects the random numbers, so it rests on the model alone: on a count of the work in some trial events.
pub(crate) fn readers_if_quicker(plan: &Plan) -> Option<Readers> {
    let transitions = plan.changes.len();
    if transitions < FEWEST_TRANSITIONS {
        return None;
    }
    let readers = Readers::of(&plan.motion, plan.register_count, &plan.rates.results);
    let mut registers = Registers::new(plan.register_count, 1, Isa::best());
    (0..plan.register_count).for_each(|register| registers.set(register, 0, 100.0));
    plan.constants.iter().for_each(|&(register, number)| registers.set(register, 0, number));
    [&plan.once_a_run, &plan.once_an_event].iter().for_each(|tape| tape.run(&mut registers, Over::Lane(0)));
    let mut upkeep = Upkeep::new(&plan.motion, &readers);
    upkeep.renew(&mut registers);
    for changes in (0..TRIALS).map(|trial| &plan.changes[trial * transitions / TRIALS]) {
        changes.iter().for_each(|&(register, people)| registers.add(register, 0, people));
        upkeep.follow(&mut registers, changes.iter().map(|&(register, _)| register), |_, _| {});
    }
    // Roughly in cycles for one event of one run.
    let (following, in_lanes) =
        (300 + (6 * upkeep.work.0 + 20 * upkeep.work.1) / TRIALS, plan.motion.work() + 2 * transitions);
    (following < in_lanes).then_some(readers)
}

pub(in crate::methods) fn run(block: &mut Block, readers: &Readers) {
    let plan = block.plan;
    let (mut upkeep, mut rates) = (Upkeep::new(&plan.motion, readers), RateTree::new(plan.changes.len()));
    while block.refill() != 0 {
        let stream = Stream::new(block.seed(), block.lanes[0].run);
        let mut course = Course { upkeep: &mut upkeep, rates: &mut rates, stream, events: 0 };
        while block.is_live(0) {
            let outcome = course.until_pause(block);
            block.settle(0, outcome);
        }
    }
}

struct Course<'a, 'b> {
    upkeep: &'a mut Upkeep<'b>,
    rates: &'a mut RateTree,
    stream: Stream,
    events: u64,
}

impl Course<'_, '_> {
    /// Makes transitions until something else is due, and does that.
    fn until_pause(&mut self, block: &mut Block) -> Step {
        let (plan, mut sound) = (block.plan, true);
        let enter = |rates: &mut RateTree, transition: usize, rate: f64| {
            rates.set(transition, rate.max(0.0));
            (-ROUNDING..f64::INFINITY).contains(&rate)
        };
        self.upkeep.renew(&mut block.registers);

        for (transition, &rate) in plan.rates.results.iter().enumerate() {
            sound &= enter(self.rates, transition, block.registers.get(rate, 0));
        }
        while block.is_live(0) {
            note_extremes(&mut block.registers.lane(0), plan, 0, true);
            if changed_conditions(&block.registers.lane(0), plan, 0) {
                break;
            }
            if !sound {
                plan.motion.run(&mut block.registers, Over::Lane(0));
                return block.check_rates(0, |_| ROUNDING);
            }
            let total = self.rates.total();
            if !self.wait(block, total) {
                break;
            }
            let transition = self.rates.choose(self.stream.uniform() * total);
            block.transit(transition, 0)?;
            let changed = plan.changes[transition].iter().map(|&(register, _)| register);
            self.upkeep
                .follow(&mut block.registers, changed, |transition, rate| sound &= enter(self.rates, transition, rate));
            self.events += 1;
            if self.events.is_multiple_of(PATIENCE) {
                can_finish(block, 0, total, self.events)?;
            }
            if self.events.is_multiple_of(1024) {
                block.drop_unwanted();
            }
        }
        if block.is_live(0) { block.arrive(0) } else { Ok(()) }
    }

    /// Moves to the next transition or the next stop, and says whether it is a transition.
    fn wait(&mut self, block: &mut Block, total: f64) -> bool {
        let (plan, registers) = (block.plan, &mut block.registers);
        let (now, stop) = (registers.get(TIME, 0), registers.get(NEXT_STOP, 0));
        let next = stop.min(now - libm::log(self.stream.uniform()) / total);
        for &state in plan.drifting.iter().filter(|_| now < next) {
            registers.add(STATES + state, 0, registers.get(plan.slopes[state], 0) * (next - now));
        }
        registers.set(TIME, 0, next);
        if registers.get(NEXT_ROW, 0) < next {
            block.hold_rows(0, next);
        }
        next < stop
    }
}
