//! Recording, replaying and resuming with no terminal.

use super::screen::{BRIEF, ENDLESS, folder};
use super::support::{assert_optimum, boxwood_in, command, repository, signal};
use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::time::Duration;

/// The id of each node that a session file records as processed.
fn processed(path: &Path) -> Vec<u64> {
    let id = |line: &str| {
        line.strip_prefix("Node((id:").filter(|rest| rest.ends_with(",\n"))?.split(',').next()?.parse().ok()
    };
    fs::read_to_string(path).unwrap_or_default().split_inclusive('\n').filter_map(id).collect()
}

#[test]
fn a_replay_gives_the_recorded_result_with_no_other_file() {
    let folder = folder();
    let run = |arguments: &[&str]| boxwood_in(folder.path(), arguments);
    let results =
        ["run.ron", "run.ron.gz"].map(|name| (name, run(&["valley.mod", "--json", "--record", name]).json()));
    fs::remove_file(folder.path().join("valley.mod")).unwrap();
    for (name, result) in results {
        assert_optimum(&result, 1.0);
        for verb in ["replay", "resume"] {
            let again = run(&[verb, name, "--json"]);
            assert_eq!((again.code, &again.json()), (Some(0), &result));
        }
    }
    assert!(run(&["replay", "run.ron", "--compare", "run.ron.gz"]).out.contains("compared with"));
}

#[test]
fn a_stopped_solve_resumes_to_the_optimum_and_redoes_no_node() {
    let folder = folder();
    let run = |arguments: &[&str]| boxwood_in(folder.path(), arguments);
    let first =
        run(&[&["solve", "valley.mod", "--json", "--node-limit", "40", "--record", "run.ron"], &BRIEF[..]]
            .concat());
    assert_eq!((first.code, &first.json()["status"]), (Some(1), &"limit".into()));
    assert_eq!(
        run(&["resume", "run.ron", "--json", "--node-limit", "30", "--record", "run.ron"]).json()["nodes"],
        70
    );
    let result = run(&["resume", "run.ron", "--json", "--record", "all.ron"]).json();
    assert_optimum(&result, 1.0);
    let ids = processed(&folder.path().join("all.ron"));
    assert_eq!(ids[..70], processed(&folder.path().join("run.ron")));
    assert_eq!(
        [ids.len(), HashSet::<&u64>::from_iter(&ids).len()],
        [result["nodes"].as_u64().unwrap() as usize; 2]
    );
    assert_eq!(run(&["replay", "all.ron", "--json"]).json(), result);
    run(&["resume", "run.ron", "--assume-bounds", "1"]).assert_refused(&["--assume-bounds cannot change"]);
}

#[test]
fn a_killed_solve_resumes_to_the_optimum_and_redoes_no_saved_node() {
    let folder = folder();
    let (killed, all) = (folder.path().join("killed.ron"), folder.path().join("all.ron"));
    let arguments =
        [&["solve", "valley.mod", "--threads", "2", "--record", "killed.ron"], &ENDLESS[..]].concat();
    let mut child = command(&arguments).current_dir(folder.path()).spawn().unwrap();
    while processed(&killed).len() < 200 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    signal(child.id(), "KILL");
    child.wait().unwrap();

    let replay = boxwood_in(folder.path(), &["replay", "killed.ron", "--json"]);
    assert!(replay.code == Some(1) && replay.err.contains("was cut short"), "{replay:?}");
    assert!(replay.json()["status"] == "limit" && replay.json()["lower"].as_f64().unwrap() <= 1.0);
    let arguments = ["resume", "killed.ron", "--json", "--gap", "0.05", "--record", "all.ron"];
    assert_optimum(&boxwood_in(folder.path(), &arguments).json(), 1.0);
    let (saved, ids) = (processed(&killed), processed(&all));
    assert!(ids.starts_with(&saved) && HashSet::<&u64>::from_iter(&ids).len() == ids.len());
}

#[test]
fn a_recording_that_fails_on_the_way_costs_neither_the_result_nor_what_was_written() {
    let folder = folder();
    // A limit on the size of files stands for a full disk.
    let script = "trap '' XFSZ; ulimit -f 16; exec \"$@\"";
    let mut limited = std::process::Command::new("sh");
    limited
        .args(["-c", script, "sh", super::support::BINARY, "valley.mod", "--json", "--record", "run.ron"])
        .args(BRIEF);
    let run = super::support::Run::from(limited.current_dir(folder.path()).output().unwrap());
    assert!(run.code == Some(0) && run.err.contains("the recording is incomplete"), "{run:?}");
    assert_optimum(&boxwood_in(folder.path(), &["resume", "run.ron", "--json"]).json(), 1.0);
}

