//! One reaction of a CHEMKIN file: its line, and the auxiliary lines after it.

use super::chemkin::abbreviates;
use super::draft::{Draft, SpeciesIndex};
use super::equation::{self, Equation, ThirdBody};
use super::units::Units;
use super::{
    Amounts, Arrhenius, Blend, Chebyshev, Falloff, Rate, Reaction, Reverse, fortran, total, with_orders,
    written,
};
use crate::arith::Interval;
use crate::parse::fault::{Fault, Result, excerpt};
use nom::Parser;
use nom::bytes::complete::{take_till, take_till1};
use nom::character::complete::{char, space0};
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded};

const KEYWORDS: [&str; 13] = [
    "LOW",
    "HIGH",
    "TROE",
    "SRI",
    "REV",
    "FORD",
    "RORD",
    "PLOG",
    "CHEB",
    "TCHEB",
    "PCHEB",
    "UNITS",
    "DUPLICATE",
];
/// CHEMKIN's other rate forms.
const UNSUPPORTED: [&str; 12] =
    ["LT", "RLT", "JAN", "FIT1", "HV", "TDEP", "EXCI", "MOME", "XSMI", "USRPROG", "STICK", "COV"];
/// After one reaction.
const MAX_ITEMS: usize = 5000;

/// `WORD`, or `WORD / values /`.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub word: &'a str,
    pub values: Option<&'a str>,
}

pub fn items(line: &str) -> Result<'_, Vec<Item<'_>>> {
    let word = preceded(space0::<_, ()>, take_till1(|letter: char| letter == '/' || letter.is_whitespace()));
    let values = delimited((space0, char('/')), take_till(|letter| letter == '/'), char('/'));
    let item = (word, opt(values)).map(|(word, values)| Item { word, values });
    match many0(item).parse(line) {
        Ok((rest, items)) if rest.trim().is_empty() => Ok(items),
        _ => Err(Fault::new(line.trim_start(), "the slashes do not pair up").help("write `NAME / values /`")),
    }
}

impl<'a> Item<'a> {
    fn list(&self) -> Result<'a, Vec<f64>> {
        fortran::numbers(self.values.unwrap_or_default())
    }

    fn takes(&self, what: &str) -> Fault<'a> {
        Fault::new(self.word, format!("`{}` takes {what} between slashes", excerpt(self.word)))
    }

    pub fn numbers<const N: usize>(&self) -> Result<'a, [f64; N]> {
        self.list()?.try_into().map_err(|_| self.takes(&crate::text::count(N, "number")))
    }

    /// A species and its order.
    fn order(&self, species: &SpeciesIndex) -> Result<'a, (usize, f64)> {
        let (name, order) = super::chemkin::first_word(self.values.unwrap_or_default());
        match fortran::numbers(order)?[..] {
            [order] => Ok((species.find(name).ok_or_else(|| species.unknown(name, name))?, order)),
            _ => Err(self.takes("a species and a number")),
        }
    }
}

pub fn set_units<'a>(units: &mut Units, words: &'a str) -> Result<'a, ()> {
    words.split_whitespace().try_for_each(|word| {
        units.set_by_keyword(word).ok_or_else(|| {
            Fault::new(word, format!("unknown unit `{}`", excerpt(word))).help(
                "the units are CAL/MOLE, KCAL/MOLE, JOULES/MOLE, KJOULES/MOLE, KELVINS, EVOLTS, MOLES and MOLECULES",
            )
        })
    })
}

/// What the auxiliary lines say, in the file's units.
#[derive(Default)]
struct Given {
    low: Option<[f64; 3]>,
    high: Option<[f64; 3]>,
    reverse: Option<[f64; 3]>,
    blend: Option<Blend>,
    plog: Vec<[f64; 4]>,
    chebyshev: Vec<f64>,
    temperatures: Option<[f64; 2]>,
    pressures: Option<[f64; 2]>,
    forward_orders: Amounts,
    reverse_orders: Amounts,
    efficiencies: Amounts,
    duplicate: bool,
}

fn once<'a, T>(slot: &mut Option<T>, value: T, item: Item<'a>) -> Result<'a, ()> {
    slot.replace(value).map_or(Ok(()), |_| Err(repeated(item)))
}

fn once_for<'a>(amounts: &mut Amounts, (species, amount): (usize, f64), item: Item<'a>) -> Result<'a, ()> {
    match amounts.iter().find(|term| term.0 == species) {
        Some(earlier) if earlier.1 != amount => return Err(repeated(item)),
        Some(_) => {}
        None => amounts.push((species, amount)),
    }
    Ok(())
}

