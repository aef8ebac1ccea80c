use super::{Routes, SharedBandwidth};
use crate::scheduling::model::Network;
use crate::scheduling::simulate::Execution;
use crate::testing::{Shape, replay};

fn played(network: &Network, start: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..start.len()).collect();
    order.sort_by(|&a, &b| start[b].total_cmp(&start[a]));
    let mut execution = SharedBandwidth::new(network, start[order[order.len() - 1]]);
    let mut finish = vec![f64::NAN; start.len()];
    loop {
        let next_start = order.last().map(|&job| start[job]);
        let Some(now) = execution.next_finish().into_iter().chain(next_start).reduce(f64::min)
        else {
            return finish;
        };
        while let Some(job) = execution.pop_finished(now) {
            finish[job as usize] = now;
        }
        while let Some(job) = order.pop_if(|job| start[*job] <= now) {
            execution.start(job as u32, now);
        }
    }
}

#[test]
fn finishes_are_those_of_progressive_filling_at_any_origin() {
    for seed in 0..400 {
        let jobs = Shape::random(60, seed).jobs_with_network(seed);
        let network = jobs.network().unwrap();
        let start = &jobs.grid().real_times().unwrap().release;
        let expected = replay(network, start);
        for (origin, tolerance) in [(0.0, 1e-10), (1.7e9, 3e-7)] {
            let shifted: Vec<_> = start.iter().map(|start| start + origin).collect();
            for (finish, expected) in played(network, &shifted).iter().zip(&expected) {
                assert!((finish - origin - expected).abs() <= tolerance, "seed {seed}");
            }
        }
    }
}

#[test]
fn a_burst_finishes_as_progressive_filling_does() {
    for seed in 0..400 {
        let jobs = Shape::random(60, seed).jobs_with_network(seed);
        let mut network = jobs.network().unwrap().clone();
        network.overhead.fill(0.0);
        // The other jobs start too late to matter.
        let is_in_burst = |&job: &u32| job % 4 != 0;
        let all = 0..network.size.len() as u32;
        let start: Vec<_> =
            all.clone().map(|job| if is_in_burst(&job) { 0.0 } else { 1e6 }).collect();
        let expected = replay(&network, &start);
        let mut finishes: Vec<_> =
            Routes::new(&network).burst(all.clone().filter(is_in_burst)).collect();
        assert!(finishes.is_sorted_by_key(|finish| finish.1), "seed {seed}");
        finishes.sort_by_key(|finish| finish.0);
        assert!(finishes.iter().map(|finish| finish.0).eq(all.filter(is_in_burst)), "seed {seed}");
        for (job, finish) in finishes {
            assert!((finish - expected[job as usize]).abs() <= 1e-10, "seed {seed}");
        }
    }
}

#[test]
fn a_job_can_have_another_size_and_overhead() {
    let mut links = crate::lists::Lists::default();
    (0..2).for_each(|_| links.push([0]));
    let network = Network::new(&links, vec![2.0], vec![9.0; 2], vec![0.0; 2], &[9.0; 2]);
    let mut execution = SharedBandwidth::new(&network, 0.0);
    execution.start(0, 0.0);
    execution.start_with(1, 8.0, 1.0, 0.0);
    assert_eq!(execution.pop_finished(7.9), None);
    assert_eq!(execution.pop_finished(8.0), Some(0));
    assert_eq!(execution.next_finish(), Some(8.5));
}
