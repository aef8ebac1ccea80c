//! Which local search suits an aim, and running it on the best schedule so far.

use super::coloring::{as_coloring, by_coloring};
use super::search::Search;
use crate::control::Allowance;
use crate::graph::Conflicts;
use crate::scheduling::improve::groups::improve_groups;
use crate::scheduling::improve::makespan::shorten;
use crate::scheduling::improve::{Task, anneal};
use crate::scheduling::model::{Aim, Groups, Objective, Schedule};

#[derive(Clone, Copy)]
enum LocalSearch<'a> {
    Annealing,
    Coloring(&'a Conflicts),
    ForGroups(&'a Groups),
    ForMakespan,
}

impl<'a> LocalSearch<'a> {
    /// A coloring knows no deadline, so it is of no use once the cheapest schedule `is_late`.
    fn for_aim(aim: Aim<'a>, is_late: bool) -> Self {
        match aim.objective {
            Objective::Jobs => {
                as_coloring(aim.jobs).filter(|_| !is_late).map_or(Self::Annealing, Self::Coloring)
            }
            Objective::Groups(groups) => Self::ForGroups(groups),
            Objective::Makespan(_) => Self::ForMakespan,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Annealing => "annealing",
            Self::Coloring(_) => "sum coloring",
            Self::ForGroups(_) => "local search for groups",
            Self::ForMakespan => "local search for the makespan",
        }
    }

    /// Whether it can still let single jobs finish sooner once the cost is proved least.
    fn breaks_ties(self) -> bool {
        matches!(self, Self::ForGroups(_))
    }
}

impl Search<'_> {
    /// Each `stream` gives the search other random numbers.
    pub fn improve(&self, allowance: Allowance, stream: u64) {
        let Self { aim, parameters, ref best, .. } = *self;
        let way = LocalSearch::for_aim(aim, best.is_cheapest_late());
        if self.control.should_stop() || (best.is_proved() && !way.breaks_ties()) {
            return;
        }
        let report = &|schedule: &Schedule| {
            best.offer_improvement(schedule, way.name());
            best.is_proved()
        };
        let task = Task { aim, allowance, control: &self.control.stream(stream), report };
        match way {
            LocalSearch::Annealing => anneal(task, best.schedule(), &parameters.annealing),
            LocalSearch::Coloring(conflicts) => {
                let (schedule, bound) = by_coloring(aim, conflicts, &self.control.of(allowance));
                best.offer(schedule, way.name());
                best.raise_bound(bound);
            }
            LocalSearch::ForGroups(groups) => {
                improve_groups(task, groups, best.schedule(), &parameters.groups);
            }
            LocalSearch::ForMakespan => shorten(task, best.schedule(), &parameters.makespan),
        }
    }
}
