//! A simple undirected graph.

use crate::lists::Lists;

/// Vertices are `0..len()`. Neighbor lists are sorted, without loops or repeats.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Graph {
    neighbors: Lists,
}

impl Graph {
    /// Direction, loops and repeated edges are ignored. Time and space O(n + m).
    pub fn from_edges(count: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let arcs = edges.filter(|(u, v)| u != v).flat_map(|(u, v)| [(u, v), (v, u)]);
        let mut neighbors = Lists::default();
        for list in Lists::group(count, arcs).transpose(count).iter() {
            neighbors.push(list.chunk_by(u32::eq).map(|repeats| repeats[0]));
        }
        Self { neighbors }
    }

    /// From lists in any order that hold each edge once from either end, and no loop.
    pub fn from_symmetric(mut neighbors: Lists) -> Self {
        neighbors.sort_each();
        Self { neighbors }
    }

    /// The component with these `members`, in rising order. `rank` is each one's place among them.
    pub(crate) fn component(&self, members: &[u32], rank: &[u32]) -> Self {
        let mut neighbors = Lists::default();
        for &member in members {
            neighbors.push(self.neighbors(member).iter().map(|&other| rank[other as usize]));
        }
        Self { neighbors }
    }

    /// The subgraph on the vertices nearest to `center`, whose degrees add up to at most `volume`.
    /// It goes around a vertex that is too large for that.
    pub fn ball(&self, center: u32, mut volume: usize) -> Self {
        const OUTSIDE: u32 = u32::MAX;
        let mut rank = vec![OUTSIDE; self.len()];
        let (mut members, mut visited) = (Vec::new(), 0);
        let mut candidates = &[center][..];
        loop {
            for &vertex in candidates {
                if rank[vertex as usize] == OUTSIDE && self.degree(vertex) <= volume {
                    volume -= self.degree(vertex);
                    rank[vertex as usize] = members.len() as u32;
                    members.push(vertex);
                }
            }
            let Some(&next) = members.get(visited) else { break };
            (candidates, visited) = (self.neighbors(next), visited + 1);
        }
        let mut neighbors = Lists::default();
        for &member in &members {
            let ranks = self.neighbors(member).iter().map(|&other| rank[other as usize]);
            neighbors.push(ranks.filter(|&rank| rank != OUTSIDE));
        }
        Self::from_symmetric(neighbors)
    }

    pub fn len(&self) -> usize {
        self.neighbors.len()
    }

    pub fn is_empty(&self) -> bool {
        self.neighbors.is_empty()
    }

    pub fn edge_count(&self) -> usize {
        self.neighbors.items().len() / 2
    }

    #[inline]
    pub fn neighbors(&self, vertex: u32) -> &[u32] {
        &self.neighbors[vertex as usize]
    }

    #[inline]
    pub fn degree(&self, vertex: u32) -> usize {
        self.neighbors.range(vertex as usize).len()
    }

    #[inline]
    pub fn has_edge(&self, u: u32, v: u32) -> bool {
        self.neighbors(u).binary_search(&v).is_ok()
    }

    pub fn vertices(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    /// Each edge once, the smaller end first.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.vertices()
            .flat_map(|u| self.neighbors(u).iter().filter(move |&&v| u < v).map(move |&v| (u, v)))
    }
}
