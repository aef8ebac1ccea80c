//! An order in which the jobs fit one at a time.
//!
//! Whether there is one is NP-hard. Large jobs are the hard ones, and room is best made for them
//! while many small jobs are left. A good plan has them last, so the first [`Sweep`] runs backward
//! from the end. If it is stuck, sweeps follow in both directions, with the stuck jobs first, and then
//! by size.

use std::sync::Arc;

use super::proofs::{Exhaustive, exhaustive, is_hopeless};
use super::sweep::{Direction, FULL_REACH, Sweep};
use super::timing::by_rising;
use crate::control::Control;
use crate::error::{Error, NoRoom, Result};
use crate::scheduling::model::{Dependencies, Jobs, Space};

/// The sweeps of one search place about so many jobs. A search has at least and at most so many.
const PLACEMENTS: usize = 600_000;
const FEWEST_SWEEPS: usize = 4;
const MOST_SWEEPS: usize = 200;
/// So many sweeps in each direction amend one order, before another is drawn.
const AMENDMENTS: usize = 4;
/// The most times that space is added in order to say how much would do.
const MOST_ADDITIONS: usize = 4;

/// All that decides whether an order fits.
#[derive(Debug, Clone)]
pub struct Puzzle {
    pub space: Arc<Space>,
    pub waits: Option<Arc<Dependencies>>,
    pub(super) reversed: (Arc<Space>, Option<Arc<Dependencies>>),
}

impl Puzzle {
    pub fn new(space: Arc<Space>, waits: Option<Arc<Dependencies>>) -> Self {
        let reversed = (space.reversed().into(), waits.as_ref().map(|it| it.reversed().into()));
        Self { space, waits, reversed }
    }

    /// The jobs must take space.
    pub fn of(jobs: &Jobs) -> Self {
        let space = jobs.space().expect("the jobs take space");
        Self::new(Arc::clone(space), jobs.shared_dependencies().cloned())
    }

    pub(super) fn direction(&self, is_backward: bool) -> Direction<'_> {
        let (space, waits) = if is_backward {
            (&self.reversed.0, &self.reversed.1)
        } else {
            (&self.space, &self.waits)
        };
        Direction { space, waits: waits.as_deref(), is_backward }
    }

    /// One sweep, which keeps an order that fits as it is. Returns the order, or the jobs left out.
    /// The end must fit.
    pub(super) fn sweep(
        &self,
        wanted: &[u32],
        is_backward: bool,
        reach: usize,
        control: &Control,
    ) -> Result<std::result::Result<Vec<u32>, Vec<u32>>> {
        let turned =
            |order: Vec<u32>| if is_backward { order.into_iter().rev().collect() } else { order };
        let wanted = turned(wanted.to_vec());
        let sweep = Sweep::new(self.direction(is_backward), &wanted, reach, control)?;
        let left_out = sweep.left_out(&wanted);
        Ok(if left_out.is_empty() { Ok(turned(sweep.into_order())) } else { Err(left_out) })
    }

    /// By node, how far below 0 it ends after it has taken a job.
    fn overfill_at_the_end(&self) -> Vec<i64> {
        let mut overfill = vec![0; self.space.free.len()];
        for node in self.space.claims.iter().filter_map(|claim| claim.takes()) {
            overfill[node] = (-self.reversed.0.free[node]).max(0);
        }
        overfill
    }

    fn with_more(&self, added: &[i64]) -> Self {
        let free = self.space.free.iter().zip(added).map(|(free, more)| free + more).collect();
        Self::new(Space { free, claims: self.space.claims.clone() }.into(), self.waits.clone())
    }

    /// First the jobs that only give, last those that only take, and between them by falling size.
    /// Sizes are blurred by up to a factor of 2 to the power `blur`.
    fn by_size(&self, is_backward: bool, blur: f64, rng: &mut fastrand::Rng) -> Vec<u32> {
        let keys = self.direction(is_backward).space.claims.iter().map(|claim| {
            let size = claim.size as f64 * (blur * rng.f64()).exp2();
            match (claim.takes(), claim.gives()) {
                (None, _) => 0,
                (_, None) => u64::MAX >> 1,
                _ => (u64::MAX >> 1) - size.to_bits(),
            }
        });
        let mut order = by_rising(&keys.collect::<Vec<_>>(), None);
        if is_backward {
            order.reverse();
        }
        order
    }
}

