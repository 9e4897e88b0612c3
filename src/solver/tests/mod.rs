mod nodes;
mod points;
mod searches;
mod sizes;
