//! The lower bound: split the vertices into cliques, and color each clique as if it stood alone.
//!
//! A clique costs its weight, plus the lighter weight of each of its pairs. So the search moves
//! vertices between cliques to cover as much weight in pairs as it can.

use std::cmp::Reverse;

use fastrand::Rng;

use super::bits::Matrix;
use super::extraction::Extraction;
use crate::coloring::search::goal::{Goal, clique_cost};
use crate::graph::Graph;
use crate::lists::Lists;

/// Starts from a greedy partition, and improves it for so many `sweeps`.
pub fn greedy_bound(graph: &Graph, goal: &Goal, sweeps: usize, rng: &mut Rng) -> u128 {
    let mut cliques: Vec<u32> = graph.vertices().collect();
    let mut order = cliques.clone();
    order.sort_by_key(|&vertex| Reverse((goal.weights[vertex as usize], graph.degree(vertex))));
    let mut placed = vec![false; graph.len()];
    let mut candidates = Vec::new();
    for (at, seed) in order.into_iter().enumerate() {
        if at % 256 == 255 && goal.control.should_stop() {
            break;
        }
        if std::mem::replace(&mut placed[seed as usize], true) {
            continue;
        }
        candidates.extend(graph.neighbors(seed).iter().filter(|&&other| !placed[other as usize]));
        let merit = |vertex: &u32| (goal.weights[*vertex as usize], graph.degree(*vertex));
        while let Some(next) = candidates.iter().copied().max_by_key(merit) {
            (cliques[next as usize], placed[next as usize]) = (seed, true);
            candidates.retain(|&other| graph.has_edge(next, other));
        }
    }
    improve(graph, goal, cliques, sweeps, rng)
}

/// Starts from heavy cliques, which are the independent sets of the complement.
pub fn extracted_bound(graph: &Graph, goal: &Goal, how: Extraction, rng: &mut Rng) -> u128 {
    const SWEEPS: usize = 32;
    let complement = Matrix::induced(graph, &graph.vertices().collect::<Vec<_>>()).complement();
    how.run(&complement, &goal.relative_weights(), goal.control, rng)
        .map_or(0, |cliques| improve(graph, goal, cliques, SWEEPS, rng))
}

/// Moves each vertex in turn to the clique where it adds most, ties at random.
fn improve(
    graph: &Graph,
    goal: &Goal,
    mut cliques: Vec<u32>,
    sweeps: usize,
    rng: &mut Rng,
) -> u128 {
    #[derive(Clone, Copy, Default)]
    struct Tally {
        size: u32,
        neighbors: u32,
        pairs: u64,
    }
    let mut tallies = vec![Tally::default(); graph.len()];
    for &clique in &cliques {
        tallies[clique as usize].size += 1;
    }
    for (visit, vertex) in graph.vertices().cycle().take(sweeps * graph.len()).enumerate() {
        if visit % 256 == 0 && goal.control.should_stop() {
            break;
        }
        let (own, weight) = (cliques[vertex as usize], goal.weights[vertex as usize]);
        tallies[own as usize].size -= 1;
        let mut best = (0, 0, own);
        for &other in graph.neighbors(vertex) {
            let clique = cliques[other as usize];
            let tally = &mut tallies[clique as usize];
            tally.neighbors += 1;
            tally.pairs += weight.min(goal.weights[other as usize]);
            if tally.neighbors == tally.size {
                best = best.max((tally.pairs, rng.u32(..), clique));
            }
        }
        for &other in graph.neighbors(vertex) {
            let tally = &mut tallies[cliques[other as usize] as usize];
            (tally.neighbors, tally.pairs) = (0, 0);
        }
        cliques[vertex as usize] = best.2;
        tallies[best.2 as usize].size += 1;
    }

    let members = Lists::group(graph.len(), cliques.iter().copied().zip(0_u32..));
    debug_assert!(members.iter().all(|clique| {
        clique.iter().all(|&u| clique.iter().all(|&v| u == v || graph.has_edge(u, v)))
    }));
    let cost = |clique: &[u32]| clique_cost(clique.iter().map(|&v| goal.weights[v as usize]));
    members.iter().map(cost).sum()
}
