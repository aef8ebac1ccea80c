//! Dealing bundles into waves of given lengths, the small ones first.

use std::collections::BinaryHeap;

use super::bundles::Bundles;
use crate::lists::Lists;
use crate::scheduling::search::switches::is_on;

/// A link may spend its spare time this many times as fast as the waves go by.
const IDLING_PACE: f64 = 2.0;
/// A load may exceed the length of its wave by this part, which is rounding.
const ROUNDING: f64 = 1e-9;

/// The bundles of each wave. `ends` has the ends of all but the last, which takes what is left.
pub fn fill(bundles: &Bundles<'_>, ends: &[f64]) -> Vec<Vec<u32>> {
    let mut left = bundles.by_size().to_vec();
    let mut is_dealt = vec![false; bundles.len()];
    let (mut waves, mut now) = (Vec::new(), 0.0);
    for end in ends {
        let mut wave = Filling {
            bundles,
            is_dealt: &mut is_dealt,
            length: (end - now).max(0.0),
            loads: vec![0.0; bundles.link_count()],
            members: Vec::new(),
        };
        if is_on("quotas for waves") {
            wave.keep_the_busiest_busy(&left);
        }
        for &bundle in &left {
            wave.try_to_add(bundle);
        }
        let Filling { members, .. } = wave;
        now += bundles.least_length(&members);
        left.retain(|&bundle| !is_dealt[bundle as usize]);
        waves.push(members);
    }
    waves.push(left);
    waves.retain(|wave| !wave.is_empty());
    waves
}

struct Filling<'a> {
    bundles: &'a Bundles<'a>,
    is_dealt: &'a mut [bool],
    length: f64,
    loads: Vec<f64>,
    members: Vec<u32>,
}

impl Filling<'_> {
    fn try_to_add(&mut self, bundle: u32) -> bool {
        let (demands, room) = (self.bundles.demands(bundle), self.length * (1.0 + ROUNDING));
        let fits = !self.is_dealt[bundle as usize]
            && demands.iter().all(|demand| self.loads[demand.link] + demand.time <= room);
        if fits {
            for demand in demands {
                self.loads[demand.link] += demand.time;
            }
            self.is_dealt[bundle as usize] = true;
            self.members.push(bundle);
        }
        fits
    }

    /// Time that the busiest link stands idle is added to the end. So each link has a quota, which
    /// is larger the less time it has to spare, and the link furthest from its quota chooses next.
    fn keep_the_busiest_busy(&mut self, left: &[u32]) {
        let bundles = self.bundles;
        let work = bundles.loads(left);
        let most = work.iter().copied().fold(0.0, f64::max);
        let idling = (IDLING_PACE * self.length / most).min(1.0);
        let quota: Vec<f64> =
            work.iter().map(|work| self.length - (most - work) * idling).collect();
        let pairs = left.iter().flat_map(|&bundle| {
            bundles.demands(bundle).iter().map(move |demand| (demand.link as u32, bundle))
        });
        let users: Lists = Lists::group(quota.len(), pairs);
        let mut untried: Vec<_> = users.iter().map(<[u32]>::iter).collect();
        // The bits of positive floats are ordered as the floats are.
        let mut needy: BinaryHeap<_> = (0..quota.len())
            .filter(|&link| quota[link] > 0.0)
            .map(|link| (quota[link].to_bits(), link))
            .collect();
        while let Some((recorded, link)) = needy.pop() {
            let is_stale = recorded != (quota[link] - self.loads[link]).to_bits();
            if (is_stale || untried[link].any(|&bundle| self.try_to_add(bundle)))
                && quota[link] > self.loads[link]
            {
                needy.push(((quota[link] - self.loads[link]).to_bits(), link));
            }
        }
    }
}
