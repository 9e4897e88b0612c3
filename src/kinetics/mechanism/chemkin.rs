//! The sections of a CHEMKIN file (Kee, Rupley and Miller, "Chemkin-II").

use super::draft::Draft;
use super::units::Units;
use super::{Species, Transport, auxiliary, fortran, nasa};
use crate::parse::fault::{Fault, Result, excerpt};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Elements,
    Species,
    Thermo,
    Reactions,
    Transport,
}

const KEYWORDS: [(&str, Section); 5] = [
    ("ELEMENTS", Section::Elements),
    ("SPECIES", Section::Species),
    ("THERMODYNAMICS", Section::Thermo),
    ("REACTIONS", Section::Reactions),
    ("TRANSPORT", Section::Transport),
];

/// Whether `word` is `keyword`, in any case and perhaps cut to no fewer than `least` letters.
pub fn abbreviates(word: &str, keyword: &str, least: usize) -> bool {
    word.len() >= least && keyword.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

fn section(word: &str) -> Option<Section> {
    KEYWORDS.iter().find(|(keyword, _)| abbreviates(word, keyword, 4)).map(|keyword| keyword.1)
}

/// The lines that are not blank, without their comments.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| Some(line.split('!').next()?.trim_end()).filter(|line| !line.is_empty()))
}

pub fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim_start();
    line.split_at(line.find(char::is_whitespace).unwrap_or(line.len()))
}

/// Splits the file into the lines of each section. A section ends at `END` or at the next keyword.
fn sections<'a>(text: &'a str, draft: &mut Draft<'a>) -> Vec<(Section, Vec<&'a str>)> {
    let mut found: Vec<(Section, Vec<&str>)> = Vec::new();
    let (mut is_open, mut has_skipped) = (false, false);
    for mut line in lines(text) {
        while !line.trim_start().is_empty() && !draft.is_hopeless() {
            let (word, after) = first_word(line);
            let is_end = |word| abbreviates(word, "ENDOFDATA", 3);
            if let Some(section) = section(word) {
                found.push((section, Vec::new()));
                (is_open, line) = (true, after);
                if matches!(section, Section::Thermo | Section::Reactions) {
                    found.last_mut().into_iter().for_each(|last| last.1.push(after));
                    break;
                }
            } else if is_end(word) {
                (is_open, line) = (false, after);
            } else if let Some((section, lines)) = found.last_mut().filter(|_| is_open) {
                let is_list = matches!(section, Section::Elements | Section::Species);
                let mut rest = if is_list { line } else { &line[line.len()..] };
                while let (word, after) = first_word(rest)
                    && !(word.is_empty() || is_end(word) || self::section(word).is_some())
                {
                    rest = after;
                }
                lines.push(&line[..line.len() - rest.len()]);
                line = rest;
            } else {
                draft.report(stray(word, line, &found));
                if !std::mem::replace(&mut has_skipped, true) {
                    draft.note(line, "text outside the sections is ignored".into());
                }
                break;
            }
        }
    }
    found
}

/// A title, or prose after the reactions, is harmless. Anything else outside a section may be lost content.
fn stray<'a>(word: &'a str, line: &'a str, before: &[(Section, Vec<&str>)]) -> Result<'a, ()> {
    let name = word.split('/').next().unwrap_or(word);
    if ["SITE", "BULK", "MATERIAL"].iter().any(|keyword| name.eq_ignore_ascii_case(keyword)) {
        return Err(Fault::unsupported(word, "surface chemistry"));
    }
    let keywords = KEYWORDS.map(|keyword| keyword.0);
    let is_outermost = before.is_empty() || before.iter().any(|section| section.0 == Section::Reactions);
    if is_outermost && !line.contains(['=', '/']) && crate::text::nearest(word, keywords).is_none() {
        return Ok(());
    }
    let fault = Fault::new(line.trim_start(), format!("`{}` is outside any section", excerpt(word)));
    Err(fault
        .help("a section starts with ELEMENTS, SPECIES, THERMO, REACTIONS or TRANSPORT")
        .suggest(word, keywords))
}

pub fn read<'a>(text: &'a str, draft: &mut Draft<'a>) {
    let mut sections = sections(text, draft);
    // The rest of a section with no keyword would only repeat the fault.
    if !draft.faults.is_empty() {
        return draft.faults.truncate(1);
    }
    sections.sort_by_key(|section| section.0 as u8);
    for (section, lines) in sections {
        let each_line = match section {
            Section::Elements => elements,
            Section::Species => species,
            Section::Transport => transport,
            Section::Thermo => {
                nasa::read(&lines, draft);
                continue;
            }
            Section::Reactions => {
                reactions(&lines, draft);
                continue;
            }
        };
        for line in lines {
            if draft.is_hopeless() {
                return;
            }
            let outcome = each_line(line, draft);
            draft.report(outcome);
        }
    }
}

fn elements<'a>(line: &'a str, draft: &mut Draft<'a>) -> Result<'a, ()> {
    auxiliary::items(line)?.into_iter().try_for_each(|item| {
        let weight = item.values.map(|_| item.numbers::<1>()).transpose()?;
        draft.add_element(item.word, weight.map(|[weight]| weight), item.word)
    })
}

fn species<'a>(line: &'a str, draft: &mut Draft<'a>) -> Result<'a, ()> {
    line.split_whitespace()
        .try_for_each(|name| draft.add_species(Species { name: name.into(), ..Species::default() }, name))
}

/// No rate depends on these data, so a line that cannot be read earns only a note.
fn transport<'a>(line: &'a str, draft: &mut Draft<'a>) -> Result<'a, ()> {
    let (name, rest) = first_word(line);
    let Some(species) = draft.index.find(name) else { return Ok(()) };
    match fortran::numbers(rest).as_deref() {
        Ok(&[geometry @ (0.0 | 1.0 | 2.0), a, b, c, d, e]) => {
            let data = Transport { geometry: geometry as usize, values: [a, b, c, d, e] };
            draft.mechanism.species[species].transport.get_or_insert(data);
        }
        _ => draft
            .note(line, format!("the transport data of `{name}` cannot be read, and will not be exported")),
    }
    Ok(())
}

/// The first of `lines` is what follows the keyword.
fn reactions<'a>(lines: &[&'a str], draft: &mut Draft<'a>) {
    let Some((header, lines)) = lines.split_first() else { return };
    let mut units = Units::CHEMKIN;
    draft.report(auxiliary::set_units(&mut units, header));
    for group in lines.chunk_by(|_, next| !next.contains('=')) {
        if draft.is_hopeless() {
            return;
        }
        let outcome = auxiliary::reaction(group[0].trim_start(), &group[1..], units, draft);
        draft.report(outcome);
    }
}
