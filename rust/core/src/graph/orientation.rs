//! Transitive orientation of a graph, or of its complement, by partition refinement.
//!
//! The method is that of Habib, McConnell, Paul and Viennot (2000). It does not notice when there is
//! no such orientation, so its answer must be verified.

use super::Graph;
use super::partition::{Partition, Split};
use crate::control::Control;
use crate::error::Result;

/// Which pairs of vertices a partial order should compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparable {
    Neighbors,
    NonNeighbors,
}

/// An order of the vertices such that directing the `comparable` pairs forward is transitive, if any
/// order is. Time O(n + m log n); the complement is never built.
pub fn linear_extension(
    graph: &Graph,
    comparable: Comparable,
    control: &Control,
) -> Result<Vec<u32>> {
    // If x < y, and z is comparable to y but not to x, then z < y. So among the vertices on one side
    // of x, those that are incomparable to x go nearer to it.
    let neighbors_nearer = comparable == Comparable::NonNeighbors;
    let mut refinement = Refinement::new(graph, neighbors_nearer);
    // When nothing more is forced, each part is a module, which can be oriented on its own. The last
    // of its vertices in a lexicographic search is a source of some orientation of it.
    for &source in lexicographic_search(graph, neighbors_nearer).iter().rev() {
        let Refinement { partition, pending, .. } = &mut refinement;
        partition.refine(&[source], true, |split| pending.push(split));
        while let Some(split) = refinement.pending.pop() {
            control.checkpoint()?;
            refinement.propagate(split);
        }
    }
    Ok(refinement.partition.into_items())
}

/// Lexicographic breadth-first search of the graph if `neighbors_first`, else of its complement.
fn lexicographic_search(graph: &Graph, neighbors_first: bool) -> Vec<u32> {
    let mut partition = Partition::new(graph.len());
    let mut unvisited = Vec::new();
    for position in graph.vertices() {
        let vertex = partition.items()[position as usize];
        partition.refine(&[vertex], true, |_| {});
        unvisited.clear();
        partition.select(graph.neighbors(vertex), position, graph.len() as u32, &mut unvisited);
        partition.refine(&unvisited, neighbors_first, |_| {});
    }
    partition.into_items()
}

const END: usize = usize::MAX;

struct Refinement<'a> {
    graph: &'a Graph,
    neighbors_nearer: bool,
    partition: Partition,
    /// Splits whose two sides have not refined each other yet.
    pending: Vec<Split>,
    smaller_side: Vec<u32>,
    chosen: Vec<u32>,
    /// The vertices of the larger side that have neighbors in the smaller, and linked lists of those.
    pivots: Vec<u32>,
    first_link: Vec<usize>,
    links: Vec<(u32, usize)>,
}

impl<'a> Refinement<'a> {
    fn new(graph: &'a Graph, neighbors_nearer: bool) -> Self {
        Self {
            graph,
            neighbors_nearer,
            partition: Partition::new(graph.len()),
            pending: Vec::new(),
            smaller_side: Vec::new(),
            chosen: Vec::new(),
            pivots: Vec::new(),
            first_link: vec![END; graph.len()],
            links: Vec::new(),
        }
    }

    /// Refines each side of a split by the vertices of the other. Only the smaller side's edges are
    /// read, which happens to a vertex at most log n times.
    fn propagate(&mut self, Split { start, middle, end }: Split) {
        let left_is_smaller = middle - start <= end - middle;
        let (smaller, larger) = if left_is_smaller {
            (start..middle, middle..end)
        } else {
            (middle..end, start..middle)
        };
        let neighbors_first = left_is_smaller == self.neighbors_nearer;
        self.smaller_side.clear();
        self.smaller_side
            .extend(&self.partition.items()[smaller.start as usize..smaller.end as usize]);

        for &vertex in &self.smaller_side {
            self.chosen.clear();
            let neighbors = self.graph.neighbors(vertex);
            self.partition.select(neighbors, larger.start, larger.end, &mut self.chosen);
            self.partition.refine(&self.chosen, neighbors_first, |split| self.pending.push(split));
            if self.partition.is_alone(vertex) {
                continue;
            }
            for &pivot in &self.chosen {
                let next =
                    std::mem::replace(&mut self.first_link[pivot as usize], self.links.len());
                if next == END {
                    self.pivots.push(pivot);
                }
                self.links.push((vertex, next));
            }
        }
        for pivot in self.pivots.drain(..) {
            self.chosen.clear();
            let mut link = std::mem::replace(&mut self.first_link[pivot as usize], END);
            while let Some(&(vertex, next)) = self.links.get(link) {
                self.chosen.push(vertex);
                link = next;
            }
            self.partition.refine(&self.chosen, !neighbors_first, |split| self.pending.push(split));
        }
        self.links.clear();
    }
}
