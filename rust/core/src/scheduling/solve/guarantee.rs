//! Keeping the worst-case ratio of SG for a schedule that SG did not make.

use super::search::Search;
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::greedy::{by_start, shift_left};
use crate::scheduling::model::{Aim, Objective};
use crate::scheduling::published::{Analysis, sg};

impl Search<'_> {
    /// SG's ratio holds if the bound proves it, or if SG itself was among the schedules. To keep
    /// it, SG runs even past the time limit.
    pub fn keep_guarantee(&self, analysis: &Analysis) -> Option<f64> {
        let Aim { jobs, objective, .. } = self.aim;
        let is_the_papers_problem = matches!(objective, Objective::Jobs)
            && jobs.dependencies().is_none()
            && !self.aim.has_deadline();
        if !is_the_papers_problem {
            return None;
        }
        let beta = analysis.default_beta();
        let guarantee = analysis.guarantee(beta);
        if guarantee.is_some_and(|ratio| !self.best.is_within(ratio)) {
            return self.offer_sg(beta, &self.control.required()).ok().and(guarantee);
        }
        if self.aim.jobs.len() <= self.parameters.most_jobs_for_sg && !self.best.is_proved() {
            self.offer_sg(beta, &self.control).ok();
        }
        guarantee
    }

    fn offer_sg(&self, beta: u64, control: &Control) -> Result<()> {
        let jobs = self.aim.jobs;
        let start = sg(&*jobs.with_room_for(beta + 1)?, &self.arranged.smith_order, beta, control)?;
        let shifted = shift_left(jobs, &by_start(jobs, &start), control)?;
        self.best.offer(self.aim.evaluate(shifted), "SG shifted left");
        Ok(())
    }
}
