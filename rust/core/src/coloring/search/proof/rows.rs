//! The rows of the [clique LP](super::clique_lp), and the search for those that it violates.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::clique_lp::{Block, LANES, sum_of};
use super::meter::Meter;
use super::standing::Standing;
use crate::graph::Graph;
use crate::lists::Lists;

/// A row is added if some color exceeds its capacity by this share.
const VIOLATION: f32 = 0.01;
/// A vertex that is in so many new cliques seeds no more.
const MAX_COVERS: u32 = 2;

#[derive(Default)]
pub struct Rows {
    /// Each in rising order.
    pub members: Lists,
    /// No independent set has more members of the row.
    pub capacities: Vec<u32>,
}

impl Rows {
    fn push(&mut self, members: &[u32], capacity: u32) {
        self.members.push(members.iter().copied());
        self.capacities.push(capacity);
    }

    /// Drops them from the `prices` too, which are so many `blocks` wide.
    pub fn drop_unpriced(&mut self, prices: &mut Vec<Block>, blocks: usize) {
        let (rows, old_prices) = (std::mem::take(self), std::mem::take(prices));
        for (row, own) in old_prices.chunks(blocks).enumerate() {
            if own.as_flattened().iter().any(|&price| price > 0.0) {
                self.push(&rows.members[row], rows.capacities[row]);
                prices.extend(own);
            }
        }
    }

    /// Tries the caps, and a clique around each vertex as far as the meter allows.
    pub fn add_violated(
        &mut self,
        graph: &Graph,
        standing: &Standing,
        shares: &[Block],
        rng: &mut Rng,
        meter: &mut Meter,
    ) {
        let blocks = shares.len() / graph.len();
        let known = self.members.iter().map(<[u32]>::to_vec).zip(self.capacities.iter().copied());
        let mut known: FxHashSet<(Vec<u32>, u32)> = known.collect();
        let mut offer = |members: &[u32], capacity: u32| {
            let mut loads = (0..blocks).flat_map(|block| sum_of(shares, members, blocks, block));
            let is_added = loads.any(|load| load > capacity as f32 * (1.0 + VIOLATION))
                && known.insert((members.to_vec(), capacity));
            if is_added {
                self.push(members, capacity);
            }
            is_added
        };
        for cap in &standing.caps {
            let is_in = |&vertex: &u32| standing.weights[vertex as usize] >= cap.least_weight;
            offer(&graph.vertices().filter(is_in).collect::<Vec<_>>(), cap.size);
        }

        let mut seeds: Vec<u32> = graph.vertices().collect();
        rng.shuffle(&mut seeds);
        let (mut covers, mut grower) = (vec![0; graph.len()], Grower::new(graph));
        let (shares, palette) = (shares.as_flattened(), blocks * LANES);
        for seed in seeds {
            if covers[seed as usize] >= MAX_COVERS {
                continue;
            }
            // A color of the seed's, with the odds of its share.
            let mut drawn = rng.f32();
            let color = shares[seed as usize * palette..][..palette].iter().position(|share| {
                drawn -= share;
                drawn < 0.0
            });
            // Vertices without this color still serve the others.
            let floor = 0.3 / palette as f32;
            let value =
                |vertex: u32| shares[vertex as usize * palette + color.unwrap_or(0)] + floor;
            let Some(clique) = grower.clique(seed, value, rng, meter) else { return };
            debug_assert!(
                clique.iter().all(|&u| clique.iter().all(|&v| u == v || graph.has_edge(u, v)))
            );
            if offer(&clique, 1) {
                for vertex in clique {
                    covers[vertex as usize] += 1;
                }
            }
        }
    }
}

struct Grower<'a> {
    graph: &'a Graph,
    /// 0 except around the seed.
    values: Vec<f32>,
    /// For each neighbor of the seed, its neighbors in the clique.
    links: Vec<usize>,
}

impl<'a> Grower<'a> {
    fn new(graph: &'a Graph) -> Self {
        Self { graph, values: vec![0.0; graph.len()], links: vec![0; graph.len()] }
    }

    /// A maximal clique with the `seed`, in rising order. It prefers the vertices that have much
    /// value, and keep much value within reach.
    fn clique(
        &mut self,
        seed: u32,
        value: impl Fn(u32) -> f32,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Option<Vec<u32>> {
        let (graph, around) = (self.graph, self.graph.neighbors(seed));
        meter.spend(300 + around.iter().map(|&vertex| 40 + graph.degree(vertex)).sum::<usize>())?;
        for &vertex in around {
            (self.values[vertex as usize], self.links[vertex as usize]) = (value(vertex), 1);
        }
        let merit = |&vertex: &u32| {
            let own = self.values[vertex as usize];
            let near = graph.neighbors(vertex).iter().map(|&other| self.values[other as usize]);
            (own * (own + near.sum::<f32>()) * (1.0 + 0.3 * rng.f32()), vertex)
        };
        let mut candidates: Vec<(f32, u32)> = around.iter().map(merit).collect();
        candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut clique = vec![seed];
        for (_, vertex) in candidates {
            self.values[vertex as usize] = 0.0;
            if self.links[vertex as usize] == clique.len() {
                clique.push(vertex);
                graph.neighbors(vertex).iter().for_each(|&other| self.links[other as usize] += 1);
            }
        }
        clique.sort_unstable();
        Some(clique)
    }
}
