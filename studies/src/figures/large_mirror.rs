//! Table I and Figure 6: the N_B = 5 current mirror.

use tb_analysis::{CompareOptions, Comparison, Curve, Method, Scheme, Trial, compare, format_energy};
use tb_plot::{Color, Figure, Panel, TableCell};

use super::convergence::{BOX, ELLIPSOID, curve, styled, trial};
use super::{Study, circuit};

pub(super) fn table_and_figure(study: &mut Study) -> anyhow::Result<()> {
    let mut options = CompareOptions::default();
    (options.levels, options.schemes) = (2, Scheme::ALL.to_vec());
    options.cutoffs = Some((1..=study.size(3, 5)).collect());
    options.charge_cutoffs = Some((1..=study.size(1, 3)).collect());
    options.squared_radii =
        Some(study.size(&[2.0, 4.0, 6.0, 8.0][..], &[2.0, 4.0, 6.0, 9.0, 12.0, 15.0, 18.0]).to_vec());
    options.bonds = Some(Vec::new());
    options.tolerance = Some(study.size(0.2, 2e-5));
    let comparison = compare(&circuit("current-mirror", &[("nb", 5.0)])?, &options, &study.context)?;
    table(study, &comparison)?;
    study.folder.save("fig6", figure(&comparison))?;
    claims(study, &comparison);
    Ok(())
}

fn table(study: &Study, comparison: &Comparison) -> anyhow::Result<()> {
    let curves = || comparison.curves.iter().filter(|curve| curve.name != ELLIPSOID);
    let most = curves().map(|curve| curve.trials.len()).max().unwrap_or(0);
    let header = ["level".into(), "basis".into()]
        .into_iter()
        .chain((1..=most).map(|size| format!("Σ or n_{{cut}} = {size}")));
    let mut data = vec![["level", "basis", "size", "nonzeros", "energy_ghz"].map(String::from).to_vec()];
    let mut rows = Vec::new();
    for (level, curve) in (0..2).flat_map(|level| curves().map(move |curve| (level, curve))) {
        let mut row = vec![TableCell::new(&format!("E_{{{level}}} (GHz)")), TableCell::new(&curve.name)];
        for trial in &curve.trials {
            let (energy, basis) = (trial.spectrum.energies[level], &trial.spectrum.basis);
            // From 1 MHz off, lightest, to 30 GHz off.
            row.push(
                TableCell::new(&format!("{energy:.4}"))
                    .shade(((trial.residuals[level].max(1e-3).log10() + 3.0) / 4.5).min(1.0)),
            );
            data.push(vec![
                level.to_string(),
                curve.name.clone(),
                trial.size.to_string(),
                basis.nonzeros.to_string(),
                energy.to_string(),
            ]);
        }
        row.resize_with(most + 2, || TableCell::new(""));
        rows.push(row);
    }
    let reference = &comparison.reference;
    let note = format!(
        "Current mirror with N_{{B}} = 5; lighter is more accurate. The charge ellipsoid gives {:.4} and {:.4} GHz, good to {}.",
        reference.energies[0],
        reference.energies[1],
        format_energy(reference.largest_error()),
    );
    study.folder.save_with_data("table1", Figure::table(header.collect(), rows).note(&note), &data)
}

fn figure(comparison: &Comparison) -> Figure {
    let reference = &comparison.reference;
    let panel = |level: usize, ceiling: f64, empty: Panel| {
        let mut panel = empty.log_x();
        for curve in &comparison.curves {
            let shown = curve.trials.iter().filter(|trial| trial.residuals[level] < ceiling);
            panel = panel.series(styled(
                curve,
                shown.map(|trial| (trial.spectrum.basis.nonzeros as f64, trial.spectrum.energies[level])),
            ));
        }
        panel.horizontal_line(
            reference.energies[level],
            &format!("converged, {:.4} GHz", reference.energies[level]),
            Color::GREY,
        )
    };
    let panels = [0, 1].map(|level| {
        let title = format!("({}) E_{{{level}}}", ['a', 'b'][level]);
        let main =
            panel(level, f64::INFINITY, Panel::new("nonzero elements n_{H}", "energy (GHz)").title(&title));
        main.inset(panel(level, 0.35, Panel::new("", "")))
    });
    let note = format!(
        "Current mirror with N_{{B}} = 5; the insets enlarge the best results. The converged values are good to {}.",
        format_energy(reference.largest_error())
    );
    Figure::new(2, panels).note(&note)
}

fn claims(study: &mut Study, comparison: &Comparison) {
    let claims = &mut study.claims;
    let energy = |name: &str, size, level: usize| {
        trial(comparison, name, size).map(|trial| trial.spectrum.energies[level])
    };
    for (level, bound) in [81.6472, 82.7224].into_iter().enumerate() {
        let outcome = energy("IPAC", 5, level).map(|ours| (format!("{ours:.5} GHz"), ours <= bound));
        claims.add(&format!("E{level} of IPAC at Σ = 5"), &format!("≤ {bound} GHz"), outcome);
        let lowest = |names: &[&'static str]| {
            let energies: Option<Vec<_>> =
                names.iter().map(|&name| Some((energy(name, 5, level)?, name))).collect();
            energies?.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let best = lowest(&["IP", "P", "IPAC", "PAC"]);
        claims.add(
            &format!("scheme with the lowest E{level}"),
            "IPAC",
            best.map(|(_, name)| (name.into(), name == "IPAC")),
        );
        for name in ["IPAC", "PAC"] {
            let excess = energy(name, 2, level).zip(best).map(|(rough, best)| rough - best.0);
            claims.energy_below(&format!("E{level} of {name} at Σ = 2, above the best"), 0.2, excess);
        }
    }
    let worst = ["P", "IPAC", "PAC"].into_iter().filter_map(|name| energy(name, 5, 0)).reduce(f64::max);
    let lead = energy("IP", 5, 0).zip(worst).map(|(improper, worst)| {
        (format!("by {} or more", format_energy(improper - worst)), improper > worst)
    });
    claims.add("P, IPAC and PAC against IP, E0 at Σ = 5", "all lower", lead);
    claims.about(
        "states of the box with n_cut = 3",
        4e7,
        1.05,
        trial(comparison, BOX, 3).map(|trial| trial.spectrum.basis.dimension as f64),
    );
    let gap = energy(BOX, 3, 0).zip(energy("IPAC", 5, 0)).map(|(charge, ipac)| charge - ipac);
    claims.energy_about("E0 of that box above the best tight binding", 0.163, 1.01, gap);
    // Each box against the largest basis of each scheme that has no more elements.
    let beats = |curve: &Curve, charge: &Trial| {
        let rival = curve
            .trials
            .iter()
            .rfind(|trial| trial.spectrum.basis.nonzeros <= charge.spectrum.basis.nonzeros);
        rival.is_some_and(|rival| rival.spectrum.energies[0] < charge.spectrum.energies[0])
    };
    let schemes = comparison.curves.iter().filter(|curve| curve.method == Method::TightBinding);
    let wins: Vec<bool> = schemes
        .flat_map(|scheme| curve(comparison, BOX).trials.iter().map(move |charge| beats(scheme, charge)))
        .collect();
    let count = wins.iter().filter(|&&win| win).count();
    claims.add(
        "tight binding below the box at no larger n_H",
        "always",
        Some((format!("{count} of {} pairs", wins.len()), count == wins.len())),
    );
}
