//! Whole rounds in one kernel, for a small model whose states and rates change only at its transitions. They give the
//! same bits as the halves of `round`.

use std::{
    collections::BTreeSet,
    iter::{repeat, repeat_n},
};

use super::{
    layout::{HORIZON, LIMIT, Layout, OWN, TARGET, WAIT},
    rates::are_ordinary,
    round::{Round, Spell},
    waits::{draw_share, draw_waits, set_limits},
};
use crate::{
    Plan,
    block::Ledger,
    plan::{NEXT_ROW, NEXT_STOP, TIME},
    simd::{Bank, Lanes, Register, Registers},
};

/// What each transition adds to each state that rates read. It is square, since a kernel is compiled for each size:
/// idle transitions come first, or a spare register is repeated as the last state.
pub(super) struct Table {
    rates: Vec<Register>,
    counts: Register,
    states: Vec<Register>,
    /// State after state.
    changes: Vec<f64>,
}

impl Table {
    /// The work grows with the square of the size.
    pub const MOST: usize = 6;

    /// Nothing unless whole rounds suit the model.
    pub fn of(plan: &Plan, ledger: &Ledger, [zero, spare]: [Register; 2]) -> Option<Table> {
        let changed: BTreeSet<Register> = ledger.prompt.iter().flatten().map(|&(state, _)| state).collect();
        let size = changed.len().max(plan.changes.len()).max(2);
        (size <= Table::MOST && plan.ceiling.is_none() && plan.drifting.is_empty()).then_some(())?;
        let idle = size - plan.changes.len();
        let states: Vec<Register> = changed.into_iter().chain(repeat(spare)).take(size).collect();
        let row = |&state: &Register| {
            let change = move |changes: &Vec<(Register, f64)>| {
                changes.iter().find(|&&(register, _)| register == state).map_or(0.0, |&(_, people)| people)
            };
            repeat_n(0.0, idle).chain(ledger.prompt.iter().map(change))
        };
        let rates = repeat_n(zero, idle).chain(plan.rates.results.iter().copied()).collect();
        Some(Table { rates, counts: ledger.counts - idle, changes: states.iter().flat_map(row).collect(), states })
    }
}

/// Plays whole rounds of a small model while no lane needs anything else, and counts them. Gives the last as well,
/// unless it stopped at rates that are not ordinary.
#[inline(always)]
pub(super) fn hurry<V: Lanes>(
    bank: &mut Bank<V>,
    plan: &Plan,
    layout: &Layout,
    table: &Table,
    spell: Spell,
) -> (Option<Round>, u64) {
    if !spell.has_horizons {
        set_horizons(bank, layout);
    }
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
        round.paused = match table.states.len() {
            2 => wait_and_transit::<V, 2>(bank, plan, layout, table),
            3 => wait_and_transit::<V, 3>(bank, plan, layout, table),
            4 => wait_and_transit::<V, 4>(bank, plan, layout, table),
            5 => wait_and_transit::<V, 5>(bank, plan, layout, table),
            _ => wait_and_transit::<V, { Table::MOST }>(bank, plan, layout, table),
        };
        if round.paused & spell.moving != 0 || rounds == spell.most_rounds {
            return (Some(round), rounds);
        }
        rounds += 1;
    }
}

/// All of a round in one loop, with the running rates never stored. Gives the lanes that pause. Those keep their
/// target, and their time is that of their transition even if it lies beyond a stop.
#[inline(always)]
fn wait_and_transit<V: Lanes, const N: usize>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout, table: &Table) -> u64 {
    let (mut own, mut counts) = (bank.part(layout.own, OWN), bank.part(table.counts, N));
    let (rates, states) = (bank.first_rows::<N>(&table.rates), bank.first_rows::<N>(&table.states));
    let [time, limit] = bank.rows([TIME, layout.own + if plan.watch.is_empty() { HORIZON } else { LIMIT }]);
    let (mut changes, numbers, mut going) = ([[bank.zero; N]; N], &table.changes[..N * N], 0);
    for place in 0..N * N {
        changes[place / N][place % N] = bank.zero.splat(numbers[place]);
    }
    for chunk in bank.chunks() {
        let mut running = [rates[0].get(chunk); N];
        for transition in 1..N {
            running[transition] = running[transition - 1] + rates[transition].get(chunk);
        }
        let arrival = time.get(chunk) + own.get(WAIT, chunk) / running[N - 1];
        let (target, goes) = (draw_share(&mut own, chunk) * running[N - 1], arrival.less(limit.get(chunk)));
        time.set(chunk, arrival);
        own.set(TARGET, chunk, target);
        // From the last transition to the first, each takes the place of those after it in the lanes that reach it.
        let (target, mut gains) = (V::select(goes, target, target.splat(f64::INFINITY)), [bank.zero; N]);
        for transition in (0..N).rev() {
            let is_last = transition + 1 == N;
            let is_reached = if is_last { goes } else { target.less(running[transition]) };
            for state in 0..N {
                let change = changes[state][transition];
                gains[state] = if is_last { change.only(goes) } else { V::select(is_reached, change, gains[state]) };
            }
            counts.set(transition, chunk, Ledger::counted(counts.get(transition, chunk), is_reached));
        }
        for (state, gain) in states.iter().zip(gains) {
            state.set(chunk, state.get(chunk) + gain);
        }
        going |= bank.flags(goes, chunk);
    }
    !going
}

#[inline(always)]
fn set_horizons<V: Lanes>(bank: &mut Bank<V>, layout: &Layout) {
    let [stop, row, horizon] = bank.rows([NEXT_STOP, NEXT_ROW, layout.own + HORIZON]);
    for chunk in bank.chunks() {
        horizon.set(chunk, stop.get(chunk).lesser(row.get(chunk)));
    }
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
