//! A reduced mechanism's result, for people and for scripts, and `--export`.

use super::output;
use super::report::table;
use crate::event::kinetics::{Excess, Outline, Validity};
use crate::event::{Report, Status};
use crate::kinetics::Reduction;
use crate::kinetics::export::{self, Format};
use crate::parse::{Error, Problem, Summary};
use crate::text::{self, Round, count};
use serde_json::{Map, Value, json};
use std::path::{Path, PathBuf};

/// Significant digits of an end of the box.
const DIGITS: usize = 6;

/// The box's ends as decimals that lie within it. The decimal of an exact bound of the user's, which the box
/// holds by a unit in the last place, comes out as it was written.
fn inward(from: f64, to: f64, digits: usize) -> [f64; 2] {
    let rounded = |digits| {
        let [from, to] = [(from, Round::Up), (to, Round::Down)]
            .map(|(end, side)| text::bound(end, side, digits).parse::<f64>().ok());
        from.zip(to).filter(|(from, to)| from <= to).map(<[f64; 2]>::from)
    };
    let is_point = to <= from.next_up();
    (digits..=15).filter(|_| !is_point).find_map(rounded).unwrap_or([from, to])
}

/// As a `keep` statement has them: `3, 4, 84..87`.
fn spans(numbers: &[u32]) -> Vec<String> {
    let span = |run: &[u32]| match run {
        [first, _, .., last] => vec![format!("{first}..{last}")],
        _ => run.iter().map(u32::to_string).collect(),
    };
    numbers.chunk_by(|a, b| a.checked_add(1) == Some(*b)).flat_map(span).collect()
}

fn kept_lines(numbers: &[u32]) -> Vec<String> {
    spans(numbers).chunks(12).map(|line| format!("  {}", line.join(", "))).collect()
}

/// One row for each axis that is not zero throughout, in columns.
fn box_lines(outline: &Outline, validity: &Validity) -> Vec<String> {
    let species = validity.concentrations.iter().map(|&(_, from, to)| ((from, to), outline.unit.size()));
    let mut rows = vec![["", "from", "to", "times nominal", "stopped by"].map(String::from)];
    for (axis, ((from, to), unit)) in
        outline.axes.iter().zip(species.chain(validity.temperature.map(|range| (range, 1.0))))
    {
        let is_point = to <= from.next_up();
        let [low, high] =
            inward(from, to, DIGITS).map(|end| text::short(end / unit, if is_point { DIGITS } else { 15 }));
        let factors = [from, to].map(|end| text::short(end / axis.nominal.hi, 4)).join(" to ");
        let stop = |way: &str| {
            let blocked =
                validity.blocked.iter().find(|blocked| blocked.0 == format!("{} {way}", axis.name))?;
            Some(format!("{way}: {}", blocked.1))
        };
        let stops: Vec<_> = ["down", "up"].into_iter().filter_map(stop).collect();
        let factors = if is_point {
            "fixed".into()
        } else if axis.nominal.hi > 0.0 {
            factors
        } else {
            String::new()
        };
        rows.extend((to > 0.0).then(|| [axis.name.clone(), low, high, factors, stops.join(", ")]));
    }
    let widths: [usize; 5] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; 5]| {
        row.iter().zip(widths).map(|(cell, width)| format!("  {cell:<width$}")).collect::<String>()
    };
    let mut lines: Vec<_> = rows.iter().map(|row| line(row).trim_end().to_owned()).collect();
    lines.insert(0, format!("the proved box, in {} and K", outline.unit.name()));
    let absent = validity.concentrations.iter().filter(|species| species.2 == 0.0).count();
    lines.extend((absent > 0).then(|| format!("  every other species ({absent}) is zero")));
    lines
}

fn excess_lines(outline: &Outline, excess: &Excess) -> String {
    let unit = if excess.species == "heating" { "K/s" } else { "1/s" };
    let [error, tolerance] = [excess.error, excess.tolerance].map(|value| text::short(value, 4));
    let times = text::short(excess.error.abs() / excess.tolerance, 3);
    let part = |&(number, part): &(u32, f64)| {
        (format!("{number:>4}  {}", outline.equation(number)), text::short(part, 4))
    };
    let parts = table(&Vec::from_iter(excess.reactions.iter().map(part)));
    format!(
        "{}: the error is {error} {unit}, {times} times the tolerance of {tolerance}; most of it is from\n{parts}",
        excess.species
    )
}

