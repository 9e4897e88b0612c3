//! Cantera's YAML format. The first phase counts.

use super::auxiliary::{order, plog};
use super::draft::{Draft, SpeciesIndex, is_symbol};
use super::equation::{self, Equation, ThirdBody};
use super::units::{self, Dimensions, Unit, Units};
use super::{
    Amounts, Arrhenius, Blend, Chebyshev, Falloff, Rate, Reaction, Reverse, Species, Thermo, Transport,
    written,
};
use crate::arith::Interval;
use crate::parse::fault::{Fault, Result, excerpt};
use document::{Document, Node};

mod document;

pub fn is_meant(name: &str, text: &str) -> bool {
    let name = name.to_lowercase();
    name.ends_with(".yaml") || name.ends_with(".yml") || text.lines().any(|line| line.starts_with("phases:"))
}

pub fn read<'a>(text: &'a str, draft: &mut Draft<'a>) {
    let outcome = Document::parse(text).and_then(|document| phase(&document, draft));
    draft.report(outcome);
}

fn phase<'a>(document: &Document<'a>, draft: &mut Draft<'a>) -> Result<'a, ()> {
    let phase = document.section("phases").next();
    let phase = phase.ok_or_else(|| Fault::new(document.start(), "the file has no `phases`"))?;
    let model = phase.field("thermo")?.text()?;
    if model != "ideal-gas" {
        return Err(Fault::unsupported(phase.at, &format!("the phase model `{}`", excerpt(model))));
    }
    let units = units(&document.entry("units").into_iter().collect::<Vec<_>>())?;
    species_of(phase, document, draft)?;
    elements_of(phase, document, draft)?;
    if !draft.faults.is_empty() {
        return Ok(());
    }
    let skips_third_bodies = phase.is_set("skip-undeclared-third-bodies");
    for (section, rule) in reaction_sections(phase)? {
        let mut scopes: Vec<_> = document.entry("units").into_iter().collect();
        let (mut units, mut skipped) = (units, 0);
        for node in document.named_section(section, phase)? {
            if draft.is_hopeless() {
                break;
            }
            if let (None, Some(own)) = (node.get("equation"), node.get("units")) {
                scopes.push(own);
                units = self::units(&scopes)?;
            } else if rule == "declared-species" && equation(node, &draft.index).is_err() {
                skipped += 1;
            } else {
                let own = node.get("units").map(|own| self::units(&[&scopes[..], &[own]].concat()));
                let outcome = own
                    .unwrap_or(Ok(units))
                    .and_then(|units| reaction(node, &units, skips_third_bodies, &draft.index));
                let outcome = outcome
                    .and_then(|reaction| draft.add_reaction(reaction, node.is_set("duplicate"), node.at));
                draft.report(outcome);
            }
        }
        if skipped > 0 {
            let reactions = crate::text::count(skipped, "reaction");
            draft.note(
                phase.at,
                format!("`declared-species` leaves out {reactions}; the numbers count the rest"),
            );
        }
    }
    Ok(())
}

/// Each section that the phase takes reactions from, and the rule for it.
fn reaction_sections<'a, 'v>(phase: Node<'a, 'v>) -> Result<'a, Vec<(&'v str, &'v str)>> {
    let mut sections = Vec::new();
    match phase.get("reactions") {
        None => sections.push(("reactions", "all")),
        Some(rule) if rule.value.is_string() => sections.push(("reactions", rule.text()?)),
        Some(list) => {
            for item in list.list()? {
                match item.text() {
                    Ok(name) => sections.push((name, "all")),
                    Err(_) => item
                        .entries()?
                        .try_for_each(|(name, rule)| rule.text().map(|rule| sections.push((name, rule))))?,
                }
            }
        }
    }
    sections.retain(|section| section.1 != "none");
    match sections.iter().find(|section| !["all", "declared-species"].contains(&section.1)) {
        Some((_, rule)) => {
            Err(Fault::new(phase.at, format!("unknown rule `{}` for reactions", excerpt(rule))))
        }
        None => Ok(sections),
    }
}

