//! A *pass*: one walk down the tree, breadth first.
//!
//! All states of a *layer* have started as many jobs, so any that could dominate another are there
//! to compare. If more are left than the pass is wide, those with the highest bounds are dropped.
//! No schedule then costs less than both the best that is found and the least bound that was dropped.

use rayon::prelude::*;

use super::problem::Problem;
use super::sets::{Set, members, only};
use super::split::{Split, Splitter};
use super::state::State;
use crate::control::{Allowance, Control};

/// A state is compared with so many of its peers at most, the cheapest first.
const MOST_COMPARED: usize = 100;
/// So many children are made between two looks at the allowance, and at least so many by a thread.
const CHILDREN_PER_BATCH: usize = 4096;
const CHILDREN_PER_TASK: usize = 128;
/// So many times of a state are read in a step. A piece of the bound takes a whole one.
const TIMES_PER_STEP: usize = 24;
/// How often a child's times are read to make it: as a rule, and if the ends of machines count.
const READS_PER_CHILD: usize = 12;
const READS_WITH_ENDS: usize = 40;
/// What even the smallest tree takes.
const STEPS_TO_BEGIN: u64 = 50;

/// The work that is allowed, and what is done of it.
pub struct Meter<'a> {
    pub allowance: Allowance,
    pub control: &'a Control,
    pub steps: u64,
}

impl Meter<'_> {
    pub fn spent(&self) -> f64 {
        if self.control.should_stop() {
            1.0
        } else {
            self.allowance.spent(self.steps, self.control)
        }
    }
}

#[derive(Clone)]
struct Node {
    state: State,
    bound: u128,
    /// Among equal bounds, less is more promising.
    tie: u64,
}

/// A child yet to be made. Those that leave the same jobs are *peers*.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    left: Set,
    parent: u32,
    job: u32,
}

pub struct Tree {
    pub problem: Problem,
    /// `None` unless several jobs have a weight. The head of one says all that the machines know.
    split: Option<Split>,
    root: Node,
}

impl Tree {
    /// `None` if the deadline is seen to be out of reach.
    pub fn new(problem: Problem, meter: &mut Meter<'_>) -> Option<Self> {
        let state = problem.root()?;
        let mut root = Node { bound: problem.cost_at_heads(&state), state, tie: 0 };
        let is_sum = problem.weight.iter().filter(|&&weight| weight > 0).count() > 1;
        let split = is_sum.then(|| {
            let (split, steps) = Split::tuned(&problem, &root.state);
            meter.steps += steps as u64;
            root.bound = root.bound.max(Splitter::new(&problem).bound(&split, &root.state));
            split
        });
        meter.steps += STEPS_TO_BEGIN + problem.len().pow(2) as u64;
        Some(Self { problem, split, root })
    }

    pub fn bound(&self) -> u128 {
        self.root.bound
    }

    /// Roughly the memory of a state, in bytes.
    pub fn size_of_state(&self) -> usize {
        size_of::<Node>() + size_of_val(&*self.root.state.time)
    }

    /// Looks for a schedule that costs less than `cutoff`. Returns the best that it finds, and a
    /// bound on the optimum, which holds even if the allowance ends the pass.
    pub fn pass(&self, cutoff: u128, width: usize, meter: &mut Meter<'_>) -> (Option<State>, u128) {
        let (mut layer, mut dropped) = (vec![self.root.clone()], cutoff);
        let least = |nodes: &[Node], or: u128| nodes.iter().map(|it| it.bound).fold(or, u128::min);
        let narrow = |nodes: &mut Vec<Node>, dropped: &mut u128| {
            if nodes.len() > width {
                nodes.select_nth_unstable_by_key(width, |node| (node.bound, node.tie));
                *dropped = nodes[width].bound.min(*dropped);
                nodes.truncate(width);
            }
        };
        for _ in 0..self.problem.len() {
            let (branches, mut next) = (self.branches(&layer), Vec::new());
            for batch in runs(&branches, CHILDREN_PER_BATCH) {
                if meter.spent() >= 1.0 {
                    return (None, least(&layer, dropped));
                }
                let tasks: Vec<_> = runs(batch, CHILDREN_PER_TASK).collect();
                let children = |task: &[Branch]| self.children(&layer, task, cutoff);
                for (nodes, steps) in tasks.into_par_iter().map(children).collect::<Vec<_>>() {
                    next.extend(nodes);
                    meter.steps += steps;
                }
                if next.len() > 2 * width {
                    narrow(&mut next, &mut dropped);
                }
            }
            narrow(&mut next, &mut dropped);
            layer = next;
        }
        let bound = least(&layer, dropped);
        (layer.into_iter().map(|node| node.state).min_by_key(|state| state.cost), bound)
    }

