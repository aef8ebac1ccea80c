//! Transfers whose nodes are yet to be chosen.

use std::sync::Arc;

use super::{Candidates, Ends, Room};
use crate::lists::Lists;
use crate::scheduling::model::{Contention, Grid, Jobs, Network, RealTimes, Resources};

/// What a link allows, if jobs share bandwidth.
#[derive(Debug, Clone, Copy)]
pub struct Speed {
    pub bandwidth: f64,
    /// A job gets the lesser rate of its two links, and the greater overhead.
    pub rate: f64,
    pub overhead: f64,
}

impl Speed {
    /// The speed of a job that has the link to itself.
    pub fn top(self) -> f64 {
        self.rate.min(self.bandwidth)
    }
}

/// Every job has a source and a target among its candidates.
#[derive(Debug, Clone)]
pub struct Offer {
    /// The jobs under any one choice. Only what does not depend on that is read.
    pub jobs: Arc<Jobs>,
    pub candidates: Arc<Candidates>,
    /// By link.
    pub slots: Vec<u32>,
    pub max_parallel: Option<u32>,
    /// By link. They are given if the jobs have a network.
    pub speeds: Option<Vec<Speed>>,
    pub room: Option<Room>,
}

/// What the jobs hold, and what each of those things allows.
pub(super) struct Holdings {
    pub wanted: Lists,
    pub slots: Vec<u32>,
    /// The bandwidth of each, and the overhead and the rate of each job.
    pub network: Option<[Vec<f64>; 3]>,
}

impl Offer {
    /// The plain jobs that have these ends.
    pub fn with_ends(&self, ends: &[Ends]) -> Jobs {
        let links = ends.iter().map(|&ends| self.candidates.links_of(ends));
        let network = self.speeds.as_ref().map(|speeds| {
            let by_job = |of: fn(Speed, Speed) -> f64| {
                links.clone().map(|[from, to]| of(speeds[from], speeds[to])).collect()
            };
            let bandwidth = speeds.iter().map(|speed| speed.bandwidth).collect();
            [
                bandwidth,
                by_job(|a, b| a.overhead.max(b.overhead)),
                by_job(|a, b| a.rate.min(b.rate)),
            ]
        });
        let offsets = (0..=ends.len()).map(|job| 2 * job).collect();
        let wanted = Lists::from_parts(offsets, links.flatten().map(|link| link as u32).collect());
        let jobs = self.holding(Holdings { wanted, slots: self.slots.clone(), network });
        jobs.with_space(self.room.as_ref().and_then(|room| room.with_ends(ends)))
    }

    /// The same jobs with other resources, and without a limit on space.
    pub(super) fn holding(&self, Holdings { wanted, slots, network }: Holdings) -> Jobs {
        let jobs = &*self.jobs;
        let network = network.zip(jobs.network()).map(|([bandwidth, overhead, rate], given)| {
            Network::new(&wanted, bandwidth, given.size.clone(), overhead, &rate)
        });
        let grid = match network.as_ref().zip(jobs.grid().real_times()) {
            Some((network, times)) => {
                let length = (0..jobs.len()).map(|job| network.least_duration(job)).collect();
                Grid::real(RealTimes { length, release: times.release.clone() })
            }
            None => jobs.grid().clone(),
        };
        let resources = Resources::new(&wanted, slots, self.max_parallel, grid.length());
        let contention = Contention::Resources(Arc::new(resources.of_transfers()));
        let weights = (0..jobs.len()).map(|job| jobs.given_weight(job)).collect();
        Jobs::new(grid, Some(weights), contention)
            .with_groups(jobs.groups().map(|groups| groups.of_job().to_vec()))
            .with_dependencies(jobs.shared_dependencies().cloned())
            .with_network(network)
    }
}
