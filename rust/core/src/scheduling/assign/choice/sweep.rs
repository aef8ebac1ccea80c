//! Choosing while scheduling: each job in its turn takes the nodes on which it adds least to the cost.
//!
//! On a link, a job waits for the load ahead of it, and delays the weight behind it. What is behind
//! is known from the sweep before, so repeated sweeps are a descent. A job's former nodes stay
//! reserved until its turn, so it always has a choice that keeps the disks and the loads in bounds.

use super::candidates::Shortlists;
use super::room::Ledger;
use super::timeline::{Estimate, Figures, Timeline, greater};
use super::turns::Turns;
use super::{Candidates, Ends};
use crate::control::Control;
use crate::error::Result;

/// The pairs of nodes that one sweep may look at, unless there are very many jobs.
const PAIRS: usize = 4_000_000;
const JOBS_PER_CHECKPOINT: usize = 256;
/// Idle time that counts so little only breaks ties.
pub const TIES: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
pub enum Rule {
    /// Each link is a queue of its own. It suits a planner that can fill the gaps.
    Queues,
    /// A job starts when both its links are free. The time that one of them waits for the other
    /// counts `idle` times, and the delay of later jobs `foresight` times.
    Together { idle: f64, foresight: f64 },
    /// One end stays as it was, and the other is what lets the job start soonest. If there are
    /// enough of those, no link at the kept end waits, so their loads alone decide the last finish.
    OneEnd { keeps_source: bool },
}

impl Rule {
    /// Whether it may change the source, or else the target, so that both links are free at once.
    fn seeks_partner(self, as_source: bool) -> bool {
        match self {
            Self::Queues => false,
            Self::Together { .. } => true,
            Self::OneEnd { keeps_source } => keeps_source != as_source,
        }
    }
}

/// A choice, and an order in which its jobs could start.
#[derive(Debug, Clone)]
pub struct Draft {
    pub ends: Vec<Ends>,
    pub order: Vec<u32>,
    pub estimate: Estimate,
}

impl Draft {
    pub fn new(figures: &Figures<'_>, ends: Vec<Ends>, order: Vec<u32>) -> Self {
        let estimate = Timeline::new(figures).play(&order, |job| ends[job]);
        Self { ends, order, estimate }
    }
}

#[derive(Clone, Copy)]
pub struct Sweeper<'a> {
    pub figures: &'a Figures<'a>,
    pub turns: &'a Turns,
    /// No job moves to a link that then has more load than this.
    pub most_load: f64,
}

impl Sweeper<'_> {
    /// About how many pairs a sweep looks at.
    pub fn steps(&self) -> usize {
        let Candidates { sources, targets, .. } = &*self.figures.offer.candidates;
        let (count, width) = (self.figures.len(), self.width());
        let pairs = |job| sources.of(job).len().min(width) * targets.of(job).len().min(width);
        let stride = count.div_ceil(1000).max(1);
        (0..count).step_by(stride).map(|job| stride * (pairs(job) + 8)).sum()
    }

    fn width(&self) -> usize {
        (PAIRS / self.figures.len().max(1)).isqrt()
    }

    /// Limits on space and load hold only if there is a `former` choice that keeps them.
    pub fn sweep(&self, former: Option<&[Ends]>, rule: Rule, control: &Control) -> Result<Draft> {
        let candidates = &*self.figures.offer.candidates;
        let mut sweep = Sweep::new(*self, former, rule);
        let mut sources = Shortlists::new(&candidates.sources, self.width());
        let mut targets = Shortlists::new(&candidates.targets, self.width());
        let mut ends = vec![Ends::default(); self.figures.len()];
        for run in self.turns.order.chunks(JOBS_PER_CHECKPOINT) {
            control.checkpoint()?;
            for job in run.iter().map(|&job| job as usize) {
                ends[job] = match (rule, former) {
                    (Rule::OneEnd { keeps_source: true }, Some(former)) => {
                        sweep.choose(job, &[former[job].source], targets.of(job))
                    }
                    (Rule::OneEnd { keeps_source: false }, Some(former)) => {
                        sweep.choose(job, sources.of(job), &[former[job].target])
                    }
                    _ => sweep.choose(job, sources.of(job), targets.of(job)),
                };
                sources.remember(job, ends[job].source);
                targets.remember(job, ends[job].target);
            }
        }
        Ok(Draft { ends, order: self.turns.order.clone(), estimate: sweep.timeline.estimate() })
    }
}

struct Sweep<'a> {
    figures: &'a Figures<'a>,
    candidates: &'a Candidates,
    weight: &'a [f64],
    former: Option<&'a [Ends]>,
    rule: Rule,
    timeline: Timeline<'a>,
    /// By link: the load of the jobs that have had their turn, and the weight of the others.
    ahead: Vec<f64>,
    behind: Vec<f64>,
    /// By link, the load of all jobs. Empty if it has no limit.
    reserved: Vec<f64>,
    most_load: f64,
    ledger: Option<Ledger<'a>>,
    /// By link, the node at the other end of its last job.
    partner: Vec<u32>,
}

impl<'a> Sweep<'a> {
    fn new(sweeper: Sweeper<'a>, former: Option<&'a [Ends]>, rule: Rule) -> Self {
        let Sweeper { figures, turns, most_load } = sweeper;
        let (offer, candidates) = (figures.offer, &*figures.offer.candidates);
        let ledger = |(room, ends)| Ledger::of(room, candidates, ends);
        let limited =
            former.filter(|_| most_load.is_finite() && !matches!(rule, Rule::OneEnd { .. }));
        let mut sweep = Self {
            figures,
            candidates,
            weight: &turns.weight,
            former,
            rule,
            timeline: Timeline::new(figures),
            ahead: vec![0.0; candidates.links()],
            behind: vec![0.0; candidates.links()],
            reserved: limited.map_or_else(Vec::new, |ends| figures.loads(ends)),
            most_load,
            partner: vec![0; candidates.links()],
            ledger: offer.room.as_ref().zip(former).map(ledger),
        };
        (0..figures.len()).for_each(|job| sweep.expect(job, 1.0));
        sweep
    }

