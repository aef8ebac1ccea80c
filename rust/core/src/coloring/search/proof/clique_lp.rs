//! The clique LP: each vertex spreads over the colors, and a clique has each color at most once.
//!
//! A *row* is a clique, or a layer with its cap. Put any price on each color of each row. Then a
//! coloring costs at least what each vertex pays for its cheapest color, the prices of its rows
//! included, less what all rows could take in. So any prices give a bound, and floats only steer.
//!
//! They come from the primal-dual hybrid gradient method, with the step sizes of Pock and Chambolle
//! and with restarted Halpern iteration. At each restart, rows without prices make way for violated ones.

use fastrand::Rng;
use multiversion::multiversion;

use super::meter::Meter;
use super::rows::Rows;
use super::standing::{Method, Standing};
use crate::graph::Graph;
use crate::lists::Lists;

/// So many colors fill a vector register.
pub const LANES: usize = 8;
/// Prices are checked as whole multiples of the mean weight over 2 to this power.
const FRACTION_BITS: u32 = 16;
/// It gives up after so many epochs in a row without a better bound.
const PATIENCE: usize = 12;
/// The iterations of the first epoch. Each is a tenth longer than the last.
const FIRST_EPOCH: usize = 32;
/// How much further the shares should move than the prices.
const TRAVEL_RATIO: f32 = 2.0;
/// How much the rule that a vertex is colored counts, beside all its rows.
const EMPHASIS: f32 = 0.2;

pub type Block = [f32; LANES];

#[derive(Clone)]
struct Point {
    /// For each vertex and color.
    shares: Vec<Block>,
    /// For each row and color.
    prices: Vec<Block>,
    /// What each vertex is paid for being colored.
    rewards: Vec<f32>,
}

pub struct CliqueLp {
    /// The colors, in blocks.
    blocks: usize,
    /// About the mean weight, in which prices are counted.
    unit: u64,
    rows: Rows,
    /// For each vertex, the rows that hold it.
    holders: Lists,
    point: Point,
    /// Where the epoch began.
    anchor: Point,
    /// The shares, moved on by as much again as in the last step.
    ahead: Vec<Block>,
    /// Steps of the shares grow with it, and steps of the prices shrink.
    balance: f32,
    epoch: usize,
    iteration: usize,
    best: u128,
    idle_epochs: usize,
    rng: Rng,
}

impl CliqueLp {
    /// A good coloring has so many `colors`.
    pub fn new(weights: &[u64], colors: usize, rng: Rng) -> Self {
        let (count, blocks) = (weights.len(), (colors + 1).div_ceil(LANES));
        let mut shares = vec![Block::default(); count * blocks];
        shares.iter_mut().step_by(blocks).for_each(|block| block[0] = 1.0);
        let point = Point { shares, prices: Vec::new(), rewards: vec![1.0; count] };
        Self {
            blocks,
            unit: (weights.iter().sum::<u64>() / count as u64).max(1),
            rows: Rows::default(),
            holders: Lists::default(),
            ahead: point.shares.clone(),
            anchor: point.clone(),
            point,
            balance: 1.0 / colors as f32,
            epoch: 0,
            iteration: 0,
            best: 0,
            idle_epochs: 0,
            rng,
        }
    }

    fn iteration_steps(&self) -> usize {
        let lists = self.rows.members.len() + self.point.rewards.len();
        self.blocks * (2 * self.rows.members.items().len() + 16 * lists)
    }

    fn begin_epoch(&mut self, graph: &Graph, standing: &Standing, meter: &mut Meter) {
        self.epoch = (self.epoch + self.epoch / 10).max(FIRST_EPOCH);
        let steps = (self.iteration_steps() * self.epoch / 2).max(200 * graph.edge_count());
        let Point { shares, prices, .. } = &mut self.point;
        self.rows.drop_unpriced(prices, self.blocks);
        meter.lend(steps as u64, |meter| {
            self.rows.add_violated(graph, standing, shares, &mut self.rng, meter);
        });
        prices.resize(self.rows.members.len() * self.blocks, Block::default());
        self.holders = self.rows.members.transpose(graph.len());
        (self.anchor, self.iteration) = (self.point.clone(), 0);
    }

    /// Keeps how far the shares and the prices move in an epoch in proportion.
    fn rebalance(&mut self) {
        let travel = |lists: &Lists, from: &[Block], to: &[Block]| -> f32 {
            let moves = from.chunks(self.blocks).zip(to.chunks(self.blocks)).zip(lists.iter());
            let squares = moves.map(|((from, to), list)| {
                let pairs = from.as_flattened().iter().zip(to.as_flattened());
                pairs.map(|(from, to)| (to - from).powi(2)).sum::<f32>() * list.len() as f32
            });
            squares.sum::<f32>().sqrt()
        };
        let ratio = travel(&self.holders, &self.anchor.shares, &self.point.shares)
            / travel(&self.rows.members, &self.anchor.prices, &self.point.prices);
        if ratio.is_normal() {
            self.balance = (self.balance * ratio * TRAVEL_RATIO).sqrt().clamp(1e-4, 1e2);
        }
    }

