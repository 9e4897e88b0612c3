//! A mechanism's rates as expressions of the state (Kee, Coltrin and Glarborg, "Chemically Reacting Flow").
//!
//! Where a law has several equal forms, the one that intervals bound best over the given ranges is used.

use super::mechanism::{
    ATMOSPHERE, Amounts, Arrhenius, Blend, CALORIE, Chebyshev, Collider, Falloff, GAS_CONSTANT, Mechanism,
    Rate, Reaction, Reverse, total, written,
};
use crate::arith::{Binary, Interval, Real, Unary};
use crate::model::{Expr, ExprId, Graph};
use rustc_hash::FxHashMap;

/// Stands in for zero under a logarithm, as in Cantera.
const TINY: f64 = 1e-300;
/// One mol/m3 in mol/cm3.
const TO_CGS: f64 = 1e-6;

/// A reaction runs at `factor * (forward - reverse)`, in mol/m3/s.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub factor: ExprId,
    pub forward: ExprId,
    pub reverse: ExprId,
}

/// The weights of the functions of the temperature in [`Rates::basis`].
type Weights = [Interval; 9];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Property {
    /// `cp / R`
    Capacity,
    /// `h / R`
    Enthalpy,
    /// `g / R T`
    Gibbs,
}

pub struct Rates<'a> {
    mechanism: &'a Mechanism,
    pub graph: Graph,
    /// The concentrations in mol/m3, then the temperature.
    state: Vec<ExprId>,
    /// The sum of the concentrations.
    pub total: ExprId,
    ranges: FxHashMap<ExprId, Interval>,
    properties: FxHashMap<(usize, Property), ExprId>,
}

impl<'a> Rates<'a> {
    /// The expressions hold within `ranges`: those of the concentrations, then that of the temperature.
    /// The axes in `variables` become the graph's variables, and the others constants.
    ///
    /// Where the range of the temperature starts at the meeting of two NASA polynomials, the upper one is
    /// used throughout, though the lower one counts at that one point.
    pub fn new(mechanism: &'a Mechanism, ranges: &[Interval], variables: &[usize]) -> Self {
        let mut graph = Graph::default();
        let mut state: Vec<_> = ranges.iter().map(|&range| graph.constant(Real::within(range))).collect();
        variables.iter().enumerate().for_each(|(variable, &axis)| state[axis] = graph.variable(variable));
        let total =
            graph.sum(Real::ZERO, state[..mechanism.species.len()].iter().map(|&each| (Real::ONE, each)));
        let ranges = state.iter().copied().zip(ranges.iter().copied()).collect();
        Self { mechanism, graph, state, total, ranges, properties: FxHashMap::default() }
    }

    /// The natural enclosure over the ranges.
    pub fn range(&mut self, id: ExprId) -> Interval {
        if let Some(&range) = self.ranges.get(&id) {
            return range;
        }
        let range = match self.graph[id].clone() {
            Expr::Const(value) => value.range(),
            Expr::Var(_) => Interval::ENTIRE,
            Expr::Sum(sum) => sum
                .terms
                .iter()
                .fold(sum.constant.range(), |sum, (weight, term)| sum + weight.range() * self.range(*term)),
            Expr::Unary(op, a) => op.range(self.range(a)),
            Expr::Binary(op, a, b) => op.range(self.range(a), self.range(b)),
            Expr::If { on, off, .. } => self.range(on).hull(self.range(off)),
        };
        self.ranges.insert(id, range);
        range
    }

    pub fn is_zero(&self, id: ExprId) -> bool {
        self.graph.as_constant(id).is_some_and(|value| value.is(0.0))
    }

    fn temperature(&self) -> ExprId {
        self.state[self.mechanism.species.len()]
    }

