//! Dividing jobs into waves.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sumcolor_core::scheduling::solve::waves::{self, Change, Demands, End, Free, Rules};

use crate::columns::owned;
use crate::results::Plan;
use crate::run::SolverCall;
use crate::scheduling::Jobs;

#[pyclass(frozen, get_all, module = "sumcolor._core.waves")]
struct Waves {
    wave: Py<PyArray1<u32>>,
    plan: Py<Plan>,
    finish_in_one_wave: Py<PyArray1<f64>>,
}

/// A time, or the leeway over the end of one wave and whether the waits come on top of that.
#[derive(FromPyObject)]
enum GivenEnd {
    NearOneWave(f64, bool),
    By(f64),
}

/// The attributes of `_systems.kafka.waves.Demands`.
#[derive(FromPyObject)]
struct GivenDemands<'py> {
    bundle: PyReadonlyArray1<'py, u32>,
    stage: PyReadonlyArray1<'py, u8>,
    most_bundles: usize,
    changes: Vec<(u32, u32, i64)>,
    free: Vec<(i64, Option<i64>)>,
}

#[pyfunction]
fn divide(
    py: Python<'_>,
    jobs: &Jobs,
    demands: GivenDemands<'_>,
    most_waves: usize,
    start_and_wait: (f64, f64),
    end: GivenEnd,
    run: &SolverCall,
) -> PyResult<Waves> {
    let end = match end {
        GivenEnd::NearOneWave(leeway, plus_waits) => End::NearOneWave { leeway, plus_waits },
        GivenEnd::By(time) => End::By(time),
    };
    let (jobs, exponent) = (Arc::clone(&jobs.0), jobs.0.cost_exponent());
    let GivenDemands { bundle, stage, most_bundles, changes, free } = demands;
    let wished = |(free, margin): (i64, Option<i64>)| {
        margin.map_or(Free::Hard(free), |margin| Free::Wish { free, margin })
    };
    let free = free.into_iter().map(wished).collect();
    let changes =
        changes.iter().map(|&(bundle, node, size)| Change { bundle, node, size }).collect();
    let demands = Demands { stage: owned(&stage), most_bundles, changes, free };
    let (bundle, (start, wait)) = (owned(&bundle), start_and_wait);
    let rules = Rules { most_waves, start, wait, end };
    let found =
        run.solve(py, move |control| waves::divide(&jobs, &bundle, &demands, rules, control))?;
    Ok(Waves {
        wave: found.wave.into_pyarray(py).unbind(),
        plan: Py::new(py, Plan::new(py, found.solution, exponent))?,
        finish_in_one_wave: found.finish_in_one_wave.into_pyarray(py).unbind(),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(divide, module)?)?;
    module.add_class::<Waves>()
}
