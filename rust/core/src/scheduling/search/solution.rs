//! What a planner returns.

use crate::scheduling::model::{Aim, Jobs, MAX_TIME, Score, Time, Times};

pub struct Solution {
    pub start: Times,
    /// With a network, what playing the starts gives. Otherwise a job takes its length.
    pub finish: Option<Vec<f64>>,
    /// In the cost units of the jobs.
    pub lower_bound: u128,
    pub guarantee: Option<f64>,
    pub method: String,
}

impl Solution {
    /// Its score as a plan of `jobs`, on the grid of the aim, which may be another.
    pub fn judged(&self, jobs: &Jobs, aim: Aim<'_>) -> Score {
        let up = |time: f64| aim.jobs.grid().up(time).min(MAX_TIME);
        let finish: Vec<Time> = match (&self.start, &self.finish, jobs.grid().real_times()) {
            (_, Some(finish), _) => finish.iter().map(|&time| up(time)).collect(),
            (Times::Real(start), _, Some(times)) => {
                start.iter().zip(&times.length).map(|(start, length)| up(start + length)).collect()
            }
            (Times::Whole(start), ..) => {
                start.iter().zip(jobs.length()).map(|(&at, length)| at as Time + length).collect()
            }
            (Times::Real(_), None, None) => unreachable!("starts are floats only if lengths are"),
        };
        aim.score(finish.iter().copied())
    }

    /// Sorts jobs by their starts. Those that start together stay in their order.
    pub fn sort_by_start(&self, order: &mut [u32]) {
        match &self.start {
            Times::Whole(start) => order.sort_by_key(|&job| start[job as usize]),
            Times::Real(at) => order.sort_by(|&a, &b| at[a as usize].total_cmp(&at[b as usize])),
        }
    }
}
