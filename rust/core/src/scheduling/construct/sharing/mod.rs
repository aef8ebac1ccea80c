//! Ways to build a plan for jobs that share bandwidth. Times are floats in the user's units.

mod agenda;
mod apart;
mod candidate;
mod choice;
mod input_order;
mod links;
mod overlap;
mod queues;
mod ranking;
mod readiness;
mod recipe;
mod sequence;
mod slots;

pub use self::apart::keep_apart;
pub use self::input_order::{Fidelity, play_input_order};
pub use self::overlap::overlap;
pub use self::ranking::Ranking;
pub use self::recipe::Recipe;
pub use self::sequence::Sequence;

use crate::scheduling::model::{Jobs, Network, Resources, Sharing};

/// The parts of jobs that share bandwidth.
#[derive(Clone, Copy)]
pub struct Transfers<'a> {
    pub jobs: &'a Jobs,
    pub network: &'a Network,
    pub resources: &'a Resources,
    pub release: &'a [f64],
    /// The first release.
    pub origin: f64,
}

impl<'a> Transfers<'a> {
    pub fn of(jobs: &'a Jobs) -> Option<Self> {
        let Sharing::Resources(resources) = jobs.sharing() else { return None };
        let (network, release) = (jobs.network()?, &jobs.grid().real_times()?.release);
        let origin = release.iter().copied().reduce(f64::min).unwrap_or(0.0);
        Some(Self { jobs, network, resources, release, origin })
    }
}

/// Starts, and the finishes that they lead to. A job that has not been placed has NaN for both.
#[derive(Debug, Clone)]
pub struct Plan {
    pub start: Vec<f64>,
    pub finish: Vec<f64>,
}

impl Plan {
    pub fn empty(jobs: usize) -> Self {
        Self { start: vec![f64::NAN; jobs], finish: vec![f64::NAN; jobs] }
    }
}

/// `time + span`, rounded up so that taking `span` off again gives no less than `time`.
#[inline]
fn after(time: f64, span: f64) -> f64 {
    let sum = time + span;
    if sum - span < time { sum.next_up() } else { sum }
}
