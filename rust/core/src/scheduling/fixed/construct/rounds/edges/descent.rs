//! Lowering the weighted sum of the colors, without adding one.

use fastrand::Rng;

use super::coloring::{Chain, Coloring};
use crate::control::Control;

/// Flips chains that carry more weight down than up, until the `work` is spent. It also flips those
/// that change nothing, since they open the way for others.
pub fn lower_cost(
    coloring: &mut Coloring,
    weights: &[u64],
    work: usize,
    rng: &mut Rng,
    control: &Control,
) {
    const WORK_PER_TRY: usize = 4;
    const TRIES_PER_CHECKPOINT: usize = 256;
    let (mut chain, mut done) = (Chain::default(), 0);
    while done < work && !control.should_stop() {
        for _ in 0..TRIES_PER_CHECKPOINT {
            done += WORK_PER_TRY;
            let edge = rng.u32(..coloring.edges());
            let high = coloring.color(edge);
            if high == 0 || done > work {
                continue;
            }
            // Near colors hold edges of like weight, so a flip between them gains most often.
            let low = high - 1 - rng.u32(..high).min(rng.u32(..high));
            coloring.trace_through(edge, low, &mut chain);
            done += chain.edges.len();
            let (mut weight_down, mut edges_down) = (0, 0);
            for &member in &chain.edges {
                let sign = if coloring.color(member) == high { 1 } else { -1 };
                weight_down += i128::from(sign) * i128::from(weights[member as usize]);
                edges_down += sign;
            }
            if weight_down >= 0 && (-coloring.room(high)..=coloring.room(low)).contains(&edges_down)
            {
                coloring.flip(&chain);
            }
        }
    }
}
