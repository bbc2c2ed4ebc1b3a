//! Gillespie's direct method (1977): in each round every lane waits, then makes one transition.
//!
//! Where rates depend on time, the wait is drawn against a bound on their sum over a short stretch, and the
//! transition is made with the chance that the rates at that moment give it (thinning: Lewis and Shedler, 1979).

pub(super) mod following;
mod layout;
mod rate_tree;
mod rates;
mod round;
mod screen;
pub(super) mod sparse;
mod stretch;
mod waits;
mod whole;

use epimetra_numeric::random::Stream;
pub(super) use layout::Layout;
use layout::RANDOM;
use rates::{at_rest, running_rates};
use round::{Round, Spell, advance, choose};
use screen::Screen;
use waits::longest_stretch;
use whole::{hurry, pause};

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
/// With so many lanes at a row, it is quicker to work on all than on each of those.
const CROWD: u32 = 8;

struct Player<'a> {
    layout: &'a Layout,
    looks: Looks,
    /// The lanes that needed more in the last round.
    paused: u32,
    /// Whether no lane has started or paused since the last whole round.
    has_horizons: bool,
    may_relay: bool,
    relay: Option<(Relay<'a>, Screen)>,
    /// The lanes whose run's ledger has been entered.
    entered: u64,
    /// The lanes that wait to be relayed.
    ended: u64,
    /// Rounds since a relay, or since no lane waited for one.
    idle: u64,
    /// Whether the last round began with a relay, so that this one is likely to.
    has_relayed: bool,
}

pub(super) fn run(block: &mut Block, layout: &Layout) {
    let looks = Looks::new(PATIENCE);
    let may_relay = block.plan.ceiling.is_none() && Relay::suits(block);
    let mut player = Player {
        layout,
        looks,
        paused: 0,
        has_horizons: false,
        may_relay,
        relay: None,
        entered: 0,
        ended: 0,
        idle: 0,
        has_relayed: false,
    };
    Isa::with_best(
        #[inline(always)]
        || while player.play(block) {},
    );
    if let Some((relay, screen)) = &mut player.relay {
        relay.hand_over(block);
        screen.hand_over(block);
    }
}

