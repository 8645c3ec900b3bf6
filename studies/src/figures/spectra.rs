//! Figure 3: spectra by both methods, with their differences.

use tb_analysis::{Method, Scheme, Size, SolveOptions, solve};
use tb_circuit::Circuit;
use tb_plot::{Color, Figure, Panel, Series};

use super::{Study, circuit, grid};

/// One setting of a circuit, varied, with the converged levels.
pub(super) struct Scan {
    circuits: Vec<Circuit>,
    values: Vec<f64>,
    exact: Vec<Vec<f64>>,
}

impl Scan {
    pub(super) fn new(
        study: &Study,
        circuit: &Circuit,
        name: &str,
        values: Vec<f64>,
        levels: usize,
    ) -> anyhow::Result<Self> {
        let mut options = SolveOptions::default();
        (options.method, options.tolerance, options.levels) = (Some(Method::Charge), 1e-10, levels);
        let (mut circuits, mut exact) = (Vec::new(), Vec::new());
        for &value in &values {
            let mut circuit = circuit.clone();
            circuit.set(name, value)?;
            exact.push(solve(&circuit, &options, &study.context)?.energies);
            circuits.push(circuit);
        }
        Ok(Self { circuits, values, exact })
    }

    /// Tight binding minus the converged levels, at each value.
    pub(super) fn residuals(
        &self,
        study: &Study,
        scheme: Scheme,
        cutoff: usize,
    ) -> anyhow::Result<Vec<Vec<f64>>> {
        let mut options = SolveOptions::default();
        (options.scheme, options.size, options.levels) =
            (Some(scheme), Some(Size::Cutoff(cutoff)), self.exact[0].len());
        let point = |(circuit, exact): (&Circuit, &Vec<f64>)| {
            Ok(solve(circuit, &options, &study.context)?
                .energies
                .iter()
                .zip(exact)
                .map(|(bound, exact)| bound - exact)
                .collect())
        };
        self.circuits.iter().zip(&self.exact).map(point).collect()
    }

    pub(super) fn largest(&self, residuals: &[Vec<f64>], from: f64, to: f64) -> Option<f64> {
        let inside = residuals
            .iter()
            .zip(&self.values)
            .filter(|(_, value)| (from - 1e-9..=to + 1e-9).contains(*value));
        inside.flat_map(|(levels, _)| levels).map(|residual| residual.abs()).max_by(f64::total_cmp)
    }

    /// The spectrum and, for below it, the residuals.
    pub(super) fn panels(
        &self,
        residuals: &[Vec<f64>],
        title: &str,
        x_label: &str,
        method: &str,
    ) -> [Panel; 2] {
        let mut spectrum = Panel::new(x_label, "energy (GHz)").title(title);
        let mut errors = Panel::new(x_label, "error (MHz)").log_y().height(0.6);
        for level in 0..self.exact[0].len() {
            let line = |value: &dyn Fn(usize) -> f64| {
                Series::line(self.values.iter().enumerate().map(|(k, &x)| (x, value(k))))
            };
            let (color, name) = (Color::cycle(level), format!("E_{{{level}}}"));
            spectrum = spectrum.series(line(&|k| self.exact[k][level]).color(color).label(&name));
            let bound = line(&|k| self.exact[k][level] + residuals[k][level]).dashed().color(Color::BLACK);
            spectrum =
                spectrum.series(if level + 1 == self.exact[0].len() { bound.label(method) } else { bound });
            errors = errors.series(line(&|k| 1e3 * residuals[k][level]).color(color));
        }
        [spectrum, errors]
    }
}

