//! The result document that every command makes, and its renderers.
//!
//! A report holds both languages and full precision; a renderer picks the language and rounds.
//! An unknown number is NaN in memory, and `null` or an empty cell in every output.

pub mod chart;
mod document;
pub mod interval;
mod render;
mod table;
mod value;

pub use document::{Block, Report, Section, Warning};
pub use render::{Choice, Format};
pub use table::{Cell, Column, Table};
pub use value::{Style, Value};
