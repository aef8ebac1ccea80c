//! The jobs that are ready, but held back for their turn in the plan.

use std::sync::Arc;

use crate::scheduling::simulate::Timers;

/// Times in here are planned ones.
#[derive(Debug, Clone, Default)]
pub struct Holds {
    held: Timers<f64, u32>,
    /// Earlier starts, by job, which replace the planned ones once the estimates have failed.
    hurried: Option<Arc<[f64]>>,
    is_off_plan: bool,
}

impl Holds {
    pub fn hurry_off_plan(&mut self, starts: Arc<[f64]>) {
        self.hurried = Some(starts);
    }

    #[inline]
    pub fn hold(&mut self, job: u32, planned_start: f64) {
        let hurried = self.hurried.as_ref().filter(|_| self.is_off_plan);
        self.held.set(hurried.map_or(planned_start, |starts| starts[job as usize]), job);
    }

    /// The first start among the jobs that are still `wanted`. Others are dropped on the way.
    #[inline]
    pub fn next_start(&mut self, wanted: impl Fn(u32) -> bool) -> Option<f64> {
        while !wanted(*self.held.upcoming()?) {
            self.pop();
        }
        self.held.earliest()
    }

    /// Takes out the job with the first start.
    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.held.pop_due(f64::INFINITY)
    }

    #[inline]
    pub fn leave_plan(&mut self) {
        if !std::mem::replace(&mut self.is_off_plan, true)
            && let Some(starts) = &self.hurried
        {
            let mut held = std::mem::take(&mut self.held);
            while let Some(job) = held.pop_due(f64::INFINITY) {
                self.held.set(starts[job as usize], job);
            }
        }
    }
}
