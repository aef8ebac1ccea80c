//! ACS as a step of other solvers, which take it only if it is not too much work.

use std::sync::Arc;

use super::acs::Acs;
use super::alphas::{Alphas, BEST_Q};
use super::oracle::{Cutoff, Subgraph};
use super::published::{Answer, Instance};
use super::recognition::{Class, Classified};
use crate::control::Control;
use crate::error::Result;
use crate::graph::{Conflicts, Intervals};
use crate::lists::Lists;
use crate::weights::Weights;

/// A step takes about a nanosecond.
const STEPS_PER_SECOND: f64 = 1e9;
/// The most work that is done when there is no time limit to go by.
const FIXED_STEPS: f64 = 8e9;
/// The work for a grid of 1 and of 16, as multiples of the work for the lower bound.
const SMALL_GRID_WORK: f64 = 4.0;
const FULL_GRID_WORK: f64 = 40.0;
const MOST_COPIES: u128 = 2_000_000;

/// What the paper offers a search to start from.
#[derive(Debug)]
pub struct Start {
    /// The classes found, for people to read.
    pub class: String,
    /// The intervals of a bare graph, if all of it is an interval graph.
    pub intervals: Option<Intervals>,
    /// The better of ACS and MaxIS, unless they are too much work.
    pub answer: Option<Answer>,
}

/// `None` if the graph is in no class. With a time limit, it takes at most a `share` of what is left.
pub fn best_published(
    conflicts: &Conflicts,
    weights: &Weights,
    share: f64,
    control: &Control,
) -> Result<Option<Start>> {
    let Some(classified) = Classified::of(conflicts, &Class::ALL, control)? else {
        return Ok(None);
    };
    let instance = Instance::new(&classified, weights);
    let seconds = control.time_left().map(|seconds| share * seconds);
    let budget = control.affordable(FIXED_STEPS, share * STEPS_PER_SECOND);
    let cutoff = Cutoff::lasting(seconds, control);
    let answer = grid_within(budget, instance.work())
        .and_then(|alphas| instance.acs_or_max_is(BEST_Q, &alphas, cutoff).ok());
    if answer.is_none() {
        control.checkpoint()?;
    }
    Ok(Some(Start { class: classified.name, intervals: classified.recovered, answer }))
}

/// The full grid is a few percent better and proves no more, so it needs a budget to spare.
fn grid_within(budget: f64, work: f64) -> Option<Alphas> {
    let size = if FULL_GRID_WORK * work <= budget { 16 } else { 1 };
    (SMALL_GRID_WORK * work <= budget).then_some(Alphas::Grid(size))
}

/// ACS for Corollary 2.4, within [`super::ACS_RATIO`]: item `j` becomes a clique of `copies[j]` items,
/// each of its weight. Returns the colors of each one's copies, rising from 0.
///
/// `None` unless each component is an interval, comparability or co-comparability graph, or if it is
/// too much work.
pub fn color_copies(
    conflicts: &Conflicts,
    copies: &[u64],
    weights: &Weights,
    control: &Control,
) -> Result<Option<Lists>> {
    const CLOSED_UNDER_COPIES: [Class; 4] =
        [Class::Interval, Class::Bipartite, Class::Comparability, Class::CoComparability];
    if copies.iter().copied().map(u128::from).sum::<u128>() > MOST_COPIES {
        return Ok(None);
    }
    let Some(classified) = Classified::of(conflicts, &CLOSED_UNDER_COPIES, control)? else {
        return Ok(None);
    };
    let graph = Arc::new(with_copies(&classified.items, copies, weights.units()));
    let (oracle, cutoff) = (&*classified.oracle, Cutoff::unlimited(control));
    let Some(alphas) = grid_within(FIXED_STEPS, oracle.work(&graph)) else { return Ok(None) };

    let acs = Acs::new(oracle, Arc::clone(&graph), BEST_Q, cutoff);
    let (gains, ()) =
        rayon::join(|| oracle.gains(&graph, cutoff), || acs.run_in_parallel(&alphas.fixed()));
    acs.run_in_parallel(&alphas.derived(BEST_Q, &gains?, cutoff)?);
    control.checkpoint()?;
    let mut colors = Vec::with_capacity(graph.len());
    let (run, _) = acs.into_best()?;
    run.for_each_color(|number, color| colors.push((classified.items[number as usize], color)));
    colors.sort_unstable();
    Ok(Some(Lists::group(copies.len(), colors.iter().copied())))
}

fn with_copies(items: &[u32], copies: &[u64], units: &[u64]) -> Subgraph {
    let amounts =
        copies.iter().zip(units).map(|(&count, &unit)| u128::from(count) * u128::from(unit));
    // An oracle takes weights that add up to less than 2^60.
    let excess_bits = (amounts.sum::<u128>() >> 59).checked_ilog2().map_or(0, |bits| bits + 1);
    let repeated = items.iter().zip(0..).flat_map(|(&item, number)| {
        let copy = (number, units[item as usize] >> excess_bits);
        std::iter::repeat_n(copy, copies[item as usize] as usize)
    });
    let (items, weights) = repeated.unzip();
    Subgraph::new(items, Some(weights))
}
