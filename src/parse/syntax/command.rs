//! Script commands: those that shape the problem are kept, and those that only report are skipped.

use super::expression::{Level, expression, indexing, optional_indexing, subscripts, too_deep};
use super::statement::{File, until_semicolon};
use super::token::{Parsed, expected, name, next, refuse, skip_blank, symbol};
use super::{Assignment, Command, Verb};
use crate::parse::fault::Fault;
use crate::parse::limits::MAX_NESTING;
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{preceded, terminated};

fn verb(word: &str) -> Option<Verb> {
    Some(match word {
        "let" => Verb::Let,
        "fix" => Verb::Fix,
        "unfix" => Verb::Unfix,
        "drop" => Verb::Drop,
        "restore" => Verb::Restore,
        "objective" => Verb::Objective,
        _ => return None,
    })
}

pub fn only_reports(word: &str) -> bool {
    matches!(
        word,
        "display"
            | "print"
            | "printf"
            | "option"
            | "options"
            | "expand"
            | "show"
            | "write"
            | "close"
            | "quit"
            | "exit"
            | "suffix"
    )
}

fn is_unsupported(word: &str) -> bool {
    matches!(
        word,
        "repeat"
            | "include"
            | "commands"
            | "data"
            | "model"
            | "read"
            | "table"
            | "function"
            | "load"
            | "shell"
            | "node"
            | "arc"
            | "problem"
            | "redeclare"
            | "update"
            | "delete"
            | "solve"
            | "break"
            | "continue"
    )
}

/// Commands in which a colon may follow the indexing, so that they look like constraints.
pub fn takes_colon(word: &str) -> bool {
    matches!(word, "printf" | "print" | "display" | "let" | "for")
}

pub fn starts(word: &str) -> bool {
    verb(word).is_some()
        || only_reports(word)
        || is_unsupported(word)
        || matches!(word, "for" | "if" | "reset")
}

/// A command or a block of them. What is skipped leaves nothing.
pub fn command<'a>(file: &mut File<'a>, input: &'a str, depth: usize) -> Parsed<'a, Vec<Command<'a>>> {
    if depth > MAX_NESTING {
        return too_deep(input);
    }
    let (after, first) = next(input);
    match (first.spelling, verb(first.spelling)) {
        (_, Some(verb)) => {
            let value = opt(preceded(symbol(":="), expression(Level::Union)));
            let (rest, (indexing, name, subscripts, value)) =
                (terminated(optional_indexing, opt(symbol(":"))), name, |input| subscripts(input, 0), value)
                    .parse(after)?;
            if verb == Verb::Let && value.is_none() {
                return expected(rest, ":=");
            }
            let assignment = Assignment { verb, indexing, name, subscripts, value };
            Ok((file.end(rest)?.0, vec![Command::Assign(Box::new(assignment))]))
        }
        (";", _) => Ok((after, Vec::new())),
        ("{", _) => {
            let (mut rest, mut block) = (after, Vec::new());
            while symbol("}")(rest).is_err() {
                let (after, commands) = command(file, rest, depth + 1)?;
                block.extend(commands);
                rest = after;
            }
            Ok((next(rest).0, block))
        }
        ("for", _) => {
            let (rest, over) = terminated(|input| indexing(input, 0), opt(symbol(":"))).parse(after)?;
            let (rest, body) = command(file, rest, depth + 1)?;
            Ok((rest, Vec::from_iter((!body.is_empty()).then(|| Command::For(Box::new(over), body)))))
        }
        ("if", _) => {
            let (rest, condition) = terminated(expression(Level::Or), symbol("then")).parse(after)?;
            let mut branch = |input| command(file, input, depth + 1);
            let (rest, yes) = branch(rest)?;
            let (rest, no) =
                opt(preceded(symbol("else"), branch)).map(Option::unwrap_or_default).parse(rest)?;
            let matters = !(yes.is_empty() && no.is_empty());
            Ok((rest, Vec::from_iter(matters.then(|| Command::If(Box::new(condition), [yes, no])))))
        }
        ("option" | "options", _) if next(after).1.text == "relax_integrality" => refuse(
            Fault::unsupported(next(after).1.text, "`relax_integrality`")
                .help("remove `integer` and `binary` instead"),
        ),
        (word, _) if only_reports(word) || (word == "reset" && file.statements.is_empty()) => {
            file.skipped.push(word);
            Ok((until_semicolon(skip_blank(input)).0, Vec::new()))
        }
        ("data" | "include" | "model", _) => refuse(
            Fault::unsupported(first.text, "reading another file")
                .help("start a data section with `data;`, or name a data file with `--data FILE.dat`"),
        ),
        (word, _) if starts(word) => refuse(Fault::unsupported(word, &format!("the statement `{word}`"))),
        _ => expected(input, "a command"),
    }
}
