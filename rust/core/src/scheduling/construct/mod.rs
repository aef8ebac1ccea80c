//! Ways to build a schedule in one pass.

mod handicap;
mod insertion;
mod patient;
mod portfolio;
mod queue;

pub use self::portfolio::Portfolio;

use self::handicap::Handicap;
use self::insertion::insert_into_gaps;
use self::patient::patient_dispatch;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::bound::Forecast;
use crate::scheduling::greedy::{by_start, list_schedule_while, shift_left};
use crate::scheduling::model::{
    Aim, Arranged, Bottlenecks, MAX_TIME, Objective, Schedule, Score, Sharing, Time,
};

/// The start of a job that has not been placed yet.
const UNSTARTED: Time = Time::MAX;
/// Holding back keeps a job waiting for this share of its wait in the forecast.
const SHARE_OF_WAIT: f64 = 0.8;

/// What the constructions go by.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub aim: Aim<'a>,
    pub arranged: &'a Arranged<'a>,
    /// `None` until the bound has been computed.
    pub forecast: Option<&'a Forecast>,
    /// The score to beat. A construction may give up once it is sure to do worse.
    pub ceiling: Option<Score>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Construction {
    Patient(Handicap),
    /// List scheduling by length over weight.
    SmallestFirst,
    /// List scheduling in the order of the input.
    InputOrder,
    /// List scheduling in the order of the forecast, in which a job first sits out most of its wait.
    HoldBack,
    /// By length over weight, each job takes the first gap that fits it.
    Insertion,
}

impl Construction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Patient(_) => "patient dispatch",
            Self::SmallestFirst => "smallest first",
            Self::InputOrder => "input order",
            Self::HoldBack => "holding back",
            Self::Insertion => "gap insertion",
        }
    }

    /// If the construction stops early, the jobs that are left are appended in order of priority.
    /// Only Ctrl-C leaves no schedule.
    pub fn build(self, guide: &Guide<'_>, control: &Control) -> Result<Schedule> {
        let jobs = guide.aim.jobs;
        let unstarted = |(&length, &release)| if length == 0 { release } else { UNSTARTED };
        let mut start: Vec<_> = jobs.length().iter().zip(jobs.release()).map(unstarted).collect();
        let is_complete = self.place(guide, &mut start, control).is_ok();
        if !is_complete || self == Self::HoldBack {
            let control = control.required();
            control.checkpoint()?;
            for (&job, last) in guide.arranged.smith_order.iter().zip(MAX_TIME + 1..) {
                start[job as usize] = start[job as usize].min(last);
            }
            start = shift_left(jobs, &by_start(jobs, &start), &control)?;
        }
        Ok(guide.aim.evaluate(start))
    }

    fn place(self, guide: &Guide<'_>, start: &mut [Time], control: &Control) -> Result<()> {
        control.checkpoint()?;
        let (jobs, Arranged { smith_order, input_order, .. }) = (guide.aim.jobs, guide.arranged);
        let forecast = guide.forecast.ok_or(Error::Interrupted);
        match self {
            Self::Patient(handicap) => {
                let by_load;
                let bottlenecks = match (guide.forecast, jobs.sharing()) {
                    (None, Sharing::Resources(resources)) => {
                        by_load = Bottlenecks::by_load(resources, jobs.length());
                        &by_load
                    }
                    _ => &forecast?.bottlenecks,
                };
                let handicaps = handicap.of_jobs(jobs, guide.forecast);
                patient_dispatch(jobs, bottlenecks, &handicaps, start, control)
            }
            Self::SmallestFirst => list(guide, smith_order, jobs.release(), start, control),
            Self::InputOrder => list(guide, input_order, jobs.release(), start, control),
            Self::HoldBack => {
                let (forecast, release) = (forecast?, jobs.release());
                let flow = |job: usize| f64::from(forecast.flow[job]);
                let finish = |job: usize| release[job] as f64 + flow(job);
                let mut order = smith_order.clone();
                order.sort_by_cached_key(|&job| finish(job as usize).to_bits());
                let wait = |job: usize| SHARE_OF_WAIT * (flow(job) - jobs.length()[job] as f64);
                let holds: Vec<_> = (0..jobs.len()).map(|j| release[j] + wait(j) as Time).collect();
                list(&Guide { ceiling: None, ..*guide }, &order, &holds, start, control)
            }
            Self::Insertion => insert_into_gaps(jobs, smith_order, start, control),
        }
    }
}

/// List scheduling that gives up once its cost is sure to exceed the ceiling.
fn list(
    guide: &Guide<'_>,
    order: &[u32],
    not_before: &[Time],
    start: &mut [Time],
    control: &Control,
) -> Result<()> {
    let jobs = guide.aim.jobs;
    let weights = jobs.weight().iter().zip(&*start).filter(|&(_, &start)| start == UNSTARTED);
    let (mut waiting, mut cost) = (weights.map(|(&weight, _)| u128::from(weight)).sum::<u128>(), 0);
    let ceiling = match (guide.aim.objective, guide.ceiling) {
        (Objective::Jobs, Some(Score { overrun: 0, cost, .. })) => cost,
        _ => u128::MAX,
    };
    let record = |job: usize, now: Time| {
        let weight = u128::from(jobs.weight()[job]);
        start[job] = now;
        waiting -= weight;
        cost += weight * u128::from(now + jobs.length()[job]);
        if cost + waiting * u128::from(now) > ceiling {
            return Err(Error::Interrupted);
        }
        if job.is_multiple_of(16) { control.checkpoint() } else { Ok(()) }
    };
    list_schedule_while(jobs, order, not_before, record).map(drop)
}
