//! What the paper states, beside what was computed.

use std::collections::BTreeMap;

use anyhow::ensure;
use tb_analysis::format_energy;

/// A line `RUNS | FIGURE | CLAIM` for each claim that holds. RUNS is `full` if a quick run does not test it.
const HOLDING: &str = include_str!("../../../fixtures/reference/claims.txt");

#[derive(Default)]
pub(super) struct Claims {
    figure: String,
    rows: Vec<String>,
    /// Each figure begun so far, with its claims that hold.
    upheld: BTreeMap<String, Vec<String>>,
}

impl Claims {
    /// The next claims belong to this figure.
    pub(super) fn begin(&mut self, figure: &str) {
        self.figure = figure.into();
        self.upheld.insert(figure.into(), Vec::new());
    }

    /// `outcome` is our value and whether the claim holds, or `None` if the run did not go that far.
    pub(super) fn add(&mut self, claim: &str, paper: &str, outcome: Option<(String, bool)>) {
        if let Some((_, true)) = outcome {
            self.upheld.entry(self.figure.clone()).or_default().push(claim.into());
        }
        let (ours, verdict) = match outcome {
            Some((ours, holds)) => (ours, if holds { "yes" } else { "**no**" }),
            None => ("–".into(), "not computed"),
        };
        self.rows.push(format!("| {} | {claim} | {paper} | {ours} | {verdict} |\n", self.figure));
    }

    /// An energy that the paper bounds, in GHz.
    pub(super) fn energy_below(&mut self, claim: &str, bound: f64, ours: Option<f64>) {
        self.add(
            claim,
            &format!("< {}", format_energy(bound)),
            ours.map(|ours| (precise_energy(ours), ours.abs() < bound)),
        );
    }

    pub(super) fn below(&mut self, claim: &str, bound: f64, ours: Option<f64>) {
        self.add(claim, &format!("< {bound:e}"), ours.map(|ours| (format!("{ours:.2e}"), ours < bound)));
    }

    /// A number that the paper gives roughly, which holds within `factor`.
    pub(super) fn about(&mut self, claim: &str, value: f64, factor: f64, ours: Option<f64>) {
        let outcome = ours.map(|ours| (format!("{ours:.2e}"), (ours / value).ln().abs() <= factor.ln()));
        self.add(claim, &format!("≈ {value:e} (within × {factor})"), outcome);
    }

    pub(super) fn energy_about(&mut self, claim: &str, value: f64, factor: f64, ours: Option<f64>) {
        let outcome = ours.map(|ours| (precise_energy(ours), (ours / value).ln().abs() <= factor.ln()));
        self.add(claim, &format!("≈ {} (within × {factor})", format_energy(value)), outcome);
    }

    /// Fails if a claim that is on record as holding is now false, or was not reached.
    pub(super) fn check(&self, quick: bool) -> anyhow::Result<()> {
        let lost = self.lost(HOLDING, quick);
        ensure!(
            lost.is_empty(),
            "these claims no longer hold; report.md has the values:\n  {}",
            lost.join("\n  ")
        );
        Ok(())
    }

    fn lost(&self, record: &str, quick: bool) -> Vec<String> {
        let is_lost = |line: &&str| match line.splitn(3, " | ").collect::<Vec<_>>()[..] {
            ["full", _, _] if quick => false,
            ["full" | "both", figure, claim] => {
                self.upheld.get(figure).is_some_and(|upheld| !upheld.iter().any(|known| known == claim))
            }
            _ => true,
        };
        record
            .lines()
            .filter(is_lost)
            .map(|line| line.split_once(" | ").map_or(line, |(_, rest)| rest).into())
            .collect()
    }

    pub(super) fn report(&self, quick: bool) -> String {
        format!(
            "# The claims of arXiv:2104.14377\n\n{}Where the paper gives a rough number, the factor in brackets is our reading of it.\n\n\
             | figure | claim | paper | tb | holds |\n| --- | --- | --- | --- | --- |\n{}",
            if quick { "**Quick run with reduced cutoffs.** " } else { "" },
            self.rows.concat(),
        )
    }
}

/// With three digits, so that a value just under a bound does not read as the bound.
fn precise_energy(ghz: f64) -> String {
    let units = [(1.0, "GHz"), (1e-3, "MHz"), (1e-6, "kHz")];
    let (scale, unit) = units.into_iter().find(|(scale, _)| ghz >= *scale).unwrap_or((1e-9, "Hz"));
    format!("{:.*} {unit}", (2.0 - (ghz / scale).log10().floor()).clamp(0.0, 3.0) as usize, ghz / scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recorded_claim_is_lost_if_false_or_not_reached() {
        let record = "both | fig3 | kept\nboth | fig3 | false\nfull | fig3 | slow\nboth | fig4 | not drawn";
        let mut claims = Claims::default();
        claims.begin("fig3");
        claims.below("kept", 1.0, Some(0.5));
        claims.below("false", 1.0, Some(2.0));
        claims.below("slow", 1.0, None);
        claims.below("never held", 1.0, Some(2.0));
        assert_eq!(claims.lost(record, true), ["fig3 | false"]);
        assert_eq!(claims.lost(record, false), ["fig3 | false", "fig3 | slow"]);
    }

    #[test]
    fn the_record_names_figures_that_are_drawn() {
        let figures: Vec<String> = crate::figures::STEPS.iter().map(|step| step.0.join(", ")).collect();
        for line in HOLDING.lines() {
            assert!(figures.iter().any(|figure| line.split(" | ").nth(1) == Some(figure)), "{line}");
        }
    }
}
