//! The text of `--vary`, the values that it stands for, and warnings where others may have been meant.

use tb_circuit::Circuit;

use crate::arguments::parse_assignment;

const MAX_COUNT: usize = 1_000_000;

/// A short or falling range may be START:STEP:STOP if that reading takes at least this many whole steps.
const SUSPICIOUS_STEPS: usize = 10;

#[derive(Clone)]
pub(super) struct Variation {
    name: String,
    ends: [String; 2],
    count: usize,
}

/// An axis as the user gave it.
pub(super) struct Axis {
    pub(super) name: String,
    /// The unit of `values`, in which the steps are even; `None` for the circuit's own.
    pub(super) unit: Option<String>,
    pub(super) values: Vec<f64>,
}

impl Axis {
    /// For CSV and NumPy.
    pub(super) fn key(&self) -> String {
        self.unit.as_ref().map_or_else(|| self.name.clone(), |unit| format!("{}_{unit}", self.name))
    }

    /// For tables and plots.
    pub(super) fn label(&self, circuit: &Circuit) -> String {
        match self.unit.as_deref().unwrap_or(circuit.unit_of(&self.name)) {
            "" => self.name.clone(),
            unit => format!("{} ({unit})", self.name),
        }
    }
}

pub(super) fn parse_variation(text: &str) -> Result<Variation, String> {
    let usage = format!("write NAME=FROM:TO:COUNT with a count from 1 to {MAX_COUNT}");
    let example = || format!("{usage}, as in flux1=0:1:101");
    let (name, range) = parse_assignment(text).map_err(|_| example())?;
    let [from, to, last] = range.split(':').map(str::trim).collect::<Vec<_>>()[..] else {
        return Err(example());
    };
    if let Some(count) = last.parse().ok().filter(|count| (1..=MAX_COUNT).contains(count)) {
        return Ok(Variation { name, ends: [from.into(), to.into()], count });
    }
    for (step, stop) in [(to, last), (last, to)] {
        if let Some(steps) = whole_steps(from, step, stop) {
            let count = steps + 1;
            return Err(format!(
                "{usage}; for steps of {step} up to {stop}, write {name}={from}:{stop}:{count}"
            ));
        }
    }
    Err(example())
}

impl Variation {
    /// The axis, and its values in the circuit's own units.
    pub(super) fn axis(&self, circuit: &Circuit) -> anyhow::Result<(Axis, Vec<f64>)> {
        let name = circuit.canonical_name(&self.name)?;
        let own = [circuit.parse_value(&name, &self.ends[0])?, circuit.parse_value(&name, &self.ends[1])?];
        let [(from, first_unit), (to, second_unit)] = self.ends.each_ref().map(|end| split_unit(end));
        let scales = [first_unit, second_unit].map(|unit| reciprocal_scale(circuit, &name, unit));
        let (ends, unit) = match (from.parse::<f64>(), to.parse::<f64>(), scales) {
            (Ok(from), Ok(to), _) if first_unit == second_unit && !first_unit.is_empty() => {
                ([from, to], Some(first_unit.to_owned()))
            }
            // Even steps in inductance or capacitance are uneven in energy.
            (_, _, [Some(scale), Some(_)]) => (own.map(|energy| scale / energy), Some(first_unit.to_owned())),
            _ => (own, None),
        };
        for doubt in
            [self.doubt_on_units(circuit, own, unit.is_some()), self.doubt_on_count(own)].iter().flatten()
        {
            log::warn!("--vary {}={}:{}:{} {doubt}", self.name, self.ends[0], self.ends[1], self.count);
        }

        let last = (self.count - 1).max(1) as f64;
        // Fifteen digits give 0.3 for 0.1 + 0.2, and leave any real step alone.
        let value = |k: usize| {
            let exact = (ends[0] * (last - k as f64) + ends[1] * k as f64) / last;
            format!("{exact:.14e}").parse().unwrap_or(exact)
        };
        let values: Vec<f64> = (0..self.count).map(value).collect();
        let converted = match &unit {
            Some(unit) => values
                .iter()
                .map(|value| circuit.parse_value(&name, &format!("{value:e} {unit}")))
                .collect::<Result<_, _>>()?,
            None => values.clone(),
        };
        Ok((Axis { name, unit, values }, converted))
    }