    fn branches(&self, layer: &[Node]) -> Vec<Branch> {
        let mut branches = Vec::new();
        for (Node { state, .. }, parent) in layer.iter().zip(0..) {
            let branch = |job| Branch { left: state.left & !only(job), parent, job: job as u32 };
            branches.extend(members(self.problem.choices(state)).map(branch));
        }
        branches.par_sort_unstable();
        branches
    }

    /// The children that no peer dominates and that may beat the `cutoff`, and the steps they took.
    fn children(&self, layer: &[Node], branches: &[Branch], cutoff: u128) -> (Vec<Node>, u64) {
        let problem = &self.problem;
        let mut splitter = Splitter::new(problem);
        let (mut nodes, mut peers, mut kept, mut reads) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for branches in branches.chunk_by(|a, b| a.left == b.left) {
            let left = branches[0].left;
            peers.clear();
            peers.extend(branches.iter().filter_map(|&Branch { parent, job, .. }| {
                let state = problem.child(&layer[parent as usize].state, job as usize)?;
                let heads: u128 = members(left).map(|job| u128::from(state.time[job])).sum();
                Some(((problem.cost_at_heads(&state), heads), parent, state))
            }));
            // A state comes after those that dominate it.
            peers.sort_unstable_by_key(|&(order, ..)| order);
            let (weight, mut compared) = (members(left).map(|job| problem.weight[job]).sum(), 0);
            kept.clear();
            for (at, ((at_heads, _), parent, state)) in peers.iter().enumerate() {
                let mut others = kept.iter().take(MOST_COMPARED).inspect(|_| compared += 1);
                if *at_heads >= cutoff
                    || others.any(|&it: &usize| problem.dominates(&peers[it].2, state, weight))
                {
                    continue;
                }
                kept.push(at);
                let split = self.split.as_ref().map_or(0, |split| splitter.bound(split, state));
                let bound = layer[*parent as usize].bound.max(*at_heads).max(split);
                if bound < cutoff {
                    nodes.push(Node { tie: self.tie(state), state: state.clone(), bound });
                }
            }
            let has_ends = problem.len() > problem.jobs.len() || problem.deadline.is_some();
            let per_child = if has_ends { READS_WITH_ENDS } else { READS_PER_CHILD };
            reads += (per_child * branches.len() + compared) * (4 + left.count_ones() as usize);
        }
        (nodes, (reads / TIMES_PER_STEP + splitter.pieces_run) as u64)
    }

    /// Many states have the same bound on the makespan. The best have left their machines least idle.
    fn tie(&self, State { left, time, .. }: &State) -> u64 {
        if self.split.is_some() {
            return 0;
        }
        let problem = &self.problem;
        let ends = problem.machines().map(|machine| match machine.users & left {
            0 => members(machine.users).map(|it| time[it] + problem.length[it]).max().unwrap_or(0),
            jobs => problem.end_of(machine, jobs, time),
        });
        ends.fold(0, u64::saturating_add)
    }
}

/// Cuts sorted branches into runs of at least so many, and keeps peers together. Of very many
/// peers, each run takes a part, so that no run is long.
fn runs(mut branches: &[Branch], count: usize) -> impl Iterator<Item = &[Branch]> {
    std::iter::from_fn(move || {
        let last = branches[..count.min(branches.len())].last()?;
        let end = branches.partition_point(|branch| branch.left <= last.left);
        branches.split_off(..end.min(2 * CHILDREN_PER_BATCH))
    })
}
