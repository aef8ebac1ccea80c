use std::collections::HashMap;

use super::*;
use crate::lists::Lists;

/// Colors the jobs, checks every limit, and returns the number of colors and the least possible by
/// the loads.
fn colors_and_load(wanted: &[Vec<u32>], slots: &[u32], cap: Option<u32>, seed: u64) -> (u32, u32) {
    let mut lists = Lists::default();
    for needs in wanted {
        lists.push(needs.iter().copied());
    }
    let resources = Resources::new(&lists, slots.to_vec(), cap, &vec![1; wanted.len()]);
    let jobs: Vec<_> = (0..wanted.len() as u32).collect();
    let weights: Vec<_> = (1..=wanted.len() as u64).rev().collect();
    let allowed = seed.is_multiple_of(8).then_some(0);
    let control = Control::new(None, seed);
    let colors = color_edges(&resources, &jobs, &weights, allowed, &control).unwrap();

    let (mut in_round, mut in_all) = (HashMap::new(), vec![0_u32; resources.count()]);
    for (needs, &color) in resources.needs().iter().zip(&colors) {
        for &need in needs {
            let count = in_round.entry((need, color)).or_insert(0);
            *count += 1;
            assert!(*count <= resources.slots()[need as usize], "seed {seed}");
            in_all[need as usize] += 1;
        }
    }
    let loads = in_all.iter().zip(resources.slots()).map(|(jobs, &slots)| jobs.div_ceil(slots));
    (colors.iter().max().unwrap() + 1, loads.fold(1, u32::max))
}

fn all_pairs(nodes: u32) -> Vec<Vec<u32>> {
    (0..nodes).flat_map(|one| (0..one).map(move |other| vec![other, one])).collect()
}

#[test]
fn a_bipartite_multigraph_meets_its_load_with_any_slots_and_cap() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let side = rng.u32(1..12);
        let job = |_| {
            let both = [rng.u32(..side), side + rng.u32(..side)];
            both.into_iter().filter(|_| rng.u8(..20) > 0).collect()
        };
        let wanted: Vec<_> = (0..=seed).map(job).collect();
        let slots: Vec<_> = (0..2 * side).map(|_| rng.u32(1..=1 + seed as u32 % 3)).collect();
        let cap = rng.bool().then(|| rng.u32(1..=2 * side));
        let (colors, load) = colors_and_load(&wanted, &slots, cap, seed);
        assert_eq!(colors, load, "seed {seed}");
    }
}

#[test]
fn one_fan_is_enough_for_a_simple_graph_with_one_more_color() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let nodes = rng.u32(3..30);
        let mut ends: Vec<_> = all_pairs(nodes).iter().map(|it| [it[0], it[1]]).collect();
        rng.shuffle(&mut ends);
        ends.truncate(ends.len() - rng.usize(..nodes as usize));
        let mut coloring = Coloring::new(ends, nodes as usize, u32::MAX);
        coloring.add_color();
        let mut fans = Fans::new(&coloring);
        for edge in 0..coloring.edges() {
            let (edge, color) = fans.make_room(&mut coloring, edge, 1, &mut rng);
            let color = color.expect("the fan succeeds");
            assert!(coloring.ends(edge).iter().all(|&end| coloring.arc(end, color).is_none()));
            coloring.paint(edge, color);
        }
    }
}

#[test]
fn any_multigraph_keeps_its_limits_and_shannons_bound() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let nodes = rng.u32(2..9);
        let wanted: Vec<_> = (0..=seed).map(|_| vec![rng.u32(..nodes), rng.u32(..nodes)]).collect();
        let slots: Vec<_> = (0..nodes).map(|_| rng.u32(1..=1 + seed as u32 % 3)).collect();
        let cap = rng.bool().then(|| rng.u32(1..=nodes));
        let (colors, load) = colors_and_load(&wanted, &slots, cap, seed);
        assert!(colors <= load * 3 / 2, "seed {seed}");
    }
}

#[test]
fn hubs_among_many_leaves_take_sparse_tables() {
    let wanted: Vec<_> = (0..15_000).map(|job| vec![job % 3, 3 + job / 3]).collect();
    assert_eq!(colors_and_load(&wanted, &vec![1; 5003], None, 0), (5000, 5000));
}
