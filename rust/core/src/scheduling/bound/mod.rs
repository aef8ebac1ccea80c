//! The split-weight lower bound.
//!
//! Split each job's weight among its resources and the term `release + length`. The cost of any
//! schedule is then a sum with one part for each resource, and no part is below what that resource
//! could reach alone. So every split gives a bound, and moving weight to where a job finishes last
//! raises it.

mod cliques;
mod machine;

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use self::machine::{Machine, Task};
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::model::{Jobs, Sharing, Time};

/// Threads take work in blocks of about this many shares, so small inputs stay on one thread.
const BLOCK: usize = 1 << 13;
/// So many shares are handled in all rounds together, within the limits on rounds.
const WORK: usize = 3_000_000;
const FEWEST_ROUNDS: usize = 12;
const MOST_ROUNDS: usize = 40;
/// A share never falls so low that it cannot recover.
const LEAST_SHARE: f64 = 1e-15;

#[derive(Debug, Clone, Copy, Default)]
struct Share {
    /// The part of the job's weight, of a total of 1.
    part: f64,
    /// How fast the part has been growing.
    trend: f32,
    /// Where the job stands in `Split::tasks`.
    task: u32,
}

#[derive(Debug, Clone, Copy, Default)]
struct Outlook {
    /// The share of the term `release + length`.
    own: Share,
    /// The time from release to finish, averaged over the shares and the recent rounds.
    flow: f64,
}

/// The relaxed schedule behind the bound, as a guide for real ones.
pub struct Forecast {
    /// Each job's time from release to finish, if it had to wait for only one resource at a time.
    pub flow: Vec<f64>,
    /// The resource, or the clique, that has most of the job's weight.
    pub bottleneck: Vec<Option<u32>>,
    /// How many resources or cliques there are.
    pub resources: usize,
}

/// A bound in cost units, and the forecast behind it. When time runs out it is only weaker, or
/// `None` if there was none to begin. A round takes O(n log n).
pub fn split_weight_bound(jobs: &Jobs, control: &Control) -> Option<(u128, Forecast)> {
    control.checkpoint().ok()?;
    let mut split = Split::new(jobs, control).ok()?;
    let rounds = (WORK / split.size().max(1)).clamp(FEWEST_ROUNDS, MOST_ROUNDS);
    let is_finished = split.tighten(rounds, control).is_ok();
    (is_finished || split.rounds > 0).then(|| (split.lower_bound(), split.into_forecast()))
}

struct Split<'a> {
    jobs: &'a Jobs,
    /// All times count from here.
    origin: Time,
    needs: Cow<'a, Lists>,
    slots: Cow<'a, [u32]>,
    /// In step with the items of `needs`.
    shares: Vec<Share>,
    /// Weight per length of each share.
    density: Vec<f64>,
    outlooks: Vec<Outlook>,
    /// The users of each resource.
    tasks: Lists<Task>,
    /// In step with the items of `tasks`: the flow time on that resource alone.
    flow: Vec<f32>,
    rounds: usize,
    best: f64,
}

impl<'a> Split<'a> {
    /// Starts from an even split. In a conflict graph, cliques serve as resources.
    fn new(jobs: &'a Jobs, control: &Control) -> Result<Self> {
        let (needs, slots) = match jobs.sharing() {
            Sharing::Resources(held) => (Cow::Borrowed(held.needs()), Cow::Borrowed(held.slots())),
            Sharing::Conflicts(conflicts) => {
                let cliques = cliques::cover(jobs, conflicts, control)?;
                (Cow::Owned(cliques.transpose(jobs.len())), Cow::Owned(vec![1; cliques.len()]))
            }
        };
        let (grid, origin) = (jobs.grid(), jobs.grid().origin());
        let mut by_release: Vec<_> = (0..jobs.len()).map(|j| (grid.release_below(j), j)).collect();
        by_release.sort_unstable();
        let uses = by_release.iter().flat_map(|&(release, job)| {
            let (length, release) = (grid.length_below(job), release - origin);
            let held = needs.range(job).zip(&needs[job]);
            held.map(move |(share, &at)| (at, Task { length, release, share: share as u32 }))
        });
        let tasks = Lists::group(slots.len(), uses);
        control.checkpoint()?;

        let mut shares = vec![Share::default(); needs.items().len()];
        for (task, place) in tasks.items().iter().zip(0..) {
            shares[task.share as usize].task = place;
        }
        let mut outlooks = vec![Outlook::default(); jobs.len()];
        let mut density = vec![0.0; shares.len()];
        for (job, outlook) in outlooks.iter_mut().enumerate() {
            // A resource with one slot already knows that a job takes its length.
            let needs_own = needs[job].iter().all(|&resource| slots[resource as usize] > 1);
            let part = 1.0 / (needs[job].len() + usize::from(needs_own)) as f64;
            outlook.own.part = if needs_own { part } else { 0.0 };
            shares[needs.range(job)].iter_mut().for_each(|share| share.part = part);
            density[needs.range(job)].fill(part * whole_density(jobs, job));
        }
        let flow = vec![0.0; shares.len()];
        Ok(Self {
            jobs,
            origin,
            needs,
            slots,
            shares,
            density,
            outlooks,
            tasks,
            flow,
            rounds: 0,
            best: 0.0,
        })
    }

