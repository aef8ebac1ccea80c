//! When one resource has a slot free.

use crate::scheduling::model::Time;

/// A longest stretch of time in which a slot is free at every moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Gap {
    pub from: Time,
    pub to: Time,
}

/// Moving so many entries of a vector counts as one look.
const MOVES_PER_LOOK: usize = 8;
/// Shorter lists are not searched for gaps that have become useless.
const FEWEST_TO_PRUNE: usize = 8;

#[derive(Debug, Clone)]
pub struct Vacancies {
    /// In order of time. The last never ends.
    gaps: Vec<Gap>,
    prune_at: usize,
    /// A step function: from each time on, how many slots are free. Empty if there is one slot.
    free: Vec<(Time, u32)>,
}

impl Vacancies {
    pub fn new(slots: u32) -> Self {
        let mut vacancies = Self { gaps: Vec::new(), prune_at: 0, free: Vec::new() };
        vacancies.clear(slots);
        vacancies
    }

    pub fn clear(&mut self, slots: u32) {
        self.gaps.clear();
        self.gaps.push(Gap { from: 0, to: Time::MAX });
        self.prune_at = FEWEST_TO_PRUNE;
        self.free.clear();
        self.free.extend((slots > 1).then_some((0, slots)));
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
        let mut looks = (self.gaps.len() - gap) / MOVES_PER_LOOK;
        if self.free.is_empty() {
            self.cut(gap, taken, shortest);
        } else {
            looks += self.take_one_of_many(gap, taken, shortest);
        }
        if self.gaps.len() >= self.prune_at {
            self.gaps.retain(|gap| gap.to - gap.from >= shortest);
            self.prune_at = FEWEST_TO_PRUNE + self.gaps.len() * 5 / 4;
        }
        looks
    }

    /// Cuts a stretch out of a gap. What is left before it is dropped if it is too short.
    #[inline]
    fn cut(&mut self, gap: usize, full: Gap, shortest: Time) {
        let Gap { from, to } = self.gaps[gap];
        let (before, after) = (Gap { from, to: full.from }, Gap { from: full.to, to });
        match (before.to - before.from >= shortest, after.to - after.from >= shortest) {
            (false, false) => drop(self.gaps.remove(gap)),
            (false, true) => self.gaps[gap] = after,
            (true, false) => self.gaps[gap] = before,
            (true, true) => {
                self.gaps[gap] = before;
                self.gaps.insert(gap + 1, after);
            }
        }
    }

    fn take_one_of_many(&mut self, gap: usize, taken: Gap, shortest: Time) -> usize {
        let (first, end) = (self.split_at(taken.from), self.split_at(taken.to));
        // Going backward, what is left of the gap keeps its number, unless it was dropped.
        for step in (first..end).rev() {
            self.free[step].1 -= 1;
            if self.free[step].1 == 0 {
                let full = Gap { from: self.free[step].0, to: self.free[step + 1].0 };
                if self.gaps[gap].from <= full.from {
                    self.cut(gap, full, shortest);
                }
            }
        }
        let looks = (end - first) / 2 + (self.free.len() - first) / MOVES_PER_LOOK;
        for edge in [end, first] {
            if edge > 0 && self.free[edge - 1].1 == self.free[edge].1 {
                self.free.remove(edge);
            }
        }
        looks
    }

    fn split_at(&mut self, time: Time) -> usize {
        let step = from_the_end(&self.free, |&(from, _)| from <= time) - 1;
        if self.free[step].0 == time {
            return step;
        }
        self.free.insert(step + 1, (time, self.free[step].1));
        step + 1
    }
}

/// As `partition_point`, but quickest near the end, where most jobs go.
#[inline]
fn from_the_end<T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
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
        for (slots, shortest) in [(1, 1), (1, 4), (2, 1), (3, 3), (7, 2)] {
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
