//! The split-weight lower bound.
//!
//! Split each job's weight among its resources and the term `release + length`. The cost of any
//! schedule is then a sum with one part for each resource, and no part is below what that resource
//! could reach alone. So every split gives a bound, and moving weight to where a job finishes last
//! raises it. With groups, each group takes the place of a job.

use std::ops::Range;

use rayon::prelude::*;

use super::demand::Demand;
use super::machine::{Machine, Task};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::model::{Bottlenecks, Time};

/// Threads take work in blocks of about this many shares, so small inputs stay on one thread.
const BLOCK: usize = 1 << 13;
/// A share never falls so low that it cannot recover.
const LEAST_SHARE: f64 = 1e-15;

#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    /// The shares that may be handled in all rounds, however little they gain. More tightens the
    /// bound of mid-sized inputs.
    pub work: usize,
    /// Beyond that work, rounds go on only while each raises the bound by this part of it.
    pub least_gain: f64,
    /// The steps shrink over a number of rounds in this range. More rounds end closer to the best split.
    pub fewest_rounds: usize,
    pub most_rounds: usize,
    /// How far weight moves in the first and the last round. Long steps are quick, and overshoot.
    pub first_step: f64,
    pub last_step: f64,
    /// How much of a round's movement carries over to the next, with the same trade.
    pub inertia: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            work: 3_000_000,
            least_gain: 2e-4,
            fewest_rounds: 12,
            most_rounds: 40,
            first_step: 0.9,
            last_step: 0.1,
            inertia: 0.7,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Share {
    /// The part of the job's weight, of a total of 1.
    part: f64,
    /// How fast the part has been growing.
    trend: f32,
    /// Where the job stands in `Split::tasks`.
    task: u32,
}

/// The relaxed schedule behind the bound, as a guide for real ones.
pub struct Forecast {
    /// Each job's time from release to finish, if it had to wait for only one resource at a time.
    pub flow: Vec<f32>,
    /// The resource, or the clique, that has most of each job's weight.
    pub bottlenecks: Bottlenecks,
}

/// A bound in cost units, and the forecast behind it. When time runs out it is only weaker, or
/// `None` if there was none to begin. A round takes O(n log n).
pub fn split_weight_bound(
    relaxation: &impl Demand,
    parameters: &Parameters,
    control: &Control,
) -> Option<(u128, Forecast)> {
    let mut split = Split::new(relaxation, control).ok()?;
    split.tighten(parameters, control).ok();
    (split.rounds > 0).then(|| (split.lower_bound(), split.into_forecast()))
}

struct Split<'a, D> {
    relaxation: &'a D,
    /// All times count from here.
    origin: Time,
    needs: &'a Lists,
    slots: &'a [u32],
    /// In step with the items of `needs`.
    shares: Vec<Share>,
    /// Weight per length of each share.
    density: Vec<f64>,
    /// For each job, the share of the term `release + length`.
    own: Vec<Share>,
    /// For each job, the time from release to finish, averaged over its shares and the recent rounds.
    mean_flow: Vec<f32>,
    /// The users of each resource.
    tasks: Lists<Task>,
    /// In step with the items of `tasks`, or empty if all jobs are released together.
    releases: Vec<Time>,
    /// In step with the items of `tasks`: the flow time on that resource alone.
    flow: Vec<f32>,
    rounds: usize,
    best: f64,
}

impl<'a, D: Demand> Split<'a, D> {
    /// Starts from an even split.
    fn new(relaxation: &'a D, control: &Control) -> Result<Self> {
        let (needs, slots, origin) = (relaxation.needs(), relaxation.slots(), relaxation.origin());
        let uses = (0..needs.len()).flat_map(|job| {
            needs.range(job).zip(&needs[job]).map(move |(share, &machine)| (job, machine, share))
        });
        let task = |(job, machine, share)| {
            (machine, Task { length: relaxation.work(job, share), share: share as u32 })
        };
        let release = |(job, machine, share)| (machine, relaxation.release(job, share) - origin);
        let mut tasks = Lists::group(slots.len(), uses.clone().map(task));
        let mut releases = Vec::new();
        if uses.clone().any(|a_use| release(a_use).1 > 0) {
            releases = Lists::group(slots.len(), uses.map(release)).into_items();
            sort_by_release(&mut tasks, &mut releases);
        }
        control.checkpoint()?;

        let mut shares = vec![Share::default(); needs.items().len()];
        for (task, place) in tasks.items().iter().zip(0..) {
            shares[task.share as usize].task = place;
        }
        let mut own = vec![Share::default(); needs.len()];
        let mut density = vec![0.0; shares.len()];
        for (job, own) in own.iter_mut().enumerate() {
            // A machine with one slot already knows that a job takes as long as its work there.
            let knows_length = |share: usize| {
                slots[needs.items()[share] as usize] == 1
                    && relaxation.work(job, share) == relaxation.length(job)
            };
            let needs_own = !needs.range(job).any(knows_length);
            let part = 1.0 / (needs[job].len() + usize::from(needs_own)) as f64;
            own.part = if needs_own { part } else { 0.0 };
            shares[needs.range(job)].iter_mut().for_each(|share| share.part = part);
            for share in needs.range(job) {
                density[share] = part * whole_density(relaxation, job, share);
            }
        }
        let flow = vec![0.0; shares.len()];
        Ok(Self {
            relaxation,
            origin,
            needs,
            slots,
            shares,
            density,
            own,
            mean_flow: vec![0.0; needs.len()],
            tasks,
            releases,
            flow,
            rounds: 0,
            best: 0.0,
        })
    }

