//! The transitions of a small model, made in all lanes at once under masks.
//!
//! No rate reads the recovered or a count of cases. So a round only counts the transitions, and such states are
//! brought up to date when something looks at the lane.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Plan,
    plan::{Kind, STATES},
    simd::{Bank, Lanes, Over, Register, Registers, on_lanes},
};

/// With more changes than this in a round, it is quicker to make each lane's own than to mask them all.
const MOST_CHANGES: usize = 24;
/// A count starts here and goes down. Its last place is worth one, so adding a mask's bits takes one away.
const UNCOUNTED: f64 = 1.5 * (1u64 << 52) as f64;

pub(crate) struct Ledger {
    /// For each transition, the changes that are made at once.
    pub prompt: Vec<Vec<(Register, f64)>>,
    /// The first of the registers that count, for each transition, how often it or an earlier one was made.
    pub counts: Register,
    /// A state that is left behind, a count, and the people that it is worth.
    deferred: Vec<(Register, Register, f64)>,
}

impl Ledger {
    /// Nothing if masks do not suit the model. `take` gives the first of so many new registers.
    pub fn of(plan: &Plan, take: impl FnOnce(usize) -> Register) -> Option<Ledger> {
        let transitions = plan.changes.len();
        if plan.may_overdraw || transitions > MOST_CHANGES {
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
        let of_transition = |transition: usize| {
            now.iter().map(|(state, changes)| (*state, changes[transition])).filter(|change| change.1 != 0.0).collect()
        };
        let prompt: Vec<Vec<_>> = (0..transitions).map(of_transition).collect();
        (prompt.iter().map(Vec::len).sum::<usize>() <= MOST_CHANGES).then_some(())?;
        let (counts, mut deferred) = (take(transitions), Vec::new());
        for (state, changes) in later {
            let worths = changes.iter().zip(changes[1..].iter().chain([&0.0])).map(|(people, next)| people - next);
            let terms = (counts..).zip(worths).filter(|&(_, worth)| worth != 0.0);
            deferred.extend(terms.map(|(count, worth)| (state, count, worth)));
        }
        Some(Ledger { prompt, counts, deferred })
    }

    /// The counts that some state follows from.
    pub fn needed_counts(&self) -> BTreeSet<Register> {
        self.deferred.iter().map(|&(_, count, _)| count).collect()
    }

    /// The states that are left behind.
    pub fn behind(&self) -> BTreeSet<Register> {
        self.deferred.iter().map(|&(state, ..)| state).collect()
    }

    #[inline(always)]
    pub fn open(&self, registers: &mut Registers, lane: usize) {
        (self.counts..self.counts + self.prompt.len()).for_each(|count| registers.set(count, lane, UNCOUNTED));
    }

    /// Brings the states up to date. They are whole numbers, so it makes no difference when.
    #[inline(always)]
    pub fn enter(&self, registers: &mut Registers, over: Over) {
        on_lanes!(*registers, over, enter(self));
    }

    /// A count, with one more in the lanes of the mask.
    #[inline(always)]
    pub fn counted<V: Lanes>(count: V, mask: V::Mask) -> V {
        V::of_bits(V::add_bits(count.bits(), V::of_bits(count.splat_bits(u64::MAX)).only(mask).bits()))
    }

    /// Makes in each lane the first transition whose running rate is above the target. Those follow a register of zero.
    #[inline(always)]
    pub fn transit<V: Lanes>(&self, bank: &mut Bank<V>, target: Register, running: Register) {
        for (transition, changes) in self.prompt.iter().enumerate() {
            let (registers, (few, threes)) = ([target, running + transition], changes.as_rchunks::<3>());
            let count = Some(self.counts + transition);
            match *few {
                [a, b] => change(bank, registers, [a, b], count),
                [a] => change(bank, registers, [a], count),
                _ => change(bank, registers, [], count),
            }
            for &three in threes {
                change(bank, registers, three, None);
            }
        }
    }
}

/// Makes these changes in the lanes whose target lies between a running rate and the next.
#[inline(always)]
fn change<V: Lanes, const N: usize>(
    bank: &mut Bank<V>,
    [target, running]: [Register; 2],
    changes: [(Register, f64); N],
    count: Option<Register>,
) {
    let (target, running, count) = (bank.row(target), bank.part(running, 2), count.map(|count| bank.row(count)));
    let states = bank.rows(changes.map(|(register, _)| register));
    for chunk in bank.chunks() {
        let target = target.get(chunk);
        let is_reached = target.less(running.get(1, chunk));
        let is_made = is_reached & running.get(0, chunk).at_most(target);
        for (state, (_, people)) in states.iter().zip(changes) {
            state.set(chunk, state.get(chunk) + target.splat(people).only(is_made));
        }
        if let Some(count) = count {
            count.set(chunk, Ledger::counted(count.get(chunk), is_reached));
        }
    }
}

#[inline(always)]
fn enter<V: Lanes>(bank: &mut Bank<V>, ledger: &Ledger) {
    let uncounted = bank.zero.splat(UNCOUNTED);
    for &(state, count, people) in &ledger.deferred {
        for chunk in bank.chunks() {
            bank.set(state, chunk, bank.get(state, chunk) + (uncounted - bank.get(count, chunk)) * people);
        }
    }
    for count in ledger.counts..ledger.counts + ledger.prompt.len() {
        for chunk in bank.chunks() {
            bank.set(count, chunk, uncounted);
        }
    }
}
