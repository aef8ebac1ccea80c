//! Co-comparability graphs, permutations and trapezoids: a color class is a chain of the order.

use super::network::{Copies, Layout, heights, multiplicities};
use super::paths::HeaviestPaths;
use crate::coloring::oracle::{Cutoff, ExactOracle, Subgraph};
use crate::error::Result;
use crate::graph::Diagram;

/// Items conflict if they are incomparable. Each color costs one search for a shortest path.
#[derive(Debug)]
pub struct Chains(pub Diagram);

impl Chains {
    fn paths(&self, subgraph: &Subgraph) -> HeaviestPaths {
        let mut layout = Layout::of_diagram(&self.0, subgraph, Copies::InParallel);
        let sink = layout.nodes as u32 - 1;
        // The source counts as one, so that the sink is reached even without items.
        let mut is_top = vec![true; layout.nodes];
        layout.links.iter().for_each(|&(tail, _)| is_top[tail as usize] = false);
        // A path may begin at any item, which keeps the branches of the search small.
        let mut entries: Vec<_> = layout.items.iter().map(|&(entry, _)| (0, entry)).collect();
        entries.dedup();
        layout.links.splice(0..0, entries);
        layout.links.extend((0..sink).filter(|&node| is_top[node as usize]).map(|at| (at, sink)));
        HeaviestPaths::new(&layout, (0..subgraph.len()).map(|at| subgraph.weight(at)))
    }
}

impl ExactOracle for Chains {
    fn heaviest(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
        let mut paths = self.paths(subgraph);
        paths.add(k, cutoff)?;
        Ok(paths.into_classes())
    }

    fn gains(&self, subgraph: &Subgraph, cutoff: Cutoff) -> Result<Vec<u64>> {
        self.paths(subgraph).add(usize::MAX, cutoff)
    }

    fn work(&self, subgraph: &Subgraph) -> f64 {
        // The items of one height conflict, and the largest such clique is near the number of colors.
        let count = multiplicities(&self.0, subgraph);
        let height = heights(&self.0, |node| count[node].min(1));
        let of_height: Vec<u32> =
            subgraph.items.iter().map(|&item| height[item as usize]).collect();
        let unweighted = Subgraph::new(subgraph.items.clone(), None);
        let colors = unweighted.class_weights(&of_height).into_iter().max().unwrap_or(0);
        // With more colors than a chain is long, each path repairs only its share of the network.
        let longest = of_height.iter().max().map_or(0, |&top| u64::from(top) + 1);
        let searches = colors.min(longest) as f64;
        let arcs = (self.0.arc_count() + subgraph.len()) as f64;
        80.0 * searches * arcs + 2.0 * colors as f64 * subgraph.len() as f64
    }
}
