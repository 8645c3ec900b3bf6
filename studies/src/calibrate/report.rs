//! The calibration's tables, data and picture, and its targets.

use tb_plot::{Color, Figure, Panel, Series};

use super::FIXED_CUTOFF;
use super::dressed::DRESSED;
use crate::output::Data;

/// The targets: the least share of levels within their bars, in percent, and the widest median bar over its error.
const LEAST_COVERED: f64 = 99.0;
const WIDEST_MEDIAN: f64 = 5.0;
/// These miss the target for the median, as docs/accuracy.md says, and are held to what they reach. A fixed cutoff has none.
const WIDER_MEDIANS: [(&str, f64); 3] = [(DRESSED, 30.0), ("dmrg", 150.0), (FIXED_CUTOFF, f64::INFINITY)];
/// A ground level's bar counts as useful up to so many times its error.
const USEFUL_GROUND_BAR: f64 = 20.0;
/// An error is known where it is so many times the bar of the solve that stands for the truth.
const RESOLVED: f64 = 5.0;
/// Differences below this are rounding, in GHz.
const ROUNDING: f64 = 1e-12;

/// One level of one solve. Energies are in GHz.
pub(super) struct Level {
    pub(super) seed: u64,
    pub(super) family: &'static str,
    pub(super) solver: &'static str,
    pub(super) tolerance: f64,
    pub(super) level: usize,
    pub(super) converged: bool,
    pub(super) estimate: f64,
    /// Against the tight solve.
    pub(super) error: f64,
    /// The tight solve's own bar.
    pub(super) resolution: f64,
    pub(super) basis: String,
}

impl Level {
    /// The tight solve's own error excuses some of the difference. If it is an upper bound, then only for a level
    /// below it, or for rounding.
    fn excused(&self) -> f64 {
        if self.error < 0.0 || self.solver == DRESSED {
            self.resolution
        } else {
            self.resolution.min(ROUNDING)
        }
    }

    pub(super) fn is_covered(&self) -> bool {
        self.error.abs() <= self.estimate + self.excused()
    }

    fn is_falsely_converged(&self) -> bool {
        self.converged && self.error.abs() > self.tolerance + self.excused()
    }

    fn is_resolved(&self) -> bool {
        let error = if self.solver == DRESSED { self.error.abs() } else { self.error };
        error > RESOLVED * self.resolution && self.estimate.is_finite()
    }

    fn ratio(&self) -> f64 {
        self.estimate / self.error.abs()
    }
}

/// What a group of levels shows.
struct Tally {
    solves: usize,
    converged: usize,
    falsely_converged: usize,
    judged: usize,
    /// In percent.
    covered: f64,
    least_ratio: f64,
    median_ratio: f64,
    /// In percent.
    useful_ground_bars: f64,
}

impl Tally {
    fn of(levels: &[&Level]) -> Self {
        let count =
            |levels: &[&Level], test: fn(&Level) -> bool| levels.iter().filter(|level| test(level)).count();
        let judged: Vec<&Level> =
            levels.iter().copied().filter(|level| level.is_resolved() || !level.is_covered()).collect();
        let mut ratios: Vec<f64> = judged.iter().map(|level| level.ratio()).collect();
        ratios.sort_by(f64::total_cmp);
        let useful = count(&judged, |level| level.level == 0 && level.ratio() <= USEFUL_GROUND_BAR);
        Self {
            solves: count(levels, |level| level.level == 0),
            converged: count(levels, |level| level.level == 0 && level.converged),
            falsely_converged: count(levels, Level::is_falsely_converged),
            judged: judged.len(),
            covered: 100.0 * count(&judged, Level::is_covered) as f64 / judged.len() as f64,
            least_ratio: ratios.first().copied().unwrap_or(f64::NAN),
            median_ratio: ratios.get(ratios.len() / 2).copied().unwrap_or(f64::NAN),
            useful_ground_bars: 100.0 * useful as f64 / count(&judged, |level| level.level == 0) as f64,
        }
    }