    /// `constant + sum of weight * term`.
    pub fn linear(
        &mut self,
        constant: Interval,
        terms: impl IntoIterator<Item = (Interval, ExprId)>,
    ) -> ExprId {
        // A parameter that overflowed has no value, and a rate that uses it has no bound.
        let real = |range: Interval| Real::within(if range.is_empty() { Interval::ENTIRE } else { range });
        let terms =
            terms.into_iter().filter(|term| !term.0.is_zero()).map(|(weight, term)| (real(weight), term));
        self.graph.sum(real(constant), terms)
    }

    fn constant(&mut self, value: Interval) -> ExprId {
        self.linear(value, [])
    }

    fn scaled(&mut self, weight: Interval, term: ExprId) -> ExprId {
        self.linear(Interval::ZERO, [(weight, term)])
    }

    fn plus_one(&mut self, term: ExprId) -> ExprId {
        self.linear(Interval::ONE, [(Interval::ONE, term)])
    }

    fn inverse(&mut self, term: ExprId) -> ExprId {
        self.graph.unary(Unary::PowInt(-1), term)
    }

    /// An absent reactant stops a reaction whatever its rate constant.
    pub fn product(&mut self, a: ExprId, b: ExprId) -> ExprId {
        if self.is_zero(a) || self.is_zero(b) { self.graph.number(0.0) } else { self.graph.mul(a, b) }
    }

    fn log_floored(&mut self, op: Unary, term: ExprId) -> ExprId {
        let floor = self.graph.number(TINY);
        let term =
            if self.range(term).lo >= TINY { term } else { self.graph.binary(Binary::Max, term, floor) };
        self.graph.unary(op, term)
    }

    /// `T^-2`, `T^-1`, `1`, `T` to `T^5`, then `log T`, each with its weight.
    fn basis(&mut self, weights: Weights) -> ExprId {
        let temperature = self.temperature();
        let function =
            |position: usize| if position == 8 { Unary::Log } else { Unary::PowInt(position as i32 - 2) };
        let used =
            weights.into_iter().enumerate().filter(|(position, weight)| *position != 2 && !weight.is_zero());
        let terms: Vec<_> = used
            .map(|(position, weight)| (weight, self.graph.unary(function(position), temperature)))
            .collect();
        self.linear(weights[2], terms)
    }

    /// By McBride, Zehe and Gordon, "NASA Glenn Coefficients for Calculating Thermodynamic Properties".
    fn polynomial(&mut self, piece: &[f64; 9], property: Property) -> ExprId {
        let (a, zero) = (piece.map(written), Interval::ZERO);
        let over = |position: usize, divisor: f64| a[position] / Interval::point(divisor);
        match property {
            Property::Capacity => self.basis([a[0], a[1], a[2], a[3], a[4], a[5], a[6], zero, zero]),
            Property::Enthalpy => self.basis([
                zero,
                -a[0],
                a[7],
                a[2],
                over(3, 2.0),
                over(4, 3.0),
                over(5, 4.0),
                over(6, 5.0),
                a[1],
            ]),
            Property::Gibbs => {
                let [t1, t2, t3, t4] = [over(3, -2.0), over(4, -6.0), over(5, -12.0), over(6, -20.0)];
                let common =
                    self.basis([over(0, -2.0), a[7] + a[1], a[2] - a[8], t1, t2, t3, t4, zero, -a[2]]);
                let temperature = self.temperature();
                let log = self.graph.unary(Unary::Log, temperature);
                let log_over_t = self.graph.binary(Binary::Div, log, temperature);
                self.linear(zero, [(Interval::ONE, common), (a[1], log_over_t)])
            }
        }
    }

