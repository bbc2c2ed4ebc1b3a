//! What calamine hands over for workbooks that are not plain. They are written here part by part, since a writer
//! would not make them.

use std::io::{Cursor, Write};

use epimetra_table::{ReadOptions, Role, SeriesOptions, Table};
use epimetra_text::Lang;

/// A hidden sheet of numbers, and one with these rows under two headers. Style 1 is a date.
fn workbook(properties: &str, rows: &[[&str; 2]]) -> Table {
    let sheet = |rows: &[[&str; 2]]| {
        let rows = rows.iter().map(|[first, second]| format!("<row><c {first}</c><c {second}</c></row>"));
        format!("<worksheet><sheetData>{}</sheetData></worksheet>", rows.collect::<String>())
    };
    let headers = ["t='str'><v>date</v>", "t='str'><v>cases</v>"];
    let link = |id: &str, kind: &str, target: &str| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!("<Relationship Id='{id}' Type='{kinds}/{kind}' Target='{target}'/>")
    };
    let links = link("a", "worksheet", "worksheets/a.xml") + &link("b", "worksheet", "worksheets/b.xml");
    let sheets = "<sheet name='old' state='hidden' r:id='a'/><sheet name='new' r:id='b'/>";
    let parts = [
        ("_rels/.rels", format!("<Relationships>{}</Relationships>", link("w", "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml", format!("<workbook><workbookPr {properties}/><sheets>{sheets}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml", "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>".into()),
        ("xl/worksheets/a.xml", sheet(&[["><v>1</v>"; 2]; 3])),
        ("xl/worksheets/b.xml", sheet(&[&[headers], rows].concat())),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    Table::read("b.xlsx", archive.finish().unwrap().get_ref(), &ReadOptions::default()).unwrap()
}

const FIRST: [&str; 2] = ["s='1'><v>45658.75</v>", "><f>2+3</f><v>5</v>"];

#[test]
fn dates_count_from_the_workbooks_own_epoch() {
    // The two epochs are 1462 days apart.
    for (properties, date) in [("", "2025-01-01"), ("date1904='1'", "2029-01-02")] {
        let table = workbook(properties, &[FIRST, FIRST]);
        assert_eq!((table.cell(0, 0), table.complete_numbers(1)), (date, Ok(vec![5.0, 5.0])));
    }
}

#[test]
fn an_error_is_no_number() {
    let table = workbook("", &[FIRST, [FIRST[0], "t='e'><f>1/0</f><v>#DIV/0!</v>"]]);
    assert!(table.numbers(1).unwrap_err().to_string().contains("row 3, column `cases`: `#DIV/0!`"));
}

#[test]
fn a_formula_without_its_result_is_neither_empty_nor_zero() {
    let table = workbook("", &[FIRST, ["s='1'><v>45659</v>", "><f>B2*2</f><v></v>"]]);
    let series = table.series(&Role::CASES, &SeriesOptions { gaps_are_zero: true, ..SeriesOptions::default() });
    for refusal in [series.unwrap_err(), table.groups(&[1]).unwrap_err()] {
        assert!(refusal.to_string().contains("row 3, column `cases`: the formula here has no result"), "{refusal}");
    }
    assert!(table.notes()[1].get(Lang::En).contains("formulas in `cases` have no results"));
    let marks = workbook("", &[[FIRST[0], "><v>1</v>"], [FIRST[0], "><f>B2</f>"]]);
    assert_eq!(marks.presence(1).unwrap_err().code(), "missing-cell");
}
