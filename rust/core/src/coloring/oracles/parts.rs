//! A graph whose components are of different classes.

use crate::coloring::oracle::{Cutoff, ExactOracle, Subgraph, UNCOLORED, ranks_by_weight};
use crate::error::Result;

/// Oracles for parts with no conflict between them. Their items are numbered one part after another.
#[derive(Default)]
pub struct Parts {
    /// Each with the end of its numbers.
    parts: Vec<(Box<dyn ExactOracle>, u32)>,
}

impl Parts {
    pub fn push(&mut self, oracle: Box<dyn ExactOracle>, items: usize) {
        let first = self.parts.last().map_or(0, |&(_, end)| end);
        self.parts.push((oracle, first + items as u32));
    }

    /// The only part if there is just one, which saves copying subgraphs.
    pub fn into_oracle(mut self) -> Box<dyn ExactOracle> {
        if self.parts.len() == 1 { self.parts.remove(0).0 } else { Box::new(self) }
    }

    /// The parts that have items in the subgraph, each with those, in its own numbers.
    fn split(&self, subgraph: &Subgraph) -> impl Iterator<Item = (&dyn ExactOracle, Subgraph)> {
        let (mut first, mut from) = (0, 0);
        self.parts.iter().filter_map(move |(oracle, end)| {
            let to = from + subgraph.items[from..].iter().take_while(|&item| item < end).count();
            let items = subgraph.items[from..to].iter().map(|item| item - first).collect();
            let weights = subgraph.weights.as_ref().map(|weights| weights[from..to].to_vec());
            (first, from) = (*end, to);
            let share = Subgraph::new(items, weights);
            (!share.is_empty()).then_some((&**oracle, share))
        })
    }
}

impl ExactOracle for Parts {
    fn heaviest(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
        let mut all = Vec::with_capacity(subgraph.len());
        for (oracle, share) in self.split(subgraph) {
            let classes = oracle.heaviest(&share, k.min(share.len()), cutoff)?;
            // Joining the heaviest classes with each other gives the least sum.
            let ranks = ranks_by_weight(&share.class_weights(&classes));
            all.extend(
                classes.iter().map(|&class| *ranks.get(class as usize).unwrap_or(&UNCOLORED)),
            );
        }
        Ok(all)
    }

    fn gains(&self, subgraph: &Subgraph, cutoff: Cutoff) -> Result<Vec<u64>> {
        let mut all = Vec::new();
        for (oracle, share) in self.split(subgraph) {
            let gains = oracle.gains(&share, cutoff)?;
            all.resize(all.len().max(gains.len()), 0);
            all.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += gain);
        }
        Ok(all)
    }

    fn work(&self, subgraph: &Subgraph) -> f64 {
        self.split(subgraph).map(|(oracle, share)| oracle.work(&share)).sum()
    }
}
