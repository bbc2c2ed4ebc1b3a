//! `--by`: the reports of many districts as one, with those in alarm first.

use epimetra_command::{Request, tables::period_cell};
use epimetra_report::{
    Column, Report, Style, Table, Value,
    chart::{Axis, Colour, Figure, Ranking, RankingRow},
};
use epimetra_table::Series;
use epimetra_text::{Refusal, Result, Text, figure, list, text};

use super::{SHORT_HISTORY, timeline::ALARM};

const MOST_RANKED: usize = 30;
const MOST_CHARTS: usize = 12;
const GROUP: Text = Text::fixed("Group", "Группа");

/// One series' report, and how its latest period stands.
pub struct Finding {
    pub report: Report,
    /// `None` if the latest period could not be judged.
    pub alarm: Option<bool>,
    /// Orders the groups; 1 is the edge of the usual.
    pub excess: f64,
}

struct Group<'a> {
    name: String,
    series: &'a Series,
    finding: Finding,
}

/// `excess` says what [`Finding::excess`] measures.
pub fn answer(
    request: &Request,
    all: &[Series],
    excess: Text,
    examine: impl Fn(&Series) -> Result<Finding> + Sync,
) -> Result<Report> {
    if all[0].group.is_empty() {
        return Ok(examine(&all[0])?.report);
    }
    let (mut groups, mut too_short) = (Vec::new(), Vec::<(String, Refusal)>::new());
    for (series, finding) in all.iter().zip(request.progress().map(all.len(), |group| examine(&all[group]))?) {
        let name = series.group.join(", ");
        match finding.map_err(|refusal| refusal.within(&Text::verbatim(&name))) {
            Ok(finding) => groups.push(Group { name, series, finding }),
            Err(refusal) if refusal.code() == SHORT_HISTORY => too_short.push((name, refusal)),
            Err(refusal) => return Err(refusal),
        }
    }
    if groups.is_empty() {
        return Err(too_short.remove(0).1);
    }
    let urgency = |group: &Group| (group.finding.alarm == Some(true), group.finding.excess.max(0.0));
    groups.sort_by(|a, b| urgency(b).0.cmp(&urgency(a).0).then(urgency(b).1.total_cmp(&urgency(a).1)));
    let mut report = overview(&groups, excess);
    if let Some((_, first)) = too_short.first() {
        let names = list(too_short.iter().map(|(name, _)| name));
        let left_out =
            text!("Too little history to judge: {names}.", "Слишком короткий ряд, оценки нет: {names}.", names = names);
        report.answer = report.answer.then(&left_out);
        report.warn(SHORT_HISTORY, left_out.then(first.message()));
    }
    Ok(report)
}

fn overview(groups: &[Group], excess: Text) -> Report {
    let first = &groups[0].finding.report;
    let mut report = Report::new(first.title.clone(), Text::default());
    let in_alarm: Vec<&str> =
        groups.iter().filter(|group| group.finding.alarm == Some(true)).map(|group| &*group.name).collect();
    let (alarms, count) = (in_alarm.len(), groups.len());
    report.answer = match alarms {
        0 => text!(
            "No group is in alarm in its latest period; {count} were checked.",
            "В последнем периоде тревоги нет ни в одной группе; проверено групп: {count}."
        ),
        _ => text!(
            "In alarm in the latest period, {alarms} of {count}: {names}.",
            "Тревога в последнем периоде, {alarms} из {count}: {names}.",
            names = list(in_alarm)
        ),
    };
    report.values = vec![
        Value::new("groups_in_alarm", Text::fixed("Groups in alarm", "Групп с тревогой"), alarms as f64)
            .style(Style::Count)
            .key(),
        Value::new("groups", Text::fixed("Groups checked", "Проверено групп"), count as f64).style(Style::Count).key(),
    ];
    report.tables.push(standings(groups));
    let reports: Vec<_> = groups.iter().map(|group| (&*group.name, &group.finding.report)).collect();
    report.tables.extend(first.tables.iter().map(|table| table.stacked("group", GROUP, &reports)));
    report.figures.push(ranking(groups, excess));
    report.figures.extend(groups.iter().take(MOST_CHARTS).enumerate().filter_map(|(place, group)| {
        let mut chart =
            group.finding.report.figures.first()?.clone().half().caption(group.finding.report.answer.clone());
        (chart.name, chart.title) = (format!("group-{}", place + 1), Text::verbatim(&group.name));
        Some(chart)
    }));
    report.sections = first.sections.clone();
    let is_shared = |note: &&Text| groups.iter().all(|group| group.finding.report.notes.contains(note));
    report.notes = first.notes.iter().filter(is_shared).cloned().collect();
    warn_of_late_groups(groups, &mut report);
    warn_of_unjudged_groups(groups, &mut report);
    gather_warnings(groups, &mut report);
    report
}

