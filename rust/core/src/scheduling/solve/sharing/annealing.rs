//! Simulated annealing on the sequence of the best plan.
//!
//! A pass decides by rules, which small inputs have too few jobs to average out. Here each move is
//! judged by playing the whole plan, so the search only suits inputs of up to a few hundred jobs.

use fastrand::Rng;
use rayon::prelude::*;

use super::best::Best;
use crate::control::{Allowance, Control};
use crate::scheduling::construct::sharing::{Plan, Sequence, Transfers};
use crate::scheduling::model::{Aim, Objective, Score};

#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    /// What it takes to play one job, in the steps of `control::Budget`. Each look at a job that
    /// must go on waiting is one more step.
    pub steps_per_job: u64,
    /// A walker's work in the first round. More improves small inputs, and slows them.
    pub steps: u64,
    /// The most moves of a walker in the first round, over the square of the number of jobs. It
    /// keeps tiny inputs quick.
    pub most_moves_per_pair: u64,
    /// With fewer moves than this for each job, the search is left out.
    pub fewest_moves_per_job: u64,
    /// With more jobs it is left out too, however long the time limit. A move cannot be stopped.
    pub most_jobs: usize,
    /// After each stage all walkers go on from the best of them. More stages leave less variety.
    pub stages: usize,
    /// The first and last temperature, as parts of the mean cost of a job.
    pub hottest: f64,
    pub coldest: f64,
    /// With fewer moves than this for each job, all temperatures are lowered.
    pub ample_moves_per_job: f64,
    /// Ending one percent late counts as so many percent of the cost, at first.
    pub fine: f64,
    /// The fine rises by this factor after a stage that ends late. A slow rise leaves the walk
    /// longer among cheap plans, and may never bring it back in time.
    pub rise_of_fine: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            steps_per_job: 8,
            steps: 8_000_000,
            most_moves_per_pair: 20,
            fewest_moves_per_job: 20,
            most_jobs: 2000,
            stages: 12,
            hottest: 0.8,
            coldest: 0.03,
            ample_moves_per_job: 700.0,
            fine: 2.0,
            rise_of_fine: 1.6,
        }
    }
}

impl Parameters {
    pub fn first_steps(&self, jobs: usize) -> u64 {
        let most_moves = self.most_moves_per_pair.saturating_mul((jobs as u64).pow(2));
        self.steps.min(most_moves.saturating_mul(self.steps_per_move(jobs)))
    }

    pub fn suits(&self, jobs: usize, allowance: Allowance) -> bool {
        (2..=self.most_jobs).contains(&jobs)
            && self.moves_per_job(jobs, allowance) >= self.fewest_moves_per_job
    }

    fn moves_per_job(&self, jobs: usize, allowance: Allowance) -> u64 {
        allowance.steps() / self.steps_per_move(jobs) / jobs as u64
    }

    fn steps_per_move(&self, jobs: usize) -> u64 {
        self.steps_per_job * jobs as u64
    }
}

pub struct Annealing<'a> {
    pub transfers: Transfers<'a>,
    pub parameters: &'a Parameters,
    pub allowance: Allowance,
    pub control: &'a Control,
}

/// One thread's search.
struct Walker {
    rng: Rng,
    steps: u64,
    current: (Score, Sequence),
    /// The best plan of this stage.
    found: Option<(Score, Plan)>,
}

