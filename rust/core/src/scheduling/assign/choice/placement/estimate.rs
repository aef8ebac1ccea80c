//! A quick estimate of when the items arrive.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Items;
use super::layout::Layout;

/// Time is counted in work.
#[derive(Debug, Clone, Copy)]
pub struct Arrivals {
    pub sum: f64,
    pub last: f64,
}

/// Sends the items in a given order, one at a time on each link, after the load that it has anyway.
/// Where copies are made from leaders, those of a shard form a *convoy*, and go one by one.
/// Elsewhere each item is a convoy alone.
pub struct Estimate<'a> {
    items: &'a Items<'a>,
    /// The items that have a place, by the size of their convoy, and with its leader last.
    pub by_size: Vec<u32>,
    /// The parts of `by_size` that form one convoy.
    convoys: Vec<Range<usize>>,
    /// Each convoy is named once for each of its items, so every order keeps their turns.
    pub order: Vec<u32>,
    /// When each link is free.
    free: Vec<f64>,
    /// For each convoy, how many items are sent, and when the last of them arrived.
    progress: Vec<(usize, f64)>,
}

impl<'a> Estimate<'a> {
    /// The first order is from the smallest item to the largest.
    pub fn new(layout: &Layout<'a>) -> Self {
        let items = layout.items;
        let all = 0..items.work.len() as u32;
        let copies = items.copies.as_ref().filter(|copies| copies.leads.contains(&true));
        let leads = |item: u32| copies.is_some_and(|copies| copies.leads[item as usize]);
        let shard = |item: u32| copies.map_or(item, |copies| copies.shard[item as usize]);
        let last: FxHashMap<_, _> = all.clone().map(|item| (shard(item), item)).collect();
        let key = |item: u32| (items.work[last[&shard(item)] as usize].to_bits(), shard(item));
        let mut by_size: Vec<_> = all.filter(|&it| layout.place(it as usize).is_some()).collect();
        by_size.sort_by_cached_key(|&item| (key(item), leads(item)));
        let (mut convoys, mut order) = (Vec::new(), Vec::new());
        for convoy in by_size.chunk_by(|&a, &b| shard(a) == shard(b)) {
            let part = order.len()..order.len() + convoy.len();
            order.resize(part.end, convoys.len() as u32);
            convoys.push(part);
        }
        let (free, progress) = (vec![0.0; items.links.len()], vec![(0, 0.0); convoys.len()]);
        Self { items, by_size, convoys, order, free, progress }
    }

    pub fn arrivals(&mut self, layout: &Layout<'_>) -> Arrivals {
        let Items { candidates, links, work, .. } = self.items;
        self.free.iter_mut().zip(links).for_each(|(free, link)| *free = link.load);
        self.progress.fill((0, 0.0));
        let place = |item: u32| layout.place_of_placed(item as usize);
        let mut arrivals = Arrivals { sum: 0.0, last: 0.0 };
        for convoy in self.order.iter().map(|&convoy| convoy as usize) {
            let (members, (sent, ready)) =
                (&self.by_size[self.convoys[convoy].clone()], self.progress[convoy]);
            let leader = members[members.len() - 1];
            let (item, sender) = match place(leader) {
                first if !first.goes_first => (members[sent], place(members[sent]).ends.source),
                first if sent == 0 => (leader, first.ends.source),
                first => (members[sent - 1], first.ends.target),
            };
            let from = candidates.outgoing(sender);
            let to = candidates.incoming(place(item).ends.target);
            let arrival = self.free[from].max(self.free[to]).max(ready) + work[item as usize];
            (self.free[from], self.free[to]) = (arrival, arrival);
            self.progress[convoy] = (sent + 1, arrival);
            arrivals = Arrivals { sum: arrivals.sum + arrival, last: arrivals.last.max(arrival) };
        }
        arrivals
    }
}
