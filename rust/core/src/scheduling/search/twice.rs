//! More time is never worse.
//!
//! A timed search shares out its time, and so takes another path than one at default effort. So a
//! solve with a limit first does exactly the work of one without. Only then does it search by the
//! clock, and it keeps the better plan and the higher bound.

use super::Solution;
use crate::control::{Control, Progress};
use crate::error::{Error, NoRoom, Result};
use crate::scheduling::model::{Aim, FinishBy, Jobs, MAX_TIME, Time};

/// An answer is a solution and whatever else was chosen. `solve` is given the one to improve on.
pub fn counted_then_timed<C>(
    jobs: &Jobs,
    finish_by: FinishBy,
    control: &Control,
    solve: impl Fn(Option<&Solution>, &Control) -> Result<(Solution, C)>,
) -> Result<(Solution, C)> {
    if control.remaining().is_none() {
        return solve(None, control);
    }
    let began = control.elapsed();
    let first = solve(None, &control.sized(false));
    // A solve cannot be stopped before it has a plan, which may take most of the time that this took.
    let has_time = control.remaining().is_some_and(|left| left > control.elapsed() - began);
    if !has_time || control.is_interrupted() {
        return first;
    }
    let first = match first {
        Err(Error::NoRoom(NoRoom { is_proved: false, .. })) => return solve(None, control),
        outcome => outcome?,
    };
    let aim = Aim::new(jobs);
    let (score, bound) = (first.0.judged(jobs, aim), first.0.lower_bound);
    // A sum of floats can come out a little above the exact one.
    let rounding = aim.jobs.grid().real_times().map_or(0, |_| aim.jobs.len() as Time);
    let deadline = |earliest: Time| match finish_by {
        FinishBy::Whenever => MAX_TIME,
        FinishBy::Earliest => aim.near(earliest),
        FinishBy::Time(time) => aim.jobs.grid().deadline(time) + rounding,
    };
    let could_end_sooner = finish_by == FinishBy::Earliest && !aim.is_makespan();
    if aim.meets(score.cost, bound)
        && !could_end_sooner
        && score.makespan <= deadline(score.makespan)
    {
        return Ok(first);
    }
    let amount = |cost| aim.jobs.approximate(cost);
    let known = Progress { cost: amount(score.cost), lower_bound: amount(bound) };
    let Ok(second) = solve(Some(&first.0), &control.resumed(known)) else { return Ok(first) };
    let (other, bound) = (second.0.judged(jobs, aim), bound.max(second.0.lower_bound));
    let aim = aim.with_deadline(deadline(score.makespan.min(other.makespan)));
    let mut better = if aim.rejudged(other) < aim.rejudged(score) { second } else { first };
    better.0.lower_bound = bound;
    Ok(better)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::scheduling::model::{Moment, Times};
    use crate::testing::Shape;

    const FOREVER: Option<f64> = Some(1e9);

    /// The starts of two jobs of length 0 and weight 1, and a bound.
    type Answer = ([i64; 2], u128);

    /// What comes of a `counted` and a `timed` answer, and whether the second was asked for.
    fn combined(finish_by: FinishBy, counted: Answer, timed: Option<Answer>) -> (Answer, bool) {
        let drawn = Shape { jobs: 2, longest: 0, ..Shape::default() }.jobs(0);
        let jobs = Jobs::new(drawn.grid().clone(), None, drawn.contention().clone());
        let was_timed = Cell::new(false);
        let solve = |_: Option<&Solution>, control: &Control| {
            was_timed.set(control.remaining().is_some());
            let (plan, lower_bound) =
                if was_timed.get() { timed.ok_or(Error::Interrupted)? } else { counted };
            let (start, method) = (Times::Whole(plan.to_vec()), String::new());
            Ok((Solution { start, finish: None, lower_bound, guarantee: None, method }, plan))
        };
        let (solution, plan) =
            counted_then_timed(&jobs, finish_by, &Control::new(FOREVER, 0), solve).unwrap();
        ((plan, solution.lower_bound), was_timed.get())
    }

    #[test]
    fn the_better_plan_and_the_higher_bound_are_kept() {
        let of = |timed| combined(FinishBy::Whenever, ([5, 5], 7), timed).0;
        assert_eq!(of(Some(([5, 6], 8))), ([5, 5], 8));
        assert_eq!(of(Some(([1, 8], 2))), ([1, 8], 7));
        assert_eq!(of(None), ([5, 5], 7));
    }

    #[test]
    fn a_dearer_plan_wins_only_by_its_end() {
        let of = |finish_by, timed| combined(finish_by, ([0, 1000], 0), Some((timed, 0))).0.0;
        assert_eq!(of(FinishBy::Earliest, [50, 995]), [0, 1000]);
        assert_eq!(of(FinishBy::Earliest, [50, 980]), [50, 980]);
        assert_eq!(of(FinishBy::Time(Moment::Whole(1000)), [50, 980]), [0, 1000]);
        assert_eq!(of(FinishBy::Time(Moment::Whole(999)), [50, 999]), [50, 999]);
    }

    #[test]
    fn a_proof_ends_the_search_unless_the_plan_is_late() {
        let goes_on = |finish_by| combined(finish_by, ([4, 6], 10), Some(([5, 5], 10))).1;
        assert!(!goes_on(FinishBy::Whenever) && !goes_on(FinishBy::Time(Moment::Whole(6))));
        assert!(goes_on(FinishBy::Earliest) && goes_on(FinishBy::Time(Moment::Whole(5))));
    }
}
