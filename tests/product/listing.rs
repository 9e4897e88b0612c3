//! `--all`: every solution or global optimum, once.

use crate::support::{boxwood, boxwood_fed, repository};
use serde_json::Value;

const FLAGS: [&str; 6] = ["--all", "--json", "--threads", "1", "--time-limit", "120"];

fn list(model: &str) -> Value {
    boxwood_fed(model, &[&["solve", "-"], &FLAGS[..]].concat()).json()
}

/// How many boxes there are, how many are proved, and how many unique.
fn counts(result: &Value) -> [usize; 3] {
    let solutions = result["solutions"].as_array().unwrap();
    let count = |key: &str| solutions.iter().filter(|solution| solution[key] == true).count();
    [solutions.len(), count("proved"), count("unique")]
}

/// The number of boxes that hold a point such as `x=1 y=2`, given to 15 digits.
fn boxes_around(result: &Value, point: &str) -> usize {
    let holds = |solution: &&Value| {
        point.split_whitespace().map(|pair| pair.split_once('=').unwrap()).all(|(name, value)| {
            let (range, value) = (&solution["box"][name], value.parse::<f64>().unwrap());
            range[0].as_f64().unwrap() - 1e-12 <= value && value <= range[1].as_f64().unwrap() + 1e-12
        })
    };
    result["solutions"].as_array().unwrap().iter().filter(holds).count()
}

#[test]
fn each_system_lists_exactly_its_known_roots() {
    let folder = repository("tests/problems/equality");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let systems: Vec<_> = rows.filter(|row| row[2] == "feasible" && row[4].is_empty()).collect();
    assert_eq!(systems.len(), 23);
    for row in systems {
        let result =
            boxwood(&[&["solve", folder.join(row[0]).to_str().unwrap()], &FLAGS[..]].concat()).json();
        let ([listed, proved, unique], roots) = (counts(&result), row[5].split('|').count());
        assert!(result["status"] == "feasible" && listed == roots && proved == roots, "{}: {result}", row[0]);
        assert!(unique == roots || !row[6].contains("singular=0"), "{}: {result}", row[0]);
        assert!(row[5].split('|').all(|root| boxes_around(&result, root) == 1), "{}: {result}", row[0]);
    }
}

#[test]
fn every_global_optimum_is_listed_and_no_local_one() {
    let shubert =
        "var x{1..2} in [-10, 10]; minimize f: prod{j in 1..2} sum{i in 1..5} i * cos((i + 1) * x[j] + i);";
    assert_eq!(counts(&list(shubert)), [18; 3]);
    assert_eq!(counts(&list("var x{1..4} in [-1, 1]; maximize f: sum{i in 1..4} x[i]^2;")), [16; 3]);
    let two_of_three =
        "var k{1..3} binary; maximize f: sum{i in 1..3} k[i]; s.t. c: sum{i in 1..3} k[i] <= 2;";
    assert_eq!(counts(&list(two_of_three)), [3; 3]);
    let eps_steep = boxwood(&[&["solve", "eps_steep"], &FLAGS[..]].concat()).json();
    assert_eq!(counts(&eps_steep), [2; 3]);
}

#[test]
fn optima_that_tie_along_a_variable_are_all_kept() {
    let result = list("var x in [-1, 1]; var y in [0, 2]; minimize f: x^2 * (1 + y);");
    assert_eq!(counts(&result), [1, 1, 0]);
    assert_eq!(["x=0 y=0", "x=0 y=2"].map(|point| boxes_around(&result, point)), [1, 1]);
}

#[test]
fn close_roots_stay_apart_and_a_multiple_root_is_listed_once() {
    assert_eq!(counts(&list("var x in [0, 10]; s.t. c: (x - 1) * (x - 1.000001) = 0;")), [2; 3]);
    assert_eq!(counts(&list("var x in [-10, 10]; s.t. c: x^3 - 3 * x^2 + 3 * x = 1;")), [1, 1, 0]);
}

#[test]
fn a_curve_of_solutions_is_one_box_that_is_not_unique() {
    let result = list("var x in [-2, 2]; var y in [-2, 2]; s.t. c: x^2 + y^2 = 1;");
    assert_eq!((counts(&result), &result["status"]), ([1, 1, 0], &"feasible".into()));
    assert_eq!(boxes_around(&result, "x=-0.6 y=0.8"), 1);
}

#[test]
fn a_list_that_is_cut_short_is_not_called_an_answer() {
    let run =
        boxwood_fed("var x; s.t. c: sin(x) = 0;", &["solve", "-", "--all", "--json", "--node-limit", "200"]);
    assert_eq!((run.code, &run.json()["status"]), (Some(1), &"limit".into()));
    assert_eq!(counts(&list("var x in [-1, 1]; s.t. c: x^2 = -1;")), [0; 3]);
}

#[test]
fn a_resumed_search_completes_the_list() {
    let folder = tempfile::tempdir().unwrap();
    let [model, session] =
        ["sine.mod", "part.ron"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    std::fs::write(&model, "var x in [0, 100]; s.t. c: sin(x) = 0.5;").unwrap();
    let first =
        boxwood(&[&["solve", &model, "--record", &session, "--node-limit", "30"], &FLAGS[..]].concat())
            .json();
    assert!((1..32).contains(&counts(&first)[0]), "{first}");
    assert_eq!(counts(&boxwood(&["resume", &session, "--json", "--node-limit", "10000"]).json()), [32; 3]);
}

#[test]
fn a_list_that_an_unproved_point_has_cut_is_not_called_an_answer() {
    let result = list(
        "var a integer in [2, 3] := 3; var b integer in [2, 3] := 3; var z{1..12} binary := 1; maximize f: a + b;
        c: a * b <= 8 + step(1000.1 * a * b - 9000.9); d: sum{i in 1..12} i * z[i] >= 1;",
    );
    assert!(result["status"] != "optimal" || counts(&result)[0] == 8190, "{}", result["status"]);
}
