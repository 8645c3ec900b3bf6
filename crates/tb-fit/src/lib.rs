//! Fits a circuit's settings to measured transition frequencies, or finds those that meet design targets.
//!
//! ```
//! use tb_circuit::Circuit;
//! use tb_fit::{FitOptions, Peaks, fit};
//! use tb_numerics::Context;
//!
//! let peaks = Peaks::parse("frequency,to,sigma\n5.000,1,0.001\n9.780,2,0.001")?;
//! let options = FitOptions::new(["EJ", "EC"]);
//! let found = fit(&Circuit::builtin("transmon")?, &peaks, &options, &Context::default())?;
//! assert!(found.converged && (found.value("EC").unwrap().value - 0.2).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calibration;
mod covariance;
mod design;
mod error;
mod least_squares;
mod options;
mod peaks;
mod record;
mod result;
mod spectroscopy;
mod target;
mod unknowns;

pub use calibration::Calibration;
pub use design::design;
pub use error::FitError;
pub use options::FitOptions;
pub use peaks::Peaks;
pub use result::{Axis, Fit, FittedCalibration, FittedPeak, FittedValue, ReachedTarget};
pub use spectroscopy::fit;
pub use target::Target;
