#![no_main]

use epimetra_table::{ReadOptions, Role, SeriesOptions, Table, Unit, Window};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(table) = Table::read("t.csv", bytes, &ReadOptions::default()) else { return };
    for column in 0..table.headers().len().min(8) {
        let _ = (table.numbers(column), table.counts(column), table.times(column), table.bands(column));
        let _ = (table.presence(column), table.labels(column), table.groups(&[column]));
        let _ = (table.people(column), table.shares(column));
    }
    for series in table.series(&Role::CASES, &SeriesOptions::default()).unwrap_or_default() {
        let periods = &series.periods;
        (0..periods.count().min(50)).for_each(|period| _ = periods.position(&periods.label(period)));
    }
    let window = Window { per: Some([Unit::Week, Unit::Month][bytes.len() % 2]), ..Window::default() };
    let gathering = SeriesOptions { window, gaps_are_zero: bytes.len() % 4 < 2, ..SeriesOptions::default() };
    drop(table.series(&Role::CASES, &gathering));
    table.notes();
});
