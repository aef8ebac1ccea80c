//! Local search: the moves that the annealing loop makes on a schedule, for each aim.

mod chains;
mod ejection;
pub mod groups;
pub mod jobs;
pub mod makespan;
mod moves;
mod neighbors;
mod price;
mod reordering;

type Task<'a> = crate::scheduling::search::Task<'a, crate::scheduling::model::Starts>;

/// With fewer steps than this for each job, moves of single jobs would not pay for setting up.
const FEWEST_STEPS_PER_JOB: u64 = 4;
/// The most stages of a search by such moves. More leave less variety among the walkers.
const MOST_STAGES: u64 = 16;
/// Each stage sets up anew, which takes about so many steps for each job.
const STEPS_TO_SET_UP: u64 = 8;

fn stages(task: &Task<'_>) -> usize {
    let each = STEPS_TO_SET_UP * task.aim.jobs.effort() as u64;
    (task.allowance.steps() / each).clamp(1, MOST_STAGES) as usize
}
