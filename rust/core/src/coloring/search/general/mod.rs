//! The search on any graph. Trees and tiny components are solved exactly, and the rest together.

mod bits;
mod cliques;
mod ejection;
mod exact;
mod extraction;
mod fusion;
mod greedy;
mod penalty;
mod portfolio;
mod walk;

pub use exact::MAX_TINY;
pub use greedy::first_fit;

use super::goal::{Costed, Goal, color_count};
use crate::graph::{Components, Graph};

/// Up to so many vertices, each thread searches on its own. Beyond, all share one annealing.
const MAX_SMALL: usize = 4096;
/// A larger graph counts as small if its adjacency matrix is about the size of its lists.
const MAX_BITS_PER_EDGE: usize = 128;
/// The most steps for all tiny components together.
const MAX_EXACT_STEPS: usize = 1 << 28;
/// Work is counted in arcs read, more or less. This is a first guess at what a thread does.
const WORK_PER_SECOND: f64 = 5e8;
/// Without a time limit, a large graph gets about so much work, and at least a few sweeps.
const UNTIMED_WORK: usize = 240_000_000;
const MIN_SWEEPS: usize = 4;
/// The first temperature on a large graph, if there is time for so many sweeps to cool from it.
const HEAT: f32 = 1.2;
const SWEEPS_TO_COOL: usize = 40;

/// Returns a coloring that is no worse than `colors`, and a lower bound.
pub fn improve(graph: &Graph, mut colors: Vec<u32>, goal: &Goal) -> (Costed, u128) {
    let rest = solve_easy_components(graph, goal, &mut colors);
    let weights: Vec<u64> = rest.iter().map(|&vertex| goal.weights[vertex as usize]).collect();
    let start: Vec<u32> = rest.iter().map(|&vertex| colors[vertex as usize]).collect();
    let solved = goal.cost(&colors) - Goal { weights: &weights, ..*goal }.cost(&start);
    let mut lower_bound = solved;
    if !rest.is_empty() {
        let goal = Goal {
            weights: &weights,
            control: goal.control,
            lower_bound: goal.lower_bound.saturating_sub(solved),
            report: &|cost, bound| (goal.report)(solved + cost, solved + bound),
        };
        let part = (rest.len() < graph.len()).then(|| subgraph(graph, &rest));
        let (found, bound) = search(part.as_ref().unwrap_or(graph), goal.ranked(start), &goal);
        rest.iter().zip(found.colors).for_each(|(&vertex, color)| colors[vertex as usize] = color);
        lower_bound += bound;
    }
    (goal.ranked(greedy::settle_weightless(graph, goal, colors)), lower_bound)
}

/// An optimal coloring of a graph without cycles.
pub fn color_forest(graph: &Graph, components: &Components, goal: &Goal) -> Costed {
    let roots: Vec<u32> = components.members().iter().map(|members| members[0]).collect();
    let mut colors = vec![0; graph.len()];
    exact::color_trees(graph, goal.weights, &roots, &mut colors);
    goal.ranked(colors)
}

/// Colors trees and tiny components optimally, and returns the other vertices in rising order.
fn solve_easy_components(graph: &Graph, goal: &Goal, colors: &mut [u32]) -> Vec<u32> {
    let (mut roots, mut rest, mut steps) = (Vec::new(), Vec::new(), 0);
    for members in Components::of(graph).members().iter() {
        if members.iter().map(|&vertex| graph.degree(vertex)).sum::<usize>() < 2 * members.len() {
            roots.push(members[0]);
        } else if members.len() <= MAX_TINY
            && steps < MAX_EXACT_STEPS
            && !goal.control.should_stop()
        {
            steps += 3_usize.pow(members.len() as u32);
            exact::color_tiny(graph, goal.weights, members, colors);
        } else {
            rest.extend(members);
        }
    }
    exact::color_trees(graph, goal.weights, &roots, colors);
    rest.sort_unstable();
    rest
}

/// The graph of some whole components.
fn subgraph(graph: &Graph, members: &[u32]) -> Graph {
    let mut rank = vec![0; graph.len()];
    members.iter().zip(0..).for_each(|(&vertex, at)| rank[vertex as usize] = at);
    graph.component(members, &rank)
}

fn search(graph: &Graph, start: Costed, goal: &Goal) -> (Costed, u128) {
    let sweep = sweep_work(graph, color_count(&start.colors));
    let work =
        goal.control.remaining().map_or(UNTIMED_WORK, |left| (left * WORK_PER_SECOND) as usize);
    let (peeled, bound) = rayon::join(
        || goal.ranked(greedy::peel(graph, goal, work / 4)),
        || {
            let sweeps = (work / sweep / 12).clamp(1, 32);
            cliques::greedy_bound(graph, goal, sweeps, &mut goal.control.rng(0))
        },
    );
    let goal = &Goal { lower_bound: goal.lower_bound.max(bound), ..*goal };
    let start = start.or_cheaper(peeled);
    if goal.ends_at(start.cost) {
        return (start, goal.lower_bound);
    }
    if graph.len() <= MAX_SMALL || graph.len().pow(2) <= MAX_BITS_PER_EDGE * graph.edge_count() {
        return portfolio::search(graph, goal, start);
    }

    let seconds = goal.control.remaining();
    let progress = |done: usize| match seconds.zip(goal.control.remaining()) {
        Some((all, left)) => (1.0 - left / all) as f32 * 1.02,
        None => done as f32 / work.max(MIN_SWEEPS * sweep) as f32,
    };
    let haste = (work as f32 / (SWEEPS_TO_COOL * sweep) as f32).min(1.0).sqrt();
    let heat = HEAT * heat_scale(&start.colors) * haste;
    let found = ejection::anneal(graph, goal, start, heat, progress, &mut goal.control.rng(1));
    (found, goal.lower_bound)
}

/// Moves change the cost by more when there are many classes, so it takes more heat to make them.
fn heat_scale(colors: &[u32]) -> f32 {
    (color_count(colors) as f32 / 10.0).sqrt()
}

/// What a visit to every vertex costs, counted in arcs.
fn sweep_work(graph: &Graph, colors: usize) -> usize {
    let arcs = 2 * graph.edge_count();
    3 * arcs + 3 * arcs.min(graph.len() * colors) + 40 * graph.len()
}
