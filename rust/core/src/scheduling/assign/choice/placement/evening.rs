//! Placing the items, and evening the loads by moves and swaps.

use fastrand::Rng;

use super::layout::{Change, Layout};
use super::{Items, Place};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::assign::choice::Ends;
use crate::scheduling::assign::choice::candidates::Shortlists;
use crate::sorting::sorted_by_key;

/// Each item is tried against so many others in a pass, or more if there are few items.
const FEWEST_PARTNERS: usize = 4;
const SWAPS_TRIED_IN_A_PASS: usize = 200_000;
const ITEMS_PER_CHECKPOINT: usize = 256;

impl<'a> Layout<'a> {
    /// Places all the items that it can. A pass may look at so many nodes.
    pub fn filled(items: &'a Items<'a>, looks: usize, control: &Control) -> Result<Self> {
        let mut even = Self::new(items);
        even.fill(looks, control)?;
        if even.left_over().1 == 0 || items.room.is_none() {
            return Ok(even);
        }
        let mut packed = Self::new(items);
        packed.pack(looks, control)?;
        Ok(if packed.left_over() < even.left_over() { packed } else { even })
    }

    /// The work of the items that have no place, and their number.
    pub fn left_over(&self) -> (f64, usize) {
        let left = self.items.work.iter().enumerate().filter(|it| self.place(it.0).is_none());
        left.fold((0.0, 0), |(sum, count), (_, work)| (sum + work, count + 1))
    }

    /// Puts each item that has no place where it adds least to the imbalance.
    pub fn fill(&mut self, looks: usize, control: &Control) -> Result<()> {
        self.fill_by(looks, Self::added, control)
    }

    /// Puts each item where it leaves the least room, which keeps the large gaps for others.
    fn pack(&mut self, looks: usize, control: &Control) -> Result<()> {
        let room = |layout: &Self, _, place: Place, _| {
            layout
                .ledger
                .as_ref()
                .map_or(0.0, |ledger| ledger.left(place.ends.target).max(0) as f64)
        };
        self.fill_by(looks, room, control)
    }

    fn fill_by(
        &mut self,
        looks: usize,
        price: impl Fn(&Self, usize, Place, f64) -> f64,
        control: &Control,
    ) -> Result<()> {
        let candidates = self.items.candidates;
        let (mut sources, mut targets) = candidates.shortlists(looks);
        for run in self.hardest_first().chunks(ITEMS_PER_CHECKPOINT) {
            control.checkpoint()?;
            for item in run.iter().map(|&item| item as usize) {
                if self.place(item).is_some() {
                    continue;
                }
                let (from, all) = (sources.of(item), candidates.targets.of(item));
                let best = self.best_place(item, from, targets.of(item), &price);
                if let Some((_, place)) = best.or_else(|| self.best_place(item, from, all, &price))
                {
                    self.settle(item, place, &mut sources, &mut targets);
                }
            }
        }
        Ok(())
    }

    /// Lowers the imbalance until a pass changes nothing, or it is stopped.
    pub fn even_out(&mut self, passes: usize, looks: usize, random: &mut Rng, control: &Control) {
        if passes == 0 {
            return;
        }
        let (mut sources, mut targets) = self.items.candidates.shortlists(looks);
        let order = self.hardest_first();
        let mut has_changed = false;
        for _ in 0..passes {
            for run in order.chunks(ITEMS_PER_CHECKPOINT).take_while(|_| !control.should_stop()) {
                for &item in run {
                    has_changed |= self.try_swaps(item as usize, random);
                    has_changed |= self.move_to_best(item as usize, &mut sources, &mut targets);
                }
            }
            if !std::mem::take(&mut has_changed) {
                break;
            }
        }
    }

    /// The items that have one target only, and then the others, each from the largest down.
    fn hardest_first(&self) -> Vec<u32> {
        let Items { candidates, work, .. } = self.items;
        let key = |(item, work): (usize, &f64)| {
            let has_choice = candidates.targets.only(item).is_none();
            u64::from(has_choice) << 63 | !work.abs().to_bits() >> 1
        };
        let keys: Vec<u64> = work.iter().enumerate().map(key).collect();
        sorted_by_key(0..work.len() as u32, &keys)
    }

