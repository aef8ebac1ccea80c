//! Bringing a cheap schedule that ends late within the deadline.
//!
//! A schedule that was built for its makespan has the long jobs first, and moves of single jobs
//! cannot turn that round without missing the deadline. This walk sets out from the cheap schedule.

use rayon::prelude::*;

use super::Parameters;
use super::rebuilding::Rebuilder;
use super::timeline::{Direction, Timelines};
use crate::error::Result;
use crate::scheduling::improve::Task;
use crate::scheduling::model::{Schedule, Score};

/// Reports the best schedule of each walk, which may still be late.
pub fn repair(task: Task<'_>, late: &Schedule, parameters: &Parameters) {
    if !task.is_worth_starting(parameters.fewest_steps_per_job) {
        return;
    }
    let timelines = Timelines::new(task.aim.jobs);
    let streams = 0..task.walkers(parameters.walkers, parameters.most_copied_jobs);
    let records = streams.into_par_iter().map(|stream| {
        let rebuilder = Rebuilder::new(&timelines, parameters, task.control.rng(stream as u64));
        let mut record = late.clone();
        // A walk that is stopped keeps its record.
        _ = walk(task, rebuilder, &mut record);
        record
    });
    for record in records.collect::<Vec<_>>() {
        (task.report)(&record);
    }
}

fn walk(task: Task<'_>, mut rebuilder: Rebuilder<'_>, record: &mut Schedule) -> Result<()> {
    let Task { aim, control, .. } = task;
    let &Parameters { price_of_mean, heat_of_repair, .. } = rebuilder.parameters;
    let price_of_cost = price_of_mean / aim.cost_at(1).max(1) as f64;
    let mut current = rebuilder.timelines.timeline(Direction::Forward, record.start.clone());
    let mut score = record.score;
    while task.spent(rebuilder.steps()) < 1.0 && !control.should_stop() {
        let next = rebuilder.neighbor(&current, control)?;
        let next = rebuilder.forward(next, control)?;
        let next_score @ Score { overrun, cost, .. } = aim.score(aim.jobs.finishes(&next.start));
        if next_score < record.score {
            *record = Schedule { start: next.start.clone(), score: next_score };
        }
        let later = (overrun as i64 - score.overrun as i64) as f64;
        let dearer = (cost as i128 - score.cost as i128) as f64;
        if rebuilder.accepts(later + price_of_cost * dearer, heat_of_repair) {
            (current, score) = (next, next_score);
        }
    }
    Ok(())
}
