//! Changing a choice until its end fits the disks.

use fastrand::Rng;

use crate::control::Control;
use crate::error::Result;
use crate::scheduling::assign::choice::room::Ledger;
use crate::scheduling::assign::choice::{Ends, Offer, Room};

/// The moves of one attempt: at least so many, and so many for each job.
const FEWEST_MOVES: usize = 200_000;
const MOVES_PER_JOB: usize = 10;
const MOVES_PER_CHECKPOINT: usize = 1024;

/// Makes random moves and swaps that add no excess, and says whether none is left. After the first
/// `attempt` it goes on for a while even so, to find another choice.
pub fn repack(
    offer: &Offer,
    room: &Room,
    ends: &mut [Ends],
    attempt: usize,
    control: &Control,
) -> Result<bool> {
    // Whether the jobs fit must not depend on the seed.
    let (candidates, mut random) = (&*offer.candidates, Rng::with_seed(attempt as u64));
    let mut ledger = Ledger::of(room, candidates, ends);
    let mut excess: i128 =
        (0..candidates.nodes as u32).map(|it| i128::from(ledger.excess(it))).sum();
    let fewest = if attempt == 0 { 0 } else { MOVES_PER_JOB * ends.len() };
    for moves in 0..FEWEST_MOVES.max(MOVES_PER_JOB * ends.len()) {
        if excess == 0 && moves >= fewest {
            break;
        }
        if moves % MOVES_PER_CHECKPOINT == 0 {
            control.checkpoint()?;
        }
        let (job, other) = (random.usize(..ends.len()), random.usize(..ends.len()));
        let (mut new, mut others) = (ends[job], ends[other]);
        let of_source = ledger.follows_source(job) && random.bool();
        let (sets, node, partner) = if of_source {
            (&candidates.sources, &mut new.source, &mut others.source)
        } else {
            (&candidates.targets, &mut new.target, &mut others.target)
        };
        if job != other && random.bool() {
            std::mem::swap(node, partner);
        } else {
            *node = sets.of(job)[random.usize(..sets.of(job).len())];
        }
        if new.source == new.target {
            new.source =
                candidates.sources.of(job)[random.usize(..candidates.sources.of(job).len())];
        }
        if !candidates.allow(job, new) || !candidates.allow(other, others) {
            continue;
        }
        let (old, others_old) = (ends[job], ends[other]);
        let added =
            change(&mut ledger, job, old, new) + change(&mut ledger, other, others_old, others);
        if added <= 0 {
            (ends[other], ends[job], excess) = (others, new, excess + added);
        } else {
            change(&mut ledger, other, others, others_old);
            change(&mut ledger, job, new, old);
        }
    }
    Ok(excess == 0)
}

/// Returns the excess that this adds.
fn change(ledger: &mut Ledger<'_>, job: usize, old: Ends, new: Ends) -> i128 {
    if old == new {
        return 0;
    }
    let nodes = [old.source, old.target, new.source, new.target];
    let excess = |ledger: &Ledger<'_>| -> i128 {
        let distinct = (0..nodes.len()).filter(|&at| !nodes[..at].contains(&nodes[at]));
        distinct.map(|at| i128::from(ledger.excess(nodes[at]))).sum()
    };
    let before = excess(ledger);
    ledger.cancel(job, old);
    ledger.enter(job, new);
    excess(ledger) - before
}
