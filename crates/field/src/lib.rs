//! The field epidemiologist's questions: the `r0` and `focus` commands.
//!
//! `r0` and `focus` hold the methods, and `commands` reads their input and lays their results out.
//! `docs/field.md` gives the formulas and their sources.

mod commands;
mod examples;
mod focus;
mod r0;
mod simulation;

use epimetra_command::Family;
use epimetra_text::Text;

pub const R0: Family = Family {
    heading: Some((
        "r0",
        Text::fixed(
            "Estimate the basic reproduction number from field data",
            "Оценить базовое репродуктивное (контактное) число по полевым данным",
        ),
    )),
    commands: commands::r0::ALL,
    examples: examples::R0,
};

pub const FOCUS: Family = Family {
    heading: Some((
        "focus",
        Text::fixed(
            "Assess a focus of infection, and prophylaxis in a collective that enters it",
            "Оценить эпидемический очаг и профилактику в прибывшем в него коллективе",
        ),
    )),
    commands: commands::focus::ALL,
    examples: examples::FOCUS,
};
