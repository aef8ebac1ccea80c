use super::*;

const EMPTY: Node =
    Node { load: 0.0, room: f64::INFINITY, fair_room: f64::INFINITY, most_copies: u32::MAX };

/// Each copy is an index of its own, and may go to any of `nodes`. One more node sends them all.
fn drain_of(nodes: &[Node], sizes: &[f64]) -> Drain {
    let sender = nodes.len() as u32;
    let copy =
        |(&size, index)| Leaving { index, shard: index, size, rule: 0, sender, is_primary: true };
    Drain {
        nodes: [nodes, &[EMPTY]].concat(),
        staying: Vec::new(),
        leaving: sizes.iter().zip(0..).map(copy).collect(),
        allowed: (0..=sender).map(|node| node < sender).collect(),
    }
}

fn nodes_chosen(drain: &Drain) -> Vec<Option<u32>> {
    place(drain).into_iter().map(|target| target.map(|it| it.node)).collect()
}

fn received(drain: &Drain) -> Vec<f64> {
    let mut bytes = vec![0.0; drain.nodes.len() - 1];
    for (copy, target) in drain.leaving.iter().zip(nodes_chosen(drain)) {
        bytes[target.unwrap() as usize] += copy.size;
    }
    bytes
}

#[test]
fn a_node_that_sends_much_receives_the_small_copies() {
    let drain = drain_of(&[Node { load: 14.0, ..EMPTY }, EMPTY], &[9.0, 8.0, 2.0, 1.0]);
    assert_eq!(received(&drain), [3.0, 17.0]);
}

#[test]
fn a_full_disk_receives_the_small_copies() {
    let drain = drain_of(&[Node { fair_room: 0.0, ..EMPTY }, EMPTY], &[9.0, 8.0, 2.0, 1.0]);
    assert_eq!(received(&drain), [3.0, 17.0]);
}

#[test]
fn the_copies_of_an_index_are_spread_unless_the_loads_are_far_apart() {
    let mut drain = drain_of(&[Node { load: 1.0, ..EMPTY }, EMPTY], &[5.0]);
    drain.staying =
        vec![Staying { index: 0, shard: 1, node: 1 }, Staying { index: 1, shard: 2, node: 0 }];
    assert_eq!(nodes_chosen(&drain), [Some(0)]);
    drain.nodes[0].load = 100.0;
    assert_eq!(nodes_chosen(&drain), [Some(1)]);
}

#[test]
fn primaries_go_first_until_their_node_sends_no_more_than_the_others_move() {
    let mut drain = drain_of(&[EMPTY; 4], &[10.0; 8]);
    let replicas: Vec<_> =
        drain.leaving.iter().map(|&it| Leaving { is_primary: false, ..it }).collect();
    drain.leaving.extend(replicas);
    let targets: Vec<_> = place(&drain).into_iter().flatten().collect();
    // The old node then sends 80 bytes, and each of the others moves 60. Else it sends up to 160.
    assert!(targets[..8].iter().all(|target| target.goes_first));
    assert!(targets[8..].iter().all(|target| !target.goes_first));
}

#[test]
fn copies_that_can_be_sent_at_once_get_different_targets() {
    // The targets' loads would be even if the two senders' small copies shared the first target.
    let copies = [(10.0, 2), (10.0, 3), (20.0, 2), (20.0, 3)];
    let nodes = [20.0, 0.0, 100.0].map(|load| Node { load, ..EMPTY });
    let mut drain = drain_of(&nodes, &copies.map(|copy| copy.0));
    drain.allowed[2] = false;
    drain.leaving.iter_mut().zip(copies).for_each(|(copy, given)| copy.sender = given.1);
    let chosen = nodes_chosen(&drain);
    assert_ne!(chosen[0], chosen[1]);
}

#[test]
fn no_limit_is_broken_and_no_copy_that_fits_is_left() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut placed, mut left) = (0, 0);
    for _ in 0..300 {
        let drain = random_drain(&mut random);
        let targets = nodes_chosen(&drain);
        let fits = |copy: usize, node: u32| {
            let (this, limits) = (drain.leaving[copy], drain.nodes[node as usize]);
            let others = (0..targets.len()).filter(|&at| at != copy && targets[at] == Some(node));
            let arrived: Vec<Leaving> = others.map(|at| drain.leaving[at]).collect();
            let stayed = drain.staying.iter().filter(|other| other.node == node);
            let shards: Vec<u32> =
                arrived.iter().map(|it| it.shard).chain(stayed.map(|it| it.shard)).collect();
            drain.allowed[this.rule as usize * drain.nodes.len() + node as usize]
                && !shards.contains(&this.shard)
                && shards.len() < limits.most_copies as usize
                && this.size + arrived.iter().map(|it| it.size).sum::<f64>() <= limits.room
        };
        for (copy, &target) in targets.iter().enumerate() {
            if let Some(node) = target {
                assert!(fits(copy, node));
                placed += 1;
            } else {
                assert!((0..drain.nodes.len() as u32).all(|node| !fits(copy, node)));
                left += 1;
            }
        }
    }
    assert!(placed > 100 && left > 100);
}

fn random_drain(random: &mut fastrand::Rng) -> Drain {
    let count = random.u32(1..6);
    let mut amount = |most: u32| f64::from(random.u32(..most));
    let node =
        |_| Node { load: amount(20), room: amount(60), fair_room: amount(30), most_copies: 6 };
    let nodes: Vec<Node> = (0..count).map(node).collect();
    let stay = |shard| Staying { index: shard / 3, shard, node: random.u32(..count) };
    let staying = (0..9).map(stay).collect();
    let leave = |at| {
        let shard = if at < 4 { at } else { random.u32(..9) };
        Leaving {
            index: shard / 3,
            shard,
            size: f64::from(random.u32(..20)),
            rule: random.u32(..2),
            sender: shard % count,
            is_primary: at < 4,
        }
    };
    let leaving = (0..12).map(leave).collect();
    let allowed = (0..2 * count).map(|_| random.u32(..5) > 0).collect();
    Drain { nodes, staying, leaving, allowed }
}
