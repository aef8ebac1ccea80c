//! Letting single jobs finish sooner where no group finishes later for it.

use super::{MOVES_PER_CHECKPOINT, SHARE_FOR_TIES};
use crate::scheduling::fixed::by_start;
use crate::scheduling::fixed::improve::Task;
use crate::scheduling::fixed::improve::moves::{Moves, Tolerance};
use crate::scheduling::fixed::improve::price::Price;
use crate::scheduling::fixed::improve::reordering::{Placement, Precedence, Reordering};
use crate::scheduling::model::{Aim, Groups, Time};
use crate::scheduling::search::switches::is_on;

/// The descent ends when so many moves for each job in a row have gained nothing.
const MOST_IDLE_SWEEPS: usize = 30;
const SWEEPS_PER_REPORT: usize = 3;

/// The cost of the single jobs, none of which may finish after its group does now.
struct WithinGroups<'a> {
    aim: Aim<'a>,
    of_job: &'a [u32],
    last_finish: Vec<Time>,
}

impl Price for WithinGroups<'_> {
    #[inline]
    fn change(&mut self, job: u32, old_finish: Time, placements: &[Placement]) -> f64 {
        let finish = placements[job as usize].finish();
        if finish > self.last_finish[self.of_job[job as usize] as usize] {
            return f64::INFINITY;
        }
        self.aim.change(job, old_finish, finish, 0.0)
    }
}

/// Keeps only the moves that lose nothing, and reports what they lead to.
pub fn break_ties(task: &Task<'_>, groups: &Groups, precedence: impl Precedence) {
    let (aim, control, mut best) = (task.aim, &task.control, task.best.plan());
    if control.should_stop() || !is_on("ties between groups") {
        return;
    }
    let last_finish = groups.last_finishes(aim.jobs.finishes(&best.plan));
    let price = WithinGroups { aim, of_job: groups.of_job(), last_finish };
    let mut reordering = Reordering::priced(aim, price, precedence);
    let tolerance = Tolerance { in_the_end: 0.0, on_the_way: aim.typical_delay() };
    let (mut rng, mut idle_sweeps) = (control.rng(u64::MAX), 0);
    let is_over = |steps: usize| {
        let whole = (steps as f64 / SHARE_FOR_TIES) as u64;
        task.allowance.spent(whole, control) >= 1.0 || control.should_stop()
    };
    while idle_sweeps < MOST_IDLE_SWEEPS && !is_over(reordering.steps()) {
        let order = by_start(aim.jobs, &best.plan);
        reordering.set(&best.plan, &order);
        for run in (0..SWEEPS_PER_REPORT).flat_map(|_| order.chunks(MOVES_PER_CHECKPOINT)) {
            for &job in run {
                reordering.try_move(job, tolerance, &mut rng);
            }
            if is_over(reordering.steps()) {
                break;
            }
        }
        let next = aim.evaluate(reordering.start());
        idle_sweeps = if next.score < best.score { 0 } else { idle_sweeps + SWEEPS_PER_REPORT };
        best = next;
        task.report(best.clone());
    }
}
