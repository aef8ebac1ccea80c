//! Small random inputs for unit tests.

use std::sync::Arc;

use crate::lists::Lists;
use crate::scheduling::model::{Grid, Jobs, Resources, Sharing, Time};

/// The ranges from which [`Self::jobs`] draws. The default is transfers in the paper's model.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub jobs: usize,
    pub resources: u32,
    /// Each job draws this many resources, which need not differ.
    pub draws: usize,
    pub most_slots: u32,
    pub max_parallel: Option<u32>,
    /// Lengths start at 0.
    pub longest: Time,
    pub last_release: Time,
}

impl Default for Shape {
    fn default() -> Self {
        let (most_slots, max_parallel) = (1, None);
        Self {
            jobs: 40,
            resources: 8,
            draws: 2,
            most_slots,
            max_parallel,
            longest: 20,
            last_release: 0,
        }
    }
}

impl Shape {
    /// Any mix of slots, a cap and releases, with up to `most_jobs` jobs.
    pub fn random(most_jobs: usize, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(!seed);
        Self {
            jobs: rng.usize(1..=most_jobs),
            resources: rng.u32(1..=2 + most_jobs as u32 / 4),
            draws: rng.usize(1..=3),
            most_slots: rng.u32(1..=3),
            max_parallel: (rng.u8(..4) == 0).then(|| rng.u32(1..6)),
            longest: rng.u64(1..40),
            last_release: if rng.bool() { 0 } else { rng.u64(..100) },
        }
    }

    /// Jobs with whole times and weights from 1 to 10.
    pub fn jobs(&self, seed: u64) -> Jobs {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut wanted = Lists::default();
        (0..self.jobs)
            .for_each(|_| wanted.push((0..self.draws).map(|_| rng.u32(..self.resources))));
        let slots = (0..self.resources).map(|_| rng.u32(1..=self.most_slots)).collect();
        let mut column = |most| (0..self.jobs).map(|_| rng.u64(..=most)).collect::<Vec<_>>();
        let (length, release) = (column(self.longest), column(self.last_release));
        let weights = column(9).iter().map(|&weight| (weight + 1) as f64).collect();
        let resources = Resources::new(&wanted, slots, self.max_parallel, &length);
        let grid = Grid::whole(length, release).unwrap();
        Jobs::new(grid, Some(weights), Sharing::Resources(Arc::new(resources)))
    }
}

/// The resources of jobs that were drawn from a [`Shape`].
pub fn resources_of(jobs: &Jobs) -> &Resources {
    let Sharing::Resources(resources) = jobs.sharing() else { panic!("the jobs are a graph") };
    resources
}
