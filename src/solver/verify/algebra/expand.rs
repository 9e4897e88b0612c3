//! Slots of the tape as polynomials, with the variables that are known put in. Each polynomial equals its slot at
//! the point. What is no polynomial, or too large a one, stays as an atom: a factor that stands for its own value.

use super::polynomial::{Monomial, Polynomial, Ring, as_constant, atom, constant};
use arith::{Binary, Grade, Real, Unary};
use model::{Expr, Graph, Slot, Step, Tape};
use rustc_hash::FxHashMap;

/// The most terms in a product or a power.
const MAX_TERMS: usize = 400;

#[derive(PartialEq, Eq, Hash)]
enum Call {
    Unary(Unary, Vec<Polynomial>),
    Binary(Binary, Vec<Polynomial>),
}

pub struct Expansion<'a> {
    graph: &'a Graph,
    tape: &'a Tape,
    /// The variables' values at the point, where they are known.
    pub known: Vec<Option<Real>>,
    /// A variable that is known to equal an earlier one gives way to it.
    twins: FxHashMap<Slot, Slot>,
    done: FxHashMap<Slot, Polynomial>,
    /// The first atom of each call, which stands for the others too.
    calls: FxHashMap<Call, Slot>,
    /// The slots that have been expanded lately.
    pub fresh: Vec<Slot>,
    /// For an atom that is a quotient or a root: a polynomial that is zero for that reason.
    pub identities: FxHashMap<Slot, Polynomial>,
}

impl<'a> Expansion<'a> {
    pub fn new(graph: &'a Graph, tape: &'a Tape, known: Vec<Option<Real>>) -> Self {
        Self {
            graph,
            tape,
            known,
            twins: FxHashMap::default(),
            done: FxHashMap::default(),
            calls: FxHashMap::default(),
            fresh: Vec::new(),
            identities: FxHashMap::default(),
        }
    }

    /// Has the fresh slots expanded again when next needed, as more variables are known.
    pub fn forget_fresh(&mut self) {
        for slot in self.fresh.drain(..) {
            if self.done.get(&slot).is_some_and(|done| as_constant(done).is_none()) {
                self.done.remove(&slot);
            }
        }
    }

    /// Takes in that two variables are equal at the point.
    pub fn join(&mut self, earlier: Slot, later: Slot) {
        debug_assert!(earlier < later);
        self.twins.insert(later, earlier);
        self.done.clear();
    }

    fn get(&self, mut slot: Slot) -> Polynomial {
        while let Some(&twin) = self.twins.get(&slot) {
            slot = twin;
        }
        match self.known.get(slot as usize) {
            Some(known) => known.as_ref().map_or_else(|| atom(slot), constant),
            None => self.done.get(&slot).cloned().unwrap_or_else(|| atom(slot)),
        }
    }

    /// The slot less `value`. It must be proved to be defined on the box.
    pub fn difference(&mut self, ring: &mut Ring, root: Slot, value: &Real) -> Option<Polynomial> {
        (ring.enclosures[root as usize].grade > Grade::Partial).then_some(())?;
        let mut stack = vec![(root, false)];
        while let Some((slot, has_operands)) = stack.pop() {
            let enclosure = ring.enclosures[slot as usize];
            // Only a branch that is not taken can be undefined.
            if (slot as usize) < self.known.len()
                || enclosure.grade == Grade::Partial
                || self.done.contains_key(&slot)
            {
                continue;
            }
            let polynomial = if enclosure.range.is_point() {
                constant(&Real::double(enclosure.range.lo))
            } else if has_operands {
                self.expand(ring, slot).unwrap_or_else(|| self.as_atom(ring, slot))
            } else {
                stack.push((slot, true));
                let operands =
                    self.tape.operands(slot as usize).filter(|&operand| operand >= self.known.len());
                stack.extend(operands.map(|operand| (operand as Slot, false)));
                continue;
            };
            ring.spend(400)?;
            self.done.insert(slot, polynomial);
            self.fresh.push(slot);
        }
        let mut difference = self.get(root);
        ring.add(&mut difference, &Real::double(-1.0), &constant(value)).map(|()| difference)
    }

