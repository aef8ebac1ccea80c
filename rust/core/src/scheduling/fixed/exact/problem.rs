//! One component, in a form that is the same for every aim.
//!
//! The cost is a weighted sum of finishes. A group, or the makespan, becomes a *milestone*: one more
//! job, of length 0, that waits for the members and has their weight. Times count from the first
//! release. Times and weights are divided by their common factors, since a bound is rounded up to
//! a whole cost.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::cliques::cliques;
use super::sets::{MOST_MEMBERS, Set, has, has_several, members, only, set_of};
use crate::scheduling::model::{Aim, Contention, Jobs, Objective, Time};
use crate::weights::common_divisor;

/// Each start can raise a head by twice the total length, which must not overflow.
const LONGEST_HORIZON: Time = 1 << 54;

/// Jobs of which only so many run at once: a *clique*, with one slot, or a *pool* with more.
pub struct Machine {
    pub users: Set,
    /// Where a state has the times from which a pool's slots are free. Empty for a clique.
    pub slots: Range<usize>,
}

/// Each job has a higher number than those that it waits for.
pub struct Problem {
    /// The number of each job in the aim. The milestones come after these.
    pub jobs: Vec<u32>,
    pub length: Vec<Time>,
    pub release: Vec<Time>,
    pub weight: Vec<u64>,
    /// All the jobs that each waits for, also through others.
    pub before: Vec<Set>,
    /// The jobs whose last finish each one's weight is for: itself, or a milestone's members. No job
    /// is behind two that have a weight, so the bound counts no work twice.
    pub behind: Vec<Set>,
    /// The jobs that each cannot overlap.
    pub clashes: Vec<Set>,
    /// Those, and the jobs with which it shares a pool.
    pub rivals: Vec<Set>,
    pub pools: Vec<Machine>,
    pub cliques: Vec<Machine>,
    pub deadline: Option<Time>,
    origin: Time,
    /// What 1 stands for, on the grid and among the weights.
    tick: Time,
    unit: u64,
}

impl Problem {
    /// `depth` rises along each dependency. `None` if the component does not suit the search.
    ///
    /// Floats are rounded down, so that the optimum is a bound. Under a deadline only the plan is of
    /// use, so they are rounded up, and it is in time.
    pub fn new(aim: Aim<'_>, component: &[u32], depth: &[Time]) -> Option<Self> {
        let (all, grid, mut jobs) = (aim.jobs, aim.jobs.grid(), component.to_vec());
        let by_rank = |job: usize| (depth[job], Reverse(all.weight()[job]), all.release()[job]);
        jobs.sort_by_key(|&job| by_rank(job as usize));
        let times = |&job: &u32| match job as usize {
            job if aim.has_deadline() => (all.length()[job], all.release()[job]),
            job => (grid.length_below(job), grid.release_below(job)),
        };
        let (mut length, mut release): (Vec<_>, Vec<_>) = jobs.iter().map(times).unzip();
        let origin = *release.iter().min()?;
        for time in &mut release {
            *time -= origin;
        }
        let tick = without_common_factor([&mut length, &mut release]);
        let horizon = release.iter().max()? + length.iter().sum::<Time>();
        let vanishes = |(&job, &own): (&u32, &Time)| own == 0 && all.length()[job as usize] > 0;
        if horizon > LONGEST_HORIZON || jobs.iter().zip(&length).any(vanishes) {
            return None;
        }

        let (mut before, mut weight) = (ancestors(all, &jobs), vec![0; jobs.len()]);
        let mut behind: Vec<_> = (0..jobs.len()).map(only).collect();
        for (group, its_weight) in groups(aim, &jobs).into_values() {
            if has_several(group) {
                before.push(members(group).fold(group, |all, job| all | before[job]));
                behind.push(group);
                weight.push(its_weight);
            } else {
                weight[group.trailing_zeros() as usize] = its_weight;
            }
        }
        if weight.len() > MOST_MEMBERS {
            return None;
        }
        length.resize(weight.len(), 0);
        release.resize(weight.len(), 0);
        let mut problem = Self {
            unit: without_common_factor([&mut weight]),
            clashes: vec![0; weight.len()],
            rivals: Vec::new(),
            pools: Vec::new(),
            cliques: Vec::new(),
            deadline: aim.has_deadline().then(|| aim.deadline.saturating_sub(origin) / tick),
            jobs,
            length,
            release,
            weight,
            before,
            behind,
            origin,
            tick,
        };
        problem.add_machines(all.contention());
        problem.order_twins();
        Some(problem)
    }

    /// With the milestones.
    pub fn len(&self) -> usize {
        self.length.len()
    }

    pub fn machines(&self) -> impl Iterator<Item = &Machine> {
        self.cliques.iter().chain(&self.pools)
    }