    /// Unbounded for a species without thermo data, which the readers let no rate need.
    fn property(&mut self, species: usize, property: Property) -> ExprId {
        if let Some(&known) = self.properties.get(&(species, property)) {
            return known;
        }
        let Some(thermo) = &self.mechanism.species[species].thermo else {
            return self.constant(Interval::ENTIRE);
        };
        let (temperature, meetings) = (self.temperature(), &thermo.limits[1..thermo.pieces.len()]);
        let range = self.range(temperature);
        let last = meetings.partition_point(|&meeting| meeting < range.hi);
        let first = meetings.partition_point(|&meeting| meeting <= range.lo).min(last);
        let mut value = self.polynomial(&thermo.pieces[first], property);
        for (piece, &meeting) in thermo.pieces[first + 1..=last].iter().zip(&meetings[first..]) {
            let above = self.polynomial(piece, property);
            let test = self.linear(Interval::point(-meeting), [(Interval::ONE, temperature)]);
            value = self.graph.if_positive(test, above, value);
        }
        self.properties.insert((species, property), value);
        value
    }

    fn change(&mut self, reaction: &Reaction, property: Property) -> ExprId {
        let terms: Vec<_> = reaction
            .net()
            .into_iter()
            .map(|(species, made)| (made, self.property(species, property)))
            .collect();
        self.linear(Interval::ZERO, terms)
    }

    /// The heat that one mole of the reaction gives off, over `R`.
    pub fn heat(&mut self, reaction: &Reaction) -> ExprId {
        let change = self.change(reaction, Property::Enthalpy);
        self.graph.neg(change)
    }

    /// The heat capacity of a cubic metre, over `R`.
    pub fn capacity(&mut self) -> ExprId {
        let count = self.mechanism.species.len();
        let term = |species| {
            let capacity = self.property(species, Property::Capacity);
            (Interval::ONE, self.product(capacity, self.state[species]))
        };
        let terms: Vec<_> = (0..count).map(term).collect();
        self.linear(Interval::ZERO, terms)
    }

    /// The logarithm of `T^b exp(-E / R T)`.
    fn exponent(&mut self, b: Interval, energy: Interval) -> ExprId {
        let mut weights = [Interval::ZERO; 9];
        (weights[1], weights[8]) = (-energy * written(CALORIE) / written(GAS_CONSTANT), b);
        self.basis(weights)
    }

    /// The rate constant times `exp(extra)`, as one exponential so that like terms meet.
    fn arrhenius(&mut self, rate: &Arrhenius, extra: Option<ExprId>) -> ExprId {
        let own = self.exponent(rate.b, rate.energy);
        let exponent = extra.map_or(own, |extra| self.graph.add(own, extra));
        let growth = self.graph.unary(Unary::Exp, exponent);
        self.scaled(rate.a, growth)
    }

    /// The logarithm of `1 / Kc`, with concentrations in mol/cm3.
    fn log_reverse_ratio(&mut self, reaction: &Reaction) -> ExprId {
        let made = total(&reaction.products) - total(&reaction.reactants);
        let standard = written(ATMOSPHERE) * written(TO_CGS) / written(GAS_CONSTANT);
        let (gibbs, log_t) = (self.change(reaction, Property::Gibbs), self.exponent(made, Interval::ZERO));
        self.linear(-made * standard.log(), [(Interval::ONE, gibbs), (Interval::ONE, log_t)])
    }

    /// The product of the concentrations' powers, scaled to take a rate constant in cm and mol.
    fn mass_action(&mut self, mut exponents: Amounts) -> ExprId {
        exponents.sort_by_key(|term| term.0);
        let order = total(&exponents) - Interval::ONE;
        let mut product = self.constant(written(TO_CGS).pow(order));
        for (species, exponent) in exponents.into_iter().filter(|term| term.1 != 0.0) {
            let (base, power) = (self.state[species], self.constant(written(exponent)));
            let factor = if self.is_zero(base) && exponent > 0.0 {
                base
            } else {
                self.graph.binary(Binary::Pow, base, power)
            };
            product = self.product(product, factor);
        }
        product
    }

