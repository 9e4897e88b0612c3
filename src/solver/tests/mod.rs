mod enumerated;
mod nodes;
mod points;
mod searches;
mod sizes;
