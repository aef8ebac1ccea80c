//! Where the items are while they are being placed, and what one more would cost a node.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::copies::Census;
use super::{Items, Place};
use crate::scheduling::assign::choice::Ends;
use crate::scheduling::assign::choice::room::Ledger;

/// Work beyond a disk's fair share counts as so much more load.
const OVERFILL_PENALTY: f64 = 2.0;
const ROUNDING: f64 = 1e-9;

/// What some items add to the *imbalance* at their old and new places. The imbalance is the sum of
/// the squares of the links' loads, each times its pace, plus a price for the counts of copies.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub before: f64,
    pub after: f64,
}

impl Change {
    pub fn is_gain(self) -> bool {
        self.after < self.before * (1.0 - ROUNDING)
    }

    pub fn rise(self) -> f64 {
        self.after - self.before
    }
}

/// It keeps every hard rule at all times.
pub struct Layout<'a> {
    pub items: &'a Items<'a>,
    census: Option<Census<'a>>,
    pub ledger: Option<Ledger<'a>>,
    /// The square of the mean work. For an item of that size, one more copy on a node then weighs
    /// as much as half an item's load.
    price_of_count: f64,
    places: Vec<Option<Place>>,
    /// What each item adds to the load of its source, if that was not known from the start.
    to_send: Vec<f64>,
    /// For a leader, the work of the other copies of its shard. It counts once the leader is placed.
    followers: Vec<f64>,
    load: Vec<f64>,
    received: Vec<f64>,
}

impl<'a> Layout<'a> {
    pub fn new(items: &'a Items<'a>) -> Self {
        let Items { candidates, work, copies, .. } = items;
        let mean = work.iter().sum::<f64>() / work.len().max(1) as f64;
        let evens_counts = copies.as_ref().is_some_and(|copies| copies.evens_counts);
        let mut layout = Self {
            items,
            census: copies.as_ref().map(Census::new),
            ledger: items.room.map(|room| Ledger::new(room, candidates)),
            price_of_count: if evens_counts { mean.max(1.0).powi(2) } else { 0.0 },
            places: vec![None; work.len()],
            to_send: vec![0.0; work.len()],
            followers: vec![0.0; work.len()],
            load: items.links.iter().map(|link| link.load).collect(),
            received: vec![0.0; candidates.nodes],
        };
        let mut leaders = FxHashMap::default();
        if let Some(copies) = copies {
            let leading = (0..work.len()).filter(|&item| copies.leads[item]);
            leaders.extend(leading.map(|item| (copies.shard[item], item)));
        }
        for (item, &work) in work.iter().enumerate() {
            let leader = copies.as_ref().and_then(|copies| leaders.get(&copies.shard[item]));
            match (leader, candidates.sources.only(item)) {
                (Some(&leader), _) if leader != item => layout.followers[leader] += work,
                (_, Some(source)) => layout.load[candidates.outgoing(source)] += work,
                (_, None) => layout.to_send[item] = work,
            }
        }
        layout
    }

    /// The `ends` of all items must keep the rules.
    pub fn of(items: &'a Items<'a>, ends: &[Ends]) -> Self {
        let mut layout = Self::new(items);
        ends.iter().enumerate().for_each(|(item, &ends)| layout.put(item, ends.into()));
        layout
    }

    #[inline]
    pub fn place(&self, item: usize) -> Option<Place> {
        self.places[item]
    }

    #[inline]
    pub fn place_of_placed(&self, item: usize) -> Place {
        self.places[item].expect("the item has a place")
    }

    pub fn into_places(self) -> Vec<Option<Place>> {
        self.places
    }

