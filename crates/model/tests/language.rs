//! The language as a user writes it: what a text means, and what is said of a wrong one.

use epimetra_model::{Changes, Model, ModelFile, Variant};
use epimetra_table::{ReadOptions, Table};
use epimetra_text::{Lang, Result, refusal};

const TABLES: [(&str, &str); 7] = [
    ("ages.csv", "population,age\n30,2\n70,1\n"),
    ("indexed.csv", ",day,warmth\n0,0,10\n1,4,30\n2,20,0\n"),
    ("weekly.csv", "week,warmth\n0,10\n4,30\n20,0\n"),
    ("people.csv", "age,population\nold,30\nyoung,70\n"),
    ("contacts.csv", "age,old,young\nyoung,2,9\nold,4,1\n"),
    ("long.csv", "town,age,n\nb,old,4\na,young,1\na,old,2\nb,young,3\n"),
    ("warmth.csv", "day,warmth\n0,10\n4,30\n20,0\n"),
];

fn build(text: &str, set: &[&str], scenario: Option<&str>) -> Result<Model> {
    let table = |name: &str| match TABLES.iter().find(|(known, _)| *known == name) {
        Some((_, content)) => Table::read(name, content.as_bytes(), &ReadOptions::default()),
        None => Err(refusal!("unreadable-file", "no {name}", "нет {name}")),
    };
    let changes = Changes { set: set.iter().map(|change| change.to_string()).collect(), until: None };
    ModelFile::read("m.epi", text, &changes, &table)
        .build(&Variant { scenario: scenario.map(str::to_owned), ..Variant::default() })
}

fn lets(model: &Model) -> Vec<f64> {
    model.at_start(&model.graph, &model.quantities.iter().map(|quantity| quantity.value).collect::<Vec<_>>(), &[])
}

fn values(text: &str) -> Vec<f64> {
    lets(&build(text, &[], None).unwrap_or_else(|refusal| panic!("{refusal}")))
}

fn errors(text: &str) -> String {
    build(text, &[], None).map(drop).unwrap_err().to_string()
}

#[test]
fn operators_bind_as_in_arithmetic() {
    let cases = [
        ("-2^2", -4.0),
        ("2^-1", 0.5),
        ("2^3^2", 512.0),
        ("10 - 4 - 3", 3.0),
        ("12 / 4 * 3", 9.0),
        ("not 1 > 2 and 3 >= 3", 1.0),
        ("if 0 then 1 else 2 + 3", 5.0),
        ("mod(-1, 7) + max(1, 5, 2) + round(2.5)", 14.0),
        ("50% * (2 +\n 4)", 3.0),
    ];
    for (formula, value) in cases {
        assert_eq!(values(&format!("let x = {formula}")), [value], "{formula}");
    }
}

#[test]
fn words_of_the_language_may_name_the_users_things() {
    assert_eq!(
        values("parameter count = 2\nparameter time = 3\nlet peak = count *\n time\nlet Доля = peak / 2"),
        [6.0, 3.0]
    );
}

#[test]
fn units_are_converted_to_the_models() {
    let text =
        "time 0 to 9 weeks\nlet a = 14 {day}\nlet b = 1 {1/day}\nlet c = 1/2 {1/day}\nlet d = 12 {month} / 1 {year}";
    for (found, expected) in values(text).into_iter().zip([2.0, 7.0, 3.5, 1.0]) {
        assert!((found - expected).abs() < 1e-12);
    }
}

#[test]
fn a_new_value_is_in_the_unit_of_the_file_and_what_is_made_from_it_follows() {
    let text = "time 0 to 9 days\nparameter illness = 2 {week}\nparameter half = illness / 2\nlet x = half\nscenario long: illness = 4";
    assert_eq!(lets(&build(text, &[], Some("long")).unwrap()), [14.0]);
    assert_eq!(lets(&build(text, &["illness *= 0.5"], Some("long")).unwrap()), [7.0]);
    assert_eq!(lets(&build(text, &["illness = 6 {day}"], None).unwrap()), [3.0]);
}

