//! The kernels of a round of the exact method. A lane draws two numbers a round, whatever it does with them.

use crate::{
    Plan,
    block::{ROUNDING, changed_conditions, note_extremes},
    methods::Shelf,
    plan::{NEXT_ROW, NEXT_STOP, STATES, TIME, UNTIL},
    simd::{Bank, Lanes, Register, math},
};

/// With more changes than this in all transitions, it is quicker to make each lane's one than to mask them all.
const MOST_MASKED_CHANGES: usize = 24;

// The method's own registers, from `Layout::own`. The four words of the lane's stream come first.
pub(super) const RANDOM: usize = 0;
/// The wait, and on the way to it the two parts of its logarithm.
const WAIT: usize = 4;
const RATIO: usize = 5;
/// Where among the running rates the choice falls; infinite if there is no transition this round.
const TARGET: usize = 6;
/// How far the lane may go this round.
const LIMIT: usize = 7;
const OWN: usize = 8;

pub(in crate::methods) struct Layout {
    pub(super) own: Register,
    /// Zero, and then each transition's rate with all those before it.
    pub(super) running: Register,
    /// What the wait is drawn against: the total rate, or its bound.
    pub(super) total: Register,
    /// The number of a lane's transition, in the bits.
    pub(super) chosen: Register,
    /// The length of the stretch that the bound covers.
    pub(super) stretch: Register,
    pub(super) masked: bool,
}

impl Layout {
    pub fn new(plan: &Plan, shelf: &mut Shelf) -> Layout {
        let masked = !plan.may_overdraw && plan.changes.iter().map(Vec::len).sum::<usize>() <= MOST_MASKED_CHANGES;

        let (own, running) = (shelf.take(OWN), shelf.take(1 + plan.changes.len()));
        let total = if plan.ceiling.is_some() { shelf.take(1) } else { running + plan.changes.len() };
        Layout { own, running, total, chosen: shelf.take(1), stretch: shelf.take(1), masked }
    }
}

/// What the wait of a round has led to, in bits of lanes.
#[derive(Clone, Copy, Default)]
pub(super) struct Round {
    /// Past a row, or at a stop.
    pub paused: u64,
    /// Kept where it was, by a condition that has changed or by a bad rate.
    pub held: u64,
    pub bad_rate: u64,
}

/// How to begin, and how long to go on.
#[derive(Clone, Copy)]
pub(super) struct Spell {
    /// The lanes with a bad rate, if the running rates are already worked out.
    pub known: Option<u64>,
    /// The lanes that matter.
    pub moving: u64,
    pub most_rounds: u64,
}

/// Plays whole rounds while no lane needs anything else, and then the wait of one more. Counts the whole ones.
#[inline(always)]
pub(super) fn advance<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout, mut spell: Spell) -> (Round, u64) {
    let mut whole = 0;
    loop {
        let bad_rate = if let Some(bad_rate) = spell.known.take() {
            bad_rate
        } else {
            if plan.ceiling.is_some() {
                set_stretch(bank, layout);
            }
            plan.motion.run_within(bank);
            if plan.ceiling.is_some() { 0 } else { running_rates(bank, plan, layout) }
        };
        let round = wait(bank, plan, layout, bad_rate);
        if (round.paused | round.held | bad_rate) & spell.moving != 0 || whole == spell.most_rounds {
            return (round, whole);
        }
        make_masked_changes(bank, plan, layout);
        whole += 1;
    }
}

/// Short enough that a spell of negative rates is noticed.
pub(super) fn longest_stretch(plan: &Plan) -> f64 {
    (plan.clock.end - plan.clock.start) / 64.0
}

#[inline(always)]
fn set_stretch<V: Lanes>(bank: &mut Bank<V>, layout: &Layout) {
    for chunk in bank.chunks() {
        bank.set(
            UNTIL,
            chunk,
            (bank.get(TIME, chunk) + bank.get(layout.stretch, chunk)).lesser(bank.get(NEXT_STOP, chunk)),
        );
    }
}

