use std::sync::Arc;

use fastrand::Rng;

use super::sets::{has, members};
use super::split::{Split, Splitter};
use super::state::State;
use super::*;
use crate::control::Allowance;
use crate::graph::{Conflicts, Graph};
use crate::scheduling::model::{Contention, Grid, Jobs, RealTimes};
use crate::testing::{Shape, with_dependencies};

/// A problem as the reference sees it. It shares nothing with the search.
struct Plain {
    length: Vec<Time>,
    release: Vec<Time>,
    before: Vec<Vec<usize>>,
    /// Jobs, and the times from which each of their slots is free.
    limits: Vec<(Vec<usize>, Vec<Time>)>,
    deadline: Time,
}

impl Plain {
    fn of(aim: Aim<'_>) -> Self {
        let (jobs, all) = (aim.jobs, 0..aim.jobs.len());
        let limits = match jobs.contention() {
            Contention::Resources(held) => (0..)
                .zip(held.slots())
                .map(|(resource, &slots)| {
                    let users = all.clone().filter(|&job| held.needs()[job].contains(&resource));
                    (users.collect(), vec![0; slots as usize])
                })
                .collect(),
            Contention::Conflicts(conflicts) => (all.clone())
                .flat_map(|job| (0..job).map(move |other| (vec![job, other], vec![0])))
                .filter(|(pair, _)| conflicts.conflict(pair[0] as u32, pair[1] as u32))
                .collect(),
        };
        let before = |job| jobs.predecessors(job as u32).iter().map(|&it| it as usize).collect();
        let (length, release) = (jobs.length().to_vec(), jobs.release().to_vec());
        Self { length, release, before: all.map(before).collect(), limits, deadline: aim.deadline }
    }

    /// Whether a job can start `at` beside the others that have a start.
    fn fits(&self, job: usize, at: Time, start: &[Option<Time>]) -> bool {
        let is_done = |&it: &usize| start[it].is_some_and(|start| start + self.length[it] <= at);
        let has_room = |(users, slots): &(Vec<usize>, Vec<Time>), now: Time| {
            let runs = |&&it: &&usize| {
                it != job && start[it].is_some_and(|at| (at..at + self.length[it]).contains(&now))
            };
            users.iter().filter(runs).count() < slots.iter().filter(|&&free| free <= now).count()
        };
        let span = at..at + self.length[job];
        let moments = start.iter().flatten().copied().chain([at]).filter(|now| span.contains(now));
        let mut limits = self.limits.iter().filter(|(users, _)| users.contains(&job));
        at >= self.release[job]
            && span.end <= self.deadline
            && self.before[job].iter().all(is_done)
            && limits.all(|limit| moments.clone().all(|now| has_room(limit, now)))
    }

    fn is_valid(&self, start: &[Time]) -> bool {
        let all: Vec<_> = start.iter().copied().map(Some).collect();
        start.iter().enumerate().all(|(job, &at)| self.fits(job, at, &all))
    }

    /// The least cost over all orders, in which each job takes the first time that fits. Some best
    /// schedule comes about so in the order of its starts, so other orders are left out.
    fn least(&self, start: &mut [Option<Time>], now: Time, cost: &dyn Fn(Starts) -> u128) -> u128 {
        if let Some(whole) = start.iter().copied().collect() {
            return cost(whole);
        }
        let finishes = start.iter().zip(&self.length).filter_map(|(at, long)| Some((*at)? + long));
        let frees = self.limits.iter().flat_map(|(_, slots)| slots).chain(&self.release);
        let mut events: Vec<_> = finishes.chain(frees.copied()).collect();
        events.sort_unstable();
        events.dedup();
        let mut least = u128::MAX;
        for job in 0..start.len() {
            let fits = |&&at: &&Time| self.fits(job, at, start);
            let first = start[job].is_none().then(|| events.iter().find(fits)).flatten();
            if let Some(&at) = first.filter(|&&at| at >= now) {
                start[job] = Some(at);
                least = least.min(self.least(start, at, cost));
                start[job] = None;
            }
        }
        least
    }
}

fn optimum(aim: Aim<'_>) -> u128 {
    let cost = |start| aim.evaluate(start).score.cost;
    Plain::of(aim).least(&mut vec![None; aim.jobs.len()], 0, &cost)
}

/// The value of a state, or `u128::MAX` if nothing is in time.
fn value(problem: &Problem, State { left, cost, time }: &State) -> u128 {
    let jobs: Vec<_> = members(*left).collect();
    let among = |set| (0..jobs.len()).filter(|&at| has(set, jobs[at])).collect::<Vec<_>>();
    let pairs = (0..jobs.len()).flat_map(|at| {
        among(problem.clashes[jobs[at]]).into_iter().map(move |other| (vec![at, other], vec![0]))
    });
    let pools = problem.pools.iter().map(|it| (among(it.users), time[it.slots.clone()].to_vec()));
    let plain = Plain {
        length: jobs.iter().map(|&job| problem.length[job]).collect(),
        release: jobs.iter().map(|&job| time[job]).collect(),
        before: jobs.iter().map(|&job| among(problem.before[job])).collect(),
        limits: pairs.chain(pools).collect(),
        deadline: problem.deadline.unwrap_or(MAX_TIME),
    };
    let of_one = |(&job, at): (&usize, Time)| problem.weight[job] * (at + problem.length[job]);
    let total = |start: Starts| cost + u128::from(jobs.iter().zip(start).map(of_one).sum::<u64>());
    plain.least(&mut vec![None; jobs.len()], 0, &total)
}

