use crate::control::{Budget, Control};
use crate::scheduling::bandwidth::construct::{Sequence, Timing, Transfers};
use crate::scheduling::model::{Aim, Jobs, Times};
use crate::scheduling::solve::{FinishBy, Solution, makespan_bound, schedule, unplanned};
use crate::testing::{Shape, replay, resources_of, with_dependencies};

/// Any mix of slots, a cap, releases, overheads, rates, dependencies and groups.
fn random_jobs(seed: u64) -> Jobs {
    let jobs = Shape::random(40, seed).jobs_with_network(seed);
    let jobs = with_dependencies(jobs, seed % 3, &mut fastrand::Rng::with_seed(seed));
    let groups =
        (seed % 5 < 2).then(|| (0..jobs.len() as u32).map(|job| job % (1 + seed as u32 % 7)));
    jobs.with_groups(groups.map(Iterator::collect))
}

/// Returns the finishes.
fn assert_valid<'a>(jobs: &Jobs, solution: &'a Solution, seed: u64) -> &'a [f64] {
    let (Times::Real(start), Some(finish)) = (&solution.start, &solution.finish) else { panic!() };
    assert_valid_times(jobs, start, finish, seed);
    finish
}

fn assert_valid_times(jobs: &Jobs, start: &[f64], finish: &[f64], seed: u64) {
    let (resources, played) = (resources_of(jobs), replay(jobs.network().unwrap(), start));
    for job in 0..jobs.len() {
        assert!((finish[job] - played[job]).abs() <= 1e-9 * played[job], "seed {seed}");
        assert!(start[job] >= jobs.grid().real_times().unwrap().release[job], "seed {seed}");
        let is_done = |&other: &u32| finish[other as usize] <= start[job];
        assert!(jobs.predecessors(job as u32).iter().all(is_done), "seed {seed}");
        for resource in &resources.needs()[job] {
            let holders = (0..jobs.len()).filter(|&other| {
                resources.needs()[other].contains(resource)
                    && (start[other]..finish[other]).contains(&start[job])
            });
            assert!(
                holders.count() <= resources.slots()[*resource as usize] as usize,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn plans_are_valid_and_no_better_than_the_bounds() {
    for seed in 0..150 {
        let jobs = random_jobs(seed);
        let finish_by = [FinishBy::Whenever, FinishBy::Earliest][usize::from(seed % 8 > 1)];
        let work = super::Work { on_passes: 20_000, on_annealing: 260_000 };
        let budget = if seed % 10 == 0 { Budget::Steps(0) } else { Budget::Default };
        let control = Control::within(budget, seed);
        let planned = super::schedule_with(&jobs, finish_by, work, &control).unwrap();
        for solution in [&planned, &unplanned(&jobs, &control).unwrap()] {
            let finish = assert_valid(&jobs, solution, seed).iter().map(|&at| jobs.grid().up(at));
            let score = Aim::new(&jobs).score(finish);
            assert!(planned.lower_bound <= score.cost, "seed {seed}");
            assert!(makespan_bound(&jobs, &control).unwrap() <= score.makespan, "seed {seed}");
        }
    }
}

#[test]
fn any_sequence_that_respects_the_dependencies_plays_as_a_valid_plan() {
    for seed in 0..400 {
        let (jobs, mut rng) = (random_jobs(seed), fastrand::Rng::with_seed(seed));
        let transfers = Transfers::of(&jobs).unwrap();
        let mut order: Vec<_> = (0..jobs.len() as u32).collect();
        rng.shuffle(&mut order);
        let company = transfers.network.links.items().iter().map(|_| rng.u32(..4)).collect();
        let sequence = Sequence { order: jobs.in_topological(&order).to_vec(), company };
        let Timing { start, finish } = sequence.play(transfers, &mut 0).unwrap();
        assert_valid_times(&jobs, &start, &finish, seed);
    }
}

#[test]
fn a_time_limit_of_zero_gives_a_valid_plan() {
    for seed in 0..50 {
        let jobs = random_jobs(seed);
        let solution = schedule(&jobs, FinishBy::Earliest, &Control::new(Some(0.0), seed));
        assert_valid(&jobs, &solution.unwrap(), seed);
    }
}