    fn settle(
        &mut self,
        item: usize,
        place: Place,
        sources: &mut Shortlists<'_>,
        targets: &mut Shortlists<'_>,
    ) {
        self.put(item, place);
        sources.remember(item, place.ends.source);
        targets.remember(item, place.ends.target);
    }

    fn move_to_best(
        &mut self,
        item: usize,
        sources: &mut Shortlists<'_>,
        targets: &mut Shortlists<'_>,
    ) -> bool {
        let former = self.place(item).map(|place| (self.remove(item), place));
        let from = match &former {
            Some((_, place)) if self.is_overfull(place.ends.source) => &[place.ends.source][..],
            _ => sources.of(item),
        };
        let best = match (former, self.best_place(item, from, targets.of(item), Self::added)) {
            (Some((before, old)), Some((after, _)))
                if !(Change { before, after }).is_gain() && self.takers(item)(old.ends.target) =>
            {
                former
            }
            (_, best) => best.or(former),
        };
        if let Some((_, place)) = best {
            self.settle(item, place, sources, targets);
        }
        self.place(item) != former.map(|(_, place)| place)
    }

    #[inline]
    fn added(&self, item: usize, place: Place, at_source: f64) -> f64 {
        at_source + self.at_target(item, place.ends.target, place.goes_first)
    }

    /// The cheapest place for an item that has none. `price` is told the imbalance at the source.
    #[inline]
    fn best_place(
        &self,
        item: usize,
        sources: &[u32],
        targets: &[u32],
        price: impl Fn(&Self, usize, Place, f64) -> f64,
    ) -> Option<(f64, Place)> {
        let (takes, mut best) = (self.takers(item), None::<(f64, Place)>);
        let turns: &[bool] = if self.can_go_first(item) { &[false, true] } else { &[false] };
        for &goes_first in turns {
            let senders = self.two_best_sources(item, sources, goes_first);
            for &target in targets.iter().filter(|&&node| takes(node)) {
                let goes = |&&(_, source): &&(f64, u32)| {
                    self.items.candidates.go_together(item, Ends { source, target })
                };
                let Some(&(sent, source)) = senders.iter().flatten().find(goes) else { continue };
                let place = Place { ends: Ends { source, target }, goes_first };
                let after = price(self, item, place, sent);
                if best.is_none_or(|(before, _)| Change { before, after }.is_gain()) {
                    best = Some((after, place));
                }
            }
        }
        best
    }

    /// The second is for the target that is the first.
    #[inline]
    fn two_best_sources(
        &self,
        item: usize,
        of: &[u32],
        goes_first: bool,
    ) -> [Option<(f64, u32)>; 2] {
        let mut best = [None::<(f64, u32)>; 2];
        for &node in of {
            let added = self.at_source(item, node, goes_first);
            match best {
                [Some((_, first)), _] if first == node => {}
                [first, _] if first.is_none_or(|it| added < it.0) => {
                    best = [Some((added, node)), first];
                }
                [_, second] if second.is_none_or(|it| added < it.0) => {
                    best[1] = Some((added, node));
                }
                _ => {}
            }
        }
        best
    }

    fn try_swaps(&mut self, item: usize, random: &mut Rng) -> bool {
        let (candidates, count) = (self.items.candidates, self.items.work.len());
        let partners = (SWAPS_TRIED_IN_A_PASS / count).max(FEWEST_PARTNERS);
        let mut has_changed = false;
        for (sets, of_sources) in [(&candidates.targets, false), (&candidates.sources, true)] {
            for turn in (0..partners.min(count)).take_while(|_| sets.of(item).len() > 1) {
                let other = if partners < count { random.usize(..count) } else { turn };
                if let Some(changes) = self.exchange([item, other], of_sources) {
                    has_changed |= self.change_if(&changes, |_, change| change.is_gain());
                }
            }
        }
        has_changed
    }
}
