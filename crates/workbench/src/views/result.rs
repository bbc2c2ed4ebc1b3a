//! A finished command. The report itself is fetched as a file; this is what the page around it needs.

use epimetra_report::{Report, Value, chart::Figure};
use epimetra_text::{Lang, Refusal};
use serde_json::{Value as Json, json};

pub fn refusal(refusal: &Refusal, lang: Lang) -> Json {
    json!({ "code": refusal.code(), "message": refusal.message().get(lang) })
}

/// With `drawn`, the charts come as data and the flow diagram as a picture.
pub fn result(report: &Report, drawn: bool, lang: Lang) -> Json {
    let figure = |figure: &Figure| {
        let mut entry =
            json!({ "name": figure.name, "title": figure.title.get(lang), "caption": figure.caption.get(lang) });
        entry["plot"] = drawn.then(|| figure.data(lang)).flatten().into();
        entry
    };
    let diagram = report.figures.iter().rfind(|figure| drawn && figure.name == "diagram");
    json!({
        "answer": report.answer.get(lang),
        "values": report.values.iter().map(|listed| value(listed, lang)).collect::<Json>(),
        "interval": report.interval.get(lang),
        "warnings": report.warnings.iter().map(|warning| warning.message.get(lang)).collect::<Json>(),
        "figures": report.figures.iter().map(figure).collect::<Json>(),
        "diagram": diagram.map(|diagram| diagram.clone().half().inline_svg(lang)),
        "repeat": report.repeat,
    })
}

fn value(value: &Value, lang: Lang) -> Json {
    json!({
        "name": value.name,
        "label": value.label.get(lang),
        "estimate": value.estimate,
        "shown": value.shown_with_unit().get(lang),
        "interval": value.shown_interval().get(lang),
        "key": value.key,
    })
}