#[test]
fn tables_are_read_by_label_whatever_their_order() {
    let head = "group age = young, old\ngroup town = a, b\n";
    assert_eq!(values(&format!("{head}let p[age] = table(\"people.csv\", \"population\")")), [70.0, 30.0]);
    assert_eq!(values(&format!("{head}let c[age, age] = table(\"contacts.csv\")")), [9.0, 2.0, 1.0, 4.0]);
    assert_eq!(values(&format!("{head}let n[age, town] = table(\"long.csv\", \"n\")")), [1.0, 3.0, 2.0, 4.0]);
    assert!(
        errors("group age = young, middle\nlet p[age] = table(\"people.csv\")").contains("lacks the label `middle`")
    );
}

#[test]
fn sums_run_over_the_strata_that_they_name() {
    let head = "group age = 1 to 3\ngroup sex = m, f\nparameter n[age, sex] = [[1, 2], [3, 4], [5, 6]]\n";
    assert_eq!(values(&format!("{head}let all = sum(n)")), [21.0]);
    assert_eq!(values(&format!("{head}let by[sex] = sum(n[a, sex] * a for a in age)")), [22.0, 28.0]);
    assert_eq!(
        values(&format!("{head}let share[sex] = sum(n for a in age) / sum(n) * (sex == f)")),
        [0.0, 12.0 / 21.0]
    );
    assert_eq!(
        values(&format!("{head}let step[age] = if age == 3 then 0 else n[next age, m] - n[age, m]")),
        [2.0, 2.0, 0.0]
    );
}

#[test]
fn a_series_is_held_or_joined_between_its_rows() {
    assert_eq!(
        values(
            "time 1 to 9 days\ninput a = series(\"warmth.csv\")\ninput b = series(\"warmth.csv\", \"warmth\", linear)"
        ),
        [10.0, 15.0]
    );
}

#[test]
fn mixing_between_regions_and_ages_costs_their_sum_and_not_their_product() {
    let model = build(
        "time 0 to 1 days\ngroup r = 1 to 30\ngroup a = 1 to 16\ncompartment S[r, a] = 9\ncompartment I[r, a] = 1\n\
         flow f[r, a]: S -> I each sum(exp(-abs(r - q)) * exp(-abs(a - b)) * I[q, b] for q in r for b in a)",
        &[],
        None,
    );
    assert!(model.unwrap().graph.size() < 480 * (30 + 16) * 2);
}

#[test]
fn all_of_a_files_errors_come_at_once_and_each_once() {
    let message = errors(
        "time 0 to 9 days\nparameter risk = 0,1\nparameter illness = 5 {day}\ncompartment C = (3\ncompartment I = 1\n\
         let a = b\nlet b = a + risk\nflow f: I -> each illness\nflow g: С -> I after ilness\nmeasure m = I",
    );
    for part in [
        "7 errors",
        "Write 0.1",
        "Expected `)`",
        "a → b → a",
        "must be in 1/day",
        "Cyrillic",
        "mean `illness`",
        "final(I)",
        "m.epi:8:19",
    ] {
        assert!(message.contains(part), "{part} is not in {message}");
    }
}

#[test]
fn what_could_be_misread_is_refused_with_the_way_out() {
    let head = "time 0 to 9 days\ngroup age = a, b\nparameter rate = 2 {1/day}\ncompartment S[age] = 5\ncompartment R[age] = 0\n";
    let cases = [
        ("let x = S", "sum(S)"),
        ("let x[age] = sum(S for k in age)", "does not run over the strata"),
        ("let x[age] = S[next age]", "no such stratum"),
        ("let x = max(0,5, 1)", "Write 0.5"),
        ("let x = 10 000", "Write 10000"),
        ("let x = 1 < t < 3", "two things at a time"),
        ("let x[age] = [1, 2, 3]", "list of 2"),
        ("flow f[age]: S -> R total rate", "must be in person/day"),
        ("flow f[age]: S -> R after 1/2 {day}", "must be in day"),
        ("flow f[age]: S -> R after 0", "above zero"),
        ("flow f[age]: S -> R after 2 in 2.5 stages", "whole number"),
        ("at 3: move 2 from S to R", "for each stratum"),
        ("from 3 to 5: S[a] = 0", "changes parameters for a while"),
        ("parameter p = 1 ~ uniform(2, 1)", "no such distribution"),
        ("at 2025-01-01: rate = 1", "model with dates"),
    ];
    for (line, advice) in cases {
        let message = errors(&format!("{head}{line}"));
        assert!(message.contains(advice) && message.contains("1 error"), "{line}: {message}");
    }
}

