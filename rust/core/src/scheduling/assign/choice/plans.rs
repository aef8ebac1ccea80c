//! The drafts that were planned as plain jobs, and the best of their plans.

use std::sync::Arc;

use super::sweep::Draft;
use super::{Ends, Offer};
use crate::control::{Control, Progress};
use crate::error::{Error, Result};
use crate::scheduling::assign::space;
use crate::scheduling::model::{Aim, FinishBy, Score, Scored, Time};
use crate::scheduling::search::{Incumbent, Solution};

/// The cost units of the solution are those of the pooled jobs.
pub struct Chosen {
    pub ends: Vec<Ends>,
    pub solution: Solution,
}

struct Plan {
    draft: Draft,
    solution: Solution,
}

/// How much work a planner gets.
#[derive(Clone, Copy)]
pub enum Care {
    /// The default effort, without a look at the draft's order.
    Least,
    Usual,
    /// This share of the time left.
    Timed(f64),
}

/// All plans are judged on the grid of the pooled jobs, by the deadline of `aim`.
pub struct Plans<'a> {
    offer: &'a Offer,
    aim: Aim<'a>,
    lower_bound: u128,
    control: Control,
    best: Option<Incumbent<'a, Arc<Plan>>>,
    /// The most seconds that a plan at default effort has taken.
    longest: f64,
}

impl<'a> Plans<'a> {
    pub fn new(offer: &'a Offer, aim: Aim<'a>, lower_bound: u128, control: &Control) -> Self {
        Self { offer, aim, lower_bound, control: control.required(), best: None, longest: 0.0 }
    }

    pub fn aim(&self) -> Aim<'a> {
        self.aim
    }

    pub fn set_deadline(&mut self, deadline: Time) {
        self.aim = self.aim.with_deadline(deadline);
        self.best.iter().for_each(|best| best.set_deadline(deadline));
    }

    pub fn score(&self) -> Option<Score> {
        self.best.as_ref().map(Incumbent::score)
    }

    pub fn gap(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, Incumbent::gap)
    }

    pub fn is_proved(&self) -> bool {
        self.best.as_ref().is_some_and(Incumbent::is_proved)
    }

    /// A planner cannot be stopped in its first pass, so none should begin that may overrun the limit.
    pub fn has_time(&self) -> bool {
        !self.control.should_stop() && self.control.remaining().is_none_or(|it| it > self.longest)
    }

    /// Plans a draft to end by `goal`, and returns the score, unless its jobs fit in no order.
    /// `deadline` is told that score, and says by what the plans are judged from then on.
    pub fn add(
        &mut self,
        draft: &Draft,
        goal: FinishBy,
        care: Care,
        deadline: impl FnOnce(Score) -> Time,
    ) -> Result<Option<Score>> {
        let (began, jobs) = (self.control.elapsed(), self.offer.with_ends(&draft.ends));
        let amount = |cost| self.aim.jobs.approximate(cost);
        let cost = self.score().map_or(f64::INFINITY, |score| amount(score.cost));
        let outer = Progress { cost, lower_bound: amount(self.lower_bound) };
        let control = match care {
            Care::Timed(share) => self.control.share(share).nested(outer),
            _ => self.control.sized(false).nested(outer),
        };
        let first = (!matches!(care, Care::Least)).then_some(&draft.order[..]);
        let solution = match space::schedule(&jobs, goal, first, &control) {
            Err(Error::NoRoom(_)) => return Ok(None),
            Err(Error::Interrupted) if self.best.is_some() => return Ok(None),
            outcome => outcome?,
        };
        if !matches!(care, Care::Timed(_)) {
            self.longest = self.longest.max(self.control.elapsed() - began);
        }
        let score = solution.judged(&jobs, self.aim);
        self.set_deadline(deadline(score));
        let plan = Scored { plan: Arc::new(Plan { draft: draft.clone(), solution }), score };
        if let Some(best) = &self.best {
            best.offer(plan, "");
        } else {
            let best = Incumbent::new(self.aim, plan, "", self.control.clone());
            self.best.insert(best).raise_bound(self.lower_bound);
        }
        Ok(Some(self.aim.rejudged(score)))
    }

    /// The best plan's nodes, and the order of its starts.
    pub fn best(&self) -> (Vec<Ends>, Vec<u32>) {
        let Plan { draft, solution } = &*self.best.as_ref().expect("there is a plan").plan().plan;
        let mut order = draft.order.clone();
        solution.sort_by_start(&mut order);
        (draft.ends.clone(), self.aim.jobs.in_topological(&order).into_owned())
    }

    pub fn into_chosen(self) -> Chosen {
        let best = self.best.expect("an order that fits has a plan");
        let cost = best.score().cost as f64;
        let (plan, lower_bound, _) = best.into_parts();
        let Plan { draft, solution } = Arc::into_inner(plan).expect("no copy of it is left");
        // The planner's ratio is over the best plan of one choice, so only the bound can show it.
        let guarantee = solution.guarantee.filter(|ratio| cost <= ratio * lower_bound as f64);
        let method = format!("choice of nodes, then {}", solution.method);
        Chosen {
            ends: draft.ends,
            solution: Solution { lower_bound, guarantee, method, ..solution },
        }
    }
}
