//! Plans that never overfill a node.
//!
//! A plan fits exactly if its jobs fit one at a time, in the order of their starts. So the search is
//! for such an order, near that of the best plan that ignores space: [`order`] finds one, or has
//! [`proofs`] show that there is none. [`passes`] turns orders into times, and varies them. Last,
//! [`chain`] hands an order to the planners as dependencies, which keeps space out of their loops.
//! Space only forbids plans, so the planners' bounds stay true.

mod chain;
mod in_turn;
mod order;
mod passes;
mod proofs;
mod sweep;
mod timing;

use std::sync::Arc;

use self::in_turn::better_in_turn;
pub use self::order::{Puzzle, fitting_order, longest_order};
use self::passes::Passes;
use self::timing::Timing;
use crate::control::{Control, Round};
use crate::error::{Error, NoRoom, Result};
use crate::lists::{in_order, places};
use crate::scheduling::bound::{Relaxation, makespan_bound};
use crate::scheduling::model::{Aim, Contention, FinishBy, Jobs, Resources, Times};
use crate::scheduling::search::{Incumbent, Solution};
use crate::scheduling::{bandwidth, fixed};

/// The shares of the time left for the plan that ignores space, and for each one with dependencies.
const TIME_IGNORING_SPACE: f64 = 0.3;
const TIME_FOR_A_CHAIN: f64 = 0.25;
/// The time kept for finishing stopped work, as a part of what the first plan took.
const TIME_FOR_FINISHING: f64 = 0.2;
/// Without a time limit, the planners get so many jobs in chains, in at most so many chains.
const JOBS_IN_CHAINS: usize = 100_000;
const MOST_CHAINS: usize = 2;

/// The best schedule that can be found. The search also sets out from the order `first`, so if that
/// fits one job at a time, there is a plan.
pub fn schedule(
    given: &Jobs,
    finish_by: FinishBy,
    first: Option<&[u32]>,
    control: &Control,
) -> Result<Solution> {
    let found = within_space(given, finish_by, first, control)?;
    let is_shared = given.network().is_some() && given.space().is_some();
    if !is_shared || first.is_some() || control.remaining().is_some() {
        return Ok(found);
    }
    let better = better_in_turn(given, finish_by, &found, &control.optional(0.0));
    Ok(better.ok().flatten().unwrap_or(found))
}

fn within_space(
    given: &Jobs,
    finish_by: FinishBy,
    first: Option<&[u32]>,
    control: &Control,
) -> Result<Solution> {
    let Some(space) = given.space() else {
        return ignoring_space(given, finish_by, first, control);
    };
    let brief = control.share(TIME_IGNORING_SPACE).muted();
    let open = ignoring_space(given, finish_by, first, &brief)?;
    let wanted = Timing::of(given, &open, None);
    let fits = wanted.fits(given, space);
    if fits && control.remaining().is_none() {
        return Ok(open);
    }
    // In the order in which they will roughly run, a pass reads the jobs' data in order too.
    let number = places(&wanted.order);
    let jobs = &renumbered(given, &wanted.order, &number);
    let first = first.map(|first| in_order(&number, first));
    let in_its_order = Arc::new(wanted.renumbered());
    let mut best = search(jobs, finish_by, &in_its_order, fits, first.as_deref(), &open, control);
    if let Err(Error::NoRoom(NoRoom { left_out, .. })) = &mut best {
        *left_out = in_order(&wanted.order, left_out);
        left_out.sort_unstable();
    }
    let (timing, lower_bound, method) = best?.into_parts();
    let (start, finish) = timing.for_the_user(jobs);
    Ok(Solution {
        start: match start {
            Times::Whole(start) => Times::Whole(in_order(&start, &number)),
            Times::Real(start) => Times::Real(in_order(&start, &number)),
        },
        finish: finish.map(|finish| in_order(&finish, &number)),
        lower_bound,
        guarantee: open.guarantee.filter(|_| fits),
        method: format!("{}, then {method}", open.method),
    })
}

/// `wanted` is the timing of `open`, the plan that ignores space, and `fits` whether it is valid.
fn search<'a>(
    jobs: &'a Jobs,
    finish_by: FinishBy,
    wanted: &Arc<Timing>,
    fits: bool,
    first: Option<&[u32]>,
    open: &Solution,
    control: &Control,
) -> Result<Incumbent<'a, Arc<Timing>>> {
    let puzzle = Puzzle::of(jobs);
    let order = fitting_order(&puzzle, &wanted.order, first, control)?;
    let is_shared = jobs.network().is_some();
    let plan = match (fits, is_shared) {
        (true, _) => Arc::clone(wanted),
        (false, true) => planned_in_chains(jobs, finish_by, &order, wanted, control)?,
        (false, false) => Arc::new(Timing::by_insertion(jobs, &order, control)?),
    };
    let control = &control.optional(TIME_FOR_FINISHING * control.elapsed());
    let best = incumbent(jobs, finish_by, plan, control);
    best.raise_bound(open.lower_bound);
    if let Some(first) = first.filter(|_| !is_shared && !best.is_over()) {
        let order = fitting_order(&puzzle, first, Some(&order), control);
        if let Ok(timing) = order.and_then(|order| Timing::by_insertion(jobs, &order, control)) {
            best.offer(Arc::new(timing).scored(best.aim()), passes::NAME);
        }
    }
    if is_shared {
        _ = search_as_if_apart(&best, finish_by, (&puzzle, &order), wanted);
    } else {
        Passes::new(&best, &puzzle, wanted).search();
    }
    improve_in_chains(&best, finish_by);
    Ok(best)
}

