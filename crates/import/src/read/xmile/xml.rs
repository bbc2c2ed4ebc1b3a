//! XML as programs write it, which is not always as the standard has it.

use epimetra_text::{Text, text};
use roxmltree::{Document, Error, Node};

use crate::{read::tokens::unescaped, source::one_line};

pub const MOST_NESTING: usize = 100;
const MOST_REPAIRS: usize = 16;
const VARIABLES: [&str; 3] = ["stock", "flow", "aux"];

/// The parser goes down into elements on the stack, so this is known first.
pub fn nesting(mut rest: &str) -> usize {
    const NO_TAGS: [(&str, &str); 3] = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
    let (mut depth, mut deepest) = (0usize, 0);
    while let Some((_, tag)) = rest.split_once('<') {
        if let Some((inside, end)) = NO_TAGS.iter().find_map(|(opening, end)| Some((tag.strip_prefix(opening)?, end))) {
            rest = inside.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let inside;
        (inside, rest) = tag.split_at(tag_length(tag));
        depth =
            if inside.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!inside.ends_with('/')) };
        deepest = deepest.max(depth);
    }
    deepest
}

/// Up to the first `>` outside quotes.
fn tag_length(tag: &str) -> usize {
    let mut quote = None;
    let ends = |letter: char| {
        quote = match quote {
            None => Some(letter).filter(|letter| matches!(letter, '"' | '\'')),
            Some(open) => (open != letter).then_some(open),
        };
        quote.is_none() && letter == '>'
    };
    tag.find(ends).unwrap_or(tag.len())
}

/// The line of a fault and its cause; the parser speaks only English.
pub fn fault(error: &Error, text: &str) -> (usize, Text) {
    let (mut line, column) = (error.pos().row as usize, error.pos().col);
    let cause = match error {
        Error::NoRootNode | Error::UnclosedRootNode | Error::UnexpectedEndOfStream => {
            line = text.lines().count().max(1);
            text!("it ends too early", "он обрывается")
        }
        Error::UnexpectedCloseTag(open, found, _) => {
            text!("`</{found}>` stands where `</{open}>` is needed", "стоит `</{found}>`, а нужен `</{open}>`")
        }
        Error::DtdDetected => text!(
            "it has a `<!DOCTYPE>`, which XMILE does not use",
            "в нём есть `<!DOCTYPE>`, которого в XMILE не бывает"
        ),
        _ => text!(
            "it cannot be read at character {column}. In an equation, `<` is written `&lt;` and `&` is `&amp;`",
            "он не читается на знаке {column}. В уравнении вместо `<` пишется `&lt;`, а вместо `&` — `&amp;`"
        ),
    };
    (line, text!("The XML is damaged: {cause}.", "XML повреждён: {cause}.", cause = cause))
}

/// Mends two faults that can mean one thing only, and leaves every line where it was: a prefix such as `isee:` that
/// is not declared, and a variable that is not closed before the next. Gives warnings of the latter.
pub fn mended(text: &str) -> (String, Vec<Text>) {
    let (mut text, mut warnings) = (text.to_owned(), Vec::new());
    for _ in 0..MOST_REPAIRS {
        match Document::parse(&text).err() {
            Some(Error::UnknownNamespace(prefix, _)) => {
                text = text.replacen("<xmile", &format!("<xmile xmlns:{prefix}=\"{prefix}\""), 1);
            }
            Some(Error::UnexpectedCloseTag(kind, found, _)) if found == "variables" => {
                let Some(place) = missing_end(&text, &kind) else { break };
                let line = 1 + text[..place].matches('\n').count();
                text.insert_str(place, &format!("</{kind}>"));
                warnings.push(text!(
                    "Line {line}: `</{kind}>` is missing before this variable, and has been taken as read.",
                    "Строка {line}: перед этой переменной нет `</{kind}>`; считается, что он там стоит."
                ));
            }
            _ => break,
        }
    }
    (text, warnings)
}

/// Where the first variable begins within another of this kind.
fn missing_end(text: &str, kind: &str) -> Option<usize> {
    let mut is_open = false;
    for (place, _) in text.match_indices('<').skip_while(|(place, _)| !text[*place..].starts_with("<variables")) {
        let (tag, _) = text[place + 1..].split_once('>')?;
        let name = tag.split_whitespace().next().unwrap_or("");
        if is_open && VARIABLES.contains(&name) {
            return Some(place);
        }
        is_open = name == kind && !tag.ends_with('/') || is_open && name.strip_prefix('/') != Some(kind);
    }
    None
}

pub fn children<'a, 'x>(node: Node<'a, 'x>, name: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

pub fn child<'a, 'x>(node: Node<'a, 'x>, name: &'static str) -> Option<Node<'a, 'x>> {
    children(node, name).next()
}

/// Whatever its prefix.
pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

pub fn content(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|part| part.text()).collect()
}

pub fn words(node: Node, name: &'static str) -> String {
    child(node, name).map(|found| one_line(&content(found))).unwrap_or_default()
}

pub fn name_of(node: Node) -> String {
    bare(attribute(node, "name").unwrap_or(""))
}

/// A name that stands by itself, where quotes may be left out.
pub fn bare(name: &str) -> String {
    let name = name.trim();
    unescaped(name.strip_prefix('"').and_then(|inside| inside.strip_suffix('"')).unwrap_or(name))
}

pub fn is_false(words: &str) -> bool {
    words.trim().eq_ignore_ascii_case("false")
}

/// A model's variables and modules. Stella 10 has no `<variables>` round them.
pub fn contents<'a, 'x>(model: Node<'a, 'x>) -> impl Iterator<Item = Node<'a, 'x>> {
    children(model, "variables").chain([model]).flat_map(|list| list.children())
}
