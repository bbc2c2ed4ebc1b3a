//! How many people were seen once, twice and so on: from such a table, a row per person, or a row per visit.

use std::collections::{BTreeMap, HashSet};

use epimetra_command::Opt;
use epimetra_table::{Band, Role, Table};
use epimetra_text::{Result, refusal, text};

use super::{Reader, numbers_rows, people::People};
use crate::closed::repeats::{Class, Frequencies};

pub const TIMES: Opt<String> =
    Opt::new("times", "NAME", ["The column that says how many times people were seen", "Столбец с числом обращений"]);

const VISITS: Role = Role {
    what: ["number of visits", "число обращений"],
    headers: "times|visits|captures|contacts|episodes|arrests|раз|кратность|обращения|обращений|посещения|посещений|визиты|визитов",
};

/// People by the first and the last number of visits in their class.
type Classes = BTreeMap<(u64, u64), f64>;

impl Reader<'_> {
    pub fn frequencies(&mut self, path: &str) -> Result<Frequencies> {
        let table = self.table(path)?;
        let (name, stated_count) = (table.name(), self.stated_count(&table)?);
        let classes = match self.times_column(&table, stated_count)? {
            Some(times) => self.tabulated(&table, times, stated_count)?,
            None => self.logged(&table)?,
        };
        let bound = |times: u64| if times == u64::MAX { f64::INFINITY } else { times as f64 };
        let classes: Vec<Class> = classes
            .into_iter()
            .map(|((from, to), people)| Class { from: bound(from), to: bound(to), people })
            .collect();
        if classes.windows(2).any(|pair| pair[0].to >= pair[1].from)
            || classes.iter().any(|class| class.from <= 2.0 && class.to > class.from)
        {
            return Err(refusal!(
                "bad-classes",
                "{name}: those seen once and those seen twice each need a row of their own, and bands may not overlap.",
                "{name}: для обратившихся один раз и два раза нужны отдельные строки, а интервалы не должны перекрываться."
            ));
        }
        let frequencies = Frequencies(classes);
        if frequencies.observed() == 0.0 {
            return Err(refusal!(
                "nobody-seen",
                "{name} has nobody who was seen.",
                "В {name} нет ни одного обратившегося."
            ));
        }
        Ok(frequencies)
    }

    /// `None` for a log of visits.
    fn times_column(&self, table: &Table, count: Option<usize>) -> Result<Option<usize>> {
        if let Some(header) = self.request.optional(&TIMES)? {
            return table.column(&header).map(Some);
        }
        let id = self.stated_id(table, 0)?;
        let is_id = |column: usize| Some(column) == id || Role::IDENTIFIER.suggests(&table.headers()[column]);
        let are_bands = |column: usize| {
            !table.is_dated(column)
                && 2 * table.cells(column).take(100).filter_map(Band::parse).count() > table.row_count().min(100)
        };
        let numeric = table.columns_where(|column| Some(column) != count && !is_id(column) && are_bands(column));
        let named: Vec<usize> =
            table.columns_for(&VISITS).into_iter().filter(|column| numeric.contains(column)).collect();
        let has_id = !table.columns_where(is_id).is_empty();
        let is_count = |column: usize| Role::COUNT.suggests(&table.headers()[column]);
        let has_dates = !table.columns_where(|column| table.is_dated(column)).is_empty();
        match (&named[..], &numeric[..]) {
            (&[column], _) => Ok(Some(column)),
            ([], []) => Ok(None),
            ([], &[column]) if count.is_some() || has_id && is_count(column) => Ok(Some(column)),
            ([], _) if id.is_some() || has_id && has_dates => Ok(None),
            ([], &[first, second]) if !has_id => {
                Ok(Some(if is_count(first) && !is_count(second) { second } else { first }))
            }
            _ => Err(refusal!(
                "ambiguous-column",
                "{name}: name the column with the number of visits with --times; or, if each row is one visit, the column of identifiers with --id.",
                "{name}: укажите столбец с числом обращений через --times или, если каждая строка — одно обращение, столбец идентификаторов через --id.",
                name = table.name()
            )),
        }
    }

    fn tabulated(&mut self, table: &Table, times: usize, stated_count: Option<usize>) -> Result<Classes> {
        let id = self.stated_id(table, 0)?;
        let is_id = |column: usize| {
            Some(column) == id || column != times && Role::IDENTIFIER.suggests(&table.headers()[column])
        };
        let has_people =
            !table.columns_where(|column| is_id(column) && (id.is_some() || !numbers_rows(table, column))).is_empty();
        let numeric = table.columns_where(|column| column != times && !is_id(column) && table.is_numeric(column));
        let is_named = |column: &usize| Role::COUNT.suggests(&table.headers()[*column]);
        let repeats = table.grouped_rows(&[times])?.len() < table.row_count();
        let count = match stated_count {
            Some(column) => Some(column),
            None if has_people || numeric.is_empty() => None,
            None if repeats && !numeric.iter().any(is_named) => {
                return Err(table.which_column(&Role::COUNT, &numeric, Some("--column, --id")));
            }
            None => Some(table.choose(
                &Role::COUNT,
                &table.columns_where(|column| !numeric.contains(&column)),
                Some("--column"),
            )?),
        };
        if count.is_none() && !has_people && !repeats {
            self.warn_of_no_counts(table);
        }
        let (name, header) = (table.name(), table.title(times));
        self.request.note(match count {
            Some(column) => text!(
                "{name}: visits from `{header}`, people from `{people}`.",
                "{name}: число обращений из `{header}`, число людей из `{people}`.",
                people = table.title(column)
            ),
            None => text!(
                "{name}: each row is a person, with visits in `{header}`.",
                "{name}: каждая строка — человек, число обращений в `{header}`."
            ),
        });
        let table = if count.is_some() { table.clone().quoting() } else { table.clone() };
        let counts = count.map_or(Ok(vec![Some(1.0); table.row_count()]), |column| table.people(column))?;
        let mut classes = Classes::new();
        for (row, (band, people)) in table.bands(times)?.into_iter().zip(counts).enumerate() {
            let is_whole = |times: f64| (0.0..1e9).contains(&times) && times.fract() == 0.0;
            if !is_whole(band.from) || !band.to.is_none_or(is_whole) {
                return Err(table.bad_cell(row, times, &text!("is not a number of visits.", "— не число обращений.")));
            }
            if band.to != Some(0.0) {
                let people = people.ok_or_else(|| table.missing(row, count.unwrap_or(times)))?;
                *classes.entry((band.from as u64, band.to.map_or(u64::MAX, |to| to as u64))).or_default() += people;
            } else {
                self.request.note(text!(
                    "{name}: those with no visit are left out, since their number is what is estimated.",
                    "{name}: люди без обращений пропущены, поскольку их число и оценивается."
                ));
            }
        }
        Ok(classes)
    }

    fn warn_of_doubles(&mut self, table: &Table, people: &[Option<usize>]) {
        let [date] = table.columns_where(|column| table.is_dated(column))[..] else { return };
        let visits = people.iter().zip(table.cells(date)).filter(|(person, date)| person.is_some() && !date.is_empty());
        let mut seen = HashSet::new();
        let (name, doubles) = (table.name(), visits.filter(|visit| !seen.insert(*visit)).count());
        if doubles > 0 {
            self.warn("repeated-visits", text!(
                "{name}: rows that repeat both a person and a date: {doubles}. Each is counted as a visit. If they were entered twice, delete them, or the size is too low.",
                "{name}: строк, в которых повторяются и человек, и дата: {doubles}. Каждая учтена как обращение. Если они внесены дважды, удалите их, иначе численность занижена."
            ));
        }
    }

    fn logged(&mut self, table: &Table) -> Result<Classes> {
        let (name, id, mut people) = (table.name(), self.id_column(table, 0, &[])?, People::default());
        let of_rows = people.of_rows(table, id, self)?;
        self.warn_of_doubles(table, &of_rows);
        let mut visits = vec![0; people.count()];
        of_rows.into_iter().flatten().for_each(|person| visits[person] += 1);
        people.finish(self);
        self.request.note(text!("{name}: each row is one visit.", "{name}: каждая строка — одно обращение."));
        let mut classes = Classes::new();
        visits.into_iter().for_each(|times| *classes.entry((times, times)).or_default() += 1.0);
        Ok(classes)
    }
}
