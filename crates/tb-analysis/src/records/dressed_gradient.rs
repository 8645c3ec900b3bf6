//! [`DressedGradient`] as the keys of its quantities, then `gradients` and `gradient_errors` by setting and quantity.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::values::{ByName, ErrorBar};
use crate::{Dressed, DressedGradient, Estimate, TypedUnit};

#[derive(Serialize, Deserialize)]
struct Record {
    #[serde(flatten)]
    dressed: Dressed,
    quantities: Vec<String>,
    gradients: ByName<ByName<f64>>,
    gradient_errors: ByName<ByName<ErrorBar>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    typed_units: Vec<TypedUnit>,
}

fn by_name<T>(gradient: &DressedGradient, part: fn(&Estimate) -> T) -> ByName<ByName<T>> {
    let of_setting = |(name, slopes): &(String, Vec<Estimate>)| {
        (name.clone(), ByName(gradient.quantities.iter().cloned().zip(slopes.iter().map(part)).collect()))
    };
    ByName(gradient.derivatives.iter().map(of_setting).collect())
}

impl Serialize for DressedGradient {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = Record {
            dressed: self.dressed.clone(),
            quantities: self.quantities.clone(),
            gradients: by_name(self, |slope| slope.value),
            gradient_errors: by_name(self, |slope| ErrorBar(slope.error)),
            typed_units: self.typed_units.clone(),
        };
        record.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for DressedGradient {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Record { dressed, quantities, gradients, gradient_errors, typed_units } =
            Record::deserialize(deserializer)?;
        let mut derivatives = Vec::new();
        for (name, values) in gradients.0 {
            let slope = |quantity: &String| {
                Some(Estimate {
                    value: *values.get(quantity)?,
                    error: gradient_errors.get(&name)?.get(quantity)?.0,
                })
            };
            let slopes: Option<_> = quantities.iter().map(slope).collect();
            let slopes = slopes.ok_or_else(|| Error::custom(format!("derivatives by {name} are missing")))?;
            derivatives.push((name, slopes));
        }
        Ok(Self { dressed, quantities, derivatives, typed_units })
    }
}
