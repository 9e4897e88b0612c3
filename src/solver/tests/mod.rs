mod nodes;
mod searches;
mod sizes;
