//! Gillespie's direct method (1977): in each round every lane waits, then makes one transition.
//!
//! Where rates depend on time, the wait is drawn against a bound on their sum over a short stretch, and the
//! transition is made with the chance that the rates at that moment give it (thinning: Lewis and Shedler, 1979).

mod rate_tree;
mod round;
mod seeds;
pub(super) mod sparse;

use epimetra_numeric::random::Stream;
pub(super) use round::Layout;
use round::{RANDOM, Round, Spell, advance, at_rest, choose, longest_stretch, running_rates};
use seeds::Seeds;

use super::looks::Looks;
use crate::{
    Isa,
    block::{Block, GROUP, ROUNDING, Relay, Step},
    fault::Cause,
    plan::{NEXT_STOP, STATES, TIME},
    simd::{Over, each_lane, on_lanes},
};

/// Rounds of a run between two looks at whether it can ever finish.
const PATIENCE: u64 = 1 << 20;
/// Rounds for which a lane at its end waits for others to be relayed with.
const MOST_IDLE: u64 = 16;

struct Player<'a> {
    layout: &'a Layout,
    looks: Looks,
    seeds: Seeds,
    may_relay: bool,
    relay: Option<Relay>,
    /// The lanes that wait to be relayed.
    ended: u64,
    /// Rounds since a relay, or since no lane waited for one.
    idle: u64,
    /// Whether the last round began with a relay, so that this one is likely to.
    has_relayed: bool,
}

pub(super) fn run(block: &mut Block, layout: &Layout) {
    let (looks, seeds) = (Looks::new(PATIENCE), Seeds::new(block.seed()));
    let may_relay = layout.masked && block.plan.ceiling.is_none() && Relay::suits(block);
    let mut player = Player { layout, looks, seeds, may_relay, relay: None, ended: 0, idle: 0, has_relayed: false };
    Isa::with_best(
        #[inline(always)]
        || while player.play(block) {},
    );
    player.relay.iter_mut().for_each(|relay| relay.hand_over(block));
}

impl Player<'_> {
    /// Plays a round or more, and says whether any run was left.
    #[inline(always)]
    fn play(&mut self, block: &mut Block) -> bool {
        let (plan, layout) = (block.plan, self.layout);
        for lane in each_lane(block.refill()) {
            self.start(block, lane);
        }
        if block.live == 0 {
            return false;
        }
        let known = self.relay(block);
        let may_go_on = layout.masked && plan.ceiling.is_none() && !self.has_relayed;
        let most_rounds = if may_go_on { self.looks.room().min(MOST_IDLE) } else { 0 };
        let spell = Spell { known, moving: block.live & !self.ended, most_rounds };
        let (mut round, whole) = on_lanes!(block.registers, Over::All, unrolled advance(plan, layout, spell));
        self.idle = if self.has_relayed || self.ended == 0 { 0 } else { self.idle + whole + 1 };
        let may_wait = self.relay.is_some() && self.idle < MOST_IDLE && Relay::has_runs(block);
        self.ended = if may_wait { round.paused & block.live } else { 0 };
        round.paused &= !self.ended;
        finish_round(block, layout, round);
        for lane in each_lane(self.looks.count(whole + 1, block.live)) {
            let outcome = self.look(block, lane);
            block.settle(lane, outcome);
        }
        true
    }

    fn start(&mut self, block: &mut Block, lane: usize) {
        let (plan, layout) = (block.plan, self.layout);
        for (word, bits) in Stream::new(block.seed(), block.lanes[lane].run).state().into_iter().enumerate() {
            block.registers.set(layout.own + RANDOM + word, lane, f64::from_bits(bits));
        }
        block.registers.set(layout.stretch, lane, longest_stretch(plan));
        self.looks.start(lane);
        self.ended &= !(1 << lane);
        if std::mem::take(&mut self.may_relay) {
            plan.motion.run(&mut block.registers, Over::Lane(lane));
            if running_rates(&mut block.registers.lane(lane), plan, layout) == 0 {
                self.relay = Relay::of(block, lane, layout.running + 1..layout.total + 1);
            }
        }
    }

    /// Gives new runs to the lanes in which no more can happen, if they seem enough. To find those it works the
    /// running rates out, and then gives the lanes with a bad rate.
    #[inline(always)]
    fn relay(&mut self, block: &mut Block) -> Option<u64> {
        let (plan, layout) = (block.plan, self.layout);
        let relay = self.relay.as_mut().filter(|_| self.has_relayed || self.ended.count_ones() as usize >= GROUP)?;
        plan.motion.run(&mut block.registers, Over::All);
        let bad_rate = on_lanes!(block.registers, Over::All, unrolled running_rates(plan, layout));
        let ended = (self.ended | on_lanes!(block.registers, Over::All, unrolled at_rest(layout))) & block.live;
        self.ended = relay.pass(
            block,
            ended,
            #[inline(always)]
            |block, lanes, first| {
                let random = &mut block.registers.of_full_block()[layout.own + RANDOM..][..4];
                for (values, words) in random.iter_mut().zip(self.seeds.of(first)) {
                    lanes.iter().zip(words).for_each(|(&lane, &bits)| values[lane] = f64::from_bits(bits));
                }
                lanes.iter().for_each(|&lane| self.looks.start(lane));
            },
        );
        self.has_relayed = self.ended != ended;
        Some(bad_rate)
    }

    fn look(&self, block: &Block, lane: usize) -> Step {
        let (plan, read) = (block.plan, |register| block.registers.get(register, lane));
        if plan.ceiling.is_some() && read(self.layout.stretch) < 1e-9 * longest_stretch(plan) {
            return Err(Cause::TooManyEvents);
        }
        can_finish(block, lane, read(self.layout.total), self.looks.rounds(lane))
    }
}

