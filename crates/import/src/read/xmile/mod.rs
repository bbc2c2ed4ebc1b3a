//! An XMILE file: its settings, dimensions, macros and modules. A module's variables become `Module.name`.

mod variables;
mod xml;

use epimetra_model::Stepping;
use epimetra_text::text;
use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;
use xml::{MOST_NESTING, attribute, bare, child, children, content, contents, is_false, name_of, words};

use super::{tokens::unescaped, xmile_expression};
use crate::{
    formula::Operator,
    problems::Problems,
    source::{Ast, Dialect, MOST_ELEMENTS, Macro, Range, Source, key, one_line},
};

const MOST_MODULES: usize = 1000;

struct Reader<'a, 'x> {
    root: Node<'a, 'x>,
    /// Where each line but the first begins.
    line_starts: Vec<usize>,
    /// The variable that each module's input takes its value from.
    connections: FxHashMap<String, String>,
    source: Source,
    problems: &'a mut Problems,
}

pub fn read(text: &str, problems: &mut Problems) -> Option<Source> {
    if xml::nesting(text) > MOST_NESTING {
        return problems.add(
            1,
            text!(
                "The XML is nested deeper than the limit of {MOST_NESTING}.",
                "Вложенность XML больше допустимых {MOST_NESTING} уровней."
            ),
        );
    }
    let (text, repairs) = xml::mended(text.trim_start_matches('\u{feff}'));
    let document = match Document::parse(&text) {
        Ok(document) => document,
        Err(error) => {
            let (line, message) = xml::fault(&error, &text);
            return problems.add(line, message);
        }
    };
    let line_starts = text.match_indices('\n').map(|(place, _)| place + 1).collect();
    let source =
        Source { warnings: repairs.into_iter().map(|repair| ("mended-xml", repair)).collect(), ..Source::default() };
    let (root, connections) = (document.root_element(), FxHashMap::default());
    Reader { root, line_starts, connections, source, problems }.file()
}

impl<'a, 'x> Reader<'a, 'x> {
    fn line(&self, node: Node) -> usize {
        1 + self.line_starts.partition_point(|&start| start <= node.range().start)
    }

    fn expression(&mut self, node: Node) -> Ast {
        xmile_expression(&content(node), self.line(node), self.problems)
    }

    fn file(mut self) -> Option<Source> {
        let root = self.root;
        let unnamed = children(root, "model").find(|model| name_of(*model).is_empty());
        let Some(model) = unnamed.or(child(root, "model")) else {
            return self
                .problems
                .add(1, text!("The file has no `<model>`. Is it XMILE?", "В файле нет `<model>`. Это XMILE?"));
        };
        let header = child(root, "header").unwrap_or(root);
        let vendor = key(&words(header, "vendor"));
        let dialects = [("isee", Dialect::Stella), ("ventana", Dialect::Exported)];
        self.source.dialect =
            dialects.iter().find(|(name, _)| vendor.contains(name)).map_or(Dialect::Xmile, |found| found.1);
        (self.source.title, self.source.description) = (words(header, "name"), words(header, "caption"));
        let imports = children(root, "data").flat_map(|data| children(data, "import"));
        for node in imports
            .filter(|import| !attribute(*import, "enabled").is_some_and(is_false))
            .chain(child(header, "includes"))
        {
            self.refuse(node);
        }
        for dimension in children(root, "dimensions").flat_map(|dimensions| children(dimensions, "dim")) {
            self.dimension(dimension);
        }
        children(root, "macro").for_each(|node| self.read_macro(node));
        for (module, model) in self.modules(model) {
            let variables = self.variables(model, &module);
            self.source.variables.extend(variables);
        }
        if self.source.variables.is_empty() {
            self.problems.note(self.line(model), text!("The model has no variables.", "В модели нет переменных."));
        }
        match child(model, "sim_specs").or(child(root, "sim_specs")) {
            Some(specs) => self.control(specs, key(&words(header, "product")) == "vensim"),
            None => self.problems.add(1, text!("The file has no `<sim_specs>`.", "В файле нет `<sim_specs>`."))?,
        }
        Some(self.source)
    }

    fn refuse(&mut self, node: Node) {
        self.problems.unsupported::<()>(self.line(node), &format!("<{}>", node.tag_name().name()));
    }

