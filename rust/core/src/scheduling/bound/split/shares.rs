//! How each job's weight is split, and how the split changes from round to round.

use std::ops::Range;

use rayon::prelude::*;

use super::machines::Machines;
use super::{BLOCK, Forecast, span};
use crate::lists::in_order;
use crate::scheduling::bound::demand::Demand;
use crate::scheduling::model::{Bottlenecks, Time};

/// A share never falls so low that it cannot recover.
const LEAST_SHARE: f32 = 1e-15;
/// How much of a round's movement carries over to the next. More is quicker, and overshoots.
const INERTIA: f32 = 0.7;

#[derive(Debug, Clone, Copy, Default)]
struct Share {
    /// The part of the job's weight. Its parts add up to about 1, and are scaled before they count.
    part: f32,
    /// How fast the part has been growing.
    trend: f32,
}

impl Share {
    /// It grows if its `flow` is longer than its job's `mean`.
    #[inline]
    fn grow(&mut self, flow: f32, mean: f32, step: f32) {
        let lateness = (flow - mean) / (flow + mean + f32::MIN_POSITIVE);
        self.trend = (INERTIA * self.trend + step * lateness).clamp(-0.8, 0.8);
        self.part = (self.part * (1.0 + self.trend) / (1.0 - self.trend)).max(LEAST_SHARE);
    }
}

pub struct Shares<'a, D> {
    demand: &'a D,
    /// The place of each use among the operations of all machines.
    places: Vec<u32>,
    blocks: Vec<Block>,
}

/// The shares of a run of jobs, on which one thread works.
struct Block {
    jobs: Range<usize>,
    /// One for each use.
    on_machines: Vec<Share>,
    /// For each job, the share of the term `release + length`.
    own: Vec<Share>,
    /// For each job, the time from release to finish, averaged over its shares and the recent rounds.
    mean_flow: Vec<f32>,
}

impl<'a, D: Demand> Shares<'a, D> {
    /// An even split.
    pub fn even(demand: &'a D, places: Vec<u32>) -> Self {
        let count = demand.needs().len();
        let block = |first| Block::even(demand, first..count.min(first + BLOCK));
        let blocks = (0..count).into_par_iter().step_by(BLOCK).map(block).collect();
        Self { demand, places, blocks }
    }

    /// How many shares a round handles.
    pub fn count(&self) -> usize {
        self.places.len() + self.demand.needs().len()
    }

    /// Sets the densities of the operations, and returns what the terms `release + length` cost.
    pub fn lay_on(&mut self, machines: &Machines<'_>) -> f64 {
        let origin = self.demand.origin();
        let lay = |block: &mut Block| block.lay_on(machines, self.demand, &self.places, origin);
        self.blocks.par_iter_mut().map(lay).collect::<Vec<_>>().iter().sum()
    }

    /// Moves weight toward the shares whose operations have the longest `flow`.
    pub fn move_weight(&mut self, flow: &[f32], round: usize, step: f32) {
        let memory = (round as f32 / (round as f32 + 4.0)).min(0.95);
        self.blocks.par_iter_mut().for_each(|block| {
            let places = &self.places[span(self.demand.needs(), &block.jobs)];
            block.move_weight(self.demand, &in_order(flow, places), memory, step);
        });
    }

    pub fn into_forecast(self) -> Forecast {
        let (needs, machines) = (self.demand.needs(), self.demand.slots().len());
        let bottlenecks = self.blocks.iter().flat_map(|block| {
            block.ranges(self.demand).map(|(job, shares)| {
                let held = block.on_machines[shares].iter().zip(&needs[job]);
                held.max_by_key(|(share, _)| share.part.to_bits()).map(|(_, &machine)| machine)
            })
        });
        let flow = self.blocks.iter().flat_map(|block| &block.mean_flow).copied().collect();
        Forecast { flow, bottlenecks: Bottlenecks::new(machines, bottlenecks) }
    }
}

impl Block {
    fn even(demand: &impl Demand, jobs: Range<usize>) -> Self {
        let (needs, slots) = (demand.needs(), demand.slots());
        let own = |job: usize| {
            // A machine with one slot already knows that a job takes as long as its work there.
            let knows_length = |a_use: usize| {
                slots[needs.items()[a_use] as usize] == 1
                    && demand.work(job, a_use) == demand.length(job)
            };
            Share { part: if needs.range(job).any(knows_length) { 0.0 } else { 1.0 }, trend: 0.0 }
        };
        Self {
            on_machines: vec![Share { part: 1.0, trend: 0.0 }; span(needs, &jobs).len()],
            own: jobs.clone().map(own).collect(),
            mean_flow: vec![0.0; jobs.len()],
            jobs,
        }
    }

    /// Each job, and where its shares lie in `on_machines`.
    #[inline]
    fn ranges<'a, D: Demand>(
        &self,
        demand: &'a D,
    ) -> impl Iterator<Item = (usize, Range<usize>)> + use<'a, D> {
        let needs = demand.needs();
        let first = needs.range(self.jobs.start).start;
        let shares = move |uses: Range<usize>| uses.start - first..uses.end - first;
        self.jobs.clone().map(move |job| (job, shares(needs.range(job))))
    }

    fn lay_on(
        &mut self,
        machines: &Machines<'_>,
        demand: &impl Demand,
        places: &[u32],
        origin: Time,
    ) -> f64 {
        let (mut own_cost, density) = (0.0, machines.density());
        for ((job, shares), own) in self.ranges(demand).zip(&mut self.own) {
            let shares = &mut self.on_machines[shares];
            let total = shares.iter().fold(f64::from(own.part), |sum, it| sum + f64::from(it.part));
            let (scale, weight) = (1.0 / total, demand.weight()[job] as i64 as f64);
            let weight_of = |share: &mut Share| {
                let part = scale * f64::from(share.part);
                share.part = part as f32;
                part * weight
            };
            if own.part > 0.0 {
                let earliest_finish = demand.head(job) - origin + demand.length(job);
                own_cost += weight_of(own) * earliest_finish as f64;
            }
            for (share, a_use) in shares.iter_mut().zip(demand.needs().range(job)) {
                // A float length can round down to no ticks. It then adds nothing to its machines.
                let work = demand.work(job, a_use).max(1) as i64 as f64;
                density[places[a_use] as usize].set(weight_of(share) / work);
            }
        }
        own_cost
    }

    /// `flow` is in step with `on_machines`.
    fn move_weight(&mut self, demand: &impl Demand, flow: &[f32], memory: f32, step: f32) {
        let mut means = vec![0.0; flow.len()];
        let by_job = self.ranges(demand).zip(self.own.iter_mut().zip(&mut self.mean_flow));
        for ((job, shares), (own, mean_flow)) in by_job {
            let parts = self.on_machines[shares.clone()].iter().zip(&flow[shares.clone()]);
            let mut mean = parts.map(|(share, flow)| share.part * flow).sum::<f32>();
            if own.part > 0.0 {
                let length = demand.length(job) as f32;
                mean += own.part * length;
                own.grow(length, mean, step);
            }
            *mean_flow = memory * *mean_flow + (1.0 - memory) * mean;
            means[shares].fill(mean);
        }
        // In a loop of their own, several shares grow at a time.
        for (share, (&flow, mean)) in self.on_machines.iter_mut().zip(flow.iter().zip(means)) {
            share.grow(flow, mean, step);
        }
    }
}