pub fn describe(reduction: &Reduction, report: &Report, validity: &Validity) -> String {
    const MAX_EXCESSES: usize = 5;
    let outline = &reduction.outline;
    let headline = match report.status {
        Status::Limit if validity.temperature.is_some() => {
            "limit: stopped early; the box is proved, but it may not be the best".into()
        }
        Status::Stalled => "stalled: no box is proved".into(),
        _ => super::report::headline(report),
    };
    let share = |share: Option<f64>| share.map_or("0".into(), |share| format!("10^{share:.3}"));
    let mut facts = Vec::from_iter(report.reason.clone().map(|reason| ("reason", reason)));
    facts
        .push(("kept", format!("{} of {}", validity.kept.len(), count(outline.equations.len(), "reaction"))));
    if validity.temperature.is_some() {
        let dimensions = count(reduction.dimensions(), "dimension");
        facts.push((
            "share",
            match validity.log10_share {
                Some(0.0) => "the whole host, so no box is larger".into(),
                own => format!("{} of the host's volume, in {dimensions}", share(own)),
            },
        ));
        facts.push(("guess", format!("{} by plain intervals", share(validity.log10_share_guess))));
    }
    facts.push((
        "work",
        format!("{} in {} s", count(report.nodes as usize, "node"), text::short(report.seconds, 2)),
    ));
    let mut sections = vec![format!("{headline}\n{}", table(&facts))];
    sections.extend(validity.temperature.map(|_| box_lines(outline, validity).join("\n")));
    sections.extend(validity.excesses.iter().take(MAX_EXCESSES).map(|excess| excess_lines(outline, excess)));
    let others: Vec<_> =
        validity.excesses.iter().skip(MAX_EXCESSES).map(|excess| excess.species.clone()).collect();
    sections.extend(
        (!others.is_empty()).then(|| format!("also over their tolerance: {}", text::list(&others, 20))),
    );
    sections.extend(
        (!validity.kept.is_empty())
            .then(|| format!("the reactions kept\n{}", kept_lines(&validity.kept).join(",\n"))),
    );
    text::safe_text(&sections.join("\n\n")).into_owned()
}

pub fn json(report: &Report, validity: &Validity) -> Value {
    let range = |from, to| json!(inward(from, to, 15));
    let ranges = validity.concentrations.iter().map(|(name, from, to)| (name.clone(), range(*from, *to)));
    let blocked = validity.blocked.iter().map(|(face, by)| (face.clone(), json!(by)));
    json!({
        "status": report.status,
        "box": validity.temperature.map(|_| ranges.collect::<Map<_, _>>()),
        "temperature": validity.temperature.map(|(from, to)| range(from, to)),
        "kept": validity.kept,
        "log10_share": validity.log10_share,
        "log10_share_guess": validity.log10_share_guess,
        "blocked": blocked.collect::<Map<_, _>>(),
        "excesses": validity.excesses,
        "nodes": report.nodes,
        "seconds": report.seconds,
        "reason": report.reason,
    })
}

/// What `boxwood check` prints.
pub fn summary(reduction: &Reduction, mut summary: Summary, json: bool) -> String {
    let Reduction { mechanism, request, .. } = reduction;
    (summary.class, summary.variables) = ("kinetic model reduction".into(), reduction.dimensions());
    let (species, reactions, kept) =
        (mechanism.species.len(), mechanism.reactions.len(), request.kept.as_ref());
    if json {
        let rates = mechanism.species.iter().zip(&reduction.nominal.production);
        let rates: Map<_, _> =
            rates.map(|(species, rate)| (species.name.clone(), json!(rate.mid() + 0.0))).collect();
        let mut object = json!(summary);
        for (key, value) in [
            ("species", json!(species)),
            ("reactions", json!(reactions)),
            ("kept", json!(kept)),
            ("rates", rates.into()),
        ] {
            object[key] = value;
        }
        return object.to_string();
    }
    let mut rows = vec![
        ("species", species.to_string()),
        (
            "reactions",
            format!(
                "{reactions}, of which {} are kept",
                kept.map_or("the fewest".into(), |kept| kept.len().to_string())
            ),
        ),
        ("dimensions", summary.variables.to_string()),
    ];
    rows.extend(summary.warnings.into_iter().map(|warning| ("warning", warning)));
    format!("{}: {}\n{}", summary.name, summary.class, table(&rows))
}

