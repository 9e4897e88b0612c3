//! The command line: exit statuses, reports, pipes and signals.

use crate::support::{Run, assert_optimum, boxwood, boxwood_fed, command};
use serde_json::json;
use std::io::{BufRead, BufReader};

/// Flags for a solve that does not end by itself.
const ENDLESS: [&str; 6] = ["solve", "spread_points", "--set", "n=20", "--threads", "1"];

#[test]
fn the_exit_status_tells_proved_from_open_from_bad() {
    assert_eq!(boxwood(&["solve", "haverly"]).code, Some(0));
    assert_eq!(boxwood(&["solve", "impossible_crate"]).code, Some(0));
    assert_eq!(boxwood(&[&ENDLESS[..], &["--node-limit", "3"]].concat()).code, Some(1));
    boxwood(&["solve", "missing.mod"]).assert_refused(&["cannot read `missing.mod`"]);
    let session = tempfile::NamedTempFile::with_suffix(".ron").unwrap().into_temp_path();
    boxwood(&["solve", "haverly", "--record", session.to_str().unwrap()]);
    boxwood(&["solve", session.to_str().unwrap()]).assert_refused(&["saved session", "boxwood replay"]);
    boxwood(&["solve", "haverley"]).assert_refused(&["did you mean the example `haverly`"]);
    boxwood(&["solve", "haverly", "--gap", "-1"]).assert_refused(&["--gap", "not negative"]);
    boxwood(&["solve", "haverly", "--gap", "0,01"]).assert_refused(&["decimal point"]);
    boxwood(&["solve", "haverly", "--without", "luck"]).assert_refused(&["possible values"]);
}

#[test]
fn the_json_result_has_every_fixed_field() {
    let result = boxwood_fed(
        "var k integer in [0, 5]; var x >= 0.1; minimize f: x - k; c: k <= 3.5;",
        &["solve", "-", "--json"],
    )
    .json();
    assert_optimum(&result, -2.9);
    assert_eq!((&result["sense"], &result["point"]["k"]), (&json!("min"), &json!(3)));
    assert!(
        ["objective", "violation", "nodes", "seconds"].iter().all(|key| result[key].is_number()),
        "{result}"
    );

    let result = boxwood(&["solve", "impossible_crate", "--json"]).json();
    assert_eq!(result["conflict"], json!(["volume", "board"]));
    assert!(
        ["upper", "objective", "point"].iter().all(|key| result.get(key) == Some(&json!(null))),
        "{result}"
    );
}

#[test]
fn a_report_rounds_its_bounds_outward_and_owns_up_to_assumptions() {
    let run = boxwood_fed("var x; minimize f: 1 / 3 + 0 * x;", &["solve", "-", "--assume-bounds", "5"]);
    let row = |label: &str| run.out.lines().find_map(|line| line.trim().strip_prefix(label)).unwrap().trim();
    assert!(
        row("lower").parse::<f64>().unwrap() <= 1.0 / 3.0 && row("upper").parse::<f64>().unwrap() > 1.0 / 3.0,
        "{run:?}"
    );
    assert!(row("assumed").starts_with("bounds on x"), "{run:?}");
}

#[test]
fn an_example_can_be_printed_and_piped_back() {
    let text = boxwood(&["examples", "haverly"]).out;
    assert_optimum(&boxwood_fed(text, &["-", "--json"]).json(), -400.0);
}

#[test]
fn redirected_output_has_no_escape_codes() {
    let runs = [
        &["haverly"][..],
        &["--help"],
        &["--nonsense"],
        &["check", "missing.mod"],
        &[&ENDLESS[..], &["--time-limit", "1.3"]].concat(),
    ];
    for run in runs.map(boxwood) {
        assert!(!(run.out + &run.err).contains(['\x1b', '\r']));
    }
}

#[test]
fn a_reader_that_leaves_is_no_fault() {
    for arguments in [
        &["solve", "haverly"][..],
        &["examples"],
        &["check", "haverly"],
        &["man"],
        &["completions", "bash"],
        &["--help"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments:?}");
    }
}

#[test]
#[cfg(unix)]
fn a_signal_ends_the_solve_with_its_bounds() {
    for signal in ["INT", "TERM"] {
        let mut child =
            command(&[&ENDLESS[..], &["--json", "--time-limit", "100"]].concat()).spawn().unwrap();
        // The first row of progress shows that the search is under way.
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        let twice = format!("kill -{signal} {0}; kill -{signal} {0}", child.id());
        std::process::Command::new("sh").args(["-c", &twice]).output().unwrap();
        let run = Run::from(child.wait_with_output().unwrap());
        let result = run.json();
        assert_eq!((run.code, &result["status"]), (Some(1), &json!("limit")));
        assert!(
            result["upper"].is_number() && !result["reason"].as_str().unwrap().contains("time"),
            "{result}"
        );
    }
}

#[test]
fn help_the_man_page_and_completions_cover_the_commands() {
    for arguments in [
        &["--help"][..],
        &["man"],
        &["completions", "bash"],
        &["completions", "zsh"],
        &["completions", "fish"],
    ] {
        let text = boxwood(arguments).out.replace("\\-", "-");
        assert!(
            ["solve", "check", "examples", "time-limit"].iter().all(|word| text.contains(word)),
            "{text}"
        );
    }
    assert!(
        boxwood(&["--help"]).out.contains("Examples:")
            && boxwood(&["solve", "--help"]).out.contains("Examples:")
    );
}

#[test]
fn a_missing_file_is_not_taken_for_the_example_of_its_name() {
    boxwood(&["solve", "haverly.mod"]).assert_refused(&["no file `haverly.mod`", "write `haverly`"]);
}

#[test]
fn the_memory_limit_changes_the_order_and_says_so() {
    let run = boxwood(&[
        "solve",
        "pressure_vessel",
        "--bounding",
        "natural",
        "--memory-limit",
        "1",
        "--node-limit",
        "20",
    ]);
    assert!(run.err.contains("searched depth first") && run.out.contains("node limit"), "{run:?}");
}

#[test]
fn flags_may_come_before_the_command() {
    assert_eq!(boxwood(&["--threads", "1", "solve", "tin_can", "--json"]).json()["status"], "optimal");
    boxwood(&["--threads", "1", "check", "tin_can"]).assert_refused(&["unexpected argument '--threads'"]);
}
