//! Decimal commas in lists of any length, where they make no error: `max(x, 0,5)`.

use super::explain::is_tight;
use super::token::{self, Token};
use nom::Offset;

/// A bracket that is still open.
#[derive(Default)]
struct List<'a> {
    takes_any_number: bool,
    has_spaced_comma: bool,
    suspect: Option<&'a str>,
}

/// For each such list that puts a space after another comma, its first two numbers that a comma alone parts.
pub fn doubtful_commas(text: &str) -> Vec<&str> {
    let is_between_digits = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
    if !text.as_bytes().windows(3).any(is_between_digits) {
        return Vec::new();
    }
    let (mut open, mut found) = (Vec::<List>::new(), Vec::new());
    let mut recent: [Token; 3] = [token::next("").1; 3];
    for token in token::all(text) {
        let [before, whole, last] = recent;
        recent = [whole, last, token];
        let end = text.offset(token.text) + token.text.len();
        match (token.spelling, open.last_mut()) {
            (";", _) => open.clear(),
            ("(" | "[" | "{", _) => {
                let is_call = token.text == "(" && matches!(last.text, "min" | "max");
                open.push(List { takes_any_number: is_call || token.text == "{", ..List::default() });
            }
            (")" | "]" | "}", _) => {
                let list = open.pop().filter(|list| list.takes_any_number && list.has_spaced_comma);
                found.extend(list.and_then(|list| list.suspect));
            }
            // These braces hold an indexing.
            (".." | "in", Some(list)) => list.takes_any_number = false,
            (",", Some(list)) => list.has_spaced_comma |= text[end..].starts_with(' '),
            (_, Some(list)) if is_tight(recent) => {
                // In `1,2,3` no comma is a decimal one.
                let start = text.offset(whole.text);
                let goes_on = matches!(text.as_bytes()[end..], [b',', b'0'..=b'9', ..]);
                let follows = before.text == "," && text[..start].ends_with(',');
                if !goes_on && !follows {
                    list.suspect.get_or_insert(&text[start..end]);
                }
            }
            _ => {}
        }
    }
    found
}
