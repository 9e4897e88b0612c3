//! The tokens of a data statement, where a sign is part of a number and a string needs no quotes.

use super::explain::{decimal_comma, is_tight};
use super::token::{self, Class, numeral, skip_blank, value_of};
use crate::arith::Real;
use crate::parse::fault::Result;
use nom::Parser;
use nom::bytes::complete::take_while1;
use nom::character::complete::one_of;
use nom::combinator::{all_consuming, opt};

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    Number(Real),
    /// A word or a string.
    Text(&'a str),
    /// Punctuation; `.`, `+` or `-` alone; or, if empty, the end.
    Mark(&'a str),
}

/// Commas between cells mean nothing, and are skipped.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub rest: &'a str,
}

fn signed_number(word: &str) -> Option<Real> {
    let (_, (sign, digits)) = all_consuming((opt(one_of("+-−–")), numeral)).parse(word).ok()?;
    value_of(digits).map(|value| if matches!(sign, None | Some('+')) { value } else { -&value })
}

impl<'a> Cells<'a> {
    /// The next cell, and its text.
    pub fn take(&mut self) -> (Cell<'a>, &'a str) {
        let (after, token) = self.skip_commas();
        let in_word = |letter| unicode_ident::is_xid_continue(letter) || "+-−–.".contains(letter);
        let (rest, text) =
            take_while1::<_, _, ()>(in_word).parse(skip_blank(self.rest)).unwrap_or((after, token.text));
        self.rest = rest;
        let cell = match (token.class, text.len() == token.text.len()) {
            (Class::Quoted, _) => Cell::Text(&text[1..text.len() - 1]),
            (Class::Symbol | Class::Stray | Class::End, true) => Cell::Mark(token.spelling),
            _ => signed_number(text).map_or(Cell::Text(text), Cell::Number),
        };
        (cell, text)
    }

    /// As [`Self::take`], for a value. `2,5` is refused, unless commas part its neighbours too.
    pub fn take_value(&mut self) -> Result<'a, (Cell<'a>, &'a str)> {
        let follows_comma = token::next(self.rest).1.text == ",";
        let (cell, text) = self.take();
        if !follows_comma && self.rest.starts_with(',') {
            let tokens: Vec<_> =
                token::all(text).last().into_iter().chain(token::all(self.rest).take(3)).collect();
            if let [whole, comma, decimals, ref after @ ..] = tokens[..]
                && is_tight([whole, comma, decimals])
                && after.first().is_none_or(|next| next.text != ",")
            {
                return Err(decimal_comma(comma.text));
            }
        }
        Ok((cell, text))
    }

    fn skip_commas(&mut self) -> (&'a str, token::Token<'a>) {
        loop {
            match token::next(self.rest) {
                (after, token) if token.text == "," => self.rest = after,
                found => return found,
            }
        }
    }

    /// The spelling of the next token.
    pub fn peek(mut self) -> &'a str {
        self.skip_commas().1.spelling
    }

    /// Takes these tokens if they all come next.
    pub fn eat(&mut self, spellings: &[&str]) -> bool {
        let mut ahead = *self;
        let all = spellings.iter().all(|spelling| {
            let (after, token) = ahead.skip_commas();
            ahead.rest = after;
            token.spelling == *spelling
        });
        if all {
            *self = ahead;
        }
        all
    }
}
