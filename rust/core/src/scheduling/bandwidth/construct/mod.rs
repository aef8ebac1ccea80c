//! Ways to build a plan for jobs that share bandwidth.

mod agenda;
mod apart;
mod candidate;
mod choice;
mod input_order;
mod links;
mod openings;
mod overlap;
mod queues;
mod ranking;
mod recipe;
mod sequence;

pub use self::apart::keep_apart;
pub use self::input_order::play_input_order;
pub use self::overlap::overlap;
pub use self::ranking::Ranking;
pub use self::recipe::Recipe;
pub use self::sequence::Sequence;

use crate::scheduling::model::{Aim, Contention, Jobs, Network, Resources, Scored};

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
        let Contention::Resources(resources) = jobs.contention() else { return None };
        let (network, release) = (jobs.network()?, &jobs.grid().real_times()?.release);
        let origin = release.iter().copied().reduce(f64::min).unwrap_or(0.0);
        Some(Self { jobs, network, resources, release, origin })
    }

    /// When a job's data can begin to flow, if its predecessors are done at `unblocked`.
    #[inline]
    fn flows_from(&self, job: u32, unblocked: f64) -> f64 {
        after(self.release[job as usize].max(unblocked), self.network.overhead[job as usize])
    }
}

/// Starts, and the finishes that they lead to. A job that has not been placed has NaN for both.
#[derive(Debug, Clone)]
pub struct Timing {
    pub start: Vec<f64>,
    pub finish: Vec<f64>,
}

impl Timing {
    pub fn empty(jobs: usize) -> Self {
        Self { start: vec![f64::NAN; jobs], finish: vec![f64::NAN; jobs] }
    }

    pub fn scored(self, aim: Aim<'_>) -> Scored<Self> {
        let grid = aim.jobs.grid();
        Scored { score: aim.score(self.finish.iter().map(|&finish| grid.up(finish))), plan: self }
    }
}

/// `time + span`, rounded up so that taking `span` off again gives no less than `time`.
#[inline]
fn after(time: f64, span: f64) -> f64 {
    let sum = time + span;
    if sum - span < time { sum.next_up() } else { sum }
}