/// Any mix of features. Short lengths and few weights make many ties.
fn random_jobs(count: usize, seed: u64) -> Jobs {
    let mut rng = Rng::with_seed(seed);
    let shape = Shape {
        jobs: count,
        resources: rng.u32(1..=6),
        draws: [1, 2, 2, 2, 3][rng.usize(..5)],
        most_slots: [1, 1, 2, 3][rng.usize(..4)],
        max_parallel: (rng.u8(..5) == 0).then(|| rng.u32(2..4)),
        longest: [1, 2, 4, 30, 1000][rng.usize(..5)],
        last_release: [0, 0, 3, 20][rng.usize(..4)],
    };
    let drawn = shape.jobs(seed);
    let mut contention = drawn.contention().clone();
    if rng.u8(..4) == 0 {
        let pairs = (0..count as u32).flat_map(|job| (0..job).map(move |other| (job, other)));
        let edges: Vec<_> = pairs.filter(|_| rng.f64() < 0.6).collect();
        let graph = Graph::from_edges(count, edges.iter().copied());
        contention = Contention::Conflicts(Arc::new(Conflicts::Graph(graph)));
    }
    let (lightest, factor) = (rng.u8(..2), rng.u64(1..3));
    let heaviest = [1, 2, 9][rng.usize(..3)];
    let weights = (0..count).map(|_| f64::from(2 * rng.u8(lightest..=heaviest))).collect();
    let scaled = |times: &[Time], from: Time| times.iter().map(|it| from + factor * it).collect();
    let grid = Grid::whole(scaled(drawn.length(), 0), scaled(drawn.release(), seed % 2 * 7));
    let groups = [None, None, Some(1), Some(3)][rng.usize(..4)];
    let jobs = Jobs::new(grid.unwrap(), Some(weights), contention)
        .with_groups(groups.map(|groups| (0..count as u32).map(|job| job % groups).collect()));
    if rng.u8(..3) == 0 { with_dependencies(jobs, 1, &mut rng) } else { jobs }
}

/// One job after another, behind all releases.
fn poor_plan(jobs: &Jobs) -> Starts {
    let mut now = *jobs.release().iter().max().unwrap();
    jobs.length().iter().map(|length| (now, now += length).0).collect()
}

/// The earliest end, and a little more.
fn tight_deadline(jobs: &Jobs, seed: u64) -> Time {
    optimum(Aim::of(jobs, Objective::Makespan(1))) as Time + seed % 3
}

fn meter(control: &Control, steps: u64) -> Meter<'_> {
    Meter { allowance: Allowance::Steps(steps), control, steps: 0 }
}

fn parts_of(aim: Aim<'_>) -> Vec<Part> {
    let (components, control) = (components(aim).unwrap(), Control::default());
    parts(aim, &components, &poor_plan(aim.jobs), &mut meter(&control, u64::MAX)).unwrap()
}

/// What passes find and prove of all components, with no cost to beat and so none to cap a bound.
fn passes(aim: Aim<'_>, parts: &mut [Part], width: usize, steps: u64) -> (Starts, u128, bool) {
    let (control, mut start) = (Control::default(), poor_plan(aim.jobs));
    let mut meter = meter(&control, steps);
    for part in &mut *parts {
        (part.cost, part.bound) = (u128::MAX, part.tree.bound());
        part.pass(width, &mut start, &mut meter);
    }
    (start, bound_of(aim, parts), meter.spent() >= 1.0)
}

#[test]
fn a_wide_pass_finds_and_proves_the_optimum() {
    for seed in 0..700 {
        let jobs = random_jobs(1 + seed as usize % 7, seed);
        let free = Aim::new(&jobs);
        for aim in [free, free.with_deadline(tight_deadline(&jobs, seed))] {
            let (start, bound, _) = passes(aim, &mut parts_of(aim), 1 << 20, u64::MAX);
            assert!(Plain::of(aim).is_valid(&start), "seed {seed}");
            let (cost, least) = (aim.evaluate(start).score.cost, optimum(aim));
            assert_eq!((cost, bound), (least, least), "seed {seed}");
        }
    }
}