/// A row for each group, with the key figures first.
fn standings(groups: &[Group]) -> Table {
    let latest = |group: &Group| period_cell(&group.series.periods, group.series.values.len() - 1);
    let mut columns = vec![
        Column::new("group", GROUP, groups.iter().map(|group| &*group.name)),
        Column::new("alarm", ALARM, groups.iter().map(|group| group.finding.alarm)),
        Column::new("period", groups[0].series.periods.name(), groups.iter().map(latest)),
    ];
    for value in groups[0].finding.report.values.iter().filter(|value| value.key) {
        let own =
            |group: &Group, part: fn(&Value) -> f64| group.finding.report.value(&value.name).map_or(f64::NAN, part);
        let estimates = groups.iter().map(|group| own(group, |value| value.estimate));
        columns.push(Column::numbers(&value.name, value.label.clone(), estimates).style(value.style));
    }
    Table::new(
        "groups",
        Text::fixed("The groups, most urgent first", "Группы, начиная с наиболее неблагополучных"),
        columns,
    )
    .summary()
}

fn ranking(groups: &[Group], excess: Text) -> Figure {
    let row = |group: &Group| RankingRow {
        label: Text::verbatim(&group.name),
        estimate: group.finding.excess,
        interval: (f64::NAN, f64::NAN),
        colour: if group.finding.alarm == Some(true) { Colour::RED } else { Colour::BLUE },
        remark: epimetra_text::round_to_digits(group.finding.excess, 3),
    };
    let chart = Ranking {
        axis: Axis::new(excess),
        rows: groups.iter().take(MOST_RANKED).map(row).collect(),
        bars: true,
        reference: Some((1.0, figure(1.0))),
        legend: vec![(Colour::RED, ALARM), (Colour::BLUE, Text::fixed("No alarm", "Тревоги нет"))],
    };
    let figure = Figure::new("groups", Text::fixed("The latest period", "Последний период"), chart);
    figure.caption(if groups.len() > MOST_CHARTS {
        text!(
            "At most {MOST_RANKED} groups are ranked here and {MOST_CHARTS} drawn below; the table has all.",
            "Здесь не более {MOST_RANKED} групп, ниже — графики первых {MOST_CHARTS}; в таблице есть все."
        )
    } else {
        Text::default()
    })
}

/// A district that has not reported yet would otherwise pass for a quiet one.
fn warn_of_late_groups(groups: &[Group], report: &mut Report) {
    let end = |group: &Group| {
        let (periods, last) = (&group.series.periods, group.series.values.len() - 1);
        (periods.first_day(last), periods.number(last))
    };
    let latest = groups.iter().map(end).reduce(|a, b| if b > a { b } else { a });
    let late: Vec<&str> = groups.iter().filter(|group| Some(end(group)) < latest).map(|group| &*group.name).collect();
    if !late.is_empty() {
        report.warn(
            "late-groups",
            text!(
                "These groups end earlier than the others, so their state is out of date: {names}.",
                "У этих групп ряд кончается раньше, чем у остальных, и сведения о них устарели: {names}.",
                names = list(late)
            ),
        );
    }
}

/// So would one whose latest period has no verdict, as when an outbreak starts from no cases.
fn warn_of_unjudged_groups(groups: &[Group], report: &mut Report) {
    let names = list(groups.iter().filter(|group| group.finding.alarm.is_none()).map(|group| &*group.name));
    if !names.is_empty() {
        let unjudged = text!(
            "The latest period could not be judged in: {a}.",
            "Последний период оценить не удалось: {a}.",
            a = names
        );
        report.answer = report.answer.then(&unjudged);
        let advice = text!(
            "Look at their cases: they may not be quiet.",
            "Проверьте в этих группах число случаев: подъём не исключён."
        );
        report.warn("groups-not-judged", unjudged.then(&advice));
    }
}

/// Each kind of warning once, with the groups that it concerns.
fn gather_warnings(groups: &[Group], report: &mut Report) {
    for warning in groups.iter().flat_map(|group| &group.finding.report.warnings) {
        if !report.warns(warning.code) {
            let concerned = groups.iter().filter(|group| group.finding.report.warns(warning.code));
            let names = list(concerned.map(|group| &group.name));
            report.warn(warning.code, Text::join([&names, &warning.message], ": "));
        }
    }
}