    /// Equal functions of equal arguments share an atom, as those of two identical units do.
    fn as_atom(&mut self, ring: &mut Ring, slot: Slot) -> Polynomial {
        let mut arguments =
            Vec::from_iter(self.tape.operands(slot as usize).map(|operand| self.get(operand as Slot)));
        ring.is_constant[slot as usize] =
            !arguments.iter().flat_map(Polynomial::keys).any(|&key| ring.has_unknown(key));
        let call = match self.tape.origins[slot as usize].map(|id| &self.graph[id]) {
            Some(&Expr::Unary(op, _)) => Call::Unary(op, arguments),
            Some(&Expr::Binary(op, _, exponent)) => {
                // The tape holds a constant exponent only as an enclosure, which two numbers may share.
                arguments.extend(self.graph.as_constant(exponent).map(constant));
                Call::Binary(op, arguments)
            }
            _ => return atom(slot),
        };
        atom(*self.calls.entry(call).or_insert(slot))
    }

    /// Notes that the atom times `factor` is `value`.
    fn note_identity(
        &mut self,
        ring: &mut Ring,
        slot: Slot,
        factor: &Polynomial,
        value: &Polynomial,
    ) -> Option<()> {
        let mut identity = ring.product(&atom(slot), factor)?;
        ring.add(&mut identity, &Real::double(-1.0), value)?;
        self.identities.insert(slot, identity);
        Some(())
    }

    fn expand(&mut self, ring: &mut Ring, slot: Slot) -> Option<Polynomial> {
        let exact = |value: Option<Real>| value.filter(Real::is_exact).map(|value| constant(&value));
        match self.tape.steps()[slot as usize] {
            Step::Var => None,
            Step::Sum(_, terms) => {
                let sum = self.graph.as_sum(self.tape.origins[slot as usize]?);
                let mut total = constant(&sum.constant);
                for ((weight, _), &(_, term)) in sum.terms.iter().zip(self.tape.terms(terms)) {
                    let weight = || weight.clone().rounded_by(0.0);
                    match self.known.get(term as usize) {
                        Some(Some(value)) if value.is(0.0) => ring.spend(10)?,
                        Some(Some(value)) => ring.add_term(&mut total, &weight(), value, Monomial::ONE)?,
                        _ => ring.add(&mut total, &weight(), &self.get(term))?,
                    }
                }
                Some(total)
            }
            Step::Unary(op, a) => match (op, self.get(a)) {
                (_, a) if as_constant(&a).is_some() => exact(as_constant(&a)?.unary(op)),
                (Unary::Abs, a) => ring.scaled(&ring.sign(&a)?, &a),
                (Unary::Sqrt, a) => self.note_identity(ring, slot, &atom(slot), &a).and(None),
                (Unary::PowInt(-1), a) => self.note_identity(ring, slot, &a, &constant(&Real::ONE)).and(None),
                (Unary::PowInt(n @ 2..), a) if a.len().saturating_pow(n as u32) <= MAX_TERMS => {
                    ring.power(&a, op)
                }
                _ => None,
            },
            Step::Binary(op, a, b) => {
                let (mut a, b) = (self.get(a), self.get(b));
                match (op, as_constant(&a), as_constant(&b)) {
                    (Binary::Mul, left, right) => {
                        let is_small = left.or(right).is_some() || a.len() * b.len() <= MAX_TERMS;
                        is_small.then(|| ring.product(&a, &b))?
                    }
                    (Binary::Div, _, Some(divisor)) => ring.quotient(&a, &divisor),
                    (Binary::Div, ..) => self.note_identity(ring, slot, &b, &a).and(None),
                    (_, Some(a), Some(b)) => exact(a.binary(op, &b)),
                    (Binary::Pow, ..) => None,
                    (Binary::Min | Binary::Max, ..) => {
                        let first = a.clone();
                        ring.add(&mut a, &Real::double(-1.0), &b)?;
                        Some(if a.is_empty() || ring.sign(&a)?.is(1.0) == (op == Binary::Max) {
                            first
                        } else {
                            b
                        })
                    }
                }
            }
            Step::If { flag, on, off } => {
                Some(self.get(if as_constant(&self.get(flag))?.as_integer()? == 1 { on } else { off }))
            }
        }
    }
}
