use epimetra_engine::{Collector, Isa, Method, Outcome, Runs};
use epimetra_numeric::work::Progress;

use crate::plan;

/// Uses every operation of the tape, and every kind of event and measure.
const BUSY: &str = "time 0 to 40 days, every 4\ngroup g = 1 to 3\nparameter b = 0.5\ncompartment S[g] = 60\ncompartment I[g] = g\n\
    let season = 1 + 0.3 * sin(t / 3) * cos(b * t) + atan(b) * exp(-t / 9) + (mod(t, 7) < 2) / 5\n\
    flow f[g]: S -> I each b * season * sum(I[h]^1.1 / (1 + abs(g - h)) for h in g) / max(sum(S + I), 1)\n\
    flow r[g]: I -> after 3 + ln(1 + g) + sqrt(b) in 2 stages\nflow s[g]: -> S total min(1, log10(10 + S) / 9)\n\
    from 5 to 9: b *= 0.5\nwhen sum(I) > 30: move 30% * I from I to S\nstop when sum(I) < 1\n\
    measure a = peak_time(sum(I))\nmeasure c = count(f, from = 3) + average(I[1]) + lowest(S[2])";
const PLAIN: &str = "time 0 to 50 days, every 25\nparameter b = 0.5\ncompartment S = 50\ncompartment I = 1\n\
    flow f: S -> I each b * I / 51\nflow r: I -> after 3\nmeasure a = count(f)";

#[test]
fn no_instruction_set_width_or_thread_changes_a_bit() {
    let hybrid = format!("{PLAIN}\nstock W = 0\nchange W = I - W\nflow w: S -> I each W / 900");
    let large = format!("{PLAIN}\ngroup g = 1 to 300\ncompartment A[g] = g < 9\nflow a[g]: A -> A[next g] each b");
    for (text, varied) in
        [(BUSY, &["b"][..]), (PLAIN, &["b"]), (&hybrid, &["b"]), (&large, &["b"]), (BUSY, &[]), (PLAIN, &[])]
    {
        for method in [Method::Ode, Method::Euler, Method::RungeKutta, Method::Exact, Method::Binomial] {
            let plan = plan(text, method, 0.25, varied);
            let bits = |isa: Isa, numbers: std::ops::Range<u64>, threads: usize| -> Vec<Vec<u64>> {
                let runs = Runs { numbers, seed: 3, givens: &|run, givens| givens[0] = 0.2 + run as f64 / 150.0, isa };
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                let outcomes = pool.install(|| plan.outcomes(&runs, &Progress::default())).unwrap();
                assert!(outcomes.iter().all(|outcome| outcome.fault.is_none()));
                outcomes
                    .iter()
                    .map(|outcome| {
                        outcome.outputs.iter().chain(&outcome.measures).map(|number| number.to_bits()).collect()
                    })
                    .collect()
            };
            let reference = bits(Isa::available()[0], 0..150, 1);
            assert_eq!(reference[0] == reference[149], varied.is_empty() && !method.is_stochastic());
            for isa in Isa::available() {
                assert!(
                    bits(isa, 0..150, 3) == reference && bits(isa, 0..150, 1) == reference,
                    "{method:?} on {isa:?}"
                );
                assert!(bits(isa, 70..81, 1) == reference[70..81], "{method:?} on {isa:?}");
            }
        }
    }
}

