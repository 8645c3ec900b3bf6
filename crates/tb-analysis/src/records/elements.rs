//! [`MatrixElements`] as the keys of its spectrum, then `real`, `imag`, `errors` and `resolved`.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use tb_numerics::{Complex64, Mat};

use super::values::ErrorBar;
use crate::{MatrixElements, Spectrum};

#[derive(Serialize, Deserialize)]
struct Record {
    #[serde(flatten)]
    spectrum: Spectrum,
    real: Vec<Vec<f64>>,
    imag: Vec<Vec<f64>>,
    errors: Vec<Vec<ErrorBar>>,
    #[serde(skip_deserializing)]
    resolved: Vec<Vec<bool>>,
}

fn rows<T, U>(matrix: &Mat<T>, part: impl Fn(&T) -> U) -> Vec<Vec<U>> {
    matrix.row_iter().map(|row| row.iter().map(&part).collect()).collect()
}

fn is_square<T>(rows: &[Vec<T>], size: usize) -> bool {
    rows.len() == size && rows.iter().all(|row| row.len() == size)
}

impl Serialize for MatrixElements {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = Record {
            spectrum: self.spectrum.clone(),
            real: rows(&self.values, |value| value.re),
            imag: rows(&self.values, |value| value.im),
            errors: rows(&self.errors, |&error| ErrorBar(error)),
            resolved: rows(&self.values, |value| value.norm() > 0.0),
        };
        record.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MatrixElements {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Record { spectrum, real, imag, errors, .. } = Record::deserialize(deserializer)?;
        let size = real.len();
        if !(is_square(&real, size) && is_square(&imag, size) && is_square(&errors, size)) {
            return Err(Error::custom("real, imag and errors must be square and of one size"));
        }
        Ok(Self {
            spectrum,
            values: Mat::from_fn(size, size, |i, j| Complex64::new(real[i][j], imag[i][j])),
            errors: Mat::from_fn(size, size, |i, j| errors[i][j].0),
        })
    }
}
