//! The clique LP of intervals, through [prices](super::prices), and colorings that follow it.
//!
//! Each color's most profitable set is a longest path along the line.

use std::ops::Add;

use multiversion::multiversion;

use super::meter::Meter;
use super::prices::{Ascent, first_price};
use crate::coloring::search::intervals::cleared;
use crate::graph::Intervals;
use crate::lists::in_order;

/// So many colors are worked on at once, in vector registers.
const LANES: usize = 16;
/// Prices are checked as whole multiples of 2 to the minus this power.
const FRACTION_BITS: u32 = 20;
const MOMENTUM: f64 = 0.93;
/// The steps with which a dive mends the prices after each color.
const DIVE_STEPS: (f64, f64) = (0.03, 0.008);

/// Intervals with their weights. All columns go by rising end.
#[derive(Clone)]
pub struct Line {
    items: Vec<u32>,
    weights: Vec<u64>,
    /// How many intervals end by the start of each.
    cleared: Vec<u32>,
    /// No interval has a profit in a higher color.
    palette: usize,
    /// Prices are counted in this weight.
    unit: f64,
}

impl Line {
    /// A good coloring has so many `colors`.
    pub fn new(intervals: &Intervals, weights: &[u64], colors: usize) -> Self {
        Self {
            items: intervals.by_end().to_vec(),
            weights: in_order(weights, intervals.by_end()),
            cleared: cleared(intervals),
            palette: colors + 2,
            unit: weights.iter().copied().max().unwrap_or(0).max(1) as f64,
        }
    }

    /// The steps of an iteration, for `count` intervals in so many `colors`.
    pub fn iteration_steps(count: usize, colors: usize) -> usize {
        count * (10 + 11 * (colors + 2).div_ceil(LANES))
    }

    /// An ascent from the prices that a coloring suggests.
    pub fn ascent(&self, intervals: &Intervals, weights: &[u64], colors: &[u32]) -> Ascent {
        let colored =
            |item: u32| (colors[item as usize], weights[item as usize] as f64 / self.unit);
        let mut neighbors = Vec::new();
        let priced = self.items.iter().map(|&item| {
            neighbors.clear();
            intervals.for_each_neighbor(item, |other| neighbors.push(colored(other)));
            (colored(item).1, first_price(colored(item), &mut neighbors))
        });
        Ascent::new(priced, self.palette + 1)
    }

    fn relative_weights(&self) -> impl Iterator<Item = f64> {
        self.weights.iter().map(|&weight| weight as f64 / self.unit)
    }

    /// Runs an epoch of the ascent, from the first of its `steps` down to the last.
    pub fn climb(
        &self,
        ascent: &mut Ascent,
        iterations: usize,
        steps: (f64, f64),
        meter: &mut Meter,
    ) -> Option<()> {
        let count = self.items.len();
        let weights: Vec<f32> = self.relative_weights().map(|weight| weight as f32).collect();
        let (mut uses, mut paths) = (vec![0; count], vec![[0.0; LANES]; count + 1]);
        ascent.begin_epoch(iterations, steps, MOMENTUM);
        for _ in 0..iterations {
            meter.spend(Self::iteration_steps(count, self.palette - 2))?;
            let prices: Vec<f32> = ascent.prices().map(|price| price as f32).collect();
            let mut value: f64 = ascent.prices().sum();
            uses.fill(0);
            for first in (1..=self.palette).step_by(LANES) {
                value -= best_sets(&self.cleared, &weights, &prices, first, &mut paths, &mut uses);
            }
            ascent.update(value, &uses);
        }
        Some(())
    }

    /// The bound of the best prices, in integers.
    pub fn bound(&self, ascent: &Ascent) -> u128 {
        let weights = self.weights.iter().map(|&weight| i128::from(weight) << FRACTION_BITS);
        let scale = self.unit * f64::from(1 << FRACTION_BITS);
        let exact = |(weight, price): (i128, f64)| {
            (weight, ((price * scale) as i128).clamp(0, weight * (self.palette as i128 + 1)))
        };
        let items: Vec<(i128, i128)> = weights.zip(ascent.best_prices()).map(exact).collect();
        let most_profit = |color: i128| {
            self.paths(items.iter().map(|&(weight, price)| price - color * weight))[items.len()]
        };
        let profits: i128 = (1..=self.palette as i128).map(most_profit).sum();
        let bound = items.iter().map(|&(_, price)| price).sum::<i128>() - profits;
        (bound.max(0) as u128).div_ceil(1 << FRACTION_BITS)
    }

