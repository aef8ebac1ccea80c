//! Max-min fair speeds, kept up to date as flows come and go.
//!
//! Flows with the same links and top speed are on one *route*, and run at one speed. So an event costs
//! time for the routes that it touches, however many flows they have.
//!
//! Each link has a *level*: the speed that it can give each flow, once those that are slower for other
//! reasons have theirs. A flow goes at the least of its top speed and its links' levels. If every level
//! is right given the others, each flow is at its top speed or is among the fastest on a full link,
//! which is max-min fairness. So an event corrects the levels of the links that it touches, then those
//! of their neighbors, and so on until none changes.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Flows;

/// A level stays as it is if it is off by less than this share of the bandwidth, which is rounding.
const CLOSE: f64 = 1e-14;
/// A link's bandwidth, in the units of its demand. Integers add up without rounding.
const FULL: f64 = (1_u64 << 60) as f64;

type Path = SmallVec<[u32; 4]>;

struct Link {
    bandwidth: f64,
    level: f64,
    flows: usize,
    /// The sum of its flows' top speeds.
    demand: u128,
    /// Those that have flows now.
    routes: BTreeSet<usize>,
    is_doubtful: bool,
}

/// Since it was last empty, a flow on it could move `moved + moved_rest` by the time `since`.
#[derive(Default)]
pub struct Route {
    links: Path,
    top_speed: f64,
    pub flows: usize,
    pub speed: f64,
    pub since: f64,
    pub moved: f64,
    pub moved_rest: f64,
    /// The sum of each change of speed times its moment, by which rounded moments can be told.
    pub leeway: f64,
}

impl Route {
    /// What a flow has moved by `now`, beyond `moved`.
    pub fn rest_at(&self, now: f64) -> f64 {
        self.moved_rest + self.speed * (now - self.since)
    }

    fn set_speed(&mut self, speed: f64, now: f64) {
        let step = self.speed * (now - self.since);
        let moved = self.moved + step;
        self.moved_rest += (self.moved - moved) + step;
        self.leeway += (speed - self.speed).abs() * now.abs();
        (self.moved, self.speed, self.since) = (moved, speed, now);
    }

    /// The speed that all its links but one allow.
    fn speed_without(&self, ignored: Option<u32>, links: &[Link]) -> f64 {
        let others = self.links.iter().filter(|&&link| Some(link) != ignored);
        others.map(|&link| links[link as usize].level).fold(self.top_speed, f64::min)
    }
}

pub struct Routes {
    pub all: Vec<Route>,
    pub of_flow: Vec<usize>,
    links: Vec<Link>,
    /// The links whose levels may be wrong, and the routes whose speeds may be.
    doubtful: VecDeque<u32>,
    affected: Vec<usize>,
}

impl Routes {
    pub fn new(flows: &Flows) -> Self {
        let (is_limiting, mut routes) = (limiting(flows), Vec::new());
        let mut known = FxHashMap::default();
        let route = |(path, &top_speed): (&[u32], &f64)| {
            let links: Path = path.iter().copied().filter(|&it| is_limiting[it as usize]).collect();
            *known.entry((links.clone(), top_speed.to_bits())).or_insert_with(|| {
                routes.push(Route { links, top_speed, ..Route::default() });
                routes.len() - 1
            })
        };
        let of_flow = flows.links.iter().zip(&flows.top_speed).map(route).collect();
        let link = |&bandwidth: &f64| Link {
            bandwidth,
            level: bandwidth,
            flows: 0,
            demand: 0,
            routes: BTreeSet::new(),
            is_doubtful: false,
        };
        let links = flows.bandwidth.iter().map(link).collect();
        Self { all: routes, of_flow, links, doubtful: VecDeque::new(), affected: Vec::new() }
    }

    pub fn of(&self, flow: usize) -> &Route {
        &self.all[self.of_flow[flow]]
    }

