//! Asking for memory before it is needed. On a million transfers it saves SG about a tenth.
//!
//! Stable Rust has no safe prefetch, and a plain load would stall until the data is there. The safe
//! twin is to do nothing: other processors use it, and the test below compares the two.

/// Starts to load `items[index]` into the cache, or what follows the last item. It has no other effect.
#[inline]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(test)]
    if tests::USES_SAFE_TWIN.get() {
        return;
    }
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        #[expect(unsafe_code, reason = "a plain load would stall until the data is there")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads nor writes.
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(items[index.min(items.len())..].as_ptr().cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crate::control::Control;
    use crate::scheduling::model::smith_order;
    use crate::scheduling::published::sg;
    use crate::testing::Shape;

    thread_local! {
        pub static USES_SAFE_TWIN: Cell<bool> = const { Cell::new(false) };
    }

    #[test]
    fn sg_gives_the_schedule_of_the_safe_twin() {
        for (resources, draws) in [(10, 2), (500, 2), (50, 3)] {
            let jobs = Shape { jobs: 5000, resources, draws, ..Shape::default() }.jobs(0);
            let [fast, safe] = [false, true].map(|is_safe| {
                USES_SAFE_TWIN.set(is_safe);
                sg(&jobs, &smith_order(&jobs), 2, &Control::default()).unwrap()
            });
            assert_eq!(fast, safe);
        }
    }
}
