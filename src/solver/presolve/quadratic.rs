//! Convex quadratic forms as sums of squares, which tangents bound exactly where products would need
//! branching. The factorization is in floating point, and what it leaves over is bounded in intervals. Along an
//! unknown with no end, the least that is left over loses the bound, so there it is exact if that is affordable.

use super::Ranges;
use super::sizes::{SizeLimit, Sizes};
use arith::{Binary, Interval, Ldl, Real, Unary};
use model::{Expr, ExprId, Graph};
use nalgebra::DMatrix;
use std::collections::BTreeMap;

const ORDER: SizeLimit =
    SizeLimit { technique: "writing a convex quadratic form as squares", most: 300, of: "variables in it" };
/// The most that the cubes of the orders of all factorized blocks may add up to.
const BUDGET: usize = 30_000_000;
/// Data that were rounded, as of a covariance matrix, may need these shares of the diagonal to be convex.
/// They are taken off again as concave squares, which would lose the bound of an unknown with no end.
const REPAIRS: [f64; 2] = [1e-7, 1e-4];
/// Up to this order an exact factorization is quick, and is preferred to any that leaves something over.
const SMALL_ORDER: usize = 8;
/// The most work in all exact factorizations, about 0.2 s.
const EXACT_BUDGET: u64 = 400_000_000;
/// The most products to multiply out, in exact arithmetic.
const MAX_EXPANDED: usize = 400;

/// A term of a sum that is `weight * a * b`.
struct Product {
    term: usize,
    weight: Real,
    a: ExprId,
    b: ExprId,
}

/// Weights, each with the coefficients of a line that is squared.
type Factors = Vec<(Real, Vec<Real>)>;

/// Rewrites one sum after another, within one budget.
pub struct Squares<'a> {
    /// They only tell which unknowns have no end.
    ranges: &'a mut Ranges,
    sizes: &'a Sizes,
    budget: usize,
    exact_budget: u64,
}

/// `matrix` less `shift` of its diagonal, as a sum of `weight * vector * vector'` (Cholesky's method with
/// pivoting). It stops where no clearly positive pivot is left, and also gives what is left then.
fn factorize(mut matrix: DMatrix<f64>, shift: f64) -> (Vec<(f64, Vec<f64>)>, DMatrix<f64>) {
    let (n, diagonal) = (matrix.nrows(), matrix.diagonal());
    (0..n).for_each(|i| matrix[(i, i)] *= 1.0 - shift);
    let mut squares = Vec::new();
    loop {
        let left = |i: &usize| matrix[(*i, *i)] / diagonal[*i];
        let best = (0..n).filter(|i| left(i) > 1e-12).max_by(|a, b| left(a).total_cmp(&left(b)));
        let Some(pivot) = best else { return (squares, matrix) };
        let weight = matrix[(pivot, pivot)];
        let vector = matrix.column(pivot) / weight;
        matrix.ger(-weight, &vector, &vector, 1.0);
        matrix.row_mut(pivot).fill(0.0);
        matrix.column_mut(pivot).fill(0.0);
        squares.push((weight, vector.iter().copied().collect()));
    }
}

/// For each unknown, a multiple of its square that makes up for whatever the form has less than `squares`:
/// `|x_i x_j|` is at most `(s x_i^2 + x_j^2 / s) / 2` for any positive `s`.
fn shortfalls(form: &[Interval], squares: &[(f64, Vec<f64>)], scales: &[f64]) -> Vec<f64> {
    let n = scales.len();
    let rest = |i: usize, j: usize| {
        squares
            .iter()
            .filter(|square| square.1[i] != 0.0 && square.1[j] != 0.0)
            .fold(form[i * n + j], |rest, (weight, vector)| {
                rest - Interval::point(*weight) * vector[i] * vector[j]
            })
    };
    let mut totals = Vec::from_iter((0..n).map(|i| -rest(i, i)));
    for (i, j) in (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j))) {
        let (size, ratio) = (rest(i, j).abs(), Interval::point(scales[i]) / Interval::point(scales[j]));
        totals[i] += size * ratio;
        totals[j] += size / ratio;
    }
    totals.iter().map(|total| total.hi).collect()
}

