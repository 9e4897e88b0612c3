//! Problem files against their known answers.
//!
//! Each folder of `tests/problems` has an `expected.tsv`, and each of its rows is a test. The columns are `file`;
//! `optimum`, a number or `infeasible`, `unbounded` or `feasible`; and `tolerance`, how far the true optimum may
//! be from that number. Three more are optional: `flags` for `solve`; `status`, the statuses that pass, if the
//! proved one is not the only one; and `point`, a system's roots, as in `x=1 y=2 | x=2 y=1`.

use crate::support::{boxwood, data_folder, entries, repository};
use serde_json::Value;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

struct Case {
    path: PathBuf,
    columns: HashMap<String, String>,
}

fn cases(folder: &Path) -> Vec<Case> {
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let mut rows = table.lines().map(|line| line.split('\t').map(String::from));
    let heads = rows.next().unwrap();
    let case = |row| {
        let columns: HashMap<_, _> = heads.clone().zip(row).collect();
        Case { path: folder.join(&columns["file"]), columns }
    };
    rows.map(case).filter(|case| !matches!(case.column("optimum"), "" | "parse-only")).collect()
}

impl Case {
    fn column(&self, name: &str) -> &str {
        self.columns.get(name).map_or("", String::as_str)
    }

    fn solve(&self, limit: [&str; 2]) -> Value {
        let mut arguments = vec!["solve", self.path.to_str().unwrap(), "--json", "--threads", "1"];
        let flags = self.column("flags");
        arguments
            .extend(flags.split_whitespace().chain(limit.into_iter().filter(|_| !flags.contains(limit[0]))));
        boxwood(&arguments).json()
    }

    fn is_listed_root(&self, point: &Value) -> bool {
        let is_near = |pair: &str| {
            let (name, value) = pair.split_once('=').unwrap();
            (point[name].as_f64().unwrap() - value.parse::<f64>().unwrap()).abs() <= 1e-5
        };
        self.column("point").split('|').any(|root| root.split_whitespace().all(is_near))
    }

    /// Whether the result's claims fit the known answer, whatever its status.
    fn is_true(&self, result: &Value) -> bool {
        let status = result["status"].as_str().unwrap();
        let lower = result["lower"].as_f64().unwrap_or(f64::NEG_INFINITY);
        let upper = result["upper"].as_f64().unwrap_or(f64::INFINITY);
        let (proved, reached) = if result["sense"] == "max" { (upper, lower) } else { (lower, upper) };
        let is_open = matches!(status, "limit" | "stalled");
        match self.column("optimum") {
            "infeasible" => (is_open || status == "infeasible") && reached.is_infinite(),
            "unbounded" => (is_open || status == "unbounded") && proved.is_infinite(),
            "feasible" => {
                is_open
                    || (matches!(status, "feasible" | "unproved") && self.is_listed_root(&result["point"]))
            }
            number => {
                let optimum: f64 = number.parse().unwrap();
                let slack =
                    self.column("tolerance").parse().unwrap_or(0.0) + 4.0 * f64::EPSILON * optimum.abs();
                !matches!(status, "infeasible" | "unbounded")
                    && lower <= optimum + slack
                    && optimum - slack <= upper
            }
        }
    }

    fn has_wanted_status(&self, result: &Value) -> bool {
        let wanted = match (self.column("status"), self.column("optimum")) {
            ("", word @ ("infeasible" | "unbounded" | "feasible")) => word,
            ("", _) => "optimal",
            (listed, _) => listed,
        };
        wanted.split_whitespace().any(|status| result["status"] == status)
    }
}

/// Fails with every case that does not pass.
fn judge(cases: &[Case], limit: [&str; 2], passes: impl Fn(&Case, &Value) -> bool) {
    let complaint = |case: &Case| {
        let result = case.solve(limit);
        (!passes(case, &result))
            .then(|| format!("{} is {}: {result}", case.path.display(), case.column("optimum")))
    };
    let complaints: Vec<_> = cases.iter().filter_map(complaint).collect();
    assert!(!cases.is_empty() && complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn every_problem_gets_its_known_answer() {
    let folders = entries(&repository("tests/problems")).into_iter().filter(|folder| folder.is_dir());
    let all: Vec<_> = folders.flat_map(|folder| cases(&folder)).collect();
    // The limit only keeps a fault from hanging the tests.
    judge(&all, ["--time-limit", "120"], |case, result| {
        case.is_true(result) && case.has_wanted_status(result)
    });
}

#[test]
fn every_example_is_listed_and_reads_without_warnings() {
    let listing = boxwood(&["examples"]).out;
    for path in entries(&repository("problems"))
        .iter()
        .filter(|path| path.extension().is_some_and(|end| end == "mod"))
    {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let line = listing.lines().find(|line| line.split_whitespace().next() == Some(name));
        assert!(line.is_some_and(|line| line.split_whitespace().count() > 3), "{name} has no summary");
        let summary = boxwood(&["check", name, "--json"]).json();
        assert!(summary["warnings"].as_array().is_none_or(Vec::is_empty), "{summary}");
    }
}

#[test]
#[ignore = "reads BOXWOOD_DATA"]
fn every_library_file_is_read_at_its_listed_size() {
    for folder in ["ampl", "minlplib", "nl-forms"].map(|name| data_folder().join(name)) {
        let listed = cases(&folder);
        for path in entries(&folder)
            .iter()
            .filter(|path| path.extension().is_some_and(|end| end == "mod" || end == "nl"))
        {
            let summary = boxwood(&["check", path.to_str().unwrap(), "--json"]).json();
            for case in listed.iter().filter(|case| case.path == *path) {
                for count in ["variables", "integers", "constraints"]
                    .into_iter()
                    .filter(|count| !case.column(count).is_empty())
                {
                    assert_eq!(
                        summary[count].to_string(),
                        case.column(count),
                        "{count} of {}",
                        path.display()
                    );
                }
            }
        }
    }
}

#[test]
#[ignore = "reads BOXWOOD_DATA"]
fn library_models_get_bounds_that_fit_the_listed_optimum() {
    let twins = cases(&data_folder().join("minlplib")).into_iter();
    let mut models: Vec<_> =
        twins.map(|case| Case { path: case.path.with_extension("mod"), ..case }).collect();
    models.retain(|case| case.path.exists());
    assert_eq!(models.len(), 40);
    models.extend(cases(&data_folder().join("ampl")));
    judge(&models, ["--node-limit", "2000"], Case::is_true);
}
