//! Small random inputs for unit tests.

use std::sync::Arc;

use crate::lists::Lists;
use crate::scheduling::model::{
    Contention, Dependencies, Grid, Jobs, Network, RealTimes, Resources, Time,
};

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
        Jobs::new(grid, Some(weights), Contention::Resources(Arc::new(resources)))
    }
}

/// Lets each job wait for up to `most` of those with lower numbers.
pub fn with_dependencies(jobs: Jobs, most: u64, rng: &mut fastrand::Rng) -> Jobs {
    let mut before = Lists::default();
    for job in 0..jobs.len() as u32 {
        let count = rng.u32(..=job.min(most as u32));
        before.push((0..count).map(|_| rng.u32(..job)));
    }
    jobs.with_dependencies(Some(Dependencies::new(before).unwrap().into()))
}

/// The resources of jobs that were drawn from a [`Shape`].
pub fn resources_of(jobs: &Jobs) -> &Resources {
    let Contention::Resources(resources) = jobs.contention() else {
        panic!("the jobs are a graph")
    };
    resources
}

impl Shape {
    /// Jobs that share bandwidth. Some have no link or no size, and many numbers are equal.
    pub fn jobs_with_network(&self, seed: u64) -> Jobs {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut wanted = Lists::default();
        for _ in 0..self.jobs {
            let draws = if rng.u8(..20) == 0 { 0 } else { self.draws };
            wanted.push((0..draws).map(|_| rng.u32(..self.resources)));
        }
        let most_slots = if rng.bool() { self.most_slots } else { 1000 };
        let slots = (0..self.resources).map(|_| rng.u32(1..=most_slots)).collect();
        let mut column = |count: usize, values: &[f64]| {
            let values = &values[..rng.usize(1..=values.len())];
            (0..count).map(|_| values[rng.usize(..values.len())]).collect::<Vec<_>>()
        };
        let bandwidth = column(self.resources as usize, &[1.0, 3.0, 0.7, 10.0]);
        let overhead = column(self.jobs, &[[0.0, 0.3][seed as usize % 2], 0.0, 5.0]);
        let rate = column(self.jobs, &[f64::INFINITY, 0.5, 0.1]);
        let mut whole = |most| (0..self.jobs).map(|_| rng.u64(..=most) as f64).collect::<Vec<_>>();
        let (size, release, weights) = (whole(self.longest), whole(self.last_release), whole(9));
        let network = Network::new(&wanted, bandwidth, size, overhead, &rate);
        let length = (0..self.jobs).map(|job| network.least_duration(job)).collect();
        let grid = Grid::real(RealTimes { length, release });
        let resources = Resources::new(&wanted, slots, self.max_parallel, grid.length());
        Jobs::new(grid, Some(weights), Contention::Resources(Arc::new(resources)))
            .with_network(Some(network))
    }
}

/// The finishes that these starts lead to, with all speeds found anew at each event.
pub fn replay(network: &Network, start: &[f64]) -> Vec<f64> {
    let jobs = 0..start.len();
    let begin: Vec<_> = jobs.clone().map(|job| start[job] + network.overhead[job]).collect();
    let (mut left, mut finish) = (network.size.clone(), vec![f64::NAN; start.len()]);
    let mut now = 0.0;
    while finish.iter().any(|finish| finish.is_nan()) {
        let flowing: Vec<_> =
            jobs.clone().filter(|&job| begin[job] <= now && finish[job].is_nan()).collect();
        let speed = progressive_filling(network, &flowing);
        let end = |job: usize| now + left[job] / speed[job];
        let ends: Vec<_> = flowing.iter().map(|&job| end(job)).collect();
        let later = begin.iter().filter(|&&begin| begin > now);
        let next = later.chain(&ends).copied().fold(f64::INFINITY, f64::min);
        for (&job, &end) in flowing.iter().zip(&ends) {
            left[job] = (left[job] - speed[job] * (next - now)).max(0.0);
            if end <= next {
                finish[job] = next;
            }
        }
        now = next;
    }
    finish
}

/// Raises all speeds together, and stops each at its top speed or when one of its links is full.
fn progressive_filling(network: &Network, flowing: &[usize]) -> Vec<f64> {
    let (mut speed, mut spare) = (vec![0.0; network.size.len()], network.bandwidth.clone());
    let mut rising = flowing.to_vec();
    while !rising.is_empty() {
        let mut users = vec![0.0; spare.len()];
        let links = rising.iter().flat_map(|&job| &network.links[job]);
        links.for_each(|&link| users[link as usize] += 1.0);
        let limit = |job: usize| {
            let shares =
                network.links[job].iter().map(|&at| spare[at as usize] / users[at as usize]);
            shares.fold(network.top_speed[job], f64::min)
        };
        rising.sort_by(|&a, &b| limit(b).total_cmp(&limit(a)));
        let slowest = rising.pop().unwrap();
        speed[slowest] = limit(slowest);
        network.links[slowest].iter().for_each(|&link| spare[link as usize] -= speed[slowest]);
    }
    speed
}
