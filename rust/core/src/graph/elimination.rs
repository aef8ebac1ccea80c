//! Tree decompositions of small width, from greedy elimination orders.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{Graph, positions};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;

/// Beyond this width, the order by least degree is given up.
const HOPELESS_WIDTH: usize = 12;
/// Up to this many edges, the slower order by least fill gets a try even then.
const SMALL_GRAPH: usize = 200_000;

/// A tree decomposition with one bag for each vertex: the vertex and its separator. Vertices are
/// numbered in the order of elimination, and the last of a separator is the parent.
#[derive(Debug, Default)]
pub struct Elimination {
    /// Each vertex's neighbors at the time of its elimination, in falling order.
    separators: Lists,
    /// Bit `i` tells whether the separator's vertex `i` is a neighbor in the graph itself.
    adjacent: Vec<u16>,
    width: usize,
}

impl Elimination {
    /// The width that is always solved.
    pub const NARROW: usize = 5;
    /// Greedy orders overshoot the true width, so a few bags may be as wide as this.
    pub const WIDEST: usize = 8;

    /// A decomposition no wider than [`Self::WIDEST`], and the graph's vertices in its order.
    pub fn find(graph: &Graph, control: &Control) -> Result<Option<(Self, Vec<u32>)>> {
        let mut best = Game::new(graph, Rule::LeastDegree, HOPELESS_WIDTH).play(control)?;
        let width = best.as_ref().map(Eliminated::width);
        if width.map_or(graph.edge_count() <= SMALL_GRAPH, |width| width > Self::NARROW) {
            let limit = width.map_or(Self::WIDEST, |width| Self::WIDEST.min(width - 1));
            best = Game::new(graph, Rule::LeastFill, limit).play(control)?.or(best);
        }
        Ok(best.filter(|best| best.width() <= Self::WIDEST).map(|best| best.decomposition(graph)))
    }

    /// Adds the decomposition of another graph, whose vertices are numbered after these.
    pub fn append(&mut self, other: &Self) {
        let offset = self.len() as u32;
        for separator in other.separators.iter() {
            self.separators.push(separator.iter().map(|vertex| vertex + offset));
        }
        self.adjacent.extend(&other.adjacent);
        self.width = self.width.max(other.width);
    }

    pub fn len(&self) -> usize {
        self.adjacent.len()
    }

