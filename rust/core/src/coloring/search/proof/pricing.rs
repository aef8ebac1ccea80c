//! The bound from [prices](super::prices) on a small graph, or on any part of it, in integers.

use super::independent::{IndependentSets, Valued};
use super::meter::Meter;
use super::prices::Ascent;
use super::sets::Set;

/// The weights are scaled to a total below 2 to this power. With up to 256 vertices, a price is at
/// most 257 weights, and there are 256 colors, so all sums fit into an `i64`.
const TOTAL_BITS: u32 = 45;

pub struct Pricing<const W: usize> {
    pub sets: IndependentSets<W>,
    /// The weights times 2 to the power `shift`, rounded down, which only lowers a bound.
    weights: Vec<i64>,
    shift: i32,
}

/// Prices for some vertices, and what they prove.
#[derive(Debug, Clone)]
pub struct Quote<const W: usize> {
    /// For all vertices, and 0 for those that are not priced.
    prices: Vec<i64>,
    /// For each color, a set of the most profit.
    classes: Vec<Valued<W>>,
    /// All prices, less those profits.
    value: i64,
}

impl<const W: usize> Quote<W> {
    pub fn is_above(&self, other: &Self) -> bool {
        self.value > other.value
    }

    /// The bound on colorings whose first class has this `profit`.
    pub fn given_first(&self, profit: i64) -> i64 {
        self.value + self.classes.first().map_or(0, |class| class.1) - profit
    }
}

impl<const W: usize> Pricing<W> {
    pub fn new(neighbors: Vec<Set<W>>, weights: &[u64]) -> Self {
        assert!(weights.len() <= 256);
        let shift = TOTAL_BITS as i32 - 1 - weights.iter().sum::<u64>().max(1).ilog2() as i32;
        let scaled = |&weight: &u64| (weight << shift.max(0) >> (-shift).max(0)) as i64;
        Self {
            sets: IndependentSets::new(neighbors),
            weights: weights.iter().map(scaled).collect(),
            shift,
        }
    }

    /// The least whole cost that is not below a scaled `value`.
    #[inline]
    pub fn in_units(&self, value: i64) -> u128 {
        let value = value.max(0) as u128;
        if self.shift > 0 {
            (value + (1 << self.shift) - 1) >> self.shift
        } else {
            value << -self.shift
        }
    }

    pub fn bound(&self, quote: &Quote<W>) -> u128 {
        self.in_units(quote.value)
    }

    /// A vertex's profit in the first color, which is not negative.
    #[inline]
    pub fn profit(&self, quote: &Quote<W>, vertex: usize) -> i64 {
        quote.prices[vertex] - self.weights[vertex]
    }

    /// An ascent from `prices` that are given in units.
    pub fn ascent(&self, prices: impl Iterator<Item = f64>) -> Ascent {
        let scale = f64::from(self.shift).exp2();
        let items =
            self.weights.iter().zip(prices).map(|(&own, price)| (own as f64, price * scale));
        Ascent::new(items, self.weights.len() + 1)
    }

    /// Takes one step of an `ascent`, and returns the quote that it stepped from. An `earlier`
    /// quote speeds it up.
    pub fn step(
        &mut self,
        ascent: &mut Ascent,
        earlier: Option<&Quote<W>>,
        meter: &mut Meter,
    ) -> Option<Quote<W>> {
        let count = self.weights.len();
        let price = |(price, &weight): (f64, &i64)| {
            (price as i64).clamp(weight, weight * (count as i64 + 1))
        };
        let prices = ascent.prices().zip(&self.weights).map(price).collect();
        let guess = |color: usize| Some((earlier?.classes.get(color)?.0, false));
        let quote = self.quote(Set::below(count), prices, guess, meter)?;
        let mut uses = vec![0; count];
        quote.classes.iter().flat_map(|class| class.0.members()).for_each(|at| uses[at] += 1);
        ascent.update(quote.value as f64, &uses);
        Some(quote)
    }

    /// Carries a quote over to a `part` of its vertices that is colored from `skipped` colors later.
    pub fn narrow(
        &mut self,
        wider: &Quote<W>,
        part: Set<W>,
        skipped: usize,
        meter: &mut Meter,
    ) -> Option<Quote<W>> {
        let mut prices = vec![0; self.weights.len()];
        for vertex in part.members() {
            let weight = self.weights[vertex];
            prices[vertex] = (wider.prices[vertex] - skipped as i64 * weight).max(weight);
        }
        // Each profit is as it was, or not positive. So a best set that is all here is still best.
        let guess = |color: usize| {
            let &(class, _) = wider.classes.get(color + skipped)?;
            Some((class, (class - part).is_empty()))
        };
        self.quote(part, prices, guess, meter)
    }

    /// `guess` may give an independent set for a color from 0, and say whether it is the best.
    fn quote(
        &mut self,
        part: Set<W>,
        prices: Vec<i64>,
        guess: impl Fn(usize) -> Option<(Set<W>, bool)>,
        meter: &mut Meter,
    ) -> Option<Quote<W>> {
        meter.spend(200 + 5 * prices.len())?;
        let (mut open, mut classes) = (part, Vec::with_capacity(16));
        let mut value = part.members().map(|vertex| prices[vertex]).sum();
        self.sets.values.copy_from_slice(&prices);
        loop {
            for vertex in open.members() {
                self.sets.values[vertex] -= self.weights[vertex];
                if self.sets.values[vertex] <= 0 {
                    open.remove(vertex);
                }
            }
            if open.is_empty() {
                return Some(Quote { prices, classes, value });
            }
            meter.spend(20 + 2 * open.len())?;
            let valued = |set: Set<W>| {
                (set & open, (set & open).members().map(|vertex| self.sets.values[vertex]).sum())
            };
            let (guessed, is_best) = guess(classes.len()).unwrap_or((Set::EMPTY, false));
            let mut best = valued(guessed);
            if !is_best {
                let below = valued(classes.last().map_or(Set::EMPTY, |class: &Valued<W>| class.0));
                best = self.sets.best(open, if below.1 > best.1 { below } else { best }, meter)?;
            }
            value -= best.1;
            classes.push(best);
        }
    }
}
