//! The current mirror from N_B = 2 to 16: converged levels, with tight binding's beside them.

use std::time::Instant;

use tb_analysis::{AnalysisError, Method, Size, SolveOptions, Spectrum, format_energy, solve};
use tb_plot::{Color, Figure, Marker, Panel, Series};

use super::{Study, circuit};

/// The sizes up to `last` are refined by one method to a tolerance in GHz.
struct Band {
    last: usize,
    method: Method,
    tolerance: f64,
}

const FULL: &[Band] = &[
    Band { last: 4, method: Method::Charge, tolerance: 2e-6 },
    Band { last: 5, method: Method::Charge, tolerance: 5e-5 },
    Band { last: 7, method: Method::Dmrg, tolerance: 3e-3 },
    Band { last: 16, method: Method::Dmrg, tolerance: 1e-2 },
];
const QUICK: &[Band] = &[
    Band { last: 3, method: Method::Charge, tolerance: 1e-5 },
    Band { last: 4, method: Method::Charge, tolerance: 1e-2 },
    Band { last: 6, method: Method::Dmrg, tolerance: 0.2 },
];
/// Tight binding's cutoffs Σ, each with its largest N_B in a quick run and in a full one.
const CUTOFFS: [(usize, (usize, usize), Color); 4] = [
    (2, (6, 16), Color::RED),
    (3, (5, 10), Color::ORANGE),
    (4, (4, 7), Color::PINK),
    (5, (3, 5), Color::SKY),
];
/// The largest N_B that is refined with an offset charge too. Beyond it the shift is far below the bars.
const LAST_WITH_OFFSET: usize = 5;
/// Tight binding gets the offset charge where it has at most so many states, since no symmetry is left to help.
const MOST_STATES_WITH_OFFSET: usize = 4500;
/// In Cooper pairs, on one large capacitor. The levels have the period 1 in it.
const OFFSET: f64 = 0.5;

/// All solves of one size.
struct Mirror {
    n_big: usize,
    converged: Spectrum,
    with_offset: Option<Spectrum>,
    /// For each of [`CUTOFFS`].
    tight_binding: Vec<Option<Spectrum>>,
    tight_binding_with_offset: Vec<Option<Spectrum>>,
}

pub(super) fn growing_mirror(study: &mut Study) -> anyhow::Result<()> {
    let header =
        "n_b,offset_charge,method,size,states,level,energy_ghz,error_estimate_ghz,tolerance_ghz,seconds";
    let (mut mirrors, mut data) = (Vec::new(), vec![cells(header)]);
    let bands = study.size(QUICK, FULL);
    for (n_big, band) in (2..).map_while(|n_big| Some((n_big, bands.iter().find(|band| n_big <= band.last)?)))
    {
        let mut run = |offset, options: &SolveOptions| solve_mirror(study, n_big, offset, options, &mut data);
        let mut refining = two_levels();
        (refining.method, refining.tolerance) = (Some(band.method), band.tolerance);
        let Some(converged) = run(0.0, &refining)? else { continue };
        let has_offset = n_big <= LAST_WITH_OFFSET;
        let with_offset = if has_offset { run(OFFSET, &refining)? } else { None };
        let (mut tight_binding, mut tight_binding_with_offset) = (Vec::new(), Vec::new());
        for (cutoff, (quick, full), _) in CUTOFFS {
            let mut options = two_levels();
            options.size = Some(Size::Cutoff(cutoff));
            let plain = if n_big <= study.size(quick, full) { run(0.0, &options)? } else { None };
            let is_small =
                plain.as_ref().is_some_and(|plain| plain.basis.dimension <= MOST_STATES_WITH_OFFSET);
            tight_binding_with_offset.push(if is_small { run(OFFSET, &options)? } else { None });
            tight_binding.push(plain);
        }
        mirrors.push(Mirror { n_big, converged, with_offset, tight_binding, tight_binding_with_offset });
        // After every size, since the next may take long.
        study.folder.save_with_data("beyond", figure(&mirrors), &data)?;
    }
    Ok(())
}

fn two_levels() -> SolveOptions {
    let mut options = SolveOptions::default();
    options.levels = 2;
    options
}

fn cells(line: &str) -> Vec<String> {
    line.split(',').map(String::from).collect()
}

