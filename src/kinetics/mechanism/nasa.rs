//! CHEMKIN's thermo entries: a line in fixed columns, then fourteen NASA coefficients on three lines.

use super::chemkin::{abbreviates, first_word};
use super::draft::{Draft, is_symbol};
use super::{Thermo, fortran};
use crate::parse::fault::{Fault, Result};
use rustc_hash::FxHashSet;

/// The numbers of a line that holds nothing else. A minus sign may be all that separates two.
fn coefficients(line: &str) -> Option<Vec<f64>> {
    let (mut rest, mut values) = (line.trim_start(), Vec::new());
    while !rest.is_empty() {
        let Some((after, value)) = fortran::leading(rest).filter(|(after, _)| !after.starts_with('.')) else {
            return in_columns(line).filter(|values| !values.is_empty());
        };
        values.push(value);
        rest = after.trim_start();
    }
    Some(values)
}

/// For numbers that fill their 15 columns, with nothing between them. The line's own number comes last, if it has one.
fn in_columns(line: &str) -> Option<Vec<f64>> {
    let fields = line.as_bytes().chunks(15).take(5).map(|field| str::from_utf8(field).map(str::trim));
    let own = line.get(75..).map(str::trim).filter(|own| ["2", "3", "4"].contains(own));
    fields
        .chain(own.map(Ok))
        .filter(|field| *field != Ok(""))
        .map(|field| fortran::number(field.ok()?))
        .collect()
}

/// Reads the entries of the declared species. As in CHEMKIN, the first entry for a species counts.
pub fn read<'a>(lines: &[&'a str], draft: &mut Draft<'a>) {
    let (mut middle, mut seen, mut repeated) = (1000.0, FxHashSet::default(), Vec::new());
    let mut has_entries = false;
    for entry in lines.chunk_by(|line, next| line.ends_with('&') || coefficients(next).is_some()) {
        let (name, rest) = first_word(entry[0]);
        if let Some(format) =
            [name, first_word(rest).0].into_iter().find(|word| word.eq_ignore_ascii_case("NASA9"))
        {
            let fault = Fault::unsupported(format, "the NASA9 format in a CHEMKIN file");
            return draft
                .faults
                .push(fault.help("convert the mechanism to Cantera YAML, where it is supported"));
        }
        match draft.index.find(name) {
            _ if draft.is_hopeless() => return,
            Some(species) if !seen.insert(species) => repeated.push(name),
            Some(species) if draft.mechanism.species[species].thermo.is_none() => {
                let outcome = self::entry(entry, middle).map(|(composition, thermo)| {
                    let species = &mut draft.mechanism.species[species];
                    species.thermo = Some(thermo);
                    if !composition.is_empty() {
                        species.composition = composition;
                    }
                });
                draft.report(outcome);
            }
            None if !has_entries && (entry.len() <= 2 || abbreviates(name, "THERMODYNAMICS", 4)) => {
                if let Some(&[_, default, _]) = entry.last().and_then(|line| coefficients(line)).as_deref() {
                    middle = default;
                }
                continue;
            }
            _ => {}
        }
        has_entries = true;
    }
    if let Some(first) = repeated.first() {
        let others =
            if repeated.len() > 1 { format!(" and {} more", repeated.len() - 1) } else { String::new() };
        draft.note(first, format!("the thermo entry is repeated for `{first}`{others}; the first counts"));
    }
}

type Composition = Vec<(String, f64)>;

