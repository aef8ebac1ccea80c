//! Colors a graph by taking out heavy independent sets, after Wu and Hao's EXSCOL.
//!
//! One walk collects many sets that are nearly the best. A second, on the graph in which sets
//! conflict if they share a vertex, packs as many as it can. They become the next classes.

use fastrand::Rng;
use multiversion::multiversion;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

use super::bits::{self, Matrix};
use super::walk::explore;
use crate::control::Control;

#[derive(Debug, Clone, Copy)]
pub struct Extraction {
    /// Steps of all walks together, roughly.
    pub steps: usize,
    /// A vertex is worth its weight times its degree to this power: hard ones should go early.
    pub degree_power: f32,
    /// The most sets to pack at once. With 1, each class is simply the best set found.
    pub pool: usize,
}

impl Extraction {
    /// Each vertex's class, or `None` if time ran out.
    pub fn run(
        self,
        matrix: &Matrix,
        weights: &[f32],
        control: &Control,
        rng: &mut Rng,
    ) -> Option<Vec<u32>> {
        let mut classes = vec![0; matrix.len()];
        let mut left = bits::full_set(matrix.len());
        let mut values = vec![0.0; matrix.len()];
        let (mut steps_left, mut class) = (self.steps, 0);
        while let count @ 1.. = bits::size(&left) as usize {
            if control.should_stop() {
                return None;
            }
            for vertex in bits::members(&left) {
                let degree = common(matrix.row(vertex), &left);
                values[vertex] = weights[vertex] * ((degree + 1) as f32).powf(self.degree_power);
            }
            // Early classes count most, and get twice their share of the steps.
            let mut size = 0;
            explore(matrix, &values, &left, 0, control, rng, |_, _, found| size = found);
            let steps = steps_left * (2 * size).min(count / 2) / count;
            let steps = steps.min(count * count * count);
            steps_left -= steps;

            let mut pool = Pool::new(self.pool.min(1 + steps / 32));
            explore(matrix, &values, &left, steps, control, rng, |set, value, size| {
                pool.offer(set, value, size);
            });
            for set in pool.pack(matrix.len(), steps / 4, control, rng) {
                for vertex in bits::members(&set) {
                    classes[vertex] = class;
                    bits::remove(&mut left, vertex);
                }
                class += 1;
            }
        }
        Some(classes)
    }
}

#[multiversion(targets("x86_64+avx2+popcnt", "x86_64+popcnt"))]
fn common(left: &[u64], right: &[u64]) -> u32 {
    left.iter().zip(right).map(|(a, b)| (a & b).count_ones()).sum()
}

/// The best distinct sets, as far as they are within half a vertex of the very best.
struct Pool {
    capacity: usize,
    sets: Vec<(f64, Vec<u64>)>,
    seen: FxHashSet<u64>,
    best: f64,
    /// The mean value of a vertex in the best set.
    vertex_value: f64,
    /// What a set must exceed to get in.
    floor: f64,
}

impl Pool {
    fn new(capacity: usize) -> Self {
        let (sets, seen) = Default::default();
        Self { capacity, sets, seen, best: 0.0, vertex_value: 0.0, floor: f64::NEG_INFINITY }
    }

    #[inline]
    fn offer(&mut self, set: &[u64], value: f64, size: usize) {
        if value > self.floor && self.seen.insert(FxBuildHasher.hash_one(set)) {
            if value > self.best {
                (self.best, self.vertex_value) = (value, value / size as f64);
                self.floor = self.floor.max(value - self.vertex_value / 2.0);
            }
            self.sets.push((value, set.to_vec()));
            if self.sets.len() >= 2 * self.capacity {
                self.trim();
            }
        }
    }

    fn trim(&mut self) {
        self.sets.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.sets.truncate(self.capacity);
        self.sets.retain(|&(value, _)| value >= self.floor);
        if let Some(&(worst, _)) = self.sets.get(self.capacity - 1) {
            self.floor = worst;
        }
    }

    /// Disjoint sets, as many and as good as it finds.
    fn pack(
        mut self,
        count: usize,
        steps: usize,
        control: &Control,
        rng: &mut Rng,
    ) -> Vec<Vec<u64>> {
        self.trim();
        let mut holders = vec![bits::empty_set(self.sets.len()); count];
        for (at, (_, set)) in self.sets.iter().enumerate() {
            bits::members(set).for_each(|vertex| bits::insert(&mut holders[vertex], at));
        }
        let mut overlaps = Matrix::without_edges(self.sets.len());
        for (at, (_, set)) in self.sets.iter().enumerate() {
            let row = overlaps.row_mut(at);
            for vertex in bits::members(set) {
                row.iter_mut().zip(&holders[vertex]).for_each(|(word, more)| *word |= more);
            }
            bits::remove(row, at);
        }

        let worth = |&(value, _): &(f64, _)| (1.0 + (value - self.best) / self.vertex_value) as f32;
        let values: Vec<f32> = self.sets.iter().map(worth).collect();
        let (mut best, mut chosen) = (1.0, vec![0]);
        let (all, steps) = (bits::full_set(values.len()), steps.min(20 * (values.len() - 1)));
        explore(&overlaps, &values, &all, steps, control, rng, |packing, value, _| {
            if value > best {
                (best, chosen) = (value, bits::members(packing).collect());
            }
        });
        chosen.into_iter().map(|at| std::mem::take(&mut self.sets[at].1)).collect()
    }
}