    pub fn time_on_grid(&self, time: Time) -> Time {
        self.origin + self.tick * time
    }

    pub fn cost_in_units(&self, cost: u128) -> u128 {
        let weight: u64 = self.weight.iter().sum();
        let sunk = u128::from(weight) * u128::from(self.origin);
        u128::from(self.unit) * (sunk + u128::from(self.tick) * cost)
    }

    /// What a schedule of all the aim's `jobs` costs here, rounded down.
    pub fn cost_of(&self, jobs: &Jobs, start: &[Time]) -> u128 {
        let finish = |job: usize| start[job] + jobs.length()[job] - self.origin;
        let last = |set: Set| members(set).map(|at| finish(self.jobs[at] as usize)).max();
        let cost = |job: usize| {
            u128::from(self.weight[job]) * u128::from(last(self.behind[job]).unwrap_or(0))
        };
        (0..self.len()).map(cost).sum::<u128>() / u128::from(self.tick)
    }

    fn add_machines(&mut self, contention: &Contention) {
        let busy = set_of((0..self.len()).filter(|&job| self.length[job] > 0));
        let mut exclusive = Vec::new();
        match contention {
            Contention::Conflicts(conflicts) => {
                for job in members(busy) {
                    let clashes = |&it: &usize| conflicts.conflict(self.jobs[job], self.jobs[it]);
                    self.clashes[job] = set_of(members(busy).filter(clashes));
                }
            }
            Contention::Resources(resources) => {
                let mut users = BTreeMap::<u32, Set>::new();
                for job in members(busy) {
                    for &need in &resources.needs()[self.jobs[job] as usize] {
                        *users.entry(need).or_default() |= only(job);
                    }
                }
                for (resource, users) in users {
                    let slots = resources.slots()[resource as usize] as usize;
                    if slots == 1 {
                        members(users).for_each(|job| self.clashes[job] |= users & !only(job));
                        exclusive.push(users);
                    } else if slots < users.count_ones() as usize {
                        let first = self.pools.last().map_or(self.len(), |pool| pool.slots.end);
                        self.pools.push(Machine { users, slots: first..first + slots });
                    }
                }
            }
        }
        self.rivals = self.clashes.clone();
        for &Machine { users, .. } in &self.pools {
            members(users).for_each(|job| self.rivals[job] |= users & !only(job));
        }
        let cliques = cliques(&self.clashes, &self.length, &exclusive).into_iter();
        self.cliques = cliques.map(|users| Machine { users, slots: 0..0 }).collect();
    }

    /// Two jobs that clash, and differ only in weight and release, can trade places. So one that is
    /// no lighter and is released no later can go first.
    fn order_twins(&mut self) {
        let traits = |job: usize| {
            let after = set_of((job..self.len()).filter(|&it| has(self.before[it], job)));
            let pools: Vec<_> = self.pools.iter().map(|it| has(it.users, job)).collect();
            (self.length[job], self.clashes[job] | only(job), self.before[job], after, pools)
        };
        let traits: Vec<_> = (0..self.jobs.len()).map(traits).collect();
        for job in 0..self.jobs.len() {
            self.before[job] |= set_of((0..job).filter(|&twin| {
                traits[twin] == traits[job]
                    && self.weight[twin] >= self.weight[job]
                    && self.release[twin] <= self.release[job]
            }));
        }
    }
}

fn ancestors(all: &Jobs, jobs: &[u32]) -> Vec<Set> {
    let mut before = Vec::<Set>::new();
    for &job in jobs {
        let direct = (0..before.len()).filter(|&at| all.predecessors(job).contains(&jobs[at]));
        before.push(direct.fold(0, |set, at| set | only(at) | before[at]));
    }
    before
}

/// The members and the weight of everything whose last finish costs.
fn groups(aim: Aim<'_>, jobs: &[u32]) -> BTreeMap<usize, (Set, u64)> {
    let mut groups = BTreeMap::new();
    for (at, job) in jobs.iter().map(|&job| job as usize).enumerate() {
        let (group, weight) = match aim.objective {
            Objective::Jobs => (job, aim.jobs.weight()[job]),
            Objective::Groups(groups) => {
                let group = groups.of_job()[job] as usize;
                (group, groups.weight()[group])
            }
            Objective::Makespan(weight) => (0, weight),
        };
        groups.entry(group).or_insert((0, weight)).0 |= only(at);
    }
    groups
}

/// Divides all the numbers by their greatest common factor, and returns it.
fn without_common_factor<const N: usize>(columns: [&mut Vec<u64>; N]) -> u64 {
    let factor = common_divisor(columns.iter().flat_map(|column| column.iter().copied()));
    columns.into_iter().flatten().for_each(|number| *number /= factor);
    factor
}
