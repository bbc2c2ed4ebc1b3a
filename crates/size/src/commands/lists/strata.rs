//! Adds up the answers of strata, each of which has had its own model.

use epimetra_report::{
    Cell, Column, Report, Style, Table,
    chart::{Colour, Figure},
};
use epimetra_text::{Text, list, text};

use super::{TITLE, models::MODEL};
use crate::{commands::layout, estimate::Estimate, read::overlaps::Stratum};

const STRATUM: Text = Text::fixed("Stratum", "Страта");

pub fn combined(strata: &[Stratum], reports: &[Report], level: f64) -> Report {
    let labels: Vec<String> = strata.iter().map(|stratum| stratum.labels.join("/")).collect();
    let each = |name: &str| {
        reports.iter().map(|report| report.value(name).map_or(Estimate::NONE, layout::estimate_of)).collect::<Vec<_>>()
    };
    let (populations, observed) =
        (each("population"), strata.iter().map(|stratum| stratum.overlaps.observed()).collect::<Vec<_>>());
    let mut report = layout::headline(TITLE, Estimate::sum(&populations), observed.iter().sum(), level);
    let model = reports.iter().max_by_key(|report| report.values.len()).unwrap_or(&reports[0]);
    (report.interval, report.sections) = (model.interval.clone(), model.sections.clone());
    let count = strata.len();
    report.answer = report.answer.then(&text!(
        "The strata, {count} in all, are estimated apart and added up.",
        "Страты (всего {count}) оценены по отдельности, оценки сложены."
    ));
    for name in ["model_averaged", "lowest_plausible", "highest_plausible", "bootstrap"] {
        report.values.extend(
            model.value(name).map(|value| layout::people(name, value.label.clone(), Estimate::sum(&each(name)))),
        );
    }
    let [low, high] = ["lowest_plausible", "highest_plausible"].map(|name| Estimate::sum(&each(name)));
    if low.exists() && reports.iter().any(|report| report.warns("models-disagree")) {
        let (low, high) = (layout::shown(low), layout::shown(high));
        report.answer = report.answer.then(&text!(
            "Other plausible models would give from {low} to {high}.",
            "Другие правдоподобные модели дали бы от {low} до {high}.",
            low = low,
            high = high
        ));
    }
    gather_warnings(&mut report, &labels, reports);
    let rows = labels
        .iter()
        .zip(&populations)
        .map(|(label, &population)| layout::row(Text::verbatim(label), population, Colour::BLUE));
    let title = Text::fixed("The size of each stratum", "Численность по стратам");
    report.figures.push(Figure::new("strata", title.clone(), layout::forest(rows.take(60).collect(), None)));

    let mut columns = vec![
        Column::new("stratum", STRATUM, labels.iter().cloned()),
        layout::counts("observed", layout::OBSERVED, observed),
    ];
    columns.extend(layout::bounded(
        "population",
        Text::fixed("Size", "Численность"),
        &populations,
        Style::Count,
        false,
    ));
    columns.push(layout::counts("se", Column::STANDARD_ERROR, populations.iter().map(|population| population.se)));
    columns.extend(model.table("models").map(|_| Column::new("terms", MODEL, reports.iter().map(chosen_model))));
    report.tables.push(Table::new("strata", title, columns).summary());
    let labelled: Vec<_> = labels.iter().map(String::as_str).zip(reports).collect();
    report.tables.extend(model.tables.iter().map(|table| table.stacked("stratum", STRATUM, &labelled)));
    report
}

fn chosen_model(report: &Report) -> Option<Cell> {
    let models = report.table("models")?;
    let chosen = models.column("chosen")?;
    let row = (0..models.row_count()).find(|&row| *chosen.cell(row) == Cell::Flag(true))?;
    Some(models.column("terms")?.cell(row).into_owned())
}

/// Each kind of warning once, in the words of the first stratum that has it, and with the others that do.
fn gather_warnings(report: &mut Report, labels: &[String], reports: &[Report]) {
    for (place, (label, own)) in labels.iter().zip(reports).enumerate() {
        for warning in &own.warnings {
            if report.warns(warning.code) {
                continue;
            }
            let later = labels.iter().zip(reports).skip(place + 1);
            let others: Vec<&String> =
                later.filter(|(_, other)| other.warns(warning.code)).map(|(label, _)| label).collect();
            let also = (!others.is_empty())
                .then(|| text!("Likewise in: {others}.", "То же в стратах: {others}.", others = list(others)));
            report.warn(
                warning.code,
                text!("Stratum {label}.", "Страта {label}.").then(&warning.message).then(&also.unwrap_or_default()),
            );
        }
    }
}
