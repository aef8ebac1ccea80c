//! Annealing among proper colorings. A vertex takes any color, and the neighbors that held it go to
//! their own lowest free colors. They do not conflict with each other, so the result is proper.
//!
//! Moves are chosen from what each vertex saw at its last visit, and checked before they are made.
//! So large graphs can be scanned in parallel, in linear space, with one result on any thread count.

use fastrand::Rng;
use rayon::prelude::*;

use super::fusion::swap_chains;
use super::sweep_work;
use crate::coloring::search::chance::{between, pick_cheap};
use crate::coloring::search::goal::{Costed, Goal, color_count};
use crate::graph::Graph;

/// A thread scans about so many arcs at a time.
const ARCS_PER_CHUNK: usize = 1 << 12;
const MAX_CHUNKS_PER_BATCH: usize = 64;
/// Moves go stale if a batch holds much of the graph.
const MIN_BATCHES: usize = 16;
const SWEEPS_PER_KEMPE_ROUND: usize = 16;
/// A vertex leaves alone a neighbor with so many times its degree, which is slow to check.
const HUB_RATIO: usize = 128;
/// The temperature falls to this share of the first, and in the last tenth of the run to nothing.
const COOLING: f32 = 0.25;

/// Where a vertex could go if it were ejected.
#[derive(Debug, Clone, Copy, Default)]
struct Exits {
    /// The lowest color, other than its own, that no neighbor has.
    free: u32,
    /// The colors, modulo 64, that just one neighbor has.
    single: u64,
}

/// What a vertex's neighbors read of it, in few bytes, since a large graph's time goes into that.
/// It only guides the choice of moves, so it does no harm if a color is too high to fit.
#[derive(Debug, Clone, Copy)]
struct Node {
    color: u16,
    free: u16,
    weight: f32,
    single: u64,
}

impl Node {
    /// Until its next visit, it does not look worth ejecting: no vertex has the color `top`.
    fn recolor(&mut self, color: u32, top: u32) {
        (self.color, self.free) = (narrow(color), narrow(top));
    }
}

fn narrow(color: u32) -> u16 {
    color.try_into().unwrap_or(u16::MAX)
}

#[derive(Debug, Clone, Copy)]
struct Move {
    color: u32,
    /// The rise in cost for which it was chosen.
    expected: f32,
}

#[derive(Default)]
struct Scratch {
    holders: Vec<u32>,
    costs: Vec<f32>,
    ejected: Vec<(u32, u32)>,
}

struct Ejection<'a> {
    graph: &'a Graph,
    goal: &'a Goal<'a>,
    nodes: Vec<Node>,
    colors: Vec<u32>,
    cost: u128,
    /// No vertex has this color or a higher one.
    top: u32,
    work: usize,
}

/// Cools from `heat`, in mean weights, while `progress(work)` goes from 0 to 1. Returns the best
/// coloring that it saw between sweeps.
pub fn anneal(
    graph: &Graph,
    goal: &Goal,
    start: Costed,
    heat: f32,
    progress: impl Fn(usize) -> f32,
    rng: &mut Rng,
) -> Costed {
    let top = color_count(&start.colors) as u32;
    let node =
        |(&color, weight)| Node { color: narrow(color), free: narrow(top), weight, single: 0 };
    let nodes = start.colors.iter().zip(goal.relative_weights()).map(node).collect();
    let mut state = Ejection {
        graph,
        goal,
        nodes,
        colors: start.colors.clone(),
        cost: start.cost,
        top,
        work: 0,
    };
    let mut best = start;
    for sweep in 1.. {
        let share = progress(state.work + sweep_work(graph, state.top as usize));
        let temperature =
            between(heat, heat * COOLING, share) * ((1.0 - share) * 10.0).clamp(0.01, 1.0);
        state.sweep(temperature, rng);
        if sweep % SWEEPS_PER_KEMPE_ROUND == 0 && !goal.control.should_stop() {
            state.swap_chains(rng);
        }
        if state.cost <= best.cost {
            best.colors.copy_from_slice(&state.colors);
            best.cost = state.cost;
        }
        if goal.ends_at(best.cost) || share >= 1.0 {
            break;
        }
    }
    debug_assert_eq!(best.cost, goal.cost(&best.colors));
    goal.ranked(best.colors)
}