/// An order of all jobs that fits, near `wanted`. If a `known` order fits, there is always one.
pub fn fitting_order(
    puzzle: &Puzzle,
    wanted: &[u32],
    known: Option<&[u32]>,
    control: &Control,
) -> Result<Vec<u32>> {
    let is_proved = match search(puzzle, Some(wanted), known, control)? {
        Exhaustive::Found(order) => return Ok(order),
        outcome => outcome == Exhaustive::NoOrder,
    };
    let mut is_placed = vec![false; wanted.len()];
    most_that_fit(puzzle, wanted, control)?.iter().for_each(|&job| is_placed[job as usize] = true);
    let left_out = (0..wanted.len() as u32).filter(|&job| !is_placed[job as usize]).collect();
    let shortfall = space_that_would_do(puzzle, control)?;
    Err(Error::NoRoom(NoRoom { is_proved, shortfall, left_out }))
}

/// An order that fits, of all jobs or else of as many as it can.
pub fn longest_order(puzzle: &Puzzle, wanted: &[u32], control: &Control) -> Result<Vec<u32>> {
    match search(puzzle, Some(wanted), None, control)? {
        Exhaustive::Found(order) => Ok(order),
        _ => most_that_fit(puzzle, wanted, control),
    }
}

/// What is found without `wanted` is also found with it, and with any seed.
fn search(
    puzzle: &Puzzle,
    wanted: Option<&[u32]>,
    known: Option<&[u32]>,
    control: &Control,
) -> Result<Exhaustive> {
    if puzzle.overfill_at_the_end().iter().any(|&over| over > 0) {
        return Ok(Exhaustive::NoOrder);
    }
    let sweeps = (PLACEMENTS / puzzle.space.claims.len().max(1)).clamp(FEWEST_SWEEPS, MOST_SWEEPS);
    let amendments = AMENDMENTS.min(sweeps / 2);
    let amending = |orders| amending(puzzle, orders, amendments, control);
    if let Some(wanted) = wanted
        && let Some(order) = amending([wanted.to_vec(), wanted.to_vec()])?
    {
        return Ok(Exhaustive::Found(order));
    }
    if let Some(known) = known
        && let Ok(order) = puzzle.sweep(known, false, FULL_REACH, control)?
    {
        return Ok(Exhaustive::Found(order));
    }
    if [false, true].into_iter().any(|is_backward| is_hopeless(puzzle.direction(is_backward))) {
        return Ok(Exhaustive::NoOrder);
    }
    let mut rng = fastrand::Rng::with_seed(0);
    for draw in 0..sweeps / (2 * amendments) {
        let blur = (draw as f64).sqrt();
        if let Some(order) = amending([true, false].map(|way| puzzle.by_size(way, blur, &mut rng)))?
        {
            return Ok(Exhaustive::Found(order));
        }
    }
    exhaustive(puzzle, control)
}

/// Sweeps backward along one order and forward along the other. Each time, the jobs that were left
/// out get their turn first.
fn amending(
    puzzle: &Puzzle,
    mut orders: [Vec<u32>; 2],
    count: usize,
    control: &Control,
) -> Result<Option<Vec<u32>>> {
    for _ in 0..count {
        for (wanted, is_backward) in orders.iter_mut().zip([true, false]) {
            let left_out = match puzzle.sweep(wanted, is_backward, FULL_REACH, control)? {
                Ok(order) => return Ok(Some(order)),
                Err(left_out) => left_out,
            };
            let mut keys = vec![u64::from(!is_backward); wanted.len()];
            for job in left_out {
                keys[job as usize] = u64::from(is_backward);
            }
            *wanted = by_rising(&keys, Some(wanted));
        }
    }
    Ok(None)
}

fn most_that_fit(puzzle: &Puzzle, wanted: &[u32], control: &Control) -> Result<Vec<u32>> {
    let by_size = puzzle.by_size(false, 0.0, &mut fastrand::Rng::with_seed(0));
    let sweep = |wanted| Sweep::new(puzzle.direction(false), wanted, FULL_REACH, control);
    let (one, other) = (sweep(wanted)?.into_order(), sweep(&by_size)?.into_order());
    Ok(if one.len() >= other.len() { one } else { other })
}

/// Nodes, and more space for each with which there is an order.
fn space_that_would_do(puzzle: &Puzzle, control: &Control) -> Result<Vec<(u32, i64)>> {
    let mut added = puzzle.overfill_at_the_end();
    for _ in 0..MOST_ADDITIONS {
        let roomier = puzzle.with_more(&added);
        let is_new = added.iter().any(|&more| more > 0);
        if is_new && matches!(search(&roomier, None, None, control)?, Exhaustive::Found(_)) {
            break;
        }
        let by_size = roomier.by_size(false, 0.0, &mut fastrand::Rng::with_seed(0));
        let forced = Sweep::new(roomier.direction(false), &by_size, FULL_REACH, control)?.force();
        added.iter_mut().zip(forced).for_each(|(added, more)| *added += more);
    }
    Ok((0..).zip(added).filter(|&(_, more)| more > 0).collect())
}
