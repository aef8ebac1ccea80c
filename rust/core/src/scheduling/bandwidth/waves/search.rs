//! Iterated local search that moves and swaps bundles between nearby waves.

use std::mem::swap;

use fastrand::Rng;

use super::division::{Division, Wave};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::Score;

/// A bundle moves to a wave that is at most so far away.
const FURTHEST_MOVE: usize = 3;
/// One move in so many opens a new wave, if another is allowed.
const MOVES_PER_NEW_WAVE: u8 = 8;
/// The search is stuck after so many moves for each bundle without a gain.
const FRUITLESS_MOVES: usize = 10;
/// It then makes up to so many moves at any cost.
const LONGEST_KICK: usize = 4;

/// Improves `best` until `is_done` with so many steps. It needs two bundles, and room for two waves.
pub fn improve(
    best: &mut Division<'_>,
    is_done: impl Fn(Score, u64) -> bool,
    rng: &mut Rng,
    control: &Control,
) {
    let most_fruitless =
        FRUITLESS_MOVES * best.waves.iter().map(|wave| wave.members.len()).sum::<usize>();
    let (mut current, mut steps, mut fruitless, mut kicks) = (best.clone(), 0, 0, 0_usize);
    while !is_done(current.score(), steps) && !control.should_stop() {
        let before = current.score();
        let Ok(work) = try_move(&mut current, kicks > 0, rng, control) else { break };
        (steps, kicks) = (steps + work, kicks.saturating_sub(1));
        fruitless = if current.score() < before { 0 } else { fruitless + 1 };
        if fruitless >= most_fruitless {
            if current.score() <= best.score() {
                best.clone_from(&current);
            } else {
                current.clone_from(best);
            }
            (fruitless, kicks) = (0, rng.usize(2..=LONGEST_KICK));
        }
    }
    if current.score() < best.score() {
        *best = current;
    }
}

/// Makes a random move, and undoes it if it is worse and not `is_forced`. Returns the steps taken.
///
/// Each wave gets an equal share of the steps. Most moves are thus tried on waves of a few large
/// jobs, which are quick to play and hard to fill evenly.
fn try_move(
    division: &mut Division<'_>,
    is_forced: bool,
    rng: &mut Rng,
    control: &Control,
) -> Result<u64> {
    let (before, count) = (division.score(), division.waves.len());
    let turn = |&at: &usize| division.waves[at].spent + division.waves[at].played.steps;
    let mut here = (0..count).min_by_key(turn).expect("there are bundles");
    let there = if count == 1 || (count < division.most_waves && rng.u8(..MOVES_PER_NEW_WAVE) == 0)
    {
        let there = here + rng.usize(..2);
        division.waves.insert(there, Wave { spent: division.waves[here].spent, ..Wave::default() });
        here += usize::from(there == here);
        there
    } else {
        let nearby = here.saturating_sub(FURTHEST_MOVE)..(here + FURTHEST_MOVE).min(count - 1);
        let drawn = rng.usize(nearby);
        drawn + usize::from(drawn >= here)
    };
    let [first, second] = exchanged([&division.waves[here], &division.waves[there]], rng);
    if !is_allowed(division, [(here, &first), (there, &second)]) {
        // It also counts as the wave's turn, since the limits may allow no move from there.
        let work = (first.len() + second.len() + count * (1 + division.limits.free.len())) as u64;
        division.waves[here].spent += work;
        division.waves.retain(|wave| !wave.members.is_empty());
        return Ok(work);
    }
    let mut changed = [division.wave_of(first, control)?, division.wave_of(second, control)?];
    let work = changed[0].played.steps + changed[1].played.steps;
    division.waves[here].spent += work;
    let mut toggle = |waves: &mut [Wave]| {
        for (at, other) in [here, there].into_iter().zip(&mut changed) {
            swap(&mut waves[at].members, &mut other.members);
            swap(&mut waves[at].played, &mut other.played);
            swap(&mut waves[at].used, &mut other.used);
        }
    };
    toggle(&mut division.waves);
    if !is_forced && division.score() > before {
        toggle(&mut division.waves);
    }
    division.waves.retain(|wave| !wave.members.is_empty());
    Ok(work + count as u64)
}

/// Whether the limits hold if two waves get these members.
fn is_allowed(division: &Division<'_>, changed: [(usize, &[u32]); 2]) -> bool {
    let limits = division.limits;
    let mut stages =
        changed.iter().flat_map(|(_, members)| *members).map(|&it| limits.stage_of(it));
    let (first, used) = (stages.next(), changed.map(|(at, it)| (at, limits.room.use_of(it))));
    let in_turn = division.waves.iter().enumerate().map(|(at, wave)| {
        used.iter().find(|(changed, _)| *changed == at).map_or(&wave.used, |(_, used)| used)
    });
    stages.all(|stage| Some(stage) == first)
        && changed.iter().all(|(_, members)| members.len() <= limits.most_bundles)
        && limits.have_room_for(in_turn)
}

/// The members of two waves, after one or both have given the other a bundle. The first has some.
fn exchanged(waves: [&Wave; 2], rng: &mut Rng) -> [Vec<u32>; 2] {
    let [mut first, mut second] = waves.map(|wave| wave.members.clone());
    let (gives, takes) = match rng.u8(..4) {
        kind if kind == 0 || second.is_empty() => (true, false),
        kind => (kind != 1, true),
    };
    let mut draw = |from: &mut Vec<u32>| from.swap_remove(rng.usize(..from.len()));
    let moved = gives.then(|| draw(&mut first));
    first.extend(takes.then(|| draw(&mut second)));
    second.extend(moved);
    [first, second]
}
