//! Reformulations, made once before the search, and the form in which the search sees a model.

mod conditions;
mod conic;
mod defined;
mod definition;
mod dependent;
mod flatten;
mod formulation;
mod lattice;
mod logs;
mod monomials;
mod normal;
mod products;
mod quadratic;
mod ranges;
pub mod rational;
mod shape;
mod sizes;
mod strengthen;
mod switches;
mod system;

pub use formulation::{Formulation, statements};
pub use normal::{merge, normalize};
pub use ranges::Ranges;
pub use rational::simple_fraction;
pub use shape::{NO_ROW, OBJECTIVE};
pub use sizes::{SizeLimit, Sizes};
pub use switches::Switches;
pub use system::{Row, Statement, System};
