//! Conflict structures: explicit graphs, and the shapes that stand for one.

mod adjacency;
mod claws;
mod components;
mod diagram;
mod dimacs;
mod dominance;
mod elimination;
mod intervals;
mod orientation;
mod partition;
mod recovery;
mod side_by_side;
mod stabbing;
mod trapezoids;

pub use adjacency::Graph;
pub use claws::largest_claw;
pub use components::Components;
pub use diagram::Diagram;
pub use dimacs::EdgeLines;
pub use elimination::Elimination;
pub use intervals::{Intervals, Span};
pub use orientation::{Comparable, linear_extension};
pub use recovery::recover_intervals;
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

    /// Two conflicting items of one color, if there are any. Colors are below `len()`.
    pub fn clash(&self, colors: &[u32]) -> Option<(u32, u32)> {
        match self {
            Self::Graph(graph) => {
                graph.edges().find(|&(u, v)| colors[u as usize] == colors[v as usize])
            }
            Self::Intervals(intervals) => intervals.clash(colors),
            Self::Trapezoids(trapezoids) => trapezoids.clash(colors),
        }
    }

    /// How many items [`Self::for_each_neighbor`] looks at, for an item of this degree.
    pub fn items_scanned(&self, degree: usize) -> usize {
        if matches!(self, Self::Trapezoids(_)) { self.len() } else { degree }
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

/// Where each item stands in an `order` of all items.
fn positions(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    for (&item, at) in order.iter().zip(0..) {
        position[item as usize] = at;
    }
    position
}
