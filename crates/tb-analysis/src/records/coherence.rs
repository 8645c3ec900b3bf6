//! [`Coherence`] as the keys of its spectrum, then its times and its rates by channel.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::values::{ByName, ErrorBar};
use crate::{Coherence, Estimate, Lifetime, Spectrum};

/// The keys that a record may hold. [`Lifetime::name`] is static, so reading has to look it up.
const NAMES: [&str; 11] = [
    "t1_capacitive",
    "t1_inductive",
    "t1_charge_impedance",
    "t1_flux_bias_line",
    "t1_quasiparticle_tunneling",
    "tphi_1_over_f_flux",
    "tphi_1_over_f_ng",
    "tphi_1_over_f_cc",
    "t1_effective",
    "tphi_effective",
    "t2_effective",
];

/// The times follow from the rates, and are not read back.
#[derive(Serialize, Deserialize)]
struct Record {
    #[serde(flatten)]
    spectrum: Spectrum,
    #[serde(skip_deserializing)]
    times_s: ByName<Option<f64>>,
    #[serde(skip_deserializing)]
    shortest_times_s: ByName<f64>,
    rates_per_s: ByName<f64>,
    rate_errors_per_s: ByName<ErrorBar>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    between: Option<[usize; 2]>,
}

fn by_name<T>(coherence: &Coherence, part: fn(&Lifetime) -> T) -> ByName<T> {
    ByName(coherence.lifetimes.iter().map(|lifetime| (lifetime.name.into(), part(lifetime))).collect())
}

impl Serialize for Coherence {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = Record {
            spectrum: self.spectrum.clone(),
            times_s: by_name(self, Lifetime::time),
            shortest_times_s: by_name(self, Lifetime::shortest_time),
            rates_per_s: by_name(self, |lifetime| lifetime.rate.value),
            rate_errors_per_s: by_name(self, |lifetime| ErrorBar(lifetime.rate.error)),
            between: self.between,
        };
        record.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Coherence {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Record { spectrum, rates_per_s, rate_errors_per_s, between, .. } =
            Record::deserialize(deserializer)?;
        let mut lifetimes = Vec::new();
        for (key, value) in rates_per_s.0 {
            let (Some(name), Some(error)) =
                (NAMES.into_iter().find(|name| *name == key), rate_errors_per_s.get(&key))
            else {
                return Err(Error::custom(format!("the channel {key} is unknown, or has no error")));
            };
            lifetimes.push(Lifetime { name, rate: Estimate { value, error: error.0 } });
        }
        Ok(Self { spectrum, lifetimes, between })
    }
}
