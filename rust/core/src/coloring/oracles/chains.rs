//! Co-comparability graphs, permutations and trapezoids: a color class is a chain of the order.

use super::network::{Copies, Layout, heights, multiplicities};
use super::paths::HeaviestPaths;
use crate::coloring::oracle::{ExactOracle, Patience, Subgraph};
use crate::error::Result;
use crate::graph::Diagram;

/// Items conflict if they are incomparable. Each color costs one search for a shortest path.
#[derive(Debug)]
pub struct Chains(pub Diagram);

impl Chains {
    fn paths(&self, subgraph: &Subgraph) -> HeaviestPaths {
        let mut layout = Layout::of_diagram(&self.0, subgraph, Copies::InParallel);
        let (mut entered, mut left) = (vec![false; layout.nodes], vec![false; layout.nodes]);
        for &(tail, head) in &layout.links {
            (left[tail as usize], entered[head as usize]) = (true, true);
        }
        let sink = layout.nodes as u32 - 1;
        layout.links.extend((1..sink).filter(|&node| !entered[node as usize]).map(|to| (0, to)));
        layout.links.extend((1..sink).filter(|&node| !left[node as usize]).map(|at| (at, sink)));
        HeaviestPaths::new(&layout, (0..subgraph.len()).map(|at| subgraph.weight(at)))
    }
}

impl ExactOracle for Chains {
    fn heaviest(&self, subgraph: &Subgraph, k: usize, patience: Patience) -> Result<Vec<u32>> {
        let mut paths = self.paths(subgraph);
        paths.add(k, patience)?;
        Ok(paths.into_classes())
    }

    fn gains(&self, subgraph: &Subgraph, patience: Patience) -> Result<Vec<u64>> {
        self.paths(subgraph).add(usize::MAX, patience)
    }

    fn work(&self, subgraph: &Subgraph) -> f64 {
        // The items of one height conflict, and the largest such clique is near the number of colors.
        let count = multiplicities(&self.0, subgraph);
        let height = heights(&self.0, |node| count[node].min(1));
        let of_height: Vec<u32> =
            subgraph.items.iter().map(|&item| height[item as usize]).collect();
        let unweighted = Subgraph { items: subgraph.items.clone(), weights: None };
        let colors = unweighted.class_weights(&of_height).into_iter().max().unwrap_or(0);
        20.0 * colors as f64 * (self.0.arc_count() + subgraph.len()) as f64
    }
}
