//! What every division must keep, and an order of the bundles that shows it to be possible.

use std::cmp::Reverse;

use super::room::{Room, Use};
use crate::control::Control;
use crate::error::Result;

/// Random orders are tried until so many bundles have been ordered, but no more than so many orders.
const ORDERED_BUNDLES: usize = 300_000;
const MOST_ORDERS: usize = 1_000;

#[derive(Clone)]
pub struct Limits<'a> {
    pub room: &'a Room,
    /// By node: that of `room`, and what had to be added.
    pub free: Vec<i64>,
    /// By bundle. A wave has bundles of one stage, and the lower stages go first.
    pub stage: Vec<u8>,
    pub most_bundles: usize,
    /// All bundles, by stage, such that they fit one at a time.
    pub order: Vec<u32>,
}

impl<'a> Limits<'a> {
    /// With as little added space as was found to do. A bundle that must make room for one of an
    /// earlier stage joins that stage.
    pub fn new(
        room: &'a Room,
        stage: &[u8],
        most_bundles: usize,
        control: &Control,
    ) -> Result<Self> {
        let order = tightest_order(room, stage, control)?;
        let added = room.shortfall(&order, &room.free);
        let free = room.free.iter().zip(added).map(|(free, added)| free + added).collect();
        let (mut stage, mut least) = (stage.to_vec(), u8::MAX);
        for &bundle in order.iter().rev() {
            least = least.min(stage[bundle as usize]);
            stage[bundle as usize] = least;
        }
        Ok(Self { room, free, stage, most_bundles, order })
    }

    /// With this share of the further space that all bundles at once would take, where the space is
    /// only a wish.
    pub fn loosened(&self, share: f64) -> Self {
        let (mut loose, taken) = (self.clone(), self.room.use_of(&self.order).taken);
        for node in (0..taken.len()).filter(|&node| !self.room.is_hard(node)) {
            let further = (taken[node] - self.free[node]).max(0);
            // Floats would lose the last bytes of the whole.
            loose.free[node] += further - (further as f64 * (1.0 - share)) as i64;
        }
        loose
    }

    pub fn with_margins(&self) -> Self {
        let free = self.free.iter().zip(self.room.margins()).map(|(free, margin)| free + margin);
        Self { free: free.collect(), ..self.clone() }
    }

    pub fn stage_of(&self, bundle: u32) -> u8 {
        self.stage[bundle as usize]
    }

    /// The stage that has the most bundles.
    pub fn main_stage(&self) -> u8 {
        let stages = self.order.chunk_by(|&a, &b| self.stage_of(a) == self.stage_of(b));
        stages.max_by_key(|members| members.len()).map_or(0, |members| self.stage_of(members[0]))
    }

    pub fn may_share_a_wave(&self, bundles: &[u32]) -> bool {
        let is_one_stage =
            bundles.windows(2).all(|two| self.stage_of(two[0]) == self.stage_of(two[1]));
        is_one_stage && bundles.len() <= self.most_bundles
    }

    pub fn have_room_for<'u>(&self, mut waves: impl Iterator<Item = &'u Use>) -> bool {
        let mut free = self.free.clone();
        waves.all(|wave| wave.fits(&mut free))
    }

    /// An order like [`Self::order`] for the bundles that are `left`, which may be one already.
    pub fn order_of(
        &self,
        mut left: Vec<u32>,
        free: &[i64],
        control: &Control,
    ) -> Result<Option<Vec<u32>>> {
        let fits = |order: &[u32]| self.room.shortfall(order, free).iter().all(|&it| it == 0);
        if !fits(&left) {
            let level = |bundle| level_of(self.room, &self.stage, bundle);
            left.sort_by_cached_key(|&it| (level(it), Reverse(self.room.taken_by(it))));
            left = self.room.order(&left, level, free, control)?;
        }
        Ok((fits(&left) && left.is_sorted_by_key(|&it| self.stage_of(it))).then_some(left))
    }
}

/// In its stage, a bundle that only takes space goes last, where it can block no other.
fn level_of(room: &Room, stage: &[u8], bundle: u32) -> u8 {
    2 * stage[bundle as usize] + u8::from(!room.relieves(bundle))
}

/// Whether any order fits is NP-hard. The largest bundles are the hardest to fit, so those first is
/// tried first, and then random orders.
fn tightest_order(room: &Room, stage: &[u8], control: &Control) -> Result<Vec<u32>> {
    let mut wanted: Vec<u32> = (0..stage.len() as u32).collect();
    wanted.sort_by_cached_key(|&bundle| Reverse(room.taken_by(bundle)));
    let attempts = (ORDERED_BUNDLES / stage.len().max(1)).clamp(2, MOST_ORDERS);
    let (mut rng, no_stages) = (control.rng(1), vec![0; stage.len()]);
    let mut best = ((i64::MAX, false, 0), Vec::new());
    // Stages are given up only for space that a node does not have.
    for (stage, is_unstaged) in [(stage, false), (&no_stages[..], true)] {
        let (level, mut wanted) = (|bundle| level_of(room, stage, bundle), wanted.clone());
        for _ in 0..attempts {
            wanted.sort_by_key(|&bundle| level(bundle));
            let order = room.order(&wanted, level, &room.free, control)?;
            let lacking = room.shortfall(&order, &room.free);
            let of_hard = lacking.iter().zip(0..).filter(|&(_, node)| room.is_hard(node));
            let score = (of_hard.map(|(it, _)| it).sum(), is_unstaged, lacking.iter().sum::<i64>());
            best = best.min((score, order));
            if score.2 == 0 {
                break;
            }
            rng.shuffle(&mut wanted);
        }
        if best.0.0 == 0 {
            break;
        }
    }
    Ok(best.1)
}