#[test]
fn a_clash_without_any_written_unit_is_only_a_warning() {
    let text =
        "time 0 to 9 days\nparameter mu = 0.1\ncompartment S = 1\nflow birth: -> S total mu\nflow death: S -> each mu";
    assert_eq!(build(text, &[], None).unwrap().warnings[0].0, "units");
}

#[test]
fn errors_are_in_russian_too() {
    let message = build("let x = y", &[], None).map(drop).unwrap_err().message().get(Lang::Ru).to_owned();
    assert!(message.contains("Имя `y` не определено") && !message.contains("error"));
}

#[test]
fn limits_are_named_rather_than_met() {
    let deep = std::thread::Builder::new()
        .stack_size(64 << 20)
        .spawn(|| errors(&format!("let x = {}1{}", "(".repeat(5000), ")".repeat(5000))));
    assert!(deep.unwrap().join().unwrap().contains("limit of 200"));
    assert!(errors("time 0 to 1 days\ngroup g = 1 to 1000\ncompartment S[g, g] = 0").contains("200000 states"));
    assert!(
        errors("time 0 to 1 days\ncompartment S = 0\nflow f: S -> after 1 in 1e15 stages").contains("200000 states")
    );
    assert_eq!(values(&format!("let x = 0{}", " + 1".repeat(100_000))), [100_000.0]);
}

#[test]
fn no_damage_to_a_model_makes_it_panic() {
    let whole = "time 2025-01-01 to 2025-03-01, every 7\ngroup age = labels(\"people.csv\")\nunit c = person\n\
        parameter C[age, age] = table(\"contacts.csv\") {1/day}\nparameter p[age] = [0.1, 2%] ~ beta(1, 2)\n\
        input w = series(\"warmth.csv\", linear)\ncompartment S[age] = 9\ncompartment I[age] = 1, infected\nstock W = 0\nchange W = w - W\n\
        flow f[age]: S -> I each p * sum(C[age, b] * I[b] for b in age)\nflow g[age]: I -> S[next age] after 3 in 2 stages\n\
        every 7 from 3: move 10% * S from S to I\nintervention k from 2 to 9: C[old, age] *= 0.5\nwhen sum(I) > 3: p = p / 2\n\
        stop when W < 0\nscenario s: k, p = [1, 2]\nmeasure m[age] = peak(I, from = 2) / count(f) + r0\nobserve n[age] ~ poisson(new(f))";
    build(whole, &[], Some("s")).unwrap();
    let pieces: Vec<&str> = whole.split_inclusive(|letter: char| !letter.is_alphanumeric()).collect();
    let mut refused = 0;
    for place in 0..pieces.len() {
        for other in [
            "",
            "0 ",
            "age ",
            "S ",
            "[",
            "-",
            "\n",
            pieces[place * 7 % pieces.len()],
            pieces[place * 31 % pieces.len()],
        ] {
            let text = [&pieces[..place], &[other], &pieces[place + 1..]].concat().concat();
            refused += usize::from(build(&text, &[], Some("s")).is_err());
        }
    }
    assert!(refused > 5 * pieces.len());
}

#[test]
fn a_name_in_quotes_may_hold_anything() {
    let text =
        "group g = a, b\nparameter \"if \"\"x\"\" # 1\"[g] = [1, 2]\nlet \"all of it\" = sum(\"if \"\"x\"\" # 1\")";
    let model = build(text, &["if \"x\" # 1[b]=5"], None).unwrap();
    assert_eq!((model.quantities[0].name.as_str(), lets(&model)), ("all of it", vec![6.0]));
    assert!(errors("let x = \"5\"").contains("Remove the quotes"));
}