/// All that follows a wait: the rows passed, the transition, and what is due at a stop.
#[inline(always)]
fn finish_round(block: &mut Block, layout: &Layout, mut round: Round) {
    let (plan, mut arriving) = (block.plan, round.held);
    for lane in each_lane(round.paused & block.live) {
        let now = block.registers.get(TIME, lane);
        block.hold_rows(lane, now);
        arriving |= u64::from(block.registers.get(NEXT_STOP, lane) <= now) << lane;
    }
    if plan.ceiling.is_some() {
        plan.rates.tape.run(&mut block.registers, Over::All);
        round.bad_rate = on_lanes!(block.registers, Over::All, unrolled running_rates(plan, layout));
    }
    let moving = on_lanes!(block.registers, Over::All, unrolled choose(plan, layout));
    for lane in each_lane(moving & block.live & !round.bad_rate) {
        let outcome = block.transit(block.registers.get(layout.chosen, lane).to_bits() as usize, lane);
        block.settle(lane, outcome);
    }
    for lane in each_lane(arriving & block.live) {
        let outcome = block.arrive(lane);
        block.settle(lane, outcome);
    }
    // Only now, since an event or the end of the run may have come first.
    for lane in each_lane(round.bad_rate & block.live) {
        plan.rates.tape.run(&mut block.registers, Over::Lane(lane));
        let outcome = block.check_rates(lane, |_| ROUNDING);
        block.settle(lane, outcome);
    }
}

/// Refuses a population that has exploded, and any run that would take hours.
fn can_finish(block: &Block, lane: usize, total_rate: f64, events: u64) -> Step {
    let (plan, read) = (block.plan, |register| block.registers.get(register, lane));
    let states = 0..plan.model.states.len();
    let (now, at_start): (f64, f64) =
        (states.clone().map(|state| read(STATES + state)).sum(), states.map(|state| read(plan.starts[state].0)).sum());
    let to_come = total_rate * (plan.clock.end - read(TIME));
    let exploded = now > 10.0 * at_start + PATIENCE as f64 && to_come > 5e7;
    if exploded || events > 4 * PATIENCE && to_come > 1e11 || events > 1 << 32 {
        Err(Cause::TooManyEvents)
    } else {
        Ok(())
    }
}
