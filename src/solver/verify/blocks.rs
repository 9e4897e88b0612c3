//! The block triangular form of a square pattern: a perfect matching (Duff, "On algorithms for obtaining a maximum
//! transversal"), and the strong components of its graph (Tarjan, "Depth-first search and linear graph algorithms").

const NONE: usize = usize::MAX;
/// The most work in a matching, which is quadratic at worst: about a second.
const MAX_WORK: u64 = 2_000_000_000;

/// The columns in each row.
pub type Pattern<'a> = &'a dyn Fn(usize) -> &'a [u32];

/// Gives each column's row, or `None` if no matching is perfect or none is found in time. `pairs` is a part of one,
/// by row and column.
pub fn matching(
    order: usize,
    pattern: Pattern,
    pairs: impl Iterator<Item = (usize, usize)>,
    work: &mut u64,
) -> Option<Vec<usize>> {
    let (mut owners, mut is_matched) = (vec![NONE; order], vec![false; order]);
    pairs.for_each(|(row, column)| (owners[column], is_matched[row]) = (row, true));
    let (mut visits, mut looked) = (vec![NONE; order], vec![0; order]);
    let work_limit = *work + MAX_WORK;
    for root in (0..order).filter(|&row| !is_matched[row]) {
        (*work <= work_limit).then_some(())?;
        // Each row of the path, and how many of its columns have been tried.
        let mut path = vec![(root, 0)];
        let mut free = loop {
            let (row, tried) = path.last_mut()?;
            let columns = pattern(*row);
            *work += 10;
            // A column that has a row keeps one, so no look for a free one starts over.
            looked[*row] +=
                columns[looked[*row]..].iter().take_while(|&&at| owners[at as usize] != NONE).count();
            if let Some(&free) = columns.get(looked[*row]) {
                break free;
            }
            *tried += 1;
            match columns.get(*tried - 1).map(|&column| column as usize) {
                Some(column) if std::mem::replace(&mut visits[column], root) != root => {
                    path.push((owners[column], 0));
                }
                Some(_) => {}
                None => drop(path.pop()),
            }
        };
        while let Some((row, _)) = path.pop() {
            owners[free as usize] = row;
            free = path.last().map_or(free, |&(before, tried)| pattern(before)[tried - 1]);
        }
    }
    Some(owners)
}

/// The columns in an order in which the row of each needs only its own block and earlier ones, and where each block
/// ends.
pub fn components(pattern: Pattern, owners: &[usize]) -> (Vec<usize>, Vec<usize>) {
    let (mut order, mut ends, mut open, mut path) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    // One more than the lowest place in `open` that a column reaches: 0 before its visit, and `NONE` after its block.
    let mut lowest = vec![0; owners.len()];
    for root in 0..owners.len() {
        path.extend((lowest[root] == 0).then_some((root, 0, open.len())));
        while let Some((column, next, place)) = path.last_mut() {
            let (column, place) = (*column, *place);
            if lowest[column] == 0 {
                open.push(column);
                lowest[column] = open.len();
            }
            match pattern(owners[column]).get(*next).map(|&other| other as usize) {
                Some(other) if lowest[other] == 0 => path.push((other, 0, open.len())),
                Some(other) => (lowest[column], *next) = (lowest[column].min(lowest[other]), *next + 1),
                None => {
                    path.pop();
                    if lowest[column] == place + 1 {
                        order.extend(open.drain(place..).inspect(|&member| lowest[member] = NONE));
                        ends.push(order.len());
                    }
                }
            }
        }
    }
    (order, ends)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffled_block_triangle_is_found_again() {
        for seed in model::random::seeds(200) {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let sizes = Vec::from_iter((0..rng.usize(1..30)).map(|_| rng.usize(1..8)));
            let mut names = Vec::from_iter(0..sizes.iter().sum::<usize>() as u32);
            rng.shuffle(&mut names);
            let mut rows: Vec<Vec<u32>> = Vec::new();
            for &size in &sizes {
                let start = rows.len();
                rows.extend((0..size).map(|k| {
                    vec![names[rng.usize(..start + size)], names[start + (k + 1) % size], names[start + k]]
                }));
            }
            rng.shuffle(&mut rows);
            let pattern = |row: usize| &rows[row][..];
            let owners = matching(rows.len(), &pattern, std::iter::empty(), &mut 0).unwrap();
            let (order, ends) = components(&pattern, &owners);
            assert_eq!((order.len(), ends.len()), (rows.len(), sizes.len()), "seed {seed}");
            for (place, &column) in order.iter().enumerate() {
                let (row, end) = (&rows[owners[column]], *ends.iter().find(|&&end| end > place).unwrap());
                assert!(row.contains(&(column as u32)), "seed {seed}");
                assert!(row.iter().all(|&other| order[..end].contains(&(other as usize))), "seed {seed}");
            }
        }
        let rows = [vec![0], vec![0], vec![0, 1, 2]];
        assert_eq!(matching(3, &|row| &rows[row], std::iter::empty(), &mut 0), None);
    }
}
