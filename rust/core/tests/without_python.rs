//! The core on its own. Most tests reach it through Python, beside their references.

use std::sync::Arc;

use sumcolor_core::control::Control;
use sumcolor_core::error::Error;
use sumcolor_core::lists::Lists;
use sumcolor_core::scheduling::model::{Contention, Grid, Jobs, Resources, Times};
use sumcolor_core::scheduling::solve;

/// Three transfers along a path of four nodes.
fn transfers() -> Jobs {
    let length = vec![4, 1, 2];
    let ends = Lists::from_parts(vec![0, 2, 4, 6], vec![0, 1, 1, 2, 2, 3]);
    let resources = Resources::new(&ends, vec![1; 4], None, &length);
    let grid = Grid::whole(length, vec![0; 3]).unwrap();
    Jobs::new(grid, None, Contention::Resources(Arc::new(resources)))
}

#[test]
fn a_small_schedule_is_proved_optimal() {
    let plan =
        solve::schedule(&transfers(), solve::FinishBy::Whenever, &Control::default()).unwrap();
    assert_eq!(plan.start, Times::Whole(vec![1, 0, 1]));
    assert_eq!((plan.lower_bound, plan.guarantee), (9, Some(12.0)));
}

#[test]
fn an_interruption_before_the_first_schedule_leaves_no_answer() {
    let control = Control::default();
    control.interrupt();
    assert_eq!(
        solve::schedule(&transfers(), solve::FinishBy::Whenever, &control).err(),
        Some(Error::Interrupted)
    );
}

#[test]
fn only_optional_work_gives_way_to_the_time_limit() {
    let control = Control::new(Some(0.0), 0);
    assert!(control.should_stop());
    assert_eq!(control.checkpoint(), Ok(()));
    assert_eq!(control.optional(0.0).checkpoint(), Err(Error::Interrupted));
}

#[test]
fn a_part_of_a_run_shares_its_progress_and_its_interruption() {
    let control = Control::new(Some(1e6), 0);
    let part = control.optional(10.0);
    part.report(5.0, 1.0);
    control.report(7.0, 2.0);
    assert_eq!(control.progress().map(|best| (best.cost, best.lower_bound)), Some((5.0, 2.0)));
    assert!(!part.should_stop());
    control.interrupt();
    assert!(part.should_stop());
}
