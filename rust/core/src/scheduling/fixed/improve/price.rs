//! What a change in one job's finish adds to the amount that a search lowers.

use super::reordering::Placement;
use crate::scheduling::model::{Aim, Time};

pub trait Price {
    /// Takes the schedule that the next changes start from.
    fn reset(&mut self, _placements: &[Placement]) {}

    /// `placements` has the job's new finish already.
    fn change(&mut self, job: u32, old_finish: Time, placements: &[Placement]) -> f64;

    /// Ends a move. Its changes are taken back unless it is kept.
    fn settle(&mut self, _is_kept: bool) {}
}

/// The cost of the single jobs, and a penalty for each tick after the deadline.
pub struct JobPrice<'a> {
    pub aim: Aim<'a>,
    pub penalty: f64,
}

impl Price for JobPrice<'_> {
    #[inline]
    fn change(&mut self, job: u32, old_finish: Time, placements: &[Placement]) -> f64 {
        self.aim.change(job, old_finish, placements[job as usize].finish(), self.penalty)
    }
}
