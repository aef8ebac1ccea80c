//! Partial orders, with few arcs.

use std::mem::replace;

use super::{Graph, positions};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;

/// A directed acyclic graph in which one item precedes another if a path leads there. The items are
/// the first nodes; any others are junctions, which save arcs.
#[derive(Debug)]
pub struct Diagram {
    above: Lists,
    upward: Vec<u32>,
}

impl Diagram {
    pub(super) fn new(above: Lists) -> Self {
        let mut waiting = vec![0_u32; above.len()];
        for &node in above.items() {
            waiting[node as usize] += 1;
        }
        let nodes = 0..above.len() as u32;
        let mut upward: Vec<u32> = nodes.filter(|&node| waiting[node as usize] == 0).collect();
        for visited in 0..above.len() {
            for &node in &above[upward[visited] as usize] {
                waiting[node as usize] -= 1;
                if waiting[node as usize] == 0 {
                    upward.push(node);
                }
            }
        }
        Self { above, upward }
    }

    /// The order in which neighbors are comparable, the far side above the near one.
    pub fn of_bipartite(graph: &Graph, far_side: &[bool]) -> Self {
        let mut above = Lists::default();
        for (vertex, &far) in graph.vertices().zip(far_side) {
            above.push(if far { &[] } else { graph.neighbors(vertex) }.iter().copied());
        }
        Self::new(above)
    }

    /// The Hasse diagram of the edges directed along `order`, or `None` if that is not transitive.
    /// Item `i` is `order[i]`. Time O(n + m) plus the number of triangles.
    pub fn of_neighbors(graph: &Graph, order: &[u32], control: &Control) -> Result<Option<Self>> {
        let later = later_neighbors(graph, order);
        let mut above = Lists::default();
        let mut covers = Vec::new();
        // The last item that each one was found to follow, and to follow by way of another.
        let (mut follows, mut implied) = (vec![u32::MAX; order.len()], vec![u32::MAX; order.len()]);
        for (successors, item) in later.iter().zip(0..) {
            control.checkpoint()?;
            for &successor in successors {
                follows[successor as usize] = item;
            }
            for &successor in successors {
                if implied[successor as usize] == item {
                    continue;
                }
                // By induction, transitivity needs checking at the covers only.
                for &next in &later[successor as usize] {
                    if follows[next as usize] != item {
                        return Ok(None);
                    }
                    implied[next as usize] = item;
                }
                covers.push(successor);
            }
            above.push(covers.drain(..));
        }
        Ok(Some(Self::new(above)))
    }

    /// The same for the pairs that are not edges, without building the complement. Each cover takes
    /// time linear in the degrees of its ends.
    pub fn of_non_neighbors(
        graph: &Graph,
        order: &[u32],
        control: &Control,
    ) -> Result<Option<Self>> {
        let later = later_neighbors(graph, order);
        let count = order.len() as u32;
        let mut above = Lists::default();
        let (mut covers, mut candidates) = (Vec::new(), Vec::new());
        let (mut beside_item, mut beside_cover) =
            (vec![count; order.len()], vec![count; order.len()]);
        for (neighbors, item) in later.iter().zip(0..) {
            control.checkpoint()?;
            for &neighbor in neighbors {
                beside_item[neighbor as usize] = item;
            }
            let succeeds = |other: &u32| beside_item[*other as usize] != item;
            // Covers are incomparable, so each is a neighbor of all covers before it.
            candidates.extend((item + 1..count).find(succeeds));
            if let Some(&first) = candidates.first() {
                candidates.extend(later[first as usize].iter().copied().filter(succeeds));
            }
            while let Some(&cover) = candidates.first() {
                for &neighbor in &later[cover as usize] {
                    beside_cover[neighbor as usize] = cover;
                }
                let is_beside = |other: &u32| beside_cover[*other as usize] == cover;
                if !neighbors.iter().rev().take_while(|&&other| other > cover).all(is_beside) {
                    return Ok(None);
                }
                candidates.retain(is_beside);
                covers.push(cover);
            }
            above.push(covers.drain(..));
        }
        Ok(Some(Self::new(above)))
    }

    /// The same order on the nodes that are `needed`, without the others wherever that adds no arcs.
    /// Nodes keep their numbers; those that are dropped are missing from [`Self::upward`].
    pub fn restricted(&self, needed: impl Fn(u32) -> bool) -> Self {
        /// Longer lists stay behind their node, since copying them along a path is quadratic.
        const LONGEST_COPIED: usize = 16;
        let mut entering = vec![0_u32; self.node_count()];
        for &node in &self.upward {
            if needed(node) || entering[node as usize] > 0 {
                self.above(node).iter().for_each(|&next| entering[next as usize] += 1);
            }
        }
        // What an arc to each node leads to instead: the node itself, or those that take its place.
        let mut stand_ins = vec![0..0; self.node_count()];
        let (mut pool, mut heads) = (Vec::new(), Vec::new());
        let (mut arcs, mut upward) = (Vec::new(), Vec::new());
        let mut seen_from = vec![u32::MAX; self.node_count()];
        for &node in self.upward.iter().rev() {
            let tails = entering[node as usize] as usize;
            if tails == 0 && !needed(node) {
                continue;
            }
            for &next in self.above(node) {
                let is_new = |&&head: &&u32| replace(&mut seen_from[head as usize], node) != node;
                heads.extend(pool[stand_ins[next as usize].clone()].iter().filter(is_new));
            }
            let first = pool.len();
            let saves_arcs = tails * heads.len() > tails + heads.len() + 1;
            if needed(node) || saves_arcs || heads.len() > LONGEST_COPIED {
                arcs.extend(heads.drain(..).map(|head| (node, head)));
                upward.push(node);
                pool.push(node);
            } else {
                pool.append(&mut heads);
            }
            stand_ins[node as usize] = first..pool.len();
        }
        upward.reverse();
        Self { above: Lists::group(self.node_count(), arcs.iter().copied()), upward }
    }

    pub fn node_count(&self) -> usize {
        self.above.len()
    }

    pub fn arc_count(&self) -> usize {
        self.above.items().len()
    }

    /// The heads of a node's arcs.
    #[inline]
    pub fn above(&self, node: u32) -> &[u32] {
        &self.above[node as usize]
    }

    /// The nodes, each before all that are above it.
    pub fn upward(&self) -> &[u32] {
        &self.upward
    }
}

/// For each position in `order`, the later positions that hold neighbors, rising.
fn later_neighbors(graph: &Graph, order: &[u32]) -> Lists {
    let position = positions(order);
    let mut earlier = Lists::default();
    for (&vertex, own) in order.iter().zip(0..) {
        let neighbors = graph.neighbors(vertex).iter().map(|&other| position[other as usize]);
        earlier.push(neighbors.filter(|&other| other < own));
    }
    earlier.transpose(order.len())
}
