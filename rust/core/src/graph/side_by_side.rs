//! Two threads for building a problem.

use std::panic::resume_unwind;
use std::thread::{self, ScopedJoinHandle};

/// Works on two inputs at once, if each has a `size` that is worth it.
///
/// Problems are built outside any pool, so this starts a thread of its own. Inside a pool, whose
/// size the user has chosen, it does not.
pub fn side_by_side<I, T>([a, b]: [I; 2], size: usize, work: impl Fn(I) -> T + Sync) -> [T; 2]
where
    I: Copy + Sync,
    T: Send,
{
    const LONG: usize = 50_000;
    thread::scope(|scope| {
        let is_worthwhile = size >= LONG && rayon::current_thread_index().is_none();
        let spawn = || thread::Builder::new().spawn_scoped(scope, || work(b)).ok();
        let helper = is_worthwhile.then(spawn).flatten();
        let first = work(a);
        let join = |helper: ScopedJoinHandle<T>| helper.join().unwrap_or_else(|p| resume_unwind(p));
        [first, helper.map_or_else(|| work(b), join)]
    })
}
