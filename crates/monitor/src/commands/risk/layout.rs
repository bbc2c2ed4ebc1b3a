//! The answer and the figures of `monitor risk`.

use epimetra_numeric::distribution::student_multiplier;
use epimetra_report::{Report, Style, Value, interval};
use epimetra_table::Periods;
use epimetra_text::{Text, figure, text};

use crate::{
    commands::{
        groups::Finding,
        timeline::{self, ALARMS, LATEST, THRESHOLD},
    },
    risk::{QUIET_PERIODS, Risk, forecast::Forecast},
};

pub const TRANSMISSION: Text = Text::fixed("Transmission between people, λ", "Передача между людьми, λ");
pub const EXTERNAL: Text = Text::fixed("Infection from the environment, A", "Заражение из внешней среды, A");
pub const IMMUNE_SHARE: Text = Text::fixed("Immune share", "Доля иммунных");

/// One of the two futures.
pub struct Scenario<'a> {
    pub name: &'static str,
    pub label: Text,
    pub forecast: Option<Forecast<'a>>,
    /// Cases with their bounds for each period ahead; NaN without a forecast.
    pub ahead: Vec<[f64; 3]>,
}

pub struct Outlook<'a> {
    pub periods: &'a Periods,
    pub risk: &'a Risk<'a>,
    pub horizon: usize,
    pub level: f64,
    /// The source persists, and it ceases.
    pub scenarios: [Scenario<'a>; 2],
    multiplier: f64,
}

