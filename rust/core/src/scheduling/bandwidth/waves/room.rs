//! The space that bundles take on the nodes when they start, and give back when they end.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;

/// Up to so many bundles, all that fit compete for freed space. Beyond, only the largest does.
const FEW_BUNDLES: usize = 300;

/// The space that a bundle takes on a node or, if it is negative, gives back there.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub bundle: u32,
    pub node: u32,
    pub size: i64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Amount {
    node: usize,
    size: i64,
}

/// What some bundles take and give back in all, by node.
#[derive(Debug, Clone, Default)]
pub struct Use {
    pub taken: Vec<i64>,
    freed: Vec<i64>,
}

impl Use {
    /// Whether the bundles can start together. If so, `free` becomes what is left after them.
    pub fn fits(&self, free: &mut [i64]) -> bool {
        let fits = self.taken.iter().zip(&*free).all(|(&taken, &free)| taken == 0 || taken <= free);
        if fits {
            for ((free, taken), freed) in free.iter_mut().zip(&self.taken).zip(&self.freed) {
                *free += freed - taken;
            }
        }
        fits
    }
}

/// A node's space before any bundle starts.
#[derive(Debug, Clone, Copy)]
pub enum Free {
    Hard(i64),
    /// It gives way to the stages and to the number of waves. The `margin` is added if the waves
    /// are otherwise worse than a single one, and gain by it.
    Wish {
        free: i64,
        margin: i64,
    },
}

impl Free {
    fn amount(self) -> i64 {
        let (Self::Hard(free) | Self::Wish { free, .. }) = self;
        free
    }
}

/// It keeps only the nodes that could not take all their bundles at once.
pub struct Room {
    /// By node, before any bundle starts.
    pub free: Vec<i64>,
    given: Vec<Free>,
    takes: Lists<Amount>,
    frees: Lists<Amount>,
}

impl Room {
    /// A bundle takes space on a node at most once, and the sizes add up to less than 2^62.
    pub fn new(bundles: usize, changes: &[Change], given: &[Free]) -> Self {
        let free: Vec<i64> = given.iter().map(|it| it.amount()).collect();
        let mut taken = vec![0; free.len()];
        for change in changes {
            taken[change.node as usize] += change.size.max(0);
        }
        let tight: Vec<usize> = (0..free.len()).filter(|&at| taken[at] > free[at].max(0)).collect();
        let amounts = |sign: i64| {
            let signed = changes.iter().filter(move |change| change.size.signum() == sign);
            let pairs = signed.filter_map(|change| {
                let node = tight.binary_search(&(change.node as usize)).ok()?;
                Some((change.bundle, Amount { node, size: change.size.abs() }))
            });
            Lists::group(bundles, pairs)
        };
        Self {
            free: tight.iter().map(|&node| free[node]).collect(),
            given: tight.iter().map(|&node| given[node]).collect(),
            takes: amounts(1),
            frees: amounts(-1),
        }
    }

    pub fn is_hard(&self, node: usize) -> bool {
        matches!(self.given[node], Free::Hard(_))
    }

    pub fn margins(&self) -> impl Iterator<Item = i64> {
        self.given.iter().map(|&it| if let Free::Wish { margin, .. } = it { margin } else { 0 })
    }

    pub fn is_ample(&self) -> bool {
        self.free.is_empty()
    }

    /// Whether the bundle gives back space that another may need.
    pub fn relieves(&self, bundle: u32) -> bool {
        !self.frees[bundle as usize].is_empty()
    }

    pub fn taken_by(&self, bundle: u32) -> i64 {
        self.takes[bundle as usize].iter().map(|amount| amount.size).sum()
    }

    /// Takes the bundle's space from `free`, if it is there.
    pub fn take(&self, bundle: u32, free: &mut [i64]) -> bool {
        let takes = &self.takes[bundle as usize];
        let fits = takes.iter().all(|amount| amount.size <= free[amount.node]);
        if fits {
            for amount in takes {
                free[amount.node] -= amount.size;
            }
        }
        fits
    }

    pub fn use_of(&self, bundles: &[u32]) -> Use {
        let total = |amounts: &Lists<Amount>| {
            let mut by_node = vec![0; self.free.len()];
            for amount in bundles.iter().flat_map(|&bundle| &amounts[bundle as usize]) {
                by_node[amount.node] += amount.size;
            }
            by_node
        };
        Use { taken: total(&self.takes), freed: total(&self.frees) }
    }

