//! What a run sets out from.

use std::sync::Arc;

use rayon::prelude::*;

use super::Windows;
use super::roster::State;
use crate::lists::places;
use crate::scheduling::model::Jobs;

/// The baseline schedule: the plan that a run sets out to follow. Columns are by job, in the
/// user's unit of time.
#[derive(Debug)]
pub struct Baseline {
    pub jobs: Arc<Jobs>,
    /// With windows, these count only open time, so that the plan holds on any day.
    pub start: Vec<f64>,
    /// How long each job takes when nothing slows it down.
    pub length: Vec<f64>,
    pub release: Vec<f64>,
    /// The jobs that were done before time 0.
    pub completed: Vec<bool>,
    /// The jobs that were under way at time 0. None of them is completed.
    pub running: Vec<bool>,
    pub keep: Keep,
    pub windows: Option<Arc<Windows>>,
}

/// What of the plan a run keeps to. Each includes the ones before.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// The plan is only a means to a low cost.
    Cost,
    /// The user chose the plan.
    Order,
    /// The plan was made to end in time, or may have been.
    OrderAndEnd,
}

/// An order of priority. A job's *rank* is its place in it.
#[derive(Debug, Clone)]
pub struct Order {
    pub jobs: Arc<[u32]>,
    pub ranks: Arc<[u32]>,
}

impl Baseline {
    pub(super) fn first_state(&self, job: usize) -> State {
        match (self.completed[job], self.running[job]) {
            (true, _) => State::Done,
            (_, true) => State::Inherited,
            _ => State::Waiting,
        }
    }

    /// A time as the planned starts count it.
    #[inline]
    pub(super) fn as_planned(&self, time: f64) -> f64 {
        self.windows.as_ref().map_or(time, |windows| windows.open_time(time))
    }

    pub(super) fn has_releases(&self) -> bool {
        self.release.iter().any(|&release| release > 0.0)
    }

    /// When the first of the jobs that are left is released. The length of a run counts from there.
    pub(super) fn beginning(&self) -> f64 {
        self.as_planned(
            self.jobs_left().map(|job| self.release[job]).reduce(f64::min).unwrap_or(0.0),
        )
    }

    /// The releases later than `after` by which the plan has started every earlier job, rising.
    pub(super) fn releases_without_backlog(&self, after: f64) -> Vec<f64> {
        if !self.has_releases() {
            return Vec::new();
        }
        let mut jobs: Vec<_> = self
            .jobs_left()
            .map(|job| (self.as_planned(self.release[job]), self.start[job]))
            .collect();
        jobs.par_sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        let (mut releases, mut last_start) = (Vec::new(), after);
        for (release, start) in jobs {
            releases.extend((release > last_start).then_some(release));
            last_start = last_start.max(release).max(start);
        }
        releases
    }

    fn jobs_left(&self) -> impl Iterator<Item = usize> {
        (0..self.start.len()).filter(|&job| !self.completed[job])
    }

    /// By rising `key`. Among equals, jobs of length 0 go first: the plan has them block nothing.
    pub(super) fn order_by(&self, key: impl Fn(usize) -> f64) -> Order {
        let keyed = |job| (key(job), self.length[job] > 0.0, job as u32);
        let mut keyed: Vec<_> = (0..self.start.len()).map(keyed).collect();
        keyed.par_sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
        let jobs: Arc<[u32]> = keyed.iter().map(|&(_, _, job)| job).collect();
        Order { ranks: places(&jobs).into(), jobs }
    }

    /// The weighted time from release to finish, of the groups or else of the jobs. A job whose
    /// finish is NaN does not count.
    pub(super) fn cost(&self, finish: &[f64]) -> f64 {
        let flow = |weight: f64, release: f64, finish: f64| weight * (finish - release).max(0.0);
        let of_job = |job| (self.jobs.given_weight(job), self.release[job], finish[job]);
        let jobs = (0..finish.len()).map(of_job);
        let Some(groups) = self.jobs.groups() else {
            return jobs.map(|(weight, release, finish)| flow(weight, release, finish)).sum();
        };
        let mut most = vec![(0.0, 0.0, 0.0); groups.count()];
        for (&group, (weight, release, finish)) in groups.of_job().iter().zip(jobs) {
            let most = &mut most[group as usize];
            *most = (weight.max(most.0), release.max(most.1), finish.max(most.2));
        }
        most.into_iter().map(|(weight, release, finish)| flow(weight, release, finish)).sum()
    }
}