    /// In mol/cm3.
    fn third_body(&mut self, collider: &Collider) -> ExprId {
        let mixture = match collider {
            Collider::Species(species) => self.state[*species],
            Collider::Mixture { default, efficiencies } => {
                let excess = efficiencies
                    .iter()
                    .map(|&(species, own)| (written(own) - written(*default), self.state[species]));
                let terms: Vec<_> = excess.chain([(written(*default), self.total)]).collect();
                let short = self.linear(Interval::ZERO, terms);
                if self.range(short).lo > 0.0 { short } else { self.spelled_out(*default, efficiencies) }
            }
        };
        self.scaled(written(TO_CGS), mixture)
    }

    /// A mixture with no negative weight, whose enclosure cannot dip below zero.
    fn spelled_out(&mut self, default: f64, efficiencies: &Amounts) -> ExprId {
        let mut terms: Vec<_> =
            self.state[..self.mechanism.species.len()].iter().map(|&each| (written(default), each)).collect();
        efficiencies.iter().for_each(|&(species, own)| terms[species].0 = written(own));
        self.linear(Interval::ZERO, terms)
    }

    /// What multiplies the limit that the reaction's own line gives.
    fn falloff(&mut self, falloff: &Falloff, third_body: ExprId) -> ExprId {
        let Falloff { low, high, blend, activated } = falloff;
        let ratio = Arrhenius { a: low.a / high.a, b: low.b - high.b, energy: low.energy - high.energy };
        let ratio = self.arrhenius(&ratio, None);
        let pressure = self.product(ratio, third_body);
        let rest = self.plus_one(pressure);
        let rest = self.inverse(rest);
        let lindemann = match self.range(pressure).hi {
            _ if *activated => rest,
            // The form that uses the reduced pressure once would cancel badly here.
            ..0.05 => self.product(pressure, rest),
            _ => self.linear(Interval::ONE, [(-Interval::ONE, rest)]),
        };
        let log_pressure = self.log_floored(Unary::Log10, pressure);
        let broadening = match *blend {
            Blend::Lindemann => return lindemann,
            Blend::Troe(parameters) => self.troe(parameters, log_pressure),
            Blend::Sri(parameters) => self.sri(parameters, log_pressure),
        };
        self.product(lindemann, broadening)
    }

    /// `exp(-T / scale)`, which is zero for a scale of zero.
    fn decay(&mut self, scale: f64) -> ExprId {
        if scale == 0.0 {
            return self.graph.number(0.0);
        }
        let exponent = self.scaled(-Interval::ONE / written(scale), self.temperature());
        self.graph.unary(Unary::Exp, exponent)
    }

    /// `exp(-scale / T)`.
    fn onset(&mut self, scale: f64) -> ExprId {
        let inverse = self.inverse(self.temperature());
        let exponent = self.scaled(-written(scale), inverse);
        self.graph.unary(Unary::Exp, exponent)
    }

    /// `1 / (1 + x^2)`.
    fn bell(&mut self, x: ExprId) -> ExprId {
        let square = self.graph.unary(Unary::PowInt(2), x);
        let sum = self.plus_one(square);
        self.inverse(sum)
    }

    /// By Gilbert, Luther and Troe, "Theory of thermal unimolecular reactions in the fall-off range".
    fn troe(&mut self, [a, t3, t1, t2]: [f64; 4], log_pressure: ExprId) -> ExprId {
        let terms = [
            (Interval::ONE - written(a), self.decay(t3)),
            (written(a), self.decay(t1)),
            (Interval::point(f64::from(t2 != 0.0)), self.onset(t2)),
        ];
        let centre = self.linear(Interval::ZERO, terms);
        let log_centre = self.log_floored(Unary::Log10, centre);
        let shifted =
            self.linear(written(-0.4), [(written(-0.67), log_centre), (Interval::ONE, log_pressure)]);
        let width = self.linear(written(0.75), [(written(-1.27), log_centre)]);
        let divisor = self.linear(Interval::ZERO, [(Interval::ONE, width), (written(-0.14), shifted)]);
        let bell = if self.range(divisor).contains(0.0) {
            let [above, other] = [divisor, shifted].map(|term| self.graph.unary(Unary::PowInt(2), term));
            let below = self.graph.add(above, other);
            self.graph.binary(Binary::Div, above, below)
        } else {
            // `shifted / divisor`, with the pressure used once.
            let (ratio, scale) =
                (self.graph.binary(Binary::Div, width, divisor), Interval::ONE / written(0.14));
            let quotient = self.linear(-scale, [(scale, ratio)]);
            self.bell(quotient)
        };
        let log = self.product(log_centre, bell);
        self.power_of_ten(log)
    }

