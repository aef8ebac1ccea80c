//! Each method on its own against exhaustive search, wherever it is stopped.

use fastrand::Rng;

use super::caps::Caps;
use super::clique_lp::CliqueLp;
use super::exact::Exact;
use super::independent::IndependentSets;
use super::line::Line;
use super::meter::Meter;
use super::sets::{Set, branching_order};
use super::standing::{Method, Standing};
use crate::control::Control;
use crate::graph::{Graph, Intervals, Span};

/// Equal, small, partly zero, of all sizes at once, and with the greatest total that there can be.
fn random_weights(count: usize, rng: &mut Rng) -> Vec<u64> {
    let (kind, huge) = (rng.u8(..7), (1 << 60) / count as u64 - 1);
    let weight = |_| match kind {
        0 => 1,
        1 => rng.u64(1..=2),
        2 => rng.u64(1..=1000),
        3 => rng.u64(..3) * 7,
        4 => huge >> rng.u32(..60),
        5 => huge - rng.u64(..2),
        _ => huge,
    };
    (0..count).map(weight).collect()
}

fn graph_of(count: usize, mut conflict: impl FnMut(u32, u32) -> bool) -> Graph {
    let pairs = (0..count as u32).flat_map(|u| (0..u).map(move |v| (u, v)));
    let edges: Vec<_> = pairs.filter(|&(u, v)| conflict(u, v)).collect();
    Graph::from_edges(count, edges.into_iter())
}

fn random_graph(count: usize, rng: &mut Rng) -> Graph {
    let density = 0.1 + 0.9 * rng.f32();
    graph_of(count, |_, _| rng.f32() < density)
}

/// A poor coloring, so that the cost hides no false bound.
fn worst_standing(weights: &[u64]) -> Standing {
    Standing::new(weights.to_vec(), (1..=weights.len() as u32).collect())
}

fn members(mask: usize) -> impl Iterator<Item = usize> {
    (0..usize::BITS as usize - mask.leading_zeros() as usize).filter(move |at| mask >> at & 1 == 1)
}

fn independent_masks(graph: &Graph) -> Vec<usize> {
    let mut masks = vec![0];
    for vertex in graph.vertices() {
        let around: usize = graph.neighbors(vertex).iter().map(|other| 1 << other).sum();
        let larger = masks.iter().filter(|&mask| mask & around == 0).map(|mask| mask | 1 << vertex);
        masks.extend(larger.collect::<Vec<_>>());
    }
    masks
}

/// Tries every independent set as the first class of every set.
fn optimum(graph: &Graph, weights: &[u64]) -> u128 {
    let (classes, mut least) = (independent_masks(graph), vec![0]);
    for set in 1..1_usize << graph.len() {
        let firsts = classes[1..].iter().filter(|&class| class & !set == 0);
        let rest = firsts.map(|class| least[set ^ class]).min().unwrap();
        least.push(rest + members(set).map(|at| u128::from(weights[at])).sum::<u128>());
    }
    least[least.len() - 1]
}

/// Runs a method in turns that grow slowly from one step, up to about `most`, and checks after each.
fn run_in_turns(
    method: &mut dyn Method,
    graph: &Graph,
    standing: &mut Standing,
    most: u64,
    least: u128,
) {
    let (control, mut steps) = (Control::default(), 1);
    while steps < most {
        let is_done = method.advance(graph, standing, &mut Meter::new(steps, &control)).is_some();
        assert!(standing.bound <= least && least <= standing.cost);
        if is_done {
            break;
        }
        steps += 1 + steps / 4;
    }
    assert!(graph.edges().all(|(u, v)| standing.colors[u as usize] != standing.colors[v as usize]));
}

#[test]
fn the_best_independent_set_is_found_and_bounded() {
    let control = Control::default();
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let graph = random_graph(rng.usize(1..=14), rng);
        let mut order: Vec<u32> = graph.vertices().collect();
        let mut sets = IndependentSets::<1>::new(branching_order(&graph, &mut order));
        let values: Vec<i64> = graph.vertices().map(|_| rng.i64(0..20)).collect();
        sets.values = crate::lists::in_order(&values, &order);
        let value = |mask| members(mask).map(|at| values[at]).sum::<i64>();
        let most = independent_masks(&graph).into_iter().map(value).max();
        let (all, meter) = (Set::below(graph.len()), &mut Meter::new(u64::MAX, &control));
        assert_eq!(sets.best(all, (Set::EMPTY, 0), meter).map(|best| best.1), most);
        assert!(sets.bound(all, meter) >= most);
    }
}

#[test]
fn the_exact_search_ends_at_the_optimum_wherever_it_pauses() {
    for seed in 0..250 {
        let rng = &mut Rng::with_seed(seed);
        let graph =
            random_graph(if seed % 2 == 0 { rng.usize(1..12) } else { rng.usize(12..=14) }, rng);
        let weights = random_weights(graph.len(), rng);
        let (least, mut standing) = (optimum(&graph, &weights), worst_standing(&weights));
        run_in_turns(
            &mut Exact::<1>::new(&graph, &standing, 1),
            &graph,
            &mut standing,
            u64::MAX,
            least,
        );
        assert_eq!((standing.bound, standing.cost), (least, least), "seed {seed}");
    }
}