fn species_of<'a>(phase: Node<'a, '_>, document: &Document<'a>, draft: &mut Draft<'a>) -> Result<'a, ()> {
    let sources: Vec<(&str, Option<Node>)> = match phase.get("species") {
        Some(list) if list.value.get(0).is_some_and(|first| first.is_object()) => {
            let sources = list.list()?.map(Node::entries).collect::<Result<Vec<_>>>()?;
            sources.into_iter().flatten().map(|(section, names)| (section, Some(names))).collect()
        }
        names => vec![("species", names)],
    };
    for (section, names) in sources {
        let mut entries = document.named_section(section, phase)?;
        if let Some(own) =
            entries.iter().find(|entry| entry.get("name").is_none() && entry.get("units").is_some())
        {
            return Err(Fault::unsupported(own.at, "`units` for a section of species"));
        }
        if let Some(names) = names.filter(|names| names.value != "all") {
            let by_name =
                entries.iter().rev().filter_map(|&entry| Some((entry.get("name")?.text().ok()?, entry)));
            let by_name: rustc_hash::FxHashMap<_, _> = by_name.collect();
            let find = |name: &str| {
                let missing =
                    || Fault::new(phase.at, format!("the species `{}` has no entry", excerpt(name)));
                by_name.get(name).copied().ok_or_else(missing)
            };
            entries = names.list()?.map(|name| find(name.text()?)).collect::<Result<_>>()?;
        }
        for entry in entries {
            let outcome = species(entry, document.entry("units"))
                .and_then(|species| draft.add_species(species, entry.at));
            draft.report(outcome);
            if draft.is_hopeless() {
                return Ok(());
            }
        }
    }
    Ok(())
}

fn elements_of<'a>(phase: Node<'a, '_>, document: &Document<'a>, draft: &mut Draft<'a>) -> Result<'a, ()> {
    for element in document.section("elements") {
        let weight = element.field("atomic-weight")?.number()?;
        draft.add_element(element.field("symbol")?.text()?, Some(weight), element.at)?;
    }
    let listed = phase.get("elements").and_then(|list| list.list().ok()).into_iter().flatten();
    let used =
        draft.mechanism.species.iter().flat_map(|species| &species.composition).map(|atoms| atoms.0.clone());
    let symbols: Vec<_> =
        listed.filter_map(|symbol| symbol.text().ok().map(str::to_owned)).chain(used).collect();
    symbols.iter().try_for_each(|symbol| draft.add_element(symbol, None, phase.at))
}

fn species<'a, 'v>(entry: Node<'a, 'v>, file_units: Option<Node<'a, 'v>>) -> Result<'a, Species> {
    let scopes: Vec<_> = file_units.into_iter().chain(entry.get("units")).collect();
    let atoms = |(symbol, count): (&str, Node<'a, '_>)| match is_symbol(symbol) {
        true => Ok((symbol.to_uppercase(), count.number()?)),
        false => Err(Fault::new(entry.at, format!("`{}` is not the symbol of an element", excerpt(symbol)))),
    };
    let transport = |data: Node<'a, '_>| {
        let geometry = data.get("geometry")?.text().ok()?;
        let values = Transport::FIELDS
            .map(|field| data.get(field).and_then(|value| value.number().ok()).unwrap_or(0.0));
        Some(Transport {
            geometry: Transport::GEOMETRIES.iter().position(|&known| known == geometry)?,
            values,
        })
    };
    Ok(Species {
        name: entry.field("name")?.text()?.into(),
        composition: entry.field("composition")?.entries()?.map(atoms).collect::<Result<_>>()?,
        thermo: entry.get("thermo").map(|node| thermo(node, &scopes)).transpose()?,
        transport: entry.get("transport").and_then(transport),
    })
}

fn thermo<'a, 'v>(node: Node<'a, 'v>, scopes: &[Node<'a, 'v>]) -> Result<'a, Thermo> {
    let length = match node.field("model")?.text()? {
        "NASA7" => 7,
        "NASA9" => 9,
        other => return Err(Fault::unsupported(node.at, &format!("the thermo model `{}`", excerpt(other)))),
    };
    let piece = |row: Node<'a, '_>| {
        let values = [vec![0.0; 9 - length], row.numbers()?].concat();
        values
            .try_into()
            .map_err(|_| Fault::new(node.at, format!("each row of `data` takes {length} numbers")))
    };
    let pieces: Vec<[f64; 9]> = node.field("data")?.list()?.map(piece).collect::<Result<_>>()?;
    let limits = node.field("temperature-ranges")?.numbers()?;
    if pieces.is_empty() || pieces.len() > 20 || limits.len() != pieces.len() + 1 || !limits.is_sorted() {
        return Err(Fault::new(
            node.at,
            "`temperature-ranges` must rise, with one more entry than `data` has rows",
        ));
    }
    let mut entropy_shift = Interval::ZERO;
    if let Some(pressure) = node.get("reference-pressure") {
        let scopes: Vec<_> = scopes.iter().copied().chain(node.get("units")).collect();
        entropy_shift = quantity(pressure, units(&scopes)?.pressure, units::PRESSURE)?.log();
        if !entropy_shift.is_bounded() {
            return Err(Fault::new(node.at, "`reference-pressure` must be positive"));
        }
    }
    Ok(Thermo { limits, pieces, entropy_shift })
}

