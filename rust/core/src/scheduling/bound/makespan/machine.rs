//! How soon one machine could be done, if there were no other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::scheduling::model::Time;
use crate::weights::common_divisor;

/// A job's work on a machine, and the times that must pass before and after it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Use {
    pub head: Time,
    pub work: Time,
    pub tail: Time,
}

/// A bound on the end of the last tail. With one slot it holds even if uses may be interrupted, as
/// on a shared link. With more, each use must keep one slot from start to finish.
pub fn least_end(uses: &mut [Use], slots: u64) -> Time {
    let Some(first) = uses.iter().map(|one| one.head).min() else { return 0 };
    let mut end = preemptive_end(uses, slots);
    if slots > 1 && uses.len() as u64 > slots {
        end = end.max(staggered_end(uses, slots as usize)).max(crowded_end(uses, slots as usize));
    }
    // In some best schedule, each use starts at its head or when another finishes.
    let times = uses.iter().flat_map(|one| [one.head - first, one.work, one.tail]);
    first + (end - first).next_multiple_of(common_divisor(times))
}

/// Jackson's rule on one machine as fast as all slots together: the use with the longest tail
/// always runs. This gives the most, over all subsets, of least head + load / slots + least tail.
fn preemptive_end(uses: &mut [Use], slots: u64) -> Time {
    let scaled = |time: Time| u128::from(time) * u128::from(slots);
    uses.sort_unstable_by_key(|one| one.head);
    let (mut now, mut end) = (0, 0);
    // Each entry is a tail, and the work that is left of the uses that have it.
    let mut waiting = BinaryHeap::<(Time, Time)>::new();
    for (at, one) in uses.iter().enumerate() {
        now = now.max(scaled(one.head));
        let is_merged = waiting.peek_mut().is_some_and(|mut top| {
            let is_alike = top.0 == one.tail;
            top.1 += if is_alike { one.work } else { 0 };
            is_alike
        });
        if !is_merged {
            waiting.push((one.tail, one.work));
        }
        let next_head = uses.get(at + 1).map_or(u128::MAX, |next| scaled(next.head));
        while now < next_head
            && let Some((tail, work)) = waiting.pop()
        {
            let done = u128::from(work).min(next_head - now);
            now += done;
            end = end.max(now + scaled(tail));
            if done < u128::from(work) {
                waiting.push((tail, work - done as Time));
            }
        }
    }
    end.div_ceil(slots.into()) as Time
}

/// Some best schedule uses every slot. Each slot then waits for a head of its own, and is followed
/// by a tail of its own.
fn staggered_end(uses: &mut [Use], slots: usize) -> Time {
    let load: u128 = uses.iter().map(|one| u128::from(one.work)).sum();
    let mut least = |time: fn(&Use) -> Time| -> u128 {
        uses.select_nth_unstable_by_key(slots, time).0.iter().map(time).map(u128::from).sum()
    };
    (least(|one| one.head) + load + least(|one| one.tail)).div_ceil(slots as u128) as Time
}

/// Of the k × slots + 1 longest uses, some slot serves k + 1.
fn crowded_end(uses: &mut [Use], slots: usize) -> Time {
    uses.sort_unstable_by_key(|one| (Reverse(one.work), one.head, one.tail));
    let (mut head, mut tail, mut end) = (Time::MAX, Time::MAX, 0);
    let mut work_before = vec![0];
    for (at, one) in uses.iter().enumerate() {
        (head, tail) = (head.min(one.head), tail.min(one.tail));
        work_before.push(work_before[at] + one.work);
        if at % slots == 0 {
            end = end.max(head + work_before[at + 1] - work_before[at - at / slots] + tail);
        }
    }
    end
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tries every order, each use on the slot that is free first.
    fn optimum(uses: &[Use], free: &[Time]) -> Time {
        let first_is = |at: usize| {
            let (mut rest, mut free) = (uses.to_vec(), free.to_vec());
            let one = rest.swap_remove(at);
            free.sort_unstable();
            free[0] = free[0].max(one.head) + one.work;
            (free[0] + one.tail).max(optimum(&rest, &free))
        };
        (0..uses.len()).map(first_is).min().unwrap_or(0)
    }

    #[test]
    fn no_order_ends_before_the_bound() {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut met = 0;
        for _ in 0..1500 {
            let (unit, slots) = (rng.u64(1..4), rng.usize(1..4));
            let [heads, works, tails] = [0; 3].map(|_| [0, 2, 9][rng.usize(..3)]);
            let count = rng.usize(1..7);
            let mut time = |most: Time| unit * rng.u64(..=most);
            let one = |_| Use { head: 1 + time(heads), work: time(works + 1), tail: time(tails) };
            let mut uses: Vec<_> = (0..count).map(one).collect();
            let (bound, best) =
                (least_end(&mut uses, slots as u64), optimum(&uses, &vec![0; slots]));
            assert!(bound <= best, "{uses:?} on {slots} slots");
            met += usize::from(bound == best);
        }
        assert!(met > 900, "{met}");
    }

    #[test]
    fn two_of_the_longest_uses_share_a_slot() {
        let mut uses = [10, 9, 8, 1].map(|work| Use { work, ..Use::default() });
        assert_eq!(least_end(&mut uses, 2), 17);
    }
}