impl<'a> Outlook<'a> {
    pub fn new(periods: &'a Periods, risk: &'a Risk, horizon: usize, level: f64) -> Outlook<'a> {
        let multiplier = student_multiplier(level, risk.baseline.periods.len() as f64 - 1.0);
        let bounded = |(cases, deviation): (f64, f64)| {
            [
                cases,
                (cases - multiplier * deviation).max(0.0),
                (cases + multiplier * deviation).min(risk.community.population),
            ]
        };
        let scenario = |name: &'static str, label: Text, forecast: Option<Forecast<'a>>| {
            let ahead = forecast.map(|forecast| forecast.with_deviations(horizon).into_iter().map(bounded).collect());
            Scenario { name, label, forecast, ahead: ahead.unwrap_or_else(|| vec![[f64::NAN; 3]; horizon]) }
        };
        let scenarios = [
            scenario("persists", Text::fixed("Source persists", "Источник сохраняется"), risk.persisting()),
            scenario("ceases", Text::fixed("No source", "Источника нет"), risk.ceasing()),
        ];
        Outlook { periods, risk, horizon, level, scenarios, multiplier }
    }

    pub fn lay_out(&self, mut report: Report) -> Finding {
        report.title = Text::fixed("Incidence and the risk from the environment", "Заболеваемость и внешний риск");
        report.answer = self.state().then(&self.prospect());
        report.interval = interval::confidence(self.level);
        report.values = self.values();
        report.tables = self.tables();
        report.figures = self.charts();
        self.warn(&mut report);
        describe(&mut report);
        let excess = timeline::excess(self.risk.cases[self.last()], self.risk.baseline.threshold());
        Finding { report, alarm: Some(self.is_in_alarm()), excess }
    }

    pub fn last(&self) -> usize {
        self.risk.cases.len() - 1
    }

    pub fn is_in_alarm(&self) -> bool {
        self.risk.sources[self.last()].is_some()
    }

    pub fn alarms(&self) -> Vec<usize> {
        (0..=self.last()).filter(|&period| self.risk.sources[period].is_some()).collect()
    }

    /// Whether transmission alone would keep the present rise above the band.
    pub fn outlasts_its_source(&self) -> bool {
        let ceases = &self.scenarios[1];
        self.is_in_alarm() && ceases.forecast.is_some() && self.periods_to_return(ceases).is_none()
    }

    fn periods_to_return(&self, scenario: &Scenario) -> Option<usize> {
        scenario.forecast.filter(|_| self.is_in_alarm())?.periods_to_return()
    }

    fn estimated(&self, name: &str, label: Text, estimate: f64, error: f64) -> Value {
        let reach = self.multiplier * error;
        Value::new(name, label, estimate).se(error).interval((estimate - reach, estimate + reach))
    }

    /// Of the latest outbreak, also if it is over.
    pub fn external(&self) -> Value {
        self.risk.latest_source().map_or_else(
            || Value::new("external", EXTERNAL, None),
            |source| self.estimated("external", EXTERNAL, source.external(), self.risk.external_error(&source)),
        )
    }

    fn state(&self) -> Text {
        let (risk, period) = (self.risk, timeline::named(self.periods, self.last()));
        let against = text!(
            "{a} against a threshold of {b}",
            "{a} при пороге {b}",
            a = figure(risk.cases[self.last()]),
            b = figure(risk.baseline.threshold())
        );
        let Some(source) = risk.latest_source() else {
            return text!(
                "{a}: no alarm ({b}), nor was there one before.",
                "{a}: тревоги нет ({b}), не было её и раньше.",
                a = period,
                b = against
            );
        };
        let (first, last) = (self.periods.label(source.first), self.periods.label(source.last));
        if !self.is_in_alarm() {
            return text!(
                "{a}: no alarm ({b}). The latest alarm: {last}.",
                "{a}: тревоги нет ({b}). Последняя тревога: {last}.",
                a = period,
                b = against
            );
        }
        let alarm = text!(
            "{a}: alarm ({b}). Start of the rise: {first}.",
            "{a}: тревога ({b}). Начало подъёма: {first}.",
            a = period,
            b = against
        );
        if !(self.external().lower > 0.0) {
            return alarm;
        }
        let added = Value::new(
            "",
            Text::default(),
            source.external() * risk.community.susceptible_share(risk.states[self.last()]),
        );
        alarm.then(&text!(
            "Beyond the usual transmission between people, about {a} cases a period come from the environment; if nobody were immune they would be A = {b}.",
            "Число случаев за период, которое внешняя среда добавляет к обычной передаче между людьми, — около {a}; без иммунных оно составило бы A = {b}.",
            a = added.se(self.external().se).shown(),
            b = self.external().shown()
        ))
    }

    fn prospect(&self) -> Text {
        if !self.is_in_alarm() || self.scenarios[0].forecast.is_none() {
            return Text::default();
        }
        if self.outlasts_its_source() {
            return text!(
                "By the model, incidence stays above the band even if the source ceases.",
                "По модели заболеваемость останется выше нормы, даже если устранить источник."
            );
        }
        let [persists, ceases] = self.scenarios.each_ref().map(|scenario| match self.periods_to_return(scenario) {
            Some(ahead) => text!(
                "is back in the band after {a}",
                "вернётся к норме через {a}",
                a = timeline::count_of_periods(ahead)
            ),
            None => text!("stays above the band", "останется выше нормы"),
        });
        text!(
            "If the source ceases, incidence {a}; if it persists, incidence {b}.",
            "Если источник устранить, заболеваемость {a}; если он сохранится — {b}.",
            a = ceases,
            b = persists
        )
    }

    fn values(&self) -> Vec<Value> {
        let (risk, baseline, score) = (self.risk, &self.risk.baseline, self.risk.score());
        let mut values = vec![
            Value::new("latest", LATEST, risk.cases[self.last()]).key(),
            Value::new("threshold", THRESHOLD, baseline.threshold()).key(),
            self.estimated("transmission", TRANSMISSION, risk.transmission(), risk.transmission_error()).key(),
            Value {
                label: text!("{a}, latest rise", "{a}, последний подъём", a = EXTERNAL), ..self.external()
            }
            .key(),
            Value::new("baseline_mean", Text::fixed("Baseline mean", "Средний фоновый уровень"), baseline.mean),
            Value::new(
                "baseline_sd",
                Text::fixed("Baseline standard deviation", "Стандартное отклонение фона"),
                baseline.deviation,
            ),
            Value::new("alarms", ALARMS, self.alarms().len() as f64).style(Style::Count),
            Value::new("immune_share", IMMUNE_SHARE, risk.now().immune / risk.community.population).style(Style::Share),
        ];
        for scenario in &self.scenarios {
            let (name, total) =
                (scenario.name, scenario.forecast.map(|forecast| forecast.total(self.horizon, risk.now().immune)));
            let label = |what: Text| Text::join([&scenario.label, &what], ": ");
            let back = self.periods_to_return(scenario).map(|ahead| ahead as f64);
            values.push(Value::new(
                format!("total_{name}"),
                label(text!("cases in the forecast", "случаев за срок прогноза")),
                total,
            ));
            values.push(Value::new(
                format!("return_{name}"),
                label(text!("periods until back in the band", "периодов до возврата к норме")),
                back,
            ));
        }
        values.extend(score.into_iter().flat_map(|score| {
            [
                Value::new(
                    "forecast_error",
                    Text::fixed("Mean error of past forecasts", "Средняя ошибка прошлых прогнозов"),
                    score.model,
                ),
                Value::new(
                    "naive_error",
                    Text::fixed(
                        "Mean error of “same as last period”",
                        "Средняя ошибка прогноза «как в прошлом периоде»",
                    ),
                    score.same_as_last,
                ),
            ]
        }));
        values
    }
}

fn describe(report: &mut Report) {
    report.method(
        text!(
            "The usual band is the baseline's mean ± 3 standard deviations. A period's cases are (1 − R/N)(λ I + A), with I ill and R immune among N people. λ is fitted to the baseline with A = 0. A is fitted to the periods above the band, anew for each rise; a rise is over after {QUIET_PERIODS} periods within the band.",
            "Норма — средний фоновый уровень ± 3 стандартных отклонения. Число случаев за период равно (1 − R/N)(λ I + A), где I — больные, R — иммунные, N — население. λ подбирается по фону при A = 0. A подбирается по периодам выше нормы, заново для каждого подъёма; подъём окончен после {QUIET_PERIODS} периодов в пределах нормы."
        ),
        vec![
            text!("The usual level is steady, without a season or a trend, and all of it is transmission between people.", "Обычный уровень постоянен, без сезонности и тренда, и весь обусловлен передачей между людьми."),
            text!("Transmission stays as it was in the baseline. More contacts or a new strain would be put down to the environment.", "Передача остаётся такой же, как на фоновом отрезке. Рост числа контактов или новый штамм будут приписаны внешней среде."),
            text!("All cases are reported, and the latest period is complete.", "Регистрируются все случаи, а данные за последний период полны."),
        ],
        Text::fixed("Grishunina and others, on external risks.", "Гришунина и др., модель с учётом внешних рисков."),
    );
}