    /// One end has a unit that the other lacks, or the two units are of different kinds.
    fn doubt_on_units(&self, circuit: &Circuit, own: [f64; 2], steps_in_unit: bool) -> Option<String> {
        let Self { name, ends, count } = self;
        let parts = ends.each_ref().map(|end| split_unit(end));
        let (bare, unit) = match parts.map(|(_, unit)| unit) {
            ["", ""] => {
                let (unit, [from, to]) = (circuit.typed_unit(name)?, ends);
                return Some(format!(
                    "is in GHz, since a bare number is; for {unit}, write {name}={from}{unit}:{to}{unit}:{count}"
                ));
            }
            ["", unit] => (0, unit),
            [unit, ""] => (1, unit),
            units => {
                let unit = units.into_iter().find(|unit| reciprocal_scale(circuit, name, unit).is_some())?;
                let doubt =
                    format!("takes even steps in GHz; for even steps in {unit}, give both ends in it");
                return (!steps_in_unit).then_some(doubt);
            }
        };
        let [from, to] = parts.map(|(number, _)| format!("{number}{unit}"));
        // In `0:900MHz` or `5:10GHz` the unit would change nothing.
        if circuit.parse_value(name, [&from, &to][bare]).ok() == Some(own[bare]) {
            return None;
        }
        let (verb, number) = (["starts", "ends"][bare], &ends[bare]);
        Some(format!(
            "{verb} at {number} GHz, since a bare number is in GHz; \
             for {unit} at both ends, write {name}={from}:{to}:{count}"
        ))
    }

    /// The range looks like START:STEP:STOP, or its end is never reached.
    fn doubt_on_count(&self, own: [f64; 2]) -> Option<String> {
        let Self { name, ends: [from, to], count } = self;
        let points = match count {
            1 if own[0] == own[1] => return None,
            1 => format!("gives one point, at {from}, since the last number is the count"),
            _ => format!("gives {count} points from {from} to {to}, since the last number is the count"),
        };
        let is_odd = *count == 2 || split_unit(to).0.parse::<f64>().ok() < split_unit(from).0.parse().ok();
        let stop = format!("{count}{}", split_unit(to).1);
        match whole_steps(from, to, &stop) {
            Some(steps) if (*count == 1 && steps > 1) || (is_odd && steps >= SUSPICIOUS_STEPS) => Some(
                format!("{points}; for steps of {to} up to {stop}, write {name}={from}:{stop}:{}", steps + 1),
            ),
            _ => (*count == 1)
                .then(|| format!("{points}; for both ends, write {name}={from}:{to}:2 or a larger count")),
        }
    }
}

/// The number and the unit, which may be empty.
fn split_unit(text: &str) -> (&str, &str) {
    let number = text.trim_end_matches(char::is_alphabetic);
    (number.trim(), &text[number.len()..])
}

/// For a unit of inductance or capacitance, the c with energy = c / value.
fn reciprocal_scale(circuit: &Circuit, name: &str, unit: &str) -> Option<f64> {
    let [one, two] = [1, 2].map(|number| circuit.parse_value(name, &format!("{number} {unit}")).ok());
    one.filter(|_| two < one)
}

/// The number of steps from `start` to `stop`, if it is whole and all three are in one unit.
fn whole_steps(start: &str, step: &str, stop: &str) -> Option<usize> {
    let parts = [start, step, stop].map(split_unit);
    let [start, step, stop] = parts.map(|(number, _)| number.parse::<f64>().ok());
    let steps = (stop? - start?) / step?;
    let is_whole = (steps - steps.round()).abs() < 1e-6 && (1.0..MAX_COUNT as f64).contains(&steps.round());
    (is_whole && parts.iter().all(|(_, unit)| *unit == parts[0].1)).then_some(steps.round() as usize)
}