#[derive(clap::Args, Clone, Debug, Default)]
pub struct Export {
    /// Kinetics: write the reduced mechanism, as CHEMKIN (.inp) or Cantera YAML (.yaml)
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
}

fn unwritable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::plain(format!("cannot export to `{}`: {why}", path.display()))
}

impl Export {
    /// Finds before the solve what would stop the export after it.
    pub fn check(&self, problem: &Problem) -> Result<(), Error> {
        let Some(path) = &self.export else { return Ok(()) };
        let reduction = problem
            .kinetics
            .as_ref()
            .ok_or_else(|| unwritable(path, "the problem has no `kinetics` block"))?;
        let kept = reduction.request.kept.as_deref().unwrap_or_default();
        Format::of(path)
            .and_then(|format| export::write(&reduction.mechanism, kept, &[], format))
            .map_err(|why| unwritable(path, why))?;
        let attachments = &problem.source.attachments;
        let mut inputs = attachments
            .folder
            .iter()
            .flat_map(|folder| attachments.files.keys().map(|name| folder.join(name)));
        if path
            .canonicalize()
            .is_ok_and(|target| inputs.any(|input| input.canonicalize().is_ok_and(|input| input == target)))
        {
            return Err(unwritable(path, "the problem reads that file"));
        }
        match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
            Some(folder) => Err(unwritable(path, format!("there is no folder `{}`", folder.display()))),
            None => Ok(()),
        }
    }

    /// Prints the result first, so that a failure to write the file does not lose it.
    pub fn after_printing(&self, problem: &Problem, report: &Report, json: bool) -> super::Outcome {
        let status = super::report::print(problem, report, json)?;
        self.write(problem, report).map(|()| status)
    }

    /// Writes the file if one is asked for, and says where it went.
    pub fn write(&self, problem: &Problem, report: &Report) -> Result<(), Error> {
        self.check(problem)?;
        let (Some(path), Some(reduction)) = (&self.export, &problem.kinetics) else { return Ok(()) };
        let Some(validity) = report.kinetics.as_deref().filter(|validity| validity.temperature.is_some())
        else {
            output::tell("nothing is exported, since no box is proved");
            return Ok(());
        };
        let format = Format::of(path).map_err(|why| unwritable(path, why))?;
        let text = export::write(
            &reduction.mechanism,
            &validity.kept,
            &header(problem, reduction, validity),
            format,
        );
        std::fs::write(path, text.map_err(|why| unwritable(path, why))?)
            .map_err(|why| unwritable(path, why))?;
        let (reactions, path) = (count(validity.kept.len(), "reaction"), path.display());
        output::tell(&text::safe_line(&format!("wrote {reactions} as {} to {path}", format.name())));
        Ok(())
    }
}

fn header(problem: &Problem, reduction: &Reduction, validity: &Validity) -> Vec<String> {
    let (outline, request) = (&reduction.outline, &reduction.request);
    let tolerance = |own: crate::kinetics::Tolerance, unit: &str| {
        let [absolute, relative] = [own.absolute, own.relative].map(|part| text::short(part.mid(), 12));
        format!("  {absolute} {unit} + {relative} times its size at the nominal state")
    };
    let mut lines = vec![
        format!("Reduced by Boxwood {} from {}.", env!("CARGO_PKG_VERSION"), problem.source.title()),
        format!(
            "It keeps {} of {} reactions; the comment on each has its number:",
            validity.kept.len(),
            outline.equations.len()
        ),
    ];
    lines.extend(kept_lines(&validity.kept));
    lines.push("Throughout the box below, each species' net production over the total".into());
    lines.push("concentration is proved to differ from the full mechanism's by at most".into());
    lines.push(tolerance(request.tolerance, "1/s"));
    lines.extend(
        request
            .heating
            .into_iter()
            .flat_map(|own| ["and the heating rate by at most".into(), tolerance(own, "K/s")]),
    );
    if reduction.mechanism.species.iter().any(|species| species.thermo.is_none()) {
        lines.push("The full mechanism lacks thermo data, which most other programs will ask for.".into());
    }
    lines.push(String::new());
    lines.extend(box_lines(outline, validity));
    lines
}
