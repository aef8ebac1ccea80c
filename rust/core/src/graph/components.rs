//! Connected components, and what the same walk reveals about cycles.

use super::Graph;
use crate::lists::Lists;

#[derive(Debug)]
pub struct Components {
    members: Lists,
    /// Each vertex's place among the members of its component.
    rank: Vec<u32>,
    far_side: Vec<bool>,
    has_cycle: bool,
    has_odd_cycle: bool,
}

impl Components {
    /// Time and space O(n + m).
    pub fn of(graph: &Graph) -> Self {
        const UNSEEN: u32 = u32::MAX;
        // Twice the component's number, plus the parity of the distance from its first vertex.
        let mut label = vec![UNSEEN; graph.len()];
        let mut queue = Vec::with_capacity(graph.len());
        let (mut count, mut visited, mut has_odd_cycle) = (0, 0, false);
        for root in graph.vertices() {
            if label[root as usize] != UNSEEN {
                continue;
            }
            label[root as usize] = 2 * count;
            queue.push(root);
            let mut level_end = visited;
            while visited < queue.len() {
                if visited == level_end {
                    // In rising order, the lists of a level are read with far fewer cache misses.
                    queue[visited..].sort_unstable();
                    level_end = queue.len();
                }
                let vertex = queue[visited];
                visited += 1;
                let own = label[vertex as usize];
                for &other in graph.neighbors(vertex) {
                    has_odd_cycle |= label[other as usize] == own;
                    if label[other as usize] == UNSEEN {
                        label[other as usize] = own ^ 1;
                        queue.push(other);
                    }
                }
            }
            count += 1;
        }
        let members = Lists::group(count as usize, label.iter().map(|label| label / 2).zip(0..));
        let mut rank = vec![0; graph.len()];
        for (&vertex, at) in members.iter().flat_map(|list| list.iter().zip(0..)) {
            rank[vertex as usize] = at;
        }
        let far_side = label.iter().map(|label| label % 2 == 1).collect();
        let has_cycle = graph.edge_count() + members.len() > graph.len();
        Self { members, rank, far_side, has_cycle, has_odd_cycle }
    }

    /// The vertices of each component, in rising order.
    pub fn members(&self) -> &Lists {
        &self.members
    }

    /// One of [`Self::members`] as a graph, whose vertex `i` is the `i`-th member.
    pub fn subgraph(&self, graph: &Graph, members: &[u32]) -> Graph {
        graph.component(members, &self.rank)
    }

    pub fn is_forest(&self) -> bool {
        !self.has_cycle
    }

    /// Each vertex's side, if the graph is bipartite.
    pub fn sides(&self) -> Option<&[bool]> {
        (!self.has_odd_cycle).then_some(&self.far_side)
    }
}
