//! Making room for an edge whose ends have no free color in common.
//!
//! Say that the color a is free at one end, the *center*, and b at the other, the *tip*. Flipping the
//! path of a and b from the tip frees a there too, unless the path ends at the center, which takes an
//! odd cycle. Then the edge takes b from the center's edge of that color, whose far end is the next
//! tip. These edges are Vizing's *fan*. In a simple graph with Δ + 1 colors, every tip has a second
//! free color, and the fan succeeds at the latest when a color comes up again.

use fastrand::Rng;

use super::coloring::{Chain, Coloring, NONE};

pub struct Fans {
    chain: Chain,
    /// For each vertex, the number of the last fan in which it was a tip.
    last_fan: Vec<usize>,
    count: usize,
    work: usize,
}

impl Fans {
    pub fn new(coloring: &Coloring) -> Self {
        Self { chain: Chain::default(), last_fan: vec![0; coloring.vertices()], count: 0, work: 0 }
    }

    pub fn work(&self) -> usize {
        self.work
    }

    /// Returns the edge that is without a color in the end, and one that is free for it, if `tries`
    /// fans found one.
    pub fn make_room(
        &mut self,
        coloring: &mut Coloring,
        mut edge: u32,
        tries: usize,
        rng: &mut Rng,
    ) -> (u32, Option<u32>) {
        let [mut center, mut tip] = coloring.ends(edge);
        for attempt in 0..tries {
            // The highest colors have the lightest edges and the shortest paths, so they go first.
            let colors = coloring.colors();
            let mut draw = || if attempt == 0 { colors - 1 } else { rng.u32(..colors) };
            let mut wanted = self
                .free_color(coloring, center, draw(), NONE)
                .expect("there are as many colors as edges at a vertex");
            if attempt > 0 {
                wanted = self.exchange(coloring, center, wanted, draw());
            }
            self.count += 1;
            let mut lost = NONE;
            loop {
                if coloring.arc(tip, wanted).is_none() {
                    return (edge, Some(wanted));
                }
                let Some(free) = self.free_color(coloring, tip, draw(), lost) else { break };
                let Some(next) = coloring.arc(center, free) else { return (edge, Some(free)) };
                coloring.trace_from(tip, [wanted, free], &mut self.chain);
                self.work += self.chain.edges.len();
                if self.chain.vertices.last() != Some(&center) {
                    coloring.flip(&self.chain);
                    return (edge, Some(wanted));
                }
                if std::mem::replace(&mut self.last_fan[tip as usize], self.count) == self.count {
                    break;
                }
                coloring.erase(next.edge);
                coloring.paint(edge, free);
                (edge, tip, lost) = (next.edge, next.to, free);
            }
            (center, tip) = (tip, center);
        }
        (edge, None)
    }

    /// Frees `color` at a vertex in exchange for `free`, so that the next fan differs from the last.
    fn exchange(&mut self, coloring: &mut Coloring, vertex: u32, free: u32, color: u32) -> u32 {
        coloring.trace_from(vertex, [color, free], &mut self.chain);
        coloring.flip(&self.chain);
        self.work += self.chain.edges.len();
        color
    }

    /// The first free color other than `except`, going down from `from` and then from the top.
    fn free_color(&mut self, coloring: &Coloring, at: u32, from: u32, except: u32) -> Option<u32> {
        let (rows, first) = (coloring.colors().div_ceil(64), from / 64);
        let mut mask = u64::MAX >> (63 - from % 64);
        (0..=first).rev().chain((first..rows).rev()).find_map(|row| {
            self.work += 1;
            let excepted = u64::from(except / 64 == row) << (except % 64);
            let bits = coloring.free(at, row) & !excepted & std::mem::replace(&mut mask, u64::MAX);
            bits.checked_ilog2().map(|bit| 64 * row + bit)
        })
    }
}
