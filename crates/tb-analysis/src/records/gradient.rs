//! [`Gradient`] as the keys of its spectrum, then `gradients` and `gradient_errors`.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::values::{ByName, ErrorBar};
use crate::{Estimate, Gradient, Spectrum, TypedUnit};

#[derive(Serialize, Deserialize)]
struct Record {
    #[serde(flatten)]
    spectrum: Spectrum,
    gradients: ByName<Vec<f64>>,
    gradient_errors: ByName<Vec<ErrorBar>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    typed_units: Vec<TypedUnit>,
}

fn by_name<T>(gradient: &Gradient, part: fn(&Estimate) -> T) -> ByName<Vec<T>> {
    let settings = gradient.derivatives.iter();
    ByName(settings.map(|(name, slopes)| (name.clone(), slopes.iter().map(part).collect())).collect())
}

impl Serialize for Gradient {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = Record {
            spectrum: self.spectrum.clone(),
            gradients: by_name(self, |slope| slope.value),
            gradient_errors: by_name(self, |slope| ErrorBar(slope.error)),
            typed_units: self.typed_units.clone(),
        };
        record.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Gradient {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Record { spectrum, gradients, gradient_errors, typed_units } = Record::deserialize(deserializer)?;
        let mut derivatives = Vec::new();
        for (name, values) in gradients.0 {
            let errors = gradient_errors.get(&name).filter(|errors| errors.len() == values.len());
            let errors = errors.ok_or_else(|| Error::custom(format!("the errors of {name} are missing")))?;
            let slopes = values.iter().zip(errors).map(|(&value, error)| Estimate { value, error: error.0 });
            derivatives.push((name, slopes.collect()));
        }
        Ok(Self { spectrum, derivatives, typed_units })
    }
}
