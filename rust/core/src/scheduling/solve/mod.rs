//! The best schedule that can be found, with a proof of how good it is.

mod coloring;
mod deadline;
mod groups;
mod guarantee;
mod incumbent;
mod local_search;
mod method;
mod parameters;
mod search;
mod sharing;
#[cfg(test)]
mod tests;
pub mod waves;

pub use self::deadline::FinishBy;

use self::deadline::check_reachable;
use self::parameters::Parameters;
use self::search::Search;
use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::scheduling::bound::{self, Relaxation};
use crate::scheduling::greedy::{list_schedule, to_user_times};
use crate::scheduling::model::{Aim, Arranged, Jobs, Time, Times};
use crate::scheduling::published::Analysis;

pub struct Solution {
    pub start: Times,
    /// With a network, what playing the starts gives. Otherwise a job takes its length.
    pub finish: Option<Vec<f64>>,
    /// In the cost units of the jobs.
    pub lower_bound: u128,
    pub guarantee: Option<f64>,
    pub method: String,
}

/// There is a valid schedule after one linear pass, and each later step can only improve it.
pub fn schedule(given: &Jobs, finish_by: FinishBy, control: &Control) -> Result<Solution> {
    if let FinishBy::Time(time) = finish_by {
        check_reachable(given, time, makespan_bound(given, control)?)?;
    }
    if given.network().is_some() {
        return sharing::schedule(given, finish_by, control);
    }
    let (arranged, analysis) = (Arranged::new(given), Analysis::of(given, control)?);
    let (aim, parameters) = (Aim::new(&arranged.jobs), Parameters::default());
    let mut search = Search::begin(aim, &arranged, &analysis, &parameters, control)?;
    search.adopt(finish_by);
    search.bound_and_construct();
    let guarantee = search.keep_guarantee(&analysis);
    search.run_rounds_and_break_ties();
    let (best, lower_bound, method) = search.best.into_parts();
    let start = as_given(&arranged, &best.start, control);
    Ok(Solution { start, finish: None, lower_bound, guarantee, method })
}

/// What happens without a plan: whatever fits starts, in the order of the input. Nothing is proved.
pub fn unplanned(given: &Jobs, control: &Control) -> Result<Solution> {
    if given.network().is_some() {
        return sharing::unplanned(given, control);
    }
    let arranged = Arranged::new(given);
    let jobs = &*arranged.jobs;
    let start = list_schedule(jobs, &arranged.input_order, jobs.release(), control)?;
    let (start, method) = (as_given(&arranged, &start, control), "input order".into());
    Ok(Solution { start, finish: None, lower_bound: 0, guarantee: None, method })
}

/// No schedule of the jobs ends before this time on their grid.
pub fn makespan_bound(jobs: &Jobs, control: &Control) -> Result<Time> {
    Ok(bound::makespan_bound(&Relaxation::new(jobs, control)?))
}

/// Starts in the user's units and order.
fn as_given(arranged: &Arranged<'_>, start: &[Time], control: &Control) -> Times {
    match to_user_times(&arranged.jobs, start, control) {
        Times::Whole(start) => Times::Whole(in_order(&start, &arranged.input_order)),
        Times::Real(start) => Times::Real(in_order(&start, &arranged.input_order)),
    }
}
