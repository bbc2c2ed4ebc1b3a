//! Whole rounds in one kernel, for a small model whose states and rates change only at its transitions. They give the
//! same bits as the halves of `round`.

use super::{
    layout::{HORIZON, LIMIT, Layout, OWN, TARGET, WAIT},
    rates::are_ordinary,
    round::Round,
    waits::{draw_share, draw_waits, set_limits},
};
use crate::{
    Plan,
    block::{Ledger, with_size},
    plan::{NEXT_ROW, NEXT_STOP, TIME},
    simd::{Bank, Lanes, Registers},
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
            round.held = set_limits(bank, plan, layout, true);
        }
        round.paused = with_size!(ledger, wait_and_transit(bank, plan, layout, ledger));
        if round.paused & spell.moving != 0 || rounds == spell.most_rounds {
            return (Some(round), rounds);
        }
        rounds += 1;
    }
}

/// All of a round in one loop, with the running rates never stored. Gives the lanes that pause. Those keep their
/// target, and their time is that of their transition even if it lies beyond a stop.
#[inline(always)]
fn wait_and_transit<V: Lanes, const N: usize>(
    bank: &mut Bank<V>,
    plan: &Plan,
    layout: &Layout,
    ledger: &Ledger,
) -> u64 {
    let (mut own, rates) = (bank.part(layout.own, OWN), bank.first_rows::<N>(&layout.ledger_rates));
    let [time, limit] = bank.rows([TIME, layout.own + if plan.watch.is_empty() { HORIZON } else { LIMIT }]);
    let (mut ledger, mut going) = (ledger.rows::<V, N>(bank), 0);
    for chunk in bank.chunks() {
        let mut running = [rates[0].get(chunk); N];
        for transition in 1..N {
            running[transition] = running[transition - 1] + rates[transition].get(chunk);
        }
        let arrival = time.get(chunk) + own.get(WAIT, chunk) / running[N - 1];
        let (target, goes) = (draw_share(&mut own, chunk) * running[N - 1], arrival.less(limit.get(chunk)));
        time.set(chunk, arrival);
        own.set(TARGET, chunk, target);
        ledger.transit(chunk, goes, V::select(goes, target, target.splat(f64::INFINITY)), running);
        going |= bank.flags(goes, chunk);
    }
    !going
}

/// Must be called whenever a lane's next row or stop has changed.
#[inline(always)]
pub(super) fn set_horizon(registers: &mut Registers, layout: &Layout, lane: usize) {
    let (stop, after_row) = (registers.get(NEXT_STOP, lane), registers.get(NEXT_ROW, lane).next_up());
    registers.set(layout.own + HORIZON, lane, stop.lesser(after_row));
}

/// Of a lane that has paused in a whole round: the time that it has truly reached, and the transition that it has still
/// to make there.
#[inline(always)]
pub(super) fn pause(
    registers: &Registers,
    plan: &Plan,
    layout: &Layout,
    lane: usize,
    is_held: bool,
) -> (f64, Option<usize>) {
    let (read, mut running) = (|register| registers.get(register, lane), 0.0);
    let limit = read(if is_held { layout.own + LIMIT } else { NEXT_STOP });
    let passed = plan.rates.results.iter().filter(|&&rate| {
        running += read(rate);
        running <= read(layout.own + TARGET)
    });
    if read(TIME) < limit { (read(TIME), Some(passed.count().min(plan.changes.len() - 1))) } else { (limit, None) }
}