#[test]
fn files_that_are_not_this_releases_sessions_are_refused() {
    let folder = folder();
    let run = |arguments: &[&str]| boxwood_in(folder.path(), arguments);
    let first = fs::read_to_string(repository("tests/sessions/format-1.ron")).unwrap();
    fs::write(folder.path().join("newer.ron"), first.replacen("format:1", "format:99", 1)).unwrap();
    for verb in ["replay", "resume"] {
        run(&[verb, "valley.mod"]).assert_refused(&["`valley.mod` is not a Boxwood session"]);
        run(&[verb, "newer.ron"]).assert_refused(&["format 99", "newer release"]);
        run(&[verb, "missing.ron"]).assert_refused(&["cannot read `missing.ron`"]);
    }
    run(&["solve", "valley.mod", "--record", "no/folder.ron"])
        .assert_refused(&["cannot write `no/folder.ron`"]);
    run(&["solve", "newer.ron"]).assert_refused(&["is a saved session", "boxwood replay"]);
}

#[test]
fn a_session_of_the_first_format_resumes() {
    let (folder, whole) = (folder(), fs::read(repository("tests/sessions/format-1.ron")).unwrap());
    fs::write(folder.path().join("cut.ron"), &whole[..whole.len() / 2]).unwrap();
    let result = boxwood_in(folder.path(), &["resume", "cut.ron", "--json"]).json();
    assert_optimum(&result, 6_059.714_335_048_436);
}

#[test]
fn escape_codes_in_a_session_are_not_printed() {
    let (folder, text) = (folder(), fs::read_to_string(repository("tests/sessions/format-1.ron")).unwrap());
    fs::write(folder.path().join("odd.ron"), text.replace("\"radius\"", r#""r\u{1b}[2J\u{9b}""#)).unwrap();
    for flags in [&[][..], &["--json"]] {
        let run = boxwood_in(folder.path(), &[&["replay", "odd.ron"], flags].concat());
        assert!(run.out.contains("[2J") && !run.out.contains(['\x1b', '\u{9b}']), "{run:?}");
    }
    boxwood_in(folder.path(), &["resume", "odd.ron"]).assert_refused(&["no longer has the variables"]);
}

#[test]
fn a_modelling_tool_records_with_its_own_names() {
    let folder = folder();
    let header = "g3 1 1 0\n 1 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n 0 0\n 0 0 0 0 0\n";
    fs::write(folder.path().join("stub.nl"), format!("{header}O0 0\no5\nv0\nn2\nb\n0 1 2\nG0 1\n0 0\n"))
        .unwrap();
    fs::write(folder.path().join("stub.col"), "width\n").unwrap();
    assert_eq!(boxwood_in(folder.path(), &["stub", "-AMPL", "record=run.ron"]).code, Some(0));
    ["stub.nl", "stub.col"].iter().for_each(|name| fs::remove_file(folder.path().join(name)).unwrap());
    assert_eq!(boxwood_in(folder.path(), &["replay", "run.ron", "--json"]).json()["point"]["width"], 1.0);
}

#[test]
fn a_smaller_gap_than_the_saved_work_allows_is_solved_again() {
    let folder = folder();
    let run = |arguments: &[&str]| boxwood_in(folder.path(), arguments);
    let record = |more: &[&str]| {
        run(&[&["solve", "valley.mod", "--json", "--record", "run.ron"], &BRIEF[..], more].concat()).json()
    };
    let nodes = record(&[])["nodes"].as_u64().unwrap();
    for (limit, status) in [(nodes / 2, "limit"), (2 * nodes, "optimal")] {
        assert_eq!(record(&["--node-limit", &limit.to_string()])["status"], status);
        let again = run(&["resume", "run.ron", "--json", "--gap", "0.05", "--record", "new.ron"]);
        assert_optimum(&again.json(), 1.0);
        assert!(
            again.err.contains("starts again") && again.json()["lower"].as_f64() > Some(0.95),
            "{again:?}"
        );
        assert_eq!(run(&["replay", "new.ron", "--json"]).json(), again.json());
        run(&["resume", "run.ron", "--gap", "0.05", "--record", "run.ron"]).assert_refused(&["another file"]);
    }
    assert!(run(&["resume", "run.ron", "--gap", "0.19"]).err.contains("already complete"));
}

#[test]
fn a_nested_solve_is_complete_only_to_its_own_default_gap() {
    let folder = folder();
    let run = |arguments: &[&str]| boxwood_in(folder.path(), arguments);
    let width =
        |result: serde_json::Value| result["upper"].as_f64().unwrap() - result["lower"].as_f64().unwrap();
    assert!(
        width(run(&["solve", "chebyshev", "--threads", "1", "--json", "--record", "run.ron"]).json()) > 1e-6
    );
    assert!(
        run(&["resume", "run.ron", "--gap", "1e-4", "--abs-gap", "1e-4"]).err.contains("already complete")
    );
    assert!(
        width(run(&["resume", "run.ron", "--json", "--gap", "1e-6", "--abs-gap", "1e-6"]).json()) <= 1e-6
    );
}