pub(super) fn flux_qubit(study: &mut Study) -> anyhow::Result<()> {
    let count = study.size(21, 101);
    let deep = Scan::new(study, &circuit("flux-qubit", &[])?, "flux1", grid(0.4, 0.6, count), 4)?;
    let shallow = Scan::new(
        study,
        &circuit("flux-qubit", &[("ECJ", 0.2), ("ECg", 10.0)])?,
        "charge1",
        grid(0.0, 1.0, count),
        4,
    )?;
    let (by_flux, by_charge) =
        (deep.residuals(study, Scheme::Ip, 5)?, shallow.residuals(study, Scheme::Ip, 5)?);
    let [a, a_errors] = deep.panels(&by_flux, "(a) E_{J}/E_{CJ} = 60", "flux Φ (Φ_{0})", "IP, Σ = 5");
    let [b, b_errors] =
        shallow.panels(&by_charge, "(b) E_{J}/E_{CJ} = 5", "offset charge n_{g1} (2e)", "IP, Σ = 5");
    let figure = Figure::new(2, [a, b, a_errors, b_errors]);
    study.folder.save(
        "fig3",
        figure
            .note("Solid: converged charge basis. Dashed: improper tight binding. Below: their difference."),
    )?;

    let (at_ten, at_twelve) =
        (deep.residuals(study, Scheme::Ip, 10)?, deep.residuals(study, Scheme::Ip, 12)?);
    let shallow_at_ten = shallow.residuals(study, Scheme::Ip, 10)?;
    let claims = &mut study.claims;
    claims.energy_below(
        "(a) largest error at Σ = 5, flux 0.46 to 0.54",
        1e-3,
        deep.largest(&by_flux, 0.46, 0.54),
    );
    claims.energy_below("(a) the same for flux 0.40 to 0.60", 1e-3, deep.largest(&by_flux, 0.4, 0.6));
    claims.energy_below(
        "(a) largest error at Σ = 10, flux 0.46 to 0.54",
        1e-6,
        deep.largest(&at_ten, 0.46, 0.54),
    );
    claims.energy_below("(a) the same with Σ raised to 12", 1e-6, deep.largest(&at_twelve, 0.46, 0.54));
    claims.energy_below("(b) largest error at Σ = 5", 1e-3, shallow.largest(&by_charge, 0.0, 1.0));
    claims.energy_below("(b) largest error at Σ = 10", 1e-6, shallow.largest(&shallow_at_ten, 0.0, 1.0));
    Ok(())
}

/// The comparison that the paper reports and does not show.
pub(super) fn zero_pi(study: &mut Study) -> anyhow::Result<()> {
    let (count, cutoff) = study.size((7, 6), (41, 14));
    let soft = circuit("zero-pi", &[])?;
    let heavy = circuit("zero-pi", &[("EJ", 10.0), ("ECJ", 2.0), ("EL", 0.2), ("EC", 0.1)])?;
    let (mut spectra, mut errors) = (Vec::new(), Vec::new());
    for (circuit, letter, title) in
        [(soft, 'a', "E_{J} = 6, E_{L} = 0.38 GHz"), (heavy, 'b', "E_{J} = 10, E_{L} = 0.2 GHz")]
    {
        let scan = Scan::new(study, &circuit, "flux1", grid(0.0, 0.5, count), 6)?;
        let residuals = scan.residuals(study, Scheme::Ipac, cutoff)?;
        let [spectrum, error] = scan.panels(
            &residuals,
            &format!("({letter}) {title}"),
            "flux Φ (Φ_{0})",
            &format!("IPAC, Σ = {cutoff}"),
        );
        spectra.push(spectrum);
        errors.push(error);
        let largest = scan.largest(&residuals, 0.0, 0.5).filter(|_| !study.quick);
        let outcome = largest.map(|largest| (tb_analysis::format_energy(largest), largest < 1e-3));
        study.claims.add(
            &format!("({letter}) largest error of six levels at Σ = 14"),
            "excellent agreement (1 MHz)",
            outcome,
        );
    }
    let note = "Symmetric 0-π qubit, with its harmonic mode. (a) E_{CJ} = 2.28, E_{C} = 0.2 GHz. (b) E_{CJ} = 2, E_{C} = 0.1 GHz. \
                Solid: converged charge and oscillator basis. Dashed: tight binding. Below: their difference.";
    study.folder.save("zero-pi", Figure::new(2, spectra.into_iter().chain(errors)).note(note))
}
