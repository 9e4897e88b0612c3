//! A reaction's equation. A name may hold `+` and brackets or start with a digit, so the declared species
//! decide where one ends.

use super::draft::{MAX_NAME, SpeciesIndex};
use super::{Amounts, Collider, fortran};
use crate::parse::fault::{Fault, Result, excerpt};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};

/// Bytes in an equation; lumped reactions with dozens of products fit.
const MAX_LENGTH: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThirdBody {
    None,
    /// `+M`
    Mixture,
    /// `(+M)`, or with a species in place of `M`.
    Falloff(Option<usize>),
}

impl ThirdBody {
    pub fn collider(self, default: f64, efficiencies: Amounts) -> Option<Collider> {
        match self {
            Self::None => None,
            Self::Falloff(Some(species)) => Some(Collider::Species(species)),
            Self::Mixture | Self::Falloff(None) => Some(Collider::Mixture { default, efficiencies }),
        }
    }

    pub fn takes_efficiencies(self) -> bool {
        matches!(self, Self::Mixture | Self::Falloff(None))
    }
}

pub struct Equation {
    pub reactants: Amounts,
    pub products: Amounts,
    pub third_body: ThirdBody,
    pub reversible: bool,
}

impl Equation {
    /// For a rate that is a function of the pressure, where `M` only says so.
    pub fn ignore_mixture(&mut self) {
        if self.third_body.takes_efficiencies() {
            self.third_body = ThirdBody::None;
        }
    }
}

/// `place` gives the part of the file to blame for a part of the equation.
pub fn parse<'a, 't>(
    text: &'t str,
    species: &SpeciesIndex,
    place: impl Fn(&'t str) -> &'a str,
) -> Result<'a, Equation> {
    let fault = |at, message: &str| Fault::new(place(at), message);
    if text.len() > MAX_LENGTH {
        return Err(fault(
            text,
            &format!("the equation is longer than the limit of {MAX_LENGTH} characters"),
        ));
    }
    let arrow = alt((tag::<_, _, ()>("<=>"), tag("=>"), tag("=")));
    let (right, (left, arrow)) = (take_till(|letter| matches!(letter, '<' | '=')), arrow)
        .parse(text)
        .map_err(|_| fault(text, "expected `=`, `=>` or `<=>` in the equation"))?;
    let side = |text: &'t str| {
        side(text.trim(), species).map_err(|name| match name {
            "" => fault(text, "expected a species"),
            _ => species.unknown(name, place(name)),
        })
    };
    let ((reactants, third_body), (products, again)) = (side(left)?, side(right)?);
    if third_body != again {
        return Err(fault(text, "the third body is not the same on both sides"));
    }
    if reactants.is_empty() || products.is_empty() {
        return Err(fault(text, "each side needs a species"));
    }
    Ok(Equation { reactants, products, third_body, reversible: arrow != "=>" })
}

/// The error is a name that is not known.
fn side<'t>(text: &'t str, species: &SpeciesIndex) -> std::result::Result<(Amounts, ThirdBody), &'t str> {
    let (mut rest, mut third_body) = (text, ThirdBody::None);
    if let Some((before, name)) = split_falloff(text) {
        let collider =
            if name.eq_ignore_ascii_case("M") { None } else { Some(species.find(name).ok_or(name)?) };
        (rest, third_body) = (before, ThirdBody::Falloff(collider));
    }
    let mut amounts = Amounts::new();
    loop {
        let (found, amount, after) = term(rest, species)?;
        match found {
            None if third_body == ThirdBody::None && amount == 1.0 => third_body = ThirdBody::Mixture,
            None => return Err(rest),
            Some(found) => match amounts.iter_mut().find(|term| term.0 == found) {
                Some(term) => term.1 = decimal_sum(term.1, amount),
                None => amounts.push((found, amount)),
            },
        }
        match after.trim_start().strip_prefix('+') {
            Some(next) => rest = next.trim_start(),
            None => return Ok((amounts, third_body)),
        }
    }
}

/// The double nearest to the sum of the decimals, so that it can be enclosed as if it had been written.
fn decimal_sum(a: f64, b: f64) -> f64 {
    let [exact_a, exact_b] = [a, b].map(|x| crate::arith::Real::decimal(&format!("{x:e}")));
    exact_a.zip(exact_b).map_or(a + b, |(a, b)| (&a + &b).approx())
}

/// What stands before a closing `(+NAME)`, and the name.
fn split_falloff(side: &str) -> Option<(&str, &str)> {
    let inside = side.strip_suffix(')')?;
    inside.rmatch_indices('(').find_map(|(at, _)| {
        let name = inside[at + 1..].trim_start().strip_prefix('+')?.trim();
        (!name.is_empty() && !name.starts_with(')')).then(|| (inside[..at].trim_end(), name))
    })
}

/// The species (`None` for `M`) at the start of `text`, its coefficient, and what follows.
fn term<'t>(
    text: &'t str,
    species: &SpeciesIndex,
) -> std::result::Result<(Option<usize>, f64, &'t str), &'t str> {
    let name = |text: &'t str, amount: f64| {
        let word = text.split(char::is_whitespace).next().unwrap_or_default();
        let ends = word.match_indices('+').map(|(at, _)| at).chain([word.len()]);
        ends.rev().filter(|&end| end <= MAX_NAME).find_map(|end| {
            let (name, rest) = text.split_at(end);
            let is_end = rest.trim().is_empty() || (rest.trim_start().starts_with('+') && rest.trim() != "+");
            let found = if name.eq_ignore_ascii_case("M") { None } else { Some(species.find(name)?) };
            is_end.then_some((found, amount, rest))
        })
    };
    let digits = fortran::unsigned(text).map_or(0, |(_, digits)| digits.len());
    // The shortest coefficient first: `21-C4H8` is twice `1-C4H8`.
    let with_coefficient = (1..=digits.min(20)).filter_map(|length| {
        let amount = text[..length].parse().ok().filter(|&amount: &f64| amount > 0.0)?;
        name(text[length..].trim_start(), amount)
    });
    name(text, 1.0).into_iter().chain(with_coefficient).next().ok_or_else(|| {
        let unknown = text[digits..].trim_start();
        unknown.split('+').next().unwrap_or_default().trim()
    })
}

impl SpeciesIndex {
    /// The fault for a name that is not a species.
    pub fn unknown<'a>(&self, name: &str, at: &'a str) -> Fault<'a> {
        let fault = Fault::new(at, format!("unknown species `{}`", excerpt(name)));
        fault.help("the mechanism does not declare it").suggest(name, self.names())
    }
}
