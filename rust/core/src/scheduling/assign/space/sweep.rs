//! One attempt at an order that fits one job at a time.
//!
//! The jobs go in the wanted order. For one that does not fit, its target *makes room*: it takes
//! nothing else, and the next jobs that vacate it go early, for which their own targets may have to
//! make room. If that fails, the job waits until there is room by chance.

use std::collections::{BTreeSet, VecDeque};

use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::{Dependencies, Space};

/// How far making room goes, step by step: the jobs that a node looks at, and the depth.
const REACHES: [(usize, usize); 5] = [(4, 2), (16, 3), (64, 4), (256, 8), (usize::MAX, 32)];
pub const FULL_REACH: usize = REACHES.len();
/// Making room ends after so many looks at a job, for each job and in all. So a sweep is linear.
const LOOKS_PER_JOB: usize = 40;
const LOOKS: usize = 300_000;
const END: u32 = u32::MAX;
/// As a node's mark: it is making room.
const BUSY: u64 = u64::MAX;

/// The problem, with time running one way.
#[derive(Debug, Clone, Copy)]
pub struct Direction<'a> {
    pub space: &'a Space,
    pub waits: Option<&'a Dependencies>,
    /// Then a node may end below 0, as it began, once nothing more is given to it.
    pub is_backward: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Ahead,
    /// Its turn has come, and it waits for room or for another job.
    Behind,
    Placed,
}

pub struct Sweep<'a> {
    of: Direction<'a>,
    nodes: Vec<Node>,
    /// By job: the next one in the wanted order that vacates the same node.
    next: Vec<u32>,
    state: Vec<State>,
    /// By job: the predecessors that are not placed. Empty without dependencies.
    unmet: Vec<u32>,
    order: Vec<u32>,
    /// The nodes that have gained space while jobs wait for them.
    relieved: Vec<usize>,
    /// The jobs that were behind, and no longer wait for another.
    freed: VecDeque<u32>,
    attempt: u64,
    looks_left: usize,
}

#[derive(Default)]
struct Node {
    free: i64,
    /// The first job that vacates it and may not be placed yet, and how many are not.
    first: u32,
    givers: u32,
    /// The attempt in which it could not make room, or [`BUSY`].
    mark: u64,
    /// By size.
    waiting: BTreeSet<(i64, u32)>,
}

impl<'a> Sweep<'a> {
    /// Places what it can of all jobs, which `wanted` lists. `reach` goes up to [`FULL_REACH`].
    pub fn new(of: Direction<'a>, wanted: &[u32], reach: usize, control: &Control) -> Result<Self> {
        let mut sweep = Self::before_any(of, wanted);
        for batch in wanted.chunks(256) {
            control.checkpoint()?;
            for &job in batch {
                sweep.take_turn(job, reach);
            }
        }
        loop {
            let placed = sweep.order.len();
            for job in sweep.left_out(wanted) {
                sweep.take_turn(job, FULL_REACH);
            }
            control.checkpoint()?;
            if sweep.order.len() == placed || sweep.looks_left == 0 {
                return Ok(sweep);
            }
        }
    }

    fn before_any(of: Direction<'a>, wanted: &[u32]) -> Self {
        let node = |&free: &i64| Node { free, first: END, ..Node::default() };
        let mut nodes: Vec<_> = of.space.free.iter().map(node).collect();
        let mut next = vec![END; wanted.len()];
        for &job in wanted.iter().rev() {
            if let Some(node) = of.space.claims[job as usize].gives().map(|node| &mut nodes[node]) {
                next[job as usize] = std::mem::replace(&mut node.first, job);
                node.givers += 1;
            }
        }
        Self {
            of,
            nodes,
            next,
            state: vec![State::Ahead; wanted.len()],
            unmet: of.waits.map_or_else(Vec::new, Dependencies::in_degrees),
            order: Vec::with_capacity(wanted.len()),
            relieved: Vec::new(),
            freed: VecDeque::new(),
            attempt: 0,
            looks_left: LOOKS + LOOKS_PER_JOB * wanted.len(),
        }
    }

    /// The jobs that are placed.
    pub fn into_order(self) -> Vec<u32> {
        self.order
    }

    pub fn left_out(&self, wanted: &[u32]) -> Vec<u32> {
        if self.order.len() == wanted.len() {
            return Vec::new();
        }
        wanted.iter().copied().filter(|&job| self.state[job as usize] != State::Placed).collect()
    }

    /// Places all jobs by adding space, always the least that lets one go. Returns that, by node.
    pub fn force(mut self) -> Vec<i64> {
        let lack = |node: &Node| node.waiting.first().map(|&(size, _)| size - node.free);
        let mut added = vec![0; self.nodes.len()];
        let lacks = |(at, node)| Some((lack(node)?, at));
        let mut least: BTreeSet<_> = self.nodes.iter().enumerate().filter_map(lacks).collect();
        while let Some((amount, at)) = least.pop_first() {
            if lack(&self.nodes[at]) != Some(amount) {
                continue;
            }
            added[at] += amount;
            self.nodes[at].free += amount;
            self.relieved.push(at);
            let placed = self.order.len();
            self.catch_up(0);
            for &job in &self.order[placed..] {
                let successors = self.of.waits.map_or(&[][..], |it| &it.successors()[job as usize]);
                let claim = |&job: &u32| self.of.space.claims[job as usize];
                let near = successors.iter().chain([&job]).map(claim);
                let nodes = near.flat_map(|claim| [claim.takes(), claim.gives()]).flatten();
                least.extend(nodes.filter_map(|at| Some((lack(&self.nodes[at])?, at))));
            }
        }
        added
    }