fn entry<'a>(lines: &[&'a str], middle: f64) -> Result<'a, (Composition, Thermo)> {
    let name = first_word(lines[0]).0;
    let fault = |at, what: &str| Fault::new(at, format!("the thermo entry of `{name}` {what}"));
    // Editors turn runs of blanks into tabs, at one of a few widths.
    let found = [8, 4, 2, 3].into_iter().find_map(|width| header(&expand_tabs(lines[0], width), middle));
    let (mut composition, limits) = found.ok_or_else(|| {
        fault(lines[0], "has a first line that cannot be read").help(
            "it takes elements in columns 25 to 44, the phase in 45, and the low, high and middle temperatures \
             from 46, 56 and 66; align them with blanks, not tabs",
        )
    })?;
    let (continued, rows) =
        lines[1..].split_at(lines.iter().take_while(|line| line.ends_with('&')).count().min(lines.len() - 1));
    for line in continued {
        for pair in line.trim_end_matches('&').split_whitespace().collect::<Vec<_>>().chunks(2) {
            let count = pair.get(1).and_then(|count| fortran::number(count)).filter(|_| is_symbol(pair[0]));
            let count = count.ok_or_else(|| fault(line, "needs elements and their counts here"))?;
            composition.retain(|atoms| !atoms.0.eq_ignore_ascii_case(pair[0]));
            composition.push((pair[0].to_uppercase(), count));
        }
    }
    if rows.len() != 3 {
        return Err(fault(lines[0], "needs three lines of numbers after it"));
    }
    let mut values = Vec::new();
    for (row, (line, needed)) in rows.iter().zip([5, 5, 4]).enumerate() {
        let mut found = coefficients(line).unwrap_or_default();
        // The line's own number closes it.
        found.pop_if(|last| {
            *last == row as f64 + 2.0
                && line.ends_with(['2', '3', '4'])
                && line.trim_end_matches(char::is_numeric).ends_with(char::is_whitespace)
        });
        if !(needed..=5).contains(&found.len()) {
            return Err(fault(line, &format!("needs {needed} coefficients on this line")));
        }
        values.extend(&found[..needed]);
    }
    let piece = |start: usize| std::array::from_fn(|at| if at < 2 { 0.0 } else { values[start + at - 2] });
    Ok((
        composition,
        Thermo {
            limits: limits.into(),
            pieces: vec![piece(7), piece(0)],
            entropy_shift: crate::arith::Interval::ZERO,
        },
    ))
}

fn expand_tabs(line: &str, width: usize) -> Vec<char> {
    let mut columns = Vec::new();
    for letter in line.chars().take(100) {
        match letter {
            '\t' => columns.resize((columns.len() / width + 1) * width, ' '),
            _ => columns.push(letter),
        }
    }
    columns.resize(columns.len().max(80), ' ');
    columns
}

/// The composition, and the low, middle and high temperatures.
fn header(columns: &[char], default_middle: f64) -> Option<(Composition, [f64; 3])> {
    let field = |from: usize, to: usize| columns[from..to].iter().collect::<String>().trim().to_owned();
    let mut composition = Composition::new();
    let mut atoms = |from: usize| {
        let (symbol, count) = (field(from, from + 2).to_uppercase(), field(from + 2, from + 5));
        let count = if count.is_empty() { 0.0 } else { fortran::number(&count)? };
        if count != 0.0 {
            match composition.iter_mut().find(|atoms| atoms.0 == symbol) {
                Some(atoms) => atoms.1 += count,
                None => composition.push(is_symbol(&symbol).then_some((symbol, count))?),
            }
        }
        Some(())
    };
    [24, 29, 34, 39].into_iter().try_for_each(&mut atoms)?;
    let has_fifth = columns[73].is_ascii_alphabetic();
    if has_fifth {
        atoms(73)?;
    }
    let end = if has_fifth { 73 } else { 78 };
    let numbers =
        |text: &str| text.split_whitespace().take(3).map(fortran::number).collect::<Option<Vec<_>>>();
    // They may stray from their columns, or fill them with no blank between.
    let temperatures = numbers(&field(45, end))
        .or_else(|| numbers(&[field(45, 55), field(55, 65), field(65, end)].join(" ")))?;
    let limits = match temperatures[..] {
        [low, high, middle] if middle > 1.0 => [low, middle, high],
        [low, high, ..] => [low, default_middle, high],
        _ => return None,
    };
    (!columns[44].is_ascii_digit() && limits[0] < limits[2]).then_some((composition, limits))
}
