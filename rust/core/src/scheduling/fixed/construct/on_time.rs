//! Turning a cheap plan that ends late into one that meets the deadline.

use super::work_left::{most_first, work_left};
use super::{Guide, completed, patient};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::{Aim, Schedule, Time};

/// How long after its latest start each job starts, or 0. The latest start is the deadline less the
/// work that must follow, so every job of a resource is late once that has idled too long.
fn lateness(aim: Aim<'_>, start: &[Time]) -> Vec<Time> {
    let mut by_finish = most_first(aim.jobs.finishes(start));
    by_finish.reverse();
    let mut late = work_left(aim.jobs, &by_finish);
    for (late, start) in late.iter_mut().zip(start) {
        *late = (start + *late).saturating_sub(aim.deadline);
    }
    late
}

/// Patient dispatch again and again, each time with smaller handicaps for the jobs that were late.
pub struct Reweighting {
    handicaps: Vec<f32>,
    /// How strongly handicaps react. More ends on time in fewer passes, and overshoots.
    haste: f32,
    /// The last pass.
    pub last: Schedule,
}

impl Reweighting {
    /// `last` should be about what `handicaps` give.
    pub fn new(handicaps: Vec<f32>, haste: f32, last: Schedule) -> Self {
        Self { handicaps, haste, last }
    }

    pub fn next_pass(&mut self, guide: &Guide<'_>, control: &Control) -> Result<()> {
        /// What being late at all takes from the logarithm of a handicap, at a haste of 1.
        const LEAST_CUT: f32 = 0.1;
        let (jobs, late) = (guide.aim.jobs, lateness(guide.aim, &self.last.plan));
        for job in (0..jobs.len()).filter(|&job| late[job] > 0) {
            let wait = (self.last.plan[job] - jobs.release()[job] + 1) as f32;
            let share_of_wait = (late[job] as f32 / wait).min(1.0);
            self.handicaps[job] *= (-self.haste * (LEAST_CUT + 2.0 * share_of_wait)).exp();
        }
        let place = |start: &mut [Time]| patient(guide, &self.handicaps, start, control);
        self.last = completed(guide, place, control)?;
        Ok(())
    }
}