impl Player<'_> {
    /// Plays a round or more, and says whether any run was left.
    #[inline(always)]
    fn play(&mut self, block: &mut Block) -> bool {
        for lane in each_lane(block.refill()) {
            self.start(block, lane);
        }
        if block.live == 0 {
            return false;
        }
        let (mut round, before) = self.go_on(block);
        self.idle = if self.has_relayed || self.ended == 0 { 0 } else { self.idle + before + 1 };
        let may_wait = self.relay.is_some() && self.idle < MOST_IDLE && !block.is_exhausted();
        self.ended = if may_wait { round.paused & block.live & !self.entered } else { 0 };
        round.paused &= !self.ended;
        self.paused = ((round.paused | round.held) & block.live).count_ones();
        self.has_horizons &= self.paused == 0;
        self.enter(block, round.paused | round.held);
        if round.is_whole {
            self.catch_up(block, round);
        } else {
            self.finish_round(block, round);
        }
        let due = self.looks.count(before + 1, block.live);
        self.enter(block, due);
        for lane in each_lane(due) {
            let outcome = self.look(block, lane);
            block.settle(lane, outcome);
        }
        true
    }

    /// Plays rounds up to one in which some lane needs more, and counts those before it.
    #[inline(always)]
    fn go_on(&mut self, block: &mut Block) -> (Round, u64) {
        let (plan, layout, has_rates) = (block.plan, self.layout, self.relay(block));
        let most_rounds = if self.has_relayed { 0 } else { self.looks.room().min(MOST_IDLE) };
        let mut spell =
            Spell { has_rates, has_horizons: self.has_horizons, moving: block.live & !self.ended, most_rounds };
        if let Some(table) = layout.table.as_ref().filter(|_| self.paused < CROWD) {
            self.has_horizons = true;
            match on_lanes!(block.registers, Over::All, narrow hurry(plan, layout, table, spell)) {
                (Some(round), rounds) => return (round, rounds),
                (None, rounds) => (spell.has_rates, spell.most_rounds) = (true, most_rounds - rounds),
            }
        }
        let (round, rounds) = on_lanes!(block.registers, Over::All, unrolled advance(plan, layout, spell));
        (round, most_rounds - spell.most_rounds + rounds)
    }

    /// Brings the states of some lanes up to date.
    #[inline(always)]
    fn enter(&mut self, block: &mut Block, lanes: u64) {
        let (Some(ledger), lanes @ 1..) = (&self.layout.ledger, lanes & block.live) else { return };
        if self.relay.is_none() && lanes.count_ones() >= CROWD {
            return ledger.enter(&mut block.registers, Over::All);
        }
        for lane in each_lane(lanes) {
            ledger.enter(&mut block.registers, Over::Lane(lane));
        }
        (self.entered, self.ended) = (self.entered | lanes, self.ended & !lanes);
    }

    fn start(&mut self, block: &mut Block, lane: usize) {
        let (plan, layout) = (block.plan, self.layout);
        for (word, bits) in Stream::new(block.seed(), block.lanes[lane].run).state().into_iter().enumerate() {
            block.registers.set(layout.own + RANDOM + word, lane, f64::from_bits(bits));
        }
        block.registers.set(layout.stretch, lane, longest_stretch(plan));
        self.has_horizons = false;
        self.looks.start(lane);
        (self.entered, self.ended) = (self.entered & !(1 << lane), self.ended & !(1 << lane));
        layout.ledger.iter().for_each(|ledger| ledger.open(&mut block.registers, lane));
        if std::mem::take(&mut self.may_relay) {
            plan.motion.run(&mut block.registers, Over::Lane(lane));
            self.relay = Relay::of(block, lane, layout.ledger.as_ref()).map(|relay| (relay, Screen::of(block, lane)));
        }
    }

    /// Gives new runs to the lanes in which no more can happen, if they seem enough. To find those it works the
    /// rates out, and says whether it did.
    #[inline(always)]
    fn relay(&mut self, block: &mut Block) -> bool {
        let (plan, layout) = (block.plan, self.layout);
        let is_due = self.has_relayed || self.ended.count_ones() as usize >= GROUP;
        let Some((relay, screen)) = self.relay.as_mut().filter(|_| is_due) else { return false };
        plan.motion.run(&mut block.registers, Over::All);
        let at_rest = on_lanes!(block.registers, Over::All, narrow at_rest(plan));
        (self.ended, self.has_relayed) = ((self.ended | at_rest) & block.live & !self.entered, false);
        while self.ended.count_ones() as usize >= GROUP && screen.pick(block) {
            let lanes = relay.pass(block, &mut self.ended, layout.own + RANDOM);
            lanes.iter().for_each(|&lane| self.looks.start(lane));
            self.has_relayed = true;
        }
        true
    }

    fn look(&self, block: &Block, lane: usize) -> Step {
        let (plan, read) = (block.plan, |register| block.registers.get(register, lane));
        let rates = plan.rates.results.iter().map(|&rate| read(rate));
        let total = if plan.ceiling.is_some() { read(self.layout.total) } else { rates.sum() };
        if plan.ceiling.is_some() && read(self.layout.stretch) < 1e-9 * longest_stretch(plan) {
            return Err(Cause::TooManyEvents);
        }
        can_finish(block, lane, total, self.looks.rounds(lane))
    }

    /// The rest of a whole round, for the lanes that have paused in it.
    #[inline(always)]
    fn catch_up(&self, block: &mut Block, round: Round) {
        for lane in each_lane(round.paused & block.live) {
            let (now, transition) = pause(&block.registers, block.plan, self.layout, lane, round.held & 1 << lane != 0);
            block.registers.set(TIME, lane, now);
            block.hold_rows(lane, now);
            let outcome = match transition {
                Some(transition) => block.transit(transition, lane),
                None => block.arrive(lane),
            };
            block.settle(lane, outcome);
        }
    }

    /// All that follows a wait: the rows passed, the transition, and what is due at a stop.
    #[inline(always)]
    fn finish_round(&mut self, block: &mut Block, mut round: Round) {
        let (plan, layout, mut arriving) = (block.plan, self.layout, round.held);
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
        self.enter(block, round.bad_rate);
        // Only now, since an event or the end of the run may have come first.
        for lane in each_lane(round.bad_rate & block.live) {
            plan.rates.tape.run(&mut block.registers, Over::Lane(lane));
            let outcome = block.check_rates(lane, |_| ROUNDING);
            block.settle(lane, outcome);
        }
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
