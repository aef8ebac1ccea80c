//! What the plan lets each job overlap with, found by playing the plan.

use std::sync::Arc;

use super::gauge::Gauge;
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::Network;
use crate::scheduling::simulate::{Execution, SharedBandwidth};

/// What runs on one link of a job when that job starts.
#[derive(Debug, Clone, Copy, Default)]
pub struct Company {
    pub jobs: usize,
    /// The data that they have left. None counts for more than the size of the job that starts.
    pub data: f64,
}

#[derive(Debug)]
pub struct PlannedCompany {
    /// In the order of the items of the network's links.
    pub company: Vec<Company>,
    /// The most jobs that each link carries at once.
    pub most_jobs: Vec<usize>,
    pub finish: Vec<f64>,
}

impl PlannedCompany {
    /// `order` holds the jobs by rising `start`.
    pub fn new(
        network: &Arc<Network>,
        start: &[f64],
        order: &[u32],
        control: &Control,
    ) -> Result<Self> {
        let mut company = vec![Company::default(); network.links.items().len()];
        let (mut most_jobs, mut finish) = (vec![0; network.bandwidth.len()], start.to_vec());
        let origin = order.first().map_or(0.0, |&job| start[job as usize]);
        let mut execution = SharedBandwidth::new(&**network, origin);
        let mut gauge = Gauge::new(network);
        for job in order.iter().map(Some).chain([None]) {
            control.checkpoint()?;
            let now = job.map_or(f64::INFINITY, |&job| start[job as usize]);
            while let Some(time) = execution.next_finish().filter(|&time| time <= now) {
                while let Some(done) = execution.pop_finished(time) {
                    finish[done as usize] = time;
                    gauge.stop(done, time);
                }
            }
            let Some(&job) = job else { break };
            gauge.advance(now);
            gauge.changed.clear();
            let (at, size) = (job as usize, network.size[job as usize]);
            for (company, &link) in
                company[network.links.range(at)].iter_mut().zip(&network.links[at])
            {
                let flows = gauge.on_link(link).iter().map(|&number| gauge.flow(number));
                let left = flows.map(|flow| network.size[flow.job as usize] - flow.sent(now));
                let data = left.map(|left| left.clamp(0.0, size)).sum();
                *company = Company { jobs: gauge.on_link(link).len(), data };
                most_jobs[link as usize] = most_jobs[link as usize].max(company.jobs + 1);
            }
            execution.start(job, now);
            gauge.start(job, now + network.overhead[at]);
        }
        Ok(Self { company, most_jobs, finish })
    }
}
