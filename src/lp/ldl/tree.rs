//! What depends only on the pattern: the ordering (Amestoy, Davis and Duff, "An approximate minimum degree ordering
//! algorithm"), and the tree of fronts (Liu, "The role of elimination trees in sparse factorization").

use std::ops::Range;

pub const NONE: u32 = u32::MAX;
/// The most numbers in a factor, or in its workspace: 400 MB.
pub const MAX_ENTRIES: usize = 50_000_000;
/// Columns share a front while that stores at most this many zeros, or one in this many of its entries.
const FREE_ZEROS: usize = 12;
const ENTRIES_PER_ZERO: usize = 10;

/// Why there is no factorization.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    TooLarge,
    Stopped,
    NotFinite,
}

/// Lists of numbers, end to end.
#[derive(Clone, Debug, Default)]
pub struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    /// Puts each pair's second number in the list that its first names.
    fn grouped(count: usize, pairs: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.iter().for_each(|pair| starts[pair.0 as usize + 2] += 1);
        (2..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = vec![0; pairs.len()];
        for &(list, item) in pairs {
            items[starts[list as usize + 1]] = item;
            starts[list as usize + 1] += 1;
        }
        starts.pop();
        Self { starts, items }
    }

    pub fn of(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

/// A supernode: some columns that are eliminated together.
#[derive(Clone, Debug)]
pub struct Node {
    /// In [`Tree::indices`]: its own columns, and then the later rows that they reach.
    pub indices: Range<usize>,
    pub width: usize,
    pub parent: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// Children come first.
    pub nodes: Vec<Node>,
    pub indices: Vec<u32>,
    /// The matrix's entries that each node takes in.
    pub entries: Lists,
    /// The entries of L and the multiplications that make them, if no pivot is delayed.
    pub size: usize,
    pub operations: u64,
}

/// Each index's neighbours, in order and without repeats.
fn adjacency(order: usize, entries: &[(u32, u32)]) -> Lists {
    let both = entries.iter().filter(|(i, j)| i != j).flat_map(|&(i, j)| [(i, j), (j, i)]);
    let jumbled = Lists::grouped(order, &both.collect::<Vec<_>>());
    let (mut pairs, mut seen) = (Vec::new(), vec![NONE; order]);
    for j in 0..order as u32 {
        // The ordering expects a diagonal.
        for &i in jumbled.of(j as usize).iter().chain([&j]) {
            if std::mem::replace(&mut seen[i as usize], j) != j {
                pairs.push((i, j));
            }
        }
    }
    Lists::grouped(order, &pairs)
}

/// Each index's parent in the elimination tree, when they are eliminated in this `sequence`.
fn parents(graph: &Lists, sequence: &[usize]) -> Vec<u32> {
    let (mut parents, mut ancestors) = (vec![NONE; sequence.len()], vec![NONE; sequence.len()]);
    for &j in sequence {
        ancestors[j] = j as u32;
        for mut i in graph.of(j).iter().map(|&i| i as usize) {
            while ancestors[i] != NONE && ancestors[i] != j as u32 {
                let next = std::mem::replace(&mut ancestors[i], j as u32) as usize;
                if next == i {
                    parents[i] = j as u32;
                }
                i = next;
            }
        }
    }
    parents
}

/// An equivalent sequence in which each subtree is contiguous.
fn postorder(sequence: &[usize], parents: &[u32]) -> Vec<usize> {
    let mut sizes = vec![1; sequence.len()];
    sequence.iter().filter(|&&j| parents[j] != NONE).for_each(|&j| sizes[parents[j] as usize] += sizes[j]);
    let (mut ends, mut roots_end) = (vec![0; sequence.len()], sequence.len());
    let mut ordered = vec![0; sequence.len()];
    for &j in sequence.iter().rev() {
        let end = ends.get_mut(parents[j] as usize).unwrap_or(&mut roots_end);
        let place = *end - 1;
        *end -= sizes[j];
        (ordered[place], ends[j]) = (j, place);
    }
    ordered
}

/// The entries below the diagonal in each column of L.
fn column_counts(
    graph: &Lists,
    sequence: &[usize],
    parents: &[u32],
    stop: &dyn Fn() -> bool,
) -> Result<Vec<usize>, Refusal> {
    let (mut counts, mut seen) = (vec![0; sequence.len()], vec![NONE; sequence.len()]);
    let (mut total, mut asked) = (0, 0);
    for &j in sequence {
        seen[j] = j as u32;
        for mut i in graph.of(j).iter().map(|&i| i as usize) {
            while seen[i] != NONE && seen[i] != j as u32 {
                (seen[i], counts[i], total) = (j as u32, counts[i] + 1, total + 1);
                i = parents[i] as usize;
            }
        }
        if total > MAX_ENTRIES {
            return Err(Refusal::TooLarge);
        }
        if std::mem::replace(&mut asked, total >> 20) != asked && stop() {
            return Err(Refusal::Stopped);
        }
    }
    Ok(counts)
}

impl Tree {
    pub fn new(order: usize, entries: &[(u32, u32)], stop: &dyn Fn() -> bool) -> Result<Self, Refusal> {
        if order.max(entries.len()) > MAX_ENTRIES {
            return Err(Refusal::TooLarge);
        }
        let graph = adjacency(order, entries);
        let rows: Vec<usize> = graph.items.iter().map(|&i| i as usize).collect();
        let sequence = amd::order(order, &graph.starts, &rows, &amd::Control::default())
            .map_or_else(|_| (0..order).collect(), |found| found.0);
        let parents = parents(&graph, &sequence);
        let sequence = postorder(&sequence, &parents);
        let counts = column_counts(&graph, &sequence, &parents, stop)?;

        let (mut places, mut owners) = (vec![0; order], vec![NONE; order]);
        let mut spans: Vec<Range<usize>> = Vec::new();
        let mut zeros = 0;
        for (place, &j) in sequence.iter().enumerate() {
            let joined =
                spans.last_mut().filter(|_| parents[sequence[place - 1]] == j as u32).filter(|span| {
                    zeros += span.len() * (counts[j] + 1 - counts[sequence[place - 1]]);
                    zeros <= FREE_ZEROS.max(span.len() * (counts[j] + span.len() / 2) / ENTRIES_PER_ZERO)
                });
            if let Some(span) = joined {
                span.end += 1;
            } else {
                spans.push(place..place + 1);
                zeros = 0;
            }
            (places[j], owners[j]) = (place as u32, spans.len() as u32 - 1);
        }
        let owned =
            entries.iter().zip(0..).map(|(&(i, j), k)| (owners[i as usize].min(owners[j as usize]), k));
        let mut tree =
            Self { entries: Lists::grouped(spans.len(), &owned.collect::<Vec<_>>()), ..Self::default() };

        let (mut waiting, mut border, mut seen) = (Vec::<usize>::new(), Vec::new(), vec![NONE; order]);
        for (span, id) in spans.into_iter().zip(0..) {
            let mut reach = |rows: &[u32]| {
                let later = rows.iter().filter(|&&i| owners[i as usize] > id);
                let new = later.filter(|&&i| std::mem::replace(&mut seen[i as usize], id) != id);
                border.extend(new.map(|&i| places[i as usize]));
            };
            sequence[span.clone()].iter().for_each(|&j| reach(graph.of(j)));
            while let Some(child) = waiting.pop_if(|child| tree.nodes[*child].parent == id) {
                reach(&tree.indices[tree.nodes[child].indices.clone()]);
            }
            border.sort_unstable();
            for below in border.len()..border.len() + span.len() {
                tree.size += below;
                tree.operations += (below * (below + 1) / 2) as u64;
            }
            let parent = border.first().map_or(NONE, |&place| owners[sequence[place as usize]]);
            let start = tree.indices.len();
            tree.indices.extend(sequence[span.clone()].iter().map(|&j| j as u32));
            tree.indices.extend(border.drain(..).map(|place| sequence[place as usize] as u32));
            waiting.push(id as usize);
            tree.nodes.push(Node { indices: start..tree.indices.len(), width: span.len(), parent });
        }
        Ok(tree)
    }
}
