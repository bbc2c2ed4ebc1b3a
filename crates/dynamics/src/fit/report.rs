//! Lays a fit out as a report.

use epimetra_model::{GivenKind, ModelFile};
use epimetra_report::{
    Column, Report, Style, Table, Value,
    chart::{Axis, Colour, Figure, Layer, Plot},
    interval,
};
use epimetra_text::{Text, counted, list, percent, text};

use super::{Fit, Interval, Summary, observations::Datum, prediction::Prediction};
use crate::show::{self, charts};

const MOST_CHARTS: usize = 8;

type Row = (Datum, Prediction);

pub(super) fn of(file: &ModelFile, fit: &Fit) -> Report {
    let outline = file.outline(&fit.model);
    let with = |value: Value, [_, se, lower, upper]: Summary| value.se(se).interval((lower, upper));
    let parameters = fit
        .model
        .givens
        .iter()
        .zip(&fit.parameters)
        .map(|(given, &summary)| with(Value::new(&given.name, Text::verbatim(&given.name), summary[0]), summary));
    let mut values: Vec<Value> = parameters.collect();
    let estimates =
        list(values.iter().take(4).map(|value| {
            text!("`{name}` = {value}", "`{name}` = {value}", name = value.name, value = value.in_words())
        }));
    let observations = counted(
        fit.objective.predictor.data.len() as u64,
        ["observation", "observations"],
        ["наблюдению", "наблюдениям", "наблюдениям"],
    );
    let mut report = show::report(
        file,
        &fit.model,
        &outline,
        text!(
            "From {observations}: {estimates}.",
            "По {observations}: {estimates}.",
            observations = observations,
            estimates = estimates
        ),
    );

    let measures = fit
        .model
        .measures
        .iter()
        .zip(&fit.measures)
        .map(|(measure, &summary)| with(show::measure_value(measure, &fit.model, &outline, summary[0]), summary));
    values.extend(measures);
    show::mark_key_figures(&mut values);
    for mut value in values.into_iter().chain(fit.goodness()) {
        while report.value(&value.name).is_some() {
            value.name.push('_');
        }
        report.values.push(value);
    }
    report.interval = match fit.posterior {
        Some(_) => interval::credible(fit.level),
        None => interval::confidence(fit.level),
    };
    fit.cautions().into_iter().for_each(|(code, message)| report.warn(code, message));
    report.figures = fit.figures();
    report.tables = fit.tables();
    show::describe(&mut report, &outline, false);
    report.method(
        fit.method(),
        vec![
            text!(
                "The model is right, and the parameters that are not estimated are known exactly.",
                "Модель верна, а неоцениваемые параметры известны точно."
            ),
            text!(
                "The errors of observation are independent, and distributed as the `observe` lines say.",
                "Ошибки наблюдений независимы и распределены так, как указано в строках `observe`."
            ),
        ],
        Text::default(),
    );
    report
}