    pub fn is_empty(&self) -> bool {
        self.adjacent.is_empty()
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn separator(&self, vertex: usize) -> &[u32] {
        &self.separators[vertex]
    }

    /// Which places in the separator hold true neighbors, as bits.
    #[inline]
    pub fn adjacent(&self, vertex: usize) -> u16 {
        self.adjacent[vertex]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rule {
    LeastDegree,
    LeastFill,
}

/// The elimination game: remove a vertex, make its neighbors a clique, and repeat.
struct Game<'a> {
    graph: &'a Graph,
    rule: Rule,
    limit: usize,
    /// These lists shed eliminated vertices only when they are read.
    neighbors: Vec<Vec<u32>>,
    degree: Vec<u32>,
    fill: FxHashSet<(u32, u32)>,
    eliminated: Vec<bool>,
    score: Vec<u32>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl<'a> Game<'a> {
    const TOO_WIDE: u32 = u32::MAX;

    fn new(graph: &'a Graph, rule: Rule, limit: usize) -> Self {
        Self {
            graph,
            rule,
            limit,
            neighbors: graph.vertices().map(|vertex| graph.neighbors(vertex).to_vec()).collect(),
            degree: graph.vertices().map(|vertex| graph.degree(vertex) as u32).collect(),
            fill: FxHashSet::default(),
            eliminated: vec![false; graph.len()],
            score: vec![Self::TOO_WIDE; graph.len()],
            queue: BinaryHeap::new(),
        }
    }

    fn play(mut self, control: &Control) -> Result<Option<Eliminated>> {
        let mut played = Eliminated::default();
        let mut edges = self.graph.edge_count();
        self.graph.vertices().for_each(|vertex| self.rescore(vertex));
        while let Some(Reverse((score, vertex))) = self.queue.pop() {
            if self.eliminated[vertex as usize] || score != self.score[vertex as usize] {
                continue;
            }
            control.checkpoint()?;
            if edges > Elimination::WIDEST * (self.graph.len() - played.order.len()) {
                return Ok(None);
            }
            let filled = self.fill.len();
            let separator = self.eliminate(vertex);
            edges = edges + (self.fill.len() - filled) - separator.len();
            played.order.push(vertex);
            played.separators.push(separator);
        }
        Ok((played.order.len() == self.graph.len()).then_some(played))
    }

    fn eliminate(&mut self, vertex: u32) -> Vec<u32> {
        self.eliminated[vertex as usize] = true;
        let mut separator = std::mem::take(&mut self.neighbors[vertex as usize]);
        separator.retain(|&other| !self.eliminated[other as usize]);
        let mut affected = separator.clone();
        for (at, &u) in separator.iter().enumerate() {
            self.degree[u as usize] -= 1;
            for &v in &separator[..at] {
                if self.graph.has_edge(u, v) || !self.fill.insert((u.min(v), u.max(v))) {
                    continue;
                }
                if self.rule == Rule::LeastFill {
                    affected.extend(self.common_neighbors(u, v));
                }
                for (from, to) in [(u, v), (v, u)] {
                    self.neighbors[from as usize].push(to);
                    self.degree[from as usize] += 1;
                }
            }
        }
        for other in affected {
            self.rescore(other);
        }
        separator
    }

    fn has_edge(&self, u: u32, v: u32) -> bool {
        self.graph.has_edge(u, v) || self.fill.contains(&(u.min(v), u.max(v)))
    }

    fn common_neighbors(&self, u: u32, v: u32) -> impl Iterator<Item = u32> {
        let is_shorter = self.neighbors[u as usize].len() < self.neighbors[v as usize].len();
        let (listed, probed) = if is_shorter { (u, v) } else { (v, u) };
        let candidates = self.neighbors[listed as usize].iter().copied();
        candidates.filter(move |&w| !self.eliminated[w as usize] && self.has_edge(w, probed))
    }

    fn rescore(&mut self, vertex: u32) {
        let degree = self.degree[vertex as usize];
        let score = match self.rule {
            _ if degree as usize > self.limit => Self::TOO_WIDE,
            Rule::LeastDegree => degree,
            Rule::LeastFill => self.missing_edges(vertex) * (self.limit as u32 + 1) + degree,
        };
        if std::mem::replace(&mut self.score[vertex as usize], score) != score
            && score != Self::TOO_WIDE
        {
            self.queue.push(Reverse((score, vertex)));
        }
    }

    fn missing_edges(&mut self, vertex: u32) -> u32 {
        self.neighbors[vertex as usize].retain(|&other| !self.eliminated[other as usize]);
        let around = &self.neighbors[vertex as usize];
        let pairs = (0..around.len()).flat_map(|i| (0..i).map(move |j| (around[i], around[j])));
        pairs.filter(|&(u, v)| !self.has_edge(u, v)).count() as u32
    }
}

/// The vertices as they were eliminated, each with its neighbors at the time.
#[derive(Debug, Default)]
struct Eliminated {
    order: Vec<u32>,
    separators: Lists,
}

impl Eliminated {
    fn width(&self) -> usize {
        self.separators.iter().map(<[u32]>::len).max().unwrap_or(0)
    }

    fn decomposition(&self, graph: &Graph) -> (Elimination, Vec<u32>) {
        let turn = positions(&self.order);
        let parent = |separator: &[u32]| separator.iter().map(|&v| turn[v as usize] as usize).min();
        let rank = postorder(&self.separators.iter().map(parent).collect::<Vec<_>>());
        let mut tree = Elimination { width: self.width(), ..Elimination::default() };
        let mut order = Vec::with_capacity(graph.len());
        let mut separator = Vec::new();
        for at in positions(&rank) {
            let vertex = self.order[at as usize];
            let ranked = |&other: &u32| {
                (rank[turn[other as usize] as usize], u16::from(graph.has_edge(vertex, other)))
            };
            separator.extend(self.separators[at as usize].iter().map(ranked));
            separator.sort_unstable();
            tree.adjacent.push(separator.iter().fold(0, |bits, &(_, bit)| bits << 1 | bit));
            tree.separators.push(separator.drain(..).rev().map(|(other, _)| other));
            order.push(vertex);
        }
        (tree, order)
    }
}

/// Each node's rank in a postorder of a forest whose parents come after their children. The largest
/// subtree goes first, so that at most log n nodes at a time have only some children done.
fn postorder(parents: &[Option<usize>]) -> Vec<u32> {
    let mut size = vec![1; parents.len()];
    let mut largest_child = vec![(0, 0); parents.len()];
    for (node, parent) in parents.iter().enumerate() {
        if let Some(parent) = *parent {
            size[parent] += size[node];
            largest_child[parent] = largest_child[parent].max((size[node], node));
        }
    }
    // Subtrees are laid out from the right, below their parent.
    let mut rank = vec![0; parents.len()];
    let mut free_end = vec![0; parents.len()];
    let mut roots_end = parents.len() as u32;
    for (node, parent) in parents.iter().enumerate().rev() {
        let end = match *parent {
            Some(parent) if largest_child[parent].1 == node => {
                rank[parent] + 1 - size[parent] + size[node]
            }
            _ => {
                let end = parent.map_or(&mut roots_end, |parent| &mut free_end[parent]);
                std::mem::replace(end, *end - size[node])
            }
        };
        rank[node] = end - 1;
        free_end[node] = end - 1;
    }
    rank
}
