//! `analyse`: R0 with the matrix behind it, growth, equilibria and elasticities.

mod analysis;
pub mod generation;
mod origins;
mod report;
pub mod system;

use epimetra_command::{Command, Request};
use epimetra_report::Report;
use epimetra_text::{Result, Text};

use crate::options;

pub const COMMAND: Command = Command {
    name: "analyse",
    about: Text::fixed(
        "Derive R0, growth, herd threshold and equilibria from a model",
        "Вывести из модели R0, темп роста, порог коллективного иммунитета и равновесия",
    ),
    options: &[options::ONE_SCENARIO],
    run,
};

fn run(request: &Request) -> Result<Report> {
    let file = options::read(request)?;
    let variant = options::variant(request, &file, Vec::new())?;
    let model = file.build(&variant)?;
    options::self_contained(&model)?;
    let analysis = analysis::analyse(&model, request.progress())?;
    let elasticities = analysis::elasticities(&file, &variant, request.progress())?;
    Ok(report::lay_out(&file, &model, &analysis, elasticities))
}
