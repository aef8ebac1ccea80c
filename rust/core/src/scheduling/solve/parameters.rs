//! How the work of a solve is shared out. Work is counted in the steps of `control::Budget`.

use crate::control::Allowance;
use crate::scheduling::model::{Aim, Jobs, Objective, Sharing};
use crate::scheduling::{bound, improve};

#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    pub bound: bound::Parameters,
    pub annealing: improve::Parameters,
    pub makespan: improve::makespan::Parameters,
    pub groups: improve::groups::Parameters,
    /// What a construction takes to place one job.
    pub steps_per_placement: u64,
    /// The first round's work on constructions. More gives mid-sized inputs more of them.
    pub construction_steps: u64,
    /// The most constructions in the first round. More helps small inputs a little, and slows them.
    pub most_constructions: u64,
    /// The most jobs in the constructions that run side by side. It trades memory for cores.
    pub most_copied_jobs: usize,
    /// Below this gap little is left to gain, and that work shrinks in proportion.
    pub small_gap: f64,
    /// An input of any size gets a pair of constructions for each time that this fits between its
    /// gap and the usual one. Less makes large inputs slower, and their poor plans rarer.
    pub gap_per_pair: f64,
    /// The most pairs that a gap can buy. It may be the bound that is poor, and not the plan.
    pub most_pairs_for_gap: u64,
    /// The first round's work on local search, for each pair of jobs and in all. More improves small
    /// inputs by up to a few percent, at the cost of an answer that comes at once.
    pub search_steps_per_pair: u64,
    pub most_search_steps: u64,
    /// The same for groups, where it gains more.
    pub most_search_steps_for_groups: u64,
    /// The share of a time limit for constructions. They gain more on large inputs, and local search
    /// on small ones.
    pub time_for_constructions: f64,
    /// The time kept for finishing stopped work, as a part of what the first pass took. More keeps a
    /// time limit more surely, and leaves more of it unused.
    pub time_for_finishing: f64,
    /// Up to so many jobs, SG is tried even if the bound proves its ratio. It seldom wins.
    pub most_jobs_for_sg: usize,
    /// How much later than the earliest end that was found a plan may end, to lower its cost.
    pub leeway_of_earliest: f64,
    /// The share of a time limit for finding an early end under `finish_by`. The rest lowers the cost.
    pub time_for_makespan: f64,
    /// The same where the makespan is the cost. The rest lets the single jobs finish sooner.
    pub time_for_makespan_alone: f64,
    /// The share of the time left for repairing a late plan by local search. The rest lowers the cost.
    pub time_for_repair: f64,
    /// Repairs of a late plan end once they could save only this part of its cost.
    pub least_saving: f64,
    /// The haste of each reweighting. A gentle one finds cheaper plans, and needs more passes.
    pub hastes: [f32; 2],
    /// The first round's work on reweighting, and the range of its passes. More passes meet a tight
    /// deadline at a lower cost.
    pub reweighting_steps: u64,
    pub fewest_passes: u64,
    pub most_passes: u64,
    /// The work on finding where to splice a plan, and the most rounds of it. Each round leaves a
    /// third of the range of times.
    pub splicing_steps: u64,
    pub most_rounds_of_splicing: u64,
    /// How many times as much local search the first round has under a deadline, which makes
    /// constructions worse.
    pub search_under_deadline: u64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            bound: bound::Parameters::default(),
            annealing: improve::Parameters::default(),
            makespan: improve::makespan::Parameters::default(),
            groups: improve::groups::Parameters::default(),
            steps_per_placement: 20,
            construction_steps: 5_600_000,
            most_constructions: 28,
            most_copied_jobs: 4_000_000,
            small_gap: 0.02,
            gap_per_pair: 0.04,
            most_pairs_for_gap: 3,
            search_steps_per_pair: 600,
            most_search_steps: 200_000,
            most_search_steps_for_groups: 1_500_000,
            time_for_constructions: 0.3,
            time_for_finishing: 0.4,
            most_jobs_for_sg: 2000,
            leeway_of_earliest: 0.01,
            time_for_makespan: 0.3,
            time_for_makespan_alone: 0.9,
            time_for_repair: 0.2,
            least_saving: 0.002,
            hastes: [1.0, 3.0],
            reweighting_steps: 40_000_000,
            fewest_passes: 6,
            most_passes: 120,
            splicing_steps: 20_000_000,
            most_rounds_of_splicing: 5,
            search_under_deadline: 10,
        }
    }
}

impl Parameters {
    /// The steps of the first round's constructions, for jobs whose plan so far has `gap`.
    pub fn steps_to_construct(&self, jobs: &Jobs, gap: f64) -> u64 {
        let each = self.steps_per_construction(jobs);
        let worthwhile = self.construction_steps as f64 * (gap / self.small_gap).min(1.0);
        let pairs_for_size = (worthwhile as u64 / each).min(self.most_constructions) / 2;
        let pairs_for_gap = ((gap - usual_gap(jobs)) / self.gap_per_pair) as u64;
        2 * each * pairs_for_size.max(pairs_for_gap.min(self.most_pairs_for_gap))
    }

    /// How many constructions run side by side. At least 2.
    pub fn constructions_at_once(&self, jobs: &Jobs, allowance: Allowance) -> usize {
        allowance.workers(2).min(self.most_copied_jobs / jobs.len().max(1)).max(2)
    }

    pub fn steps_per_construction(&self, jobs: &Jobs) -> u64 {
        self.steps_per_placement * jobs.effort().max(1) as u64
    }

    /// The steps of the first round's reweighting.
    pub fn steps_to_reweight(&self, jobs: &Jobs) -> u64 {
        let each = self.steps_per_construction(jobs);
        self.reweighting_steps.clamp(self.fewest_passes * each, self.most_passes * each)
    }

    /// Where only a few passes are affordable, each must do more.
    pub fn hastes_for(&self, jobs: &Jobs) -> [f32; 2] {
        let passes = self.steps_to_reweight(jobs) / self.steps_per_construction(jobs);
        self.hastes.map(|haste| haste * (self.most_passes as f32 / passes as f32).sqrt())
    }

    pub fn rounds_of_splicing(&self, jobs: &Jobs) -> u64 {
        (self.splicing_steps / self.steps_per_construction(jobs) / 2)
            .clamp(1, self.most_rounds_of_splicing)
    }

    /// The steps of the first round's local search.
    pub fn steps_to_improve(&self, aim: Aim<'_>) -> u64 {
        if let Objective::Makespan(_) = aim.objective {
            return self.makespan.first_steps(aim.jobs);
        }
        let by_size = self.search_steps_per_pair.saturating_mul((aim.jobs.len() as u64).pow(2));
        if let Objective::Groups(_) = aim.objective {
            return by_size.min(self.most_search_steps_for_groups);
        }
        by_size.min(self.most_search_steps)
            * if aim.has_deadline() { self.search_under_deadline } else { 1 }
    }
}

/// The gap that good plans have. The bound ignores that a job needs all its resources at once, and
/// so falls short by about one over the root of the number of jobs on a resource. In graphs and with
/// dependencies it is so weak that a gap says nothing of the plan.
fn usual_gap(jobs: &Jobs) -> f64 {
    match jobs.sharing() {
        Sharing::Resources(held) if jobs.dependencies().is_none() => {
            // A group waits for the unluckiest of its jobs.
            let factor =
                if matches!(Aim::new(jobs).objective, Objective::Groups(_)) { 4.0 } else { 1.0 };
            factor * (held.count() as f64 / held.needs().items().len() as f64).sqrt()
        }
        _ => f64::INFINITY,
    }
}
