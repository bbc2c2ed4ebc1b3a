//! The names of the kinds of interval, each at a level such as 0.95.

use epimetra_text::{Text, percent, text};

pub fn confidence(level: f64) -> Text {
    text!("{a} confidence interval", "{a} доверительный интервал", a = percent(level))
}

pub fn credible(level: f64) -> Text {
    text!("{a} credible interval", "{a} байесовский интервал", a = percent(level))
}

pub fn prediction(level: f64) -> Text {
    text!("{a} prediction interval", "{a} прогнозный интервал", a = percent(level))
}
