//! The choices that are worth planning.

use rayon::prelude::*;

use super::Ends;
use super::placement::{Heat, Items, Judge, Layout, Link, anneal};
use super::sweep::{Draft, Rule, Sweeper, TIES};
use super::timeline::{Estimate, Figures, Timeline};
use super::turns::{Turns, rising};
use crate::control::{Allowance, Control};
use crate::error::Result;

/// The pairs of nodes that the sweeps of one rule, or of all the others, may look at.
const SWEEPING: usize = 20_000_000;
const MOST_DESCENTS: usize = 10;
/// The first is for jobs that come over time. Inputs that are large try only the first few.
const TOGETHER: [(f64, f64); 8] = [
    (TIES, 0.0),
    (TIES, 1.0),
    (1.0, 0.0),
    (1.0, 1.0),
    (0.3, 0.5),
    (4.0, 0.0),
    (4.0, 1.0),
    (16.0, 1.0),
];
const SOONEST: Rule = Rule::Together { idle: TIES, foresight: 0.0 };
/// The nodes that a pass of evening may look at, and the jobs that all its passes may visit.
const LOOKS: usize = 4_000_000;
const EVENING: usize = 200_000;
const MOST_PASSES: usize = 4;
/// Annealing needs so many moves for each job to gain anything, and so many to earn its full heat.
const FEWEST_MOVES: u64 = 30;
const AMPLE_MOVES: u64 = 3000;
/// That heat, as the part of the cost that one job has.
const HOTTEST: f64 = 0.1;
/// An end that is one percent late counts as so many percent of the cost.
const FINE: f64 = 20.0;

impl Sweeper<'_> {
    /// Sweeps until no job changes its queues, or the work is spent. Only the first is required.
    pub fn descend(&self, from: Option<&[Ends]>, control: &Control) -> Result<Draft> {
        let mut draft = self.sweep(from, Rule::Queues, &control.required())?;
        for _ in 1..(SWEEPING / self.steps().max(1)).min(MOST_DESCENTS) {
            match self.sweep(Some(&draft.ends), Rule::Queues, control) {
                Ok(next) if next.ends != draft.ends => draft = next,
                _ => break,
            }
        }
        Ok(draft)
    }

    /// The best by its estimate of some sweeps in which a job waits for both its nodes.
    pub fn pair_up(&self, from: &[Ends], deadline: f64, control: &Control) -> Option<Draft> {
        let one_end = [true, false].map(|keeps_source| Rule::OneEnd { keeps_source });
        let one_end = &one_end[..if deadline.is_finite() { one_end.len() } else { 0 }];
        let count = (SWEEPING / self.steps().max(1)).clamp(1, TOGETHER.len());
        let together =
            TOGETHER[..count].iter().map(|&(idle, foresight)| Rule::Together { idle, foresight });
        let rules: Vec<_> = one_end.iter().copied().chain(together).collect();
        let forward = || -> Vec<_> {
            rules
                .into_par_iter()
                .filter_map(|rule| self.sweep(Some(from), rule, control).ok())
                .collect()
        };
        let is_wanted = deadline.is_finite() && !self.figures.is_paced();
        let backward = || is_wanted.then(|| self.backward(from, control).ok()).flatten();
        let (mut drafts, backward) = rayon::join(forward, backward);
        drafts.extend(backward);
        best_of(drafts, deadline)
    }

    /// Chooses from the end, where the large jobs are. The small ones then even the loads out, so all
    /// links end together, and yet the order is the one for the cost.
    fn backward(&self, from: &[Ends], control: &Control) -> Result<Draft> {
        let order = self.turns.order.iter().rev().copied().collect();
        let turns = &Turns { order, weight: self.turns.weight.clone() };
        let sweeper = Sweeper { figures: self.figures, turns, most_load: f64::INFINITY };
        let draft = sweeper.sweep(Some(from), SOONEST, control)?;
        Ok(Draft::new(self.figures, draft.ends, self.turns.order.clone()))
    }
}

fn best_of(drafts: Vec<Draft>, deadline: f64) -> Option<Draft> {
    let energy = |draft: &Draft| energy(draft.estimate, deadline);
    drafts.into_iter().min_by(|a, b| energy(a).total_cmp(&energy(b)))
}

