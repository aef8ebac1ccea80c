//! The primal-dual order of Mastrolilli, Queyranne, Schulz, Svensson and Uhan (2010).
//!
//! Let a group's *load* on a machine be its work there over the slots. For any set of groups on any
//! machine, the sum of load times finish is at least `((Σ load)² + Σ load²) / 2`. Take the most
//! loaded machine, and put last the group with the least unspent weight per load. With that ratio y,
//! every group there spends y times its load, and the bound gains y times the sum above. Repeat
//! without that group. No group spends more than its weight, so no schedule costs less.

use super::GroupLoads;
use crate::control::Control;
use crate::error::Result;
use crate::lists::Lists;
use crate::scheduling::bound::demand::Demand;
use crate::scheduling::model::Time;
use crate::tournament::Tournament;

/// A visit to a machine reads all its groups, so on large inputs it places several at once. This
/// many readings are allowed in all, but at least so many for each group.
const READINGS: usize = 30_000_000;
const FEWEST_READINGS_PER_GROUP: usize = 32;

pub struct GroupOrder {
    /// All groups, the most urgent first. Releases have no say in it.
    pub groups: Vec<u32>,
    /// In cost units.
    pub lower_bound: u128,
}

#[derive(Debug, Clone, Copy, Default)]
struct User {
    group: u32,
    load: f64,
    /// Unspent weight per load, as of the last visit.
    ratio: f64,
}

pub fn primal_dual_order(loads: &GroupLoads<'_>, control: &Control) -> Result<GroupOrder> {
    let (count, slots) = (loads.weight().len(), loads.slots());
    let all_work =
        (0..count as u32).flat_map(|group| loads.of_group(group).map(move |it| (group, it)));
    let as_user = |(group, (machine, work)): (u32, (u32, Time))| {
        let load = work as f64 / f64::from(slots[machine as usize]);
        (machine, User { group, load, ratio: 0.0 })
    };
    let mut users = Lists::group(slots.len(), all_work.clone().map(as_user));
    let mut user_count: Vec<_> = users.iter().map(<[User]>::len).collect();
    let mut work_left = vec![0; slots.len()];
    all_work.for_each(|(_, (machine, work))| work_left[machine as usize] += work);
    let lightness = |machine: u32, work: Time| f64::from(slots[machine as usize]) / work as f64;
    let mut busiest = Tournament::new(slots.len());
    (0..)
        .zip(&work_left)
        .for_each(|(machine, &work)| busiest.set(machine, lightness(machine, work)));

    let mut unspent: Vec<_> = loads.weight().iter().map(|&weight| Some(weight as f64)).collect();
    let readings_per_group = (READINGS / count.max(1)).max(FEWEST_READINGS_PER_GROUP);
    let (mut last_first, mut bound) = (Vec::with_capacity(count), 0.0);
    while let Some(machine) = busiest.winner().map(|machine| machine as usize) {
        control.checkpoint()?;
        let users = refresh(&mut users[machine][..user_count[machine]], &unspent);
        user_count[machine] = users.len();
        let placed = users.len().div_ceil(readings_per_group);
        bound += spend(users, placed, &mut unspent);
        for &User { group, .. } in &users[..placed] {
            last_first.push(group);
            unspent[group as usize] = None;
            for (machine, work) in loads.of_group(group) {
                work_left[machine as usize] -= work;
                busiest.set(machine, lightness(machine, work_left[machine as usize]));
            }
        }
    }
    let without_work = (0..count as u32).filter(|&group| unspent[group as usize].is_some());
    let groups = without_work.chain(last_first.into_iter().rev()).collect();

    // No sum, and nothing that a group spends, is rounded more often than this.
    let operations = 8 * count + 32;
    Ok(GroupOrder { groups, lower_bound: loads.proved_cost(bound, operations) })
}

/// The users that are not yet placed, with their ratios.
fn refresh<'a>(users: &'a mut [User], unspent: &[Option<f64>]) -> &'a mut [User] {
    let mut kept = 0;
    for at in 0..users.len() {
        if let Some(weight) = unspent[users[at].group as usize] {
            users[kept] = User { ratio: weight / users[at].load, ..users[at] };
            kept += 1;
        }
    }
    &mut users[..kept]
}

/// Takes `placed` steps on one machine, and returns what the bound gains. The groups that go last
/// are then at the front of `users`, the very last first.
fn spend(users: &mut [User], placed: usize, unspent: &mut [Option<f64>]) -> f64 {
    let by_ratio = |user: &User| (user.ratio.to_bits(), !user.group);
    users.select_nth_unstable_by_key(placed - 1, by_ratio);
    users[..placed].sort_unstable_by_key(by_ratio);
    let price = users[placed - 1].ratio;
    let (mut sum, mut squares, mut gain) = (0.0, 0.0, 0.0);
    for (at, user) in users.iter().enumerate().rev() {
        sum += user.load;
        squares += user.load * user.load;
        if at < placed {
            let paid = at.checked_sub(1).map_or(0.0, |before| users[before].ratio);
            gain += (user.ratio - paid) * 0.5 * (sum * sum + squares);
        } else if let Some(weight) = &mut unspent[user.group as usize] {
            *weight = (*weight - price * user.load).max(0.0);
        }
    }
    gain
}