    #[inline]
    fn take_turn(&mut self, job: u32, reach: usize) {
        self.place_or_wait(job, reach);
        self.catch_up(reach);
    }

    #[inline]
    fn place_or_wait(&mut self, job: u32, reach: usize) {
        if self.state[job as usize] == State::Placed || self.bring(job, (0, 0)) {
            return;
        }
        self.state[job as usize] = State::Behind;
        let is_brought = REACHES[..reach].iter().any(|&reach| {
            self.attempt += 1;
            self.bring(job, reach)
        });
        let claim = self.of.space.claims[job as usize];
        if let Some(node) = claim.takes().filter(|_| !is_brought && self.is_ready(job)) {
            self.nodes[node].waiting.insert((claim.size, job));
        }
    }

    /// Places the jobs that were behind and can now go. The largest are the hardest, and go first.
    #[inline]
    fn catch_up(&mut self, reach: usize) {
        loop {
            if let Some(&node) = self.relieved.last() {
                match self.nodes[node].waiting.range(..=(self.room(node), END)).next_back() {
                    Some(&(_, job)) => self.place(job),
                    None => _ = self.relieved.pop(),
                }
            } else if let Some(job) = self.freed.pop_front() {
                self.place_or_wait(job, reach);
            } else {
                return;
            }
        }
    }

    /// Places a job now, after others that it needs if `depth` allows.
    fn bring(&mut self, job: u32, (window, depth): (usize, usize)) -> bool {
        let claim = self.of.space.claims[job as usize];
        if claim.takes().is_some_and(|node| self.nodes[node].mark == BUSY) {
            return false;
        }
        let has_room = |sweep: &Self| claim.takes().is_none_or(|it| sweep.room(it) >= claim.size);
        if !(self.is_ready(job) && has_room(self)) {
            if depth == 0 {
                return false;
            }
            let before = self.of.waits.map_or(&[][..], |it| &it.predecessors()[job as usize]);
            let further = (window, depth - 1);
            let is_ready = before.iter().all(|&other| {
                self.look()
                    && (self.state[other as usize] == State::Placed || self.bring(other, further))
            });
            if !is_ready {
                return false;
            }
            if let Some(node) = claim.takes().filter(|_| !has_room(self)) {
                self.make_room(node, claim.size, further);
            }
        }
        // Making room may have placed the job itself, for another that waits for it.
        if self.state[job as usize] != State::Placed && has_room(self) {
            self.place(job);
        }
        self.state[job as usize] == State::Placed
    }

    fn make_room(&mut self, node: usize, size: i64, reach: (usize, usize)) {
        if self.nodes[node].mark == self.attempt {
            return;
        }
        self.nodes[node].mark = BUSY;
        let (mut before, mut job, mut seen) = (END, self.nodes[node].first, 0);
        while job != END && seen < reach.0 && self.room(node) < size && self.look() {
            let is_placed = self.state[job as usize] == State::Placed || {
                seen += 1;
                self.bring(job, reach)
            };
            let next = self.next[job as usize];
            match (is_placed, before) {
                (true, END) => self.nodes[node].first = next,
                (true, _) => self.next[before as usize] = next,
                (false, _) => before = job,
            }
            job = next;
        }
        self.nodes[node].mark = if self.room(node) < size { self.attempt } else { 0 };
    }

    #[inline]
    fn look(&mut self) -> bool {
        self.looks_left = self.looks_left.saturating_sub(1);
        self.looks_left > 0
    }

    #[inline]
    fn is_ready(&self, job: u32) -> bool {
        self.unmet.get(job as usize).is_none_or(|&count| count == 0)
    }

    #[inline]
    fn room(&self, node: usize) -> i64 {
        let Node { free, givers, .. } = self.nodes[node];
        if self.of.is_backward && givers == 0 { i64::MAX } else { free }
    }

    #[inline]
    fn place(&mut self, job: u32) {
        let claim = self.of.space.claims[job as usize];
        let was = std::mem::replace(&mut self.state[job as usize], State::Placed);
        self.order.push(job);
        if let Some(node) = claim.takes().map(|node| &mut self.nodes[node]) {
            node.free -= claim.size;
            if was == State::Behind {
                node.waiting.remove(&(claim.size, job));
            }
        }
        if let Some(at) = claim.gives() {
            let node = &mut self.nodes[at];
            (node.free, node.givers) = (node.free + claim.size, node.givers - 1);
            self.relieved.extend((!node.waiting.is_empty()).then_some(at));
        }
        for &next in self.of.waits.map_or(&[][..], |it| &it.successors()[job as usize]) {
            self.unmet[next as usize] -= 1;
            if self.unmet[next as usize] == 0 && self.state[next as usize] == State::Behind {
                self.freed.push_back(next);
            }
        }
    }
}
