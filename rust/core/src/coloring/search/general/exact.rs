//! Optimal colorings of trees and of tiny components.

use crate::graph::Graph;

/// The largest component for which all subsets are tried.
pub const MAX_TINY: usize = 15;

/// A vertex's two best colors for its own subtree.
#[derive(Clone, Copy, Default)]
struct Choice {
    best: u32,
    second: u32,
    /// What the second costs more.
    regret: u128,
}

/// Colors the trees that hold the `roots`, in linear time. A parent takes at most one color from
/// its child, so each vertex needs only its two best, and these are among its first degree + 2.
pub fn color_trees(graph: &Graph, weights: &[u64], roots: &[u32], colors: &mut [u32]) {
    let mut order: Vec<(u32, u32)> = roots.iter().map(|&root| (root, root)).collect();
    let children = |(vertex, parent): (u32, u32)| {
        graph.neighbors(vertex).iter().copied().filter(move |&other| other != parent)
    };
    let mut visited = 0;
    while let Some(&(vertex, parent)) = order.get(visited) {
        order.extend(children((vertex, parent)).map(|child| (child, vertex)));
        visited += 1;
    }

    let mut choices = vec![Choice::default(); graph.len()];
    let mut costs: Vec<(u128, u32)> = Vec::new();
    for &(vertex, parent) in order.iter().rev() {
        let weight = u128::from(weights[vertex as usize]);
        let palette = 0..graph.degree(vertex) as u32 + 2;
        costs.clear();
        costs.extend(palette.map(|color| (weight * u128::from(color), color)));
        for child in children((vertex, parent)) {
            let Choice { best, regret, .. } = choices[child as usize];
            if let Some((cost, _)) = costs.get_mut(best as usize) {
                *cost += regret;
            }
        }
        costs.select_nth_unstable(1);
        choices[vertex as usize] =
            Choice { best: costs[0].1, second: costs[1].1, regret: costs[1].0 - costs[0].0 };
    }

    for &(vertex, parent) in &order {
        let Choice { best, second, .. } = choices[vertex as usize];
        let is_taken = parent != vertex && colors[parent as usize] == best;
        colors[vertex as usize] = if is_taken { second } else { best };
    }
}

/// Colors a component of at most [`MAX_TINY`] `members`, in time O(3^n). A set costs its weight,
/// plus the cost of what is left after its first class.
pub fn color_tiny(graph: &Graph, weights: &[u64], members: &[u32], colors: &mut [u32]) {
    let mask = |vertex: u32| -> usize {
        members
            .iter()
            .enumerate()
            .map(|(at, &u)| usize::from(graph.has_edge(vertex, u)) << at)
            .sum()
    };
    let neighbors: Vec<usize> = members.iter().map(|&vertex| mask(vertex)).collect();
    let sets = 1_usize << members.len();
    let (mut weight, mut cost, mut rest) = (vec![0; sets], vec![0; sets], vec![0; sets]);
    for set in 1..sets {
        let member = members[set.trailing_zeros() as usize];
        weight[set] = weight[set & (set - 1)] + u128::from(weights[member as usize]);
        let (least, left) = cheapest_rest(set, set, &neighbors, &cost);
        (cost[set], rest[set]) = (weight[set] + least, left);
    }
    let (mut set, mut color) = (sets - 1, 0);
    while set != 0 {
        let class = members.iter().enumerate().filter(|(at, _)| (set ^ rest[set]) >> at & 1 == 1);
        class.for_each(|(_, &vertex)| colors[vertex as usize] = color);
        (set, color) = (rest[set], color + 1);
    }
}

/// The cheapest set left after taking independent vertices, at least one, out of the `open` part
/// of `set`.
fn cheapest_rest(set: usize, mut open: usize, neighbors: &[usize], cost: &[u128]) -> (u128, usize) {
    let mut best = (u128::MAX, set);
    while open != 0 {
        let at = open.trailing_zeros() as usize;
        open &= open - 1;
        let (left, still_open) = (set ^ (1 << at), open & !neighbors[at]);
        let found = match still_open {
            0 => (cost[left], left),
            _ => cheapest_rest(left, still_open, neighbors, cost),
        };
        best = best.min(found);
    }
    best
}