/// From `units` entries, each overriding those before it.
fn units<'a>(scopes: &[Node<'a, '_>]) -> Result<'a, Units> {
    let given = |key| scopes.iter().rev().find_map(|scope| scope.get(key));
    let size = |key, default: &str, size: &dyn Fn(Unit) -> Option<Interval>| {
        let (text, at) =
            given(key).map_or(Ok((default, "")), |node| node.text().map(|text| (text, node.at)))?;
        Unit::parse(text)
            .and_then(size)
            .ok_or_else(|| Fault::new(at, format!("`{}` is not a unit of {key}", excerpt(text))))
    };
    let base = |key, default, dimensions| size(key, default, &move |unit| unit.size_as(dimensions));
    let quantity = base("quantity", "kmol", units::QUANTITY)?;
    Ok(Units {
        length: base("length", "m", units::LENGTH)?,
        quantity,
        time: base("time", "s", units::TIME)?,
        pressure: base("pressure", "Pa", units::PRESSURE)?,
        activation_energy: match given("activation-energy") {
            Some(_) => size("activation-energy", "", &Unit::size_as_activation_energy)?,
            None => base("energy", "J", units::ENERGY)? / quantity,
        },
    })
}

/// A bare number in the default unit, or a string such as `1 atm`.
fn measure<'a>(
    node: Node<'a, '_>,
    default: Interval,
    size: impl Fn(Unit) -> Option<Interval>,
) -> Result<'a, Interval> {
    let Some((number, unit)) = node.value.as_str().and_then(|text| text.trim().split_once(' ')) else {
        return Ok(written(node.number()?) * default);
    };
    let value = super::fortran::number(number).zip(Unit::parse(unit).and_then(size));
    value
        .map(|(number, size)| written(number) * size)
        .ok_or_else(|| node.expected("a number with a unit that fits"))
}

fn quantity<'a>(node: Node<'a, '_>, default: Interval, dimensions: Dimensions) -> Result<'a, Interval> {
    measure(node, default, |unit| unit.size_as(dimensions))
}

fn arrhenius<'a>(node: Node<'a, '_>, order: Interval, units: &Units) -> Result<'a, Arrhenius> {
    if node.get("units").is_some() {
        return Err(Fault::unsupported(node.at, "`units` inside a rate constant"));
    }
    let [a, b, energy] = match node.list() {
        Ok(list) => list.collect::<Vec<_>>().try_into().map_err(|_| node.expected("A, b and Ea"))?,
        Err(_) => [node.field("A")?, node.field("b")?, node.field("Ea")?],
    };
    Ok(Arrhenius {
        a: quantity(a, units.rate_constant(order), units::rate_dimensions(order.mid()))?,
        b: written(b.number()?),
        energy: measure(energy, units.activation_energy, Unit::size_as_activation_energy)?,
    })
}

fn blend<'a>(node: Node<'a, '_>) -> Result<'a, Blend> {
    let number = |within: Node<'a, '_>, key| within.field(key)?.number();
    let or = |within: Node<'a, '_>, key, default| within.get(key).map_or(Ok(default), Node::number);
    Ok(match (node.get("Troe"), node.get("SRI")) {
        _ if node.get("Tsang").is_some() => {
            return Err(Fault::unsupported(node.at, "the falloff form `Tsang`"));
        }
        (Some(troe), _) => {
            Blend::Troe([number(troe, "A")?, number(troe, "T3")?, number(troe, "T1")?, or(troe, "T2", 0.0)?])
        }
        (_, Some(sri)) => Blend::Sri([
            number(sri, "A")?,
            number(sri, "B")?,
            number(sri, "C")?,
            or(sri, "D", 1.0)?,
            or(sri, "E", 0.0)?,
        ]),
        _ => Blend::Lindemann,
    })
}

fn chebyshev<'a>(node: Node<'a, '_>, order: Interval, units: &Units) -> Result<'a, Chebyshev> {
    let range = |key, default, dimensions| {
        let range = node.field(key)?;
        let ends = range.list()?.map(|end| quantity(end, default, dimensions)).collect::<Result<Vec<_>>>()?;
        ends.try_into().map_err(|_| range.expected("two ends"))
    };
    let row = |row: Node<'a, '_>| Ok(row.numbers()?.into_iter().map(written).collect());
    let mut coefficients: Vec<Vec<_>> = node.field("data")?.list()?.map(row).collect::<Result<_>>()?;
    coefficients.iter_mut().flatten().take(1).for_each(|first| *first += units.rate_constant(order).log10());
    Ok(Chebyshev {
        temperatures: range("temperature-range", Interval::ONE, units::TEMPERATURE)?,
        pressures: range("pressure-range", units.pressure, units::PRESSURE)?,
        coefficients,
    })
}

