//! The cursor over tokens that statements and expressions are read with.

use epimetra_text::{Text, text};

use super::{
    Action, Expression, Statement, StatementKind, Word,
    lexer::{self, Kind, Token},
};
use crate::diagnostic::{Diagnostics, Source, Span};

/// The error has been recorded, and the rest of the statement is to be skipped.
pub(super) struct Failed;

pub(super) type Parsed<T> = Result<T, Failed>;

pub(crate) struct Parser<'a> {
    source: &'a Source,
    diagnostics: &'a mut Diagnostics,
    tokens: Vec<Token>,
    place: usize,
    /// How deep the expression being read is nested.
    pub(super) depth: usize,
    /// Whether a comma here separates items, and so may stand between two digits.
    pub(super) in_list: bool,
    /// The name that the statement being read defines.
    pub(super) defined: Option<Word>,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, part: Span, diagnostics: &'a mut Diagnostics) -> Parser<'a> {
        Parser {
            source,
            diagnostics,
            tokens: lexer::tokens(&source.text, part),
            place: 0,
            depth: 0,
            in_list: false,
            defined: None,
        }
    }

    pub fn statements(mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        while self.place + 1 < self.tokens.len() && !self.diagnostics.is_full() {
            let start = self.next().span;
            (self.depth, self.in_list) = (0, false);
            let kind = self.whole(Parser::statement).or_else(|| self.defined.take().map(StatementKind::Broken));
            self.defined = None;
            while self.next().kind != Kind::End {
                self.place += 1;
            }
            statements.extend(kind.map(|kind| Statement { span: self.since(start), kind }));
            self.place += 1;
        }
        statements
    }

    /// What `--set` holds.
    pub fn lone_action(mut self) -> Option<Action> {
        self.lone(Parser::action)
    }

    pub fn lone_expression(mut self) -> Option<Expression> {
        self.lone(Parser::expression)
    }

    fn lone<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let (item, further) = (self.whole(read)?, self.ahead(1));
        if further.kind != Kind::End {
            let message = text!(
                "An option takes one line. Repeat it for each change.",
                "В параметре может быть одна строка. Повторите его для каждого изменения."
            );
            self.fail(further.span, message);
        }
        Some(item)
    }

    fn whole<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let item = read(self).ok()?;
        if self.next().kind != Kind::End {
            self.leftover();
            return None;
        }
        Some(item)
    }

    fn leftover(&mut self) -> Failed {
        let (before, next) = (self.tokens[self.place.saturating_sub(1)], self.next());
        let (earlier, found) = (self.text(before), self.text(next));
        let message = match (before.kind, next.kind) {
            (Kind::Number, Kind::Number) if before.span.end == next.span.start => text!(
                "A number has one point. A date is written as 2025-09-01.",
                "В числе одна точка. Дата пишется так: 2025-09-01."
            ),
            (Kind::Number, Kind::Number) => text!(
                "A number has no spaces in it. Write {earlier}{found}.",
                "В числе не должно быть пробелов. Напишите {earlier}{found}."
            ),
            (Kind::Number, Kind::Word) if crate::TimeUnit::named(found).is_some() => text!(
                "A unit goes in braces. Write `{earlier} {{{found}}}`.",
                "Единица измерения пишется в фигурных скобках: `{earlier} {{{found}}}`."
            ),
            (Kind::Number | Kind::Word | Kind::Sign(")"), Kind::Word | Kind::Number | Kind::Sign("(")) => text!(
                "An operator is missing before `{found}`. To multiply, write `*`.",
                "Перед `{found}` пропущен знак действия. Для умножения напишите `*`."
            ),
            _ => return self.expected(text!("the end of the line", "конец строки")),
        };
        self.fail(next.span, message)
    }

    pub(super) fn next(&self) -> Token {
        self.ahead(0)
    }

    pub(super) fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.place + distance).min(self.tokens.len() - 1)]
    }

    pub(super) fn text(&self, token: Token) -> &'a str {
        self.source.slice(token.span)
    }

    pub(super) fn advance(&mut self) -> Token {
        let token = self.next();
        self.place += usize::from(token.kind != Kind::End);
        token
    }

    /// From the start of a span to the end of the last token read.
    pub(super) fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.place.saturating_sub(1)].span)
    }

    pub(super) fn is(&self, token: Token, spelling: &str) -> bool {
        match token.kind {
            Kind::Sign(sign) => sign == spelling,
            Kind::Word => self.text(token) == spelling,
            _ => false,
        }
    }

    pub(super) fn at(&self, spelling: &str) -> bool {
        self.is(self.next(), spelling)
    }

    pub(super) fn eat(&mut self, spelling: &str) -> bool {
        let found = self.at(spelling);
        self.place += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, spelling: &str) -> Parsed<()> {
        if self.eat(spelling) { Ok(()) } else { Err(self.expected(Text::verbatim(format!("`{spelling}`")))) }
    }

    /// What follows a word that may be absent.
    pub(super) fn after(&mut self, spelling: &str) -> Parsed<Option<Expression>> {
        self.eat(spelling).then(|| self.expression()).transpose()
    }

    pub(super) fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub(super) fn word(&mut self) -> Parsed<Word> {
        if !matches!(self.next().kind, Kind::Word | Kind::Quoted) {
            return Err(self.expected(text!("a name", "имя")));
        }
        self.label()
    }

    /// A name, a number or a quotation, without its quotes.
    pub(super) fn label(&mut self) -> Parsed<Word> {
        let token = self.next();
        let mut letters = self.text(token).chars();
        let text = match token.kind {
            Kind::Word | Kind::Number => letters.as_str().to_owned(),
            Kind::Quoted => {
                let (marks, _) = (lexer::closers(letters.next().unwrap_or('"')), letters.next_back());
                let single = |text: String, mark: &char| text.replace(&format!("{mark}{mark}"), &mark.to_string());
                marks.iter().fold(letters.as_str().to_owned(), single)
            }
            _ => return Err(self.expected(text!("a label", "название подгруппы"))),
        };
        self.advance();
        Ok(Word { text, span: token.span })
    }

    pub(super) fn expected(&mut self, wanted: Text) -> Failed {
        let next = self.next();
        let found = self.text(next);
        let message = match next.kind {
            Kind::End => text!(
                "Expected {wanted}, but the line ends.",
                "Здесь строка кончается, а ожидается {wanted}.",
                wanted = wanted
            ),
            Kind::Stray if "\"“«'".contains(found) => {
                text!("This quotation mark is never closed.", "Эта кавычка не закрыта.")
            }
            Kind::Sign("**") => text!("Write a power with `^`.", "Степень пишется через `^`."),
            Kind::Sign("=") if self.defined.is_none() || self.depth > 0 => text!(
                "Expected {wanted}, but found `=`. To compare, write `==`.",
                "Ожидается {wanted}, а стоит `=`. Для сравнения напишите `==`.",
                wanted = wanted
            ),
            _ => text!(
                "Expected {wanted}, but found `{found}`.",
                "Ожидается {wanted}, а стоит `{found}`.",
                wanted = wanted
            ),
        };
        self.fail(next.span, message)
    }

    pub(super) fn fail(&mut self, span: Span, message: Text) -> Failed {
        self.diagnostics.error(span, message);
        Failed
    }
}
