//! From an xlsx, xls or ods workbook to the cells of one sheet.

use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};
use epimetra_text::{Refusal, Result, list, refusal, suggestion};

use super::{Grid, Source, grid::too_large};
use crate::{
    MOST_BYTES,
    cell::{Kind, UNCALCULATED},
};

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";
const MOST_COLUMNS: usize = 16_384;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub(super) fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Grid> {
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes)?;
    }
    let read = || {
        let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
        match sheet {
            Some(sheet) => named_sheet(&mut workbook, sheet),
            None => only_table(&mut workbook),
        }
    };
    // calamine indexes by what a file says of itself, so a damaged one can make it panic.
    std::panic::catch_unwind(read).map_err(damaged)?
}

/// The named ranges on a sheet of a workbook that has been read, each with its cells.
pub(super) fn ranges(bytes: &[u8], sheet: &str) -> Vec<(String, String)> {
    let Ok(workbook) = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)) else { return Vec::new() };
    let on_sheet = |(name, formula): &(String, String)| {
        let (owner, cells) = formula.rsplit_once('!')?;
        let is_here = owner.trim_matches('\'').to_lowercase() == sheet.to_lowercase();
        is_here.then(|| (name.clone(), cells.replace('$', "")))
    };
    workbook.defined_names().iter().filter_map(on_sheet).collect()
}

fn damaged<E>(_: E) -> Refusal {
    refusal!(
        "unreadable-table",
        "this is no workbook, or it is damaged or has a password. Save the table again as xlsx or CSV.",
        "это не книга с таблицами, либо она повреждена или защищена паролем. Сохраните таблицу заново как xlsx или CSV."
    )
}

/// Unpacks to count, because the sizes that an archive states may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = MOST_BYTES;
    for part in 0..archive.len() {
        let mut part = archive.by_index(part).map_err(damaged)?.take(room + 1);
        room = room.checked_sub(io::copy(&mut part, &mut io::sink()).map_err(damaged)?).ok_or_else(too_large)?;
    }
    Ok(())
}

fn named_sheet(workbook: &mut Workbook, typed: &str) -> Result<Grid> {
    let names = workbook.sheet_names();
    let by_name = names.iter().find(|name| name.trim().to_lowercase() == typed.trim().to_lowercase());
    let by_number = || names.get(typed.parse::<usize>().ok()?.checked_sub(1)?);
    let name = by_name.or_else(by_number).ok_or_else(|| {
        let hint = suggestion(typed, names.iter().map(String::as_str));
        refusal!("no-sheet", "there is no sheet `{typed}`. {hint}", "листа `{typed}` нет. {hint}", hint = hint)
    })?;
    cells(workbook, name)
}

/// The one visible sheet with data; a cover or a page of notes does not count.
fn only_table(workbook: &mut Workbook) -> Result<Grid> {
    let shown = |sheet: &&calamine::Sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible;
    let names: Vec<String> = workbook.sheets_metadata().iter().filter(shown).map(|sheet| sheet.name.clone()).collect();
    let mut sheets: Vec<(&String, Grid)> =
        names.iter().map(|name| Ok((name, cells(workbook, name)?))).collect::<Result<_>>()?;
    sheets.retain(|(_, grid)| grid.row_count() > 0);
    if sheets.iter().any(|(_, grid)| has_data(grid)) {
        sheets.retain(|(_, grid)| has_data(grid));
    }
    if sheets.len() > 1 {
        return Err(refusal!(
            "ambiguous-sheet",
            "several sheets hold tables: {names}. Choose one with --sheet.",
            "таблицы есть на нескольких листах: {names}. Выберите один через --sheet.",
            names = list(sheets.iter().map(|(name, _)| format!("`{name}`")))
        ));
    }
    Ok(sheets.pop().map_or_else(|| Grid::new(Source::Sheet(String::new())), |(_, grid)| grid))
}

fn has_data(grid: &Grid) -> bool {
    let has_value = |row: &usize| grid.filled(*row).any(|(_, cell)| Kind::of(cell) == Kind::Value);
    grid.row_count() > 20 || (0..grid.row_count()).filter(has_value).count() > 1
}

fn cells(workbook: &mut Workbook, name: &str) -> Result<Grid> {
    let mut rows = Rows { grid: Grid::new(Source::Sheet(name.to_owned())), row: 0, cells: Vec::new() };
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell: one stray cell in a far corner would make a range of the whole sheet.
        let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let value = match cell.value.into() {
                Data::Empty if cell.formula.is_some() => Data::String(UNCALCULATED.to_owned()),
                value => value,
            };
            rows.add(cell.pos.0 as usize, cell.pos.1 as usize, &value)?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            rows.add(top as usize + row, left as usize + column, value)?;
        }
    }
    rows.finish_row()?;
    Ok(rows.grid)
}

/// Gathers cells, which come row by row, into a grid.
struct Rows {
    grid: Grid,
    row: usize,
    cells: Vec<String>,
}

impl Rows {
    fn add(&mut self, row: usize, column: usize, value: &Data) -> Result<()> {
        if row < self.row || column >= MOST_COLUMNS {
            return Err(damaged(()));
        }
        if row > self.row {
            self.finish_row()?;
            self.row = row;
        }
        if *value != Data::Empty {
            self.cells.resize(self.cells.len().max(column + 1), String::new());
            self.cells[column] = written(value);
        }
        Ok(())
    }

    fn finish_row(&mut self) -> Result<()> {
        self.grid.push(self.row + 1, self.cells.drain(..))
    }
}

fn written(value: &Data) -> String {
    const LAST_DAY: f64 = 2_958_466.0;
    match value {
        Data::DateTime(moment) if moment.is_datetime() && (1.0..LAST_DAY).contains(&moment.as_f64()) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        // A spreadsheet shows 15 digits, and beyond them is only the rounding of its formulas.
        Data::Float(number) if number.fract() != 0.0 => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        other => other.to_string(),
    }
}