    /// How many shares a round handles.
    fn size(&self) -> usize {
        self.shares.len() + self.own.len()
    }

    /// Runs the rounds, with steps that shrink to little by the last one.
    fn tighten(&mut self, parameters: &Parameters, control: &Control) -> Result<()> {
        let Parameters { first_step, last_step, .. } = *parameters;
        let free_rounds = parameters.work / self.size().max(1);
        let rounds = free_rounds.clamp(parameters.fewest_rounds, parameters.most_rounds);
        let mut last_value = 0.0;
        for round in 0..rounds {
            let step = first_step * (last_step / first_step).powf(round as f64 / rounds as f64);
            let value = self.solve_resources(control)? + self.move_weight(step, parameters.inertia);
            self.best = self.best.max(value);
            self.rounds += 1;
            let has_settled =
                value >= self.best && value - last_value < parameters.least_gain * value;
            if round >= free_rounds && has_settled {
                break;
            }
            last_value = value;
        }
        Ok(())
    }

    /// The best bound of any round, in cost units.
    fn lower_bound(&self) -> u128 {
        // The value is built from positive numbers by sums and products alone. Each of them can
        // raise it by half an epsilon, and none passes through more than this many.
        let operations = 4 * self.size() + 16;
        let weight: u64 = self.relaxation.weight().iter().sum();
        u128::from(weight) * u128::from(self.origin)
            + (self.best * (1.0 - operations as f64 * f64::EPSILON)).ceil() as u128
    }

    /// What the split says of each job.
    fn into_forecast(self) -> Forecast {
        let bottleneck = |job: usize| {
            let held = self.shares[self.needs.range(job)].iter().zip(&self.needs[job]);
            held.max_by(|a, b| a.0.part.total_cmp(&b.0.part)).map(|(_, &resource)| resource)
        };
        let bottlenecks = Bottlenecks::new(self.slots.len(), (0..self.own.len()).map(bottleneck));
        Forecast { flow: self.mean_flow, bottlenecks }
    }

    /// Schedules each resource alone, and returns the sum of their costs.
    fn solve_resources(&mut self, control: &Control) -> Result<f64> {
        let solve = |(resources, flow): (Range<usize>, &mut [f32])| {
            control.checkpoint()?;
            let mut machine = Machine::default();
            let mut rest = flow;
            let costs = resources.map(|resource| {
                let tasks = &self.tasks[resource];
                let flow = rest.split_off_mut(..tasks.len()).expect("one flow for each task");
                let releases = self.releases.get(self.tasks.range(resource)).unwrap_or(&[]);
                let lead = |task: Task| self.relaxation.lead(task.share as usize, task.length);
                machine.solve((tasks, releases), lead, &self.density, self.slots[resource], flow)
            });
            Ok(costs.sum::<f64>())
        };
        let blocks = blocks(&self.tasks).map(|lists| (lists.clone(), span(&self.tasks, &lists)));
        let mut rest = &mut self.flow[..];
        let work: Vec<_> = blocks
            .map(|(lists, span)| (lists, rest.split_off_mut(..span.len()).unwrap()))
            .collect();
        Ok(work.into_par_iter().map(solve).collect::<Result<Vec<f64>>>()?.iter().sum())
    }

    /// Moves weight toward the shares that finish last. Returns the cost of the own terms before.
    fn move_weight(&mut self, step: f64, inertia: f64) -> f64 {
        let (relaxation, origin, needs, flow) =
            (self.relaxation, self.origin, self.needs, &self.flow);
        let memory = (self.rounds as f64 / (self.rounds as f64 + 4.0)).min(0.95);
        let (mut shares, mut density) = (&mut self.shares[..], &mut self.density[..]);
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
                let length = relaxation.length(job) as f64;
                let earliest_finish = (relaxation.head(job) - origin) as f64 + length;
                own_cost += own.part * relaxation.weight()[job] as f64 * earliest_finish;

                let flow_of = |share: &Share| f64::from(flow[share.task as usize]);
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
                    *density = share.part * whole_density(relaxation, job, a_use);
                }
            }
            own_cost
        });
        costs.collect::<Vec<f64>>().iter().sum()
    }
}

/// A float length can round down to no ticks. Such a job then adds nothing to its resources.
#[inline]
fn whole_density(relaxation: &impl Demand, job: usize, share: usize) -> f64 {
    relaxation.weight()[job] as f64 / relaxation.work(job, share).max(1) as f64
}

/// Sorts each machine's tasks, and the releases that are in step with them.
fn sort_by_release(tasks: &mut Lists<Task>, releases: &mut [Time]) {
    let mut both = Vec::new();
    for machine in 0..tasks.len() {
        let releases = &mut releases[tasks.range(machine)];
        both.extend(releases.iter().copied().zip(tasks[machine].iter().copied()));
        both.sort_by_key(|&(release, _)| release);
        for (place, sorted) in releases.iter_mut().zip(&mut tasks[machine]).zip(both.drain(..)) {
            (*place.0, *place.1) = sorted;
        }
    }
}

/// Runs of lists with about `BLOCK` items in all.
fn blocks<T>(lists: &Lists<T>) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let first = next;
        while next < lists.len() && lists.range(next).start - lists.range(first).start < BLOCK {
            next += 1;
        }
        (first < next).then_some(first..next)
    })
}

/// Where a run of one or more lists lies among the items.
fn span<T>(lists: &Lists<T>, run: &Range<usize>) -> Range<usize> {
    lists.range(run.start).start..lists.range(run.end - 1).end
}
