//! Windows: the spans of time in which jobs may run.
//!
//! The `gate` is the one rule of what may start. Plans obey it because `packing` makes them by
//! playing the dispatcher, and so do forecasts and real runs.

mod gate;
mod packing;

pub(super) use gate::{Closing, Gate};
pub use packing::{Packing, pack};

/// Times count from the beginning of a run. *Open time* passes only while a window is open.
#[derive(Debug)]
pub struct Windows {
    opens: Vec<f64>,
    closes: Vec<f64>,
    /// The open time from 0 to each window, and last to the end of all.
    open_before: Vec<f64>,
    /// A job that is longer than this does not wait for a window that can hold it.
    longest: f64,
}

impl Windows {
    /// The windows rise, and are apart from each other. The first ones may lie before 0.
    pub fn new(opens: Vec<f64>, closes: Vec<f64>, longest: f64) -> Self {
        let mut open_before = vec![0.0];
        for (at, (opens, closes)) in opens.iter().zip(&closes).enumerate() {
            open_before.push(open_before[at] + (closes.max(0.0) - opens.max(0.0)));
        }
        Self { opens, closes, open_before, longest }
    }

    /// How much open time has passed at `time`.
    pub fn open_time(&self, time: f64) -> f64 {
        let at = self.closes.partition_point(|&closes| closes <= time);
        let within = self.opens.get(at).map_or(0.0, |opens| (time - opens.max(0.0)).max(0.0));
        self.open_before[at] + within
    }

    /// The time within a window at which so much open time has passed.
    pub fn time_after(&self, open_time: f64) -> f64 {
        let at = self.open_before[1..].partition_point(|&before| before <= open_time);
        let within = open_time - self.open_before[at];
        self.opens.get(at).map_or(f64::MAX, |opens| opens.max(0.0) + within)
    }

    /// When the window opened that is open at `time`, and when it closes.
    fn around(&self, time: f64) -> Option<(f64, f64)> {
        let at = self.closes.partition_point(|&closes| closes <= time);
        self.opens.get(at).filter(|&&opens| opens <= time).map(|&opens| (opens, self.closes[at]))
    }

    pub fn is_open(&self, time: f64) -> bool {
        self.around(time).is_some()
    }

    pub fn next_opening(&self, time: f64) -> Option<f64> {
        self.opens.get(self.opens.partition_point(|&opens| opens <= time)).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::Windows;

    #[test]
    #[expect(clippy::float_cmp, reason = "small whole numbers add exactly")]
    fn open_time_stands_still_between_windows() {
        let windows = Windows::new(vec![-9.0, -2.0, 10.0], vec![-5.0, 3.0, 14.0], 5.0);
        let times = [0.0, 2.0, 3.0, 7.0, 10.0, 11.0, 20.0];
        assert_eq!(times.map(|time| windows.open_time(time)), [0.0, 2.0, 3.0, 3.0, 3.0, 4.0, 7.0]);
        let open_times = [0.0, 2.0, 3.0, 4.0, 7.0];
        assert_eq!(
            open_times.map(|time| windows.time_after(time)),
            [0.0, 2.0, 10.0, 11.0, f64::MAX]
        );
    }
}
