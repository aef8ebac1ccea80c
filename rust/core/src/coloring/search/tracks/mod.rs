//! Local search on intervals and trapezoids, without ever listing their conflicts.
//!
//! Each round cuts the line into stretches and the colors into bands, anneals the resulting tiles
//! in parallel, and keeps each tile that got no worse. The cuts move from round to round.

mod kempe;
mod layout;
mod line;
mod tile;

use fastrand::Rng;
use rayon::prelude::*;

use super::chance::between;
use super::goal::{Costed, Goal, color_count};
use layout::Layout;
use line::{Line, Stretch};

/// Stretches hold so many items for each color, so that few of them reach out.
const ITEMS_PER_COLOR: usize = 64;
const MIN_STRETCH: usize = 2048;
/// Progress is noted for blocks of so many ranks.
const BLOCK: usize = 256;
/// A stretch rests after so many rounds without a gain in it, until all others rest too.
const PATIENCE: u8 = 2;
const MIN_BAND: usize = 16;
/// Without a time limit, the tiles may not depend on the number of threads.
const UNTIMED_TILES: usize = 4;
const ROUNDS_PER_WHOLE: usize = 8;
/// The first temperature of each round, in mean weights.
const HEAT: f32 = 0.9;
/// How often each item is visited in the first round.
const MIN_VISITS: f64 = 16.0;
/// Without a time limit: the visits to all items together, and the most to each.
const UNTIMED_WORK: f64 = 3e7;
const MAX_UNTIMED_VISITS: f64 = 4000.0;

pub fn improve<L: Layout>(layout: &L, start: Costed, goal: &Goal) -> Costed {
    if goal.ends_at(start.cost) {
        return start;
    }
    let line = Line::new(layout, goal.weights);
    let goal = Goal { weights: &line.weights, ..*goal };
    let by_rank = line.items.iter().map(|&item| start.colors[item as usize]).collect();
    let mut best = Costed { colors: by_rank, cost: start.cost };
    let count = line.items.len();
    let mut idle = vec![0; count.div_ceil(BLOCK)];
    let mut rng = goal.control.rng(0);
    let heat = HEAT * goal.mean_weight();
    let mut visits = MIN_VISITS;
    let mut budget = (UNTIMED_WORK / count as f64).clamp(MIN_VISITS, MAX_UNTIMED_VISITS);

    for round in 1.. {
        let began = goal.control.elapsed();
        let colors = color_count(&best.colors) + 1;
        let length = (ITEMS_PER_COLOR * colors).max(MIN_STRETCH);
        // Items longer than a stretch can move only when the line is taken whole.
        let whole = !L::HAS_STRETCHES || count < 2 * length || round % ROUNDS_PER_WHOLE == 0;
        let mut stretches =
            line.stretches(if whole { count } else { rng.usize(1..=length) }, length);
        if idle.iter().all(|&rounds| rounds >= PATIENCE) {
            idle.fill(0);
        }
        stretches.retain(|stretch| idle[blocks(stretch)].iter().any(|&rounds| rounds < PATIENCE));
        let tiles = if goal.is_timed() { rayon::current_num_threads() } else { UNTIMED_TILES };
        let bands = bands(colors, tiles.div_ceil(stretches.len()), &mut rng);

        let tasks =
            stretches.iter().flat_map(|stretch| bands.iter().map(move |band| (stretch, band)));
        let tasks: Vec<_> = tasks.map(|task| (task, rng.fork())).collect();
        let anneal = |((stretch, band), mut rng): ((_, &Vec<u32>), Rng)| {
            if goal.control.should_stop() {
                return None;
            }
            let mut tile = line.tile(stretch, band, &best.colors);
            let gain = tile.anneal(layout, visits as usize, heat, goal.control, &mut rng);
            (gain >= 0).then_some((stretch, tile, gain))
        };
        let kept: Vec<_> = tasks.into_par_iter().with_max_len(1).filter_map(anneal).collect();

        for rounds in &mut idle {
            *rounds = rounds.saturating_add(1);
        }
        for (stretch, tile, gain) in kept {
            if gain > 0 {
                idle[blocks(stretch)].fill(0);
            }
            for (track, &color) in tile.tracks.iter().zip(&tile.colors) {
                for piece in track {
                    best.colors[piece.rank as usize] = color;
                }
            }
        }
        best = goal.ranked(best.colors);
        // Slower cooling is better, but a round that the limit cuts short is lost.
        budget = match goal.control.remaining() {
            Some(left) => (0.6 * visits * left / (goal.control.elapsed() - began)).max(1.0),
            None => budget - visits,
        };
        if goal.ends_at(best.cost) || budget < 1.0 {
            break;
        }
        visits = budget.min(visits * 2.0);
    }

    let mut colors = start.colors;
    line.items.iter().zip(best.colors).for_each(|(&item, color)| colors[item as usize] = color);
    Costed { colors, cost: best.cost }
}

fn blocks(stretch: &Stretch) -> std::ops::Range<usize> {
    stretch.own.start / BLOCK..stretch.own.end.div_ceil(BLOCK)
}

/// Deals the colors into at most `wanted` bands, in runs of a random length.
fn bands(colors: usize, wanted: usize, rng: &mut Rng) -> Vec<Vec<u32>> {
    let count = wanted.min(colors / MIN_BAND).max(1);
    let run = between(1.0, (colors / count) as f32, rng.f32()) as usize;
    let mut bands = vec![Vec::new(); count];
    let mut turns: Vec<usize> = (0..count).collect();
    let first = rng.usize(..run);
    for color in 0..colors {
        if (first + color).is_multiple_of(run * count) {
            rng.shuffle(&mut turns);
        }
        bands[turns[(first + color) / run % count]].push(color as u32);
    }
    bands
}
