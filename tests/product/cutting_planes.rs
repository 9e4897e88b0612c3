//! `--method ecp`, from the command line.

use crate::support::{boxwood, boxwood_after, boxwood_fed, boxwood_in, data_folder};
use serde_json::Value;

const FURNACES: f64 = -39_071.329_519_522;

fn solve(problem: &str, flags: &[&str]) -> Value {
    let run = boxwood(&[&["solve", problem, "--json", "--method", "ecp"], flags].concat());
    assert_eq!(run.code, Some(1), "{run:#?}");
    run.json()
}

/// The point is proved feasible, and it and the estimate are within `tolerance` of the optimum.
#[track_caller]
fn assert_reaches(result: &Value, optimum: f64, tolerance: f64) {
    let (proved, open) = if result["sense"] == "max" { ("lower", "upper") } else { ("upper", "lower") };
    assert!(result["status"] == "unproved" && result[open].is_null(), "{result}");
    assert!(result["reason"].as_str().unwrap().contains("pseudoconvex"), "{result}");
    for field in ["objective", "estimate", proved] {
        assert!(
            result[field].as_f64().is_some_and(|value| (value - optimum).abs() <= tolerance),
            "{field}: {result}"
        );
    }
}

#[test]
fn the_small_examples_reach_their_optima() {
    for flags in [
        &["--gap", "2.5e-4"][..],
        &["--ecp-no-line-search", "--ecp-distance", "0.1", "--ecp-feasibility", "1e-3"],
    ] {
        assert_reaches(&solve("kinked_roots", flags), 1.0, 1e-3);
        assert_reaches(&solve("kinked_ratio", flags), -258.0 / 101.0, 1e-3);
    }
}

#[test]
fn the_furnaces_are_scheduled() {
    assert_reaches(&solve("furnaces", &["--gap", "2.5e-4", "--node-limit", "30000"]), FURNACES, 10.0);
}

#[test]
fn the_default_method_bounds_the_furnaces_truly() {
    let result = boxwood(&["solve", "furnaces", "--json", "--threads", "1", "--node-limit", "20"]).json();
    assert!(result["lower"].as_f64().unwrap() <= FURNACES, "{result}");
    assert!(result["upper"].as_f64().is_none_or(|upper| upper >= FURNACES - 1e-3), "{result}");
}

#[test]
fn what_the_method_cannot_take_is_named() {
    let refuses = |text: &str, parts: &[&str]| {
        boxwood_fed(text, &["solve", "-", "--method", "ecp", "--json"]).assert_refused(parts);
    };
    let start = "var x in [0, 2]; var y in [0, 2];\n";
    refuses(
        &format!("{start}minimize f: x; subject to arc: x^2 + y^2 = 1;"),
        &["`arc` (line 2)", "nonlinear equality"],
    );
    refuses(&format!("{start}minimize f: floor(x) + y^2;"), &["`f`", "floor(x)"]);
    refuses(
        &format!("{start}var loose; minimize f: x^2 + (loose - 1)^2;"),
        &["`loose` (line 2)", "no upper bound"],
    );
    refuses(
        &format!("{start}var low <= 1; minimize f: low; subject to c: exp(low) <= x;"),
        &["`low`", "no lower bound"],
    );
    boxwood(&["solve", "kinked_ratio", "--method", "ecp", "--all"]).assert_refused(&["--all"]);
    boxwood(&["solve", "kinked_ratio", "--ecp-beta", "1"]).assert_refused(&["above 1"]);
}

#[test]
fn a_wide_problem_is_searched_in_little_memory() {
    let folder = tempfile::tempdir().unwrap();
    let text = "param n; var x{1..n} binary; maximize f: sum{i in 1..n} (10 + (i * 37) mod 91) * x[i];
        c: sum{i in 1..n} (7 + (i * 53) mod 89) * x[i] <= 10 * n + 0.5;";
    std::fs::write(folder.path().join("wide.mod"), text).unwrap();
    let run = |setup: &str, size: &str| {
        let flags = ["wide.mod", "--json", "--method", "ecp", "--node-limit", "1", "--set", size];
        boxwood_after(setup, folder.path(), &flags)
    };
    assert_eq!(run(":", "n=20000").json()["reason"], "the node limit was reached");
    // A dense inverse would take 200 MB, over half of the default limit. Only Linux enforces both of these.
    for setup in ["ulimit -v 600000", "ulimit -d 600000"].into_iter().filter(|_| cfg!(target_os = "linux")) {
        assert_eq!(run(setup, "n=5000").json()["reason"], "the node limit was reached");
    }
}

#[test]
fn a_wide_problem_is_unbounded_only_along_a_ray() {
    let solve = |rows: &str| {
        let text = format!(
            "var x{{1..600}} in [0, 1]; var z >= 0; var w >= 0; maximize f: z + sum{{i in 1..600}} x[i];
            disc: x[1]^2 + x[2]^2 <= 1; {rows}"
        );
        boxwood_fed(&text, &["solve", "-", "--method", "ecp", "--json"])
    };
    let far = solve("a: z - w <= 100000 + x[1]; b: 2 * w - z <= x[3];").json();
    assert!(far["objective"].as_f64().is_some_and(|value| value > 200_600.0), "{far}");
    solve("a: z - 3 * w <= x[1];").assert_refused(&["has no upper bound"]);
}

#[test]
fn assumed_bounds_let_an_unbounded_variable_through() {
    let flags = ["solve", "-", "--method", "ecp", "--json", "--assume-bounds", "100"];
    let result = boxwood_fed("var x; minimize f: (x - 1)^2 + 2;", &flags).json();
    assert_reaches(&result, 2.0, 1e-5);
    assert_eq!(result["assumed"][0], "x");
}

#[test]
fn a_recorded_solve_replays_and_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| boxwood_in(folder.path(), &[arguments, &["--json"]].concat()).json();
    let stopped =
        run(&["solve", "kinked_ratio", "--method", "ecp", "--node-limit", "6", "--record", "s.ron"]);
    assert_eq!(stopped["status"], "limit");
    assert_eq!(run(&["replay", "s.ron"]), stopped);
    assert_reaches(&run(&["resume", "s.ron", "--node-limit", "1000"]), -258.0 / 101.0, 1e-5);
}

#[test]
#[ignore = "reads BOXWOOD_DATA"]
fn the_convex_library_problems_reach_their_optima() {
    let folder = data_folder().join("minlplib");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for name in ["alan", "meanvarx", "synthes1", "synthes3", "syn05m", "st_miqp4", "batchdes"] {
        let file = format!("{name}.nl");
        let row: Vec<&str> =
            table.lines().find(|line| line.starts_with(&file)).unwrap().split('\t').collect();
        let (optimum, tolerance): (f64, f64) = (row[2].parse().unwrap(), row[3].parse().unwrap());
        assert_reaches(
            &solve(folder.join(file).to_str().unwrap(), &[]),
            optimum,
            tolerance + 1e-6 * optimum.abs(),
        );
    }
}