/// Adds its levels to `data`. `None` if the time or the memory allows no result.
fn solve_mirror(
    study: &Study,
    n_big: usize,
    offset: f64,
    options: &SolveOptions,
    data: &mut Vec<Vec<String>>,
) -> anyhow::Result<Option<Spectrum>> {
    let opposite = format!("charge{}", n_big + 1);
    let mirror =
        circuit("current-mirror", &[("nb", n_big as f64), ("charge1", offset), (&opposite, -offset)])?;
    let start = Instant::now();
    let spectrum = match solve(&mirror, options, &study.context) {
        Err(AnalysisError::TooLarge(reason)) => {
            eprintln!("      N_B = {n_big}: one solve is left out: {reason}");
            return Ok(None);
        }
        outcome => outcome?,
    };
    let (seconds, basis, errors) =
        (start.elapsed().as_secs_f64(), &spectrum.basis, &spectrum.error_estimates);
    let accuracy = errors
        .as_ref()
        .map_or(String::new(), |_| format!(", good to {}", format_energy(spectrum.largest_error())));
    eprintln!("      N_B = {n_big}, offset charge {offset}: {basis}{accuracy}, {seconds:.1} s");
    let size = basis.cutoff.or(basis.bond_dimension).map(|size| size as f64).or(basis.squared_radius);
    let (method, states, size) =
        (basis.method.name(), basis.dimension, size.map_or(String::new(), |size| size.to_string()));
    for (level, energy) in spectrum.energies.iter().enumerate() {
        let bar = errors
            .as_ref()
            .map_or(",".into(), |errors| format!("{:e},{:e}", errors[level], options.tolerance));
        data.push(cells(&format!(
            "{n_big},{offset},{method},{size},{states},{level},{energy},{bar},{seconds:.2}"
        )));
    }
    Ok(Some(spectrum))
}

/// A number with the ends of its bar.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Interval {
    value: f64,
    lower: f64,
    upper: f64,
}

impl Interval {
    /// A level is an upper bound, so its bar reaches only down.
    fn level(spectrum: &Spectrum, level: usize) -> Self {
        let error = spectrum.error_estimates.as_ref().map_or(f64::INFINITY, |errors| errors[level]);
        let value = spectrum.energies[level];
        Self { value, lower: value - error, upper: value }
    }

    fn transition(spectrum: &Spectrum) -> Self {
        Self::level(spectrum, 1).minus(Self::level(spectrum, 0))
    }

    fn exact(value: f64) -> Self {
        Self { value, lower: value, upper: value }
    }

    /// No error is taken to cancel.
    fn minus(self, other: Self) -> Self {
        Self {
            value: self.value - other.value,
            lower: self.lower - other.upper,
            upper: self.upper - other.lower,
        }
    }

    fn modulus(self) -> Self {
        Self {
            value: self.value.abs(),
            lower: self.lower.max(-self.upper).max(0.0),
            upper: self.upper.max(-self.lower),
        }
    }

    /// Whether its bar leaves out zero.
    fn is_resolved(self) -> bool {
        self.lower > 0.0
    }
}

/// Those that are resolved, with their bars.
fn resolved(points: &[(f64, Interval)]) -> Option<Series> {
    let own: Vec<_> = points.iter().filter(|(_, interval)| interval.is_resolved()).collect();
    let series = Series::scatter(own.iter().map(|(n_big, interval)| (*n_big, interval.value)));
    (!own.is_empty())
        .then(|| series.error_bars(own.iter().map(|(_, interval)| (interval.lower, interval.upper))))
}

/// The others, as a mark at the upper end of the bar, with a line from there down to the axis.
fn upper_limits(points: &[(f64, Interval)]) -> Option<Series> {
    let own: Vec<_> = points.iter().filter(|(_, interval)| !interval.is_resolved()).collect();
    let series = Series::scatter(own.iter().map(|(n_big, interval)| (*n_big, interval.upper)))
        .error_bars(own.iter().map(|(_, interval)| (0.0, interval.upper)));
    (!own.is_empty()).then(|| series.marker(Marker::Triangle).color(Color::GREY).label("upper limit only"))
}

