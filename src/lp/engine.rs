//! What the two simplex methods have in common. Both work in plain floating point, and only suggest.

pub const PRIMAL_TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// If the program is unbounded, the point is far out along a ray.
    Optimal,
    /// The multipliers are a ray that shows it.
    Infeasible,
    /// Out of pivots, or past the value asked for. The multipliers still give a bound.
    Unfinished,
}

/// Where a column or a row stands in a basis. A row that is not basic is active.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Basic,
    Lower,
    Upper,
}

/// When a solve ends early.
#[derive(Clone, Copy)]
pub struct Until<'a> {
    /// The dual method may stop once the objective is past this.
    pub enough: f64,
    pub work_limit: u64,
    pub stop: &'a dyn Fn() -> bool,
}
