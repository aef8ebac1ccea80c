//! Prices on the items, in place of the rule that each gets exactly one color.
//!
//! Give each item any *price*. Its *profit* in color c is its price less c times its weight. A
//! coloring costs all prices less the profits of its classes. So it costs at least all prices less,
//! for each color, the most profit of any independent set. That is a Lagrangian bound. With the best
//! prices it is that of the LP over independent sets, which on intervals is the clique LP.
//!
//! This file only looks for good prices, in floats. Its callers work out the bound in integers.

/// A subgradient ascent with momentum. It runs in *epochs*, over each of which the steps shrink.
#[derive(Debug, Clone)]
pub struct Ascent {
    items: Vec<Item>,
    /// No item is priced above its cost in this color.
    top_color: f64,
    best_value: f64,
    step: f64,
    decay: f64,
    momentum: f64,
}

#[derive(Debug, Clone, Copy)]
struct Item {
    weight: f64,
    price: f64,
    best_price: f64,
    /// How far the price moves in a step of 1.
    scale: f64,
    direction: f64,
}

impl Ascent {
    /// Takes each item's weight and first price.
    pub fn new(items: impl Iterator<Item = (f64, f64)>, top_color: usize) -> Self {
        let top_color = top_color as f64;
        let item = |(weight, price): (f64, f64)| {
            let price = price.clamp(weight, weight * top_color);
            let scale = (weight * price).sqrt();
            Item { weight, price, best_price: price, scale, direction: 0.0 }
        };
        let items = items.map(item).collect();
        Self { items, top_color, best_value: f64::MIN, step: 0.0, decay: 1.0, momentum: 0.0 }
    }

    pub fn prices(&self) -> impl Iterator<Item = f64> {
        self.items.iter().map(|item| item.price)
    }

    pub fn best_prices(&self) -> impl Iterator<Item = f64> {
        self.items.iter().map(|item| item.best_price)
    }

    /// Goes back to the best prices, for an epoch of so many `iterations`.
    pub fn begin_epoch(
        &mut self,
        iterations: usize,
        (first_step, last_step): (f64, f64),
        momentum: f64,
    ) {
        self.items
            .iter_mut()
            .for_each(|item| (item.price, item.direction) = (item.best_price, 0.0));
        self.step = first_step;
        self.decay = (last_step / first_step).powf(1.0 / iterations as f64);
        self.momentum = momentum;
    }

    /// Takes the bound at the present prices, and how many colors took each item.
    pub fn update(&mut self, value: f64, uses: &[u32]) {
        if value > self.best_value {
            self.best_value = value;
            self.items.iter_mut().for_each(|item| item.best_price = item.price);
        }
        for (item, &uses) in self.items.iter_mut().zip(uses) {
            let slope = 1.0 - f64::from(uses);
            item.direction = slope + self.momentum * (item.direction - slope);
            let price = item.price + self.step * item.scale * item.direction;
            item.price = price.max(item.weight).min(item.weight * self.top_color);
        }
        self.step *= self.decay;
    }
}

/// A guess at an item's price: what it pays in a coloring, and what it costs the colors above it.
/// Takes the color and the weight of the item, and of each neighbor.
pub fn first_price((color, weight): (u32, f64), neighbors: &mut [(u32, f64)]) -> f64 {
    neighbors.sort_unstable_by_key(|neighbor| neighbor.0);
    let above = neighbors.chunk_by(|a, b| a.0 == b.0).filter(|class| class[0].0 > color);
    let delays = above.map(|class| class.iter().map(|other| other.1).sum::<f64>().min(weight));
    f64::from(color + 1) * weight + delays.sum::<f64>()
}