/// Gives the lanes in which some rate is unsound, and makes their sum and target infinite. What is below zero by rounding counts as zero.
#[inline(always)]
pub(super) fn running_rates<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout) -> u64 {
    let (mut signs, (odd, pairs)) = (bank.zero.bits(), plan.rates.results.as_rchunks::<2>());
    if let &[rate] = odd {
        let [rate, running] = bank.rows([rate, layout.running + 1]);
        for chunk in bank.chunks() {
            signs = signs | rate.get(chunk).bits();
            running.set(chunk, rate.get(chunk));
        }
    }
    for (&pair, before) in pairs.iter().zip((layout.running + odd.len()..).step_by(2)) {
        let ([first, second], mut running) = (bank.rows(pair), bank.part(before, 3));
        for chunk in bank.chunks() {
            let (first, second) = (first.get(chunk), second.get(chunk));
            let sum = running.get(0, chunk) + first;
            running.set(1, chunk, sum);
            running.set(2, chunk, sum + second);
            // One more in the exponent of an infinity or a NaN carries into the sign.
            signs =
                signs | (first.bits() | second.bits() | V::add_bits((sum + second).bits(), sum.splat_bits(1 << 52)));
        }
    }
    let suspect = V::of_bits(signs & bank.zero.splat_bits(1 << 63) | bank.zero.splat(1.0).bits()).below(0.0);
    if V::flags(suspect) == 0 {
        return 0;
    }
    let mut unsound = 0;
    for chunk in bank.chunks() {
        let (mut total, mut lowest) = (bank.zero, bank.zero);
        for (&rate, running) in plan.rates.results.iter().zip(layout.running + 1..) {
            let rate = bank.get(rate, chunk);
            (total, lowest) = (total + bank.zero.greater(rate), rate.lesser(lowest));
            bank.set(running, chunk, total);
        }
        let bad = lowest.below(-ROUNDING) | !total.below(f64::INFINITY);
        bank.set_where(bad, layout.own + TARGET, chunk, bank.zero.splat(f64::INFINITY));
        bank.set_where(bad, layout.running + plan.changes.len(), chunk, bank.zero.splat(f64::INFINITY));
        unsound |= bank.flags(bad, chunk);
    }
    unsound
}

#[inline(always)]
pub(super) fn at_rest<V: Lanes>(bank: &mut Bank<V>, layout: &Layout) -> u64 {
    let (total, mut lanes) = (bank.row(layout.total), 0);
    for chunk in bank.chunks() {
        lanes |= bank.flags(total.get(chunk).equals(bank.zero), chunk);
    }
    lanes
}

/// The bound to draw against and the time up to which it holds. It also fits the next stretch to about three waits.
#[inline(always)]
fn bounded<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout, ceiling: Register, chunk: usize) -> (V, V) {
    let (bound, stretch) = (bank.get(ceiling, chunk), bank.get(layout.stretch, chunk));
    let shortest = bound.splat(1e-13 * (plan.clock.end.abs() + plan.clock.start.abs()));
    let usable = bound.below(f64::INFINITY);
    let bound = bound.greater(bank.zero).only(usable);
    let fitted = (bound.splat(3.0) / bound).lesser(stretch * 2.0).lesser(bound.splat(longest_stretch(plan)));
    bank.set(layout.stretch, chunk, fitted.only(usable).greater(stretch * 0.25).greater(shortest));
    // With no bound the lane stays; at the shortest stretch it creeps on, to where the rates show their fault.
    (bound, V::select(usable | stretch.at_most(shortest), bank.get(UNTIL, chunk), bank.get(TIME, chunk)))
}