/// Such runs end and start by groups in a full block, and one by one in the reference.
#[test]
fn short_runs_are_the_same_however_they_are_ended() {
    let outbreak = |days: f64, contacts: f64, more: &str| {
        format!(
            "time 0 to {days} days, every {days}\ncompartment S = 200\ncompartment I = 1\n\
            flow f: S -> I each {contacts} * I / 200\nflow r: I -> after 3\nmeasure a = count(f) / final(S)\n{more}"
        )
    };
    let models = [
        outbreak(1e4, 0.2, ""),
        // Some runs are cut off by the end; some last long; some fail; and one measure needs the time.
        outbreak(4.0, 0.3, ""),
        outbreak(1e4, 0.4, ""),
        outbreak(1e4, 0.2, "flow s: S -> I each 1e-4 * I * (4 - I)"),
        outbreak(1e4, 0.2, "measure b = final(t)"),
        // Two first transitions end the run; there are too many for masks; one takes more people than there are.
        outbreak(9.0, 0.2, "compartment D = 0\nflow d: I -> D each 0.1\nmeasure b = final(D)"),
        outbreak(
            1e4,
            0.2,
            "group g = 1 to 25\ncompartment D[g] = 0\nflow d[g]: I -> D each 0.004\nmeasure b = final(D[2])",
        ),
        outbreak(1e4, 0.2, "compartment D = 0\nflow d: D -> total 0.01 * I"),
    ];
    for (place, text) in models.iter().enumerate() {
        let plan = plan(text, Method::Exact, 1.0, &[]);
        let outcomes = |isa: Isa| plan.outcomes(&Runs { isa, ..Runs::new(6000, 5) }, &Progress::default()).unwrap();
        let reference = outcomes(Isa::available()[0]);
        assert_eq!(reference.iter().any(|outcome| outcome.fault.is_some()), [3, 7].contains(&place));
        assert!(
            Isa::available().into_iter().all(|isa| format!("{:?}", outcomes(isa)) == format!("{reference:?}")),
            "{text}"
        );
        // Where a fault stops all, it is that of the first run to have one.
        let first = reference.iter().position(|outcome| outcome.fault.is_some());
        let stopped = plan.simulate(&Runs::new(6000, 5), &Progress::default(), || Discard).err();
        let blamed = stopped.map(|refusal| refusal.to_string().split(':').next().unwrap().to_string());
        assert_eq!(blamed, first.map(|run| format!("Run {}", run + 1)), "{text}");
    }
}

struct Discard;

impl Collector for Discard {
    fn row(&mut self, _: u64, _: usize, _: &[f64]) {}

    fn finish(&mut self, _: u64, _: &[f64]) {}
}

/// An integral makes each round stop halfway, and a model of many flows has no masks. Neither changes the draws.
#[test]
fn a_run_is_the_same_however_its_rounds_are_played() {
    let idle = "group g = 1 to 25\ncompartment A[g] = 0\nflow a[g]: A -> each 1";
    for stages in 1..=7 {
        for more in ["", "measure p = peak_time(I)\nwhen R > 20: move 5 from R to S\nat 9: move 2 from S to I"] {
            let text = format!(
                "time 0 to 30 days, every 2\ncompartment S = 60\ncompartment I = 2\ncompartment R = 0\n\
                flow f: S -> I each 0.8 * I / 62\nflow r: I -> R after 3 in {stages} stages\n\
                measure c = count(f) + count(r) / 1000\nmeasure d = count(r, from = 5) + final(R) / 1000\n{more}\n"
            );
            let play = |extra: &str, shown: usize| -> Vec<Vec<f64>> {
                let plan = plan(&format!("{text}{extra}"), Method::Exact, 1.0, &[]);
                let outcomes = plan.outcomes(&Runs::new(150, 2), &Progress::default()).unwrap();
                let width = plan.output_count();
                let numbers = |outcome: &Outcome| {
                    let rows = outcome.outputs.chunks(width).flat_map(|row| [row[0], row[1], row[2], row[width - 1]]);
                    rows.chain(outcome.measures[..shown].iter().copied()).collect()
                };
                outcomes.iter().map(numbers).collect()
            };
            let shown = if more.is_empty() { 2 } else { 3 };
            let whole = play("", shown);
            assert!(whole.iter().all(|run| run[..64].chunks(4).all(|row| row[0] + row[1] + row[2] == 62.0)));
            assert!(whole == play("measure i = integral(I)", shown) && whole == play(idle, shown), "{text}");
        }
    }
}
