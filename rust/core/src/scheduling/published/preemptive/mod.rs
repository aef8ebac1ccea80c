//! Schedules in which a job may be interrupted: sorted greedy, and Corollary 2.4.

mod copies;
mod pieces;

pub use pieces::{Pieces, UserPieces};

use super::engine::Transition;
use super::sg::Feeder;
use crate::coloring::ACS_RATIO;
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::{Jobs, smith_order};
use crate::scheduling::published::Analysis;

#[derive(Debug)]
pub struct Preemptive {
    pub pieces: Pieces,
    /// In cost units.
    pub lower_bound: u128,
    pub guarantee: Option<f64>,
    pub method: String,
}

/// The better of sorted greedy and, where it applies and is not too large, Corollary 2.4. The
/// guarantee is the better of theirs, whichever schedule is returned.
pub fn schedule(jobs: &Jobs, control: &Control) -> Result<Preemptive> {
    let analysis = Analysis::of(jobs, control)?;
    let order = smith_order(jobs);
    let is_covered = analysis.is_simultaneous && analysis.is_exclusive;
    let mut best = Preemptive {
        pieces: greedy(jobs, &order, control)?,
        lower_bound: analysis.lower_bound(jobs, &order, control)?,
        guarantee: is_covered.then_some(analysis.k as f64),
        method: format!("sorted greedy (k={})", analysis.k),
    };
    let mut cost = best.pieces.cost(jobs);
    if is_covered && cost > best.lower_bound {
        for pieces in copies::schedules(jobs, control)? {
            best.guarantee = Some((analysis.k as f64).min(4.0 * ACS_RATIO));
            if pieces.cost(jobs) < cost {
                cost = pieces.cost(jobs);
                (best.pieces, best.method) = (pieces, "ACS on copies".into());
            }
        }
    }
    Ok(best)
}

/// At every moment runs each job that fits, best first in `order`: SG in which all time is paid.
fn greedy(jobs: &Jobs, order: &[u32], control: &Control) -> Result<Pieces> {
    let mut since = vec![0; jobs.len()];
    let mut runs = Vec::new();
    let record = |event, rank: u32, now| match event {
        Transition::Selected | Transition::Started => since[rank as usize] = now,
        Transition::Preempted | Transition::Finished => {
            runs.push((order[rank as usize], since[rank as usize]..now));
        }
    };
    Feeder::new(jobs, order).play(|length| (length, 0), control, record)?;
    Ok(Pieces::new(jobs, &runs))
}