    fn row(&self, name: &str) -> String {
        let Self { solves, converged, falsely_converged, judged, covered, .. } = self;
        format!(
            "| {name} | {solves} | {converged} | {falsely_converged} | {judged} | {covered:.2}% | {:.2}, {:.2} | {:.1}% |\n",
            self.least_ratio, self.median_ratio, self.useful_ground_bars
        )
    }
}

/// The levels by a name of theirs, in the order in which the names first occur.
fn grouped<'a>(
    levels: impl Iterator<Item = &'a Level>,
    name: fn(&Level) -> &'static str,
) -> Vec<(&'static str, Vec<&'a Level>)> {
    let mut groups: Vec<(&str, Vec<&Level>)> = Vec::new();
    for level in levels {
        match groups.iter_mut().find(|(known, _)| *known == name(level)) {
            Some((_, group)) => group.push(level),
            None => groups.push((name(level), vec![level])),
        }
    }
    groups
}

fn header(first_column: &str) -> String {
    format!(
        "| {first_column} | solves | converged | converged but off | levels with a known error | covered by the bar \
         | bar ÷ error: least, median | ground levels within {USEFUL_GROUND_BAR} × |\n{}|\n",
        "| --- ".repeat(8)
    )
}

/// A table by solver and one by family, and whether every solver meets the targets.
pub(super) fn summarize(levels: &[Level]) -> (String, bool) {
    let (mut tables, mut met) = (header("method"), true);
    for (solver, own) in grouped(levels.iter(), |level| level.solver) {
        let tally = Tally::of(&own);
        tables += &tally.row(solver);
        met &= tally.falsely_converged == 0 && tally.covered >= LEAST_COVERED;
        let widest = WIDER_MEDIANS
            .iter()
            .find(|(name, _)| *name == solver)
            .map_or(WIDEST_MEDIAN, |&(_, widest)| widest);
        met &= tally.median_ratio <= widest;
    }
    tables += &format!("\n{}", header("family"));
    let refined = levels.iter().filter(|level| level.solver != FIXED_CUTOFF);
    for (family, own) in grouped(refined, |level| level.family) {
        tables += &Tally::of(&own).row(family);
    }
    (tables, met)
}

pub(super) fn data(levels: &[Level]) -> Data {
    let header =
        "seed family method tolerance_ghz level converged estimate_ghz error_ghz resolution_ghz basis";
    let row = |level: &Level| {
        vec![
            level.seed.to_string(),
            level.family.into(),
            level.solver.into(),
            format!("{:e}", level.tolerance),
            level.level.to_string(),
            level.converged.to_string(),
            format!("{:e}", level.estimate),
            format!("{:e}", level.error),
            format!("{:e}", level.resolution),
            level.basis.clone(),
        ]
    };
    std::iter::once(header.split(' ').map(String::from).collect()).chain(levels.iter().map(row)).collect()
}

pub(super) fn figure(levels: &[Level]) -> Figure {
    /// More points would only hide each other. Every uncovered level is shown.
    const MOST_POINTS: usize = 3000;
    let line =
        |factor: f64| Series::line([1e-12, 100.0].map(|error| (error, factor * error))).color(Color::BLACK);
    let point = |level: &&Level| (level.error.abs(), level.estimate);
    let panel = |(solver, own): (&str, Vec<&Level>)| {
        let covered = own.iter().filter(|level| level.is_resolved() && level.is_covered());
        let shown = covered.step_by(own.len().div_ceil(MOST_POINTS));
        let uncovered = own.iter().filter(|level| !level.is_covered());
        Panel::new("true error (GHz)", "error bar (GHz)")
            .title(solver)
            .log_x()
            .log_y()
            .x_range(1e-11, 10.0)
            .y_range(1e-11, 100.0)
            .series(Series::scatter(shown.map(point)).color(Color::BLUE).label("covered"))
            .series(Series::scatter(uncovered.map(point)).color(Color::RED).label("not covered"))
            .series(line(1.0).label("equal"))
            .series(line(WIDEST_MEDIAN).dashed().label(&format!("{WIDEST_MEDIAN} ×")))
    };
    Figure::new(2, grouped(levels.iter(), |level| level.solver).into_iter().map(panel))
}
