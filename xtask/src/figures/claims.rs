//! What the paper states, beside what was computed.

use tb_analysis::format_energy;

#[derive(Default)]
pub(super) struct Claims {
    figure: String,
    rows: Vec<String>,
}

impl Claims {
    /// The next claims belong to this figure.
    pub(super) fn begin(&mut self, figure: &str) {
        self.figure = figure.into();
    }

    /// `outcome` is our value and whether the claim holds, or `None` if the run did not go that far.
    pub(super) fn add(&mut self, claim: &str, paper: &str, outcome: Option<(String, bool)>) {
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
            ours.map(|ours| (precise_energy(ours), ours < bound)),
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
