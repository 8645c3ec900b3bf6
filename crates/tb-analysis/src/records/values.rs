//! Two things that JSON lacks: infinite numbers, and maps that keep their order.

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A numerical error. JSON has null for an infinite one.
#[derive(Clone, Copy, Serialize)]
pub(super) struct ErrorBar(pub(super) f64);

impl<'de> Deserialize<'de> for ErrorBar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Option::deserialize(deserializer)?.unwrap_or(f64::INFINITY)))
    }
}

/// Reads one error.
pub(crate) fn error_bar<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(ErrorBar::deserialize(deserializer)?.0)
}

/// Reads the error estimates of a spectrum.
pub(crate) fn error_bars<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<f64>>, D::Error> {
    let bars = Option::<Vec<ErrorBar>>::deserialize(deserializer)?;
    Ok(bars.map(|bars| bars.into_iter().map(|bar| bar.0).collect()))
}

/// A JSON object, with its keys in order.
pub(super) struct ByName<T>(pub(super) Vec<(String, T)>);

impl<T> ByName<T> {
    pub(super) fn get(&self, name: &str) -> Option<&T> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }
}

impl<T> Default for ByName<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Serialize> Serialize for ByName<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for ByName<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let entries = serde_json::Map::deserialize(deserializer)?.into_iter();
        let entries = entries.map(|(name, value)| Ok((name, T::deserialize(value).map_err(Error::custom)?)));
        entries.collect::<Result<_, _>>().map(Self)
    }
}
