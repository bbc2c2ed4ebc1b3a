//! `run` and `check`.

use crate::support::{Folder, assert_close};

const DECAY: &str = "time 0 to 2 days\nparameter k = 0.5 ~ uniform(0, 1)\ncompartment I = 40, infected\nflow cure: I -> each k\n\
    measure left = final(I)\nscenario fast: k = 1";

#[test]
fn bands_are_the_quantiles_of_the_binomial_distribution() {
    let answer = Folder::of_model(DECAY).answer("run m.epi --method exact --runs 100000 --seed 1");
    let last = answer.0["tables"]["bands"].as_array().unwrap().iter().rfind(|row| row["variable"] == "I").unwrap();
    // Of 40 trials at 1/e.
    assert_eq!(
        ["time", "q025", "q25", "q50", "q75", "q975"].map(|name| last[name].as_f64().unwrap()),
        [2.0, 9.0, 13.0, 15.0, 17.0, 21.0]
    );
    let (chance, error) = ((-1f64).exp(), answer.value("left.se"));
    assert!((answer.value("left") - 40.0 * chance).abs() < 4.0 * error);
    assert_close(&[error], &[(40.0 * chance * (1.0 - chance) / 1e5).sqrt()], 0.01);
}

#[test]
fn runs_that_have_come_to_rest_count_in_every_later_band() {
    let folder = Folder::of_model(
        "time 0 to 12 days\ncompartment I = 1\ncompartment R = 0\nflow cure: I -> R each 0.5\nmeasure day = first_time(R == 1)",
    );
    for runs in [100, 3000] {
        let answer = folder.answer(&format!("run m.epi --method exact --runs {runs} --seed 1 --keep-runs"));
        let days = answer.column("runs", "day");
        let share =
            |from: f64, to: f64| days.iter().filter(|&&day| from < day && day <= to).count() as f64 / f64::from(runs);
        for band in answer.0["tables"]["bands"].as_array().unwrap() {
            let time = band["time"].as_f64().unwrap();
            let expected = match band["variable"].as_str().unwrap() {
                "I" => 1.0 - share(0.0, time),
                "R" => share(0.0, time),
                _ => share(time - 1.0, time),
            };
            assert_close(&[band["mean"].as_f64().unwrap()], &[expected], 1e-12);
        }
    }
}

#[test]
fn one_seed_gives_the_same_bytes_whatever_the_threads() {
    let folder = Folder::of_model(DECAY);
    for line in
        ["run m.epi --method exact", "run m.epi --method binomial", "run m.epi", "sensitivity m.epi --design sobol"]
    {
        let printed = |more: &str| folder.printed(&format!("{line} --runs 3000 --format json {more}"));
        let alone = printed("--seed 5 --threads 1");
        assert!(alone == printed("--seed 5 --threads 3"), "{line}");
        assert!(alone.replace("\"seed\":5", "\"seed\":6") != printed("--seed 6"), "{line}");
    }
}

#[test]
fn a_chosen_seed_is_shown_and_repeats_the_run() {
    let folder = Folder::of_model(DECAY);
    let first = folder.answer("run m.epi --method exact --runs 50 --keep-runs");
    let again = folder
        .answer(&format!("run m.epi --method exact --runs 50 --keep-runs --seed {}", first.0["settings"]["seed"]));
    let kept = first.column("runs", "left");
    assert_eq!(kept, again.column("runs", "left"));
    assert_close(&[kept.iter().sum::<f64>() / 50.0], &[first.value("left")], 1e-14);
}

#[test]
fn an_ensemble_of_equations_draws_the_uncertain_parameters() {
    let answer = Folder::of_model(DECAY).answer("run m.epi --runs 20000 --seed 1");
    assert!((answer.value("left") - 20.0 * (1.0 - (-2f64).exp())).abs() < 4.0 * answer.value("left.se"));
    assert_close(
        &[answer.value("left.lower"), answer.value("left.upper")],
        &[40.0 * (-1.95f64).exp(), 40.0 * (-0.05f64).exp()],
        0.01,
    );
}

#[test]
fn scenarios_stand_side_by_side_with_their_differences() {
    let answer = Folder::of_model(DECAY).answer("run m.epi --scenario all --until 1");
    let [slow, fast] = [0.5f64, 1.0].map(|rate| 40.0 * (-rate).exp());
    assert_close(&answer.column("scenarios", "estimate"), &[slow, fast], 1e-7);
    assert_close(&answer.column("scenarios", "difference")[1..], &[fast - slow], 1e-7);
}

#[test]
fn observations_are_drawn_beside_the_model() {
    let folder = Folder::of_model(DECAY).with("seen.csv", "day,I\n0,41\n1,22\n2,16\n");
    let dots = |more: &str| {
        folder.printed(&format!("run m.epi --out a.html {more}"));
        String::from_utf8(folder.read("a.html")).unwrap().matches("<circle").count()
    };
    assert!(dots("--data seen.csv") >= dots("") + 3);
}

#[test]
fn check_gives_the_equations_or_all_the_errors() {
    assert!(Folder::of_model(DECAY).printed("check m.epi").contains("dI/dt"));
    let broken = Folder::of_model(&DECAY.replace("each k", "each kk").replace("final(I)", "final(J)"));
    broken.assert_ends("check m.epi", 1, "m.epi:4");
    broken.assert_ends("check m.epi", 1, "m.epi:5");
}

#[test]
fn a_result_past_the_limit_is_refused_at_once() {
    Folder::of_model(&DECAY.replace("0 to 2 days", "0 to 1e9 days")).assert_ends("run m.epi", 1, "100 million");
}

#[test]
fn a_scenario_and_set_act_on_a_drawn_parameter() {
    let model = "time 0 to 1 days\nparameter k = 10 ~ uniform(8, 12)\nparameter other = 1 ~ uniform(0, 2)\n\
        compartment I = 0\nflow f: -> I total k\nmeasure m = final(I)\nscenario half: k *= 0.5\nscenario five: k = 5";
    let mean = |command: &str, more: &str| {
        Folder::of_model(model).answer(&format!("{command} m.epi --runs 200 --seed 1 {more}")).value("m")
    };
    for command in ["run", "sensitivity"] {
        let found = ["--scenario half", "--scenario five", "--set k=3", "--scenario five --set k*=3"]
            .map(|more| mean(command, more));
        assert_close(&found, &[mean(command, "") / 2.0, 5.0, 3.0, 15.0], 1e-9);
    }
    let following = Folder::of_model(&model.replace("uniform(8, 12)", "uniform(0.8 * k, 1.2 * k)"));
    assert_close(
        &[following.answer("run m.epi --runs 200 --seed 1 --scenario half").value("m")],
        &[mean("run", "") / 2.0],
        1e-9,
    );
    let slipped = Folder::of_model(&model.replace("k = 10 ~", "k = 10% ~")).answer("run m.epi --runs 20");
    assert!(slipped.warnings().contains(&"outside-distribution"));
}

#[test]
fn a_level_course_has_no_peak() {
    let model = "time 0 to 100 days\ncompartment E = 1000, infected\ncompartment I = 0, infected\nflow s: E -> I after 5 in 3 stages";
    assert!(Folder::of_model(model).printed("run m.epi").contains("never rises"));
}
