use std::sync::Mutex;

use fastrand::Rng;

use super::{Found, color};
use crate::control::Control;
use crate::graph::{Conflicts, Graph, Intervals, Span};
use crate::weights::Weights;

/// Colors on one thread, and interrupts at the `last` report. Returns the reports too.
fn colored(
    conflicts: &Conflicts,
    weights: &Weights,
    limit: Option<f64>,
    last: usize,
) -> (Found, Vec<(u128, u128)>) {
    let (control, reports) = (Control::new(limit, 0), Mutex::new(Vec::new()));
    let report = |cost, bound| {
        let mut reports = reports.lock().unwrap();
        reports.push((cost, bound));
        if reports.len() >= last {
            control.interrupt();
        }
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let found = pool.install(|| color(conflicts, weights, &control, &report));
    (found, reports.into_inner().unwrap())
}

fn random_graph(count: u32, edges: usize, rng: &mut Rng) -> Conflicts {
    let edges: Vec<_> = (0..edges).map(|_| (rng.u32(..count), rng.u32(..count))).collect();
    Conflicts::Graph(Graph::from_edges(count as usize, edges.into_iter()))
}

fn random_intervals(count: u32, rng: &mut Rng) -> Conflicts {
    let span = |_| {
        let start = rng.u32(..count);
        Span { start, end: start + rng.u32(1..30) }
    };
    Conflicts::Intervals(Intervals::from_spans((0..count).map(span)))
}

fn random_weights(count: usize, rng: &mut Rng) -> Weights {
    Weights::new(&(0..count).map(|_| f64::from(rng.u8(..100))).collect::<Vec<_>>())
}

#[test]
fn a_timed_run_begins_as_the_default_and_never_ends_behind_it() {
    let rng = &mut Rng::with_seed(0);
    for conflicts in
        [random_graph(90, 2000, rng), random_graph(4200, 20_000, rng), random_intervals(600, rng)]
    {
        let weights = random_weights(conflicts.len(), rng);
        let (default, reports) = colored(&conflicts, &weights, None, usize::MAX);
        let (timed, timed_reports) = colored(&conflicts, &weights, Some(1e6), reports.len());
        assert_eq!(timed_reports[..reports.len()], reports);
        assert!(timed.cost <= default.cost && timed.lower_bound >= default.lower_bound);
    }
}

#[test]
fn every_report_and_every_interrupted_answer_brackets_the_optimum() {
    let rng = &mut Rng::with_seed(0);
    for conflicts in
        [random_graph(30, 150, rng), random_graph(44, 500, rng), random_intervals(70, rng)]
    {
        let weights = random_weights(conflicts.len(), rng);
        let (best, reports) = colored(&conflicts, &weights, None, usize::MAX);
        assert_eq!(best.lower_bound, best.cost);
        assert!(reports.iter().all(|&(cost, bound)| bound <= best.cost && best.cost <= cost));
        for last in (0..reports.len()).step_by(reports.len().div_ceil(12)) {
            let (found, _) = colored(&conflicts, &weights, None, last);
            assert!(found.lower_bound <= best.cost && best.cost <= found.cost);
            assert_eq!(conflicts.clash(&found.colors), None);
        }
    }
}
