//! Takes the best parts of two colorings.

use crate::coloring::search::goal::{Costed, Goal};
use crate::graph::Graph;

/// The vertices on which the two differ fall into groups that can choose between them on their own.
/// Each group takes its cheaper side, `other`'s on a tie. So the result is no worse than either.
pub fn fuse(graph: &Graph, goal: &Goal, base: &[u32], other: &[u32]) -> Costed {
    let mut colors = base.to_vec();
    let mut settled: Vec<bool> = base.iter().zip(other).map(|(old, new)| old == new).collect();
    let mut group = Vec::new();
    for root in 0..graph.len() {
        if std::mem::replace(&mut settled[root], true) {
            continue;
        }
        group.push(root);
        let (mut visited, mut gain) = (0, 0);
        while let Some(&vertex) = group.get(visited) {
            visited += 1;
            let (old, new) = (base[vertex], other[vertex]);
            gain += i128::from(goal.weights[vertex]) * (i128::from(old) - i128::from(new));
            for next in graph.neighbors(vertex as u32).iter().map(|&next| next as usize) {
                if (base[next] == new || other[next] == old) && !settled[next] {
                    settled[next] = true;
                    group.push(next);
                }
            }
        }
        if gain >= 0 {
            for &vertex in &group {
                colors[vertex] = other[vertex];
            }
        }
        group.clear();
    }
    debug_assert!(goal.cost(&colors) <= goal.cost(base).min(goal.cost(other)));
    goal.ranked(colors)
}

/// Pairs up the colors as `partner` says, and gives the heavier side of each Kempe chain the lower
/// color of its pair. Ties flip, which keeps a search moving.
pub fn swap_chains(graph: &Graph, goal: &Goal, colors: &[u32], partner: &[u32]) -> Costed {
    let swapped: Vec<u32> = colors.iter().map(|&color| partner[color as usize]).collect();
    fuse(graph, goal, colors, &swapped)
}
