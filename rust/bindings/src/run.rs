//! Runs a solver on threads of its own, while the calling thread watches for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::prelude::*;
use sumcolor_core::control::Control;
use sumcolor_core::error::{Error, Result};

pyo3::import_exception!(sumcolor._errors, InputError);
pyo3::import_exception!(sumcolor._errors, Jammed);

const POLL: Duration = Duration::from_millis(20);
const SECONDS_BETWEEN_REPORTS: f64 = 0.2;
/// After Ctrl-C, a solver that has no answer to hand over is left to wind down on its own.
const SECONDS_TO_WIND_DOWN: f64 = 0.2;

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        Error::NoRoom(it) => Jammed::new_err((it.is_proved, it.shortfall, it.left_out)),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::GaveUp => unreachable!("only optional steps give up"),
    }
}

/// One call of a solver. Its clock starts when it is made.
#[pyclass(frozen, module = "sumcolor._core.run")]
pub struct SolverCall {
    control: Arc<Control>,
    threads: usize,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl SolverCall {
    #[new]
    pub fn new(
        time_limit: Option<f64>,
        seed: u64,
        threads: Option<usize>,
        progress: Option<Py<PyAny>>,
    ) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            control: Arc::new(Control::new(time_limit, seed)),
            threads: threads.unwrap_or_else(cores),
            progress,
        }
    }

    /// Stops the work as Ctrl-C does, which reaches only the main thread.
    fn interrupt(&self) {
        self.control.interrupt();
    }

    /// The same call with the work of one that has no time limit. It still stops at the limit.
    fn counted(&self, py: Python<'_>) -> Self {
        let progress = self.progress.as_ref().map(|callback| callback.clone_ref(py));
        Self { control: Arc::new(self.control.sized(false)), threads: self.threads, progress }
    }

    /// Whether Ctrl-C cut the work short.
    #[getter]
    fn interrupted(&self) -> bool {
        self.control.is_interrupted()
    }
}

impl SolverCall {
    /// Runs `work` without the GIL. The pool lives for this call only, so none is left to hang in
    /// a forked child.
    pub fn solve<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().map_err(|error| {
                PyOSError::new_err(format!("cannot start {} threads: {error}", self.threads))
            })?;
        let (sender, receiver) = channel();
        let control = Arc::clone(&self.control);
        pool.spawn(move || {
            // The send fails only if the caller has stopped waiting.
            let _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&control))));
        });

        let receiver = Mutex::new(receiver);
        let wait = || receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(POLL);
        let mut next_report = 0.0;
        let mut give_up = f64::INFINITY;
        loop {
            match py.detach(wait) {
                Ok(Ok(outcome)) => return outcome.map_err(to_python),
                Ok(Err(panic)) => resume_unwind(panic),
                Err(RecvTimeoutError::Disconnected) => unreachable!("the worker always sends"),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(error) = py.check_signals().and_then(|()| self.report(py, &mut next_report))
            {
                let again = self.control.is_interrupted();
                self.control.interrupt();
                if again || !error.is_instance_of::<PyKeyboardInterrupt>(py) {
                    return Err(error);
                }
                give_up = self.control.elapsed() + SECONDS_TO_WIND_DOWN;
            }
            if self.control.elapsed() > give_up && self.control.progress().is_none() {
                return Err(to_python(Error::Interrupted));
            }
        }
    }

    fn report(&self, py: Python<'_>, next_report: &mut f64) -> PyResult<()> {
        let seconds = self.control.elapsed();
        if let (Some(callback), Some(best)) = (&self.progress, self.control.progress())
            && seconds >= *next_report
            && !self.control.is_interrupted()
        {
            *next_report = seconds + SECONDS_BETWEEN_REPORTS;
            callback.call1(py, (seconds, best.cost, best.lower_bound))?;
        }
        Ok(())
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<SolverCall>()
}
