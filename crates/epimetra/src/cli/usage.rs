//! Says what was typed wrongly, in the user's language; clap itself speaks only English.

use clap::error::{ContextKind, Error, ErrorKind};
use epimetra_text::{Lang, Refusal, Result, Text, text};

use super::output;

/// Prints help where that was asked for, and otherwise gives the refusal.
pub(super) fn explain(error: &Error, lang: Lang) -> Result<()> {
    let part = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let (argument, value) = (part(ContextKind::InvalidArg), part(ContextKind::InvalidValue));
    let (command, choices) = (part(ContextKind::InvalidSubcommand), part(ContextKind::ValidValue));
    let cause = match error.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => return output::print(translated(error, lang).as_bytes()),
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            let help = translated(error, lang);
            return Err(Refusal::new(Refusal::USAGE, text!("Name a command.\n\n{help}", "Укажите команду.\n\n{help}")));
        }
        ErrorKind::MissingSubcommand => text!("Name a command.", "Укажите команду."),
        ErrorKind::UnknownArgument => {
            text!("`{argument}` is not expected here.", "Аргумент `{argument}` здесь не ожидается.")
        }
        ErrorKind::InvalidSubcommand => text!("There is no command `{command}`.", "Команды `{command}` нет."),
        ErrorKind::MissingRequiredArgument => text!("This is needed: {argument}.", "Нужно указать: {argument}."),
        ErrorKind::ArgumentConflict => text!("`{argument}` is given twice.", "`{argument}` указан дважды."),
        ErrorKind::InvalidValue if value.is_empty() => {
            text!("`{argument}` needs a value.", "Для `{argument}` нужно значение.")
        }
        ErrorKind::InvalidValue => text!(
            "`{argument}` cannot be `{value}`. Choose from: {choices}.",
            "`{argument}` не может быть `{value}`. Выберите из: {choices}."
        ),
        ErrorKind::TooManyValues => text!("`{argument}` takes no value.", "`{argument}` пишется без значения."),
        ErrorKind::InvalidUtf8 => {
            text!("An argument is not valid Unicode.", "Один из аргументов записан не в Юникоде.")
        }
        _ => text!("Cannot understand `{argument} {value}`.", "Не удаётся понять `{argument} {value}`."),
    };
    let hint = match part(ContextKind::SuggestedArg) + &part(ContextKind::SuggestedSubcommand) {
        meant if meant.is_empty() => text!("`--help` lists what may be typed.", "`--help` покажет, что можно указать."),
        meant => text!("Did you mean `{meant}`?", "Возможно, имелось в виду `{meant}`?"),
    };
    Err(Refusal::new(Refusal::USAGE, cause.then(&hint)))
}

/// Help with the two words that clap has no setting for.
fn translated(error: &Error, lang: Lang) -> String {
    let words = [Text::fixed("[OPTIONS]", "[ПАРАМЕТРЫ]"), Text::fixed("<COMMAND>", "<КОМАНДА>")];
    words.iter().fold(error.render().to_string(), |help, word| help.replace(word.get(Lang::En), word.get(lang)))
}