/// The jobs as items whose loads are times, about.
pub fn items<'a>(figures: &Figures<'a>) -> Items<'a> {
    let (offer, candidates) = (figures.offer, &*figures.offer.candidates);
    let mean = figures.size.iter().sum::<f64>() / figures.len() as f64;
    let times: Vec<_> = (0..candidates.links()).map(|it| figures.least_load(mean, it)).collect();
    let usual = rising(times.iter().copied())[times.len() / 2] as usize;
    let link =
        |time| Link { load: 0.0, pace: if times[usual] > 0.0 { time / times[usual] } else { 1.0 } };
    Items {
        candidates,
        work: figures.size.iter().map(|&size| figures.least_load(size, usual)).collect(),
        links: times.iter().map(link).collect(),
        room: offer.room.as_ref(),
        fair_room: vec![f64::INFINITY; candidates.nodes],
        copies: None,
    }
}

/// The largest job first onto the least loaded nodes. A job that finds no room has no place.
pub fn largest_first<'a>(items: &'a Items<'a>, control: &Control) -> Result<Layout<'a>> {
    Layout::filled(items, LOOKS, control)
}

/// A choice with even loads. If disks are limited, one that is `fitting` must be given.
pub fn even(
    figures: &Figures<'_>,
    fitting: Option<&[Ends]>,
    control: &Control,
) -> Result<Vec<Ends>> {
    let items = items(figures);
    let mut layout = largest_first(&items, &control.required())?;
    if let Some(ends) = fitting.filter(|_| layout.left_over().1 > 0) {
        layout = Layout::of(&items, ends);
    }
    let passes = (EVENING / figures.len()).min(MOST_PASSES);
    layout.even_out(passes, LOOKS, &mut control.rng(0), control);
    Ok((0..figures.len()).map(|job| layout.place_of_placed(job).ends).collect())
}

/// The longest path first, each job where it finishes soonest.
pub fn longest_first(figures: &Figures<'_>, from: &[Ends], control: &Control) -> Result<Draft> {
    let sweeper = Sweeper { figures, turns: &Turns::for_end(figures), most_load: f64::INFINITY };
    sweeper.sweep(Some(from), SOONEST, control)
}

/// Anneals the nodes and the order together, if the allowance is enough for so many jobs. The jobs
/// should end by `deadline`.
pub fn refine(
    figures: &Figures<'_>,
    from: &Draft,
    deadline: f64,
    allowance: Allowance,
    control: &Control,
) -> Option<Draft> {
    let count = figures.len() as u64;
    let steps = count + figures.offer.slots.len() as u64 / 4;
    let moves = allowance.steps() / (steps * count);
    if moves < FEWEST_MOVES {
        return None;
    }
    let hottest = HOTTEST / count as f64 * (moves as f64 / AMPLE_MOVES as f64).min(1.0);
    let (items, by_size) = (items(figures), rising(figures.size.iter().copied()));
    let walk = |stream: usize| {
        let (timeline, order, best) = (Timeline::new(figures), from.order.clone(), from.clone());
        let mut judge = Player { figures, timeline, order, deadline, last: from.estimate, best };
        let (mut layout, mut random) = (Layout::of(&items, &from.ends), control.rng(stream as u64));
        let heat = Heat { allowance, steps, hottest };
        anneal(&mut layout, &mut judge, &by_size, heat, &mut random, control);
        judge.best
    };
    best_of((0..allowance.workers(2)).into_par_iter().map(walk).collect(), deadline)
}

/// The logarithm of the cost, with fines for a late end and for jobs without room.
fn energy(Estimate { cost, end, misfits }: Estimate, deadline: f64) -> f64 {
    let late = if end > deadline { (end / deadline.max(f64::MIN_POSITIVE)).ln() } else { 0.0 };
    cost.max(f64::MIN_POSITIVE).ln() + FINE * late + misfits as f64
}

struct Player<'a> {
    figures: &'a Figures<'a>,
    timeline: Timeline<'a>,
    order: Vec<u32>,
    deadline: f64,
    last: Estimate,
    best: Draft,
}

impl Judge for Player<'_> {
    fn order(&mut self) -> &mut [u32] {
        &mut self.order
    }

    fn energy(&mut self, layout: &Layout<'_>) -> f64 {
        let order = self.figures.offer.jobs.in_topological(&self.order);
        self.last = self.timeline.play(&order, |job| layout.place_of_placed(job).ends);
        energy(self.last, self.deadline)
    }

    fn keep(&mut self, layout: &Layout<'_>) {
        if energy(self.last, self.deadline) < energy(self.best.estimate, self.deadline) {
            self.best = Draft {
                ends: (0..self.order.len()).map(|job| layout.place_of_placed(job).ends).collect(),
                order: self.figures.offer.jobs.in_topological(&self.order).into_owned(),
                estimate: self.last,
            };
        }
    }
}
