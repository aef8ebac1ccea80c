//! What every part of the search aims at: a low weighted sum, until the bound or the limit is met.

use std::cmp::Reverse;

use crate::control::Control;

/// The default's work is done in full if it ends within this share of a time limit. The rest is kept
/// for making the best of it where it does not.
pub const UNHURRIED_SHARE: f64 = 0.75;

/// Told each new cost and lower bound, in units of the weights.
pub type Report<'a> = &'a (dyn Fn(u128, u128) + Sync);

#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub weights: &'a [u64],
    pub control: &'a Control,
    pub lower_bound: u128,
    pub report: Report<'a>,
}

/// A proper coloring, with colors from 0, and its cost.
#[derive(Debug, Clone)]
pub struct Costed {
    pub colors: Vec<u32>,
    pub cost: u128,
}

impl Costed {
    pub fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

impl Goal<'_> {
    pub fn is_timed(&self) -> bool {
        self.control.remaining().is_some()
    }

    /// Reports a cost, and says whether the search should end there.
    pub fn ends_at(&self, cost: u128) -> bool {
        (self.report)(cost, self.lower_bound);
        cost <= self.lower_bound || self.control.should_stop()
    }

    pub fn cost(&self, colors: &[u32]) -> u128 {
        let paid = |(&color, &weight): (&u32, &u64)| u128::from(color + 1) * u128::from(weight);
        colors.iter().zip(self.weights).map(paid).sum()
    }

    /// Renumbers the classes by falling weight, empty ones last, which never costs more.
    pub fn ranked(&self, mut colors: Vec<u32>) -> Costed {
        let mut classes = vec![(0, 0_u32); color_count(&colors)];
        for (&color, &weight) in colors.iter().zip(self.weights) {
            let (total, size) = &mut classes[color as usize];
            *total += weight;
            *size += 1;
        }
        let mut order: Vec<usize> = (0..classes.len()).collect();
        order.sort_by_key(|&color| Reverse(classes[color]));
        let mut rank = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&color, at)| rank[color] = at);
        for color in &mut colors {
            *color = rank[*color as usize];
        }
        Costed { cost: self.cost(&colors), colors }
    }

    /// The weights over their mean, and never quite 0: what heuristics steer by.
    pub fn relative_weights(&self) -> Vec<f32> {
        let mean = self.mean_weight();
        self.weights.iter().map(|&weight| (weight as f32 / mean).max(1e-6)).collect()
    }

    pub fn mean_weight(&self) -> f32 {
        self.weights.iter().sum::<u64>().max(1) as f32 / self.weights.len().max(1) as f32
    }
}

pub fn color_count(colors: &[u32]) -> usize {
    colors.iter().max().map_or(0, |&color| color as usize + 1)
}

/// The least cost of items that all conflict: the heaviest gets the first color.
pub fn clique_cost(weights: impl Iterator<Item = u64>) -> u128 {
    let mut weights: Vec<u64> = weights.collect();
    weights.sort_unstable();
    weights.iter().rev().zip(1..).map(|(&weight, color)| u128::from(weight) * color).sum()
}
