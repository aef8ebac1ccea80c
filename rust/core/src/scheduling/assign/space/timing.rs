//! The times of a plan, in one form for both planners.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::scheduling::fixed::{Inserter, shift_left, shifted_for_user};
use crate::scheduling::model::{Aim, Jobs, Scored, Space, Time, Times};
use crate::scheduling::search::Solution;
use crate::sorting::sorted_by_key;

#[derive(Debug, Clone)]
pub struct Timing {
    /// By rising start. If the plan fits, so does this order.
    pub order: Vec<u32>,
    /// On the grid, to which a planner's floats are rounded.
    pub start: Vec<Time>,
    pub finish: Vec<Time>,
    /// A planner's own starts and finishes, if they are floats.
    floats: Option<[Vec<f64>; 2]>,
}

impl Timing {
    /// Jobs that start together keep their places in `order`.
    pub fn of(jobs: &Jobs, solution: &Solution, order: Option<&[u32]>) -> Self {
        let (start, real) = match (&solution.start, jobs.grid().real_times()) {
            (Times::Real(start), Some(real)) => (start, real),
            (Times::Real(_), None) => unreachable!("floats have a grid for floats"),
            (Times::Whole(start), _) => {
                return Self::on_grid(jobs, start.iter().map(|&at| at as Time).collect(), order);
            }
        };
        let fixed = || start.iter().zip(&real.length).map(|(at, length)| at + length).collect();
        let finish: Vec<f64> = solution.finish.clone().unwrap_or_else(fixed);
        let ticks = |times: &[f64]| times.iter().map(|&time| jobs.grid().up(time)).collect();
        Self {
            order: by_rising(&start.iter().copied().map(ordinal).collect::<Vec<_>>(), order),
            start: ticks(start),
            finish: ticks(&finish),
            floats: Some([start.clone(), finish]),
        }
    }

    /// Each job of `order`, which fits, takes the first gap from which its target has room for good.
    pub fn by_insertion(jobs: &Jobs, order: &[u32], control: &Control) -> Result<Self> {
        let mut start = vec![Time::MAX; jobs.len()];
        if Inserter::new(jobs).forward(order, &mut start, control).is_err() {
            start = shift_left(jobs, order, control)?;
        }
        Ok(Self::on_grid(jobs, start, Some(order)))
    }

    fn on_grid(jobs: &Jobs, start: Vec<Time>, order: Option<&[u32]>) -> Self {
        let (order, finish) = (by_rising(&start, order), jobs.finishes(&start).collect());
        Self { order, start, finish, floats: None }
    }

    /// With the jobs numbered in its order.
    pub fn renumbered(&self) -> Self {
        let Self { order, start, finish, floats } = self;
        Self {
            order: (0..order.len() as u32).collect(),
            start: in_order(start, order),
            finish: in_order(finish, order),
            floats: floats.as_ref().map(|both| both.each_ref().map(|it| in_order(it, order))),
        }
    }

    /// Whether no job starts without room, or comes before one that it waits for.
    pub fn fits(&self, jobs: &Jobs, space: &Space) -> bool {
        let span = |job: usize| match &self.floats {
            Some([start, finish]) => (ordinal(start[job]), ordinal(finish[job])),
            None => (self.start[job], self.finish[job]),
        };
        let (mut free, mut running) = (space.free.clone(), BinaryHeap::new());
        let has_room = self.order.iter().all(|&job| {
            let (claim, (start, finish)) = (space.claims[job as usize], span(job as usize));
            while let Some(&Reverse((end, node, size))) = running.peek()
                && end <= start
            {
                free[node] += size;
                running.pop();
            }
            running.extend(claim.gives().map(|node: usize| Reverse((finish, node, claim.size))));
            claim.takes().is_none_or(|node| {
                free[node] -= claim.size;
                free[node] >= 0
            })
        });
        has_room && *jobs.in_topological(&self.order) == self.order
    }

    pub fn scored(self: Arc<Self>, aim: Aim<'_>) -> Scored<Arc<Self>> {
        debug_assert!(aim.jobs.space().is_none_or(|space| self.fits(aim.jobs, space)));
        Scored { score: aim.score(self.finish.iter().copied()), plan: self }
    }

    /// The starts, and with a network the finishes.
    pub fn for_the_user(&self, jobs: &Jobs) -> (Times, Option<Vec<f64>>) {
        if let Some([start, finish]) = self.floats.clone() {
            return (Times::Real(start), jobs.network().map(|_| finish));
        }
        let start = shifted_for_user(jobs, &self.start, || &self.order, &Control::default());
        (start.expect("nothing interrupts it"), None)
    }
}

/// Floats without a sign are ordered as their bits are.
fn ordinal(time: f64) -> u64 {
    time.abs().to_bits()
}

/// The jobs by key. Ties stay as in `order`, or else go by number.
pub fn by_rising(keys: &[u64], order: Option<&[u32]>) -> Vec<u32> {
    let places = 0..keys.len() as u32;
    match order {
        None => sorted_by_key(places, keys),
        Some(order) => in_order(order, &sorted_by_key(places, &in_order(keys, order))),
    }
}