impl Ejection<'_> {
    fn sweep(&mut self, temperature: f32, rng: &mut Rng) {
        let count = self.graph.len();
        let chunk = (ARCS_PER_CHUNK * count / (count + 2 * self.graph.edge_count())).max(1);
        let chunks = (count / (chunk * MIN_BATCHES)).min(MAX_CHUNKS_PER_BATCH);
        let mut scratch = Scratch::default();
        self.work += sweep_work(self.graph, self.top as usize);
        if count <= super::MAX_SMALL {
            for vertex in self.graph.vertices() {
                let plan = self.plan(vertex, temperature, &mut scratch, rng);
                self.follow(vertex, plan, &mut scratch);
            }
            return;
        }
        let batch = chunk * chunks.max(1);
        let mut plans = Vec::new();
        for first in (0..count).step_by(batch).take_while(|_| !self.goal.control.should_stop()) {
            plans.resize(batch.min(count - first), Default::default());
            let seed = rng.u64(..);
            plans.par_chunks_mut(chunk).enumerate().for_each(|(at, plans)| {
                let (mut scratch, mut rng) = (Scratch::default(), Rng::with_seed(seed ^ at as u64));
                for (plan, vertex) in plans.iter_mut().zip((first + at * chunk) as u32..) {
                    self.graph.prefetch_around(vertex + 2, &self.nodes);
                    *plan = self.plan(vertex, temperature, &mut scratch, &mut rng);
                }
            });
            for (&plan, vertex) in plans.iter().zip(first as u32..) {
                self.follow(vertex, plan, &mut scratch);
            }
        }
    }

    #[inline]
    fn plan(
        &self,
        vertex: u32,
        temperature: f32,
        Scratch { holders, costs, .. }: &mut Scratch,
        rng: &mut Rng,
    ) -> (Exits, Option<Move>) {
        let (own, weight) = (self.colors[vertex as usize], self.nodes[vertex as usize].weight);
        // Some color below `palette` is free. One more slot takes all higher colors.
        let palette =
            (self.graph.degree(vertex) + 2).min(self.top as usize + 1).max(own as usize + 1);
        holders.clear();
        holders.resize(palette + 1, 0);
        costs.clear();
        costs.extend((0..=palette as i32).map(|color| weight * (color - own as i32) as f32));
        for &other in self.graph.neighbors(vertex) {
            let Node { color, free, weight, single } = self.nodes[other as usize];
            let (color, free) = (u32::from(color), u32::from(free));
            let can_swap = (own < free) & (single >> (own % 64) & 1 == 1);
            let exit = std::hint::select_unpredictable(can_swap, own, free);
            let slot = palette.min(color as usize);
            holders[slot] += 1;
            costs[slot] += weight * (exit as i32 - color as i32) as f32;
        }
        holders[own as usize] = 2;
        let free = holders.iter().take_while(|&&count| count > 0).count();
        let single = |(color, &count): (usize, &u32)| u64::from(count == 1) << (color % 64);
        let single = holders[..free].iter().enumerate().map(single).fold(0, |all, bit| all | bit);
        let color = pick_cheap(&costs[..palette], temperature, rng);
        let chosen = Move { color: color as u32, expected: costs[color] };
        (Exits { free: free as u32, single }, (chosen.color != own).then_some(chosen))
    }

    /// Makes the planned move unless it now costs more than nothing and more than expected.
    #[inline]
    fn follow(&mut self, vertex: u32, (exits, plan): (Exits, Option<Move>), scratch: &mut Scratch) {
        let node = &mut self.nodes[vertex as usize];
        (node.free, node.single) = (narrow(exits.free), exits.single);
        let Some(Move { color, expected }) = plan else { return };
        let own = self.colors[vertex as usize];
        let mut rise = self.nodes[vertex as usize].weight * (color as f32 - own as f32);
        scratch.ejected.clear();
        self.work += 40 + self.graph.degree(vertex);
        for &other in self.graph.neighbors(vertex) {
            if self.colors[other as usize] == color {
                if self.graph.degree(other) > HUB_RATIO * self.graph.degree(vertex) {
                    return;
                }
                self.work += 40 + 2 * self.graph.degree(other) + self.top as usize;
                let exit = self.exit(other, vertex, &mut scratch.holders);
                rise += self.nodes[other as usize].weight * (exit as f32 - color as f32);
                scratch.ejected.push((other, exit));
            }
        }
        if rise <= expected.max(0.0) {
            scratch.ejected.push((vertex, color));
            scratch.ejected.iter().for_each(|&(moved, color)| self.recolor(moved, color));
            debug_assert!(scratch.ejected.iter().all(|&(moved, color)| {
                self.graph.neighbors(moved).iter().all(|&u| self.colors[u as usize] != color)
            }));
            debug_assert!(self.graph.len() > 256 || self.cost == self.goal.cost(&self.colors));
        }
    }

    /// The lowest color for `vertex` once `intruder` has left its own color for that of `vertex`.
    fn exit(&self, vertex: u32, intruder: u32, holders: &mut Vec<u32>) -> u32 {
        holders.clear();
        holders.resize(self.top as usize + 1, 0);
        for &other in self.graph.neighbors(vertex) {
            holders[self.colors[other as usize] as usize] += 1;
        }
        holders[self.colors[intruder as usize] as usize] -= 1;
        holders[self.colors[vertex as usize] as usize] += 1;
        holders.iter().take_while(|&&count| count > 0).count() as u32
    }

    #[inline]
    fn recolor(&mut self, vertex: u32, color: u32) {
        let weight = u128::from(self.goal.weights[vertex as usize]);
        let old = std::mem::replace(&mut self.colors[vertex as usize], color);
        self.cost = self.cost + weight * u128::from(color) - weight * u128::from(old);
        self.top = self.top.max(color + 1);
        self.nodes[vertex as usize].recolor(color, self.top);
    }

    fn swap_chains(&mut self, rng: &mut Rng) {
        let mut order: Vec<u32> = (0..self.top).collect();
        let spread = between(2.0, self.top as f32 + 2.0, rng.f32()) as u32;
        order.sort_by_cached_key(|color| color + rng.u32(..=spread));
        let mut partner: Vec<u32> = (0..self.top).collect();
        for pair in order[usize::from(rng.bool())..].chunks_exact(2) {
            partner.swap(pair[0] as usize, pair[1] as usize);
        }
        Costed { colors: self.colors, cost: self.cost } =
            swap_chains(self.graph, self.goal, &self.colors, &partner);
        self.top = color_count(&self.colors) as u32;
        for (node, &color) in self.nodes.iter_mut().zip(&self.colors) {
            if node.color != narrow(color) {
                node.recolor(color, self.top);
            }
        }
    }
}