    /// By Stewart, Larson and Golden, "Pressure and temperature dependence of reactions proceeding via a
    /// bound complex".
    fn sri(&mut self, [a, b, c, d, e]: [f64; 5], log_pressure: ExprId) -> ExprId {
        let terms = [(written(a), self.onset(b)), (Interval::ONE, self.decay(c))];
        let base = self.linear(Interval::ZERO, terms);
        let (log_base, bell) = (self.graph.unary(Unary::Log, base), self.bell(log_pressure));
        let log = self.product(log_base, bell);
        self.arrhenius(&Arrhenius { a: written(d), b: written(e), energy: Interval::ZERO }, Some(log))
    }

    fn power_of_ten(&mut self, log: ExprId) -> ExprId {
        let exponent = self.scaled(Interval::point(10.0).log(), log);
        self.graph.unary(Unary::Exp, exponent)
    }

    /// The logarithm of the pressure in atm.
    fn log_pressure(&mut self) -> ExprId {
        let terms =
            [self.total, self.temperature()].map(|term| (Interval::ONE, self.graph.unary(Unary::Log, term)));
        self.linear((written(GAS_CONSTANT) / written(ATMOSPHERE)).log(), terms)
    }

    fn log_of_sum(&mut self, rates: &[Arrhenius]) -> ExprId {
        if let [only] = rates
            && only.a.lo > 0.0
        {
            let exponent = self.exponent(only.b, only.energy);
            return self.linear(only.a.log(), [(Interval::ONE, exponent)]);
        }
        let terms: Vec<_> = rates.iter().map(|rate| (Interval::ONE, self.arrhenius(rate, None))).collect();
        let sum = self.linear(Interval::ZERO, terms);
        if self.is_zero(sum) { self.log_floored(Unary::Log, sum) } else { self.graph.unary(Unary::Log, sum) }
    }

    /// `log k` is linear in `log P` between the levels, and constant beyond them. It is written as a sum of
    /// ramps, which has kinks but no jumps.
    fn plog(&mut self, levels: &[(Interval, Vec<Arrhenius>)]) -> ExprId {
        let log_pressure = self.log_pressure();
        let range = self.range(log_pressure);
        let first = levels.partition_point(|level| level.0.log().hi <= range.lo).saturating_sub(1);
        let mut below = self.log_of_sum(&levels[first].1);
        let mut terms = vec![(Interval::ONE, below)];
        for pair in levels[first..].windows(2).take_while(|pair| pair[0].0.log().lo < range.hi) {
            let (from, to) = (pair[0].0.log(), pair[1].0.log());
            let mut ramp = self.linear(-from / (to - from), [(Interval::ONE / (to - from), log_pressure)]);
            for (op, end, is_passed) in
                [(Binary::Max, 0.0, range.lo < from.hi), (Binary::Min, 1.0, range.hi > to.lo)]
            {
                let end = self.graph.number(end);
                ramp = if is_passed { self.graph.binary(op, ramp, end) } else { ramp };
            }
            let above = self.log_of_sum(&pair[1].1);
            let rise = self.graph.sub(above, below);
            terms.push((Interval::ONE, self.product(rise, ramp)));
            below = above;
        }
        let log = self.linear(Interval::ZERO, terms);
        self.graph.unary(Unary::Exp, log)
    }