fn points(mirrors: &[Mirror], quantity: impl Fn(&Mirror) -> Option<Interval>) -> Vec<(f64, Interval)> {
    mirrors.iter().filter_map(|mirror| Some((mirror.n_big as f64, quantity(mirror)?))).collect()
}

/// A quantity of the converged levels, in the colour of the method that gave them.
fn with_converged(panel: Panel, mirrors: &[Mirror], quantity: impl Fn(&Mirror) -> Option<Interval>) -> Panel {
    let methods = [(Method::Charge, "charge basis", Color::BLUE), (Method::Dmrg, "DMRG", Color::GREEN)];
    let by_method = methods.into_iter().filter_map(|(method, name, color)| {
        let own =
            points(mirrors, |mirror| quantity(mirror).filter(|_| mirror.converged.basis.method == method));
        Some(resolved(&own)?.color(color).label(name))
    });
    by_method.chain(upper_limits(&points(mirrors, &quantity))).fold(panel, Panel::series)
}

/// A quantity for each cutoff, from tight binding's levels, the mirror, and the cutoff's position.
fn with_tight_binding(
    panel: Panel,
    mirrors: &[Mirror],
    quantity: impl Fn(&Spectrum, &Mirror, usize) -> Option<Interval>,
) -> Panel {
    let of_cutoff = |(index, (cutoff, _, color)): (usize, (usize, _, Color))| {
        let mut own =
            points(mirrors, |mirror| quantity(mirror.tight_binding[index].as_ref()?, mirror, index));
        own.retain(|(_, interval)| interval.is_resolved());
        let series = Series::line(own.iter().map(|(n_big, interval)| (*n_big, interval.value)))
            .band(own.iter().map(|(_, interval)| (interval.lower, interval.upper)));
        series.dashed().marker(Marker::Diamond).color(color).label(&format!("tight binding, Σ = {cutoff}"))
    };
    CUTOFFS.into_iter().enumerate().map(of_cutoff).fold(panel, Panel::series)
}

fn figure(mirrors: &[Mirror]) -> Figure {
    let last = mirrors.last().map_or(2, |mirror| mirror.n_big) as f64;
    let panel = |title: &str, label: &str| {
        Panel::new("N_{B}", label).title(title).integer_x().x_range(1.5, last + 0.5).log_y()
    };
    let splitting =
        with_tight_binding(panel("The lowest transition", "E_{1} − E_{0} (GHz)"), mirrors, |own, _, _| {
            Some(Interval::exact(own.transitions()[0]))
        });
    let splitting =
        with_converged(splitting, mirrors, |mirror| Some(Interval::transition(&mirror.converged)));
    let dispersion = panel("Its shift by half a pair of offset charge", "|shift| (GHz)");
    let dispersion = with_tight_binding(dispersion, mirrors, |own, mirror, index| {
        let shifted = mirror.tight_binding_with_offset[index].as_ref()?;
        Some(Interval::exact((shifted.transitions()[0] - own.transitions()[0]).abs()))
    });
    let dispersion = with_converged(dispersion, mirrors, |mirror| {
        let shifted = Interval::transition(mirror.with_offset.as_ref()?);
        Some(shifted.minus(Interval::transition(&mirror.converged)).modulus())
    });
    let [ground, excited] = [0, 1].map(|level| {
        let panel =
            panel(&format!("Tight binding's error in E_{{{level}}}"), "above the converged level (GHz)");
        with_tight_binding(panel, mirrors, |own, mirror, _| {
            Some(Interval::exact(own.energies[level]).minus(Interval::level(&mirror.converged, level)))
        })
    });
    Figure::new(2, [splitting, dispersion, ground, excited]).note(
        "Current mirror. Bars add the levels' error estimates; where one includes zero, only its upper end is drawn. \
         Tight binding is IPAC, and has no bars of its own.",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_within_the_bars_is_only_a_limit() {
        let level = |value: f64| Interval { value, lower: value - 2.0, upper: value };
        assert!(!level(10.0).minus(level(11.0)).modulus().is_resolved());
        assert_eq!(level(10.0).minus(level(11.0)).modulus().upper, 3.0);
        assert_eq!(level(10.0).minus(level(15.0)).modulus(), Interval { value: 5.0, lower: 3.0, upper: 7.0 });
    }
}
