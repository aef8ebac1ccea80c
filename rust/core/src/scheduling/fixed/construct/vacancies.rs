//! When one resource has a slot free.

use super::free_slots::FreeSlots;
use crate::scheduling::model::Time;

/// A longest stretch of time in which a slot is free at every moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Gap {
    pub from: Time,
    pub to: Time,
}

const ALWAYS: Gap = Gap { from: 0, to: Time::MAX };
/// Moving so many entries of a vector counts as one look.
pub const MOVES_PER_LOOK: usize = 8;
/// Shorter lists are not searched for gaps that have become useless.
const FEWEST_TO_PRUNE: usize = 8;

#[derive(Debug, Clone)]
pub struct Vacancies {
    /// In order of time. The last never ends.
    gaps: Vec<Gap>,
    prune_at: usize,
    /// `None` if there is one slot.
    free: Option<FreeSlots>,
}

impl Vacancies {
    pub fn new(slots: u32) -> Self {
        let free = (slots > 1).then(|| FreeSlots::new(slots));
        Self { gaps: vec![ALWAYS], prune_at: FEWEST_TO_PRUNE, free }
    }

    /// It has as many `slots` as it was made with.
    pub fn clear(&mut self, slots: u32) {
        self.gaps.clear();
        self.gaps.push(ALWAYS);
        self.prune_at = FEWEST_TO_PRUNE;
        self.free.iter_mut().for_each(|free| free.clear(slots));
    }

    #[inline]
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// The first gap that lasts until `time`, or longer.
    #[inline]
    pub fn gap_until(&self, time: Time) -> usize {
        if self.gaps[0].to >= time { 0 } else { from_the_end(&self.gaps, |gap| gap.to < time) }
    }

    /// Takes a slot within the gap number `gap`, and returns a measure of the work. Gaps below
    /// `shortest` may be forgotten.
    #[inline]
    pub fn take(&mut self, gap: usize, taken: Gap, shortest: Time) -> usize {
        let (mut looks, gaps) = ((self.gaps.len() - gap) / MOVES_PER_LOOK, &mut self.gaps);
        // Going backward, what is left of the gap keeps its number, unless it was dropped.
        let mut fill = |full: Gap| {
            if gaps[gap].from <= full.from {
                cut(gaps, gap, full, shortest);
            }
        };
        match &mut self.free {
            None => fill(taken),
            Some(free) => looks += free.take(taken, fill),
        }
        if self.gaps.len() >= self.prune_at {
            self.gaps.retain(|gap| gap.to - gap.from >= shortest);
            self.prune_at = FEWEST_TO_PRUNE + self.gaps.len() * 5 / 4;
        }
        looks
    }
}

/// Cuts a stretch out of a gap. What is left on either side is dropped if it is too short.
#[inline]
fn cut(gaps: &mut Vec<Gap>, gap: usize, full: Gap, shortest: Time) {
    let Gap { from, to } = gaps[gap];
    let (before, after) = (Gap { from, to: full.from }, Gap { from: full.to, to });
    match (before.to - before.from >= shortest, after.to - after.from >= shortest) {
        (false, false) => drop(gaps.remove(gap)),
        (false, true) => gaps[gap] = after,
        (true, false) => gaps[gap] = before,
        (true, true) => {
            gaps[gap] = before;
            gaps.insert(gap + 1, after);
        }
    }
}

/// As `partition_point`, but quickest near the end, where most jobs go.
#[inline]
pub fn from_the_end<T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let mut reach = 4;
    while reach < items.len() && !is_before(&items[items.len() - reach]) {
        reach *= 4;
    }
    let first = items.len().saturating_sub(reach);
    first + items[first..].partition_point(is_before)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gaps_are_the_long_enough_runs_of_ticks_with_a_free_slot() {
        const END: usize = 400;
        let mut rng = fastrand::Rng::with_seed(0);
        for (slots, shortest) in [(1, 1), (1, 4), (2, 1), (3, 3), (7, 2), (40, 1)] {
            let (mut vacancies, mut used) = (Vacancies::new(slots), [0; END]);
            for _ in 0..3000 {
                let (from, length) = (rng.usize(..END - 40), rng.usize(shortest..20));
                if used[from..from + length].contains(&slots) {
                    continue;
                }
                used[from..from + length].iter_mut().for_each(|count| *count += 1);
                let taken = Gap { from: from as Time, to: (from + length) as Time };
                vacancies.take(vacancies.gap_until(taken.to), taken, shortest as Time);

                let (mut expected, mut from) = (Vec::new(), 0);
                for run in used.split(|&count| count == slots) {
                    let to = from + run.len() as Time;
                    expected.extend((run.len() >= shortest).then_some(Gap { from, to }));
                    from = to + 1;
                }
                expected.last_mut().unwrap().to = Time::MAX;
                assert_eq!(vacancies.gaps(), expected);
            }
        }
    }
}
