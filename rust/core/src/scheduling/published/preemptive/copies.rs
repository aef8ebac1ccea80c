//! Corollary 2.4: a job becomes a clique of copies, one for each unit of its length, and ACS colors
//! them.
//!
//! A copy weighs `weight / length`, so the sum of colors counts each job's mean color, and its
//! optimum is at most that of the jobs. With every color doubled, a job is done by twice its median
//! color, which is at most four times the mean.

use super::greedy;
use super::pieces::Pieces;
use crate::coloring::color_copies;
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::model::{Contention, Jobs, Time};
use crate::weights::{Weights, common_divisor};

/// The schedule of the corollary, and greedy in order of mean color, which has no proof and is
/// usually better. None unless the jobs are a graph of a fitting class, with few enough copies.
///
/// All jobs must be released together.
pub fn schedules(jobs: &Jobs, control: &Control) -> Result<Vec<Pieces>> {
    let Contention::Conflicts(conflicts) = jobs.contention() else { return Ok(Vec::new()) };
    let unit = common_divisor(jobs.length().iter().copied());
    let copies: Vec<u64> = jobs.length().iter().map(|length| length / unit).collect();
    let share = |job: usize| jobs.given_weight(job) / copies[job].max(1) as f64;
    let weights = Weights::new(&(0..jobs.len()).map(share).collect::<Vec<_>>());
    let Some(colors) = color_copies(conflicts, &copies, &weights, control)? else {
        return Ok(Vec::new());
    };
    Ok(vec![doubled(jobs, &colors, unit), greedy(jobs, &by_mean_color(&colors), control)?])
}

/// Color `c` stands for the units of time `2c` and `2c + 1`. Units that nobody uses are left out.
fn doubled(jobs: &Jobs, colors: &Lists, unit: Time) -> Pieces {
    let turns = || {
        colors.iter().zip(0..).flat_map(|(colors, job)| {
            let units = colors.iter().flat_map(|&color| [0, 1].map(|half| 2 * color + half));
            units.take(colors.len()).map(move |at| (job, at))
        })
    };
    let mut used: Vec<u32> = turns().map(|(_, at)| at).collect();
    used.sort_unstable();
    used.dedup();
    let run = |(job, at): (u32, u32)| {
        let before = used.partition_point(|&other| other < at) as Time;
        let start = jobs.release()[job as usize] + unit * before;
        (job, start..start + unit)
    };
    Pieces::new(jobs, &turns().map(run).collect::<Vec<_>>())
}

fn by_mean_color(colors: &Lists) -> Vec<u32> {
    let mean = |colors: &[u32]| {
        colors.iter().copied().map(f64::from).sum::<f64>() / colors.len().max(1) as f64
    };
    let means: Vec<f64> = colors.iter().map(mean).collect();
    let mut order: Vec<u32> = (0..colors.len() as u32).collect();
    order.sort_by(|&one, &other| means[one as usize].total_cmp(&means[other as usize]));
    order
}
