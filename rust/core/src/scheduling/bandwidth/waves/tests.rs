use super::cuts::cuts;

#[test]
fn cuts_fall_between_jobs_of_unlike_sizes_unless_the_wait_costs_more() {
    let ideal = [1.0, 2.0, 3.0, 103.0, 203.0];
    assert_eq!(cuts(&ideal, 2, 0.0, 1.0), [3.0]);
    assert_eq!(cuts(&ideal, 5, 0.0, 1.0), [1.0, 2.0, 3.0, 103.0]);
    assert_eq!(cuts(&ideal, 5, 10.0, 1.0), [3.0, 103.0]);
    assert_eq!(cuts(&ideal, 5, 10.0, 0.5), [3.0]);
    assert!(cuts(&ideal, 5, 1000.0, 1.0).is_empty());
}
