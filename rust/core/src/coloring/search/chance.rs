//! The random numbers of annealing.

use std::sync::LazyLock;

use fastrand::Rng;

/// Inner loops read their noise from a table, as a logarithm would cost more than the move.
const TABLE: usize = 4096;

/// Evenly spaced quantiles of a distribution, shuffled.
fn table(quantile: fn(f32) -> f32) -> Vec<f32> {
    let mut values: Vec<f32> =
        (0..TABLE).map(|at| quantile((at as f32 + 0.5) / TABLE as f32)).collect();
    Rng::with_seed(0).shuffle(&mut values);
    values.extend_from_within(..);
    values
}

static GUMBEL: LazyLock<Vec<f32>> = LazyLock::new(|| table(|share| (-share.ln()).ln()));
static LOGISTIC: LazyLock<Vec<f32>> = LazyLock::new(|| table(|share| (share / (1.0 - share)).ln()));

/// Picks an index with odds `exp(-cost / temperature)`: the least cost after adding Gumbel noise.
#[inline]
pub fn pick_cheap(costs: &[f32], temperature: f32, rng: &mut Rng) -> usize {
    let (mut least, mut pick) = (f32::INFINITY, 0);
    for (costs, first) in costs.chunks(TABLE).zip((0..).step_by(TABLE)) {
        let noise = &GUMBEL[rng.usize(..TABLE)..];
        for (at, (cost, noise)) in costs.iter().zip(noise).enumerate() {
            let drawn = cost + temperature * noise;
            (least, pick) = if drawn < least { (drawn, first + at) } else { (least, pick) };
        }
    }
    pick
}

/// Endless thresholds. A gain exceeds `temperature` times one with odds `exp(gain / temperature)`.
#[inline]
pub fn thresholds(rng: &mut Rng) -> impl Iterator<Item = f32> + use<> {
    let (table, first) = (&LOGISTIC[..TABLE], rng.usize(..TABLE));
    (first..).map(move |at| table[at % TABLE])
}

/// The value a `share` of the way from `from` to `to`, on a logarithmic scale.
pub fn between(from: f32, to: f32, share: f32) -> f32 {
    from * (to / from).powf(share)
}
