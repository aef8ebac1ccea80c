//! Edge coloring: transfers of one length in few rounds.
//!
//! Each edge in turn takes the lowest color that is free at both ends. If there is none, others are
//! recolored to make room. With a largest degree of Δ, a bipartite multigraph gets Δ colors (König)
//! and a simple graph at most Δ + 1 (Vizing).

mod balance;
mod cells;
mod coloring;
mod descent;
mod fans;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use self::coloring::{Coloring, NONE};
use self::fans::Fans;
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::Resources;
use crate::scheduling::search::switches::is_on;

/// How many fans an edge may try before a color is added. More reach Δ colors more often.
const FANS_PER_EDGE: usize = 200;
/// After so much work in all, an edge gets one fan, which is all that the guarantees need. Work is
/// counted in the edges of alternating paths.
const WORK_ON_FANS: usize = 2_000_000;
/// The work on lowering the cost, for each edge and in all.
const DESCENT_PER_EDGE: usize = 1000;
const MOST_DESCENT: usize = 2_000_000;
/// With more colors than this, parallel edges do not search again the colors that failed.
const COLORS_TO_RESCAN: u32 = 4096;
const EDGES_PER_CHECKPOINT: u32 = 256;

/// A color for each of `jobs`, which come heaviest first. Without a number of `allowed` colors, only
/// their number matters. With one, the cost matters, and more are used only if need be.
pub fn color_edges(
    resources: &Resources,
    jobs: &[u32],
    weights: &[u64],
    allowed: Option<u32>,
    control: &Control,
) -> Result<Vec<u32>> {
    let mut rng = control.rng(0);
    let cap = resources.slots().last().copied().filter(|_| resources.is_capped());
    let (ends, vertices) = multigraph(resources, jobs, &mut rng);
    let mut coloring = Coloring::new(ends, vertices, cap.unwrap_or(u32::MAX));
    color_all(&mut coloring, allowed.unwrap_or(0), &mut rng, control)?;
    balance::keep_to_cap(&mut coloring, control)?;
    if allowed.is_some() && is_on("swaps between rounds") {
        let work = MOST_DESCENT.min(DESCENT_PER_EDGE * jobs.len());
        descent::lower_cost(&mut coloring, weights, work, &mut rng, control);
    }
    Ok(coloring.into_colors())
}

/// Each job's ends, and the number of vertices. A vertex is one slot of a resource, and the slots
/// are dealt the jobs evenly. Each deal begins at a random slot, or else the slots of different
/// resources would pair off, and keep the odd cycles that sharing can break.
fn multigraph(resources: &Resources, jobs: &[u32], rng: &mut Rng) -> (Vec<[u32; 2]>, usize) {
    let nodes = resources.count() - usize::from(resources.is_capped());
    let slots = &resources.slots()[..nodes];
    let mut vertices = 0;
    let number = |&count: &u32| {
        vertices += count;
        vertices - count
    };
    let first_vertex: Vec<_> = slots.iter().map(number).collect();
    // For each resource, the slot that was dealt to last, and how many are left in this deal.
    let mut deals = vec![(0, 0); nodes];
    let mut deal = |node: usize| {
        let (slot, left) = &mut deals[node];
        if *left == 0 {
            (*slot, *left) = (rng.u32(..slots[node]), slots[node]);
        }
        (*slot, *left) = (if *slot == 0 { slots[node] - 1 } else { *slot - 1 }, *left - 1);
        first_vertex[node] + *slot
    };
    let ends = |&job: &u32| {
        let needs = &resources.needs()[job as usize];
        let node = |end: usize| needs.get(end).map(|&at| at as usize).filter(|&at| at < nodes);
        [0, 1].map(|end| node(end).map_or(NONE, &mut deal))
    };
    (jobs.iter().map(ends).collect(), vertices as usize)
}

/// Colors every edge. A color may be left with more edges than the cap.
fn color_all(
    coloring: &mut Coloring,
    allowed: u32,
    rng: &mut Rng,
    control: &Control,
) -> Result<()> {
    let mut fans = Fans::new(coloring);
    let mut resume_at = FxHashMap::default();
    for edge in 0..coloring.edges() {
        if edge % EDGES_PER_CHECKPOINT == 0 {
            control.checkpoint()?;
        }
        let (ends, mut from_start) = (coloring.ends(edge), 0);
        let is_long = coloring.colors() > COLORS_TO_RESCAN;
        let from = if is_long { resume_at.entry(ends).or_default() } else { &mut from_start };
        let free = coloring.lowest_with_room(ends, *from);
        *from = free.unwrap_or(coloring.colors());
        let (edge, color) = match free {
            Some(color) => (edge, color),
            None if coloring.colors() < allowed => (edge, coloring.add_color()),
            None => {
                let has_time = fans.work() < WORK_ON_FANS;
                let tries = if has_time { FANS_PER_EDGE } else { 1 };
                let (edge, color) = fans.make_room(coloring, edge, tries, rng);
                (edge, color.unwrap_or_else(|| coloring.add_color()))
            }
        };
        coloring.paint(edge, color);
    }
    Ok(())
}
