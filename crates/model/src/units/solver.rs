//! Solves the equations between units as they come, by elimination.

use std::collections::BTreeMap;

use epimetra_text::{Text, text};

use super::{PERSON, TIME, Unit};
use crate::TimeUnit;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Factor {
    /// The unit of the definition with this number.
    Unknown(usize),
    Base(String),
}

/// A product of powers.
#[derive(Clone, Debug, Default)]
pub(super) struct Dimension {
    powers: BTreeMap<Factor, f64>,
    /// Whether a unit that the user wrote went into it.
    pub written: bool,
}

impl Dimension {
    fn of(factor: Factor) -> Dimension {
        Dimension { powers: BTreeMap::from([(factor, 1.0)]), written: false }
    }

    pub fn unknown(definition: usize) -> Dimension {
        Dimension::of(Factor::Unknown(definition))
    }

    pub fn time() -> Dimension {
        Dimension::of(Factor::Base(TIME.to_owned()))
    }

    pub fn person() -> Dimension {
        Dimension::of(Factor::Base(PERSON.to_owned()))
    }

    pub fn written(unit: &Unit) -> Dimension {
        let start = Dimension { written: true, ..Dimension::default() };
        unit.powers
            .iter()
            .fold(start, |product, (name, power)| product.times(&Dimension::of(Factor::Base(name.clone())), *power))
    }

    /// This times a power of another.
    pub fn times(mut self, other: &Dimension, power: f64) -> Dimension {
        for (factor, exponent) in &other.powers {
            let total = self.powers.remove(factor).unwrap_or(0.0) + exponent * power;
            if total.abs() > 1e-9 {
                self.powers.insert(factor.clone(), total);
            }
        }
        Dimension { written: self.written || other.written, ..self }
    }

    pub fn per_time(self) -> Dimension {
        self.times(&Dimension::time(), -1.0)
    }

    pub fn has_time(&self) -> bool {
        self.powers.contains_key(&Factor::Base(TIME.to_owned()))
    }

    pub fn is_known(&self) -> bool {
        self.powers.keys().all(|factor| matches!(factor, Factor::Base(_)))
    }

    /// Such as `person/day`; `1` for a pure number, and `?` for what nothing has fixed.
    pub fn shown(&self, time: TimeUnit) -> Text {
        let side = |sign: f64| -> Vec<Text> {
            let powers = self.powers.iter().filter(|(_, power)| power.signum() == sign);
            let name = |factor: &Factor| match factor {
                Factor::Base(name) if name == TIME => time.singular(),
                Factor::Base(name) if name == PERSON => text!("person", "чел."),
                Factor::Base(name) => Text::verbatim(name),
                Factor::Unknown(_) => Text::verbatim("?"),
            };
            let raised = |(factor, power): (&Factor, &f64)| match power.abs() {
                1.0 => name(factor),
                power => text!("{name}^{power}", "{name}^{power}", name = name(factor), power = power),
            };
            powers.map(raised).collect()
        };
        let above = Some(Text::join(side(1.0), "·")).filter(|above| !above.is_empty());
        Text::join([above.unwrap_or(Text::verbatim("1"))].into_iter().chain(side(-1.0)), "/")
    }
}

#[derive(Default)]
pub(super) struct Solver {
    /// An unknown in terms of those that were still open when it was solved.
    solved: BTreeMap<usize, Dimension>,
}

impl Solver {
    /// With every solved unknown put in.
    pub fn reduced(&self, dimension: &Dimension) -> Dimension {
        let mut reduced = dimension.clone();
        let is_solved =
            |factor: &Factor| matches!(factor, Factor::Unknown(unknown) if self.solved.contains_key(unknown));
        while let Some((&Factor::Unknown(unknown), &power)) =
            reduced.powers.iter().find(|(factor, _)| is_solved(factor))
        {
            reduced.powers.remove(&Factor::Unknown(unknown));
            reduced = reduced.times(&self.solved[&unknown], power);
        }
        reduced
    }

    /// Makes two units equal, or gives both as they stand if they cannot be.
    pub fn equate(&mut self, left: &Dimension, right: &Dimension) -> Result<(), [Dimension; 2]> {
        let sides = [self.reduced(left), self.reduced(right)];
        let mut quotient = sides[0].clone().times(&sides[1], -1.0);
        let last_unknown = quotient.powers.iter().rfind(|(factor, _)| matches!(factor, Factor::Unknown(_)));
        let Some((&Factor::Unknown(unknown), &power)) = last_unknown else {
            return if quotient.powers.is_empty() { Ok(()) } else { Err(sides) };
        };
        quotient.powers.remove(&Factor::Unknown(unknown));
        self.solved.insert(unknown, Dimension::default().times(&quotient, -1.0 / power));
        Ok(())
    }
}
