//! Annealing through improper colorings, in which each edge learns the price of a clash on it.
//!
//! All classes form together here, so it finds colorings with few, even classes, which taking the
//! largest independent sets first can only miss.

use fastrand::Rng;

use super::greedy::repair;
use crate::coloring::search::chance::{between, pick_cheap};
use crate::coloring::search::goal::{Goal, Scored, color_count};
use crate::graph::Graph;
use crate::lists::Lists;

const SWEEPS_PER_DECAY: usize = 64;

pub fn anneal(
    graph: &Graph,
    goal: &Goal,
    start: &Scored,
    heat: f32,
    sweeps: usize,
    rng: &mut Rng,
) -> Scored {
    let weights = goal.relative_weights();
    let mut colors = start.colors.clone();
    let palette = color_count(&colors) + 2;
    let mut arcs = Lists::default();
    graph.vertices().for_each(|vertex| arcs.push(graph.neighbors(vertex).iter().copied()));
    let mut prices = vec![0.3 * palette as f32; arcs.items().len()];
    let mut costs = vec![0.0; palette];
    let (eta, dec, cool) = (0.125, 0.03, 0.33);

    for sweep in 0..sweeps {
        if goal.control.should_stop() {
            break;
        }
        let share = sweep as f32 / sweeps as f32;
        let temperature = between(heat, heat * cool, share);
        if sweep % SWEEPS_PER_DECAY == 0 {
            // Prices stop falling before the end, which drives out the last clashes.
            let kept = 1.0 - dec * (1.0 - 1.1 * share).max(0.0);
            prices.iter_mut().for_each(|price| *price = (*price * kept).max(1e-3));
        }
        for (vertex, weight) in weights.iter().enumerate() {
            costs.iter_mut().zip(0..).for_each(|(cost, color)| *cost = weight * color as f32);
            for (&other, price) in arcs[vertex].iter().zip(&prices[arcs.range(vertex)]) {
                costs[colors[other as usize] as usize] += price;
            }
            let color = pick_cheap(&costs, temperature, rng);
            colors[vertex] = color as u32;
            if costs[color] > weight * color as f32 {
                for (&other, arc) in arcs[vertex].iter().zip(arcs.range(vertex)) {
                    if colors[other as usize] == colors[vertex] {
                        let back = arcs[other as usize].partition_point(|&u| (u as usize) < vertex);
                        prices[arc] += eta * temperature;
                        prices[arcs.range(other as usize).start + back] = prices[arc];
                    }
                }
            }
        }
    }
    goal.ranked(repair(graph, &weights, colors))
}
