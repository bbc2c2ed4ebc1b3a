//! Gillespie's direct method for a large model, one run at a time. An event updates only the rates that it
//! changes.
//!
//! Where rates depend on time it is their bounds over a stretch that are updated. A candidate is drawn among those, and
//! only its own rate is worked out, to decide whether it happens. All rates are checked as each stretch begins.

use epimetra_numeric::random::Stream;

use super::{
    PATIENCE, can_finish,
    following::Following,
    rate_tree::RateTree,
    stretch::Stretch,
    waits::{longest_stretch, shortest_stretch},
};
use crate::{
    block::{Block, ROUNDING, Step, changed_conditions, note_extremes},
    plan::{NEXT_ROW, NEXT_STOP, STATES, TIME, UNTIL},
    simd::Over,
    tape::{Demand, Upkeep},
};

pub(in crate::methods) fn run(block: &mut Block, following: &Following) {
    let plan = block.plan;
    let (mut upkeep, mut rates) = (Upkeep::new(&following.tape, &following.readers), RateTree::new(plan.changes.len()));
    // A refused candidate takes about as long as so many operands of a tape.
    let (mut demand, most_refused) = (Demand::default(), 8 + following.tape.work() / 50);
    while block.refill() != 0 {
        let mut course = Course {
            following,
            upkeep: &mut upkeep,
            rates: &mut rates,
            demand: &mut demand,
            stretch: Stretch::new([shortest_stretch(plan), longest_stretch(plan)], most_refused),
            stream: Stream::new(block.seed(), block.lanes[0].run),
            events: 0,
        };
        while block.is_live(0) {
            let outcome = course.until_pause(block);
            block.settle(0, outcome);
        }
    }
}

struct Course<'a, 'b> {
    following: &'b Following,
    upkeep: &'a mut Upkeep<'b>,
    rates: &'a mut RateTree,
    demand: &'a mut Demand,
    stretch: Stretch,
    stream: Stream,
    events: u64,
}

fn is_sound(rate: f64) -> bool {
    (-ROUNDING..f64::INFINITY).contains(&rate)
}

fn check_all_rates(block: &mut Block) -> Step {
    block.plan.rates.tape.run(&mut block.registers, Over::Lane(0));
    block.check_rates(0, |_| ROUNDING)
}

impl Course<'_, '_> {
    /// Makes transitions until something else is due, and does that.
    fn until_pause(&mut self, block: &mut Block) -> Step {
        let (plan, limit, mut sound) = (block.plan, self.begin_stretch(block)?, true);
        let enter = |rates: &mut RateTree, transition: usize, rate: f64| {
            rates.set(transition, rate.max(0.0));
            is_sound(rate)
        };
        self.upkeep.renew(&mut block.registers);
        for (transition, &weight) in self.following.weights.iter().enumerate() {
            sound &= enter(self.rates, transition, block.registers.get(weight, 0));
        }
        while block.is_live(0) {
            note_extremes(&mut block.registers.lane(0), plan, 0, true);
            if changed_conditions(&block.registers.lane(0), plan, 0) {
                break;
            }
            if !sound {
                check_all_rates(block)?;
                self.stretch.give_up();
                // With no bound the run stays; at the shortest stretch it creeps on, to where the rates show their fault.
                if self.following.thinning.is_some() && self.stretch.is_shortest() {
                    self.wait(block, 0.0, limit);
                    break;
                }
                return Ok(());
            }
            let total = self.rates.total();
            if !self.wait(block, total, limit) {
                break;
            }
            let transition = self.rates.choose(self.stream.uniform() * total);
            let happens = self.happens(block, transition)?;
            if happens {
                block.transit(transition, 0)?;
                let changed = plan.changes[transition].iter().map(|&(register, _)| register);
                let tell = |transition, rate| sound &= enter(self.rates, transition, rate);
                self.upkeep.follow(&mut block.registers, changed, tell);
            }
            self.count_event(block, total)?;
            if !happens && self.stretch.refuse() {
                break;
            }
        }
        if block.is_live(0) { block.arrive(0) } else { Ok(()) }
    }

    /// Gives the time up to which the weights hold.
    fn begin_stretch(&mut self, block: &mut Block) -> Step<f64> {
        let (now, stop) = (block.registers.get(TIME, 0), block.registers.get(NEXT_STOP, 0));
        let Some(thinning) = &self.following.thinning else { return Ok(stop) };
        check_all_rates(block)?;
        block.drop_unwanted();
        let until = stop.min(now + self.stretch.begin()?);
        block.registers.set(thinning.from, 0, now);
        block.registers.set(UNTIL, 0, until);
        Ok(until)
    }

    /// Moves to the next candidate or to the limit, and says whether it is a candidate.
    fn wait(&mut self, block: &mut Block, total: f64, limit: f64) -> bool {
        let (plan, registers) = (block.plan, &mut block.registers);
        let now = registers.get(TIME, 0);
        let next = limit.min(now - libm::log(self.stream.uniform()) / total);
        for &state in plan.drifting.iter().filter(|_| now < next) {
            registers.add(STATES + state, 0, registers.get(plan.slopes[state], 0) * (next - now));
        }
        registers.set(TIME, 0, next);
        if registers.get(NEXT_ROW, 0) < next {
            block.hold_rows(0, next);
        }
        next < limit
    }

    fn happens(&mut self, block: &mut Block, transition: usize) -> Step<bool> {
        let Some(thinning) = &self.following.thinning else { return Ok(true) };
        let (rate, bound) = (block.plan.rates.results[transition], self.rates.get(transition));
        thinning.rates.work_out(&mut block.registers, rate, self.demand);
        if !is_sound(block.registers.get(rate, 0)) {
            check_all_rates(block)?;
        }
        Ok(self.stream.uniform() * bound < block.registers.get(rate, 0))
    }

    fn count_event(&mut self, block: &mut Block, total: f64) -> Step {
        self.events += 1;
        if self.events.is_multiple_of(1024) {
            block.drop_unwanted();
        }
        if self.events.is_multiple_of(PATIENCE) && block.is_live(0) {
            can_finish(block, 0, total, self.events)
        } else {
            Ok(())
        }
    }
}
