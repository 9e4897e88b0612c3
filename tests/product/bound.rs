//! `boxwood bound`, and the inclusion functions in a search.

use crate::support::{boxwood, boxwood_fed};
use serde_json::{Value, json};

#[test]
fn every_form_encloses_the_objective_and_the_lp_form_beats_the_papers() {
    let ranges = boxwood(&["bound", "mentzer", "--json"]).json();
    let lower = |form: &str| ranges[form][0].as_f64().unwrap();
    assert!((lower("natural") + 49.72135955).abs() < 1e-8 && (lower("taylor1") + 135.249367425).abs() < 1e-8);
    assert_eq!(ranges["taylor2"], json!([null, null]));
    for form in ["lpform", "mccormick", "bundle"] {
        assert!((-38.5410196625..=-8.32696331336901).contains(&lower(form)), "{ranges}");
    }
}

#[test]
fn a_maximized_objective_keeps_its_sign() {
    let ranges = boxwood_fed("var x in [1, 2]; maximize f: x^2;", &["bound", "-", "--json"]).json();
    assert_eq!(ranges["natural"], json!([1.0, 4.0]));
}

#[test]
fn an_objective_that_is_missing_or_undefined_is_named_as_such() {
    boxwood(&["bound", "himmelbc"]).assert_refused(&["no objective"]);
    assert!(
        boxwood_fed("var x in [1, 2]; minimize f: sqrt(-x);", &["bound", "-"]).out.contains("at no point")
    );
}

#[test]
fn each_form_takes_fewer_nodes_than_the_natural_one() {
    let solve = |form| boxwood(&["solve", "mentzer", "--json", "--threads", "1", "--bounding", form]).json();
    let nodes = |result: Value| result["nodes"].as_u64().unwrap();
    let natural = nodes(solve("natural"));
    for form in ["taylor1", "taylor2", "lpform", "mccormick", "bundle"] {
        assert!(3 * nodes(solve(form)) < natural, "{form}");
    }
}
