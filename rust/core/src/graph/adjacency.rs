//! A simple undirected graph.

use super::side_by_side::side_by_side;
use crate::lists::Lists;
use crate::prefetch::prefetch;

/// Vertices are `0..len()`. Neighbor lists are sorted, without loops or repeats.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Graph {
    neighbors: Lists,
}

impl Graph {
    /// Direction, loops and repeated edges are ignored. Time O(n + m log Δ), space O(n + m).
    ///
    /// Dealing arcs straight to their vertices would miss the cache for each. So they are first
    /// dealt to a few hundred blocks of vertices, and then within each block.
    #[expect(clippy::needless_pass_by_value, reason = "each thread takes its own copy")]
    pub fn from_edges(
        count: usize,
        edges: impl Iterator<Item = (u32, u32)> + Clone + Sync,
    ) -> Self {
        let shift = count.max(1).ilog2().saturating_sub(8).max(10);
        let (width, blocks) = (1 << shift, count.div_ceil(1 << shift));
        let size = edges.size_hint().1.unwrap_or(count);
        let [out, back] = side_by_side([false, true], size, |is_reversed| {
            let arcs = edges.clone().filter(|(u, v)| u != v);
            let arcs = arcs.map(|(u, v)| if is_reversed { (v, u) } else { (u, v) });
            Lists::group(blocks, arcs.map(|(u, v)| (u >> shift, (u & (width as u32 - 1), v))))
        });
        let arcs_through = |block: usize| out.range(block).end + back.range(block).end;
        let half =
            (0..blocks).take_while(|&block| arcs_through(block) <= out.items().len()).count();
        let [mut neighbors, later] =
            side_by_side([(0, half), (half, blocks)], size, |(from, to)| {
                let mut neighbors = Lists::default();
                for block in from..to {
                    let arcs = out[block].iter().chain(&back[block]).copied();
                    let mut lists = Lists::group(width.min(count - block * width), arcs);
                    lists.sort_each();
                    for list in lists.iter() {
                        neighbors.push(list.chunk_by(u32::eq).map(|repeats| repeats[0]));
                    }
                }
                neighbors
            });
        drop((out, back));
        later.iter().for_each(|list| neighbors.push(list.iter().copied()));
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

    /// Starts to load the first of a vertex's neighbors.
    #[inline]
    pub fn prefetch_neighbors(&self, vertex: u32) {
        let neighbors = self.neighbors(vertex);
        prefetch(neighbors, 0);
        prefetch(neighbors, 16);
    }

    /// Starts to load the entries of `column` for a vertex's neighbors, if there is such a vertex.
    #[inline]
    pub fn prefetch_around<T>(&self, vertex: u32, column: &[T]) {
        if (vertex as usize) < self.len() {
            self.neighbors(vertex).iter().for_each(|&other| prefetch(column, other as usize));
        }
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
