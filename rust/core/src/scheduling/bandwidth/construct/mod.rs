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

pub use self::apart::{keep_apart, lanes};
pub use self::input_order::{EXACT_VISITS, play_input_order};
pub use self::overlap::overlap;
pub use self::ranking::Ranking;
pub use self::recipe::Recipe;
pub use self::sequence::Sequence;

use std::sync::Arc;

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

    /// The slots of each resource, which are `u32::MAX` if no job needs it.
    pub fn slots(&self) -> Vec<u32> {
        let mut slots = vec![u32::MAX; self.resources.count()];
        for &resource in self.resources.needs().items() {
            slots[resource as usize] = self.resources.slots()[resource as usize];
        }
        slots
    }

    /// Whether the slots let two jobs use some link at once.
    pub fn can_share(&self) -> bool {
        let (slots, mut users) = (self.slots(), vec![0; self.network.bandwidth.len()]);
        self.network.links.items().iter().any(|&link| {
            users[link as usize] += 1;
            slots[link as usize].min(users[link as usize]) > 1
        })
    }

    /// The jobs with fewer slots.
    pub fn with_at_most(&self, most: impl Fn(usize) -> u32) -> Jobs {
        let resources = self.resources.clone().with_at_most(most);
        self.jobs.clone().with_contention(Contention::Resources(Arc::new(resources)))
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
