//! Conflict structures: explicit graphs, and the shapes that stand for one.

mod adjacency;
mod intervals;
mod sorting;
mod stabbing;
mod trapezoids;

pub use adjacency::Graph;
pub use intervals::{Intervals, Span};
pub use trapezoids::Trapezoids;

/// Who conflicts with whom, in the form that the user gave. Items are `0..len()`.
#[derive(Debug)]
pub enum Conflicts {
    Graph(Graph),
    Intervals(Intervals),
    /// Permutations too: their trapezoids are segments between two lines.
    Trapezoids(Trapezoids),
}

impl Conflicts {
    pub fn len(&self) -> usize {
        match self {
            Self::Graph(graph) => graph.len(),
            Self::Intervals(intervals) => intervals.len(),
            Self::Trapezoids(trapezoids) => trapezoids.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// No item conflicts with itself.
    #[inline]
    pub fn conflict(&self, u: u32, v: u32) -> bool {
        match self {
            Self::Graph(graph) => graph.has_edge(u, v),
            Self::Intervals(intervals) => intervals.conflict(u, v),
            Self::Trapezoids(trapezoids) => trapezoids.conflict(u, v),
        }
    }

    /// Visits each neighbor once, in a fixed order. The time is linear in their number, except for
    /// trapezoids, where it is linear in `len()`.
    #[inline]
    pub fn for_each_neighbor(&self, item: u32, visit: impl FnMut(u32)) {
        match self {
            Self::Graph(graph) => graph.neighbors(item).iter().copied().for_each(visit),
            Self::Intervals(intervals) => intervals.for_each_neighbor(item, visit),
            Self::Trapezoids(trapezoids) => trapezoids.for_each_neighbor(item, visit),
        }
    }
}
