//! How names are written in a model.

use crate::{resolve::function_names, syntax::STATEMENT_WORDS};

/// Words that mean something within a statement.
const JOINING_WORDS: [&str; 16] = [
    "if", "then", "else", "and", "or", "not", "each", "after", "total", "in", "to", "for", "move", "next", "previous",
    "linear",
];

/// A name as it must be typed: in quotes, unless it is one plain word that the language has no use for.
pub fn name_as_written(name: &str) -> String {
    if is_word(name) && !STATEMENT_WORDS.contains(&name) && !JOINING_WORDS.contains(&name) {
        return name.to_owned();
    }
    quoted(name)
}

/// A label as it must be typed, where the words of the language mean nothing.
pub fn label_as_written(label: &str) -> String {
    if is_word(label) || label.parse::<u32>().is_ok() && !label.starts_with('+') {
        label.to_owned()
    } else {
        quoted(label)
    }
}

fn is_word(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('”', "””").replace('»', "»»"))
}

/// Whether a lookup cannot have this name.
pub fn is_function(name: &str) -> bool {
    function_names().any(|known| known == name)
}

/// A change from the command line, where a shell makes quotes awkward: `Total Population=5`, `rate[North East]*=2`.
/// The name gets its quotes, and an underscore may stand for a space.
pub(crate) fn with_quotes(change: &str, names: &[&str]) -> String {
    let Some((before, value)) = change.split_once('=') else { return change.to_owned() };
    let target = before.trim_end_matches(['*', '/', '+', '-']);
    let known = |typed: &str| {
        let exact = names.iter().find(|name| **name == typed.trim());
        let spaced = || names.iter().find(|name| name.replace(' ', "_") == typed.trim().replace(' ', "_"));
        exact.or_else(spaced).map(|name| name_as_written(name))
    };
    let label = |label: &str| {
        let is_shifted = ["next ", "previous "].iter().any(|word| label.starts_with(word));
        if is_shifted || label.is_empty() { label.to_owned() } else { label_as_written(label) }
    };
    let stratified = || {
        let (name, labels) = target.trim().strip_suffix(']')?.rsplit_once('[')?;
        let quoted = labels.contains(['"', '\'', '“', '«']);
        let labels: Vec<String> =
            if quoted { vec![labels.to_owned()] } else { labels.split(',').map(str::trim).map(label).collect() };
        Some(format!("{}[{}]", known(name)?, labels.join(", ")))
    };
    match known(target).or_else(stratified) {
        Some(written) => format!("{written}{}={value}", &before[target.len()..]),
        None => change.to_owned(),
    }
}
