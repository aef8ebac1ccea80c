//! Ways to build a schedule in one pass.

mod by_groups;
mod free_slots;
mod handicap;
mod insertion;
mod on_time;
mod patient;
mod portfolio;
mod rounds;
mod vacancies;
mod work_left;

pub use self::insertion::Inserter;
pub use self::on_time::Reweighting;
pub use self::portfolio::Portfolio;
pub use self::rounds::Rounds;

use self::by_groups::ByGroups;
use self::handicap::Handicap;
use self::insertion::insert_into_gaps;
use self::patient::patient_dispatch;
use self::rounds::place_in_rounds;
use self::work_left::{most_first, most_work_left_first};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::bound::{Forecast, GroupForecast};
use crate::scheduling::fixed::{by_start, shift_left};
use crate::scheduling::model::{
    Aim, Arranged, Bottlenecks, Contention, MAX_TIME, Objective, Schedule, Score, Time,
};
use crate::scheduling::simulate::list_schedule_while;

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
    pub group_forecast: Option<&'a GroupForecast>,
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
    /// List scheduling by falling length.
    LargestFirst,
    /// List scheduling that serves first the resources with most work left.
    MostWorkLeft,
    /// Jobs of one length get a color each, and run in rounds.
    InRounds,
    /// By the forecast of the groups' finishes.
    ByGroups(ByGroups),
}

impl Construction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Patient(_) => "patient dispatch",
            Self::SmallestFirst => "smallest first",
            Self::InputOrder => "input order",
            Self::HoldBack => "holding back",
            Self::Insertion => "gap insertion",
            Self::LargestFirst => "largest first",
            Self::MostWorkLeft => "most work left",
            Self::InRounds => "coloring in rounds",
            Self::ByGroups(way) if way.is_patient() => "patient dispatch by groups",
            Self::ByGroups(_) => "gap insertion by groups",
        }
    }

    /// Fails only on Ctrl-C. If time runs out, the jobs that are left are appended.
    pub fn build(self, guide: &Guide<'_>, control: &Control) -> Result<Schedule> {
        let built = completed(guide, |start| self.place(guide, start, control), control)?;
        if self == Self::HoldBack { shifted(guide, &built.plan, control) } else { Ok(built) }
    }

    fn place(self, guide: &Guide<'_>, start: &mut [Time], control: &Control) -> Result<()> {
        control.checkpoint()?;
        let (jobs, Arranged { smith_order, input_order, .. }) = (guide.aim.jobs, guide.arranged);
        let forecast = guide.forecast.ok_or(Error::GaveUp);
        match self {
            Self::Patient(handicap) => {
                patient(guide, &handicap.of_jobs(guide.arranged, guide.forecast), start, control)
            }
            Self::SmallestFirst => list(guide, smith_order, jobs.release(), start, control),
            Self::LargestFirst => {
                let order = most_first(jobs.length().iter().copied());
                list(guide, &order, jobs.release(), start, control)
            }
            Self::MostWorkLeft => {
                list(guide, &most_work_left_first(jobs), jobs.release(), start, control)
            }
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
            Self::InRounds => place_in_rounds(guide.aim, smith_order, start, control),
            Self::ByGroups(way) => {
                way.place(guide, guide.group_forecast.ok_or(Error::GaveUp)?, start, control)
            }
            Self::Insertion => insert_into_gaps(jobs, smith_order, start, control),
        }
    }
}

/// The schedule of which `place` writes the starts. It may pass over the jobs of length 0. If it
/// stops early, the jobs that are left are appended in order of priority.
fn completed(
    guide: &Guide<'_>,
    place: impl FnOnce(&mut [Time]) -> Result<()>,
    control: &Control,
) -> Result<Schedule> {
    let jobs = guide.aim.jobs;
    let unstarted = |(&length, &release)| if length == 0 { release } else { UNSTARTED };
    let mut start: Vec<_> = jobs.length().iter().zip(jobs.release()).map(unstarted).collect();
    if place(&mut start).is_ok() && (jobs.dependencies().is_none() || !jobs.length().contains(&0)) {
        return Ok(guide.aim.evaluate(start));
    }
    for (&job, last) in guide.arranged.smith_order.iter().zip(MAX_TIME + 1..) {
        start[job as usize] = start[job as usize].min(last);
    }
    shifted(guide, &start, control)
}

fn shifted(guide: &Guide<'_>, start: &[Time], control: &Control) -> Result<Schedule> {
    let (jobs, control) = (guide.aim.jobs, control.required());
    control.checkpoint()?;
    Ok(guide.aim.evaluate(shift_left(jobs, &by_start(jobs, start), &control)?))
}

/// Patient dispatch, which in a conflict graph needs the cliques of the forecast.
fn patient(
    guide: &Guide<'_>,
    handicaps: &[f32],
    start: &mut [Time],
    control: &Control,
) -> Result<()> {
    let jobs = guide.aim.jobs;
    let of_groups = guide.group_forecast.map(|forecast| &forecast.bottlenecks);
    let known = guide.forecast.map(|forecast| &forecast.bottlenecks).or(of_groups);
    let bottlenecks = match (known, jobs.contention()) {
        (Some(known), _) => known,
        (None, Contention::Resources(resources)) => &Bottlenecks::by_load(resources, jobs.length()),
        (None, Contention::Conflicts(_)) => return Err(Error::GaveUp),
    };
    patient_dispatch(jobs, bottlenecks, handicaps, start, control)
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
            return Err(Error::GaveUp);
        }
        if job.is_multiple_of(16) { control.checkpoint() } else { Ok(()) }
    };
    list_schedule_while(jobs, order, not_before, record).map(drop)
}
