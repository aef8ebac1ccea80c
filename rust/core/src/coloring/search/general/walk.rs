//! A tabu search among the independent sets of a graph, for those of high value.
//!
//! Every vertex counts its neighbors in the set. The counters are stored one bit to a plane, so a
//! vector instruction updates 256 of them, and "no neighbor" and "one neighbor" come out as sets.

#![expect(clippy::inline_always, reason = "to be compiled for the instructions of `explore`")]

use fastrand::Rng;
use multiversion::multiversion;

use super::bits::{self, BLOCK, Matrix};
use crate::control::Control;

/// Vertices that left the set may not return until the step number is a multiple of this.
const TENURE: usize = 7;
/// One step in so many forces a vertex in at the price of several others.
const STEPS_PER_KICK: u32 = 100;

type Block = [u64; BLOCK];

struct Walk<'a> {
    matrix: &'a Matrix,
    values: &'a [f32],
    set: Vec<u64>,
    size: usize,
    value: f64,
    /// Plane `p` holds bit `p` of every counter. There are enough planes to count to `size`.
    planes: Vec<Block>,
    blocks: usize,
    /// The vertices that may enter: allowed, outside the set and not tabu.
    open: Vec<u64>,
    free: Vec<u64>,
    swappable: Vec<u64>,
}

/// Walks for `steps` steps among the `allowed` vertices, at least one, and shows `visit` each set
/// that it cannot extend, with its value and size. The first comes whatever `steps` is.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt", "x86_64+popcnt"))]
pub fn explore<Visit: FnMut(&[u64], f64, usize)>(
    matrix: &Matrix,
    values: &[f32],
    allowed: &[u64],
    steps: usize,
    control: &Control,
    rng: &mut Rng,
    mut visit: Visit,
) {
    let mut walk = Walk::new(matrix, values, allowed);
    for step in 0.. {
        let (free, swappable) = walk.find_moves();
        if free > 0 {
            let [first, second] = [(); 2].map(|()| bits::random_member(&walk.free, free, rng));
            walk.enter(if values[second] > values[first] { second } else { first });
            continue;
        }
        visit(&walk.set, walk.value, walk.size);
        if step >= steps || (step % 1024 == 0 && control.should_stop()) {
            return;
        }
        if step % TENURE == 0 {
            for ((open, allowed), set) in walk.open.iter_mut().zip(allowed).zip(&walk.set) {
                *open = allowed & !set;
            }
        }
        if swappable > 0 && rng.u32(..STEPS_PER_KICK) > 0 {
            walk.swap(swappable, rng);
        } else {
            walk.kick(rng);
        }
    }
}

impl<'a> Walk<'a> {
    fn new(matrix: &'a Matrix, values: &'a [f32], allowed: &[u64]) -> Self {
        let empty = vec![0; allowed.len()];
        let blocks = allowed.len() / BLOCK;
        Self {
            matrix,
            values,
            size: 0,
            value: 0.0,
            planes: vec![Block::default(); 2 * blocks],
            blocks,
            open: allowed.to_vec(),
            free: empty.clone(),
            swappable: empty.clone(),
            set: empty,
        }
    }

    /// Finds the open vertices with no neighbor in the set, and those with one, and counts them.
    #[inline(always)]
    fn find_moves(&mut self) -> (u32, u32) {
        let blocks = self.blocks;
        let (free, swappable) = (self.free.as_chunks_mut().0, self.swappable.as_chunks_mut().0);
        for (at, &open) in self.open.as_chunks().0.iter().enumerate() {
            let mut few = open;
            let mut plane = at + blocks;
            while let Some(&high) = self.planes.get(plane) {
                few = combine(few, high, |few, high| few & !high);
                plane += blocks;
            }
            free[at] = combine(few, self.planes[at], |few, odd| few & !odd);
            swappable[at] = combine(few, self.planes[at], |few, odd| few & odd);
        }
        (bits::size(&self.free), bits::size(&self.swappable))
    }

    /// Makes the better of two random swaps.
    #[inline(always)]
    fn swap(&mut self, choices: u32, rng: &mut Rng) {
        let mut best = (f32::NEG_INFINITY, 0, 0);
        for _ in 0..choices.min(2) {
            let entering = bits::random_member(&self.swappable, choices, rng);
            let leaving = bits::first_common(self.matrix.row(entering), &self.set)
                .expect("a swappable vertex has a neighbor in the set");
            let gain = self.values[entering] - self.values[leaving];
            if gain > best.0 {
                best = (gain, entering, leaving);
            }
        }
        self.leave(best.2);
        self.enter(best.1);
    }

    /// Forces in an open vertex, mostly one with two or three neighbors in the set.
    #[inline(always)]
    fn kick(&mut self, rng: &mut Rng) {
        self.free.copy_from_slice(&self.open);
        for plane in self.planes.as_flattened().chunks_exact(self.open.len()).skip(2) {
            self.free.iter_mut().zip(plane).for_each(|(few, high)| *few &= !high);
        }
        let near = bits::size(&self.free);
        let entering = match bits::size(&self.open) {
            0 => return,
            _ if near > 0 && rng.u8(..8) > 0 => bits::random_member(&self.free, near, rng),
            open => bits::random_member(&self.open, open, rng),
        };
        while let Some(leaving) = bits::first_common(self.matrix.row(entering), &self.set) {
            self.leave(leaving);
        }
        self.enter(entering);
    }

    #[inline(always)]
    fn enter(&mut self, vertex: usize) {
        debug_assert_eq!(bits::first_common(self.matrix.row(vertex), &self.set), None);
        self.size += 1;
        if self.size.ilog2() as usize * self.blocks == self.planes.len() {
            self.planes.resize(self.planes.len() + self.blocks, Block::default());
        }
        self.value += f64::from(self.values[vertex]);
        bits::insert(&mut self.set, vertex);
        bits::remove(&mut self.open, vertex);
        self.count_neighbors(vertex, |bit, carry| bit & carry);
    }

    #[inline(always)]
    fn leave(&mut self, vertex: usize) {
        self.size -= 1;
        self.value -= f64::from(self.values[vertex]);
        bits::remove(&mut self.set, vertex);
        self.count_neighbors(vertex, |bit, borrow| !bit & borrow);
    }

    /// Adds 1 to the counters of a vertex's neighbors, or takes 1 off, as `next_carry` has it.
    #[inline(always)]
    fn count_neighbors(&mut self, vertex: usize, next_carry: impl Fn(u64, u64) -> u64) {
        let blocks = self.blocks;
        for (at, &row) in self.matrix.row(vertex).as_chunks().0.iter().enumerate() {
            let (mut carry, mut plane) = (row, at);
            while let Some(bits) = self.planes.get_mut(plane) {
                (*bits, carry) =
                    (combine(*bits, carry, |a, b| a ^ b), combine(*bits, carry, &next_carry));
                plane += blocks;
            }
        }
    }
}

#[inline(always)]
fn combine(left: Block, right: Block, operation: impl Fn(u64, u64) -> u64) -> Block {
    std::array::from_fn(|at| operation(left[at], right[at]))
}
