//! Figures 4 and 5: the relative deviation η against the number of matrix elements.

use tb_analysis::{CompareOptions, Comparison, Curve, Method, Scheme, Trial, compare};
use tb_basis::{find_minima, localization_ratios};
use tb_circuit::Circuit;
use tb_plot::{Color, Figure, Marker, Panel, Series};

use super::{Study, circuit};

pub(super) const BOX: &str = "charge box";
pub(super) const ELLIPSOID: &str = "charge ellipsoid";

pub(super) fn curve<'a>(comparison: &'a Comparison, name: &str) -> &'a Curve {
    comparison.curves.iter().find(|curve| curve.name == name).expect("the curve was asked for")
}

pub(super) fn trial<'a>(comparison: &'a Comparison, name: &str, size: usize) -> Option<&'a Trial> {
    curve(comparison, name).trials.iter().find(|trial| trial.size == size as f64)
}

/// A curve's points, in the colour that it has in every figure.
pub(super) fn styled(curve: &Curve, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    let (color, marker) = match curve.name.as_str() {
        "IP" => (Color::BLUE, Marker::Circle),
        "IPAC" => (Color::RED, Marker::Circle),
        "P" => (Color::ORANGE, Marker::Triangle),
        "PAC" => (Color::PINK, Marker::Triangle),
        BOX => (Color::GREEN, Marker::Square),
        _ => (Color::BLACK, Marker::Diamond),
    };
    let series = Series::line(points).color(color).marker(marker).label(&curve.name);
    if curve.method == Method::Charge { series.dashed() } else { series }
}

/// Shades where the last of `schemes` beats the box.
fn figure(comparison: &Comparison, schemes: &[&str], lowest: f64, note: &str) -> Figure {
    let mut panel =
        Panel::new("nonzero elements n_{H}", "relative deviation η").log_x().log_y().y_range(lowest, 1.0);
    let best = schemes[schemes.len() - 1];
    for (from, to) in curve(comparison, best).advantage_over(curve(comparison, BOX)) {
        panel = panel.shade_x(from, to, &format!("{best} beats the box"));
    }
    for curve in schemes.iter().chain(&[BOX, ELLIPSOID]).map(|name| curve(comparison, name)) {
        let resolved = || curve.trials.iter().filter(|trial| trial.eta_average > comparison.eta_resolution());
        let series =
            styled(curve, resolved().map(|trial| (trial.spectrum.basis.nonzeros as f64, trial.eta_average)));
        panel = panel.series(series.band(resolved().map(|trial| (trial.eta_least, trial.eta_greatest))));
    }
    Figure::new(1, [panel])
        .note(&format!("{note} Points are means over four levels; bands run from the least to the greatest."))
}

fn least_localization(study: &Study, circuit: &Circuit) -> anyhow::Result<f64> {
    let hamiltonian = circuit.hamiltonian()?;
    let minima = find_minima(&hamiltonian, f64::INFINITY, &study.context)?;
    Ok(localization_ratios(&hamiltonian, &minima)?.concat().into_iter().fold(f64::INFINITY, f64::min))
}

pub(super) fn flux_qubit(study: &mut Study) -> anyhow::Result<()> {
    let qubit = circuit("flux-qubit", &[("flux1", 0.47), ("charge1", 0.2), ("charge2", 0.3)])?;
    let mut options = CompareOptions::default();
    options.schemes = Scheme::ALL.to_vec();
    (options.cutoffs, options.charge_cutoffs) = (Some((1..=12).collect()), Some((1..=9).collect()));
    (options.squared_radii, options.tolerance) =
        (Some([1, 2, 3, 4, 6, 8, 11, 14, 17, 20].map(f64::from).to_vec()), Some(1e-11));
    let comparison = compare(&qubit, &options, &study.context)?;
    study.folder.save(
        "fig4",
        figure(&comparison, &["IP"], 1e-9, "Flux qubit at Φ = 0.47 Φ_{0}, n_{g} = (0.2, 0.3)."),
    )?;

    let localization = least_localization(study, &qubit)?;
    let claims = &mut study.claims;
    claims.add(
        "least localization ratio",
        "well above 1",
        Some((format!("{localization:.2}"), localization > 2.0)),
    );
    let first = trial(&comparison, "IP", 1);
    claims.below("mean η of IP at Σ = 1", 7e-3, first.map(|trial| trial.eta_average));
    claims.energy_below(
        "largest error of IP at Σ = 1",
        25e-3,
        first.and_then(|trial| trial.residuals.iter().copied().reduce(f64::max)),
    );
    let eta = |name| trial(&comparison, name, 5).map_or(f64::NAN, |trial| trial.eta_average);
    let gain = eta("IP") / eta("P").min(eta("IPAC")).min(eta("PAC"));
    claims.add(
        "gain in η of the best other scheme over IP, Σ = 5",
        "not appreciable (< × 2)",
        Some((format!("× {gain:.2}"), gain < 2.0)),
    );
    let ranges = curve(&comparison, "IP").advantage_over(curve(&comparison, BOX));
    let largest =
        curve(&comparison, BOX).trials.last().map_or(0.0, |trial| trial.spectrum.basis.nonzeros as f64);
    let outcome =
        ranges.last().map(|&(from, to)| (format!("n_H from {from:.0} to {to:.0}"), to < 0.9 * largest));
    claims.add("where IP beats the box", "at small n_H only", outcome);
    Ok(())
}

