//! A bound on the cost of one side on its own, if all jobs weigh the same.
//!
//! A job that is the k-th last on a machine adds k times its length to the cost. So for each length,
//! the jobs that are longer should be spread as evenly as their sets allow. They are added from the
//! longest down. Each takes the cheapest last place that it can reach by moving others aside, which
//! keeps the spread the best there is (Harvey, Ladner, Lovász and Tamir, *Semi-matchings for
//! bipartite graphs and load balancing*, 2003).

use super::{Machines, Side, Uses};
use crate::control::Control;
use crate::sorting::sorted_by_key;

/// It gives up once it has looked at so many links.
const WORK: usize = 8_000_000;

/// The cost from the first release on, unless the weights differ or the work is too much.
pub fn bound(
    machines: &Machines<'_>,
    uses: &Uses<'_>,
    side: Side,
    control: &Control,
) -> Option<f64> {
    let (&weight, others) = machines.pooled.weight().split_first()?;
    if others.iter().any(|&other| other != weight) {
        return None;
    }
    let links = machines.speed.len();
    let mut spread = Spread {
        machines,
        uses,
        on_link: vec![Vec::new(); links],
        floor: vec![0.0; links],
        reached: vec![Reach::default(); links],
        queue: Vec::new(),
        searches: 0,
        steps: 0,
    };
    let keys: Vec<u64> = machines.work.iter().map(|work| !work.abs().to_bits()).collect();
    let mut cost = 0.0;
    for job in sorted_by_key(0..keys.len() as u32, &keys).into_iter().map(|job| job as usize) {
        if spread.steps > WORK || control.should_stop() {
            return None;
        }
        for set in uses.of(job, side) {
            cost += machines.delay + machines.work[job] * spread.add(set);
        }
    }
    Some(cost * side.share() * weight as f64)
}

/// How a search came to a link: by moving the use at a `place` on the link `from`.
#[derive(Clone, Copy, Default)]
struct Reach {
    search: usize,
    from: Option<(usize, usize)>,
}

struct Spread<'a> {
    machines: &'a Machines<'a>,
    uses: &'a Uses<'a>,
    /// The sets of the uses that each link has.
    on_link: Vec<Vec<usize>>,
    /// No cheaper place can be reached from a link. More uses never make one cheaper.
    floor: Vec<f64>,
    reached: Vec<Reach>,
    queue: Vec<usize>,
    searches: usize,
    steps: usize,
}

impl Spread<'_> {
    /// What a unit of work costs in the next place on a link.
    fn price(&self, link: usize) -> f64 {
        let price = (self.on_link[link].len() + 1) as f64 / self.machines.speed[link];
        if self.machines.are_slots { price.ceil() } else { price }
    }

    /// Adds a use, and returns the price of its place.
    fn add(&mut self, set: usize) -> f64 {
        let (mut link, price) = self.cheapest_from(set);
        for &seen in &self.queue {
            self.floor[seen] = self.floor[seen].max(price);
        }
        while let Some((from, place)) = self.reached[link].from {
            let moved = self.on_link[from].swap_remove(place);
            self.on_link[link].push(moved);
            link = from;
        }
        self.on_link[link].push(set);
        price
    }

    fn cheapest_from(&mut self, set: usize) -> (usize, f64) {
        let floors = self.uses.sets[set].iter().map(|&link| self.floor[link as usize]);
        let (least, mut best) = (floors.fold(f64::INFINITY, f64::min), (0, f64::INFINITY));
        self.searches += 1;
        self.queue.clear();
        self.reach(set, None, &mut best);
        let (mut next, mut last_set) = (0, set);
        while let Some(&link) = self.queue.get(next) {
            next += 1;
            for place in 0..self.on_link[link].len() {
                if best.1 <= least.max(self.floor[link]) {
                    break;
                }
                let set = self.on_link[link][place];
                self.steps += 1;
                if std::mem::replace(&mut last_set, set) != set {
                    self.reach(set, Some((link, place)), &mut best);
                }
            }
        }
        best
    }

    fn reach(&mut self, set: usize, from: Option<(usize, usize)>, best: &mut (usize, f64)) {
        self.steps += self.uses.sets[set].len();
        for link in self.uses.sets[set].iter().map(|&link| link as usize) {
            if self.reached[link].search != self.searches {
                self.reached[link] = Reach { search: self.searches, from };
                self.queue.push(link);
                if self.price(link) < best.1 {
                    *best = (link, self.price(link));
                }
            }
        }
    }
}
