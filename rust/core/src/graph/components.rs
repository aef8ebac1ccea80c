//! Connected components, and what the same pass reveals about cycles.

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
    /// Time O(m log n) at worst, space O(n). It merges sets, since a walk along a long path would
    /// wait for memory at every step.
    pub fn of(graph: &Graph) -> Self {
        // Twice a lower vertex of the same set, plus the parity of a path to it. A root has itself.
        let mut label: Vec<u32> = graph.vertices().map(|vertex| 2 * vertex).collect();
        let mut has_odd_cycle = false;
        for vertex in graph.vertices() {
            let mut own = 2 * vertex;
            for &other in graph.neighbors(vertex).iter().take_while(|&&other| other < vertex) {
                let through = to_root(&mut label, other) ^ 1;
                if own / 2 == through / 2 {
                    has_odd_cycle |= own != through;
                } else {
                    let (low, high) = (own.min(through), own.max(through));
                    label[high as usize / 2] = low ^ (high % 2);
                    own = low;
                }
            }
        }
        // From here on it is twice the component's number, plus the parity.
        let mut count = 0;
        for vertex in 0..graph.len() {
            let lower = label[vertex] as usize / 2;
            label[vertex] =
                if lower == vertex { 2 * count } else { label[lower] ^ (label[vertex] % 2) };
            count += u32::from(lower == vertex);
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

/// Twice the root of a vertex's set, plus the parity of a path to it. It halves that path.
#[inline]
fn to_root(links: &mut [u32], vertex: u32) -> u32 {
    let mut reached = 2 * vertex;
    loop {
        let link = links[reached as usize / 2];
        let farther = links[link as usize / 2] ^ (link % 2);
        if farther == link {
            return link ^ (reached % 2);
        }
        links[reached as usize / 2] = farther;
        reached = farther ^ (reached % 2);
    }
}