/// Squares whose sum is at most the `form` of order `n` and all but equal to it, if that is convex, and whether
/// all their weights are positive.
fn rounded_factors(form: &[Interval], n: usize, is_open: bool) -> Option<(Factors, bool)> {
    let scales: Vec<f64> = (0..n).map(|i| form[i * n + i].lo.sqrt()).collect();
    let matrix = DMatrix::from_fn(n, n, |i, j| form[i * n + j].mid());
    let widths = form.iter().map(|entry| entry.width() / entry.magnitude());
    let precision = widths.fold(f64::EPSILON, f64::max).min(1e-10);
    let noise = 1e-13 + (n * (1 + n / 4)) as f64 * precision;
    let is_within = |shortfalls: &[f64], share: f64| {
        shortfalls.iter().zip(&scales).all(|(short, scale)| *short <= share * scale * scale)
    };
    let attempt = |shift: f64, allowed: f64| {
        let (squares, rest) = factorize(matrix.clone(), shift);
        let is_close = (0..n * n).all(|at| rest[at].abs() <= noise * scales[at / n] * scales[at % n]);
        let is_finite = squares.iter().all(|square| square.1.iter().all(|x| x.is_finite()));
        let found = (is_close && is_finite).then(|| (shortfalls(form, &squares, &scales), squares));
        found.filter(|found| is_within(&found.0, allowed))
    };
    // A shortfall makes an unbounded unknown's square count against the bound, so none is best.
    let shifts = [4.0, 40.0].map(|factor| factor * (n * (1 + n / 32)) as f64 * precision);
    let attempts = [(0.0, 0.0), (shifts[0], 0.0), (shifts[1], 0.0), (0.0, noise)]
        .into_iter()
        .skip(usize::from(n > 2 * SMALL_ORDER));
    let repairs =
        REPAIRS.map(|share| (-share, share + noise)).into_iter().filter(|_| n > SMALL_ORDER && !is_open);
    let (shortfalls, squares) =
        attempts.chain(repairs).find_map(|(shift, allowed)| attempt(shift, allowed))?;
    let is_convex = is_within(&shortfalls, 0.0);
    let short = shortfalls.into_iter().enumerate().filter(|short| short.1 > 0.0);
    let short = short.map(|(i, shortfall)| (-shortfall, (0..n).map(|j| f64::from(i == j)).collect()));
    let real = |(weight, vector): (f64, Vec<f64>)| {
        (Real::double(weight), vector.into_iter().map(Real::double).collect())
    };
    Some((squares.into_iter().chain(short).map(real).collect(), is_convex))
}

/// The products of a sum, in groups that share no unknown.
fn blocks(products: Vec<Product>) -> impl Iterator<Item = Vec<Product>> {
    let mut leaders: BTreeMap<ExprId, ExprId> = BTreeMap::new();
    let leader = |leaders: &mut BTreeMap<ExprId, ExprId>, mut id: ExprId| {
        while let Some(&next) = leaders.get(&id) {
            leaders.insert(id, leaders.get(&next).copied().unwrap_or(next));
            id = next;
        }
        id
    };
    for product in &products {
        let (a, b) = (leader(&mut leaders, product.a), leader(&mut leaders, product.b));
        if a != b {
            leaders.insert(a.max(b), a.min(b));
        }
    }
    let mut blocks: BTreeMap<ExprId, Vec<Product>> = BTreeMap::new();
    products
        .into_iter()
        .for_each(|product| blocks.entry(leader(&mut leaders, product.a)).or_default().push(product));
    blocks.into_values()
}

fn factors(graph: &Graph, id: ExprId) -> Option<(ExprId, ExprId)> {
    match graph[id] {
        Expr::Binary(Binary::Mul, a, b) => Some((a, b)),
        Expr::Unary(Unary::PowInt(2), a) => Some((a, a)),
        _ => None,
    }
}

/// The sum with its products of sums multiplied out, if it has some and is not plainly convex already.
fn multiplied_out(graph: &mut Graph, body: ExprId, sign: f64) -> Option<ExprId> {
    let sum = graph.as_sum(body);
    let products = || {
        sum.terms.iter().filter_map(|(weight, term)| Some((weight.range() * sign, factors(graph, *term)?)))
    };
    let size: usize = products()
        .map(|(_, (a, b))| graph[a].operands().count().max(1) * graph[b].operands().count().max(1))
        .sum();
    let has_sums =
        products().any(|(_, (a, b))| [a, b].iter().any(|&factor| matches!(graph[factor], Expr::Sum(_))));
    if !has_sums || size > MAX_EXPANDED || products().all(|(weight, (a, b))| a == b && weight.lo >= 0.0) {
        return None;
    }
    let mut terms = Vec::new();
    for (weight, term) in &sum.terms {
        let Some((a, b)) = factors(graph, *term) else {
            terms.push((weight.clone(), *term));
            continue;
        };
        let one = graph.number(1.0);
        let [left, right] = [a, b].map(|factor| graph.as_sum(factor));
        for (first, a) in left.terms.iter().chain(&[(left.constant.clone(), one)]) {
            for (second, b) in right.terms.iter().chain(&[(right.constant.clone(), one)]) {
                terms.push((&(weight * first) * second, graph.mul(*a, *b)));
            }
        }
    }
    Some(graph.sum(sum.constant.clone(), terms))
}

impl<'a> Squares<'a> {
    pub fn new(ranges: &'a mut Ranges, sizes: &'a Sizes) -> Self {
        Self { ranges, sizes, budget: BUDGET, exact_budget: EXACT_BUDGET }
    }

