//! What is known about a connected graph, and the methods that add to it.

use super::meter::Meter;
use crate::graph::Graph;

pub struct Standing {
    pub weights: Vec<u64>,
    /// The best coloring that is known.
    pub colors: Vec<u32>,
    pub cost: u128,
    pub bound: u128,
    pub caps: Vec<Cap>,
}

/// No independent set has more than `size` vertices of `least_weight` or more.
#[derive(Debug, Clone, Copy)]
pub struct Cap {
    pub least_weight: u64,
    pub size: u32,
}

/// A way to raise the bound, which can be stopped anywhere and taken up again.
pub trait Method: Send {
    /// `None` if the meter stopped it, and `Some` if it has no more to give.
    fn advance(&mut self, graph: &Graph, standing: &mut Standing, meter: &mut Meter) -> Option<()>;
}

impl Standing {
    pub fn new(weights: Vec<u64>, colors: Vec<u32>) -> Self {
        let (cost, bound) = (cost_of(&weights, &colors), weights.iter().sum::<u64>().into());
        Self { weights, colors, cost, bound, caps: Vec::new() }
    }

    pub fn is_proved(&self) -> bool {
        self.bound >= self.cost
    }

    pub fn raise(&mut self, bound: u128) {
        debug_assert!(bound <= self.cost);
        self.bound = self.bound.max(bound);
    }

    /// Keeps a proper coloring if it is cheaper.
    pub fn offer(&mut self, colors: Vec<u32>) {
        let cost = cost_of(&self.weights, &colors);
        debug_assert!(self.bound <= cost);
        if cost < self.cost {
            (self.colors, self.cost) = (colors, cost);
        }
    }
}

fn cost_of(weights: &[u64], colors: &[u32]) -> u128 {
    let paid = |(&color, &weight): (&u32, &u64)| u128::from(color + 1) * u128::from(weight);
    colors.iter().zip(weights).map(paid).sum()
}
