//! The independent set of most value, by branch and bound.
//!
//! The bound covers the vertices with cliques. Each clique has a share, and the shares of a vertex's
//! cliques add up to its value. An independent set meets a clique once at most, so it is worth no
//! more than all shares together.

use super::meter::Meter;
use super::sets::Set;

pub struct IndependentSets<const W: usize> {
    pub neighbors: Vec<Set<W>>,
    /// Not negative for the vertices that are searched.
    pub values: Vec<i64>,
    /// What the cliques so far have left of each value.
    uncovered: Vec<i64>,
    clique: Vec<usize>,
    /// Vertices to branch on, each with a bound for itself and those that were covered before it.
    branches: Vec<(usize, i64)>,
}

/// A set, and its value.
pub type Valued<const W: usize> = (Set<W>, i64);

impl<const W: usize> IndependentSets<W> {
    /// Every vertex starts with the value 1.
    pub fn new(neighbors: Vec<Set<W>>) -> Self {
        let count = neighbors.len();
        let (values, uncovered, clique) = (vec![1; count], vec![0; count], vec![0; count]);
        Self { neighbors, values, uncovered, clique, branches: Vec::new() }
    }

    /// The best set among the `open` vertices, or `floor` if none is worth more.
    pub fn best(
        &mut self,
        open: Set<W>,
        mut floor: Valued<W>,
        meter: &mut Meter,
    ) -> Option<Valued<W>> {
        self.branches.clear();
        self.extend((Set::EMPTY, 0), open, &mut floor, meter)?;
        Some(floor)
    }

    /// No set among the `open` vertices is worth more.
    pub fn bound(&mut self, open: Set<W>, meter: &mut Meter) -> Option<i64> {
        self.cover(open, i64::MAX, meter)
    }

    fn extend(
        &mut self,
        (set, value): Valued<W>,
        mut open: Set<W>,
        best: &mut Valued<W>,
        meter: &mut Meter,
    ) -> Option<()> {
        if value > best.1 {
            *best = (set, value);
        }
        let first = self.branches.len();
        self.cover(open, best.1 - value, meter)?;
        for at in (first..self.branches.len()).rev() {
            let (vertex, bound) = self.branches[at];
            if value + bound <= best.1 {
                break;
            }
            open.remove(vertex);
            let larger = (set.with(vertex), value + self.values[vertex]);
            self.extend(larger, open - self.neighbors[vertex], best, meter)?;
        }
        self.branches.truncate(first);
        Some(())
    }

    /// Returns all shares together. Notes as branches the vertices that take them above `slack`.
    #[inline]
    fn cover(&mut self, mut open: Set<W>, slack: i64, meter: &mut Meter) -> Option<i64> {
        open.members().for_each(|vertex| self.uncovered[vertex] = self.values[vertex]);
        let (mut total, mut visits) = (0, 0);
        while !open.is_empty() {
            let (mut candidates, mut size, mut share) = (open, 0, i64::MAX);
            while let Some(vertex) = candidates.first() {
                candidates = candidates & self.neighbors[vertex];
                share = share.min(self.uncovered[vertex]);
                self.clique[size] = vertex;
                size += 1;
            }
            total += share;
            for &vertex in &self.clique[..size] {
                self.uncovered[vertex] -= share;
                if self.uncovered[vertex] == 0 {
                    open.remove(vertex);
                    if total > slack {
                        self.branches.push((vertex, total));
                    }
                }
            }
            visits += size + 1;
        }
        meter.spend(30 + visits * (9 + W / 2))?;
        Some(total)
    }
}
