//! The report as one page that needs no network and no script.

use epimetra_text::{Lang, Text};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{TO_REPEAT, VERSION, WARNINGS, WHAT_WAS_READ, cut_short};
use crate::{Block, Column, Report, Section, Style, Table, Value, chart::Figure};

/// A page is for reading; whole tables are in the workbook.
const MOST_ROWS: usize = 400;
const MOST_COLUMNS: usize = 24;

pub(super) fn render(report: &Report, lang: Lang) -> String {
    let page = html! {
        (DOCTYPE)
        html lang=(lang.code()) {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (report.title.get(lang)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { main { (body(report, lang)) } }
        }
    };
    page.into_string()
}

fn body(report: &Report, lang: Lang) -> Markup {
    let (key, other): (Vec<&Value>, Vec<&Value>) = report.values.iter().partition(|value| value.key);
    html! {
        header {
            p.product { "Epimetra · " (report.command) }
            h1 { (report.title.get(lang)) }
            p.answer { (prose(&report.answer, lang)) }
        }
        @if !key.is_empty() {
            div.cards { @for value in &key { (card(value, lang)) } }
            @if key.iter().any(|value| !value.shown_interval().is_empty()) && !report.interval.is_empty() {
                p.caption { (Text::fixed("Under each figure:", "Под каждым числом:").then(&report.interval).get(lang)) "." }
            }
        }
        @if !report.warnings.is_empty() {
            section.warnings {
                h2 { (WARNINGS.get(lang)) }
                ul { @for warning in &report.warnings { li { (prose(&warning.message, lang)) } } }
            }
        }
        div.figures { @for shown in &report.figures { (figure(shown, lang)) } }
        @if !other.is_empty() { (other_values(&other, !key.is_empty(), &report.interval, lang)) }
        @for shown in report.tables.iter().filter(|table| table.summary) {
            section { h2 { (shown.title.get(lang)) } (table(shown, lang)) }
        }
        @for shown in &report.sections { (section(shown, lang)) }
        @for shown in report.tables.iter().filter(|table| !table.summary) {
            details { summary { (shown.title.get(lang)) } (table(shown, lang)) }
        }
        @if !report.notes.is_empty() {
            section { h2 { (WHAT_WAS_READ.get(lang)) } ul { @for note in &report.notes { li { (prose(note, lang)) } } } }
        }
        footer {
            h2 { (TO_REPEAT.get(lang)) }
            pre { (report.repeat) }
            p.caption { "Epimetra " (VERSION) }
        }
    }
}

/// Words between backquotes are names or flags, and are set as code.
fn prose(text: &Text, lang: Lang) -> Markup {
    let words = text.get(lang);
    let paired = words.matches('`').count().is_multiple_of(2);
    html! {
        @if paired {
            @for (place, part) in words.split('`').enumerate() { @if place % 2 == 1 { code { (part) } } @else { (part) } }
        } @else { (words) }
    }
}

fn card(value: &Value, lang: Lang) -> Markup {
    html! {
        div.card {
            div.label { (value.label.get(lang)) }
            div.estimate { (value.shown().get(lang)) " " span.unit { (value.shown_unit().get(lang)) } }
            div.interval {
                // A browser would break a date at its hyphens.
                @if matches!(value.style, Style::DaysFrom(_)) {
                    @for word in value.shown_interval().get(lang).split(' ') { span.whole { (word) } " " }
                } @else { (value.shown_interval().get(lang)) }
            }
        }
    }
}

fn other_values(values: &[&Value], after_key_figures: bool, interval: &Text, lang: Lang) -> Markup {
    let intervals = values.iter().any(|value| !value.shown_interval().is_empty());
    let heading = if after_key_figures {
        Text::fixed("Other figures", "Другие показатели")
    } else {
        Text::fixed("Figures", "Показатели")
    };
    html! {
        section {
            h2 { (heading.get(lang)) }
            div.scroll { table {
                thead { tr { th {} th.number { (Column::ESTIMATE.get(lang)) } @if intervals { th { (interval.get(lang)) } } } }
                tbody { @for value in values { tr {
                    td { (value.label.get(lang)) }
                    td.number { (value.shown_with_unit().get(lang)) }
                    @if intervals { td { (value.shown_interval().get(lang)) } }
                } } }
            } }
        }
    }
}

fn figure(figure: &Figure, lang: Lang) -> Markup {
    html! {
        figure.half[figure.half] {
            h3 { (figure.title.get(lang)) }
            (PreEscaped(figure.inline_svg(lang)))
            @if !figure.caption.is_empty() { figcaption.caption { (prose(&figure.caption, lang)) } }
        }
    }
}

fn table(table: &Table, lang: Lang) -> Markup {
    let columns: Vec<_> =
        table.filled_columns().into_iter().take(MOST_COLUMNS).map(|column| (column, column.is_numeric())).collect();
    let rows = table.row_count().min(MOST_ROWS);
    let caption = table.caption.then(&cut_short(table, rows, columns.len()).unwrap_or_default());
    html! {
        div.scroll { table {
            thead { tr { @for (column, numeric) in &columns { th.number[*numeric] { (column.label.get(lang)) } } } }
            tbody { @for row in 0..rows { tr {
                @for (column, numeric) in &columns {
                    @if *numeric { td.number { (column.shown(row, lang)) } } @else { td { (column.shown(row, lang)) } }
                }
            } } }
        } }
        @if !caption.is_empty() { p.caption { (prose(&caption, lang)) } }
    }
}

fn section(section: &Section, lang: Lang) -> Markup {
    html! {
        section {
            h2 { (section.heading.get(lang)) }
            @for block in &section.blocks {
                @match block {
                    Block::Paragraph(text) => p { (prose(text, lang)) },
                    Block::List(items) => ul { @for item in items { li { (prose(item, lang)) } } },
                    Block::Formulas(text) => pre { (text.get(lang)) },
                }
            }
        }
    }
}
