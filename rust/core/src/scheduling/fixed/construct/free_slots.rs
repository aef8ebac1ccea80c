//! How many slots of one resource are free at each time.
//!
//! It is a step function, kept in blocks. So a job that is put among many others moves only the steps
//! of one block, and a long job passes over whole blocks.

use super::vacancies::{Gap, MOVES_PER_LOOK, from_the_end};
use crate::scheduling::model::Time;

/// A block with more steps is cut in two.
const MOST_STEPS: usize = if cfg!(test) { 6 } else { 128 };

#[derive(Debug, Clone, Default)]
struct Block {
    /// The time of its first step.
    from: Time,
    /// From each time on, so many slots are free, less those that are `taken`.
    steps: Vec<(Time, u32)>,
    taken: u32,
    /// No step has a lower count.
    least: u32,
}

#[derive(Debug, Clone)]
pub struct FreeSlots {
    blocks: Vec<Block>,
}

impl FreeSlots {
    pub fn new(slots: u32) -> Self {
        let mut free = Self { blocks: vec![Block::default()] };
        free.clear(slots);
        free
    }

    pub fn clear(&mut self, slots: u32) {
        self.blocks.truncate(1);
        let first = &mut self.blocks[0];
        first.steps.clear();
        first.steps.push((0, slots));
        (first.taken, first.least) = (0, slots);
    }

    /// Takes a slot for a stretch in which one is free, and returns a measure of the work.
    /// `on_full` is told where none is left, from the last such stretch to the first.
    #[inline]
    pub fn take(&mut self, taken: Gap, mut on_full: impl FnMut(Gap)) -> usize {
        let (first, last) = (self.split_at(taken.from), self.split_at(taken.to));
        let mut looks = (self.blocks[first.0].steps.len() - first.1) / MOVES_PER_LOOK;
        let mut until = taken.to;
        for at in (first.0..=last.0).rev() {
            let block = &mut self.blocks[at];
            let begin = if at == first.0 { first.1 } else { 0 };
            let end = if at == last.0 { last.1 } else { block.steps.len() };
            if end - begin == block.steps.len() && block.least > block.taken + 1 {
                (block.taken, until, looks) = (block.taken + 1, block.from, looks + 1);
                continue;
            }
            for (from, count) in block.steps[begin..end].iter_mut().rev() {
                *count -= 1;
                block.least = block.least.min(*count);
                if *count == block.taken {
                    on_full(Gap { from: *from, to: until });
                }
                until = *from;
            }
            looks += (end - begin) / 2;
        }
        for (block, step) in [last, first] {
            let steps = &mut self.blocks[block].steps;
            if step > 0 && steps[step - 1].1 == steps[step].1 {
                steps.remove(step);
            }
        }
        self.halve_if_long(last.0);
        self.halve_if_long(first.0);
        looks
    }

    /// Makes a step begin at `time`. Returns its block, and its place there.
    #[inline]
    fn split_at(&mut self, time: Time) -> (usize, usize) {
        let block = from_the_end(&self.blocks, |block| block.from <= time) - 1;
        let steps = &mut self.blocks[block].steps;
        let step = from_the_end(steps, |&(from, _)| from <= time) - 1;
        if steps[step].0 == time {
            return (block, step);
        }
        steps.insert(step + 1, (time, steps[step].1));
        (block, step + 1)
    }

    #[inline]
    fn halve_if_long(&mut self, at: usize) {
        let least = |steps: &[(Time, u32)]| steps.iter().map(|step| step.1).min().unwrap_or(0);
        let block = &mut self.blocks[at];
        if block.steps.len() > MOST_STEPS {
            let steps = block.steps.split_off(MOST_STEPS / 2);
            block.least = least(&block.steps);
            let later = Block { from: steps[0].0, taken: block.taken, least: least(&steps), steps };
            self.blocks.insert(at + 1, later);
        }
    }
}