impl Annealing<'_> {
    /// Starts from the best plan, or from `late`, a cheap one that may miss the deadline.
    pub fn improve(&self, best: &mut Best<'_>, late: Option<&Plan>, rng: &mut Rng) {
        let mut fine = self.parameters.fine;
        let sequences =
            [best.plan()].into_iter().chain(late).map(|it| Sequence::of(self.transfers, it));
        let played =
            sequences.filter_map(|it| Some((best.score_of(&it.play(self.transfers, &mut 0)?), it)));
        let Some(current) = least(played, energy(best, fine)) else { return };
        let walker =
            |_| Walker { rng: rng.fork(), steps: 0, current: current.clone(), found: None };
        let mut walkers: Vec<_> = (0..self.allowance.workers(2)).map(walker).collect();
        for stage in 1..=self.parameters.stages {
            let until = stage as f64 / self.parameters.stages as f64;
            walkers.par_iter_mut().for_each(|walker| self.walk(walker, best, fine, until));
            for (score, plan) in walkers.iter_mut().filter_map(|walker| walker.found.take()) {
                best.offer(score, plan, "simulated overlap, then annealing");
            }
            best.report(self.control);
            if best.is_proved() || self.control.should_stop() {
                return;
            }
            let ends = walkers.iter().map(|walker| walker.current.clone());
            let leader = least(ends, energy(best, fine)).expect("there is a walker");
            if leader.0.makespan > best.deadline() {
                fine *= self.parameters.rise_of_fine;
            }
            for walker in &mut walkers {
                walker.current = leader.clone();
            }
        }
    }

    /// Walks on until a share of the allowance is spent.
    fn walk(&self, walker: &mut Walker, best: &Best<'_>, fine: f64, until: f64) {
        let (jobs, deadline) = (self.transfers.jobs.len(), best.deadline());
        let rank =
            |score: Score| Score { overrun: score.makespan.saturating_sub(deadline), ..score };
        let (mut record, energy) = (rank(best.score()), energy(best, fine));
        loop {
            let spent = self.allowance.spent(walker.steps, self.control);
            if spent >= until || self.control.should_stop() {
                return;
            }
            walker.steps += self.parameters.steps_per_move(jobs);
            let sequence = self.moved(walker.current.1.clone(), &mut walker.rng);
            let Some(plan) = sequence.play(self.transfers, &mut walker.steps) else { continue };
            let score = best.score_of(&plan);
            if rank(score) < record {
                (record, walker.found) = (rank(score), Some((score, plan)));
            }
            let tolerance = -self.temperature(spent) * (1.0 - walker.rng.f64()).ln();
            if energy(&score) <= energy(&walker.current.0) + tolerance {
                walker.current = (score, sequence);
            }
        }
    }

    /// Moves a job in the order, mostly not far, or changes its company, or both.
    fn moved(&self, mut sequence: Sequence, rng: &mut Rng) -> Sequence {
        let (order, links) = (&mut sequence.order, &self.transfers.network.links);
        let from = rng.usize(..order.len());
        let distance = (order.len() as f64).powf(rng.f64()) as usize;
        let to = if rng.bool() { from.saturating_sub(distance) } else { from + distance };
        let (job, to, kind) = (order[from], to.min(order.len() - 1), rng.u8(..6));
        match kind {
            0 => order.swap(from, to),
            1..=4 if from < to => order[from..=to].rotate_left(1),
            1..=4 => order[to..=from].rotate_right(1),
            _ => {}
        }
        if kind >= 4 {
            for company in &mut sequence.company[links.range(job as usize)] {
                *company = rng.u32(..=*company + 1);
            }
        }
        sequence
    }

    /// A walk may heat the plan only as far as it has moves left to repair it.
    fn temperature(&self, spent: f64) -> f64 {
        let Parameters { hottest, coldest, ample_moves_per_job, .. } = *self.parameters;
        let jobs = self.transfers.jobs.len();
        let moves = self.parameters.moves_per_job(jobs, self.allowance) as f64;
        let heat = (moves / ample_moves_per_job).min(1.0);
        heat * hottest * (coldest / hottest).powf(spent) / jobs as f64
    }
}

/// What a walk lowers: the logarithm of the cost, plus a fine for each part that the plan is late.
pub fn energy(best: &Best<'_>, fine: f64) -> impl Fn(&Score) -> f64 + use<> {
    /// The weight of the single jobs, which breaks ties between plans for groups.
    const TIES: f64 = 0.05;
    let deadline = best.deadline();
    let fine = fine / deadline.saturating_sub(best.origin).max(1) as f64;
    let sunk = best.aim.cost_at(best.origin);
    let sunk_on_jobs = Aim { objective: Objective::Jobs, ..best.aim }.cost_at(best.origin);
    let log = |cost: u128, sunk: u128| (cost.saturating_sub(sunk) as f64).ln_1p();
    move |score| {
        let late = score.makespan.saturating_sub(deadline) as f64;
        log(score.cost, sunk) + TIES * log(score.job_cost, sunk_on_jobs) + fine * late
    }
}

fn least(
    scored: impl Iterator<Item = (Score, Sequence)>,
    energy: impl Fn(&Score) -> f64,
) -> Option<(Score, Sequence)> {
    scored.min_by(|a, b| energy(&a.0).total_cmp(&energy(&b.0)))
}