fn repeated(item: Item<'_>) -> Fault<'_> {
    Fault::new(item.word, format!("`{}` is given twice for one reaction", item.word))
}

impl Given {
    fn take<'a>(&mut self, item: Item<'a>, species: &SpeciesIndex) -> Result<'a, ()> {
        let keyword = item.word.to_uppercase();
        match keyword.as_str() {
            "LOW" => once(&mut self.low, item.numbers()?, item)?,
            "HIGH" => once(&mut self.high, item.numbers()?, item)?,
            "REV" => once(&mut self.reverse, item.numbers()?, item)?,
            "TCHEB" => once(&mut self.temperatures, item.numbers()?, item)?,
            "PCHEB" => once(&mut self.pressures, item.numbers()?, item)?,
            "TROE" => match item.list()?[..] {
                [a, t3, t1] => once(&mut self.blend, Blend::Troe([a, t3, t1, 0.0]), item)?,
                [a, t3, t1, t2] => once(&mut self.blend, Blend::Troe([a, t3, t1, t2]), item)?,
                _ => return Err(item.takes("3 or 4 numbers")),
            },
            "SRI" => match item.list()?[..] {
                [a, b, c] => once(&mut self.blend, Blend::Sri([a, b, c, 1.0, 0.0]), item)?,
                [a, b, c, d, e] => once(&mut self.blend, Blend::Sri([a, b, c, d, e]), item)?,
                _ => return Err(item.takes("3 or 5 numbers")),
            },
            "PLOG" => self.plog.push(item.numbers()?),
            "CHEB" => self.chebyshev.extend(item.list()?),
            "FORD" => once_for(&mut self.forward_orders, item.order(species)?, item)?,
            "RORD" => once_for(&mut self.reverse_orders, item.order(species)?, item)?,
            _ if item.values.is_none() && abbreviates(item.word, "DUPLICATE", 3) => self.duplicate = true,
            _ => match species.find(item.word) {
                Some(found) => once_for(&mut self.efficiencies, (found, item.numbers::<1>()?[0]), item)?,
                None if UNSUPPORTED.contains(&keyword.as_str()) => {
                    return Err(Fault::unsupported(item.word, &format!("the rate form `{keyword}`")));
                }
                None => {
                    let fault =
                        Fault::new(item.word, format!("unknown species or keyword `{}`", excerpt(item.word)));
                    return Err(fault.suggest(item.word, species.names().chain(KEYWORDS)));
                }
            },
        }
        Ok(())
    }

    /// The error is a sentence.
    fn rate(
        &self,
        main: [f64; 3],
        equation: &Equation,
        units: &Units,
    ) -> std::result::Result<Rate, &'static str> {
        let is_falloff = matches!(equation.third_body, ThirdBody::Falloff(_));
        let order = order(&equation.reactants, &self.forward_orders, equation.third_body);
        let forms =
            [self.low.is_some(), self.high.is_some(), !self.plog.is_empty(), !self.chebyshev.is_empty()];
        let falloff = |low, low_order: Interval, high, activated| {
            let (low, high) =
                (units.arrhenius(low, low_order), units.arrhenius(high, low_order - Interval::ONE));
            Rate::Falloff(Box::new(Falloff {
                low,
                high,
                blend: self.blend.unwrap_or(Blend::Lindemann),
                activated,
            }))
        };
        Ok(match (self.low, self.high) {
            _ if forms.iter().filter(|&&form| form).count() > 1 => {
                return Err("a reaction takes only one of LOW, HIGH, PLOG and CHEB");
            }
            (Some(_), _) | (_, Some(_)) if !is_falloff => {
                return Err("LOW and HIGH need `(+M)` in the equation");
            }
            (Some(low), _) => falloff(low, order + Interval::ONE, main, false),
            (_, Some(high)) => falloff(main, order, high, true),
            _ if self.blend.is_some() => return Err("TROE and SRI need a LOW or HIGH line"),
            _ if !self.chebyshev.is_empty() => Rate::Chebyshev(self.fit(units.rate_constant(order))?),
            _ if self.temperatures.or(self.pressures).is_some() => {
                return Err("TCHEB and PCHEB need CHEB lines");
            }
            _ if !self.plog.is_empty() => {
                let level = |&[pressure, a, b, energy]: &[f64; 4]| {
                    (written(pressure), units.arrhenius([a, b, energy], order))
                };
                plog(self.plog.iter().map(level).collect())
            }
            _ if is_falloff => return Err("a reaction with `(+M)` needs a LOW, HIGH, PLOG or CHEB line"),
            _ => Rate::Arrhenius(units.arrhenius(main, order)),
        })
    }

    fn fit(&self, unit: Interval) -> std::result::Result<Chebyshev, &'static str> {
        let is_count = |count: f64| count >= 1.0 && count.fract() == 0.0;
        match self.chebyshev[..] {
            [rows, columns, ref values @ ..]
                if is_count(rows) && is_count(columns) && rows * columns == values.len() as f64 =>
            {
                let row = |row: &[f64]| row.iter().copied().map(written).collect();
                let mut coefficients: Vec<Vec<_>> = values.chunks(columns as usize).map(row).collect();
                coefficients[0][0] += unit.log10();
                Ok(Chebyshev {
                    temperatures: self.temperatures.unwrap_or([300.0, 2500.0]).map(written),
                    pressures: self.pressures.unwrap_or([0.001, 100.0]).map(written),
                    coefficients,
                })
            }
            _ => Err("CHEB takes two counts, and then as many coefficients as their product"),
        }
    }
}

