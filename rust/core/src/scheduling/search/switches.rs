//! Switching off one part of the search, so that `tests/regression/ablation.py` can measure what it earns.
//!
//! Without the feature `switches`, every part is on.

#[cfg(feature = "switches")]
use std::{collections::BTreeSet, sync::Mutex};

/// The parts that are off, and those that were asked for.
#[cfg(feature = "switches")]
static PARTS: Mutex<(Vec<String>, BTreeSet<&str>)> = Mutex::new((Vec::new(), BTreeSet::new()));

/// Each construction, repair and search asks this before it begins.
#[cfg(feature = "switches")]
pub fn is_on(part: &'static str) -> bool {
    let (off, asked) = &mut *PARTS.lock().expect("nothing panics in here");
    asked.insert(part);
    off.iter().all(|other| other != part)
}

#[cfg(not(feature = "switches"))]
pub fn is_on(_part: &'static str) -> bool {
    true
}

/// Switches off just these parts. Returns the parts that were asked for since the last call.
#[cfg(feature = "switches")]
pub fn switch_off(parts: Vec<String>) -> BTreeSet<&'static str> {
    let mut state = PARTS.lock().expect("nothing panics in here");
    std::mem::replace(&mut *state, (parts, BTreeSet::new())).1
}