    /// How many shares a round handles.
    fn size(&self) -> usize {
        self.shares.len() + self.jobs.len()
    }

    /// Runs `rounds` more rounds, with steps that shrink to little by the last one.
    fn tighten(&mut self, rounds: usize, control: &Control) -> Result<()> {
        let (first, last, inertia) = (0.9_f64, 0.1, 0.7);
        for round in 0..rounds {
            let step = first * (last / first).powf(round as f64 / rounds as f64);
            let value = self.solve_resources(control)? + self.move_weight(step, inertia);
            self.best = self.best.max(value);
            self.rounds += 1;
        }
        Ok(())
    }

    /// The best bound of any round, in cost units.
    fn lower_bound(&self) -> u128 {
        // The value is built from positive numbers by sums and products alone. Each of them can
        // raise it by half an epsilon, and none passes through more than this many.
        let operations = 4 * self.size() + 16;
        let since_origin = (self.best * (1.0 - operations as f64 * f64::EPSILON)).ceil() as u128;
        self.jobs.cost_at(self.origin) + since_origin
    }

    /// What the split says of each job.
    fn into_forecast(self) -> Forecast {
        let bottleneck = |job: usize| {
            let held = self.shares[self.needs.range(job)].iter().zip(&self.needs[job]);
            held.max_by(|a, b| a.0.part.total_cmp(&b.0.part)).map(|(_, &resource)| resource)
        };
        Forecast {
            flow: self.outlooks.iter().map(|outlook| outlook.flow).collect(),
            bottleneck: (0..self.jobs.len()).map(bottleneck).collect(),
            resources: self.slots.len(),
        }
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
                machine.solve(tasks, &self.density, self.slots[resource], flow)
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
        let (jobs, origin, needs, flow) = (self.jobs, self.origin, &*self.needs, &self.flow);
        let memory = (self.rounds as f64 / (self.rounds as f64 + 4.0)).min(0.95);
        let (mut shares, mut density) = (&mut self.shares[..], &mut self.density[..]);
        let mut work = Vec::new();
        for (block, outlooks) in self.outlooks.chunks_mut(BLOCK).enumerate() {
            let first = block * BLOCK;
            let count = ..span(needs, &(first..first + outlooks.len())).len();
            let columns = shares.split_off_mut(count).zip(density.split_off_mut(count));
            work.push((first, outlooks, columns.expect("one of each for each share")));
        }
        let costs = work.into_par_iter().map(|(first, outlooks, (shares, density))| {
            let offset = needs.range(first).start;
            let mut own_cost = 0.0;
            for (job, outlook) in (first..).zip(outlooks) {
                let range = needs.range(job).start - offset..needs.range(job).end - offset;
                let shares = &mut shares[range.clone()];
                let length = jobs.grid().length_below(job) as f64;
                let earliest_finish = (jobs.grid().release_below(job) - origin) as f64 + length;
                own_cost += outlook.own.part * jobs.weight()[job] as f64 * earliest_finish;

                let flow_of = |share: &Share| f64::from(flow[share.task as usize]);
                let mean = outlook.own.part * length
                    + shares.iter().map(|share| share.part * flow_of(share)).sum::<f64>();
                outlook.flow = memory * outlook.flow + (1.0 - memory) * mean;
                let grow = |share: &mut Share, flow: f64| {
                    let lateness = (flow - mean) / (flow + mean + f64::MIN_POSITIVE);
                    let trend =
                        (inertia * f64::from(share.trend) + step * lateness).clamp(-0.8, 0.8);
                    share.trend = trend as f32;
                    share.part = (share.part * (1.0 + trend) / (1.0 - trend)).max(LEAST_SHARE);
                    share.part
                };
                let mut total =
                    if outlook.own.part > 0.0 { grow(&mut outlook.own, length) } else { 0.0 };
                total += shares.iter_mut().map(|share| grow(share, flow_of(share))).sum::<f64>();
                let (scale, whole) = (1.0 / total, whole_density(jobs, job));
                outlook.own.part *= scale;
                for (share, density) in shares.iter_mut().zip(&mut density[range]) {
                    share.part *= scale;
                    *density = share.part * whole;
                }
            }
            own_cost
        });
        costs.collect::<Vec<f64>>().iter().sum()
    }
}

/// A float length can round down to no ticks. Such a job then adds nothing to its resources.
fn whole_density(jobs: &Jobs, job: usize) -> f64 {
    jobs.weight()[job] as f64 / jobs.grid().length_below(job).max(1) as f64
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
