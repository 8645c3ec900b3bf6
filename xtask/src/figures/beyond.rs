//! The current mirror from N_B = 2 to the 12 that the paper aims at.

use std::time::{Duration, Instant};

use tb_analysis::{Method, Size, SolveOptions, Spectrum, format_energy, solve};
use tb_numerics::peak_memory;
use tb_plot::{Color, Figure, Panel, Series};

use super::{Study, circuit};

pub(super) fn growing_mirror(study: &mut Study) -> anyhow::Result<()> {
    let header = ["n_b", "method", "states", "level", "energy_ghz", "error_estimate_ghz", "seconds"];
    let (mut spectra, mut data) = (Vec::new(), vec![header.map(String::from).to_vec()]);
    for n_big in 2..=study.size(7, 12) {
        let mut options = SolveOptions::default();
        options.max_time = Duration::from_secs(1800);
        match n_big.cmp(&study.size(5, 7)) {
            std::cmp::Ordering::Less => {}
            std::cmp::Ordering::Equal => (options.levels, options.tolerance) = (2, 1e-2),
            std::cmp::Ordering::Greater => (options.size, options.estimate) = (Some(Size::Cutoff(2)), true),
        }
        // The figure sets these two methods side by side.
        options.method = Some(if options.size.is_some() { Method::TightBinding } else { Method::Charge });
        let start = Instant::now();
        let spectrum = solve(&circuit("current-mirror", &[("nb", n_big as f64)])?, &options, &study.context)?;
        let (seconds, basis) = (start.elapsed().as_secs_f64(), &spectrum.basis);
        let memory = peak_memory().map_or("unknown".into(), |memory| memory.to_string());
        let error = format_energy(spectrum.largest_error());
        eprintln!(
            "      N_B = {n_big}: {basis}, good to {error}, {seconds:.1} s, peak memory so far {memory}"
        );
        for (level, energy) in spectrum.energies.iter().enumerate() {
            let (method, states, error) = (basis.method.name(), basis.dimension, error_of(&spectrum, level));
            let row = format!("{n_big},{method},{states},{level},{energy},{error:e},{seconds:.2}");
            data.push(row.split(',').map(String::from).collect());
        }
        spectra.push((n_big as f64, spectrum));
        // After every size, since the next may take long.
        study.folder.save_with_data("beyond", figure(&spectra), &data)?;
    }
    Ok(())
}

fn error_of(spectrum: &Spectrum, level: usize) -> f64 {
    spectrum.error_estimates.as_ref().map_or(f64::INFINITY, |errors| errors[level])
}

fn figure(spectra: &[(f64, Spectrum)]) -> Figure {
    let methods =
        [(Method::Charge, "charge basis", Color::BLUE), (Method::TightBinding, "tight binding", Color::RED)];
    let panels = [1, 3].map(|level| {
        let mut panel = Panel::new("N_{B}", &format!("E_{{{level}}} − E_{{0}} (GHz)")).integer_x();
        // The bars of mere bounds would flatten everything else.
        let highest =
            spectra.iter().filter_map(|(_, spectrum)| spectrum.transitions().get(level - 1).copied());
        panel = panel.y_range(0.0, 1.1 * highest.fold(0.0, f64::max));
        for (method, name, color) in methods {
            let own = spectra
                .iter()
                .filter(|(_, spectrum)| spectrum.basis.method == method && level < spectrum.energies.len());
            let transition = |spectrum: &Spectrum| spectrum.energies[level] - spectrum.energies[0];
            // Both levels are upper bounds: the upper one's error lowers the transition, the ground's raises it.
            let bars = own.clone().map(|(_, spectrum)| {
                (
                    (transition(spectrum) - error_of(spectrum, level)).max(0.0),
                    transition(spectrum) + error_of(spectrum, 0),
                )
            });
            if own.clone().next().is_some() {
                let points = own.map(|(n_big, spectrum)| (*n_big, transition(spectrum)));
                panel = panel.series(Series::scatter(points).error_bars(bars).color(color).label(name));
            }
        }
        panel
    });
    Figure::new(2, panels).note("Current mirror. Bars are error estimates; tight binding is IPAC with Σ = 2, which gives only bounds: its bars may leave the frame.")
}