    /// Counts a job as behind on the links that it had, or must have.
    #[inline]
    fn expect(&mut self, job: usize, sign: f64) {
        let Candidates { sources, targets, .. } = self.candidates;
        let former = self.former.map(|ends| ends[job]);
        let source = former.map_or_else(|| sources.only(job), |ends| Some(ends.source));
        let target = former.map_or_else(|| targets.only(job), |ends| Some(ends.target));
        let outgoing = source.map(|node| self.candidates.outgoing(node));
        for link in outgoing.into_iter().chain(target.map(|node| self.candidates.incoming(node))) {
            self.behind[link] += sign * self.weight[job];
        }
    }

    #[inline]
    fn choose(&mut self, job: usize, sources: &[u32], targets: &[u32]) -> Ends {
        let (former, ready) = (self.former.map(|ends| ends[job]), self.timeline.ready(job));
        self.expect(job, -1.0);
        if let Some(ends) = former {
            self.reserve(job, ends, false);
        }
        let must_vacate = former.map(|ends| [ends.source]).filter(|&[source]| {
            self.ledger.as_ref().is_some_and(|ledger| ledger.excess(source) > 0)
        });
        let sources = must_vacate.as_ref().map_or(sources, |source| source);
        let judged = |ends: Ends| {
            let room_at = self.timeline.room_at(job, ends.target);
            (room_at.is_none(), self.cost(job, ends, greater(ready, room_at.unwrap_or(0.0))))
        };
        let mut best = former.map(|ends| (judged(ends), ends));
        let mut consider = |ends: Ends| {
            let cost = judged(ends);
            if best.is_none_or(|(least, _)| cost < least)
                && self.candidates.go_together(job, ends)
                && self.ledger.as_ref().is_none_or(|ledger| ledger.takes(job, ends.target))
                && former.is_none_or(|former| self.keeps_loads(job, ends, former))
            {
                best = Some((cost, ends));
            }
        };
        for &target in targets {
            for &source in sources {
                consider(Ends { source, target });
            }
        }
        // Nodes that ran their last job together are free together, which a shortlist would miss.
        let (all, rule) = (self.candidates, self.rule);
        if rule.seeks_partner(false) && targets.len() != all.targets.of(job).len() {
            let pairs = sources
                .iter()
                .map(|&it| Ends { source: it, target: self.partner[all.outgoing(it)] });
            pairs.filter(|ends| all.targets.has(job, ends.target)).for_each(&mut consider);
        }
        if rule.seeks_partner(true)
            && must_vacate.is_none()
            && sources.len() != all.sources.of(job).len()
        {
            let pairs = targets
                .iter()
                .map(|&it| Ends { source: self.partner[all.incoming(it)], target: it });
            pairs.filter(|ends| all.sources.has(job, ends.source)).for_each(&mut consider);
        }
        let ends = best.expect("a shortlist has two nodes if its set has").1;
        let [from, to] = self.candidates.links_of(ends);
        (self.partner[from], self.partner[to]) = (ends.target, ends.source);
        self.reserve(job, ends, true);
        self.figures.add_load(&mut self.ahead, job, ends, 1.0);
        self.timeline.append(job, ends, ready);
        ends
    }

    #[inline]
    fn cost(&self, job: usize, ends: Ends, ready: f64) -> f64 {
        let (size, links @ [from, to]) = (self.figures.size[job], self.candidates.links_of(ends));
        let duration = self.figures.duration(size, links);
        let [sent, received] = links.map(|link| self.figures.load(size, duration, link));
        let delays = self.behind[from] * sent + self.behind[to] * received;
        let (idle, foresight) = match self.rule {
            Rule::Queues => {
                let waits = self.ahead[from] + greater(self.ahead[to], ready);
                return self.weight[job] * (waits + 2.0 * duration) + delays;
            }
            Rule::Together { idle, foresight } => (idle, foresight),
            Rule::OneEnd { .. } => (TIES, 0.0),
        };
        let (from, to) = (self.timeline.free(from), self.timeline.free(to));
        let start = greater(greater(from, to), ready);
        self.weight[job] * (start + duration + idle * (2.0 * start - from - to))
            + foresight * delays
    }

    #[inline]
    fn keeps_loads(&self, job: usize, ends: Ends, former: Ends) -> bool {
        if self.reserved.is_empty() {
            return true;
        }
        let size = self.figures.size[job];
        let [links, had] = [ends, former].map(|ends| self.candidates.links_of(ends));
        let [duration, took] = [links, had].map(|links| self.figures.duration(size, links));
        let keeps = |link: &usize| {
            self.reserved[*link] + self.figures.load(size, duration, *link) <= self.most_load
                || (had.contains(link) && duration <= took)
        };
        links.iter().all(keeps) && duration <= greater(took, self.most_load)
    }

    #[inline]
    fn reserve(&mut self, job: usize, ends: Ends, is_taken: bool) {
        if !self.reserved.is_empty() {
            self.figures.add_load(&mut self.reserved, job, ends, if is_taken { 1.0 } else { -1.0 });
        }
        match &mut self.ledger {
            Some(ledger) if is_taken => ledger.enter(job, ends),
            Some(ledger) => ledger.cancel(job, ends),
            None => {}
        }
    }
}
