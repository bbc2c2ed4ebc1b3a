//! The report of Jolly-Seber, which estimates each occasion apart.

use epimetra_numeric::summary::mean;
use epimetra_report::{Report, Style};
use epimetra_text::{Text, list, text, whole};

use super::{TITLE, assumptions, warn_of_impossible};
use crate::{
    commands::layout::{self, people},
    estimate::Estimate,
    open::{
        jolly_seber::{Occasion, jolly_seber},
        visits::{Tally, Visits},
    },
};

pub fn answer(visits: &Visits, tallies: &[Tally], level: f64) -> (Report, Vec<Occasion>) {
    let (names, occasions) = (&visits.occasions, jolly_seber(tallies, level));
    let each = |of: fn(&Occasion) -> Estimate| occasions.iter().map(of).collect::<Vec<_>>();
    let average = |estimates: Vec<Estimate>| {
        Estimate::bare(mean(
            &estimates.iter().filter(|estimate| estimate.exists()).map(|estimate| estimate.value).collect::<Vec<_>>(),
        ))
    };
    let (size, latest) = (
        average(each(|occasion| occasion.population)),
        occasions.iter().rposition(|occasion| occasion.population.exists()),
    );
    let answer = match latest {
        Some(latest) => text!(
            "The group had about {mean} people at a time. The latest size that can be estimated, at {name}, is {size}.",
            "Одновременно в группе было в среднем около {mean} чел. Последняя численность, которую можно оценить ({name}), — {size}.",
            mean = whole(size.value),
            name = names[latest],
            size = layout::in_words(occasions[latest].population)
        ),
        None => text!(
            "Too few people came back for any size to be estimated.",
            "Повторно пришло слишком мало людей, чтобы оценить численность."
        ),
    };
    let mut report = Report::new(TITLE, answer);
    report.values = vec![
        people("mean_population", Text::fixed("Mean size", "Средняя численность"), size).key(),
        people(
            "latest_population",
            Text::fixed("Latest size", "Последняя оценка численности"),
            latest.map_or(Estimate::NONE, |latest| occasions[latest].population),
        )
        .key(),
        layout::value(
            "mean_survival",
            Text::fixed("Mean share who stay to the next occasion", "Средняя доля остающихся до следующего раза"),
            average(each(|occasion| occasion.survival)),
        )
        .style(Style::Share)
        .key(),
    ];
    warn_of_impossible(
        &mut report,
        &each(|occasion| occasion.survival),
        &each(|occasion| occasion.entrants),
        Some(names),
    );
    warn_of_thin_data(&mut report, names, tallies, &occasions);
    report.method(
        text!(
            "The Jolly-Seber method. People seen before and after an occasion, but not on it, show how many known people were still in the group. The share of known people among those seen then gives the whole size. The first and last occasions lack a before or an after, so their sizes cannot be estimated.",
            "Метод Джолли — Себера. Люди, учтённые до и после данного момента, но не в нём, показывают, сколько уже известных людей ещё оставалось в группе. Доля известных среди учтённых даёт затем всю численность. У первого и последнего момента нет «до» или «после», поэтому численность для них оценить нельзя."
        ),
        assumptions(),
        Text::verbatim("Jolly (1965); Seber (1965); Pollock, Nichols, Brownie, Hines (1990)."),
    );
    (report, occasions)
}

fn warn_of_thin_data(report: &mut Report, names: &[String], tallies: &[Tally], occasions: &[Occasion]) {
    let inner_where = |test: &dyn Fn(usize) -> bool| {
        (1..names.len() - 1).filter(|&place| test(place)).map(|place| &names[place]).collect::<Vec<_>>()
    };
    let thin = inner_where(&|place| tallies[place].known.min(tallies[place].returned) < 10.0);
    if !thin.is_empty() {
        report.warn("few-recaptures", text!(
            "Fewer than ten people were seen before, or seen again, at: {names}. Estimates there are rough, or missing. Longer occasions (--per) or --method popan give steadier ones.",
            "Меньше десяти человек учтены ранее или пришли снова в моменты: {names}. Оценки там грубые или их нет. Устойчивее будут более длинные периоды (--per) или --method popan.",
            names = list(thin)
        ));
    }
    let complete = inner_where(&|place| occasions[place].population.value <= tallies[place].seen);
    if !complete.is_empty() {
        report.warn("below-observed", text!(
            "At {names} hardly any known person was missed, so the formula gives no more than the number seen, and no interval. Take the number seen for a lower bound.",
            "В моменты {names} почти никто из известных людей не пропущен, поэтому формула даёт не больше числа учтённых, а интервала нет. Считайте число учтённых нижней границей.",
            names = list(complete)
        ));
    }
}
