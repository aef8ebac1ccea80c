//! Optimal colorings of trees.

use crate::graph::Graph;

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
