//! The components that are solved before the search: trees, and the small ones.

use super::trees::color_trees;
use crate::coloring::search::goal::Goal;
use crate::coloring::search::proof::{Meter, STEPS_PER_SECOND, solve_small};
use crate::graph::{Components, Graph};
use crate::lists::in_order;

/// Up to so many vertices, the exact search needs no good coloring to start from.
const MAX_VERTICES: usize = 40;
/// Up to so many, it takes no longer than the local search would, and is not counted.
const MAX_UNCOUNTED: usize = 8;
/// The steps for one component. Without a time limit they are for all together, and fewer on a
/// large graph.
const STEPS: u64 = 150_000_000;
const STEPS_IF_LARGE: u64 = 60_000_000;
const SHARE_OF_TIME: f64 = 0.5;

/// Colors those components optimally. Returns the other vertices in rising order, and a bound for them.
pub fn solve_easy_components(graph: &Graph, goal: &Goal, colors: &mut [u32]) -> (Vec<u32>, u128) {
    let components = Components::of(graph);
    let (mut roots, mut small, mut rest) = (Vec::new(), Vec::new(), Vec::new());
    for members in components.members().iter() {
        if members.iter().map(|&vertex| graph.degree(vertex)).sum::<usize>() < 2 * members.len() {
            roots.push(members[0]);
        } else if members.len() <= MAX_VERTICES {
            small.push(members);
        } else {
            rest.extend(members);
        }
    }
    color_trees(graph, goal.weights, &roots, colors);

    let steps = match goal.control.remaining() {
        Some(seconds) => STEPS.max((SHARE_OF_TIME * seconds * STEPS_PER_SECOND) as u64),
        None if graph.len() > super::MAX_SMALL => STEPS_IF_LARGE,
        None => STEPS,
    };
    let [mut counted, mut uncounted] =
        [steps, u64::MAX].map(|steps| Meter::new(steps, goal.control));
    // What the stopped searches have proved beyond a first color for everyone.
    let mut excess = 0;
    small.sort_by_key(|members| members.len());
    for members in small {
        let meter = if members.len() <= MAX_UNCOUNTED { &mut uncounted } else { &mut counted };
        if meter.spend(300 * members.len()).is_none() {
            rest.extend(members);
            continue;
        }
        let (part, weights) =
            (components.subgraph(graph, members), in_order(goal.weights, members));
        let least = u128::from(weights.iter().sum::<u64>());
        let (found, bound) = meter
            .lend(STEPS, |meter| solve_small(&part, weights, in_order(colors, members), meter));
        members
            .iter()
            .zip(found.colors)
            .for_each(|(&vertex, color)| colors[vertex as usize] = color);
        if bound < found.cost {
            excess += bound - least;
            rest.extend(members);
        }
    }
    rest.sort_unstable();
    let least: u64 = rest.iter().map(|&vertex| goal.weights[vertex as usize]).sum();
    (rest, u128::from(least) + excess)
}
