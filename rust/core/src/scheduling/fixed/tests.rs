use crate::control::{Budget, Control};
use crate::scheduling::model::{Aim, Jobs, Time, Times};
use crate::scheduling::solve::{FinishBy, Solution, schedule};
use crate::testing::Shape;

fn solved(jobs: &Jobs, finish_by: FinishBy, steps: u64, seed: u64) -> Solution {
    schedule(jobs, finish_by, &Control::within(Budget::Steps(steps), seed)).unwrap()
}

/// The cost that each of the rising `budgets` gives. None may be above the one before.
fn falling_costs<const N: usize>(jobs: &Jobs, budgets: [u64; N], seed: u64) -> [u128; N] {
    let costs = budgets.map(|steps| {
        let Times::Whole(start) = solved(jobs, FinishBy::Whenever, steps, seed).start else {
            unreachable!("the lengths are whole")
        };
        Aim::new(jobs).evaluate(start.iter().map(|&at| at as Time).collect()).score.cost
    });
    assert!(costs.is_sorted_by(|less, more| less >= more), "seed {seed}: {costs:?}");
    costs
}

fn in_groups(seed: u64) -> Jobs {
    let of_job = (0..30).map(|job| job % 8).collect();
    Shape { jobs: 30, ..Shape::default() }.jobs(seed).with_groups(Some(of_job))
}

fn in_one_group(seed: u64) -> Jobs {
    let shape = Shape { jobs: 30, resources: 9, draws: 3, longest: 99, ..Shape::default() };
    shape.jobs(seed).with_groups(Some(vec![0; shape.jobs]))
}

#[test]
fn more_steps_never_give_a_higher_cost() {
    let mut gains = 0;
    for seed in 0..12 {
        let budgets = [0, 300_000, 600_000, 1_000_000, 2_000_000, 4_000_000];
        let costs = falling_costs(&Shape::random(150, seed).jobs(seed), budgets, seed);
        gains += costs.windows(2).filter(|pair| pair[0] > pair[1]).count();
    }
    assert!(gains > 12);
}

#[test]
fn more_steps_never_give_groups_a_higher_cost() {
    let costs = (0..4).map(|seed| falling_costs(&in_groups(seed), [0, 600_000, 1_800_000], seed));
    assert!(costs.filter(|costs| costs[2] < costs[0]).count() > 1);
}

#[test]
fn more_steps_never_give_a_later_end() {
    let costs =
        (0..4).map(|seed| falling_costs(&in_one_group(seed), [0, 600_000, 2_000_000], seed));
    assert!(costs.filter(|costs| costs[2] < costs[0]).count() > 0);
}

#[test]
fn the_method_names_the_search_that_improved_the_schedule() {
    let methods = |jobs: fn(u64) -> Jobs| -> Vec<String> {
        (0..4).map(|seed| solved(&jobs(seed), FinishBy::Whenever, 2_000_000, seed).method).collect()
    };
    let is_named = |methods: &[String], search| methods.iter().any(|it| it.contains(search));
    assert!(is_named(&methods(|seed| Shape::default().jobs(seed)), ", then annealing"));
    assert!(is_named(&methods(in_one_group), ", then local search for the makespan"));
    let of_groups = methods(in_groups);
    assert!(is_named(&of_groups, ", then local search for groups"));
    assert!(!is_named(&of_groups, "annealing"));
}
