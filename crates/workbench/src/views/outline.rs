//! What the model page needs of the editor's text: its errors in place, or else its sliders and scenarios.

use std::{path::Path, sync::Arc};

use epimetra_command::{Request, within_limit};
use epimetra_model::{Changes, Entry, MOST_BYTES, Model, ModelFile, Name, Variant, Varied, label_as_written};
use epimetra_text::{Lang, Result};
use serde_json::{Value as Json, json};

use super::range::Range;
use crate::files::{Edited, Store};

/// A parameter with more strata than this gets one slider, which multiplies them all.
const MOST_STRATA: usize = 6;
const MOST_SLIDERS: usize = 200;

/// `set` holds what the sliders have changed, so that a parameter made from others shows its present value.
pub fn outline(
    store: Arc<Store>,
    edited: &Edited,
    scenario: Option<String>,
    set: Vec<String>,
    lang: Lang,
) -> Result<Json> {
    let Edited { path, text } = edited;
    within_limit(path, text.len() as u64, MOST_BYTES)?;
    let (request, folder) = (Request::new(store), Path::new(path).parent().unwrap_or(Path::new("")));
    let tables = |name: &str| request.side_table(&folder.join(name).to_string_lossy());
    let file = ModelFile::read(path, text, &Changes::default(), &tables);
    let scenario = scenario.filter(|name| file.scenarios().contains(&&**name));
    let variant = Variant { scenario, ..Variant::default() };
    let written = match file.build(&variant) {
        Ok(model) => model,
        Err(refusal) => {
            let errors = errors(&file, text, lang);
            return if errors.is_empty() { Err(refusal) } else { Ok(json!({ "errors": errors })) };
        }
    };
    // A slider whose parameter has just been deleted spoils this; the page then drops it and asks again.
    let moved = (!set.is_empty()).then(|| ModelFile::read(path, text, &Changes { set, until: None }, &tables));
    let moved = moved.and_then(|file| file.build(&variant).ok());
    Ok(json!({
        "errors": [],
        "scenarios": file.scenarios(),
        "sliders": sliders(&file, &written, moved.as_ref().unwrap_or(&written), lang),
    }))
}

/// Places count UTF-16 units, as a browser does.
fn errors(file: &ModelFile, text: &str, lang: Lang) -> Vec<Json> {
    let body = text.trim_start_matches('\u{feff}');
    let skipped = text.len() - body.len();
    let place = |byte: usize| text[..text.floor_char_boundary(skipped + byte)].encode_utf16().count();
    let mut errors = file.errors();
    errors.sort_by_key(|(bytes, _)| bytes.start);
    let errors = errors.iter().map(|(bytes, message)| (place(bytes.start), place(bytes.end), message.get(lang)));
    errors.map(|(from, to, message)| json!({ "from": from, "to": to, "message": message })).collect()
}

fn sliders(file: &ModelFile, written: &Model, moved: &Model, lang: Lang) -> Vec<Json> {
    let uncertain = file.parameters().into_iter().filter(|(_, uncertain)| *uncertain);
    let varied = uncertain.map(|(name, _)| Varied::Each(name.to_owned())).collect();
    let givens = file.build(&Variant { varied, ..Variant::default() }).map(|model| model.givens).unwrap_or_default();
    let entries = file.outline(written).entries;
    let names = written.parameters.iter().map(|parameter| &parameter.name);
    let parameters: Vec<_> = names.zip(values(written).into_iter().zip(values(moved))).collect();
    let mut sliders = Vec::new();
    for strata in parameters.chunk_by(|a, b| a.0.family() == b.0.family()).take(MOST_SLIDERS) {
        let family = strata[0].0.family();
        let is_its = |entry: &&Entry| entry.kind == "parameter" && entry.name.split('[').next() == Some(family);
        let Some(entry) = entries.iter().find(is_its) else { continue };
        if strata.len() > MOST_STRATA {
            sliders.push(slider(family, "factor", (1.0, 1.0), Range::of(1.0, None, false), entry, lang));
            continue;
        }
        let is_percent = entry.formula.split('~').next().is_some_and(|value| value.trim_end().ends_with('%'));
        for &(name, values) in strata {
            let prior = givens.iter().find(|given| given.name == name.as_str()).and_then(|given| given.prior);
            let form = if is_percent { "percent" } else { "number" };
            sliders.push(slider(&as_typed(name), form, values, Range::of(values.0, prior, is_percent), entry, lang));
        }
    }
    sliders
}

fn slider(name: &str, form: &str, (written, value): (f64, f64), range: Range, entry: &Entry, lang: Lang) -> Json {
    let unit = Some(entry.unit.get(lang)).filter(|unit| form == "number" && *unit != "1");
    json!({
        "name": name,
        "form": form,
        "written": written,
        "value": value,
        "low": range.low,
        "high": range.high,
        "step": range.step,
        "unit": unit.unwrap_or_default(),
        "comment": entry.comment,
        "uncertain": entry.formula.contains('~'),
    })
}

fn values(model: &Model) -> Vec<f64> {
    let formulas: Vec<_> = model.parameters.iter().map(|parameter| parameter.value).collect();
    model.at_start(&model.graph, &formulas, &model.given_values())
}

/// As `--set` takes it, where a label that is no plain word needs quotes.
fn as_typed(name: &Name) -> String {
    let labels: Vec<String> = name.stratum().split_terminator(',').map(label_as_written).collect();
    Name::new(name.family(), &labels.iter().map(String::as_str).collect::<Vec<_>>()).to_string()
}
