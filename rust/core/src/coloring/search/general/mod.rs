//! The search on any graph. Trees and small components are solved exactly, and the rest together.

mod bits;
mod cliques;
mod easy;
mod ejection;
mod extraction;
mod fusion;
mod greedy;
mod penalty;
mod portfolio;
mod trees;
mod walk;

pub use greedy::first_fit;

use super::goal::{Costed, Goal, UNHURRIED_SHARE, color_count};
use super::proof::{Prover, STEPS_PER_SECOND};
use crate::graph::{Components, Graph};

/// Up to so many vertices, each thread searches on its own. Beyond, all share one annealing.
const MAX_SMALL: usize = 4096;
/// A larger graph counts as small if its adjacency matrix is about the size of its lists.
const MAX_BITS_PER_EDGE: usize = 128;
/// Work is counted in arcs read, more or less. This is a first guess at what a thread does.
const WORK_PER_SECOND: f64 = 5e8;
/// Without a time limit, a large graph gets about so much work, and at least a few sweeps.
const UNTIMED_WORK: usize = 240_000_000;
const MIN_SWEEPS: usize = 4;
/// The first temperature on a large graph, if there is time for so many sweeps to cool from it.
const HEAT: f32 = 1.2;
const SWEEPS_TO_COOL: usize = 40;
/// A large graph gets this share of a time limit for proofs, if that pays for so many sweeps.
const PROOF_SHARE: f64 = 0.15;
const MIN_PROOF_SWEEPS: usize = 500;

/// Returns a coloring that is no worse than `colors`, and a lower bound.
pub fn improve(graph: &Graph, mut colors: Vec<u32>, goal: &Goal) -> (Costed, u128) {
    let (rest, proved) = easy::solve_easy_components(graph, goal, &mut colors);
    let weights: Vec<u64> = rest.iter().map(|&vertex| goal.weights[vertex as usize]).collect();
    let start: Vec<u32> = rest.iter().map(|&vertex| colors[vertex as usize]).collect();
    let solved = goal.cost(&colors) - Goal { weights: &weights, ..*goal }.cost(&start);
    let mut lower_bound = solved;
    if !rest.is_empty() {
        let goal = Goal {
            weights: &weights,
            control: goal.control,
            lower_bound: goal.lower_bound.saturating_sub(solved).max(proved),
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
    trees::color_trees(graph, goal.weights, &roots, &mut colors);
    goal.ranked(colors)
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

    let steps = (PROOF_SHARE * goal.control.remaining().unwrap_or(0.0) * STEPS_PER_SECOND) as u64;
    let (start, bound) = if steps >= (MIN_PROOF_SWEEPS * sweep) as u64 {
        Prover::new(graph, goal.weights, &start.colors).advance(&start.colors, goal, steps)
    } else {
        (start, 0)
    };
    let goal = &Goal { lower_bound: goal.lower_bound.max(bound), ..*goal };

    let seconds = goal.control.time_left();
    let progress = |done: usize| {
        let by_clock = seconds
            .zip(goal.control.time_left())
            .map_or(0.0, |(all, left)| 1.02 * (1.0 - left / all));
        if goal.is_timed() {
            return by_clock as f32;
        }
        // Under too short a limit, it must still cool before the end.
        let hurried = (by_clock - UNHURRIED_SHARE) / (1.0 - UNHURRIED_SHARE);
        (done as f32 / work.max(MIN_SWEEPS * sweep) as f32).max(hurried as f32)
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