    /// For each number of intervals from the left, the most value of an independent set of them.
    fn paths<T: Copy + Default + PartialOrd + Add<Output = T>>(
        &self,
        values: impl Iterator<Item = T>,
    ) -> Vec<T> {
        let mut paths = vec![T::default(); self.items.len() + 1];
        for (at, (value, &cleared)) in values.zip(&self.cleared).enumerate() {
            let with = paths[cleared as usize] + value;
            paths[at + 1] = if with > paths[at] { with } else { paths[at] };
        }
        paths
    }

    /// Gives each color in turn to its most profitable set, and mends the prices of the intervals
    /// that are left with so many `iterations`. Returns each item's color.
    pub fn dive(
        mut self,
        ascent: &Ascent,
        iterations: usize,
        meter: &mut Meter,
    ) -> Option<Vec<u32>> {
        let mut colors = vec![0; self.items.len()];
        let mut prices: Vec<f64> = ascent.best_prices().collect();
        while !self.items.is_empty() {
            let mut ascent = Ascent::new(self.relative_weights().zip(prices), self.palette + 1);
            self.climb(&mut ascent, iterations, DIVE_STEPS, meter)?;
            let profits = ascent.prices().zip(self.relative_weights());
            let profits: Vec<f64> = profits.map(|(price, weight)| price - weight).collect();
            // Each interval is worth something, so that the set is maximal.
            let values = profits.iter().zip(self.relative_weights());
            let paths = self.paths(values.map(|(profit, weight)| profit + 1e-3 * weight + 1e-9));
            let mut is_left = vec![true; self.items.len()];
            let mut end = is_left.len();
            while end > 0 {
                is_left[end - 1] = paths[end] <= paths[end - 1];
                end = if is_left[end - 1] { end - 1 } else { self.cleared[end - 1] as usize };
            }

            let left: Vec<u32> =
                (0..is_left.len() as u32).filter(|&at| is_left[at as usize]).collect();
            let left_before =
                |&at: &u32| left.partition_point(|&other| other < self.cleared[at as usize]) as u32;
            self = Self {
                items: in_order(&self.items, &left),
                weights: in_order(&self.weights, &left),
                cleared: left.iter().map(left_before).collect(),
                palette: (self.palette - 1).max(4),
                unit: self.unit,
            };
            prices = in_order(&profits, &left);
            self.items.iter().for_each(|&item| colors[item as usize] += 1);
        }
        Some(colors)
    }
}

/// Finds the set of most profit for [`LANES`] colors from the `first`, adds them to `uses`, and
/// returns their profits together.
#[multiversion(targets("x86_64+avx2+popcnt"))]
fn best_sets(
    cleared: &[u32],
    weights: &[f32],
    prices: &[f32],
    first: usize,
    paths: &mut [[f32; LANES]],
    uses: &mut [u32],
) -> f64 {
    let colors: [f32; LANES] = std::array::from_fn(|lane| (first + lane) as f32);
    for (at, ((&cleared, &weight), &price)) in cleared.iter().zip(weights).zip(prices).enumerate() {
        let (before, mut best) = (paths[cleared as usize], paths[at]);
        for lane in 0..LANES {
            let with = before[lane] + (price - colors[lane] * weight);
            best[lane] = if with > best[lane] { with } else { best[lane] };
        }
        paths[at + 1] = best;
    }
    // Back along the line. Each color may still take the intervals before its end.
    let mut ends = [i32::MAX; LANES];
    for (at, (&cleared, uses)) in cleared.iter().zip(uses).enumerate().rev() {
        let (without, with) = (&paths[at], &paths[at + 1]);
        let mut takers = 0;
        for lane in 0..LANES {
            let takes = ((at as i32) < ends[lane]) & (with[lane] > without[lane]);
            ends[lane] = ends[lane].min(cleared as i32 | (i32::from(!takes) << 30));
            takers += u32::from(takes);
        }
        *uses += takers;
    }
    paths[cleared.len()].iter().copied().map(f64::from).sum()
}