/// The order that fixes the unit of a rate constant; for a falloff rate, that of the high-pressure limit.
pub fn order(side: &Amounts, orders: &Amounts, third_body: ThirdBody) -> Interval {
    total(&with_orders(side, orders)) + Interval::point(f64::from(third_body == ThirdBody::Mixture))
}

pub fn plog(mut rates: Vec<(Interval, Arrhenius)>) -> Rate {
    rates.sort_by(|a, b| a.0.lo.total_cmp(&b.0.lo));
    let levels = rates.chunk_by(|a, b| b.0.lo <= a.0.hi);
    Rate::Plog(levels.map(|level| (level[0].0, level.iter().map(|rate| rate.1).collect())).collect())
}

/// The equation, and the three numbers after it.
fn split_parameters(line: &str) -> Result<'_, (&str, [f64; 3])> {
    let (mut rest, mut parameters) = (line, [0.0; 3]);
    for parameter in parameters.iter_mut().rev() {
        let (before, word) = rest.trim_end().rsplit_once(char::is_whitespace).unwrap_or((&rest[..0], rest));
        if !line.contains('=') || word.contains('=') || word.starts_with(char::is_alphabetic) {
            return Err(Fault::new(
                line,
                "expected a reaction: an equation, then the three numbers A, b and E",
            ));
        }
        *parameter = *fortran::numbers(word)?.first().ok_or_else(|| Fault::new(word, "expected a number"))?;
        rest = before;
    }
    Ok((rest.trim_end(), parameters))
}

pub fn reaction<'a>(
    line: &'a str,
    after: &[&'a str],
    mut units: Units,
    draft: &mut Draft<'a>,
) -> Result<'a, ()> {
    let (at, main) = split_parameters(line)?;
    let mut equation = equation::parse(at, &draft.index, |part| part)?;
    let (mut given, mut count) = (Given::default(), 0);
    for line in after {
        // A unit such as `CAL/MOLE` holds a slash of its own.
        if let Some((word, names)) = line.split_once('/')
            && abbreviates(word.trim(), "UNITS", 4)
        {
            let (names, rest) = names.rsplit_once('/').unwrap_or((names, ""));
            set_units(&mut units, names)?;
            items(rest)?.into_iter().try_for_each(|item| given.take(item, &draft.index))?;
            continue;
        }
        for item in items(line)? {
            count += 1;
            if count > MAX_ITEMS {
                return Err(Fault::new(
                    at,
                    format!("the reaction has more auxiliary items than the limit of {MAX_ITEMS}"),
                ));
            }
            given.take(item, &draft.index)?;
        }
    }
    if !(given.plog.is_empty() && given.chebyshev.is_empty()) {
        if equation.third_body == ThirdBody::Mixture {
            draft.note(
                at,
                "`+M` is ignored, since PLOG and CHEB already give the effect of the pressure".into(),
            );
        }
        equation.ignore_mixture();
    }
    let rate = given.rate(main, &equation, &units).map_err(|message| Fault::new(at, message))?;
    let Equation { reactants, products, third_body, reversible } = equation;
    let reverse = match (given.reverse, &rate) {
        (None, _) if reversible => Reverse::Equilibrium,
        (None, _) | (Some([0.0, ..]), _) => Reverse::None,
        _ if !reversible => return Err(Fault::new(at, "REV needs a reversible reaction").help("write `<=>`")),
        (Some(reverse), Rate::Arrhenius(_)) => {
            Reverse::Given(units.arrhenius(reverse, order(&products, &given.reverse_orders, third_body)))
        }
        _ => return Err(Fault::unsupported(at, "REV with a rate that depends on the pressure")),
    };
    if !given.efficiencies.is_empty() && !third_body.takes_efficiencies() {
        return Err(Fault::new(at, "efficiencies need `+M` or `(+M)`, and no PLOG or CHEB line"));
    }
    if !matches!(rate, Rate::Falloff(_)) && matches!(third_body, ThirdBody::Falloff(_)) {
        return Err(Fault::unsupported(at, "a named collider with PLOG or CHEB"));
    }
    if !given.reverse_orders.is_empty() && !reversible {
        return Err(Fault::new(at, "RORD needs a reversible reaction"));
    }
    let Given { forward_orders, mut reverse_orders, efficiencies, duplicate, .. } = given;
    reverse_orders.retain(|_| reverse != Reverse::None);
    let collider = third_body.collider(1.0, efficiencies);
    let reaction = Reaction { reactants, products, forward_orders, reverse_orders, collider, rate, reverse };
    draft.add_reaction(reaction, duplicate, at)
}
