//! The rows and factors that are worth multiplying, and what is known of each term's product with the factor.

use crate::domain::Domain;
use crate::presolve::Formulation;
use arith::{Binary, Interval, Unary};
use model::{Slot, Step};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A recipe has a bit for the plane of each product that has no slot, and one for the end of the factor's range.
const MAX_ESTIMATED: usize = 40;
/// With fewer products that are not missing, a cut says little more than McCormick's.
const LEAST_KNOWN: usize = 2;
/// The most terms in all pairs, and the most products to look at for them.
const MAX_TERMS: usize = 500_000;
/// A binary switches a factor if one of its values leaves less than this share of the factor's range.
const NARROWED: f64 = 0.5;
/// The most work on probes, for each slot.
const PROBING_WORK: u64 = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    Slot(Slot),
    /// The term is a binary, and these are the factor's ranges where it is 0 and 1.
    Switched([Interval; 2]),
    Missing,
}

pub struct Pair {
    pub row: usize,
    pub factor: Slot,
    /// For each term of the row.
    pub products: Vec<Product>,
}

/// A row's weighted terms, and their limits.
pub fn row_of<'a>(form: &'a Formulation, row: usize) -> (&'a [(Interval, Slot)], Interval) {
    let (tape, row) = (&form.bounding.tape, &form.bounding.rows[row]);
    match tape.steps()[row.slot as usize] {
        Step::Sum(constant, terms) => (tape.terms(terms), row.outer - constant),
        _ => (&[], row.outer),
    }
}

/// For each slot: each factor that it is multiplied by, and the slot of the result.
fn partners(form: &Formulation) -> Vec<Vec<(Slot, Slot)>> {
    let mut partners = vec![Vec::new(); form.bounding.tape.len()];
    for (&step, product) in form.bounding.tape.steps().iter().zip(0..) {
        let (a, b) = match step {
            Step::Binary(Binary::Mul, a, b) => (a, b),
            Step::Unary(Unary::PowInt(2), a) => (a, a),
            _ => continue,
        };
        partners[a as usize].push((b, product));
        partners[b as usize].extend((a != b).then_some((a, product)));
    }
    partners
}

/// What each value of a binary does to the factors, found when it is first asked for.
struct Probes<'a> {
    form: &'a Formulation<'a>,
    root: &'a [Interval],
    domain: Option<Domain>,
    changes: FxHashMap<Slot, [Vec<(Slot, Interval)>; 2]>,
}

impl Probes<'_> {
    fn of(&mut self, binary: Slot, factor: Slot) -> Product {
        let (form, root) = (self.form, self.root);
        let domain = self.domain.get_or_insert_with(|| {
            let mut domain = Domain::default();
            if domain.start(form, &root[..form.variables()]).and_then(|()| domain.propagate(form, 2)).is_err()
            {
                domain.work = u64::MAX;
            }
            domain
        });
        let changes = self.changes.entry(binary).or_insert_with(|| {
            let is_affordable = domain.work < PROBING_WORK * root.len() as u64;
            [0.0, 1.0].map(|value| {
                is_affordable
                    .then(|| domain.probe(form, binary as usize, value))
                    .flatten()
                    .unwrap_or_default()
            })
        });
        let whole = root[factor as usize];
        let ranges = changes.each_ref().map(|changes| {
            changes.binary_search_by_key(&factor, |change| change.0).map_or(whole, |place| changes[place].1)
        });
        if ranges.iter().any(|range| range.width() < NARROWED * whole.width()) {
            Product::Switched(ranges)
        } else {
            Product::Missing
        }
    }
}

pub fn find(form: &Formulation, root: &[Interval]) -> Vec<Pair> {
    let is_binary = |slot: Slot| {
        let slot = slot as usize;
        form.shape.is_integer[slot] && form.shape.total[slot] && root[slot] == Interval::new(0.0, 1.0)
    };
    let (partners, mut pairs, mut size) = (partners(form), Vec::new(), 0);
    let mut probes = Probes { form, root, domain: None, changes: FxHashMap::default() };
    for row in (0..form.bounding.rows.len()).filter(|&row| form.bounding.rows[row].statement.is_stated) {
        let terms = row_of(form, row).0;
        if size > MAX_TERMS || terms.iter().any(|term| term.0.contains(0.0)) {
            continue;
        }
        let mut by_factor: BTreeMap<Slot, Vec<(usize, Slot)>> = BTreeMap::new();
        for (place, term) in terms.iter().enumerate() {
            for &(factor, product) in &partners[term.1 as usize] {
                by_factor.entry(factor).or_default().push((place, product));
            }
        }
        for (factor, present) in by_factor {
            size += present.len();
            if terms.len() > present.len() + MAX_ESTIMATED || size > MAX_TERMS {
                continue;
            }
            size += terms.len().saturating_sub(present.len());
            let mut products = vec![Product::Missing; terms.len()];
            present.into_iter().for_each(|(place, product)| products[place] = Product::Slot(product));
            for (&(_, term), product) in terms.iter().zip(&mut products).filter(|each| is_binary(each.0.1)) {
                if term == factor {
                    *product = Product::Slot(factor);
                } else if *product == Product::Missing {
                    *product = probes.of(term, factor);
                }
            }
            if products.iter().filter(|&&product| product != Product::Missing).count() >= LEAST_KNOWN {
                pairs.push(Pair { row, factor, products });
            }
        }
    }
    pairs
}
