//! Vertex sets and graphs as bits.

use fastrand::Rng;

use crate::graph::Graph;

/// Sets are padded to whole blocks of so many words, one vector register each.
pub const BLOCK: usize = 4;

pub fn empty_set(count: usize) -> Vec<u64> {
    vec![0; count.div_ceil(64 * BLOCK).max(1) * BLOCK]
}

pub fn full_set(count: usize) -> Vec<u64> {
    let mut set = empty_set(count);
    (0..count).for_each(|item| insert(&mut set, item));
    set
}

#[inline]
pub fn insert(set: &mut [u64], item: usize) {
    set[item / 64] |= 1 << (item % 64);
}

#[inline]
pub fn remove(set: &mut [u64], item: usize) {
    set[item / 64] &= !(1 << (item % 64));
}

#[inline]
pub fn size(set: &[u64]) -> u32 {
    set.iter().map(|word| word.count_ones()).sum()
}

pub fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(at, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}

#[inline]
pub fn first_common(left: &[u64], right: &[u64]) -> Option<usize> {
    let (at, word) =
        left.iter().zip(right).map(|(a, b)| a & b).enumerate().find(|&(_, w)| w != 0)?;
    Some(64 * at + word.trailing_zeros() as usize)
}

/// One of the `size` members, at least one, each as likely as any other.
#[inline]
pub fn random_member(set: &[u64], size: u32, rng: &mut Rng) -> usize {
    let (mut skip, mut at) = (rng.u32(..size), 0);
    while skip >= set[at].count_ones() {
        skip -= set[at].count_ones();
        at += 1;
    }
    let word = (0..skip).fold(set[at], |word, _| word & (word - 1));
    64 * at + word.trailing_zeros() as usize
}

/// An adjacency matrix.
#[derive(Debug, Clone)]
pub struct Matrix {
    words: usize,
    rows: Vec<u64>,
}

impl Matrix {
    pub fn without_edges(count: usize) -> Self {
        let words = empty_set(count).len();
        Self { words, rows: vec![0; count * words] }
    }

    /// The subgraph whose vertex `i` is `vertices[i]`.
    pub fn induced(graph: &Graph, vertices: &[u32]) -> Self {
        let mut position = vec![usize::MAX; graph.len()];
        vertices.iter().enumerate().for_each(|(at, &vertex)| position[vertex as usize] = at);
        let mut matrix = Self::without_edges(vertices.len());
        for (at, &vertex) in vertices.iter().enumerate() {
            let row = matrix.row_mut(at);
            let around = graph.neighbors(vertex).iter().map(|&other| position[other as usize]);
            around.filter(|&other| other != usize::MAX).for_each(|other| insert(row, other));
        }
        matrix
    }

    pub fn complement(mut self) -> Self {
        let all = full_set(self.len());
        for vertex in 0..self.len() {
            let row = self.row_mut(vertex);
            row.iter_mut().zip(&all).for_each(|(word, all)| *word ^= all);
            remove(row, vertex);
        }
        self
    }

    pub fn len(&self) -> usize {
        self.rows.len() / self.words
    }

    #[inline]
    pub fn row(&self, vertex: usize) -> &[u64] {
        &self.rows[vertex * self.words..][..self.words]
    }

    pub fn row_mut(&mut self, vertex: usize) -> &mut [u64] {
        &mut self.rows[vertex * self.words..][..self.words]
    }
}