#[test]
fn the_bound_is_true_at_any_width_and_wherever_a_pass_stops() {
    let mut below = 0;
    for seed in 0..70 {
        let jobs = random_jobs(7, seed);
        let aim = Aim::new(&jobs);
        let (least, mut parts) = (optimum(aim), parts_of(aim));
        for width in [1, 2, 5, 100] {
            // A layer takes more steps than lie between two of these.
            for steps in (0..).step_by(if seed < 3 { 1 } else { 40 }) {
                let (_, bound, is_stopped) = passes(aim, &mut parts, width, steps);
                assert!(bound <= least, "seed {seed}, width {width}, {steps} steps");
                below += usize::from(bound < least);
                if !is_stopped {
                    break;
                }
            }
        }
    }
    assert!(below > 70);
}

/// Checks each rule on every state of the tree, with none dropped. Returns how many were dominated.
fn check_rules(problem: &Problem, seed: u64) -> usize {
    let (split, mut dominated) = (Split::tuned(problem, &problem.root().unwrap()).0, 0);
    let mut splitter = Splitter::new(problem);
    let valued = |state| (value(problem, &state), state);
    let mut layer = vec![valued(problem.root().unwrap())];
    for _ in 0..problem.len() {
        let mut next = Vec::new();
        for (value, state) in &layer {
            let bound = splitter.bound(&split, state);
            assert!(bound.max(problem.cost_at_heads(state)) <= *value, "seed {seed}");
            let weight = members(state.left).map(|job| problem.weight[job]).sum();
            for (its_value, other) in layer.iter().filter(|it| it.1.left == state.left) {
                if !std::ptr::eq(other, state) && problem.dominates(other, state, weight) {
                    assert!(its_value <= value, "seed {seed}");
                    dominated += 1;
                }
            }
            let children = members(problem.choices(state)).map(|job| problem.child(state, job));
            let children: Vec<_> = children.flatten().map(valued).collect();
            let least = children.iter().map(|child| child.0).min().unwrap_or(u128::MAX);
            assert_eq!(least, *value, "seed {seed}");
            next.extend(children);
        }
        layer = next;
    }
    dominated
}

#[test]
fn no_rule_loses_the_best_schedule_of_any_state() {
    let mut dominated = [0, 0];
    for seed in 0..200 {
        let jobs = random_jobs(5 + seed as usize % 2, seed);
        let free = Aim::new(&jobs);
        let aims = [free, free.with_deadline(tight_deadline(&jobs, seed))];
        for (aim, count) in aims.into_iter().zip(&mut dominated) {
            let parts = parts_of(aim);
            *count += parts.iter().map(|it| check_rules(&it.tree.problem, seed)).sum::<usize>();
        }
    }
    assert!(dominated.iter().all(|&count| count > 500));
}

fn searched(aim: Aim<'_>, first: Starts) -> Incumbent<'_, Starts> {
    let best = Incumbent::new(aim, aim.evaluate(first), "poor", Control::default());
    search(&best, Round::Scaled(1));
    best
}

#[test]
fn under_a_deadline_the_plan_is_the_best_in_time_and_the_bound_ignores_it() {
    let mut dearer = 0;
    for seed in 0..400 {
        let jobs = random_jobs(6, seed);
        let (free, end) = (Aim::new(&jobs), Aim::of(&jobs, Objective::Makespan(1)));
        if free.is_makespan() {
            continue;
        }
        let earliest = searched(end, poor_plan(&jobs)).plan();
        assert_eq!(earliest.score.cost, optimum(end), "seed {seed}");
        let aim = free.with_deadline(earliest.score.makespan);
        let best = searched(aim, earliest.plan);
        assert!(best.is_over() && Plain::of(aim).is_valid(&best.plan().plan), "seed {seed}");
        let expected = (optimum(aim), optimum(free));
        assert_eq!((best.score().cost, best.lower_bound()), expected, "seed {seed}");
        dearer += usize::from(expected.0 > expected.1);
    }
    assert!(dearer > 20);
}

#[test]
fn floats_are_proved_with_a_bound_that_is_rounded_down() {
    for seed in 0..200 {
        let whole = random_jobs(6, seed);
        let tenths = |times: &[Time]| times.iter().map(|&time| time as f64 / 10.0).collect();
        let times = RealTimes { length: tenths(whole.length()), release: tenths(whole.release()) };
        let on = |grid| {
            Jobs::new(grid, None, whole.contention().clone())
                .with_dependencies(whole.shared_dependencies().cloned())
        };
        let jobs = on(Grid::real(times));
        let aim = Aim::new(&jobs);
        if !suits(aim) {
            continue;
        }
        let column = |of: fn(&Grid, usize) -> Time| (0..6).map(|it| of(jobs.grid(), it)).collect();
        let below =
            on(Grid::whole(column(Grid::length_below), column(Grid::release_below)).unwrap());
        let best = searched(aim, poor_plan(&jobs));
        assert!(Plain::of(aim).is_valid(&best.plan().plan), "seed {seed}");
        assert!(best.lower_bound() <= optimum(Aim::new(&below)), "seed {seed}");
        assert!(aim.meets(best.score().cost, best.lower_bound()), "seed {seed}");
    }
}