    /// What each node lacks of `free` if the bundles go one at a time.
    pub fn shortfall(&self, order: &[u32], free: &[i64]) -> Vec<i64> {
        let (mut free, mut lacking) = (free.to_vec(), vec![0; free.len()]);
        for &bundle in order {
            for &Amount { node, size } in &self.takes[bundle as usize] {
                free[node] -= size;
                lacking[node] = lacking[node].max(-free[node]);
            }
            for &Amount { node, size } in &self.frees[bundle as usize] {
                free[node] += size;
            }
        }
        lacking
    }

    /// An order for one bundle at a time, in which the first of `wanted` that fits goes next.
    ///
    /// `wanted` is in *levels*. If nothing fits, a node gets more than its wish; failing that the
    /// next level may go, and failing that a node gets more than it has. [`Self::shortfall`] tells.
    pub fn order(
        &self,
        wanted: &[u32],
        level: impl Fn(u32) -> u8,
        free: &[i64],
        control: &Control,
    ) -> Result<Vec<u32>> {
        let mut queue = Queue {
            free: free.to_vec(),
            ready: BinaryHeap::new(),
            waiting: vec![BTreeSet::new(); free.len()],
            wakes_all: wanted.len() <= FEW_BUNDLES,
        };
        let (mut order, mut admitted) = (Vec::with_capacity(wanted.len()), 0);
        while order.len() < wanted.len() {
            control.checkpoint()?;
            if let Some(Reverse((rank, woken_at))) = queue.ready.pop() {
                if self.go_or_wait(wanted[rank], rank, &mut queue) {
                    order.push(wanted[rank]);
                }
                if let Some(node) = woken_at {
                    queue.wake(node);
                }
            } else if !queue.raise(|node| !self.is_hard(node)) {
                let next = wanted[admitted..].chunk_by(|&a, &b| level(a) == level(b)).next();
                if let Some(next) = next {
                    let ranks = admitted..admitted + next.len();
                    admitted = ranks.end;
                    queue.ready.extend(ranks.map(|rank| Reverse((rank, None))));
                } else {
                    queue.raise(|_| true);
                }
            }
        }
        Ok(order)
    }

    fn go_or_wait(&self, bundle: u32, rank: usize, queue: &mut Queue) -> bool {
        let takes = self.takes[bundle as usize].iter();
        let lacking = takes.filter(|amount| amount.size > queue.free[amount.node]);
        if let Some(amount) = lacking.max_by_key(|amount| self.is_hard(amount.node)) {
            queue.waiting[amount.node].insert((amount.size, rank));
            return false;
        }
        self.take(bundle, &mut queue.free);
        for amount in &self.frees[bundle as usize] {
            queue.free[amount.node] += amount.size;
            queue.wake(amount.node);
        }
        true
    }
}

/// The bundles that have yet to go, by their rank in the wanted order.
struct Queue {
    free: Vec<i64>,
    /// Those that may fit, each with the node at which it last waited.
    ready: BinaryHeap<Reverse<(usize, Option<usize>)>>,
    /// At each node, those that it has no space for, by their size there.
    waiting: Vec<BTreeSet<(i64, usize)>>,
    wakes_all: bool,
}

impl Queue {
    fn wake(&mut self, node: usize) {
        let fitting = ..=(self.free[node], usize::MAX);
        while let Some(&(size, rank)) = self.waiting[node].range(fitting).next_back() {
            self.waiting[node].remove(&(size, rank));
            self.ready.push(Reverse((rank, Some(node))));
            if !self.wakes_all {
                break;
            }
        }
    }

    /// Adds the least space, on one of the eligible nodes, that lets a bundle stop waiting there.
    fn raise(&mut self, is_eligible: impl Fn(usize) -> bool) -> bool {
        let nodes = (0..self.free.len()).filter(|&node| is_eligible(node));
        let needs = nodes.filter_map(|at| Some((self.waiting[at].first()?.0 - self.free[at], at)));
        let Some((need, node)) = needs.min() else { return false };
        self.free[node] += need;
        self.wake(node);
        true
    }
}
