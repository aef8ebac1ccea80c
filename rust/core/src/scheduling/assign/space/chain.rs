//! An order that fits, as dependencies: each job waits for those whose space it takes.
//!
//! Every byte then has one owner at a time, so any plan that keeps the dependencies fits. A job takes
//! the space that is given back soonest, which leaves it the most freedom. The edges are about as many
//! as the jobs that take and give.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::timing::Timing;
use crate::lists::Lists;
use crate::scheduling::model::{Dependencies, Jobs, Time};

/// Each job on a node that was overfull waits for those that relieve it. If they are more than this,
/// it waits for the node's first job instead.
const MOST_RELIEVERS: usize = 16;

#[derive(Default)]
struct Node {
    /// What is left of its first free space, or else what it must get back before it takes a job.
    own: i64,
    /// The finish of a job that vacates it, that job, and how much of its size is not yet taken.
    given: BinaryHeap<(Reverse<(Time, u32)>, i64)>,
    relievers: Vec<u32>,
}

impl Node {
    fn take(&mut self, mut size: i64, givers: &mut Vec<u32>) {
        while size > 0 {
            let mut first = self.given.peek_mut().expect("the order fits");
            givers.push(first.0.0.1);
            let taken = size.min(first.1);
            (size, first.1) = (size - taken, first.1 - taken);
            if first.1 == 0 {
                std::collections::binary_heap::PeekMut::pop(first);
            }
        }
    }
}

/// With the jobs' own dependencies. `order` fits, and `guide` says about when each job would run.
pub fn dependencies(jobs: &Jobs, order: &[u32], guide: &Timing) -> Dependencies {
    let space = jobs.space().expect("the jobs take space");
    let mut nodes: Vec<_> = space.free.iter().map(|&own| Node { own, ..Node::default() }).collect();
    let (mut finish, mut edges, mut before) = (guide.finish.clone(), Vec::new(), Vec::new());
    for &job in order {
        let (at, claim) = (job as usize, space.claims[job as usize]);
        before.extend(jobs.predecessors(job));
        if let Some(node) = claim.takes().map(|node| &mut nodes[node]) {
            if node.own < 0 {
                let (debt, mut relievers) = (-std::mem::take(&mut node.own), Vec::new());
                node.take(debt, &mut relievers);
                before.extend(&relievers);
                node.relievers =
                    if relievers.len() > MOST_RELIEVERS { vec![job] } else { relievers };
            } else {
                before.extend(&node.relievers);
            }
            let own = claim.size.min(node.own);
            node.own -= own;
            node.take(claim.size - own, &mut before);
        }
        let ready = before.iter().map(|&other: &u32| finish[other as usize]).max().unwrap_or(0);
        finish[at] = finish[at].saturating_add(ready.saturating_sub(guide.start[at]));
        edges.extend(before.drain(..).map(|other| (job, other)));
        if let Some(node) = claim.gives() {
            nodes[node].given.push((Reverse((finish[at], job)), claim.size));
        }
    }
    let predecessors = Lists::group(jobs.len(), edges.iter().copied());
    Dependencies::new(predecessors).expect("each edge goes back in the order")
}
