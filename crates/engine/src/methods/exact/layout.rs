//! The registers of the exact method.

use super::whole::Table;
use crate::{Plan, block::Ledger, methods::Shelf, simd::Register};

// The method's own registers, from `Layout::own`. The four words of the lane's stream come first.
pub(super) const RANDOM: usize = 0;
/// The wait, and on the way to it the two parts of its logarithm.
pub(super) const WAIT: usize = 4;
pub(super) const RATIO: usize = 5;
/// Where among the running rates the choice falls; infinite if there is no transition this round.
pub(super) const TARGET: usize = 6;
/// How far the lane may go this round.
pub(super) const LIMIT: usize = 7;
/// A transition before this time passes neither a row nor a stop.
pub(super) const HORIZON: usize = 8;
pub(super) const OWN: usize = 9;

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
    pub(super) ledger: Option<Ledger>,
    pub(super) table: Option<Table>,
}

impl Layout {
    pub fn new(plan: &Plan, shelf: &mut Shelf) -> Layout {
        let (own, running) = (shelf.take(OWN), shelf.take(1 + plan.changes.len()));
        let total = if plan.ceiling.is_some() { shelf.take(1) } else { running + plan.changes.len() };
        // The table's idle transitions count into the registers before the ledger's.
        let spare = shelf.take(Table::MOST);
        let ledger = Ledger::of(plan, |count| shelf.take(count));
        let table = ledger.as_ref().and_then(|ledger| Table::of(plan, ledger, [running, spare]));
        Layout { own, running, total, chosen: shelf.take(1), stretch: shelf.take(1), ledger, table }
    }
}