    /// The first `count` Chebyshev polynomials of `x`, which is first mapped from `from..to` onto -1..1.
    fn chebyshev_terms(&mut self, x: ExprId, [from, to]: [Interval; 2], count: usize) -> Vec<ExprId> {
        let x = self.linear(-(from + to) / (to - from), [(Interval::point(2.0) / (to - from), x)]);
        let mut terms = vec![self.graph.number(1.0), x];
        for degree in 2..count {
            // T(m + n) = 2 T(m) T(n) - T(m - n), which bounds better than the usual recurrence.
            let product = self.graph.mul(terms[degree / 2], terms[degree - degree / 2]);
            let next = [(Interval::point(2.0), product), (-Interval::ONE, terms[degree % 2])];
            terms.push(self.linear(Interval::ZERO, next));
        }
        terms
    }

    /// By Venkatesh, Chang, Dean, Cohen and Carr, "Parameterization of pressure- and temperature-dependent
    /// kinetics in multiple well reactions".
    fn chebyshev(&mut self, fit: &Chebyshev) -> ExprId {
        let (inverse, log_pressure) = (self.inverse(self.temperature()), self.log_pressure());
        let rows = self.chebyshev_terms(
            inverse,
            fit.temperatures.map(|end| Interval::ONE / end),
            fit.coefficients.len(),
        );
        let columns =
            self.chebyshev_terms(log_pressure, fit.pressures.map(Interval::log), fit.coefficients[0].len());
        let term = |column: usize| {
            let weight = self.linear(
                Interval::ZERO,
                fit.coefficients.iter().map(|row| row[column]).zip(rows.iter().copied()),
            );
            (Interval::ONE, self.product(weight, columns[column]))
        };
        let terms: Vec<_> = (0..fit.coefficients[0].len()).map(term).collect();
        let log = self.linear(Interval::ZERO, terms);
        self.power_of_ten(log)
    }

    pub fn flow(&mut self, reaction: &Reaction) -> Flow {
        let (zero, one) = (self.graph.number(0.0), self.graph.number(1.0));
        let reactants = self.mass_action(reaction.forward_exponents());
        let products = if reaction.reverse == Reverse::None {
            zero
        } else {
            self.mass_action(reaction.reverse_exponents())
        };
        let stopped = Flow { factor: zero, forward: zero, reverse: zero };
        if self.is_zero(reactants) && self.is_zero(products) {
            return stopped;
        }
        let third_body = reaction.collider.as_ref().map_or(one, |collider| self.third_body(collider));
        let unit = Arrhenius { a: Interval::ONE, b: Interval::ZERO, energy: Interval::ZERO };
        let (rate, law) = match &reaction.rate {
            Rate::Arrhenius(rate) => (rate, one),
            Rate::Falloff(falloff) if falloff.low.a.is_zero() || falloff.high.a.is_zero() => return stopped,
            Rate::Falloff(falloff) => (
                if falloff.activated { &falloff.low } else { &falloff.high },
                self.falloff(falloff, third_body),
            ),
            Rate::Plog(levels) => (&unit, self.plog(levels)),
            Rate::Chebyshev(fit) => (&unit, self.chebyshev(fit)),
        };
        let factor =
            if matches!(reaction.rate, Rate::Falloff(_)) { law } else { self.product(third_body, law) };
        let backward = match &reaction.reverse {
            Reverse::Given(own) => self.arrhenius(own, None),
            Reverse::Equilibrium if !self.is_zero(products) => {
                let ratio = self.log_reverse_ratio(reaction);
                self.arrhenius(rate, Some(ratio))
            }
            _ => zero,
        };
        let onward = self.arrhenius(rate, None);
        Flow { factor, forward: self.product(onward, reactants), reverse: self.product(backward, products) }
    }

    pub fn net(&mut self, flow: Flow) -> ExprId {
        let difference = self.graph.sub(flow.forward, flow.reverse);
        self.product(flow.factor, difference)
    }
}
