//! Jobs of one length and one release run in rounds, so a schedule is a coloring.

mod edges;
mod saturation;

use self::edges::color_edges;
use self::saturation::color_by_saturation;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::model::{Aim, Contention, Jobs, Time};

/// The times of the rounds. Jobs of length 0 are in none.
#[derive(Debug, Clone, Copy)]
pub struct Rounds {
    first: Time,
    length: Time,
}

impl Rounds {
    /// `None` unless the jobs are alike, wait for no other, and are the vertices of a conflict graph
    /// or the edges between resources.
    pub fn of(jobs: &Jobs) -> Option<Self> {
        let times = jobs.release().iter().zip(jobs.length());
        let mut times = times.filter(|&(_, &length)| length > 0);
        let (&first, &length) = times.next()?;
        let is_graph = || match jobs.contention() {
            Contention::Conflicts(_) => true,
            Contention::Resources(held) => {
                held.needs().iter().all(|needs| needs.len() <= 2 + usize::from(held.is_capped()))
            }
        };
        let is_plain = jobs.dependencies().is_none() && jobs.network().is_none();
        (is_plain && times.all(|other| other == (&first, &length)) && is_graph())
            .then_some(Self { first, length })
    }

    pub fn start_of(self, round: u32) -> Time {
        self.first + Time::from(round) * self.length
    }

    /// How many rounds are over by `time`.
    pub fn over_by(self, time: Time) -> u32 {
        (time.saturating_sub(self.first) / self.length).min(u32::MAX.into()) as u32
    }
}

/// Writes the starts of the jobs that have a length, in few rounds. Under a deadline, transfers use
/// the rounds that it allows, and those early in `order` get the early ones.
pub fn place_in_rounds(
    aim: Aim<'_>,
    order: &[u32],
    start: &mut [Time],
    control: &Control,
) -> Result<()> {
    let jobs = aim.jobs;
    let rounds = Rounds::of(jobs).ok_or(Error::GaveUp)?;
    let order: Vec<_> = order.iter().copied().filter(|&j| jobs.length()[j as usize] > 0).collect();
    let weights: Vec<_> = order.iter().map(|&job| jobs.weight()[job as usize]).collect();
    let colors = match jobs.contention() {
        Contention::Conflicts(conflicts) => color_by_saturation(conflicts, &order, control)?,
        Contention::Resources(held) => {
            let is_for_cost = aim.has_deadline() && !aim.is_makespan();
            let allowed = is_for_cost.then(|| rounds.over_by(aim.deadline));
            color_edges(held, &order, &weights, allowed, control)?
        }
    };
    let round_of = heaviest_first(&colors, &weights);
    for (&job, &color) in order.iter().zip(&colors) {
        start[job as usize] = rounds.start_of(round_of[color as usize]);
    }
    Ok(())
}

/// Each color's place, by falling weight. Colors that no job has come last.
fn heaviest_first(colors: &[u32], weights: &[u64]) -> Vec<u32> {
    let mut classes = vec![(0, 0); colors.iter().max().map_or(0, |&last| last as usize + 1)];
    for (&color, &weight) in colors.iter().zip(weights) {
        let (total, size) = &mut classes[color as usize];
        (*total, *size) = (*total + weight, *size + 1_u32);
    }
    let mut by_weight: Vec<_> = (0..classes.len()).collect();
    by_weight.sort_by_key(|&color| std::cmp::Reverse(classes[color]));
    let mut place = vec![0; classes.len()];
    by_weight.into_iter().zip(0..).for_each(|(color, at)| place[color] = at);
    place
}
