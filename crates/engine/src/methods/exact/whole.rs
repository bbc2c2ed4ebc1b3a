//! Whole rounds in one kernel, for a small model whose states and rates change only at its transitions. They give the
//! same bits as the halves of `round`.

use super::{
    layout::{LIMIT, Layout, OWN, TARGET, WAIT},
    rates::are_ordinary,
    round::Round,
    waits::{draw_share, draw_waits, set_limits},
};
use crate::{
    Plan,
    block::{Ledger, with_size},
    plan::{NEXT_ROW, NEXT_STOP, STATES, TIME},
    simd::{Bank, Lanes, Register, Registers},
};

/// How to begin, and how long to go on.
#[derive(Clone, Copy)]
pub(super) struct Spell {
    /// Whether the rates are already worked out.
    pub has_rates: bool,
    /// The lanes that matter.
    pub moving: u64,
    pub most_rounds: u64,
}

/// Plays whole rounds of a small model while no lane needs anything else, and counts them. Gives the last as well,
/// unless it stopped at rates that are not ordinary.
#[inline(always)]
pub(super) fn hurry<V: Lanes>(
    bank: &mut Bank<V>,
    plan: &Plan,
    layout: &Layout,
    ledger: &Ledger,
    spell: Spell,
) -> (Option<Round>, u64) {
    let mut rounds = 0;
    loop {
        if rounds > 0 || !spell.has_rates {
            plan.motion.run_within(bank);
        }
        if !are_ordinary(bank, &plan.rates.results) {
            return (None, rounds);
        }
        draw_waits(bank, layout);
        let mut round = Round { is_whole: true, ..Round::default() };
        if !plan.watch.is_empty() {
            round.held = set_limits(bank, plan, layout, false);
        }
        round.paused = with_size!(ledger, wait_and_transit(bank, plan, layout, ledger));
        if round.paused & spell.moving != 0 || rounds == spell.most_rounds {
            return (Some(round), rounds);
        }
        rounds += 1;
    }
}

/// All of a round in one loop, with the running rates never stored. Gives the lanes that pause; they keep their target.
#[inline(always)]
fn wait_and_transit<V: Lanes, const N: usize>(
    bank: &mut Bank<V>,
    plan: &Plan,
    layout: &Layout,
    ledger: &Ledger,
) -> u64 {
    let (mut own, mut clock) = (bank.part(layout.own, OWN), bank.part(0, STATES));
    let (rates, limit) = (bank.first_rows::<N>(&layout.ledger_rates), bank.row(free_limit(plan, layout)));
    let (mut ledger, mut going) = (ledger.rows::<V, N>(bank), 0);
    for chunk in bank.chunks() {
        let mut running = [rates[0].get(chunk); N];
        for transition in 1..N {
            running[transition] = running[transition - 1] + rates[transition].get(chunk);
        }
        let arrival = clock.get(TIME, chunk) + own.get(WAIT, chunk) / running[N - 1];
        let (target, limit) = (draw_share(&mut own, chunk) * running[N - 1], limit.get(chunk));
        let goes = arrival.less(limit) & arrival.at_most(clock.get(NEXT_ROW, chunk));
        clock.set(TIME, chunk, arrival.lesser(limit));
        own.set(TARGET, chunk, target);
        ledger.transit(chunk, V::select(goes, target, target.splat(f64::INFINITY)), running);
        going |= bank.flags(goes, chunk);
    }
    !going
}

/// How far lanes may go where all rates are sound and none depends on time.
#[inline(always)]
fn free_limit(plan: &Plan, layout: &Layout) -> Register {
    if plan.watch.is_empty() { NEXT_STOP } else { layout.own + LIMIT }
}

/// The transition that a lane has still to make after it paused in a whole round.
#[inline(always)]
pub(super) fn owed(registers: &Registers, plan: &Plan, layout: &Layout, lane: usize) -> Option<usize> {
    let (read, mut running) = (|register| registers.get(register, lane), 0.0);
    let passed = plan.rates.results.iter().filter(|&&rate| {
        running += read(rate);
        running <= read(layout.own + TARGET)
    });
    Some(passed.count()).filter(|&passed| passed < plan.changes.len() && read(TIME) < read(free_limit(plan, layout)))
}