impl Fit<'_> {
    fn goodness(&self) -> Vec<Value> {
        let best = &self.estimate.best;
        let (sum, count) = self.objective.sum_of_squares(&best.arguments);
        // The deviation of least squares is one more parameter.
        let estimated = self.parameters.len() as f64 + f64::from(count > 0.0);
        let mut values = vec![
            Value::new("log_likelihood", text!("Log-likelihood", "Логарифм правдоподобия"), best.log_likelihood),
            Value::new(
                "aic",
                text!("AIC; lower is better on the same data", "AIC; на тех же данных лучше меньший"),
                2.0 * (estimated - best.log_likelihood),
            ),
        ];
        values.extend(
            (count > 0.0)
                .then(|| Value::new("rss", text!("Residual sum of squares", "Остаточная сумма квадратов"), sum)),
        );
        values
    }

    fn method(&self) -> Text {
        let search = match (&self.posterior, self.objective.is_least_squares()) {
            (Some(_), _) => text!(
                "The posterior is sampled by four chains of the No-U-Turn sampler, with the `~` distributions as priors. Estimates are medians, and the curve is the most likely one.",
                "Апостериорное распределение получено четырьмя цепями алгоритма NUTS; априорными служат распределения после `~`. Оценки — медианы, кривая — наиболее правдоподобная."
            ),
            (None, true) => text!(
                "Least squares, from several starting points.",
                "Метод наименьших квадратов, из нескольких начальных точек."
            ),
            (None, false) => text!(
                "Maximum likelihood, from several starting points.",
                "Метод максимального правдоподобия, из нескольких начальных точек."
            ),
        };
        let intervals = match self.interval {
            Interval::Profile => text!(
                "The parameters' intervals follow the profile of the likelihood.",
                "Интервалы параметров построены по профилю правдоподобия."
            ),
            Interval::Wald => text!(
                "The parameters' intervals are symmetric, from their standard errors.",
                "Интервалы параметров симметричны и построены по стандартным ошибкам."
            ),
        };
        let bands = text!(
            "Bands and the measures' intervals come from 1000 draws of the parameters round their estimates.",
            "Полосы и интервалы показателей получены по 1000 наборам параметров, разыгранным около их оценок."
        );
        if self.posterior.is_some() { search } else { search.then(&intervals).then(&bands) }
    }

    /// What the data stand along: the time, or a curve's first input.
    fn abscissa(&self) -> Axis {
        let input = self.model.givens.iter().find(|given| given.kind == GivenKind::Column);
        self.model.clock.as_ref().map_or_else(
            || Axis::new(input.map_or(text!("Row", "Строка"), |input| Text::verbatim(&input.name))),
            charts::time_axis,
        )
    }

    fn figures(&self) -> Vec<Figure> {
        let observed = self.objective.predictor.data.len();
        let mut figures: Vec<Figure> = (0..self.model.observations.len())
            .filter_map(|observation| self.curve(observation))
            .take(MOST_CHARTS)
            .collect();
        if figures.len() > 2 {
            figures = figures.into_iter().map(Figure::half).collect();
        }
        let residuals = self.predictions[..observed]
            .iter()
            .zip(self.pearson_residuals())
            .map(|((datum, _), residual)| (datum.stamp(), residual));
        let plot = Plot::new(
            self.abscissa(),
            Axis::new(text!("Standard deviations", "Стандартных отклонений")).including(-3.0).including(3.0),
        )
        .with_all([
            Layer::level(2.0, Colour::GREY),
            Layer::level(-2.0, Colour::GREY),
            Layer::points(residuals, Colour::BLUE),
        ]);
        let caption = text!(
            "In a good fit they scatter without pattern, and few lie beyond the dashed lines.",
            "При хорошей подгонке они разбросаны без закономерности, и мало какие выходят за пунктир."
        );
        figures.push(Figure::new("residuals", text!("Residuals", "Остатки"), plot).caption(caption));
        figures.extend((0..self.parameters.len().min(MOST_CHARTS)).filter_map(|place| self.posterior_histogram(place)));
        figures
    }

    fn curve(&self, observation: usize) -> Option<Figure> {
        let (rows, name) = (
            self.predictions.iter().filter(|(datum, _)| datum.observation == observation),
            self.model.observations[observation].name.as_str(),
        );
        let last = rows.clone().rfind(|(datum, _)| datum.value.is_finite())?.0.stamp();
        let band = |of: fn(&Prediction) -> (f64, f64)| {
            Layer::band(
                rows.clone().map(|(datum, expected)| [datum.stamp(), of(expected).0, of(expected).1]),
                Colour::BLUE,
            )
        };
        let (fitted, fitted_label) =
            (rows.clone().map(|(datum, expected)| (datum.stamp(), expected.mean)), text!("fitted", "модель"));
        let mut plot = Plot::new(self.abscissa(), Axis::new(Text::verbatim(name)));
        if let Some(end) =
            rows.clone().map(|(datum, _)| datum.stamp()).find(|&time| time > last).and(rows.clone().next_back())
        {
            plot = plot.with(Layer::stretch(last, end.0.stamp(), Colour::GREY).label(text!("forecast", "прогноз")));
        }
        // A curve of several inputs is no line against one of them.
        if self.model.clock.is_none() && rows.clone().any(|(datum, _)| datum.inputs.len() > 1) {
            plot = plot.with(Layer::points(fitted, Colour::BLUE).label(fitted_label));
        } else if rows.clone().any(|(_, expected)| expected.interval.0.is_finite()) {
            plot = plot.with(band(|expected| expected.predictive).label(text!(
                "where {level} of observations should fall",
                "где ожидается {level} наблюдений",
                level = percent(self.level)
            )));
            plot = plot.with(
                band(|expected| expected.interval).weight(1.7).label(text!("interval of the curve", "интервал кривой")),
            );
            plot = plot.with(Layer::line(fitted, Colour::BLUE).label(fitted_label));
        } else {
            plot = plot.with(Layer::line(fitted, Colour::BLUE).label(fitted_label));
        }
        let plot = plot.with(
            Layer::points(rows.map(|(datum, _)| (datum.stamp(), datum.value)), Colour::INK)
                .label(text!("observed", "наблюдения")),
        );
        Some(Figure::new(name, text!("{name}: observed and fitted", "{name}: наблюдения и модель"), plot))
    }

    fn posterior_histogram(&self, place: usize) -> Option<Figure> {
        let (mut tally, name) = (epimetra_engine::Tally::new(1 << 14), &self.model.givens[place].name);
        self.posterior.as_ref()?.chains.iter().flatten().for_each(|draw| tally.add(draw[place]));
        charts::histogram(
            &Value::new(name, text!("The posterior of {name}", "Апостериорное распределение {name}"), None),
            &tally.spread(),
            text!("Share of draws", "Доля значений"),
        )
    }

    fn tables(&self) -> Vec<Table> {
        let (observed, ahead) = self.predictions.split_at(self.objective.predictor.data.len());
        let names = || {
            Column::new(
                "parameter",
                text!("Parameter", "Параметр"),
                self.model.givens[..self.parameters.len()].iter().map(|given| &*given.name),
            )
        };
        let parts = [
            ("estimate", Column::ESTIMATE),
            ("se", Column::STANDARD_ERROR),
            ("lower", Column::LOWER),
            ("upper", Column::UPPER),
        ];
        let parts = parts.into_iter().enumerate().map(|(place, (name, label))| {
            Column::numbers(name, label, self.parameters.iter().map(|summary| summary[place]))
        });
        let mut tables = vec![Table::new(
            "parameters",
            text!("Estimates with their standard errors", "Оценки со стандартными ошибками"),
            [names()].into_iter().chain(parts).collect(),
        )];
        if !ahead.is_empty() {
            let caption =
                text!("The bounds are those of a future observation.", "Границы даны для будущего наблюдения.");
            tables.push(
                Table::new("forecast", text!("Forecast", "Прогноз"), self.prediction_columns(ahead, "estimate"))
                    .caption(caption)
                    .summary(),
            );
        }
        if self.posterior.is_some() {
            let mixing = self.mixing();
            let effective = Column::numbers(
                "ess",
                text!("Effective draws", "Эффективных значений"),
                mixing.iter().map(|mixing| mixing.effective_draws),
            )
            .style(Style::Count);
            let columns = vec![
                names(),
                Column::numbers("rhat", Text::verbatim("R-hat"), mixing.iter().map(|mixing| mixing.r_hat)),
                effective,
            ];
            tables.push(
                Table::new("diagnostics", text!("How well the chains mixed", "Перемешивание цепей"), columns).summary(),
            );
        }
        let mut columns = self.prediction_columns(observed, "fitted");
        columns.extend([
            Column::numbers("observed", text!("Observed", "Наблюдение"), observed.iter().map(|(datum, _)| datum.value)),
            Column::numbers(
                "residual",
                text!("Residual", "Остаток"),
                observed.iter().map(|(datum, expected)| datum.value - expected.mean),
            ),
            Column::numbers(
                "pearson",
                text!("In standard deviations", "В стандартных отклонениях"),
                self.pearson_residuals(),
            ),
        ]);
        tables.push(Table::new(
            "residuals",
            text!("Fitted values and residuals", "Расчётные значения и остатки"),
            columns,
        ));
        tables.push(self.correlations());
        tables
    }

    fn prediction_columns(&self, rows: &[Row], mean: &str) -> Vec<Column> {
        let mut columns = show::time_columns(
            &self.model.clock.unwrap_or_default(),
            &rows.iter().map(|(datum, _)| datum.stamp()).collect::<Vec<_>>(),
        );
        if self.model.clock.is_none() {
            columns[0].label = self.abscissa().label;
        }
        columns.extend([
            Column::new(
                "variable",
                text!("Variable", "Переменная"),
                rows.iter().map(|(datum, _)| self.model.observations[datum.observation].name.as_str()),
            ),
            Column::numbers(mean, text!("Expected", "Ожидается"), rows.iter().map(|(_, expected)| expected.mean)),
            Column::numbers("lower", Column::LOWER, rows.iter().map(|(_, expected)| expected.predictive.0)),
            Column::numbers("upper", Column::UPPER, rows.iter().map(|(_, expected)| expected.predictive.1)),
        ]);
        columns
    }

    fn correlations(&self) -> Table {
        let (count, estimate) = (self.parameters.len(), &self.estimate);
        let pairs = || (0..count).flat_map(|first| (first + 1..count).map(move |second| (first, second)));
        let columns = vec![
            Column::new(
                "first",
                text!("Parameter", "Параметр"),
                pairs().map(|(first, _)| &*self.model.givens[first].name),
            ),
            Column::new(
                "second",
                text!("Parameter", "Параметр"),
                pairs().map(|(_, second)| &*self.model.givens[second].name),
            ),
            Column::numbers(
                "correlation",
                text!("Correlation", "Корреляция"),
                pairs().map(|pair| estimate.covariance[pair] / estimate.se(pair.0) / estimate.se(pair.1)),
            ),
        ];
        Table::new(
            "correlations",
            text!("Correlations of the most likely estimates", "Корреляции оценок максимального правдоподобия"),
            columns,
        )
    }
}
