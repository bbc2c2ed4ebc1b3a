//! The transitions of a small model, made in all lanes at once under masks.
//!
//! No rate reads the recovered or a count of cases. So a round only counts the transitions, and such states are
//! brought up to date when something looks at the lane.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Plan,
    plan::{Kind, STATES},
    simd::{Bank, Lanes, Register, Registers, Row, on_lanes},
};

/// Kernels are compiled for so many transitions and as many states that are read. Their work grows with the square,
/// and beyond the last it is quicker to make each lane's own changes.
const SIZES: [usize; 5] = [2, 3, 4, 6, 8];
/// A count starts here and goes down. Its last place is worth one, so adding a mask's bits takes one away.
const UNCOUNTED: f64 = 1.5 * (1u64 << 52) as f64;

/// Calls `kernel::<V, N>(arguments…)` with a ledger's size for `N`.
macro_rules! with_size {
    ($ledger:expr, $kernel:ident($($argument:expr),*)) => {
        match $ledger.size() {
            2 => $kernel::<V, 2>($($argument),*),
            3 => $kernel::<V, 3>($($argument),*),
            4 => $kernel::<V, 4>($($argument),*),
            6 => $kernel::<V, 6>($($argument),*),
            _ => $kernel::<V, 8>($($argument),*),
        }
    };
}
pub(crate) use with_size;

/// Transitions that never happen come first, to fill its size.
pub(crate) struct Ledger {
    /// Those that are changed at once. A spare register fills the size.
    states: Vec<Register>,
    /// For each of them, what each transition adds.
    changes: Vec<f64>,
    /// The first of the registers that count, for each transition, how often it or an earlier one was made.
    counts: Register,
    /// A state that is left behind, a count, and the people that it is worth.
    deferred: Vec<(Register, Register, f64)>,
}

impl Ledger {
    /// Nothing if masks do not suit the model. `take` gives the first of so many new registers.
    pub fn of(plan: &Plan, take: impl FnOnce(usize) -> Register) -> Option<Ledger> {
        let transitions = plan.changes.len();
        if plan.may_overdraw || transitions > SIZES[SIZES.len() - 1] {
            return None;
        }
        let mut by_state = BTreeMap::<Register, Vec<f64>>::new();
        for (transition, changes) in plan.changes.iter().enumerate() {
            for &(register, people) in changes {
                by_state.entry(register).or_insert_with(|| vec![0.0; transitions])[transition] += people;
            }
        }
        let (later, now): (Vec<_>, Vec<_>) = by_state.into_iter().partition(|(register, changes)| {
            let (state, is_read) = (register - STATES, plan.motion.reads(*register) || plan.rates.reads(*register));
            let is_whole = plan.kinds[state] != Kind::Stock && changes.iter().all(|people| people.fract() == 0.0);
            is_whole && !is_read && !plan.drifting.contains(&state)
        });
        let size = SIZES.into_iter().find(|&size| size >= transitions.max(now.len()))?;
        let (counts, padding) = (take(size + 1), size - transitions);
        let mut ledger =
            Ledger { states: vec![counts + size; size], changes: vec![0.0; size * size], counts, deferred: Vec::new() };
        for (place, (state, changes)) in now.into_iter().enumerate() {
            ledger.states[place] = state;
            ledger.changes[place * size + padding..][..transitions].copy_from_slice(&changes);
        }
        for (state, changes) in later {
            let worths = changes.iter().zip(changes[1..].iter().chain([&0.0])).map(|(people, next)| people - next);
            let terms = (counts + padding..).zip(worths).filter(|&(_, worth)| worth != 0.0);
            ledger.deferred.extend(terms.map(|(count, worth)| (state, count, worth)));
        }
        Some(ledger)
    }

    #[inline(always)]
    pub fn size(&self) -> usize {
        self.states.len()
    }

    /// The counts that some state follows from.
    pub fn counts(&self) -> BTreeSet<Register> {
        self.deferred.iter().map(|&(_, count, _)| count).collect()
    }

    /// The states that are left behind.
    pub fn behind(&self) -> BTreeSet<Register> {
        self.deferred.iter().map(|&(state, ..)| state).collect()
    }

    #[inline(always)]
    pub fn open(&self, registers: &mut Registers, lane: usize) {
        (self.counts..self.counts + self.size()).for_each(|count| registers.set(count, lane, UNCOUNTED));
    }

    /// Brings the states up to date. They are whole numbers, so it makes no difference when.
    #[inline(always)]
    pub fn enter(&self, registers: &mut Registers, lane: usize) {
        let (numbers, width) = registers.all();
        for &(state, count, people) in &self.deferred {
            numbers[state * width + lane] += (UNCOUNTED - numbers[count * width + lane]) * people;
        }
        self.open(registers, lane);
    }

    /// The same in all lanes, whose counts are then not to be used again.
    pub fn close_all(&self, registers: &mut Registers) {
        on_lanes!(*registers, Over::All, close(&self.deferred));
    }

    #[inline(always)]
    pub fn rows<'a, V: Lanes, const N: usize>(&self, bank: &Bank<'a, V>) -> LedgerRows<'a, V, N> {
        let (mut changes, numbers) = ([[bank.zero; N]; N], &self.changes[..N * N]);
        for place in 0..N * N {
            changes[place / N][place % N] = bank.zero.splat(numbers[place]);
        }
        LedgerRows { states: bank.first_rows(&self.states), changes, counts: bank.part(self.counts, N) }
    }
}

#[inline(always)]
fn close<V: Lanes>(bank: &mut Bank<V>, deferred: &[(Register, Register, f64)]) {
    for &(state, count, people) in deferred {
        let [state, count] = bank.rows([state, count]);
        for chunk in bank.chunks() {
            state.set(chunk, state.get(chunk) + (bank.zero.splat(UNCOUNTED) - count.get(chunk)) * people);
        }
    }
}

/// A ledger as a loop over chunks needs it.
pub(crate) struct LedgerRows<'a, V: Lanes, const N: usize> {
    states: [Row<'a, V>; N],
    changes: [[V; N]; N],
    counts: Bank<'a, V>,
}

impl<V: Lanes, const N: usize> LedgerRows<'_, V, N> {
    /// Makes in each lane the first transition whose running rate is above the target. `moves` says where there is one.
    #[inline(always)]
    pub fn transit(&mut self, chunk: usize, moves: V::Mask, target: V, running: [V; N]) {
        let mut gains = [self.counts.zero; N];
        for transition in (0..N).rev() {
            let is_reached = if transition + 1 == N { moves } else { target.less(running[transition]) };
            for state in 0..N {
                let change = self.changes[state][transition];
                gains[state] = match transition + 1 == N {
                    true => change.only(is_reached),
                    false => V::select(is_reached, change, gains[state]),
                };
            }
            let mask = V::of_bits(target.splat_bits(u64::MAX)).only(is_reached);
            let count = V::add_bits(self.counts.get(transition, chunk).bits(), mask.bits());
            self.counts.set(transition, chunk, V::of_bits(count));
        }
        for (state, gain) in self.states.iter().zip(gains) {
            state.set(chunk, state.get(chunk) + gain);
        }
    }
}
