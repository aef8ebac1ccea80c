//! Gap insertion: in a fixed order, each job takes the first stretch of time in which it fits.

use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::greedy::Gaps;
use crate::scheduling::model::{Jobs, Resources, Sharing, Time};

/// The search for gaps gives up after so many steps for each job.
const STEPS_PER_JOB: usize = 600;

/// Writes the starts of the jobs that have a length.
pub fn insert_into_gaps(
    jobs: &Jobs,
    order: &[u32],
    start: &mut [Time],
    control: &Control,
) -> Result<()> {
    let order = order.iter().map(|&job| job as usize).filter(|&job| jobs.length()[job] > 0);
    match jobs.sharing() {
        Sharing::Resources(resources) => among_resources(jobs, resources, order, start, control),
        Sharing::Conflicts(conflicts) => {
            let mut gaps = Gaps::new(jobs, conflicts);
            for job in order {
                control.checkpoint()?;
                start[job] = gaps.insert(job as u32);
            }
            Ok(())
        }
    }
}

fn among_resources(
    jobs: &Jobs,
    resources: &Resources,
    order: impl Iterator<Item = usize>,
    start: &mut [Time],
    control: &Control,
) -> Result<()> {
    let mut profiles: Vec<_> = resources.slots().iter().map(|&n| Profile(vec![(0, n)])).collect();
    let (mut steps, mut cursors) = (0, Vec::new());
    for job in order {
        if steps > STEPS_PER_JOB * jobs.len() || control.should_stop() {
            return Err(Error::Interrupted);
        }
        let (at, length, needs) = (&mut start[job], jobs.length()[job], &resources.needs()[job]);
        *at = jobs.release()[job];
        cursors.clear();
        cursors.extend(needs.iter().map(|&need| profiles[need as usize].step_at(*at)));
        let (mut agreed, mut turn) = (0, 0);
        while agreed < needs.len() {
            let (profile, cursor) = (&profiles[needs[turn] as usize], &mut cursors[turn]);
            let fit = profile.first_fit(cursor, *at, length, &mut steps);
            agreed = if fit == *at { agreed + 1 } else { 1 };
            *at = fit;
            turn = if turn + 1 == needs.len() { 0 } else { turn + 1 };
        }
        for &need in needs {
            steps += profiles[need as usize].take(*at, *at + length);
        }
    }
    Ok(())
}

/// A step function: from each time on, how many slots of a resource are free.
struct Profile(Vec<(Time, u32)>);

impl Profile {
    fn step_at(&self, time: Time) -> usize {
        self.0.partition_point(|&(from, _)| from <= time) - 1
    }

    /// The first start from `at` on with room for `length`. All steps before `cursor` are known to
    /// be over by `at`, or to have room.
    fn first_fit(&self, cursor: &mut usize, mut at: Time, length: Time, steps: &mut usize) -> Time {
        while let Some(&[(from, free), (to, _)]) = self.0.get(*cursor..*cursor + 2)
            && from < at + length
        {
            if free == 0 {
                at = at.max(to);
            }
            *cursor += 1;
            *steps += 1;
        }
        at
    }

    /// Takes one slot, and returns a measure of the work.
    fn take(&mut self, start: Time, finish: Time) -> usize {
        let (first, end) = (self.split_at(start), self.split_at(finish));
        self.0[first..end].iter_mut().for_each(|(_, free)| *free -= 1);
        let work = end - first + (self.0.len() - first) / 4;
        for edge in [end, first] {
            if edge > 0 && self.0[edge - 1].1 == self.0[edge].1 {
                self.0.remove(edge);
            }
        }
        work
    }

    fn split_at(&mut self, time: Time) -> usize {
        let step = self.step_at(time);
        if self.0[step].0 == time {
            return step;
        }
        self.0.insert(step + 1, (time, self.0[step].1));
        step + 1
    }
}
