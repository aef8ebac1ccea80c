//! When the waves should end. Many small jobs call for short waves, and few large ones for long.

use super::bundles::Bundles;

/// So many times are considered for the end of a wave.
const CANDIDATES: usize = 400;

/// The jobs' finishes, rising, if each link served the smallest first and waited for no other.
pub fn ideal_finishes(bundles: &Bundles<'_>, counts: impl Fn(u32) -> bool) -> Vec<f64> {
    let mut busy_until = vec![0.0; bundles.link_count()];
    let mut finishes = Vec::with_capacity(bundles.job_count());
    for &bundle in bundles.by_size().iter().filter(|&&bundle| counts(bundle)) {
        let mut finish: f64 = 0.0;
        for demand in bundles.demands(bundle) {
            busy_until[demand.link] += demand.time;
            finish = finish.max(busy_until[demand.link]);
        }
        finishes.extend(bundles.jobs(bundle).iter().map(|_| finish));
    }
    finishes.sort_by(f64::total_cmp);
    finishes
}

/// The ends of all but the last of at most `count` waves, leaving out the waits. None is after the
/// share `reach` of the last ideal finish. `ideal` is not empty.
///
/// The ends are the cheapest if each job is done at the first end after its ideal finish. A wave and
/// its wait then delay all the jobs that were not done before it, which is a shortest path problem.
pub fn cuts(ideal: &[f64], count: usize, wait: f64, reach: f64) -> Vec<f64> {
    let last = CANDIDATES.min(ideal.len());
    let done = |point: usize| point * ideal.len() / last;
    let time = |point: usize| if point == 0 { 0.0 } else { ideal[done(point) - 1] };
    let mut cost = vec![f64::INFINITY; last + 1];
    cost[0] = 0.0;
    // For each number of waves and each point, the point at which the wave that ends there begins.
    // A point that names itself is reached as cheaply with one wave fewer.
    let mut begins = Vec::with_capacity(count);
    for _ in 0..count {
        let mut begin: Vec<usize> = (0..=last).collect();
        for to in (1..=last).rev() {
            for from in (0..to).take_while(|&from| time(from) <= reach * time(last)) {
                let delayed = (ideal.len() - done(from)) as f64;
                let through = cost[from] + (time(to) - time(from) + wait) * delayed;
                if through < cost[to] {
                    (cost[to], begin[to]) = (through, from);
                }
            }
        }
        begins.push(begin);
    }
    let (mut ends, mut point) = (Vec::new(), last);
    for begin in begins.iter().rev() {
        if begin[point] != point && begin[point] != 0 {
            ends.push(time(begin[point]));
        }
        point = begin[point];
    }
    ends.reverse();
    ends
}