/// The optimum of parts that share no edge is the sum of theirs. This reaches past the first word.
#[test]
fn wide_sets_give_the_same_optima() {
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let parts: Vec<Graph> = (0..9).map(|_| random_graph(9, rng)).collect();
        let weights = random_weights(81, rng);
        let least = parts.iter().zip(weights.chunks(9)).map(|(part, own)| optimum(part, own)).sum();
        let graph =
            graph_of(81, |u, v| u / 9 == v / 9 && parts[u as usize / 9].has_edge(u % 9, v % 9));
        let mut standing = worst_standing(&weights);
        run_in_turns(&mut Caps::<2>::new(&graph, &weights), &graph, &mut standing, 1 << 18, least);
        run_in_turns(
            &mut Exact::<4>::new(&graph, &standing, 1),
            &graph,
            &mut standing,
            1 << 22,
            least,
        );
    }
}

/// With more vertices than exhaustive search can take, each order of them is another search.
#[test]
fn the_optimum_does_not_depend_on_the_order_of_the_vertices() {
    let control = Control::default();
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (graph, weights) = (random_graph(24, rng), random_weights(24, rng));
        let mut order: Vec<u32> = graph.vertices().collect();
        let [first, second] = [(); 2].map(|()| {
            rng.shuffle(&mut order);
            let graph = graph_of(24, |u, v| graph.has_edge(order[u as usize], order[v as usize]));
            let mut standing = worst_standing(&crate::lists::in_order(&weights, &order));
            Exact::<1>::new(&graph, &standing, 1).advance(
                &graph,
                &mut standing,
                &mut Meter::new(u64::MAX, &control),
            );
            (standing.bound, standing.cost)
        });
        assert!(first == second && first.0 == first.1, "seed {seed}");
    }
}

#[test]
fn caps_hold_at_every_pause_and_end_exact() {
    let control = Control::default();
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let graph = random_graph(rng.usize(8..=24), rng);
        let (weights, masks) = (random_weights(graph.len(), rng), independent_masks(&graph));
        let largest = |least_weight| {
            let size =
                |&mask: &usize| members(mask).filter(|&at| weights[at] >= least_weight).count();
            masks.iter().map(size).max().unwrap() as u32
        };
        let (mut caps, mut standing) = (Caps::<1>::new(&graph, &weights), worst_standing(&weights));
        for steps in (0..).step_by(97) {
            if caps.advance(&graph, &mut standing, &mut Meter::new(steps, &control)).is_some() {
                break;
            }
            assert!(standing.caps.iter().all(|cap| cap.size >= largest(cap.least_weight)));
        }
        assert!(
            standing.caps.iter().all(|cap| cap.size == largest(cap.least_weight)),
            "seed {seed}"
        );
    }
}

#[test]
fn caps_and_the_clique_lp_stay_below_the_optimum() {
    let (mut bounds, mut optima) = (0.0, 0.0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let graph = random_graph(rng.usize(2..=11), rng);
        let weights = random_weights(graph.len(), rng);
        let (least, mut standing) = (optimum(&graph, &weights), worst_standing(&weights));
        if rng.bool() {
            run_in_turns(
                &mut Caps::<1>::new(&graph, &weights),
                &graph,
                &mut standing,
                u64::MAX,
                least,
            );
        }
        // Too small a palette may weaken the bound, but not falsify it.
        let mut lp = CliqueLp::new(&weights, rng.usize(1..=graph.len()), rng.fork());
        run_in_turns(&mut lp, &graph, &mut standing, 1 << 17, least);
        bounds += standing.bound as f64 / least.max(1) as f64;
        optima += f64::from(least > 0);
    }
    assert!(bounds > 0.98 * optima, "{bounds} of {optima}");
}

#[test]
fn prices_on_a_line_stay_below_the_optimum_and_dives_are_proper() {
    let (control, mut bounds, mut optima) = (Control::default(), 0.0, 0.0);
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.usize(1..=11);
        let weights = random_weights(count, rng);
        let span = |_| {
            let start = rng.u32(..12);
            Span { start, end: start + rng.u32(..8) }
        };
        let intervals = Intervals::from_spans((0..count).map(span));
        let least = optimum(&graph_of(count, |u, v| intervals.conflict(u, v)), &weights);
        let line = Line::new(&intervals, &weights, if seed % 4 == 0 { 1 } else { count });
        let mut ascent = line.ascent(&intervals, &weights, &worst_standing(&weights).colors);
        let meter = &mut Meter::new(u64::MAX, &control);
        for iterations in [1, 3, 10, 300] {
            line.climb(&mut ascent, iterations, (0.3, 0.003), meter);
            assert!(line.bound(&ascent) <= least, "seed {seed}");
        }
        if seed % 4 > 0 {
            bounds += line.bound(&ascent) as f64 / least.max(1) as f64;
            optima += f64::from(least > 0);
        }
        assert_eq!(intervals.clash(&line.dive(&ascent, 5, meter).unwrap()), None);
    }
    assert!(bounds > 0.999 * optima, "{bounds} of {optima}");
}
