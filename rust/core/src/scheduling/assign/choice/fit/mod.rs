//! A choice whose jobs fit the disks in some order.
//!
//! Even loads come first, [`repacking`] mends an end that does not fit, and the search for an order
//! is that of plain jobs. If it fails, [`in_turn`] chooses nodes and order together.

mod in_turn;
mod proofs;
mod repacking;

use std::sync::Arc;

use self::in_turn::{Outcome, exhaustive, greedy};
use super::drafts::{items, largest_first};
use super::room::Ledger;
use super::sweep::Draft;
use super::timeline::Figures;
use super::{Ends, Offer, Room};
use crate::control::Control;
use crate::error::{Error, NoRoom, Result};
use crate::scheduling::assign::space::{Puzzle, fitting_order, longest_order};

/// Packings are drawn for so many jobs in all, and at most so often.
const JOBS_IN_PACKINGS: usize = 20_000;
const MOST_PACKINGS: usize = 6;

/// The draft's order fits one job at a time, and is near `wanted` if it can be.
pub fn fitting(
    figures: &Figures<'_>,
    room: &Room,
    wanted: &[u32],
    control: &Control,
) -> Result<Draft> {
    let offer = figures.offer;
    let draft = |(ends, order)| Ok(Draft::new(figures, ends, order));
    let (mut ends, mut is_proved) = (evenly(figures, control)?, false);
    for attempt in 0..(JOBS_IN_PACKINGS / figures.len()).clamp(1, MOST_PACKINGS) {
        if repacking::repack(offer, room, &mut ends, attempt, control)? {
            let order = match puzzle(offer, room, &ends) {
                Some(puzzle) => longest_order(&puzzle, wanted, control)?,
                None => wanted.to_vec(),
            };
            if order.len() == wanted.len() {
                return draft((ends, order));
            }
        }
        if attempt == 0 {
            let outcome = if proofs::is_hopeless(offer, room, control)? {
                Outcome::Impossible
            } else if let Some(found) = greedy(offer, room, control)? {
                Outcome::Found(found)
            } else {
                exhaustive(offer, room, control)?
            };
            match outcome {
                Outcome::Found(found) => return draft(found),
                Outcome::Impossible => is_proved = true,
                Outcome::Unknown => {}
            }
        }
        if is_proved {
            break;
        }
    }
    // What would make one choice fit would make some choice fit.
    let puzzle = puzzle(offer, room, &ends).expect("this choice overfills a node");
    match fitting_order(&puzzle, wanted, None, control) {
        Err(Error::NoRoom(lack)) => Err(Error::NoRoom(NoRoom { is_proved, ..lack })),
        found => draft((ends, found?)),
    }
}

/// `None` if every order fits.
fn puzzle(offer: &Offer, room: &Room, ends: &[Ends]) -> Option<Puzzle> {
    let space = Arc::new(room.with_ends(ends)?);
    Some(Puzzle::new(space, offer.jobs.shared_dependencies().cloned()))
}

/// Even loads. A job that finds no room goes where it lacks the least.
fn evenly(figures: &Figures<'_>, control: &Control) -> Result<Vec<Ends>> {
    let (items, candidates) = (items(figures), &*figures.offer.candidates);
    let layout = largest_first(&items, control)?;
    let mut ledger: Ledger<'_> = layout.ledger.clone().expect("the items take room");
    let ends = |job| {
        if let Some(place) = layout.place(job) {
            return Ok(place.ends);
        }
        control.checkpoint()?;
        let left = |node| ledger.left(node);
        let ends =
            candidates.best_pair(job, |node| Some(left(node)), left).expect("a job has ends");
        ledger.enter(job, ends);
        Ok(ends)
    };
    (0..figures.len()).map(ends).collect()
}