pub(super) fn mirror(study: &mut Study) -> anyhow::Result<()> {
    let mut options = CompareOptions::default();
    options.schemes = vec![Scheme::Ip, Scheme::P, Scheme::Ipac];
    options.cutoffs = Some((1..=study.size(6, 10)).collect());
    options.charge_cutoffs = Some((1..=study.size(5, 8)).collect());
    (options.squared_radii, options.tolerance) =
        (Some([2, 3, 5, 8, 12, 16, 20, 24].map(f64::from).to_vec()), Some(1e-9));
    let comparison = compare(&circuit("current-mirror", &[])?, &options, &study.context)?;
    study
        .folder
        .save("fig5", figure(&comparison, &["IP", "IPAC"], 1e-8, "Current mirror with N_{B} = 3."))?;

    let ratio = |n_big: f64| least_localization(study, &circuit("current-mirror", &[("nb", n_big)])?);
    let ratios = [ratio(3.0)?, ratio(5.0)?, ratio(12.0)?];
    let claims = &mut study.claims;
    let least = ratios.into_iter().fold(f64::INFINITY, f64::min);
    claims.add(
        "least localization ratio, N_B = 3, 5, 12",
        "about 1 or more",
        Some((format!("{least:.2}"), least > 0.7)),
    );
    let shown = ratios.map(|ratio| format!("{ratio:.3}")).join(", ");
    claims.add("its trend with N_B", "generally rising", Some((shown, ratios[2] > ratios[0])));
    let ipac = |cutoff| trial(&comparison, "IPAC", cutoff);
    let error = |cutoff, level: usize| ipac(cutoff).map(|trial| trial.residuals[level]);
    claims.below("mean η of IPAC at Σ = 8", 2e-5, ipac(8).map(|trial| trial.eta_average));
    claims.energy_below("error of E0 there", 16e-6, error(8, 0));
    claims.energy_below(
        "error of E1 and E2 there",
        1e-3,
        error(8, 1).zip(error(8, 2)).map(|(first, second)| first.max(second)),
    );
    claims.energy_about("error of E3 there", 1e-3, 3.0, error(8, 3));
    claims.about("mean η of IPAC at Σ = 1", 8e-3, 1.2, ipac(1).map(|trial| trial.eta_average));
    claims.about("mean η of IPAC at Σ = 2", 8e-3, 1.2, ipac(2).map(|trial| trial.eta_average));
    claims.energy_about("error of E0 at Σ = 2", 0.3, 1.2, error(2, 0));
    let cliff = curve(&comparison, "IPAC").trials.iter().find(|trial| trial.eta_least < 1e-3);
    claims.about(
        "n_H at the cliff in the least η",
        1e5,
        3.0,
        cliff.map(|trial| trial.spectrum.basis.nonzeros as f64),
    );
    claims.about("least η there", 1e-4, 1.5, cliff.map(|trial| trial.eta_least));
    let matching =
        curve(&comparison, BOX).trials.iter().find(|trial| trial.eta_average < 1.2 * 8e-3).zip(ipac(1));
    let excess = matching
        .map(|(charge, ipac)| charge.spectrum.basis.nonzeros as f64 / ipac.spectrum.basis.nonzeros as f64);
    claims.about("n_H of the box over that of IPAC, for η ≈ 8e-3", 1e3, 3.0, excess);
    let ranges = curve(&comparison, "IPAC").advantage_over(curve(&comparison, BOX));
    claims.about("IPAC beats the box from n_H", 1e2, 5.0, ranges.first().map(|range| range.0));
    claims.about("IPAC beats the box up to n_H", 1e6, 5.0, ranges.last().map(|range| range.1));
    let pairs = curve(&comparison, "IP").trials.iter().zip(&curve(&comparison, "P").trials).take(8);
    let difference = pairs.map(|(ip, p)| (p.eta_average / ip.eta_average - 1.0).abs()).fold(0.0, f64::max);
    claims.add(
        "mean η of P against IP, to Σ = 8",
        "nearly identical (10%)",
        Some((format!("within {:.1}%", 100.0 * difference), difference < 0.1)),
    );
    let stable = ipac(10).zip(ipac(8)).map(|(ten, eight)| {
        let falls =
            ten.residuals.iter().zip(&eight.residuals).all(|(ten, eight)| (0.0..=*eight).contains(ten));
        (
            format!(
                "{} at Σ = 10, mean η {:.1e}",
                if falls { "stable" } else { "unstable" },
                ten.eta_average
            ),
            !falls,
        )
    });
    claims.add("the eigenproblem beyond Σ = 8", "unstable", stable);
    Ok(())
}
