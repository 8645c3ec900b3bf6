//! The options of dressed quantities.

use super::entry::{OptionEntry, set_by_name};
use super::solver::{choose_from, method, method_names};
use super::values::{energy, parse_time};
use crate::solvers::{DMRG_NOT_FOR_PARTS, NOT_FOR_PARTS};
use crate::{AnalysisError, DressedOptions, Method};

impl DressedOptions {
    /// The options as the command and Python take them, besides the names of parts, pairs and states.
    pub const OPTIONS: &[OptionEntry<Self>] = &[
        OptionEntry::value(
            "tol",
            "E",
            "The accuracy wanted of every quantity, as 100Hz or a number of GHz [default: 1kHz]",
            |options, text| energy(text).map(|tolerance| options.tolerance = tolerance),
        ),
        OptionEntry::value(
            "part_method",
            "METHOD",
            "The solver for each part with a junction; auto takes the one predicted to be faster [default: auto]",
            |options: &mut Self, text| part_method(text).map(|method| options.part_method = method),
        )
        .with_choices(part_method_names),
        OptionEntry::value(
            "max_time",
            "TIME",
            "Stop then with the best values so far, as 30s, 10min or 2h [default: 10min]",
            |options, text| parse_time(text).map(|time| options.max_time = time),
        ),
    ];

    /// Sets one of [`Self::OPTIONS`] from text, as `set("tol", "100Hz")`.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), AnalysisError> {
        set_by_name(Self::OPTIONS, self, name, text)
    }
}

fn part_method(text: &str) -> Result<Option<Method>, String> {
    match method(text) {
        Ok(Some(Method::Product)) => Err(NOT_FOR_PARTS.into()),
        Ok(Some(Method::Dmrg)) => Err(DMRG_NOT_FOR_PARTS.into()),
        outcome => outcome.map_err(|_| choose_from(&part_method_names())),
    }
}

fn part_method_names() -> Vec<&'static str> {
    method_names()
        .into_iter()
        .filter(|name| ![Method::Product, Method::Dmrg].map(Method::name).contains(name))
        .collect()
}
