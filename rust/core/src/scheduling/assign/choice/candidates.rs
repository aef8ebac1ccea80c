//! The nodes that each job may use.

use rustc_hash::FxHashMap;

use crate::lists::Lists;

/// A search looks at no fewer nodes of a set. Larger sets are stored once if they are equal.
const NARROW: usize = 6;
/// So many of the nodes that were last chosen from a wide set stay on its shortlist.
const REMEMBERED: usize = 2;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Ends {
    pub source: u32,
    pub target: u32,
}

/// A set of nodes for each job. Many jobs may share one.
#[derive(Debug, Clone)]
pub struct NodeSets {
    pub of_job: Vec<u32>,
    /// Each is rising and distinct.
    pub sets: Lists,
}

impl NodeSets {
    /// The `given` sets may be in any order, and may name a node twice.
    pub fn new(mut of_job: Vec<u32>, given: &Lists) -> Self {
        let (mut sets, mut wide, mut members) = (Lists::default(), FxHashMap::default(), vec![]);
        let renumber = |set: &[u32]| {
            set.clone_into(&mut members);
            members.sort_unstable();
            members.dedup();
            let next = sets.len() as u32;
            let is_wide = members.len() > NARROW;
            let number = if is_wide { *wide.entry(members.clone()).or_insert(next) } else { next };
            if number == next {
                sets.push(members.iter().copied());
            }
            number
        };
        let numbers: Vec<u32> = given.iter().map(renumber).collect();
        for set in &mut of_job {
            *set = numbers[*set as usize];
        }
        Self { of_job, sets }
    }

    #[inline]
    pub fn of(&self, job: usize) -> &[u32] {
        &self.sets[self.of_job[job] as usize]
    }

    /// The job's node, if it has no choice.
    #[inline]
    pub fn only(&self, job: usize) -> Option<u32> {
        if let &[node] = self.of(job) { Some(node) } else { None }
    }

    #[inline]
    pub fn has(&self, job: usize, node: u32) -> bool {
        self.of(job).binary_search(&node).is_ok()
    }
}

/// Every job has a source. A *link* is a node or, under duplex, one direction of a node.
#[derive(Debug, Clone)]
pub struct Candidates {
    pub sources: NodeSets,
    pub targets: NodeSets,
    pub nodes: usize,
    pub duplex: bool,
}

impl Candidates {
    pub fn jobs(&self) -> usize {
        self.sources.of_job.len()
    }

    pub fn links(&self) -> usize {
        self.nodes << u8::from(self.duplex)
    }

    #[inline]
    pub fn outgoing(&self, node: u32) -> usize {
        (node as usize) << u8::from(self.duplex)
    }

    #[inline]
    pub fn incoming(&self, node: u32) -> usize {
        self.outgoing(node) + usize::from(self.duplex)
    }

    #[inline]
    pub fn links_of(&self, ends: Ends) -> [usize; 2] {
        [self.outgoing(ends.source), self.incoming(ends.target)]
    }

    /// All the ends that a job may have.
    pub fn pairs(&self, job: usize) -> impl Iterator<Item = Ends> {
        let with =
            move |&target| self.sources.of(job).iter().map(move |&source| Ends { source, target });
        self.targets.of(job).iter().flat_map(with).filter(move |&ends| self.go_together(job, ends))
    }

    /// The target with the greatest `gain`, if one has any, and with it the source with the least `loss`.
    pub fn best_pair(
        &self,
        job: usize,
        gain: impl Fn(u32) -> Option<i64>,
        loss: impl Fn(u32) -> i64,
    ) -> Option<Ends> {
        let with = |target| {
            let pairs = self.sources.of(job).iter().map(move |&source| Ends { source, target });
            pairs.filter(move |&ends| self.go_together(job, ends))
        };
        let usable = self.targets.of(job).iter().filter(|&&target| with(target).next().is_some());
        let (_, target) = usable.filter_map(|&target| Some((gain(target)?, target))).max()?;
        with(target).min_by_key(|ends| loss(ends.source))
    }

    /// Whether two of a job's candidates go together: one node is both ends only if it must be.
    #[inline]
    pub fn go_together(&self, job: usize, ends: Ends) -> bool {
        ends.source != ends.target
            || (self.sources.only(job).is_some() && self.targets.only(job).is_some())
    }

    pub fn allow(&self, job: usize, ends: Ends) -> bool {
        self.sources.has(job, ends.source)
            && self.targets.has(job, ends.target)
            && self.go_together(job, ends)
    }

    /// Shortlists of sources and of targets, for a pass that may look at so many nodes in all.
    pub(super) fn shortlists(&self, looks: usize) -> (Shortlists<'_>, Shortlists<'_>) {
        let width = looks / self.jobs().max(1);
        (Shortlists::new(&self.sources, width), Shortlists::new(&self.targets, width))
    }
}

/// A few nodes of a wide set, so that a job need not look at all.
///
/// A window goes round the set, and the nodes that were chosen last are added. The best of a few
/// keeps loads nearly as even as the best of all, and the memory holds on to rare good nodes.
pub(super) struct Shortlists<'a> {
    sets: &'a NodeSets,
    width: usize,
    windows: FxHashMap<u32, Window>,
    list: Vec<u32>,
}

struct Window {
    next: usize,
    chosen: [u32; REMEMBERED],
}

impl<'a> Shortlists<'a> {
    pub fn new(sets: &'a NodeSets, width: usize) -> Self {
        Self { sets, width: width.max(NARROW), windows: FxHashMap::default(), list: Vec::new() }
    }

    #[inline]
    pub fn of(&mut self, job: usize) -> &[u32] {
        let set = self.sets.of(job);
        if set.len() <= self.width {
            return set;
        }
        let first = || Window { next: job % set.len(), chosen: [set[0]; REMEMBERED] };
        let window = self.windows.entry(self.sets.of_job[job]).or_insert_with(first);
        self.list.clear();
        self.list.extend(window.chosen);
        self.list.extend(set[window.next..].iter().chain(set).take(self.width));
        window.next = (window.next + self.width) % set.len();
        &self.list
    }

    #[inline]
    pub fn remember(&mut self, job: usize, node: u32) {
        if self.sets.of(job).len() > self.width
            && let Some(window) = self.windows.get_mut(&self.sets.of_job[job])
            && !window.chosen.contains(&node)
        {
            window.chosen.rotate_right(1);
            window.chosen[0] = node;
        }
    }
}
