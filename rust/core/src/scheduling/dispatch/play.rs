//! Playing the rest of a run on a copy of the dispatcher.

use super::Dispatcher;
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::Network;
use crate::scheduling::simulate::{
    Event, Execution, FixedLengths, Policy, SharedBandwidth, simulate,
};

/// A start and a finish for each job. Both are NaN if it was done before, or is abandoned.
#[derive(Debug)]
pub struct Played {
    pub start: Vec<f64>,
    pub finish: Vec<f64>,
}

impl Dispatcher {
    /// The rest of the run, if each job takes `overhead` plus `slowdown` times its estimate.
    pub fn play(&self, overhead: f64, slowdown: f64, control: &Control) -> Result<Played> {
        self.play_with(overhead, |_| slowdown, control)
    }

    /// The same with a slowdown for each job.
    pub(super) fn play_with(
        &self,
        overhead: f64,
        slowdown: impl Fn(u32) -> f64,
        control: &Control,
    ) -> Result<Played> {
        self.clone().play_out(overhead, slowdown, control)
    }

    pub(super) fn play_out(
        self,
        overhead: f64,
        slowdown: impl Fn(u32) -> f64,
        control: &Control,
    ) -> Result<Played> {
        let unknown = vec![f64::NAN; self.plan.start.len()];
        let mut played = Played { start: unknown.clone(), finish: unknown };
        let record = |event, job: u32, now| match event {
            Event::Started => played.start[job as usize] = now,
            Event::Finished => played.finish[job as usize] = now,
        };
        self.simulate(overhead, slowdown, record, control)?;
        Ok(played)
    }

    /// The jobs in the order in which they start, if the estimates come true.
    pub fn rehearse(&self, control: &Control) -> Result<Vec<u32>> {
        let mut order = Vec::new();
        let record = |event, job, _| order.extend((event == Event::Started).then_some(job));
        self.clone().simulate(0.0, |_| 1.0, record, control)?;
        Ok(order)
    }

    /// `observe` is told first of the jobs that are running already.
    fn simulate(
        mut self,
        overhead: f64,
        slowdown: impl Fn(u32) -> f64,
        mut observe: impl FnMut(Event, u32, f64),
        control: &Control,
    ) -> Result<f64> {
        let (plan, now) = (self.plan.clone(), self.now);
        let started = |job| self.roster.started(job).map(|start| (job, start));
        let running: Vec<_> = (0..plan.start.len() as u32).filter_map(started).collect();
        for &(job, start) in &running {
            observe(Event::Started, job, start);
        }
        let observe = |event, job, now| {
            observe(event, job, now);
            control.checkpoint()
        };
        let (Some(network), Some(traffic)) = (plan.jobs.network(), self.admission.traffic()) else {
            let mut execution =
                FixedLengths::new(|job| overhead + slowdown(job) * plan.length[job as usize]);
            for &(job, start) in &running {
                execution.start(job, start);
            }
            return simulate(&mut self, &mut execution, now, observe);
        };
        let real = |job: u32| {
            let (size, own) = (network.size[job as usize], network.overhead[job as usize]);
            (slowdown(job) * size, overhead + slowdown(job) * own)
        };
        let mut sharing = SharedBandwidth::new(network, now);
        for &(job, start) in &running {
            let (size, overhead) = real(job);
            let left = (size - traffic.sent(job, now)).max(0.0);
            sharing.start_with(job, left, (start + overhead - now).max(0.0), now);
        }
        simulate(&mut self, &mut Resized { sharing, real }, now, observe)
    }
}

/// Shared bandwidth, where `real` gives each job's size and overhead.
struct Resized<'a, F> {
    sharing: SharedBandwidth<&'a Network>,
    real: F,
}

impl<F: Fn(u32) -> (f64, f64)> Execution for Resized<'_, F> {
    type Time = f64;

    fn start(&mut self, job: u32, now: f64) {
        let (size, overhead) = (self.real)(job);
        self.sharing.start_with(job, size, overhead, now);
    }

    fn next_finish(&mut self) -> Option<f64> {
        self.sharing.next_finish()
    }

    fn pop_finished(&mut self, now: f64) -> Option<u32> {
        self.sharing.pop_finished(now)
    }
}

impl<E: Execution<Time = f64>> Policy<E> for Dispatcher {
    fn on_finish(&mut self, job: u32, now: f64) {
        self.now = now;
        self.done(job);
    }

    fn next_start(&mut self, now: f64, _execution: &E) -> Option<u32> {
        self.now = now;
        self.start_next()
    }

    fn next_wake(&mut self, _execution: &E) -> Option<f64> {
        self.wake_at()
    }
}
