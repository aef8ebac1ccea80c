//! Which job a link starts when its turn comes.

use super::overlap::Overlap;

/// A link looks at no more jobs than this. More fills more gaps, and takes longer.
pub const MOST_LOOKS: usize = 24;
/// A link that finds no job among those asks so many of the links that it has held up.
const ASKED: usize = 4;
/// An idle link looks again when half its slack is gone, unless that is below this part of the span.
const LEAST_SLACK: f64 = 0.002;

impl Overlap<'_> {
    /// The best of a link's first jobs, if any is worth starting.
    pub fn choose(&mut self, link: u32) -> Option<u32> {
        let (first, now) = (self.queues.get(link, 0, &self.jobs)?, self.now);
        let is_link = link != self.no_link;
        let opens = if is_link { self.slots.open_at(link, self.least_overhead) } else { now };
        if opens > now {
            self.agenda.set_alarm(link, opens, now);
            return None;
        }
        let slack = self.reprice(link);
        if is_link && !self.links.wants(link, &self.jobs[first as usize], now) {
            return None;
        }
        let (mut best, mut most, mut alarm) = (None, 0.0, f64::INFINITY);
        for place in 0..MOST_LOOKS {
            let is_enough = best.is_some() && place as f64 >= self.recipe.looks;
            let Some(job) = self.queues.get(link, place, &self.jobs).filter(|_| !is_enough) else {
                break;
            };
            let candidate = &self.jobs[job as usize];
            let opens = self.slots.all_open_at(&candidate.links, candidate.overhead);
            if opens > now {
                alarm = alarm.min(opens);
                continue;
            }
            let value =
                if is_link { self.links.value(candidate, self.recipe.patience, now) } else { 1.0 };
            let distance = f64::from(candidate.key - self.jobs[first as usize].key);
            let discount = 1.0 + self.recipe.order * distance;
            if value > most * discount {
                (best, most) = (Some(job), value / discount);
            }
        }
        if best.is_none() {
            let is_ample = slack > LEAST_SLACK * self.recipe.due && now + 0.5 * slack > now;
            let alarm = if is_ample { alarm.min(now + 0.5 * slack) } else { alarm };
            self.agenda.set_alarm(link, alarm, now);
            if self.looks_further {
                self.look_further(link, first);
            }
        }
        best
    }

    /// With few slots, short jobs leave a link idle while all its slots sit out their overheads.
    /// A link without slack then starts a *cover* instead: a longer job that flows meanwhile.
    pub fn cover_instead_of(&mut self, job: u32) -> Option<u32> {
        let (candidate, now) = (&self.jobs[job as usize], self.now);
        let link =
            *candidate.links.iter().find(|&&link| self.links.needs_cover(link, candidate, now))?;
        let (mut best, mut most) = (None, f64::NEG_INFINITY);
        for place in 0..MOST_LOOKS {
            let is_enough = most > 0.0 && place as f64 >= self.recipe.looks;
            let Some(job) = self.covers.get(link, place, &self.jobs).filter(|_| !is_enough) else {
                break;
            };
            let cover = &self.jobs[job as usize];
            if self.slots.all_open_at(&cover.links, cover.overhead) <= now {
                let value = self.links.value(cover, 0.0, now);
                let value = value.min(value / (1.0 + place as f64));
                if value > most {
                    (best, most) = (Some(job), value);
                }
            }
        }
        best
    }

    /// A hub's first jobs may all wait for one busy link, while other links have jobs for it.
    fn look_further(&mut self, link: u32, first: u32) {
        for _ in 0..ASKED {
            let Some(other) = self.agenda.pop_held_up(link, self.now) else { break };
            self.put_on_agenda(other);
        }
        for &other in &self.jobs[first as usize].links {
            if self.queues.is_behind(other, MOST_LOOKS, first, &self.jobs) {
                self.agenda.hold_up(link, other, self.now);
            }
        }
    }
}