    /// The speeds stay as they are until [`Self::settle`].
    pub fn begin(&mut self, flow: usize) {
        let number = self.of_flow[flow];
        let route = &mut self.all[number];
        route.flows += 1;
        for &at in &route.links {
            let link = &mut self.links[at as usize];
            link.flows += 1;
            link.demand += link.share_of(route);
            link.routes.insert(number);
            link.doubt(at, &mut self.doubtful);
        }
        self.affected.push(number);
    }

    pub fn end(&mut self, flow: usize) {
        let number = self.of_flow[flow];
        let route = &mut self.all[number];
        route.flows -= 1;
        for &at in &route.links {
            let link = &mut self.links[at as usize];
            link.flows -= 1;
            link.demand -= link.share_of(route);
            if route.flows == 0 {
                link.routes.remove(&number);
            }
            link.doubt(at, &mut self.doubtful);
        }
        if route.flows == 0 {
            (route.speed, route.moved, route.moved_rest, route.leeway) = (0.0, 0.0, 0.0, 0.0);
        }
    }

    /// Makes the speeds fair from `now` on. `changed` is told each such route, and its former speed.
    pub fn settle(&mut self, now: f64, mut changed: impl FnMut(usize, f64)) {
        while let Some(at) = self.doubtful.pop_front() {
            self.correct(at);
        }
        for number in self.affected.drain(..) {
            let route = &mut self.all[number];
            let fair = route.speed_without(None, &self.links);
            if route.flows > 0 && fair.to_bits() != route.speed.to_bits() {
                changed(number, route.speed);
                route.set_speed(fair, now);
            }
        }
    }

    fn correct(&mut self, at: u32) {
        let (new, link) = (self.fair_level(at), &mut self.links[at as usize]);
        link.is_doubtful = false;
        if (new - link.level).abs() <= CLOSE * link.bandwidth {
            return;
        }
        let (lower, first) = (new.min(link.level), self.affected.len());
        link.level = new;
        self.affected.extend(&link.routes);
        for &number in &self.affected[first..] {
            for &other in self.all[number].links.iter().filter(|&&other| other != at) {
                let link = &mut self.links[other as usize];
                if link.level > lower {
                    link.doubt(other, &mut self.doubtful);
                }
            }
        }
    }

    fn fair_level(&self, at: u32) -> f64 {
        let link = &self.links[at as usize];
        if link.demand as f64 <= FULL * (1.0 + CLOSE) {
            return link.bandwidth;
        }
        let routes = link.routes.iter().map(|&number| &self.all[number]);
        let mut demands: SmallVec<[_; 16]> =
            routes.map(|route| (route.speed_without(Some(at), &self.links), route.flows)).collect();
        demands.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        let (mut spare, mut sharers) = (link.bandwidth, link.flows);
        for (demand, flows) in demands {
            if sharers == flows || demand * sharers as f64 >= spare {
                break;
            }
            spare -= demand * flows as f64;
            sharers -= flows;
        }
        spare / sharers as f64
    }
}

impl Link {
    fn share_of(&self, route: &Route) -> u128 {
        u128::from((route.top_speed / self.bandwidth * FULL) as u64)
    }

    fn doubt(&mut self, number: u32, doubtful: &mut VecDeque<u32>) {
        if !std::mem::replace(&mut self.is_doubtful, true) {
            doubtful.push_back(number);
        }
    }
}

/// Leaves out each link whose flows all pass through a narrower one, as a star's leaves do.
fn limiting(flows: &Flows) -> Vec<bool> {
    let count = flows.bandwidth.len();
    let (mut common, mut uses) = (vec![None::<Path>; count], vec![0; count]);
    for path in flows.links.iter().collect::<FxHashSet<_>>() {
        for link in path.iter().map(|&link| link as usize) {
            uses[link] += 1;
            let common = common[link].get_or_insert_with(|| path.into());
            common.retain(|other| path.binary_search(other).is_ok());
        }
    }
    // Positive floats are ordered as their bits are.
    let rank = |&at: &u32| (flows.bandwidth[at as usize].to_bits(), Reverse(uses[at as usize]), at);
    let narrowest = |common: Option<Path>| common?.into_iter().min_by_key(rank);
    common.into_iter().zip(0..).map(|(common, link)| narrowest(common) == Some(link)).collect()
}
