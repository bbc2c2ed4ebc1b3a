//! Back-calculation: how many were infected, and when, to give the diagnoses that were seen.
//!
//! `input` turns options and tables into a `Study`. One `kernel` carries infections to diagnoses and one `solver`
//! fits a penalised curve; the `methods` are built on those two, and `report` lays out what `analysis` finds.
//! `docs/backcalc.md` gives the formulas.

mod analysis;
mod band;
mod commands;
mod delay;
mod incubation;
mod input;
mod kernel;
mod likelihood;
mod methods;
mod outcome;
mod report;
mod solver;

pub use commands::FAMILY;

const MOST_PERIODS: usize = 5000;
const MOST_LAGS: usize = 10_000;
