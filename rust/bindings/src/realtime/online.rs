//! Online SG, on the caller's own labels.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit};
use sumcolor_core::scheduling::model::Moment;
use sumcolor_core::scheduling::published;

use super::numbering::Numbering;
use super::numbers::{amount, complaint, moment};
use crate::run::to_python;

#[pyclass(module = "sumcolor._core.realtime")]
pub struct Online {
    core: published::Online,
    k: usize,
    jobs: Numbering,
    resources: Numbering,
}

#[pymethods]
impl Online {
    #[new]
    fn new(py: Python<'_>, k: u32) -> Self {
        let (jobs, resources) = (Numbering::new(py), Numbering::new(py));
        Self { core: published::Online::new(k), k: k as usize, jobs, resources }
    }

    fn submit(
        &mut self,
        id: &Bound<'_, PyAny>,
        resources: &Bound<'_, PyAny>,
        length: &Bound<'_, PyAny>,
        weight: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        if self.jobs.find("id", id)?.is_some() {
            return Err(complaint("id", id, "that job has not finished, so give this one another"));
        }
        let (mut known, new) = self.look_up(resources)?;
        let (length, weight) = (amount("length", length)?, amount("weight", weight)?);
        self.core.check_room(length).map_err(to_python)?;

        // Nothing has changed up to here, so a job that is refused leaves no trace.
        for label in &new {
            known.push(self.resources.add(label)?);
        }
        self.core.submit(self.jobs.add(id)?, &known, length, weight.approximate());
        Ok(())
    }

    fn advance<'py>(&mut self, time: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyList>> {
        let py = time.py();
        let until = Some(moment("time", time)?).filter(|time| time.approximate().is_finite());
        let outcome = self.core.advance(until).map_err(to_python)?;
        let starts = PyList::empty(py);
        for (job, start) in outcome.started {
            let start = match start {
                Moment::Whole(start) => start.into_bound_py_any(py)?,
                Moment::Real(start) => start.into_bound_py_any(py)?,
            };
            starts.append((self.jobs.label(job), start))?;
        }
        outcome.finished.iter().try_for_each(|&job| self.jobs.remove(py, job))?;
        outcome.unused.iter().try_for_each(|&resource| self.resources.remove(py, resource))?;
        Ok(starts)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.jobs.traverse(&visit)?;
        self.resources.traverse(&visit)
    }
}

impl Online {
    /// The distinct resources of a job: the numbers of those in use, and the labels of the others.
    fn look_up<'py>(
        &self,
        resources: &Bound<'py, PyAny>,
    ) -> PyResult<(Vec<u32>, Vec<Bound<'py, PyAny>>)> {
        let is_text =
            resources.is_instance_of::<PyString>() || resources.is_instance_of::<PyBytes>();
        let Some(labels) = resources.try_iter().ok().filter(|_| !is_text) else {
            let remedy = format!("give a collection, such as [{resources:?}]");
            return Err(complaint("resources", resources, &remedy));
        };
        let (mut known, mut new) = (Vec::new(), Vec::<Bound<'py, PyAny>>::new());
        for label in labels {
            let label = label?;
            match self.resources.find("a resource", &label)? {
                Some(number) if known.contains(&number) => {}
                Some(number) => known.push(number),
                None if label.ne(&label)? => {
                    return Err(complaint("a resource", &label, "give a name"));
                }
                None if is_among(&label, &new)? => {}
                None => new.push(label),
            }
            if known.len() + new.len() > self.k {
                let remedy =
                    format!("that is more than k = {}, so give OnlineSG a larger k", self.k);
                return Err(complaint("resources", resources, &remedy));
            }
        }
        Ok((known, new))
    }
}

/// Compares as a dict does.
fn is_among(label: &Bound<'_, PyAny>, others: &[Bound<'_, PyAny>]) -> PyResult<bool> {
    for other in others {
        if other.hash()? == label.hash()? && other.eq(label)? {
            return Ok(true);
        }
    }
    Ok(false)
}