    /// The bound of the present prices, in integers.
    fn bound(&self, weights: &[u64]) -> u128 {
        let palette = self.blocks * LANES;
        // The cast takes what is negative, or no number, as 0.
        let whole = |&price: &f32| (price * (1 << FRACTION_BITS) as f32) as u32;
        let prices: Vec<u32> = self.point.prices.as_flattened().iter().map(whole).collect();
        let in_fractions = |prices: u64| u128::from(prices) * u128::from(self.unit);
        let (mut paid, mut tolls) = (0, vec![0; palette]);
        for (&weight, rows) in weights.iter().zip(self.holders.iter()) {
            tolls.fill(0);
            for &row in rows {
                let prices = &prices[row as usize * palette..][..palette];
                tolls.iter_mut().zip(prices).for_each(|(toll, &price)| *toll += u64::from(price));
            }
            // The colors past the palette have no prices.
            let costs = tolls.iter().chain(&[0]).zip(1..).map(|(&toll, color)| {
                (u128::from(weight) << FRACTION_BITS) * color + in_fractions(toll)
            });
            paid += costs.min().unwrap_or(0);
        }
        let income = |(prices, &capacity): (&[u32], &u32)| {
            in_fractions(prices.iter().copied().map(u64::from).sum()) * u128::from(capacity)
        };
        let income: u128 = prices.chunks(palette).zip(&self.rows.capacities).map(income).sum();
        paid.saturating_sub(income).div_ceil(1 << FRACTION_BITS)
    }
}

impl Method for CliqueLp {
    fn advance(&mut self, graph: &Graph, standing: &mut Standing, meter: &mut Meter) -> Option<()> {
        while self.idle_epochs < PATIENCE && !standing.is_proved() {
            if self.iteration == self.epoch {
                meter.spend(6 * self.iteration_steps())?;
                self.begin_epoch(graph, standing, meter);
            }
            while self.iteration < self.epoch {
                meter.spend(self.iteration_steps())?;
                self.iteration += 1;
                iterate(self, &standing.weights);
            }
            let bound = self.bound(&standing.weights);
            self.idle_epochs = if bound > self.best { 0 } else { self.idle_epochs + 1 };
            self.best = self.best.max(bound);
            standing.raise(bound);
            self.rebalance();
        }
        Some(())
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn iterate(lp: &mut CliqueLp, weights: &[u64]) {
    let CliqueLp { blocks, balance, point, anchor, ahead, .. } = lp;
    let (blocks, balance) = (*blocks, *balance);
    // A step is doubled and pulled toward the anchor. The last is plain, so no price ends negative.
    let (stretch, pull) =
        if lp.iteration == lp.epoch { (1.0, 0.0) } else { (2.0, 1.0 / (lp.iteration + 1) as f32) };
    let blend = |old: f32, new: f32, anchor: f32| {
        let stretched = old + stretch * (new - old);
        let blended = stretched + pull * (anchor - stretched);
        // Subnormal floats are very slow.
        if blended.abs() < 1e-12 { 0.0 } else { blended }
    };
    let lanes: Block = std::array::from_fn(|lane| (lane + 1) as f32);

    for (vertex, rows) in lp.holders.iter().enumerate() {
        let (weight, reward) = (weights[vertex] as f32 / lp.unit as f32, point.rewards[vertex]);
        let emphasis = 1.0 + EMPHASIS * rows.len() as f32;
        let step = balance / (rows.len() as f32 + emphasis);
        let mut total = Block::default();
        for block in 0..blocks {
            let (at, tolls) = (vertex * blocks + block, sum_of(&point.prices, rows, blocks, block));
            let (mut shares, mut further, anchor) =
                (point.shares[at], ahead[at], anchor.shares[at]);
            for lane in 0..LANES {
                let cost = weight * (lanes[lane] + (block * LANES) as f32) + tolls[lane] - reward;
                let new = positive(shares[lane] - step * cost);
                further[lane] = 2.0 * new - shares[lane];
                total[lane] += further[lane];
                shares[lane] = blend(shares[lane], new, anchor[lane]);
            }
            (point.shares[at], ahead[at]) = (shares, further);
        }
        let step = emphasis / (balance * (blocks * LANES) as f32);
        let new = reward + step * (1.0 - total.iter().sum::<f32>());
        point.rewards[vertex] = blend(reward, new, anchor.rewards[vertex]);
    }

    for (row, (members, &capacity)) in lp.rows.members.iter().zip(&lp.rows.capacities).enumerate() {
        let step = 1.0 / (balance * members.len() as f32);
        for block in 0..blocks {
            let (at, loads) = (row * blocks + block, sum_of(ahead, members, blocks, block));
            let (mut prices, anchor) = (point.prices[at], anchor.prices[at]);
            for lane in 0..LANES {
                let new = positive(prices[lane] + step * (loads[lane] - capacity as f32));
                prices[lane] = blend(prices[lane], new, anchor[lane]);
            }
            point.prices[at] = prices;
        }
    }
}

#[inline]
fn positive(value: f32) -> f32 {
    if value > 0.0 { value } else { 0.0 }
}

/// Adds up one `block` of some `lines` of a table that is so many `blocks` wide.
#[inline]
pub fn sum_of(table: &[Block], lines: &[u32], blocks: usize, block: usize) -> Block {
    let mut sum = Block::default();
    for &line in lines {
        let more = &table[line as usize * blocks + block];
        (0..LANES).for_each(|lane| sum[lane] += more[lane]);
    }
    sum
}
