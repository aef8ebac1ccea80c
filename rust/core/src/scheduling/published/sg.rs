//! SG for jobs that are all known in advance.

use super::Analysis;
use super::engine::{Account, Engine, Transition};
use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::scheduling::model::{Jobs, Time, Times, smith_order};
use crate::scheduling::simulate::arrivals;
use crate::scheduling::simulate::selection::Ranked;

/// SG's schedule in the user's terms, and what section 3.2 proves about it.
#[derive(Debug)]
pub struct SgPlan {
    pub start: Times,
    /// In units of 2 to the power `cost_exponent`. SG may need a coarser grid than the jobs have.
    pub lower_bound: u128,
    pub cost_exponent: i32,
    pub guarantee: Option<f64>,
    pub method: String,
}

/// Runs SG. Without `beta`, it takes the one with the best guarantee.
pub fn sg_plan(jobs: &Jobs, beta: Option<u64>, control: &Control) -> Result<SgPlan> {
    let analysis = Analysis::of(jobs, control)?;
    let beta = beta.unwrap_or(analysis.default_beta());
    let jobs = &*jobs.with_room_for(beta + 1)?;
    let order = smith_order(jobs);
    let feeder = Feeder::new(jobs, &order);
    let (start, lower_bound) = rayon::join(
        || feeder.starts(&order, beta, control),
        || analysis.lower_bound(jobs, &order, control),
    );
    Ok(SgPlan {
        start: jobs.user_times(&start?),
        lower_bound: lower_bound?,
        cost_exponent: jobs.cost_exponent(),
        guarantee: analysis.guarantee(beta),
        method: format!("SG (k={}, beta={beta})", analysis.k),
    })
}

/// The start times of SG, exactly as the loop of section 3.1 gives them.
///
/// `order` is the [`smith_order`], and `jobs` must have room for `beta + 1`
/// times their lengths ([`Jobs::with_room_for`]). The time depends on the number of preemptions, a
/// few for each job, and not on the lengths. Space is linear.
pub fn sg(jobs: &Jobs, order: &[u32], beta: u64, control: &Control) -> Result<Vec<Time>> {
    Feeder::new(jobs, order).starts(order, beta, control)
}

/// The engine before its first round, and the jobs to feed it. Jobs are named by rank.
pub struct Feeder {
    engine: Engine<Ranked, Time>,
    arrivals: Vec<(Time, u32)>,
    length: Vec<Time>,
}

impl Feeder {
    pub fn new(jobs: &Jobs, order: &[u32]) -> Self {
        let by_rank = || {
            let arrivals = arrivals(order, |job| jobs.release()[job]);
            (arrivals, in_order(jobs.length(), order), vec![Account::default(); jobs.len()])
        };
        let (selection, (arrivals, length, accounts)) =
            rayon::join(|| Ranked::new(jobs, order), by_rank);
        Self { engine: Engine::new(selection, accounts), arrivals, length }
    }

    /// Plays all rounds. `terms` turns a length into the time to pay and the time to run.
    pub fn play(
        mut self,
        terms: impl Fn(Time) -> (Time, Time),
        control: &Control,
        mut observe: impl FnMut(Transition, u32, Time),
    ) -> Result<()> {
        for (release, rank) in self.arrivals {
            if self.engine.now() < release {
                self.engine.advance(release, control, &mut observe)?;
            }
            let (pay, run) = terms(self.length[rank as usize]);
            self.engine.release(rank, pay, run);
        }
        self.engine.advance(Time::MAX, control, &mut observe)
    }

    fn starts(self, order: &[u32], beta: u64, control: &Control) -> Result<Vec<Time>> {
        let mut started = Vec::with_capacity(order.len());
        let record = |event, rank, now| {
            started.extend((event == Transition::Started).then_some((rank, now)));
        };
        self.play(|length| (beta * length, length), control, record)?;
        let mut start = vec![0; order.len()];
        for (rank, time) in started {
            start[order[rank as usize] as usize] = time;
        }
        Ok(start)
    }
}
