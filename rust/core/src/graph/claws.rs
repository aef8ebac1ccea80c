//! The paper's k for a conflict graph: the largest independent set among the neighbors of a vertex.

use std::cmp::Reverse;

use crate::control::Control;
use crate::error::Result;
use crate::graph::{Conflicts, Intervals};

/// The most vertices in one adjacency matrix, which then takes 8 MB.
const MATRIX_LIMIT: usize = 8192;
/// Steps for building matrices of neighborhoods. After them, a degree stands in for a claw.
const BUILD_BUDGET: usize = 1_000_000_000;
/// Steps of search in all, besides what each vertex brings. After them, a clique cover stands in.
const SEARCH_BUDGET: usize = 50_000_000;
/// Each vertex may search for as long as this many clique covers of its neighbors take.
const COVERS_PER_VERTEX: usize = 4;

/// At least 1, and exact unless the fixed amount of work runs out: then it is an upper bound.
pub fn largest_claw(conflicts: &Conflicts, control: &Control) -> Result<usize> {
    if let Conflicts::Intervals(intervals) = conflicts {
        return Ok(largest_interval_claw(intervals));
    }
    let mut vertices: Vec<u32> = (0..conflicts.len() as u32).collect();
    let mut position = vec![u32::MAX; vertices.len()];
    let whole = (vertices.len() <= MATRIX_LIMIT)
        .then(|| Matrix::induced(conflicts, &vertices, &mut position, &mut 0));
    if let Conflicts::Graph(graph) = conflicts {
        // A large claw found early rules out every vertex of lower degree.
        vertices.sort_by_key(|&vertex| Reverse(graph.degree(vertex)));
    }

    let mut search = Search { best: 1, budget: SEARCH_BUDGET };
    let (mut neighbors, mut built) = (Vec::new(), 0);
    for vertex in vertices {
        control.checkpoint()?;
        neighbors.clear();
        conflicts.for_each_neighbor(vertex, |other| neighbors.push(other));
        if neighbors.len() <= search.best {
            continue;
        }
        if let Some(matrix) = &whole {
            search.bound(matrix, matrix.row(vertex as usize));
        } else if neighbors.len() <= MATRIX_LIMIT && built < BUILD_BUDGET {
            let matrix = Matrix::induced(conflicts, &neighbors, &mut position, &mut built);
            let mut all = vec![0; matrix.words];
            (0..neighbors.len()).for_each(|at| all[at / 64] |= 1 << (at % 64));
            search.bound(&matrix, &all);
        } else {
            search.best = neighbors.len();
        }
    }
    Ok(search.best)
}

/// Greedy by right end. At every point some interval starts and some interval ends, so the first
/// pick ends right after the span's first point, and there is another while a point is left.
fn largest_interval_claw(intervals: &Intervals) -> usize {
    let mut first_end_from = vec![u32::MAX; intervals.points() + 1];
    for span in intervals.spans() {
        let end = &mut first_end_from[span.start as usize];
        *end = span.end.min(*end);
    }
    for point in (0..intervals.points()).rev() {
        first_end_from[point] = first_end_from[point].min(first_end_from[point + 1]);
    }
    let claws = intervals.spans().iter().map(|span| {
        let next = |&end: &u32| (end < span.end).then(|| first_end_from[end as usize]);
        std::iter::successors(Some(span.start + 1), next).count()
    });
    claws.max().unwrap_or(1)
}

/// An adjacency matrix of bits.
struct Matrix {
    words: usize,
    bits: Vec<u64>,
}

impl Matrix {
    /// `position` is scratch space, all `u32::MAX` before and after. Adds the work done to `steps`.
    fn induced(
        conflicts: &Conflicts,
        vertices: &[u32],
        position: &mut [u32],
        steps: &mut usize,
    ) -> Self {
        let words = vertices.len().div_ceil(64).max(1);
        let mut bits = vec![0; words * vertices.len()];
        vertices.iter().zip(0..).for_each(|(&vertex, at)| position[vertex as usize] = at);
        for (&vertex, row) in vertices.iter().zip(bits.chunks_mut(words)) {
            let mut join = |&other: &u32| {
                let at = position[other as usize];
                if at != u32::MAX {
                    row[at as usize / 64] |= 1 << (at % 64);
                }
            };
            match conflicts {
                Conflicts::Graph(graph) if graph.degree(vertex) <= 16 * vertices.len() => {
                    *steps += graph.degree(vertex);
                    graph.neighbors(vertex).iter().for_each(join);
                }
                _ => {
                    *steps += 4 * vertices.len();
                    let others =
                        vertices.iter().filter(|&&other| conflicts.conflict(vertex, other));
                    others.for_each(&mut join);
                }
            }
        }
        for &vertex in vertices {
            position[vertex as usize] = u32::MAX;
        }
        Self { words, bits }
    }

    fn row(&self, vertex: usize) -> &[u64] {
        &self.bits[vertex * self.words..][..self.words]
    }

    /// Splits `set` greedily into cliques. Each vertex comes with its clique's number, from 1.
    fn clique_cover(&self, set: &[u64]) -> Vec<(usize, usize)> {
        let (mut uncovered, mut joinable) = (set.to_vec(), set.to_vec());
        let (mut cover, mut clique) = (Vec::new(), 0);
        while uncovered.iter().any(|&word| word != 0) {
            clique += 1;
            joinable.copy_from_slice(&uncovered);
            for word in 0..self.words {
                while joinable[word] != 0 {
                    let vertex = 64 * word + joinable[word].trailing_zeros() as usize;
                    uncovered[word] &= !(1 << (vertex % 64));
                    let row = &self.row(vertex)[word..];
                    joinable[word..].iter_mut().zip(row).for_each(|(bits, row)| *bits &= row);
                    cover.push((vertex, clique));
                }
            }
        }
        cover
    }
}

/// Branch and bound: an independent set has at most one vertex in each clique of a cover.
struct Search {
    best: usize,
    budget: usize,
}

impl Search {
    /// Raises `best` to at least the size of the largest independent set within `set`.
    fn bound(&mut self, matrix: &Matrix, set: &[u64]) {
        let cover = matrix.clique_cover(set);
        let cliques = cover.last().map_or(0, |&(_, clique)| clique);
        if cliques > self.best {
            self.budget += COVERS_PER_VERTEX * cover.len() * matrix.words;
            if self.extend(matrix, set.to_vec(), 0).is_none() {
                self.best = cliques;
            }
        }
    }

    /// Adds `candidates` to an independent set of `size`. `None` if the budget ran out.
    fn extend(&mut self, matrix: &Matrix, mut candidates: Vec<u64>, size: usize) -> Option<()> {
        self.best = self.best.max(size);
        let cover = matrix.clique_cover(&candidates);
        self.budget = self.budget.checked_sub((cover.len() + 1) * matrix.words)?;
        for &(vertex, clique) in cover.iter().rev() {
            if size + clique <= self.best {
                break;
            }
            candidates[vertex / 64] &= !(1 << (vertex % 64));
            let apart = candidates.iter().zip(matrix.row(vertex)).map(|(bits, row)| bits & !row);
            self.extend(matrix, apart.collect(), size + 1)?;
        }
        Some(())
    }
}
