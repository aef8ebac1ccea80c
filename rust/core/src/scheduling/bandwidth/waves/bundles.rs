//! What each bundle asks of the links, and what happens when some bundles start together.

use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::model::Network;
use crate::scheduling::simulate::Routes;

/// A wave is simulated exactly for so many visits of the simulator. From then on a link's load may
/// be off by `ERROR`, since each finish would otherwise change the speeds on all routes.
const EXACT_VISITS: u64 = 1_000_000;
const ERROR: f64 = 0.01;
/// What it takes to start and to finish a job, beside a visit.
const STEPS_PER_JOB: u64 = 10;

/// The time for which a bundle needs all of a link's bandwidth.
#[derive(Debug, Clone, Copy)]
pub struct LinkTime {
    pub link: usize,
    pub time: f64,
}

/// How a wave went. The times count from its start.
#[derive(Debug, Clone, Default)]
pub struct PlayedWave {
    /// Each job, and its finish.
    pub finishes: Vec<(u32, f64)>,
    pub sum_of_finishes: f64,
    pub length: f64,
    /// The work that the simulation took.
    pub steps: u64,
}

pub struct Bundles<'a> {
    network: &'a Network,
    routes: Routes<'a>,
    jobs: Lists,
    demands: Lists<LinkTime>,
    by_size: Vec<u32>,
}

impl<'a> Bundles<'a> {
    pub fn new(network: &'a Network, bundle: &[u32]) -> Self {
        let count = bundle.iter().max().map_or(0, |&last| last as usize + 1);
        let jobs: Lists = Lists::group(count, bundle.iter().copied().zip(0_u32..));
        let (mut demands, mut merged) = (Lists::default(), Vec::<LinkTime>::new());
        let mut mean_size = Vec::with_capacity(count);
        for members in jobs.iter() {
            let mut total = 0.0;
            for &job in members {
                let size = network.size[job as usize];
                total += size;
                for link in network.links[job as usize].iter().map(|&link| link as usize) {
                    let time = size / network.bandwidth[link];
                    match merged.iter_mut().find(|demand| demand.link == link) {
                        Some(demand) => demand.time += time,
                        None => merged.push(LinkTime { link, time }),
                    }
                }
            }
            demands.push(merged.drain(..));
            mean_size.push(total / members.len() as f64);
        }
        let mut by_size: Vec<u32> = (0..count as u32).collect();
        by_size.sort_by(|&a, &b| f64::total_cmp(&mean_size[a as usize], &mean_size[b as usize]));
        Self { network, routes: Routes::new(network), jobs, demands, by_size }
    }

    pub fn len(&self) -> usize {
        self.jobs.len()
    }

    pub fn job_count(&self) -> usize {
        self.jobs.items().len()
    }

    pub fn link_count(&self) -> usize {
        self.network.bandwidth.len()
    }

    pub fn jobs(&self, bundle: u32) -> &[u32] {
        &self.jobs[bundle as usize]
    }

    /// One for each link that the bundle uses.
    pub fn demands(&self, bundle: u32) -> &[LinkTime] {
        &self.demands[bundle as usize]
    }

    /// All bundles, those with the smallest jobs first.
    pub fn by_size(&self) -> &[u32] {
        &self.by_size
    }

    /// The time that each link needs for these bundles.
    pub fn loads(&self, bundles: &[u32]) -> Vec<f64> {
        let mut loads = vec![0.0; self.link_count()];
        for demand in bundles.iter().flat_map(|&bundle| self.demands(bundle)) {
            loads[demand.link] += demand.time;
        }
        loads
    }

    /// No wave with these bundles is shorter.
    pub fn least_length(&self, bundles: &[u32]) -> f64 {
        self.loads(bundles).into_iter().fold(0.0, f64::max)
    }

    /// Starts these bundles at time 0.
    pub fn play(&self, bundles: &[u32], control: &Control) -> Result<PlayedWave> {
        let jobs = bundles.iter().flat_map(|&bundle| self.jobs(bundle)).copied();
        let (mut burst, mut finishes) = (self.routes.burst(jobs), Vec::new());
        while let Some(finish) = burst.next() {
            control.checkpoint()?;
            finishes.push(finish);
            if burst.shares.visits() > EXACT_VISITS {
                burst.shares.tolerate(ERROR);
            }
        }
        let mut length = 0.0;
        if let Some((_, last)) = finishes.last_mut() {
            // The tolerated error must not make a wave shorter than it can be.
            length = last.max(self.least_length(bundles));
            *last = length;
        }
        let setting_up = self.link_count() as u64 + STEPS_PER_JOB * finishes.len() as u64;
        Ok(PlayedWave {
            sum_of_finishes: finishes.iter().map(|&(_, finish)| finish).sum(),
            steps: setting_up + burst.shares.visits(),
            finishes,
            length,
        })
    }
}
