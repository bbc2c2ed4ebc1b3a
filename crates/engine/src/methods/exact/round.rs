//! A round of any model, in two halves: the wait, and the transition.

use super::{
    layout::{LIMIT, Layout, OWN, TARGET, WAIT},
    rates::running_rates,
    waits::{draw_share, draw_waits, set_limits, set_stretch},
};
use crate::{
    Plan,
    plan::{NEXT_ROW, NEXT_STOP, STATES, TIME},
    simd::{Bank, Lanes},
};

/// What the wait of a round has led to, in bits of lanes.
#[derive(Clone, Copy, Default)]
pub(super) struct Round {
    /// Past a row, or at a stop.
    pub paused: u64,
    /// Kept where it was, by a condition that has changed or by a bad rate.
    pub held: u64,
    pub bad_rate: u64,
    /// Whether the lanes that have not paused have made their transitions too.
    pub is_whole: bool,
}

/// How to begin, and how long to go on.
#[derive(Clone, Copy)]
pub(super) struct Spell {
    /// Whether the rates are already worked out.
    pub has_rates: bool,
    /// Whether every lane's next row and stop are those of the last whole round.
    pub has_horizons: bool,
    /// The lanes that matter.
    pub moving: u64,
    pub most_rounds: u64,
}

/// Plays rounds while no lane needs anything else, and then the wait of one more. Counts those before it.
#[inline(always)]
pub(super) fn advance<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout, spell: Spell) -> (Round, u64) {
    let mut rounds = 0;
    loop {
        if plan.ceiling.is_some() {
            set_stretch(bank, layout);
        }
        if rounds > 0 || !spell.has_rates {
            plan.motion.run_within(bank);
        }
        let round = wait(bank, plan, layout);
        let is_plain = plan.ceiling.is_none() && (round.paused | round.held | round.bad_rate) & spell.moving == 0;
        match &layout.ledger {
            Some(ledger) if is_plain && rounds < spell.most_rounds => {
                ledger.transit(bank, layout.own + TARGET, layout.running)
            }
            _ => return (round, rounds),
        }
        rounds += 1;
    }
}

/// Moves each lane to its next transition, or to where it must pause.
#[inline(always)]
fn wait<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout) -> Round {
    let bad_rate = if plan.ceiling.is_some() { 0 } else { running_rates(bank, plan, layout) };
    draw_waits(bank, layout);
    let is_free = plan.ceiling.is_none() && plan.watch.is_empty() && bad_rate == 0;
    let held = if is_free { 0 } else { set_limits(bank, plan, layout, false) };
    let (mut own, mut round) = (bank.part(layout.own, OWN), Round { bad_rate, held, ..Round::default() });
    let [total, limit] = bank.rows([layout.total, if is_free { NEXT_STOP } else { layout.own + LIMIT }]);
    for chunk in bank.chunks() {
        own.set(WAIT, chunk, own.get(WAIT, chunk) / total.get(chunk));
        let target = draw_share(&mut own, chunk) * total.get(chunk);
        own.set(TARGET, chunk, target);
    }
    let mut clock = bank.part(0, STATES);
    for &state in &plan.drifting {
        let [state, slope] = bank.rows([STATES + state, plan.slopes[state]]);
        for chunk in bank.chunks() {
            let now = clock.get(TIME, chunk);
            let passed = (now + own.get(WAIT, chunk)).lesser(limit.get(chunk)) - now;
            state.set(chunk, state.get(chunk) + (slope.get(chunk) * passed).only(passed.above(0.0)));
        }
    }
    for chunk in bank.chunks() {
        let (arrival, limit) = (clock.get(TIME, chunk) + own.get(WAIT, chunk), limit.get(chunk));
        let (next, moves) = (arrival.lesser(limit), arrival.less(limit));
        let target = V::select(moves, own.get(TARGET, chunk), next.splat(f64::INFINITY));
        clock.set(TIME, chunk, next);
        own.set(TARGET, chunk, target);
        let paused = clock.get(NEXT_STOP, chunk).at_most(next) | clock.get(NEXT_ROW, chunk).less(next);
        round.paused |= bank.flags(paused, chunk);
    }
    round
}

/// Makes the transitions, or gives the lanes that have one to make.
#[inline(always)]
pub(super) fn choose<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout) -> u64 {
    if let Some(ledger) = &layout.ledger {
        ledger.transit(bank, layout.own + TARGET, layout.running);
        return 0;
    }
    let (mut moving, last, lowest_bit) = (0, layout.running + plan.changes.len(), bank.zero.splat(f64::from_bits(1)));
    for chunk in bank.chunks() {
        // The running rates never fall, so the choice is how many of them the target has reached.
        let (target, mut passed) = (bank.get(layout.own + TARGET, chunk), bank.zero.bits());
        for running in layout.running + 1..last {
            passed = V::add_bits(passed, lowest_bit.only(bank.get(running, chunk).at_most(target)).bits());
        }
        bank.set(layout.chosen, chunk, V::of_bits(passed));
        moving |= bank.flags(target.less(bank.get(last, chunk)), chunk);
    }
    moving
}
