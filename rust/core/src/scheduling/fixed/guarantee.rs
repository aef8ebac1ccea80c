//! Keeping the worst-case ratio of SG for a schedule that SG did not make.

use super::planner::Fixed;
use crate::error::Result;
use crate::scheduling::fixed::{by_start, shift_left};
use crate::scheduling::model::{Aim, Objective};
use crate::scheduling::published::{Analysis, sg};

impl Fixed<'_> {
    /// SG's ratio holds if the bound proves it, or if SG itself was among the schedules. To keep
    /// it, SG runs even past the time limit.
    pub fn keep_guarantee(&self, analysis: &Analysis) -> Option<f64> {
        let aim @ Aim { jobs, objective, .. } = self.best.aim();
        let is_the_papers_problem = matches!(objective, Objective::Jobs)
            && jobs.dependencies().is_none()
            && !aim.has_deadline();
        if !is_the_papers_problem {
            return None;
        }
        let beta = analysis.default_beta();
        let guarantee = analysis.guarantee(beta);
        let (cost, bound) = (self.best.score().cost as f64, self.best.lower_bound() as f64);
        if guarantee.is_some_and(|ratio| cost > ratio * bound) {
            return self.offer_sg(beta).ok().and(guarantee);
        }
        guarantee
    }

    fn offer_sg(&self, beta: u64) -> Result<()> {
        let control = &self.best.control.required();
        let aim @ Aim { jobs, .. } = self.best.aim();
        let start = sg(&*jobs.with_room_for(beta + 1)?, &self.arranged.smith_order, beta, control)?;
        let shifted = shift_left(jobs, &by_start(jobs, &start), control)?;
        self.best.offer(aim.evaluate(shifted), "SG shifted left");
        Ok(())
    }
}
