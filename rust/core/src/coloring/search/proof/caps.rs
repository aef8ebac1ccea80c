//! Proves that no class has more than so many vertices.
//!
//! It refutes ever smaller independent sets, so stopping early still leaves a *cap*. With weights
//! it also caps *layers*: the vertices of some weight or more, which are fewer and quicker to search.

use super::independent::IndependentSets;
use super::meter::Meter;
use super::sets::{Set, branching_order};
use super::standing::{Cap, Method, Standing};
use crate::graph::Graph;

/// Each layer has at most this share of the vertices of the one before, and at least so many.
const LAYER_SHARE: f64 = 0.7;
const MIN_LAYER: usize = 8;
/// Larger sets are not searched for. The recursion is as deep as the set is large.
const MAX_CAP: i64 = 200;
const FIRST_PROBE_STEPS: u64 = 30_000;

pub struct Caps<const W: usize> {
    /// Falling.
    weights: Vec<u64>,
    layers: Vec<Layer<W>>,
}

struct Layer<const W: usize> {
    least_weight: u64,
    sets: IndependentSets<W>,
    /// The sizes of the largest set that was found, and of the largest that is not refuted.
    found: i64,
    cap: i64,
    /// The next cap. It holds for the sets whose last vertex is not among the first `unchecked`.
    aim: i64,
    unchecked: usize,
    /// An aim is lowered while one hard vertex can be checked in so many steps.
    probe_steps: u64,
}

impl<const W: usize> Caps<W> {
    pub fn new(graph: &Graph, weights: &[u64]) -> Self {
        let mut falling = weights.to_vec();
        falling.sort_unstable_by(|a, b| b.cmp(a));
        let (mut layers, mut size) = (Vec::new(), falling.partition_point(|&weight| weight > 0));
        while size >= MIN_LAYER {
            let least_weight = falling[size - 1];
            let mut vertices: Vec<u32> =
                graph.vertices().filter(|&v| weights[v as usize] >= least_weight).collect();
            let sets = IndependentSets::new(branching_order(graph, &mut vertices));
            let (cap, probe_steps) = (size as i64, 0);
            layers.push(Layer {
                least_weight,
                sets,
                found: 1,
                cap,
                aim: cap,
                unchecked: 0,
                probe_steps,
            });
            let left_out = falling[(size as f64 * LAYER_SHARE) as usize];
            size = falling.partition_point(|&weight| weight > left_out);
        }
        Self { weights: falling, layers }
    }

    /// A weighted sum is made of plain sums: of the `count` heaviest vertices for each `count`, times
    /// what the last of them weighs more than the next.
    fn bound(&self) -> u128 {
        let slice = |(at, &weight): (usize, &u64)| {
            let around = self.layers.iter().filter(|layer| layer.least_weight <= weight);
            let count = at as u128 + 1;
            let cap = around.map(|layer| layer.cap as u128).fold(count, u128::min);
            let full = count / cap;
            let sum = cap * full * (full + 1) / 2 + count % cap * (full + 1);
            sum * u128::from(weight - self.weights.get(at + 1).unwrap_or(&0))
        };
        self.weights.iter().enumerate().map(slice).sum()
    }
}

impl<const W: usize> Method for Caps<W> {
    fn advance(&mut self, _: &Graph, standing: &mut Standing, meter: &mut Meter) -> Option<()> {
        loop {
            let open = self.layers.iter_mut().filter(|layer| !layer.is_done());
            let Some(layer) = open.min_by_key(|layer| layer.probe_steps) else { return Some(()) };
            layer.lower_cap(meter)?;
            let cap =
                |layer: &Layer<W>| Cap { least_weight: layer.least_weight, size: layer.cap as u32 };
            standing.caps = self.layers.iter().map(cap).collect();
            standing.raise(self.bound());
            if standing.is_proved() {
                return Some(());
            }
        }
    }
}

impl<const W: usize> Layer<W> {
    fn is_done(&self) -> bool {
        self.probe_steps > 0 && (self.cap <= self.found || self.cap > MAX_CAP)
    }

    fn lower_cap(&mut self, meter: &mut Meter) -> Option<()> {
        let count = self.sets.neighbors.len();
        if self.probe_steps == 0 {
            self.cap = self.sets.bound(Set::below(count), meter)?;
            (self.aim, self.probe_steps) = (self.cap - 1, FIRST_PROBE_STEPS);
            return Some(());
        }
        if self.unchecked == 0 {
            let hardest = (0..count).max_by_key(|&vertex| self.partners(vertex).len()).unwrap_or(0);
            while self.aim > self.found
                && meter
                    .lend(self.probe_steps, |meter| self.check(hardest, self.aim - 1, meter))
                    .is_some()
            {
                self.aim -= 1;
            }
            meter.spend(count * W)?;
            self.unchecked = count;
        }
        while self.unchecked > 0 {
            self.aim = self.aim.max(self.found);
            self.check(self.unchecked - 1, self.aim, meter)?;
            self.unchecked -= 1;
        }
        self.cap = self.aim.max(self.found);
        (self.aim, self.probe_steps) = (self.cap - 1, self.probe_steps.saturating_mul(2));
        Some(())
    }

    /// The vertices before `last` that can share a class with it.
    fn partners(&self, last: usize) -> Set<W> {
        Set::below(last) - self.sets.neighbors[last]
    }

    /// Afterwards, no set that ends with `last` is larger than both `size` and `found`.
    fn check(&mut self, last: usize, size: i64, meter: &mut Meter) -> Option<()> {
        let (_, others) = self.sets.best(self.partners(last), (Set::EMPTY, size - 1), meter)?;
        if others >= size {
            self.found = self.found.max(others + 1);
        }
        Some(())
    }
}