fn ignoring_space(
    jobs: &Jobs,
    finish_by: FinishBy,
    first: Option<&[u32]>,
    control: &Control,
) -> Result<Solution> {
    match jobs.network() {
        None => fixed::schedule(jobs, finish_by, first, control),
        Some(_) => bandwidth::schedule(jobs, finish_by, control),
    }
}

fn incumbent<'a>(
    jobs: &'a Jobs,
    finish_by: FinishBy,
    first: Arc<Timing>,
    control: &Control,
) -> Incumbent<'a, Arc<Timing>> {
    let aim = Aim::new(jobs);
    let best = Incumbent::new(aim, first.scored(aim), passes::NAME, control.clone());
    match finish_by {
        FinishBy::Whenever => {}
        FinishBy::Time(time) => best.set_deadline(jobs.grid().deadline(time)),
        // Where the bound takes too long, the search just does not know when to stop.
        FinishBy::Earliest => best.follow_earliest_end(
            Relaxation::new(jobs, control).map_or(0, |it| makespan_bound(&it)),
        ),
    }
    best
}

/// A pass with shared bandwidth is slow. So orders are searched for jobs that each run at full speed,
/// and the planner overlaps the best.
fn search_as_if_apart(
    best: &Incumbent<'_, Arc<Timing>>,
    finish_by: FinishBy,
    (puzzle, order): (&Puzzle, &[u32]),
    wanted: &Timing,
) -> Result<()> {
    let (jobs, control) = (best.aim().jobs, &best.control);
    if best.is_over() || (jobs.len() > JOBS_IN_CHAINS && control.remaining().is_none()) {
        return Ok(());
    }
    let apart = &at_full_speed(jobs);
    let first = Arc::new(Timing::by_insertion(apart, order, control)?);
    let found = incumbent(apart, finish_by, first, &control.share(0.5).muted());
    Passes::new(&found, puzzle, wanted).search();
    let guide = found.plan().plan;
    let plan = planned_in_chains(jobs, finish_by, &guide.order, &guide, control)?;
    best.offer(plan.scored(best.aim()), passes::NAME);
    Ok(())
}

/// A plan's own times give chains with the most slack, so each new plan may allow a better one.
fn improve_in_chains(best: &Incumbent<'_, Arc<Timing>>, finish_by: FinishBy) {
    let jobs = best.aim().jobs;
    let is_timed = best.control.rounds(1).contains(&Round::RestOfTime);
    let count = if is_timed { usize::MAX } else { (JOBS_IN_CHAINS / jobs.len()).min(MOST_CHAINS) };
    for stream in (1..).take(count).take_while(|_| !best.is_over()) {
        let (guide, control) = (best.plan().plan, best.control.stream(stream));
        if let Ok(plan) = planned_in_chains(jobs, finish_by, &guide.order, &guide, &control) {
            best.offer(plan.scored(best.aim()), best.method().then("planning within it"));
        }
    }
}

/// `order` fits one job at a time, and `guide` has the times to aim for.
fn planned_in_chains(
    jobs: &Jobs,
    finish_by: FinishBy,
    order: &[u32],
    guide: &Timing,
    control: &Control,
) -> Result<Arc<Timing>> {
    let waits = chain::dependencies(jobs, order, guide);
    let chained = jobs.clone().with_dependencies(Some(waits.into()));
    let control = control.share(TIME_FOR_A_CHAIN).muted().narrowed();
    let solution = ignoring_space(&chained, finish_by, Some(order), &control)?;
    Ok(Arc::new(Timing::of(jobs, &solution, Some(order))))
}

fn resources_of(jobs: &Jobs) -> &Resources {
    let Contention::Resources(resources) = jobs.contention() else {
        unreachable!("only transfers take space")
    };
    resources
}

fn renumbered(given: &Jobs, order: &[u32], number: &[u32]) -> Jobs {
    let (jobs, space) = rayon::join(
        || given.renumbered(order, number, || resources_of(given).in_order(order)),
        || given.space().map(|space| space.renumbered(order)),
    );
    jobs.with_space(space)
}

/// The jobs with fixed lengths, and on each link as many slots as it has bandwidth for.
fn at_full_speed(jobs: &Jobs) -> Jobs {
    let lanes = bandwidth::lanes(jobs).expect("the jobs share bandwidth");
    let room = |link: usize| lanes.get(link).copied().unwrap_or(u32::MAX);
    let resources = resources_of(jobs).clone().with_at_most(room);
    jobs.clone().with_network(None).with_contention(Contention::Resources(Arc::new(resources)))
}
