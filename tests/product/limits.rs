//! Input past a limit is refused, and large ordinary input is read. `benches/limits.py` times the same table.

use crate::support::{assert_optimum, boxwood_fed};

/// `<<N|text>>` is N copies, with `@` counting from 0 and `%` from 1. The innermost goes first.
fn expand(template: &str) -> String {
    let mut text = template.replace("\\n", "\n");
    while let Some(end) = text.find(">>") {
        let start = text[..end].rfind("<<").unwrap();
        let (count, unit) = text[start + 2..end].split_once('|').unwrap();
        let count: usize = count.parse().unwrap();
        let numbered = |n: usize| unit.replace('@', &n.to_string()).replace('%', &(n + 1).to_string());
        let copies =
            if unit.contains(['@', '%']) { (0..count).map(numbered).collect() } else { unit.repeat(count) };
        text.replace_range(start..end + 2, &copies);
    }
    text
}

fn check_all(refused: bool) {
    let rows = include_str!("../limits.tsv").lines().skip(1).map(|line| Vec::from_iter(line.split('\t')));
    for row in rows.filter(|row| row[1].is_empty() != refused) {
        let run = boxwood_fed(expand(row[2]), &["check", "-"]);
        assert_eq!(run.code, Some(if refused { 2 } else { 0 }), "{}: {}", row[0], run.err);
        assert!(run.err.contains(row[1]) && run.err.len() < 10_000, "{}: {}", row[0], run.err);
    }
}

#[test]
fn input_past_a_limit_is_refused_with_the_limit_named() {
    check_all(true);
}

#[test]
fn large_ordinary_input_is_read() {
    check_all(false);
}

#[test]
fn a_sum_of_100000_terms_is_solved() {
    let model = expand("var x in [1, 2]; var y in [0, 1]; minimize f: y^2<<100000| + 0.1 * x>>;");
    assert_optimum(&boxwood_fed(model, &["solve", "-", "--json"]).json(), 10_000.0);
}

#[test]
fn nesting_just_within_the_limit_is_solved() {
    let model = expand("var x in [1, 2]; minimize f: <<990|abs(>>x<<990|)>>;");
    assert_optimum(&boxwood_fed(model, &["solve", "-", "--json"]).json(), 1.0);
}
