//! A sweep's points, read back from its store one at a time.

use tb_analysis::{Analysis, SweepStore};
use tb_circuit::Circuit;

use super::variation::Axis;
use crate::output::{Interruption, short_number};

pub(crate) struct Points<'a, A> {
    /// The circuit as the user named it.
    pub(super) name: &'a str,
    pub(super) axes: &'a [Axis],
    pub(super) store: &'a SweepStore<A>,
    pub(super) interruption: Interruption<'a>,
}

/// The output at a point, or the reason for its failure.
pub(super) type Outcome<A> = Result<<A as Analysis>::Output, String>;

impl<'a, A: Analysis> Points<'a, A> {
    /// Before any setting is varied.
    pub(super) fn circuit(&self) -> &'a Circuit {
        self.store.sweep().circuit()
    }

    pub(super) fn count(&self) -> usize {
        self.store.sweep().n_points()
    }

    /// The length of each axis.
    pub(super) fn shape(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.values.len()).collect()
    }

    pub(super) fn outcome(&self, point: usize) -> anyhow::Result<Outcome<A>> {
        self.interruption.check()?;
        Ok(self.store.outcome(point)?.unwrap_or_else(|| Err("interrupted".into())))
    }

    pub(super) fn outcomes(&self) -> impl Iterator<Item = anyhow::Result<(usize, Outcome<A>)>> {
        (0..self.count()).map(|point| Ok((point, self.outcome(point)?)))
    }

    /// `None` for a point that failed, or has no error estimates.
    pub(super) fn converged(&self, outcome: &Outcome<A>) -> Option<bool> {
        self.store.analysis().verdict(outcome.as_ref().ok()?).converged
    }

    pub(super) fn status(&self, outcome: &Outcome<A>) -> String {
        match outcome {
            Err(reason) => format!("failed: {reason}"),
            _ if self.converged(outcome) == Some(false) => "not converged".into(),
            _ => "ok".into(),
        }
    }

    /// A point's settings, in the units that were typed.
    pub(super) fn settings(&self, point: usize) -> impl Iterator<Item = f64> {
        self.axes.iter().zip(self.store.sweep().position(point)).map(|(axis, index)| axis.values[index])
    }

    /// A point's settings, for messages.
    pub(super) fn place(&self, point: usize) -> String {
        let setting = |(axis, value): (&Axis, f64)| {
            format!("{}={}{}", axis.name, short_number(value), axis.unit.as_deref().unwrap_or(""))
        };
        self.axes.iter().zip(self.settings(point)).map(setting).collect::<Vec<_>>().join(", ")
    }
}
