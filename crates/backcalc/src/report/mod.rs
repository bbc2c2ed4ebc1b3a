//! A back-calculation laid out as a report.

mod figures;
pub mod parts;
mod tables;
mod values;
mod warnings;
pub mod wording;

use epimetra_report::{Report, Warning, interval};
use epimetra_table::Periods;
use epimetra_text::{Text, text};

use crate::analysis::{Analysis, Detail};

pub use values::trend_values;

pub struct Layout<'a> {
    pub analysis: &'a Analysis,
    pub periods: &'a Periods,
    /// Whether the periods are sums over cohorts, whose own table takes the name `infections`.
    pub by_year: bool,
}

/// `warnings` are those about the input.
pub fn report(layout: &Layout, warnings: Vec<Warning>) -> Report {
    let mut report = Report::new(
        Text::fixed("Infections behind the diagnoses", "Обратный расчёт заражений по выявленным случаям"),
        layout.answer(),
    );
    let level = layout.analysis.level;
    report.interval = match layout.analysis.detail {
        Detail::Smooth(_) | Detail::Penalised(_) => interval::credible(level),
        _ => interval::confidence(level),
    };
    report.values = layout.values();
    report.warnings = layout.warnings();
    report.warnings.extend(warnings);
    report.figures = layout.figures();
    report.tables = layout.tables();
    layout.describe_method(&mut report);
    report
}

impl Layout<'_> {
    fn last(&self) -> usize {
        self.periods.count() - 1
    }

    fn answer(&self) -> Text {
        if matches!(&self.analysis.detail, Detail::Curve(curve) if !curve.identified) {
            return Text::fixed(
                "These data cannot say how many were infected: very different answers fit them equally well. The \
                 figures below are one of those answers, and are not to be planned on.",
                "По этим данным нельзя сказать, сколько человек заразилось: с ними одинаково хорошо согласуются очень \
                 разные оценки. Числа ниже — лишь одна из них, и планировать по ним нельзя.",
            );
        }
        let (first, last) = (self.periods.label(0), self.periods.label(self.last()));
        let [total, undiagnosed, diagnosed] = self.headline().map(|value| value.in_words());
        let answer = text!(
            "From {first} to {last}, about {total} people were infected and {diagnosed} were diagnosed. At the end, \
             about {undiagnosed} were infected and not yet diagnosed.",
            "С {first} по {last} заразилось около {total} человек, выявлено {diagnosed}. К концу этого времени \
             невыявленными оставались около {undiagnosed}.",
            total = total,
            diagnosed = diagnosed,
            undiagnosed = undiagnosed
        );
        let [Some(shorter), Some(longer)] = &self.analysis.stretched[..] else { return answer };
        let [shorter, longer] = [shorter, longer].map(|course| {
            let total =
                crate::outcome::Uncertain { estimate: course.infections.iter().sum(), ..self.analysis.outcome.total };
            parts::count("", Text::default(), total).shown()
        });
        answer.then(&text!(
            "With an incubation a fifth shorter or longer, the infected would number {shorter} or {longer}.",
            "При инкубации на 20% короче или длиннее заразившихся было бы {shorter} или {longer}.",
            shorter = shorter,
            longer = longer
        ))
    }
}
