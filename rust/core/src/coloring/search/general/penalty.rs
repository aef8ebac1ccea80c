//! Annealing through improper colorings, in which each edge learns the price of a clash on it.
//!
//! All classes form together here, so it finds colorings with few, even classes, which taking the
//! largest independent sets first can only miss.

use fastrand::Rng;

use super::greedy::repair;
use crate::coloring::search::chance::{between, pick_cheap};
use crate::coloring::search::goal::{Costed, Goal, color_count};
use crate::graph::Graph;

const SWEEPS_PER_DECAY: usize = 64;
/// The share of its price that an edge loses at a decay, early on.
const DECAY: f32 = 0.03;
/// What a clash adds to the price of its edge, in temperatures.
const SURCHARGE: f32 = 0.18;
/// The last temperature, as a share of the first.
const COOLING: f32 = 0.33;
/// The first price of a clash, in mean weights for each color.
const FIRST_PRICE: f32 = 0.3;

struct Market<'a> {
    graph: &'a Graph,
    weights: Vec<f32>,
    colors: Vec<u32>,
    palette: usize,
    /// For each vertex, the prices of its edges in the order of its neighbors.
    prices: Vec<Vec<f32>>,
    /// For each vertex and color, what the color and its clashes would cost.
    costs: Vec<f32>,
    work: usize,
}

/// Cools from `heat`, in mean weights, until it has done so much `work`.
pub fn anneal(
    graph: &Graph,
    goal: &Goal,
    start: &Costed,
    heat: f32,
    work: usize,
    rng: &mut Rng,
) -> Costed {
    let palette = color_count(&start.colors) + 2;
    let first_prices = |vertex| vec![FIRST_PRICE * palette as f32; graph.degree(vertex)];
    let mut market = Market {
        graph,
        weights: goal.relative_weights(),
        colors: start.colors.clone(),
        palette,
        prices: graph.vertices().map(first_prices).collect(),
        costs: vec![0.0; graph.len() * palette],
        work: 0,
    };
    for sweep in 0.. {
        let share = market.work as f32 / work as f32;
        if share >= 1.0 || goal.control.should_stop() {
            break;
        }
        if sweep % SWEEPS_PER_DECAY == 0 {
            // Prices stop falling before the end, which drives out the last clashes.
            market.reprice(1.0 - DECAY * (1.0 - 1.1 * share).max(0.0));
        }
        let temperature = between(heat, heat * COOLING, share);
        graph.vertices().for_each(|vertex| market.visit(vertex as usize, temperature, rng));
    }
    goal.ranked(repair(graph, &market.weights, market.colors))
}

impl Market<'_> {
    /// Also adds up the costs afresh, so that rounding errors do not pile up.
    fn reprice(&mut self, factor: f32) {
        for (vertex, costs) in self.costs.chunks_exact_mut(self.palette).enumerate() {
            let weight = self.weights[vertex];
            costs.iter_mut().zip(0..).for_each(|(cost, color)| *cost = weight * color as f32);
            for (&other, price) in
                self.graph.neighbors(vertex as u32).iter().zip(&mut self.prices[vertex])
            {
                *price = (*price * factor).max(1e-3);
                costs[self.colors[other as usize] as usize] += *price;
            }
        }
        self.work += self.costs.len() + 4 * self.graph.edge_count();
    }

    #[inline]
    fn visit(&mut self, vertex: usize, temperature: f32, rng: &mut Rng) {
        let (palette, neighbors) = (self.palette, self.graph.neighbors(vertex as u32));
        let color = pick_cheap(&self.costs[vertex * palette..][..palette], temperature, rng);
        let old = std::mem::replace(&mut self.colors[vertex], color as u32) as usize;
        self.work += 20 + palette;
        if color != old {
            for (&other, price) in neighbors.iter().zip(&self.prices[vertex]) {
                self.costs[other as usize * palette + old] -= price;
                self.costs[other as usize * palette + color] += price;
            }
            self.work += 2 * neighbors.len();
        }
        let surcharge = SURCHARGE * temperature;
        let clashes = self.costs[vertex * palette + color] - self.weights[vertex] * color as f32;
        if clashes > surcharge / 16.0 {
            for (at, other) in neighbors.iter().map(|&other| other as usize).enumerate() {
                if self.colors[other] == color as u32 {
                    let back = self
                        .graph
                        .neighbors(other as u32)
                        .partition_point(|&u| (u as usize) < vertex);
                    for (end, at) in [(vertex, at), (other, back)] {
                        self.prices[end][at] += surcharge;
                        self.costs[end * palette + color] += surcharge;
                    }
                }
            }
            self.work += 50 + neighbors.len();
        }
    }
}