    fn control(&mut self, specs: Node, is_from_vensim: bool) {
        let line = self.line(specs);
        let mut time = |name: &'static str| match child(specs, name) {
            Some(node) if attribute(node, "reciprocal").is_some_and(|is| !is_false(is)) => {
                Ast::Binary(Operator::Divide, Box::new([Ast::Number(1.0), self.expression(node)]))
            }
            Some(node) => self.expression(node),
            None if name == "dt" => Ast::Number(1.0),
            None => self
                .problems
                .add(line, text!("`<sim_specs>` has no `<{name}>`.", "В `<sim_specs>` нет `<{name}>`."))
                .unwrap_or(Ast::Broken),
        };
        let (start, end, step) = (time("start"), time("stop"), time("dt"));
        let has_saveper = self.source.variables.iter().any(|variable| key(&variable.name) == "saveper");
        let spacing = match attribute(specs, "save_interval") {
            Some(interval) => xmile_expression(interval, line, self.problems),
            None if has_saveper && self.source.dialect == Dialect::Exported => Ast::name("SAVEPER", line),
            None => step.clone(),
        };
        self.source.control = [start, end, step, spacing].map(|time| (time, line)).into();
        self.source.time_unit = one_line(attribute(specs, "time_units").unwrap_or(""));
        let method = attribute(specs, "method").unwrap_or("euler");
        match &*key(method) {
            "euler" => {}
            "rk4" if is_from_vensim => self.source.warnings.push(("other-method", text!(
                "This file says RK4, but so do files that Vensim exports from models run by Euler's method, and Euler's method is used. If the model was run by RK4, add `--method rk4`, or open its .mdl file.",
                "В файле указан RK4, но Vensim пишет так и при экспорте моделей, рассчитанных методом Эйлера, поэтому взят метод Эйлера. Если модель считалась по RK4, добавьте `--method rk4` или откройте её файл .mdl."
            ))),
            "rk4" => self.source.stepping = Some(Stepping::RungeKutta),
            _ => drop(self.problems.unsupported::<()>(line, &format!("method=\"{method}\""))),
        }
    }

    fn dimension(&mut self, node: Node) {
        let mut members: Vec<String> = children(node, "elem").map(name_of).collect();
        if members.is_empty() {
            let size =
                attribute(node, "size").and_then(|size| size.trim().parse().ok()).filter(|&size| size <= MOST_ELEMENTS);
            members = (1..=size.unwrap_or(0usize)).map(|number| number.to_string()).collect();
        }
        self.source.ranges.push(Range { name: name_of(node), members, line: self.line(node), ..Range::default() });
    }

    fn read_macro(&mut self, node: Node) {
        let line = self.line(node);
        let mut parameter = |parm| {
            (bare(&content(parm)), attribute(parm, "default").map(|ast| xmile_expression(ast, line, self.problems)))
        };
        let parameters: Vec<_> = children(node, "parm").map(&mut parameter).collect();
        let mut variables = self.variables(node, "");
        variables.retain(|variable| parameters.iter().all(|(name, _)| key(name) != key(&variable.name)));
        child(node, "sim_specs").into_iter().for_each(|specs| self.refuse(specs));
        let result = xmile_expression(&words(node, "eqn"), line, self.problems);
        self.source.macros.push(Macro { name: name_of(node), parameters, result, own: name_of(node), variables });
    }

    /// The main model and every module under it, each with what goes before its names.
    fn modules(&mut self, main: Node<'a, 'x>) -> Vec<(String, Node<'a, 'x>)> {
        let (mut found, mut done) = (vec![(String::new(), main)], 0);
        while let Some((outer, model)) = found.get(done).cloned() {
            done += 1;
            for module in contents(model).filter(|node| node.tag_name().name() == "module") {
                let (name, line) = (name_of(module), self.line(module));
                let (inner, wanted) = (format!("{name}."), attribute(module, "model_name").map_or(name.clone(), bare));
                let model = children(self.root, "model").find(|model| key(&name_of(*model)) == key(&wanted));
                match model {
                    _ if found.len() > MOST_MODULES || found.iter().any(|(known, _)| key(known) == key(&inner)) => {
                        self.problems.note(
                            line,
                            text!("The module `{name}` comes twice.", "Модуль `{name}` встречается дважды."),
                        );
                    }
                    Some(model) => found.push((inner.clone(), model)),
                    None => self.problems.note(
                        line,
                        text!("The module `{name}` is not in this file.", "Модуля `{name}` нет в этом файле."),
                    ),
                }
                child(module, "dimensions").into_iter().for_each(|dimensions| self.refuse(dimensions));
                for connect in children(module, "connect") {
                    let whole = |side: &str, module: &str| {
                        let name = unescaped(attribute(connect, side).unwrap_or("")).replace('"', "");
                        if name.contains('.') {
                            name.trim_start_matches('.').to_owned()
                        } else {
                            format!("{module}{name}")
                        }
                    };
                    self.connections.insert(key(&whole("to", &inner)), whole("from", &outer));
                }
            }
        }
        found
    }
}