fn rate<'a>(node: Node<'a, '_>, third_body: ThirdBody, order: Interval, units: &Units) -> Result<'a, Rate> {
    let is_falloff = matches!(third_body, ThirdBody::Falloff(_));
    let kind = node.get("type").map_or(Ok(if is_falloff { "falloff" } else { "elementary" }), Node::text)?;
    Ok(match kind {
        "elementary" | "Arrhenius" | "three-body" | "three-body-Arrhenius" if !is_falloff => {
            Rate::Arrhenius(arrhenius(node.field("rate-constant")?, order, units)?)
        }
        "falloff" | "chemically-activated" if is_falloff => {
            let activated = kind != "falloff";
            let low_order = if activated { order } else { order + Interval::ONE };
            let low = arrhenius(node.field("low-P-rate-constant")?, low_order, units)?;
            let high = arrhenius(node.field("high-P-rate-constant")?, low_order - Interval::ONE, units)?;
            Rate::Falloff(Box::new(Falloff { low, high, blend: blend(node)?, activated }))
        }
        "pressure-dependent-Arrhenius" => {
            let level = |level: Node<'a, '_>| {
                Ok((
                    quantity(level.field("P")?, units.pressure, units::PRESSURE)?,
                    arrhenius(level, order, units)?,
                ))
            };
            plog(node.field("rate-constants")?.list()?.map(level).collect::<Result<_>>()?)
        }
        "Chebyshev" => Rate::Chebyshev(chebyshev(node, order, units)?),
        "elementary"
        | "Arrhenius"
        | "three-body"
        | "three-body-Arrhenius"
        | "falloff"
        | "chemically-activated" => {
            return Err(Fault::new(
                node.at,
                format!("the third body of the equation does not suit the type `{kind}`"),
            ));
        }
        _ => return Err(Fault::unsupported(node.at, &format!("the rate form `{}`", excerpt(kind)))),
    })
}

fn equation<'a>(node: Node<'a, '_>, species: &SpeciesIndex) -> Result<'a, Equation> {
    equation::parse(node.field("equation")?.text()?, species, |_| node.at)
}

fn amounts<'a>(
    node: Option<Node<'a, '_>>,
    skips_unknown: bool,
    species: &SpeciesIndex,
) -> Result<'a, Amounts> {
    let mut amounts = Amounts::new();
    for (name, amount) in node.map(Node::entries).transpose()?.into_iter().flatten() {
        match species.find(name) {
            Some(found) if amounts.iter().any(|term| term.0 == found) => {
                return Err(amount.expected("one entry"));
            }
            Some(found) => amounts.push((found, amount.number()?)),
            None if skips_unknown => {}
            None => return Err(species.unknown(name, amount.at)),
        }
    }
    Ok(amounts)
}

fn reaction<'a>(
    node: Node<'a, '_>,
    units: &Units,
    skips_third_bodies: bool,
    species: &SpeciesIndex,
) -> Result<'a, Reaction> {
    let mut equation = equation(node, species)?;
    if node
        .get("type")
        .is_some_and(|kind| kind.value == "pressure-dependent-Arrhenius" || kind.value == "Chebyshev")
    {
        equation.ignore_mixture();
    }
    let Equation { reactants, products, third_body, reversible } = equation;
    let forward_orders = amounts(node.get("orders"), false, species)?;
    let rate = rate(node, third_body, order(&reactants, &forward_orders, third_body), units)?;
    if matches!(third_body, ThirdBody::Falloff(_)) && !matches!(rate, Rate::Falloff(_)) {
        return Err(Fault::unsupported(node.at, "a named collider with this rate form"));
    }
    let efficiencies = amounts(node.get("efficiencies"), skips_third_bodies, species)?;
    if !third_body.takes_efficiencies() && efficiencies.iter().any(|term| term.1 != 1.0) {
        return Err(Fault::new(node.at, "efficiencies need `M` in the equation"));
    }
    let collider =
        third_body.collider(node.get("default-efficiency").map_or(Ok(1.0), Node::number)?, efficiencies);
    let reverse = if reversible { Reverse::Equilibrium } else { Reverse::None };
    Ok(Reaction {
        reactants,
        products,
        forward_orders,
        reverse_orders: Amounts::new(),
        collider,
        rate,
        reverse,
    })
}
