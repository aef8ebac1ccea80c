//! Jobs without a choice that can do all that any choice can.
//!
//! Links that share a set of candidates, directly or through others, form a *pool* with the sum of
//! their slots and bandwidths. A job holds the pool of its sources and that of its targets, and a
//! link that it cannot avoid. Where senders and receivers are the same links, a job takes two of
//! their slots, so such jobs share a pool of half the size.

use super::{Side, Uses};
use crate::lists::Lists;
use crate::scheduling::assign::choice::offer::Holdings;
use crate::scheduling::assign::choice::{Offer, Speed};
use crate::scheduling::model::Jobs;

/// The grid has room for jobs that take up to so many times their least length.
const MOST_STRETCH: f64 = 1e6;

/// Every schedule of any choice is one of these jobs, but that bandwidth is not shared fairly.
pub fn pooled(offer: &Offer) -> Jobs {
    let (uses, links) = (Uses::new(offer), offer.slots.len());
    let first_target = offer.candidates.sources.sets.len();
    // Resources are the links, and then pools: of sources, of targets, and of pairs.
    let pools = [0..first_target, first_target..uses.sets.len(), 0..uses.sets.len()]
        .map(|sets| components(links, sets.map(|set| &uses.sets[set])));
    let pool_of = |kind: usize, link: u32| (kind + 1) * links + pools[kind][link as usize] as usize;
    let total = |amounts: &dyn Fn(usize) -> f64| {
        let mut totals: Vec<f64> = (0..links).map(amounts).chain(vec![0.0; 3 * links]).collect();
        for (kind, share) in [1.0, 1.0, 0.5].into_iter().enumerate() {
            (0..links).for_each(|link| totals[pool_of(kind, link as u32)] += share * amounts(link));
        }
        totals
    };
    let (members, mut wanted, mut held) = (total(&|_| 1.0), Lists::default(), Vec::new());
    for job in 0..offer.jobs.len() {
        let mut sets = uses.of(job, Side::Both).map(|set| &uses.sets[set]);
        let (from, to) = (sets.next().expect("a job has a use"), sets.next());
        let pair =
            Some(pool_of(2, from[0])).filter(|&it| to.is_some_and(|to| pool_of(2, to[0]) == it));
        for (kind, set) in [from, to.unwrap_or(from)].into_iter().enumerate() {
            let pool = pool_of(kind, set[0]);
            let tells_more = pair.is_none_or(|pair| members[pool] < 2.0 * members[pair]);
            held.extend((set.len() == 1).then_some(set[0]));
            held.extend((members[pool] > 1.0 && tells_more).then_some(pool as u32));
        }
        wanted.push(held.drain(..).chain(pair.map(|pool| pool as u32)));
    }
    let most = offer.jobs.len().max(1) as f64;
    let slots = total(&|link| offer.slots[link].into());
    let slots = slots.iter().map(|slots| slots.clamp(1.0, most) as u32).collect();
    let Some(speeds) = &offer.speeds else {
        return offer.holding(Holdings { wanted, slots, network: None });
    };
    let above = 1.0 + links as f64 * f64::EPSILON;
    let bandwidth = total(&|link| speeds[link].bandwidth);
    let bandwidth = bandwidth.iter().map(|sum| (above * sum).max(f64::MIN_POSITIVE)).collect();
    let overhead =
        best_of_both(&uses, |link| -speeds[link].overhead).iter().map(|it| -it).collect();
    let network = Some([bandwidth, overhead, best_of_both(&uses, |link| speeds[link].top())]);
    with_room(offer.holding(Holdings { wanted, slots, network }), speeds)
}

/// For each link, the least one that it is joined to by these sets.
fn components<'a>(links: usize, sets: impl Iterator<Item = &'a [u32]>) -> Vec<u32> {
    fn root(parent: &mut [u32], mut link: u32) -> u32 {
        while parent[link as usize] != link {
            parent[link as usize] = parent[parent[link as usize] as usize];
            link = parent[link as usize];
        }
        link
    }
    let mut parent: Vec<u32> = (0..links as u32).collect();
    for pair in sets.flat_map(|set| set.windows(2)) {
        let (one, other) = (root(&mut parent, pair[0]), root(&mut parent, pair[1]));
        parent[one.max(other) as usize] = one.min(other);
    }
    (0..links as u32).map(|link| root(&mut parent, link)).collect()
}

/// For each job, the lesser of the greatest values among its sources and among its targets.
fn best_of_both(uses: &Uses<'_>, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let greatest = |set: &[u32]| set.iter().map(|&it| value(it as usize)).fold(f64::MIN, f64::max);
    let best: Vec<f64> = uses.sets.iter().map(greatest).collect();
    let of_job = |job| uses.of(job, Side::Both).map(|set| best[set]).fold(f64::MAX, f64::min);
    (0..uses.offer.jobs.len()).map(of_job).collect()
}

/// Plans of all choices are compared on one grid, so it needs room for the slowest links.
fn with_room(jobs: Jobs, speeds: &[Speed]) -> Jobs {
    let network = jobs.network().expect("jobs with speeds have a network");
    let overhead = speeds.iter().map(|speed| speed.overhead).fold(0.0, f64::max);
    let top = speeds.iter().map(|speed| speed.top()).fold(f64::INFINITY, f64::min);
    let slowest: f64 = network.size.iter().map(|size| overhead + size / top).sum();
    let fastest: f64 = (0..jobs.len()).map(|job| network.least_duration(job)).sum();
    let stretch = (slowest / fastest).ceil().min(MOST_STRETCH) as u64;
    jobs.with_room_for(stretch).map(std::borrow::Cow::into_owned).unwrap_or(jobs)
}
