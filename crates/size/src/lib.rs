//! How many people are in a hidden group: the `size` commands.
//!
//! `read` turns tables into counts that identify nobody, `closed` and `open` hold the methods, and `commands` lays
//! their results out. Where an estimate does not exist it is NaN, never the place at which an iteration stopped.
//! `docs/size.md` gives the formulas and their sources.

/// Public for the benchmark alone.
pub mod closed;
mod commands;
mod estimate;
mod examples;
mod multiplier;
mod open;
mod read;

use epimetra_command::Family;
use epimetra_text::Text;

pub const FAMILY: Family = Family {
    heading: Some((
        "size",
        Text::fixed("Estimate how many people are in a hidden group", "Оценить численность скрытой группы"),
    )),
    commands: commands::ALL,
    examples: examples::ALL,
};