    /// Where the copies are, if their counts should be even.
    #[inline]
    pub fn counts(&self) -> Option<&Census<'a>> {
        self.census.as_ref().filter(|_| self.price_of_count > 0.0)
    }

    /// By link.
    pub fn loads(&self) -> &[f64] {
        &self.load
    }

    /// By how much a node exceeds its fair room if it receives so much more.
    #[inline]
    pub fn overfill(&self, node: u32, more: f64) -> f64 {
        (self.received[node as usize] + more - self.items.fair_room[node as usize]).max(0.0)
    }

    pub fn can_go_first(&self, item: usize) -> bool {
        self.followers[item] > 0.0
    }

    /// Says of each of its candidates whether it can take an item that is not placed.
    #[inline]
    pub fn takers(&self, item: usize) -> impl Fn(u32) -> bool {
        let targets = self.items.candidates.targets.of(item);
        let permits = self.census.as_ref().map(|census| census.permits(item, targets));
        move |node| {
            self.ledger.as_ref().is_none_or(|ledger| ledger.takes(item, node))
                && permits.as_ref().is_none_or(|permits| permits(node))
        }
    }

    /// Whether a node lacks the room that an item made there until it was removed.
    pub fn is_overfull(&self, node: u32) -> bool {
        self.ledger.as_ref().is_some_and(|ledger| ledger.excess(node) > 0)
    }

    pub fn put(&mut self, item: usize, place: Place) {
        self.places[item] = Some(place);
        self.add_work(item, place, 1.0);
        if let Some(ledger) = &mut self.ledger {
            ledger.enter(item, place.ends);
        }
        if let Some(census) = &mut self.census {
            census.put(item, place.ends.target);
        }
    }

    /// Takes an item off its nodes, and returns what it added to the imbalance there.
    pub fn remove(&mut self, item: usize) -> f64 {
        let place = self.places[item].take().expect("only a placed item is removed");
        self.add_work(item, place, -1.0);
        if let Some(ledger) = &mut self.ledger {
            ledger.cancel(item, place.ends);
        }
        if let Some(census) = &mut self.census {
            census.remove(item, place.ends.target);
        }
        self.imbalance(item, place)
    }

    /// The changes by which two items exchange their sources or their targets, if these differ.
    pub fn exchange(&self, items: [usize; 2], of_sources: bool) -> Option<[(usize, Place); 2]> {
        let (mut one, mut other) = (self.place(items[0])?, self.place(items[1])?);
        let (here, there) = if of_sources {
            (&mut one.ends.source, &mut other.ends.source)
        } else {
            (&mut one.ends.target, &mut other.ends.target)
        };
        std::mem::swap(here, there);
        (here != there).then_some([(items[0], one), (items[1], other)])
    }

    /// Gives placed items new places. That is undone unless the rules and `is_wanted` agree.
    pub fn change_if(
        &mut self,
        changes: &[(usize, Place)],
        is_wanted: impl FnOnce(&Self, Change) -> bool,
    ) -> bool {
        if !changes.iter().all(|&(item, place)| self.items.candidates.allow(item, place.ends)) {
            return false;
        }
        let former: SmallVec<[_; 2]> =
            changes.iter().map(|&(item, _)| self.place_of_placed(item)).collect();
        let before = changes.iter().map(|&(item, _)| self.remove(item)).sum();
        let (mut after, mut placed) = (0.0, 0);
        for &(item, place) in changes {
            if !self.takers(item)(place.ends.target) {
                break;
            }
            (after, placed) = (after + self.imbalance(item, place), placed + 1);
            self.put(item, place);
        }
        let is_kept = placed == changes.len()
            && !former.iter().any(|place| self.is_overfull(place.ends.source))
            && is_wanted(self, Change { before, after });
        if !is_kept {
            changes[..placed].iter().for_each(|&(item, _)| _ = self.remove(item));
            for (&(item, _), place) in changes.iter().zip(former) {
                self.put(item, place);
            }
        }
        is_kept
    }

    /// What an item that is not placed would add to the imbalance.
    pub fn imbalance(&self, item: usize, Place { ends, goes_first }: Place) -> f64 {
        self.at_source(item, ends.source, goes_first)
            + self.at_target(item, ends.target, goes_first)
    }

    /// The part of that which falls on its source.
    #[inline]
    pub fn at_source(&self, item: usize, node: u32, goes_first: bool) -> f64 {
        let sent = self.to_send[item] + if goes_first { 0.0 } else { self.followers[item] };
        self.rise(node, sent, 0.0)
    }

    /// The part of that which falls on its target.
    #[inline]
    pub fn at_target(&self, item: usize, node: u32, goes_first: bool) -> f64 {
        let sent = if goes_first { self.followers[item] } else { 0.0 };
        self.rise(node, sent, self.items.work[item])
            + self.counts().map_or(0.0, |census| self.price_of_count * census.crowding(item, node))
    }

    /// By how much the imbalance rises if a node sends and receives so much more.
    #[inline]
    fn rise(&self, node: u32, sent: f64, received: f64) -> f64 {
        let Items { candidates, links, .. } = self.items;
        let of_square = |link: usize, extra: f64, more: f64| {
            links[link].pace * more * (2.0 * (self.load[link] + extra) + more)
        };
        let fine = OVERFILL_PENALTY * self.overfill(node, 0.0);
        let received = received + (OVERFILL_PENALTY * self.overfill(node, received) - fine);
        if candidates.duplex {
            of_square(candidates.outgoing(node), 0.0, sent)
                + of_square(candidates.incoming(node), fine, received)
        } else {
            of_square(node as usize, fine, sent + received)
        }
    }

    fn add_work(&mut self, item: usize, place: Place, sign: f64) {
        let (candidates, Ends { source, target }) = (self.items.candidates, place.ends);
        let sender_of_followers = if place.goes_first { target } else { source };
        self.received[target as usize] += sign * self.items.work[item];
        self.load[candidates.incoming(target)] += sign * self.items.work[item];
        self.load[candidates.outgoing(source)] += sign * self.to_send[item];
        self.load[candidates.outgoing(sender_of_followers)] += sign * self.followers[item];
    }
}
