//! Interval graphs: a greedy sweep without weights, and a flow along the line with them.

mod best_fit;
mod first_fit;
mod levels;
mod marks;
mod weighted;

use std::borrow::Cow;

use rayon::prelude::*;

use crate::coloring::oracle::{Cutoff, ExactOracle, Split, Subgraph};
use crate::error::Result;
use crate::graph::{Intervals, Span};

/// Fewer items are not worth handing to another thread.
const PIECE: usize = 1 << 15;

/// Item `i` is the interval `by_end()[i]`.
#[derive(Debug)]
pub struct IntervalOracle {
    spans: Vec<Span>,
    /// For each item, how many items end by its start.
    cleared: Vec<u32>,
    depth: usize,
}

impl IntervalOracle {
    pub fn new(intervals: &Intervals) -> Self {
        let spans: Vec<Span> = intervals
            .by_end()
            .par_iter()
            .with_min_len(PIECE)
            .map(|&item| intervals.span(item))
            .collect();
        // Some interval ends at every point, so this leaves no gaps.
        let mut ended = vec![0; intervals.points() + 1];
        for (span, count) in spans.iter().zip(1..) {
            ended[span.end as usize] = count;
        }
        let cleared =
            spans.par_iter().with_min_len(PIECE).map(|span| ended[span.start as usize]).collect();
        Self { spans, cleared, depth: intervals.depth() }
    }

    /// The items that overlap no other, rising.
    pub fn isolated(&self) -> Vec<u32> {
        let mut isolated = Vec::new();
        let mut least_cleared = u32::MAX;
        for (item, &cleared) in self.cleared.iter().enumerate().rev() {
            if least_cleared > item as u32 && cleared == item as u32 {
                isolated.push(cleared);
            }
            least_cleared = least_cleared.min(cleared);
        }
        isolated.reverse();
        isolated
    }

    /// The classes of Nicoloso, Sarrafzadeh and Song (section 2.4.2): one for the first level, and
    /// two for each other. Weights play no part.
    pub fn nicoloso(&self, subgraph: &Subgraph, cutoff: Cutoff) -> Result<Vec<u32>> {
        let spans = self.spans_of(subgraph);
        let levels = levels::levels(&spans, self.depth, cutoff)?;
        // The two tracks of each level, which is never more than two deep.
        let mut ends = vec![[0; 2]; self.depth];
        let assign = |(span, level): (&Span, u32)| {
            let [first, second] = ends[level as usize];
            let is_second = first > span.start || (first < second && second <= span.start);
            let track = usize::from(is_second);
            assert!(ends[level as usize][track] <= span.start, "a level is 2-colorable");
            ends[level as usize][track] = span.end;
            2 * level + track as u32
        };
        Ok(spans.iter().zip(levels).map(assign).collect())
    }

    fn best_fit(&self, Subgraph { items, notes, .. }: &Subgraph, k: usize) -> Split {
        let afresh = || best_fit::cleared_within(items, &self.cleared);
        best_fit::best_fit(items, &notes.as_deref().map_or_else(afresh, Cow::from), k)
    }

    fn spans_of(&self, subgraph: &Subgraph) -> Vec<Span> {
        subgraph.items.iter().map(|&item| self.spans[item as usize]).collect()
    }
}

impl ExactOracle for IntervalOracle {
    fn heaviest(&self, subgraph: &Subgraph, k: usize, cutoff: Cutoff) -> Result<Vec<u32>> {
        match &subgraph.weights {
            None => Ok(self.best_fit(subgraph, k).classes(subgraph)),
            Some(weights) => weighted::heaviest(&self.spans_of(subgraph), weights, k, cutoff),
        }
    }

    fn gains(&self, subgraph: &Subgraph, cutoff: Cutoff) -> Result<Vec<u64>> {
        let spans = self.spans_of(subgraph);
        match &subgraph.weights {
            None => Ok(subgraph.class_weights(&levels::levels(&spans, self.depth, cutoff)?)),
            Some(weights) => weighted::gains(&spans, weights, cutoff),
        }
    }

    fn work(&self, subgraph: &Subgraph) -> f64 {
        let per_item = match subgraph.weights {
            None => 10,
            Some(_) => 40 * weighted::depth(&self.spans_of(subgraph)),
        };
        subgraph.len() as f64 * per_item as f64
    }

    fn heaviest_split(&self, subgraph: &Subgraph, k: usize) -> Option<Split> {
        subgraph.weights.is_none().then(|| self.best_fit(subgraph, k))
    }

    fn independent_sets(&self, subgraph: &Subgraph) -> Option<Vec<u32>> {
        subgraph.weights.is_none().then(|| first_fit::first_fit(&self.spans_of(subgraph)))
    }
}
