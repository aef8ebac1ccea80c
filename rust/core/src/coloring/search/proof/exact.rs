//! The exact search on a small graph: it finds prices, and then refutes ever higher costs.
//!
//! So it can stop at any time with a bound, and go on later.

use super::branching::{Branching, Classes, MAX_UNPRICED};
use super::meter::Meter;
use super::prices::{Ascent, first_price};
use super::pricing::Quote;
use super::sets::branching_order;
use super::standing::{Method, Standing};
use crate::coloring::search::goal::Costed;
use crate::graph::Graph;
use crate::weights::common_divisor;

/// The ascent's first epoch and step. Later epochs are longer, with smaller steps.
const FIRST_EPOCH: usize = 60;
const FIRST_STEP: f64 = 0.3;
const MOMENTUM: f64 = 0.8;
/// After each epoch, the branching gets so many times its steps.
const BRANCHING_RATIO: u64 = 3;
/// How many parts all searches may remember together, and each at least.
const MAX_KNOWN: usize = 400_000;
const MIN_KNOWN: usize = 200;

/// Takes up to 64 vertices. Returns a coloring that is no worse than `colors`, and a bound, which
/// meets its cost unless the meter stops the search.
pub fn solve_small(
    graph: &Graph,
    weights: Vec<u64>,
    colors: Vec<u32>,
    meter: &mut Meter,
) -> (Costed, u128) {
    let mut standing = Standing::new(weights, colors);
    Exact::<1>::new(graph, &standing, 1).advance(graph, &mut standing, meter);
    (Costed { colors: standing.colors, cost: standing.cost }, standing.bound)
}

pub struct Exact<const W: usize> {
    /// Those of positive weight. The others can take any free color afterwards.
    vertices: Vec<u32>,
    /// The search counts in the greatest common divisor of the weights, so that bounds round up more.
    unit: u128,
    branching: Branching<W>,
    ascent: Option<Ascent>,
    quote: Option<Quote<W>>,
    /// The length of the last epoch of the ascent, and what is left of it.
    epoch: usize,
    iterations_left: usize,
    /// The branching may spend so much before the next epoch.
    credit: u64,
    /// The next cost to refute lies so far above the bound.
    stride: u128,
}

impl<const W: usize> Exact<W> {
    /// So many `searches` share the memory.
    pub fn new(
        graph: &Graph,
        Standing { weights, colors, .. }: &Standing,
        searches: usize,
    ) -> Self {
        let mut vertices: Vec<u32> =
            graph.vertices().filter(|&v| weights[v as usize] > 0).collect();
        let neighbors = branching_order(graph, &mut vertices);
        let unit = common_divisor(weights.iter().copied());
        let reduced = vertices.iter().map(|&vertex| weights[vertex as usize] / unit).collect();
        let branching = Branching::new(neighbors, reduced, (MAX_KNOWN / searches).max(MIN_KNOWN));
        let colored =
            |&vertex: &u32| (colors[vertex as usize], (weights[vertex as usize] / unit) as f64);
        let price = |vertex: &u32| {
            let mut around: Vec<_> = graph.neighbors(*vertex).iter().map(colored).collect();
            first_price(colored(vertex), &mut around)
        };
        let ascent = (vertices.len() > MAX_UNPRICED)
            .then(|| branching.pricing.ascent(vertices.iter().map(price)));
        let unit = unit.into();
        Self {
            vertices,
            unit,
            branching,
            ascent,
            quote: None,
            epoch: 0,
            iterations_left: 0,
            credit: 0,
            stride: 0,
        }
    }

    /// Runs an epoch of the ascent, or what is left of one.
    fn climb(&mut self, standing: &mut Standing, meter: &mut Meter) -> Option<()> {
        let Some(ascent) = &mut self.ascent else {
            self.credit = u64::MAX;
            return Some(());
        };
        if self.iterations_left == 0 {
            let first = FIRST_STEP * FIRST_EPOCH as f64 / (FIRST_EPOCH + 2 * self.epoch) as f64;
            self.epoch = (2 * self.epoch).max(FIRST_EPOCH);
            self.iterations_left = self.epoch;
            ascent.begin_epoch(self.epoch, (first, first / 30.0), MOMENTUM);
        }
        let pricing = &mut self.branching.pricing;
        while self.iterations_left > 0 && !standing.is_proved() {
            let began = meter.spent();
            let quote = pricing.step(ascent, self.quote.as_ref(), meter)?;
            standing.raise(pricing.bound(&quote) * self.unit);
            if self.quote.as_ref().is_none_or(|best| quote.is_above(best)) {
                self.quote = Some(quote);
            }
            self.iterations_left -= 1;
            self.credit += BRANCHING_RATIO * (meter.spent() - began);
        }
        Some(())
    }

    fn refute(&mut self, standing: &mut Standing, meter: &mut Meter) -> Option<()> {
        while !standing.is_proved() {
            let (bound, cost) = (standing.bound.div_ceil(self.unit), standing.cost / self.unit);
            self.stride = self.stride.max(bound / 1000).max(1);
            let limit = if self.quote.is_some() { cost.min(bound + self.stride) } else { cost };
            let outcome = self.branching.search(limit, self.quote.as_ref(), meter)?;
            standing.raise(outcome.bound * self.unit);
            if let Some(classes) = outcome.classes {
                standing.offer(self.colors(&classes, standing.colors.len()));
                debug_assert!(standing.is_proved());
            }
            self.stride += self.stride / 2;
        }
        Some(())
    }

    /// For all `count` vertices. Each one without weight gets a color of its own.
    fn colors(&self, classes: &Classes<W>, count: usize) -> Vec<u32> {
        let mut colors: Vec<u32> = (classes.len() as u32..).take(count).collect();
        for (class, color) in classes.iter().zip(0..) {
            class.members().for_each(|at| colors[self.vertices[at] as usize] = color);
        }
        colors
    }
}

impl<const W: usize> Method for Exact<W> {
    fn advance(&mut self, _: &Graph, standing: &mut Standing, meter: &mut Meter) -> Option<()> {
        while !standing.is_proved() {
            if self.iterations_left > 0 || self.credit == 0 {
                self.climb(standing, meter)?;
            }
            let began = meter.spent();
            meter.lend(self.credit, |meter| self.refute(standing, meter));
            self.credit = self.credit.saturating_sub(meter.spent() - began);
            if !standing.is_proved() {
                meter.spend(0)?;
            }
        }
        Some(())
    }
}
