//! Numbers as people read them: rounded, grouped by thousands, with each language's decimal mark.

use crate::{Lang, Text, text};

/// A result to four significant digits, without trailing zeros.
pub fn figure(value: f64) -> Text {
    round_to_digits(value, 4)
}

/// A count of people or runs, with every digit.
pub fn whole(value: f64) -> Text {
    rounded(value, 0)
}

/// A share as a percentage, to three significant digits. A share short of one gets up to six, so as not to read
/// as 100%.
pub fn percent(share: f64) -> Text {
    if !share.is_finite() {
        return figure(share);
    }
    let digits = if (0.9995..1.0).contains(&share) { (-(1.0 - share).log10()).ceil().min(6.0) as i32 } else { 3 };
    text!("{value}%", "{value}%", value = round_to_digits(100.0 * share, digits))
}

/// Rounds to significant digits, but never into the whole part of a number below a million.
pub fn round_to_digits(value: f64, digits: i32) -> Text {
    if value == 0.0 || !value.is_finite() {
        return rounded(value, 0);
    }
    let decimals = digits - 1 - value.abs().log10().floor() as i32;
    rounded(value, if value.abs() < 1e6 || digits > 5 { decimals.max(0) } else { decimals })
}

/// Rounds to a number of decimals, which is negative for tens, hundreds and so on.
pub fn rounded(value: f64, decimals: i32) -> Text {
    if value.is_nan() {
        return Text::verbatim("—");
    }
    if value.is_infinite() {
        return Text::verbatim(if value > 0.0 { "∞" } else { "-∞" });
    }
    let plain = digits(value, decimals);
    Text::from_fn(|lang| if lang == Lang::Ru { plain.replace('.', ",") } else { plain.clone() })
}

fn digits(value: f64, decimals: i32) -> String {
    let size = value.abs();
    let kept = if size == 0.0 { -1 } else { decimals + size.log10().floor() as i32 };
    if !(1e-5..1e15).contains(&size) && kept >= 0 {
        let written = format!("{value:.*e}", kept.min(5) as usize);
        let (mantissa, exponent) = written.split_once('e').unwrap_or((&written, "0"));
        return format!("{}e{exponent}", without_trailing_zeros(mantissa));
    }
    let unit = 10f64.powi((-decimals).max(0));
    let written =
        format!("{:.*}", decimals.max(0) as usize, if decimals <= 0 { (size / unit).round() * unit } else { size });
    let written = without_trailing_zeros(&written);
    let (integer, fraction) = written.split_at(written.find('.').unwrap_or(written.len()));
    let sign = if value < 0.0 && written != "0" { "-" } else { "" };
    format!("{sign}{}{fraction}", grouped(integer))
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}

/// A space separates thousands, since a comma or a point would be misread in one of the languages.
/// Four digits stay together, as years must.
fn grouped(integer: &str) -> String {
    let mut written = String::new();
    for (place, digit) in integer.chars().enumerate() {
        if integer.len() > 4 && place > 0 && (integer.len() - place).is_multiple_of(3) {
            written.push('\u{a0}');
        }
        written.push(digit);
    }
    written
}

#[cfg(test)]
mod tests {
    use super::*;

    fn english(text: Text) -> String {
        text.get(Lang::En).replace('\u{a0}', " ")
    }

    #[test]
    fn figures_keep_four_digits_at_any_size() {
        let cases = [
            (4781.8023, "4782"),
            (64459.6, "64 460"),
            (145_934_460.0, "145 900 000"),
            (0.036836875, "0.03684"),
            (-2.5, "-2.5"),
            (1.2e-12, "1.2e-12"),
            (0.0, "0"),
            (f64::NAN, "—"),
        ];
        for (value, expected) in cases {
            assert_eq!(english(figure(value)), expected);
        }
    }

    #[test]
    fn a_small_negative_number_does_not_round_to_minus_zero() {
        assert_eq!(english(rounded(-0.004, 1)), "0");
        assert_eq!(english(rounded(-1e-9, 2)), "0");
    }

    #[test]
    fn almost_everyone_is_not_everyone() {
        assert_eq!(english(percent(0.99987)), "99.99%");
        assert_eq!(english(percent(1.0)), "100%");
        assert_eq!(percent(0.0368).get(Lang::Ru), "3,68%");
    }
}