/// Moves each lane to its next transition, or to where it must pause.
#[inline(always)]
fn wait<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout, bad_rate: u64) -> Round {
    // The loops are cut so that each has short chains of operations, and the divider works beside the generator.
    let mut own = bank.part(layout.own, OWN);
    for chunk in bank.chunks() {
        let [whole, ratio] = math::begin_wait(streams(&own, chunk).uniform_plus_one());
        own.set(WAIT, chunk, whole);
        own.set(RATIO, chunk, ratio);
    }

    let is_free = plan.ceiling.is_none() && plan.watch.is_empty() && bad_rate == 0;
    let mut round =
        Round { bad_rate, held: if is_free { 0 } else { set_limits(bank, plan, layout) }, ..Round::default() };
    for chunk in bank.chunks() {
        own.set(WAIT, chunk, math::end_wait([own.get(WAIT, chunk), own.get(RATIO, chunk)]));
    }
    let [total, limit] = bank.rows([layout.total, if is_free { NEXT_STOP } else { layout.own + LIMIT }]);
    for chunk in bank.chunks() {
        own.set(WAIT, chunk, own.get(WAIT, chunk) / total.get(chunk));
        let for_choice = streams(&own, chunk).advanced();
        own.set(TARGET, chunk, for_choice.uniform_plus_one() - 1.0);
        for (word, value) in for_choice.advanced().0.into_iter().enumerate() {
            own.set(RANDOM + word, chunk, value);
        }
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
        let target = V::select(moves, own.get(TARGET, chunk) * total.get(chunk), next.splat(f64::INFINITY));
        clock.set(TIME, chunk, next);
        own.set(TARGET, chunk, target);
        let paused = clock.get(NEXT_STOP, chunk).at_most(next) | clock.get(NEXT_ROW, chunk).less(next);
        round.paused |= bank.flags(paused, chunk);
    }
    round
}

#[inline(always)]
fn streams<V: Lanes>(own: &Bank<V>, chunk: usize) -> math::Streams<V> {
    math::Streams([
        own.get(RANDOM, chunk),
        own.get(RANDOM + 1, chunk),
        own.get(RANDOM + 2, chunk),
        own.get(RANDOM + 3, chunk),
    ])
}

/// Notes the watched values, says how far each lane may go, and gives the lanes that must stay.
#[inline(always)]
fn set_limits<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout) -> u64 {
    let mut lanes = 0;
    for chunk in bank.chunks() {
        let mut limit = bank.get(NEXT_STOP, chunk);
        if let Some(ceiling) = plan.ceiling {
            let bound;
            (bound, limit) = bounded(bank, plan, layout, ceiling, chunk);
            bank.set(layout.total, chunk, bound);
        }
        note_extremes(bank, plan, chunk, bank.zero.below(1.0));
        let held = changed_conditions(bank, plan, chunk) | !bank.get(layout.total, chunk).below(f64::INFINITY);
        bank.set(layout.own + LIMIT, chunk, V::select(held, bank.get(TIME, chunk), limit));
        lanes |= bank.flags(held, chunk);
    }
    lanes
}

/// Makes these changes in the lanes whose target lies between a running rate and the next.
#[inline(always)]
fn change<V: Lanes, const N: usize>(
    bank: &mut Bank<V>,
    layout: &Layout,
    running: Register,
    changes: [(Register, f64); N],
) {
    let (target, running) = (bank.row(layout.own + TARGET), bank.part(running, 2));
    let states = bank.rows(changes.map(|(register, _)| register));
    for chunk in bank.chunks() {
        let target = target.get(chunk);
        // One comparison, where two would need their masks joined.
        let is_made = target.less(running.get(1, chunk).only(running.get(0, chunk).at_most(target)));
        for (state, (_, people)) in states.iter().zip(changes) {
            state.set(chunk, state.get(chunk) + target.splat(people).only(is_made));
        }
    }
}

#[inline(always)]
fn make_masked_changes<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout) {
    for (changes, running) in plan.changes.iter().zip(layout.running..) {
        for changes in changes.chunks(4) {
            match *changes {
                [a, b, c, d] => change(bank, layout, running, [a, b, c, d]),
                [a, b, c] => change(bank, layout, running, [a, b, c]),
                [a, b] => change(bank, layout, running, [a, b]),
                _ => change(bank, layout, running, [changes[0]]),
            }
        }
    }
}

/// Makes the transitions, or gives the lanes that have one to make.
#[inline(always)]
pub(super) fn choose<V: Lanes>(bank: &mut Bank<V>, plan: &Plan, layout: &Layout) -> u64 {
    if layout.masked {
        make_masked_changes(bank, plan, layout);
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
