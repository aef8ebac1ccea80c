//! Vertex sets of a fixed width, which a branching search copies in a few instructions.

use std::ops::{BitAnd, BitOr, Sub};

use crate::graph::Graph;

/// Some of the vertices below `64 * W`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Set<const W: usize>([u64; W]);

impl<const W: usize> Set<W> {
    pub const EMPTY: Self = Self([0; W]);

    /// The vertices below `end`.
    #[inline]
    pub fn below(end: usize) -> Self {
        let word = |at: usize| !u64::MAX.unbounded_shl(end.saturating_sub(64 * at) as u32);
        Self(std::array::from_fn(word))
    }

    #[inline]
    pub fn insert(&mut self, vertex: usize) {
        self.0[vertex / 64 % W] |= 1 << (vertex % 64);
    }

    #[inline]
    pub fn remove(&mut self, vertex: usize) {
        self.0[vertex / 64 % W] &= !(1 << (vertex % 64));
    }

    #[inline]
    pub fn with(mut self, vertex: usize) -> Self {
        self.insert(vertex);
        self
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub fn first(&self) -> Option<usize> {
        let at = self.0.iter().position(|&word| word != 0)?;
        Some(64 * at + self.0[at].trailing_zeros() as usize)
    }

    #[inline]
    pub fn last(&self) -> Option<usize> {
        let at = self.0.iter().rposition(|&word| word != 0)?;
        Some(64 * at + self.0[at].ilog2() as usize)
    }

    /// In rising order.
    #[inline]
    pub fn members(self) -> impl Iterator<Item = usize> {
        let (mut at, mut word) = (0, self.0[0]);
        std::iter::from_fn(move || {
            while word == 0 {
                at += 1;
                word = *self.0.get(at)?;
            }
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            Some(64 * at + bit)
        })
    }
}

impl<const W: usize> FromIterator<usize> for Set<W> {
    fn from_iter<I: IntoIterator<Item = usize>>(vertices: I) -> Self {
        vertices.into_iter().fold(Self::EMPTY, Self::with)
    }
}

impl<const W: usize> BitAnd for Set<W> {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & other.0[at]))
    }
}

impl<const W: usize> BitOr for Set<W> {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl<const W: usize> Sub for Set<W> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & !other.0[at]))
    }
}

/// Orders some `vertices` for branching, and gives the neighbors of each by their places in that
/// order. Each vertex has the most neighbors among those up to it.
pub fn branching_order<const W: usize>(graph: &Graph, vertices: &mut [u32]) -> Vec<Set<W>> {
    const OUTSIDE: usize = usize::MAX;
    assert!(vertices.len() <= 64 * W);
    let mut degrees = vec![0_u32; graph.len()];
    for &vertex in &*vertices {
        graph.neighbors(vertex).iter().for_each(|&other| degrees[other as usize] += 1);
    }
    let mut places = vec![OUTSIDE; graph.len()];
    for last in (0..vertices.len()).rev() {
        let busiest = (0..=last).max_by_key(|&at| degrees[vertices[at] as usize]);
        vertices.swap(busiest.unwrap_or(last), last);
        places[vertices[last] as usize] = last;
        graph.neighbors(vertices[last]).iter().for_each(|&other| degrees[other as usize] -= 1);
    }
    let neighbors = |&vertex: &u32| {
        let around = graph.neighbors(vertex).iter().map(|&other| places[other as usize]);
        around.filter(|&place| place != OUTSIDE).collect()
    };
    vertices.iter().map(neighbors).collect()
}
