//! Counts the work of a proof, so that it stops at the same point on every machine.

use crate::control::Control;

/// What a thread does, roughly.
pub const STEPS_PER_SECOND: f64 = 8e8;
const STEPS_PER_LOOK_AT_CLOCK: u64 = 200_000;

/// A *step* is about a nanosecond of work.
pub struct Meter<'a> {
    control: &'a Control,
    spent: u64,
    allowed: u64,
    next_look: u64,
}

impl<'a> Meter<'a> {
    pub fn new(allowed: u64, control: &'a Control) -> Self {
        Self { control, spent: 0, allowed, next_look: STEPS_PER_LOOK_AT_CLOCK.min(allowed) }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Counts `steps`. `None` once the steps or the time are used up.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        self.spent += steps as u64;
        if self.spent >= self.next_look {
            if self.spent >= self.allowed || self.control.should_stop() {
                return None;
            }
            self.next_look = (self.spent + STEPS_PER_LOOK_AT_CLOCK).min(self.allowed);
        }
        Some(())
    }

    /// Lets `work` spend up to `steps` of what is left.
    pub fn lend<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let allowed = self.allowed;
        self.allowed = allowed.min(self.spent.saturating_add(steps));
        self.next_look = self.next_look.min(self.allowed);
        let result = work(self);
        self.allowed = allowed;
        result
    }
}
