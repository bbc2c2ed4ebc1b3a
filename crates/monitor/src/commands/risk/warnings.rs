//! Where a series does not fit the assumptions of `monitor risk`, and what does.

use epimetra_report::Report;
use epimetra_text::text;

use super::layout::Outlook;
use crate::pattern::{has_trend, is_seasonal, is_sparse};

/// With fewer periods the standard deviation is uncertain by more than a fifth.
const AMPLE_BASELINE: usize = 12;

impl Outlook<'_> {
    pub fn warn(&self, report: &mut Report) {
        self.warn_of_baseline(report);
        self.warn_of_series(report);
        self.warn_of_model(report);
    }

    fn warn_of_baseline(&self, report: &mut Report) {
        let baseline = &self.risk.baseline;
        let values = baseline.values(self.risk.cases);
        if is_sparse(&values) || baseline.deviation <= 1e-9 * baseline.mean {
            report.warn("sparse", text!(
                "The baseline has few cases or does not vary, so the three-sigma band gives false alarms and the forecast is rough. For rare diseases use `monitor alarms --method farrington`.",
                "На фоновом отрезке мало случаев или их число не колеблется, поэтому правило трёх сигм даёт ложные тревоги, а прогноз груб. Для редких болезней есть `monitor alarms --method farrington`."
            ));
        }
        if values.len() < AMPLE_BASELINE {
            report.warn(
                "short-baseline",
                text!(
                    "The baseline has under {AMPLE_BASELINE} periods, so the band is uncertain.",
                    "На фоновом отрезке меньше {AMPLE_BASELINE} периодов, поэтому границы нормы ненадёжны."
                ),
            );
        }
        // By chance about one quiet period in 700 is above the band.
        let jumps = values.iter().filter(|&&cases| baseline.is_exceeded_by(cases)).count();
        if has_trend(&values) || 50 * jumps > values.len() {
            report.warn("unsteady-baseline", text!(
                "The baseline holds a trend or a jump, so the band is too wide and may hide a rise. Choose another --baseline, leave outbreaks out with --exclude, or use `monitor alarms`.",
                "На фоновом отрезке есть тренд или скачок, поэтому норма слишком широка и может скрыть подъём. Выберите другой --baseline, исключите вспышки через --exclude или используйте `monitor alarms`."
            ));
        }
    }

    fn warn_of_series(&self, report: &mut Report) {
        let (cases, baseline) = (self.risk.cases, &self.risk.baseline);
        let outside = cases.iter().filter(|&&cases| baseline.is_exceeded_by(cases) || cases < baseline.floor()).count();
        if self.periods.per_year().is_some_and(|per_year| is_seasonal(cases, per_year)) {
            report.warn("seasonal", text!(
                "The series has a strong season, and one band cannot fit the whole year: seasonal rises count as alarms or widen the band. `monitor alarms --method farrington` allows for the season.",
                "У ряда выраженная сезонность, и одна норма не годится на весь год: сезонные подъёмы дают тревогу или расширяют норму. Сезон учитывает `monitor alarms --method farrington`."
            ));
        } else if cases.len() > 52 && 4 * outside > cases.len() {
            report.warn("shifted-level", text!(
                "Over a quarter of the periods lie outside the band, so the usual level seems to have changed. Give a recent --baseline, or use `monitor alarms`, which follows the level.",
                "Больше четверти периодов лежит вне нормы: похоже, обычный уровень менялся. Задайте недавний --baseline или используйте `monitor alarms`: он следует за уровнем."
            ));
        }
    }

    fn warn_of_model(&self, report: &mut Report) {
        if self.risk.transmission().is_nan() {
            report.warn("no-transmission", text!(
                "Nobody was ill in the baseline, so transmission cannot be estimated and there is no forecast. `monitor rt` follows an outbreak from its first cases.",
                "На фоновом отрезке не было больных, поэтому передачу оценить нельзя и прогноза нет. За вспышкой с первых случаев следит `monitor rt`."
            ));
        } else if self.is_in_alarm() && !(self.external().lower > 0.0) {
            report.warn("no-external-source", text!(
                "Transmission between people may explain this rise: the environment's part is not clearly above zero.",
                "Этот подъём может объясняться передачей между людьми: вклад внешней среды значимо не превышает нуля."
            ));
        }
        if self.outlasts_its_source() {
            report.warn("no-return", text!(
                "The model puts the whole usual level down to transmission, so cases just replace themselves, and a small error in λ decides whether they ever return to the band. Lean on the forecast for the next few periods only.",
                "Модель объясняет весь обычный уровень передачей между людьми, поэтому случаи как раз воспроизводят себя, и возврат к норме зависит от малой ошибки в λ. Опирайтесь на прогноз только на несколько ближайших периодов."
            ));
        }
        if self.risk.score().is_some_and(|score| score.model > score.same_as_last) {
            report.warn("weak-forecast", text!(
                "Since the baseline, the model has forecast worse than “same as last period”. Do not lean on its forecast.",
                "После фонового отрезка модель предсказывала хуже, чем правило «как в прошлом периоде». Не полагайтесь на её прогноз."
            ));
        }
    }
}
