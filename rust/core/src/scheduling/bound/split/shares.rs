//! How each job's weight is split, and how the split changes from round to round.

use rayon::prelude::*;

use super::machine::Operation;
use super::{BLOCK, Forecast, span};
use crate::scheduling::bound::demand::Demand;
use crate::scheduling::model::{Bottlenecks, Time};

/// A share never falls so low that it cannot recover.
const LEAST_SHARE: f64 = 1e-15;

#[derive(Debug, Clone, Copy, Default)]
struct Share {
    /// The part of the job's weight, of a total of 1.
    part: f64,
    /// How fast the part has been growing.
    trend: f32,
    /// The place of its operation among those of all machines.
    operation: u32,
}

pub struct Shares<'a, D> {
    demand: &'a D,
    /// All times count from here.
    origin: Time,
    /// In step with the items of [`Demand::needs`].
    on_machines: Vec<Share>,
    /// Weight per work of each of those.
    density: Vec<f64>,
    /// For each job, the share of the term `release + length`.
    own: Vec<Share>,
    /// For each job, the time from release to finish, averaged over its shares and the recent rounds.
    mean_flow: Vec<f32>,
}

impl<'a, D: Demand> Shares<'a, D> {
    /// An even split. `operations` are those of all machines.
    pub fn even(demand: &'a D, operations: &[Operation]) -> Self {
        let (needs, slots) = (demand.needs(), demand.slots());
        let mut shares = vec![Share::default(); needs.items().len()];
        for (operation, place) in operations.iter().zip(0..) {
            shares[operation.share as usize].operation = place;
        }
        let mut own = vec![Share::default(); needs.len()];
        let mut density = vec![0.0; shares.len()];
        for (job, own) in own.iter_mut().enumerate() {
            // A machine with one slot already knows that a job takes as long as its work there.
            let knows_length = |share: usize| {
                slots[needs.items()[share] as usize] == 1
                    && demand.work(job, share) == demand.length(job)
            };
            let needs_own = !needs.range(job).any(knows_length);
            let part = 1.0 / (needs[job].len() + usize::from(needs_own)) as f64;
            own.part = if needs_own { part } else { 0.0 };
            shares[needs.range(job)].iter_mut().for_each(|share| share.part = part);
            for share in needs.range(job) {
                density[share] = part * whole_density(demand, job, share);
            }
        }
        let mean_flow = vec![0.0; needs.len()];
        Self { demand, origin: demand.origin(), on_machines: shares, density, own, mean_flow }
    }

    /// How many shares a round handles.
    pub fn count(&self) -> usize {
        self.on_machines.len() + self.own.len()
    }

    pub fn density(&self) -> &[f64] {
        &self.density
    }

    pub fn into_forecast(self) -> Forecast {
        let (needs, machines) = (self.demand.needs(), self.demand.slots().len());
        let bottleneck = |job: usize| {
            let held = self.on_machines[needs.range(job)].iter().zip(&needs[job]);
            held.max_by(|a, b| a.0.part.total_cmp(&b.0.part)).map(|(_, &machine)| machine)
        };
        let bottlenecks = Bottlenecks::new(machines, (0..self.own.len()).map(bottleneck));
        Forecast { flow: self.mean_flow, bottlenecks }
    }

    /// Moves weight toward the shares whose operations have the longest `flow`. Returns what the terms
    /// `release + length` cost before the move.
    pub fn move_weight(&mut self, flow: &[f32], round: usize, step: f64, inertia: f64) -> f64 {
        let (demand, origin, needs) = (self.demand, self.origin, self.demand.needs());
        let memory = (round as f64 / (round as f64 + 4.0)).min(0.95);
        let (mut shares, mut density) = (&mut self.on_machines[..], &mut self.density[..]);
        let mut work = Vec::new();
        let by_job = self.own.chunks_mut(BLOCK).zip(self.mean_flow.chunks_mut(BLOCK));
        for (block, (own, mean_flow)) in by_job.enumerate() {
            let first = block * BLOCK;
            let count = ..span(needs, &(first..first + own.len())).len();
            let columns = shares.split_off_mut(count).zip(density.split_off_mut(count));
            work.push((
                first,
                own.iter_mut().zip(mean_flow),
                columns.expect("one of each for each share"),
            ));
        }
        let costs = work.into_par_iter().map(|(first, by_job, (shares, density))| {
            let offset = needs.range(first).start;
            let mut own_cost = 0.0;
            for (job, (own, mean_flow)) in (first..).zip(by_job) {
                let range = needs.range(job).start - offset..needs.range(job).end - offset;
                let shares = &mut shares[range.clone()];
                let length = demand.length(job) as f64;
                let earliest_finish = (demand.head(job) - origin) as f64 + length;
                own_cost += own.part * demand.weight()[job] as f64 * earliest_finish;

                let flow_of = |share: &Share| f64::from(flow[share.operation as usize]);
                let mean = own.part * length
                    + shares.iter().map(|share| share.part * flow_of(share)).sum::<f64>();
                *mean_flow = (memory * f64::from(*mean_flow) + (1.0 - memory) * mean) as f32;
                let grow = |share: &mut Share, flow: f64| {
                    let lateness = (flow - mean) / (flow + mean + f64::MIN_POSITIVE);
                    let trend =
                        (inertia * f64::from(share.trend) + step * lateness).clamp(-0.8, 0.8);
                    share.trend = trend as f32;
                    share.part = (share.part * (1.0 + trend) / (1.0 - trend)).max(LEAST_SHARE);
                    share.part
                };
                let mut total = if own.part > 0.0 { grow(own, length) } else { 0.0 };
                total += shares.iter_mut().map(|share| grow(share, flow_of(share))).sum::<f64>();
                let scale = 1.0 / total;
                own.part *= scale;
                for ((share, density), a_use) in
                    shares.iter_mut().zip(&mut density[range]).zip(needs.range(job))
                {
                    share.part *= scale;
                    *density = share.part * whole_density(demand, job, a_use);
                }
            }
            own_cost
        });
        costs.collect::<Vec<f64>>().iter().sum()
    }
}

/// A float length can round down to no ticks. Such a job then adds nothing to its machines.
#[inline]
fn whole_density(demand: &impl Demand, job: usize, share: usize) -> f64 {
    demand.weight()[job] as f64 / demand.work(job, share).max(1) as f64
}
