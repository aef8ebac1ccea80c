//! Double justification: all jobs go as late as their groups allow, and then as early as they can.
//!
//! The first pass moves jobs with time to spare out of the way, and the second lets the others use
//! that room. No group finishes later for it.

use crate::control::Control;
use crate::error::Result;
use crate::scheduling::fixed::by_start;
use crate::scheduling::fixed::construct::Inserter;
use crate::scheduling::model::{Dependencies, Groups, Jobs, Time};

/// What sorting and scoring take for each job, beside the passes.
const STEPS_PER_JOB: u64 = 3;

pub struct Justifier<'a> {
    jobs: &'a Jobs,
    groups: &'a Groups,
    inserter: Inserter<'a>,
    calls: u64,
}

impl<'a> Justifier<'a> {
    pub fn new(jobs: &'a Jobs, groups: &'a Groups) -> Self {
        Self { jobs, groups, inserter: Inserter::new(jobs), calls: 0 }
    }

    pub fn steps(&self) -> u64 {
        self.inserter.steps() + STEPS_PER_JOB * self.calls * self.jobs.len() as u64
    }

    /// Takes a valid schedule.
    pub fn justify(&mut self, start: &[Time], control: &Control) -> Result<Vec<Time>> {
        let jobs = self.jobs;
        let due = self.groups.last_finishes(jobs.finishes(start));
        let end = due.iter().copied().max().unwrap_or(0);
        self.calls += 1;
        // Going late is going early in a mirror, where time runs back from the end.
        let finish: Vec<_> = jobs.finishes(start).collect();
        let mut order = jobs.in_topological(&by_start(jobs, &finish)).into_owned();
        order.reverse();
        let mut mirrored: Vec<_> = finish.into_iter().map(|time| end - time).collect();
        let ready = self.groups.of_job().iter().map(|&group| end - due[group as usize]).collect();
        let predecessors = jobs.dependencies().map(Dependencies::predecessors);
        self.inserter.pass(&order, ready, predecessors, &mut mirrored, control)?;

        let mut late = mirrored;
        late.iter_mut().zip(jobs.length()).for_each(|(time, length)| *time = end - *time - length);
        let order = by_start(jobs, &late);
        for ((time, &length), &release) in late.iter_mut().zip(jobs.length()).zip(jobs.release()) {
            *time = if length == 0 { release } else { *time };
        }
        self.inserter.forward(&jobs.in_topological(&order), &mut late, control)?;
        Ok(late)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheduling::fixed::shift_left;
    use crate::testing::Shape;

    #[test]
    fn no_group_finishes_later_and_many_finish_sooner() {
        let (control, mut sooner) = (Control::default(), 0);
        for seed in 0..100 {
            let jobs = Shape::random(200, seed).jobs(seed);
            let order: Vec<_> = (0..jobs.len() as u32).collect();
            let jobs = jobs.with_groups(Some(order.iter().map(|job| job / 9).collect()));
            let groups = jobs.groups().unwrap();
            let start = shift_left(&jobs, &order, &control).unwrap();
            let justified = Justifier::new(&jobs, groups).justify(&start, &control).unwrap();
            let [old, new] = [start, justified].map(|at| groups.last_finishes(jobs.finishes(&at)));
            assert!(old.iter().zip(&new).all(|(old, new)| new <= old), "seed {seed}");
            sooner += usize::from(new != old);
        }
        assert!(sooner > 50);
    }
}
