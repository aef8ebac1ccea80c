//! Dealing bundles into waves of given lengths, the small ones first.

use std::collections::BinaryHeap;

use super::bundles::Bundles;
use super::limits::Limits;
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::search::switches::is_on;

/// A link may spend its spare time this many times as fast as the waves go by.
const IDLING_PACE: f64 = 2.0;
/// A load may exceed the length of its wave by this part, which is rounding.
const ROUNDING: f64 = 1e-9;

/// Which bundles a wave takes first.
#[derive(Clone, Copy)]
pub enum Preference<'a> {
    /// With the ends of the main stage's waves, but for the last, which takes all that it may.
    Smallest { ends: &'a [f64] },
    /// Those that come first in an order that fits, which makes for few waves.
    MakingRoom,
}

/// The bundles of each wave, or `None` if that takes more than `most_waves`.
pub fn fill(
    bundles: &Bundles<'_>,
    limits: &Limits<'_>,
    preference: Preference<'_>,
    most_waves: usize,
    control: &Control,
) -> Result<Option<Vec<Vec<u32>>>> {
    let mut left = Left { limits, order: limits.order.clone(), free: limits.free.clone() };
    let (mut by_size, main_stage) = (bundles.by_size().to_vec(), limits.main_stage());
    let mut is_dealt = vec![false; bundles.len()];
    let (mut waves, mut now, mut passed) = (Vec::new(), 0.0, 0);
    while let Some(&first) = left.order.first() {
        control.checkpoint()?;
        if waves.len() == most_waves {
            return Ok(None);
        }
        let (stage, mut members) = (limits.stage_of(first), Vec::new());
        if let Preference::Smallest { ends } = preference {
            let end = ends.get(passed).filter(|_| stage == main_stage);
            passed += usize::from(end.is_some());
            by_size.retain(|&bundle| !is_dealt[bundle as usize]);
            let of_stage = by_size.iter().copied().filter(|&it| limits.stage_of(it) == stage);
            let length = end.map_or(f64::INFINITY, |end| (end - now).max(0.0));
            members = smallest(bundles, &left, &of_stage.collect::<Vec<_>>(), length);
            if members.is_empty() && end.is_some() {
                continue;
            }
        }
        if members.is_empty() || !left.remove(&members, control)? {
            members = left.remove_first(control)?;
        }
        if stage == main_stage {
            now += bundles.least_length(&members);
        }
        for &bundle in &members {
            is_dealt[bundle as usize] = true;
        }
        waves.push(members);
    }
    Ok(Some(waves))
}

/// The bundles that are in no wave yet.
struct Left<'a> {
    limits: &'a Limits<'a>,
    /// They fit into `free` one at a time in this order, so the waves never get stuck.
    order: Vec<u32>,
    free: Vec<i64>,
}

impl Left<'_> {
    /// Removes a wave, unless no order is found for the rest.
    fn remove(&mut self, members: &[u32], control: &Control) -> Result<bool> {
        let (mut free, mut stays) = (self.free.clone(), vec![true; self.limits.order.len()]);
        if !self.limits.room.use_of(members).fits(&mut free) {
            return Ok(false);
        }
        for &bundle in members {
            stays[bundle as usize] = false;
        }
        let rest = self.order.iter().copied().filter(|&bundle| stays[bundle as usize]).collect();
        let Some(order) = self.limits.order_of(rest, &free, control)? else { return Ok(false) };
        (self.order, self.free) = (order, free);
        Ok(true)
    }

    /// Removes the bundles that lead the order and fit together, and as many later ones as is safe.
    fn remove_first(&mut self, control: &Control) -> Result<Vec<u32>> {
        let (limits, mut free) = (self.limits, self.free.clone());
        let stage = limits.stage_of(self.order[0]);
        let of_stage = self.order.iter().copied().take_while(|&it| limits.stage_of(it) == stage);
        let fitting = of_stage.filter(|&bundle| limits.room.take(bundle, &mut free));
        let mut members: Vec<u32> = fitting.take(limits.most_bundles).collect();
        let leading = members.iter().zip(&self.order).take_while(|(a, b)| a == b).count();
        while !self.remove(&members, control)? {
            debug_assert!(members.len() > leading, "the rest of an order that fits also fits");
            members.truncate(leading.midpoint(members.len()));
        }
        Ok(members)
    }
}

/// A wave of at most this length, from `candidates`, which are by size.
fn smallest(bundles: &Bundles<'_>, left: &Left<'_>, candidates: &[u32], length: f64) -> Vec<u32> {
    let most = left.limits.most_bundles;
    let capped = (candidates.len() > most).then(|| bundles.least_length(&candidates[..most]));
    let mut wave = Filling {
        bundles,
        limits: left.limits,
        is_dealt: vec![false; bundles.len()],
        length: length.min(capped.unwrap_or(f64::INFINITY)),
        loads: vec![0.0; bundles.link_count()],
        free: left.free.clone(),
        members: Vec::new(),
    };
    if wave.length.is_finite() && is_on("quotas for waves") {
        wave.keep_the_busiest_busy(candidates);
    }
    for &bundle in candidates {
        wave.try_to_add(bundle);
    }
    wave.members
}

struct Filling<'a> {
    bundles: &'a Bundles<'a>,
    limits: &'a Limits<'a>,
    is_dealt: Vec<bool>,
    length: f64,
    loads: Vec<f64>,
    free: Vec<i64>,
    members: Vec<u32>,
}

impl Filling<'_> {
    fn try_to_add(&mut self, bundle: u32) -> bool {
        let (demands, time) = (self.bundles.demands(bundle), self.length * (1.0 + ROUNDING));
        let fits = self.members.len() < self.limits.most_bundles
            && !self.is_dealt[bundle as usize]
            && demands.iter().all(|demand| self.loads[demand.link] + demand.time <= time)
            && self.limits.room.take(bundle, &mut self.free);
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