    fn exact_factors(&mut self, entries: &[(usize, usize, &Real)], n: usize) -> Option<Factors> {
        let mut matrix = vec![vec![Real::ZERO; n]; n];
        for &(i, j, weight) in entries {
            let half = &weight.clone().rounded_by(0.0) * &Real::double(0.5);
            matrix[i][j] = &matrix[i][j] + &half;
            matrix[j][i] = &matrix[j][i] + &half;
        }
        let factors = Ldl::new(matrix, self.exact_budget / 2);
        self.exact_budget -= factors.as_ref().map_or(self.exact_budget / 2, |factors| factors.work);
        factors.filter(Ldl::is_semidefinite).map(|factors| factors.squares)
    }

    /// Weighted squares whose sum is at most that of `products`, and all but equal to it, if that is convex.
    fn of_block(&mut self, graph: &mut Graph, products: &[Product]) -> Option<Vec<(Real, ExprId)>> {
        let mut unknowns: Vec<ExprId> = products.iter().flat_map(|product| [product.a, product.b]).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        let n = unknowns.len();
        let squares = products.iter().filter(|each| each.a == each.b && each.weight.approx() > 0.0);
        let mut squared: Vec<ExprId> = squares.map(|each| each.a).collect();
        squared.sort_unstable();
        let is_squared = |&unknown: &ExprId| squared.binary_search(&unknown).is_ok();
        if n < 2 || !unknowns.iter().all(is_squared) || !self.sizes.allow(&ORDER, n) {
            return None;
        }
        let place = |unknown: ExprId| unknowns.partition_point(|&other| other < unknown);
        let entries: Vec<_> =
            products.iter().map(|each| (place(each.a), place(each.b), &each.weight)).collect();
        let mut form = vec![Interval::ZERO; n * n];
        for &(i, j, weight) in &entries {
            form[i * n + j] += weight.readings() * 0.5;
            form[j * n + i] += weight.readings() * 0.5;
        }
        if !(0..n).all(|i| (1e-200..1e200).contains(&form[i * n + i].lo)) {
            return None;
        }
        self.budget = self.budget.checked_sub(n.pow(3))?;
        let is_open = unknowns.iter().any(|&unknown| !self.ranges.of(graph, unknown).is_bounded());
        let rounded = rounded_factors(&form, n, is_open);
        let is_rounded = products.iter().any(|product| product.weight.doubt() > 0.0);
        let wants_exact = match rounded {
            // It would drop the doubts, so it is only for when there is no bound otherwise.
            Some((_, is_convex)) if is_rounded => is_open && !is_convex,
            Some((_, false)) => is_open || n <= SMALL_ORDER,
            _ => is_open && n <= SMALL_ORDER,
        };
        let exact = wants_exact.then(|| self.exact_factors(&entries, n)).flatten();
        let squared = |(weight, vector): (Real, Vec<Real>)| {
            let line = graph.sum(Real::ZERO, vector.into_iter().zip(unknowns.iter().copied()));
            (weight, graph.unary(Unary::PowInt(2), line))
        };
        Some(exact.or(rounded.map(|rounded| rounded.0))?.into_iter().map(squared).collect())
    }

    /// With `all_or_none`, every block must be convex.
    fn as_written(
        &mut self,
        graph: &mut Graph,
        body: ExprId,
        sign: f64,
        all_or_none: bool,
    ) -> Option<ExprId> {
        let Expr::Sum(sum) = graph[body].clone() else { return None };
        let sign = Real::double(sign);
        let products = sum.terms.iter().enumerate().filter_map(|(term, (weight, id))| {
            let (a, b) = factors(graph, *id)?;
            Some(Product { term, weight: weight * &sign, a, b })
        });
        let products: Vec<Product> = products.collect();
        if products.iter().all(|product| product.a == product.b) {
            return None;
        }
        let mut kept: Vec<_> = sum.terms.iter().cloned().map(Some).collect();
        graph.at(graph.span(body));
        for block in blocks(products) {
            if let Some(squares) = self.of_block(graph, &block) {
                block.iter().for_each(|product| kept[product.term] = None);
                kept.extend(squares.into_iter().map(|(weight, square)| Some((&weight * &sign, square))));
            } else if all_or_none && block.iter().any(|each| each.a != each.b || each.weight.range().lo < 0.0)
            {
                return None;
            }
        }
        (kept.len() > sum.terms.len()).then(|| graph.sum(sum.constant.clone(), kept.into_iter().flatten()))
    }

    /// An expression that is never above `body`, or for a negative `sign` never below it, with squares for each
    /// block of products that is convex on that side. `None` if there is no such block.
    pub fn below(&mut self, graph: &mut Graph, body: ExprId, sign: f64) -> Option<ExprId> {
        graph.at(graph.span(body));
        let convex = multiplied_out(graph, body, sign)
            .and_then(|expanded| self.as_written(graph, expanded, sign, true));
        convex.or_else(|| self.as_written(graph, body, sign, false))
    }
}
