//! Asking for memory before it is needed. On a million transfers it saves SG about a tenth.
//!
//! Stable Rust has no safe prefetch, and a plain load would stall until the data is there. The safe
//! twin is to do nothing: other processors use it, and the test below compares the two.

/// Starts to load `items[index]` into the cache, if there is one. It has no other effect.
#[inline]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(test)]
    if tests::USES_SAFE_TWIN.get() {
        return;
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(item) = items.get(index) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        #[expect(unsafe_code, reason = "a plain load would stall until the data is there")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Arc;

    use crate::control::Control;
    use crate::lists::Lists;
    use crate::scheduling::greedy::selection::Ranked;
    use crate::scheduling::model::smith_order;
    use crate::scheduling::model::{Grid, Jobs, Resources, Sharing};
    use crate::scheduling::published::sg;

    thread_local! {
        pub static USES_SAFE_TWIN: Cell<bool> = const { Cell::new(false) };
    }

    fn random_jobs(count: u32, nodes: u32, per_job: usize) -> Jobs {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut wanted = Lists::default();
        (0..count).for_each(|_| wanted.push((0..per_job).map(|_| rng.u32(..nodes))));
        let length: Vec<u64> = (0..count).map(|_| rng.u64(1..1000) * rng.u64(1..1000)).collect();
        let resources = Resources::new(&wanted, vec![1; nodes as usize], None, &length);
        let grid = Grid::whole(length, vec![0; count as usize]).unwrap();
        Jobs::new(grid, None, Sharing::Resources(Arc::new(resources)))
    }

    #[test]
    fn each_backlog_gives_the_schedule_of_the_safe_twin() {
        let backlogs = [(10, 2), (500, 2), (50, 3)].map(|(nodes, per_job)| {
            let jobs = random_jobs(5000, nodes, per_job);
            let order = smith_order(&jobs);
            let [fast, safe] = [false, true].map(|is_safe| {
                USES_SAFE_TWIN.set(is_safe);
                sg(&jobs, &order, 2, &Control::default()).unwrap()
            });
            assert_eq!(fast, safe);
            Ranked::new(&jobs, &order)
        });
        assert!(matches!(backlogs, [Ranked::Pairs(_), Ranked::Lanes(_), Ranked::Queues(_)]));
    }
}
