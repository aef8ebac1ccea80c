//! Single times and weights, under the rules that hold for whole columns.

use pyo3::prelude::*;
use pyo3::types::PyFloat;
use sumcolor_core::scheduling::model::MAX_TIME;
use sumcolor_core::scheduling::model::Moment;

use crate::run::InputError;

const LEAST_AMOUNT: f64 = 1e-100;
const MOST_AMOUNT: f64 = 1e100;

/// "`name` is `value`; `remedy`".
pub fn complaint(name: &str, value: &Bound<'_, PyAny>, remedy: &str) -> PyErr {
    InputError::new_err(format!("{name} is {value:?}; {remedy}"))
}

/// A number that is not negative, and may be infinite.
pub fn moment(name: &str, value: &Bound<'_, PyAny>) -> PyResult<Moment> {
    let is_float = value.is_instance_of::<PyFloat>();
    if !is_float && let Ok(whole @ ..=MAX_TIME) = value.extract() {
        return Ok(Moment::Whole(whole));
    }
    let remedy = match value.extract::<f64>() {
        Ok(real) if real < 0.0 => "it must not be negative",
        _ if !is_float && value.extract::<i128>().is_ok() => {
            "times would overflow, so use a coarser unit, or give floats"
        }
        // Adding 0 turns -0 into 0.
        Ok(real) if !real.is_nan() => return Ok(Moment::Real(real + 0.0)),
        _ => "give a number",
    };
    Err(complaint(name, value, remedy))
}

/// A finite [`moment`].
pub fn time(name: &str, value: &Bound<'_, PyAny>) -> PyResult<Moment> {
    let time = moment(name, value)?;
    if time.approximate().is_infinite() {
        return Err(complaint(name, value, "give a finite number"));
    }
    Ok(time)
}

/// A length or a weight.
pub fn amount(name: &str, value: &Bound<'_, PyAny>) -> PyResult<Moment> {
    let amount = time(name, value)?;
    match amount.approximate() {
        0.0 | LEAST_AMOUNT..=MOST_AMOUNT => Ok(amount),
        ..LEAST_AMOUNT => Err(complaint(name, value, "use 0 or a finer unit")),
        _ => Err(complaint(name, value, "sums would overflow, so use a coarser unit")),
    }
}