#[test]
fn a_lookup_is_straight_or_held_between_its_points() {
    let lookups = "lookup f = (0, 1), (2, 5)\nlookup g = (0, 1), (2, 5), held\n";
    assert_eq!(values(&format!("{lookups}let a = f(1)\nlet b = g(1)\nlet c = f(9)")), [3.0, 1.0, 5.0]);
    let wrong = [
        ("lookup f = (2, 1), (0, 5)", "in the order"),
        ("lookup f = (0,5, 1)", "decimal point"),
        ("lookup exp = (0, 1)", "function of the language"),
        ("lookup f = (0, 1)\nlet a = f", "is a lookup"),
        ("time 0 to 9 days\nlet a = delayed(t, 1, 0)", "needs one"),
    ];
    wrong.iter().for_each(|(text, words)| assert!(errors(text).contains(words), "{}", errors(text)));
}

#[test]
fn a_column_of_labels_is_not_taken_for_the_numbers_wherever_it_stands() {
    assert_eq!(values("group age = 1 to 2\nlet n[age] = table(\"ages.csv\")"), [70.0, 30.0]);
}

#[test]
fn a_series_whose_first_column_may_not_be_the_models_time_is_pointed_out() {
    let cases =
        [("warmth", "days", false), ("indexed", "days", true), ("weekly", "days", true), ("weekly", "weeks", false)];
    for (file, unit, doubtful) in cases {
        let model =
            build(&format!("time 0 to 2 {unit}\ninput x = series(\"{file}.csv\", \"warmth\")"), &[], None).unwrap();
        assert_eq!(model.warnings.iter().any(|(code, _)| *code == "series-times"), doubtful, "{file} {unit}");
    }
}

#[test]
fn a_date_in_another_spelling_is_not_worked_out_as_arithmetic() {
    let dated = |formula: &str| format!("time 2025-09-01 to 2026-05-31\nlet x = {formula}");
    for date in ["1/10/2025", "10/31/2025", "2025/10/1", "2025-9-5", "01-10-2025", "t - 2026-1-15 + 3"] {
        assert!(errors(&dated(date)).contains("looks like a date"), "{date}");
    }
    assert!(errors(&dated("01.10.2025")).contains("A date is written"));
    assert_eq!(values(&dated("2/4/1000 + (9/1)/2025")), [2.0 / 4.0 / 1000.0 + 9.0 / 2025.0]);
}

#[test]
fn the_second_line_of_a_change_is_not_dropped() {
    let text = "parameter a = 1\nparameter b = 1\nlet x = a + b";
    assert!(build(text, &["a = 2\nb = 5"], None).unwrap_err().to_string().contains("one line"));
    assert_eq!(lets(&build(text, &["a = 2\n"], None).unwrap()), [3.0]);
}

#[test]
fn a_bare_number_that_was_probably_meant_in_another_unit_is_pointed_out() {
    let warns = |lines: &str| {
        let text =
            format!("time 0 to 2 years\nparameter ill = 7 {{day}}\ncompartment S = 9\ncompartment V = 0\n{lines}");
        build(&text, &[], None).unwrap().warnings.iter().any(|(code, _)| *code == "units")
    };
    for lines in [
        "parameter stay = 2 * 7 {day}\nscenario s: stay = 28",
        "parameter stay = ill ~ uniform(10, 18)",
        "at 1: ill = ill + 3",
        "let longer = 2 * (ill + 3)",
        "at 1: move 50% from S to V",
    ] {
        assert!(warns(lines), "{lines}");
    }
    for lines in [
        "parameter stay = 2 * ill\nscenario s: stay = 28 {day}, ill = 9, stay *= 2",
        "parameter spread = ill * 0.3 {1/day}\nscenario s: spread = 2",
        "at 1: ill += 3, move 50% * S from S to V",
    ] {
        assert!(!warns(lines), "{lines}");
    }
}

#[test]
fn a_change_needs_no_quotes_round_a_label() {
    let text = "group age = \"0-14\", \"65+\"\nparameter k[age] = 1\nlet x[age] = k[age]";
    assert_eq!(lets(&build(text, &["k[0-14] = 2", "k[65+] = 3"], None).unwrap()), [2.0, 3.0]);
}
