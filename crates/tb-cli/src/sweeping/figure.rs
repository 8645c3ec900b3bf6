//! A sweep as a picture: lines against one setting, maps against two.

use tb_analysis::Analysis;
use tb_numerics::Context;
use tb_plot::{Color, Figure, HeatMap, Marker, Panel, Series, escape};

use super::by_label::LabelledLines;
use super::layout::{Curve, Layout, Spacing};
use super::points::Points;
use crate::output::Thinning;

/// Four rows of three still fit on a page.
const MOST_PANELS: usize = 12;
const MOST_COLUMNS: usize = 3;

/// `Color::cycle` repeats after this many lines, so later ones are dashed.
pub(super) const COLORS: usize = 8;

/// The points that are drawn, with the last axis running fastest.
struct Drawn {
    /// Each axis's label and values.
    axes: Vec<(String, Vec<f64>)>,
    /// Each curve, with its height at each point, and the points at which its label is ambiguous.
    curves: Vec<(Curve, Vec<f64>, Vec<usize>)>,
    /// The points that did not converge.
    doubtful: Vec<usize>,
    labelled: LabelledLines,
}

pub(super) fn figure<A: Analysis>(
    points: &Points<'_, A>,
    layout: &impl Layout<A::Output>,
    context: &Context,
) -> anyhow::Result<Figure> {
    let mut curves: Vec<_> =
        layout.curves().into_iter().map(|curve| (curve, Vec::new(), Vec::new())).collect();
    let (thinning, mut doubtful) = (Thinning::new(&points.shape(), curves.len(), context), Vec::new());
    let mut labelled = LabelledLines::default();
    for (index, point) in thinning.points().into_iter().enumerate() {
        let outcome = points.outcome(point)?;
        for ((_, heights, _), height) in curves.iter_mut().zip(layout.heights(outcome.as_ref().ok())) {
            heights.push(height);
        }
        labelled.push(layout.curve_labels(outcome.as_ref().ok()));
        for curve in outcome.iter().flat_map(|output| layout.ambiguous_curves(output)) {
            curves[curve].2.push(index);
        }
        doubtful.extend((points.converged(&outcome) == Some(false)).then_some(index));
    }
    curves.retain(|(_, heights, _)| heights.iter().any(|height| height.is_finite()));
    let axes = points.axes.iter().enumerate();
    let axes = axes.map(|(k, axis)| (escape(&axis.label(points.circuit())), thinning.along(k, &axis.values)));
    let drawn = Drawn { axes: axes.collect(), curves, doubtful, labelled };

    let mut panels = match drawn.axes.len() {
        2 => drawn.maps(),
        _ if drawn.labelled.has_labels() => vec![drawn.lines_by_label()],
        _ => drawn.lines(),
    };
    if panels.len() > MOST_PANELS {
        log::warn!("the plot shows the first {MOST_PANELS} of {} panels", panels.len());
        panels.truncate(MOST_PANELS);
    } else if panels.is_empty() {
        panels.push(Panel::new(&drawn.axes[0].0, ""));
    }
    let columns = if panels.len() == 4 { 2 } else { panels.len().min(MOST_COLUMNS) };
    Ok(Figure::new(columns, panels).title(&escape(points.name)))
}

impl Drawn {
    fn lines(&self) -> Vec<Panel> {
        let (x_label, xs) = &self.axes[0];
        let mut labels: Vec<&str> = Vec::new();
        for (curve, ..) in &self.curves {
            if !labels.contains(&curve.axis_label.as_str()) {
                labels.push(&curve.axis_label);
            }
        }
        let panel = |label: &str| {
            let (mut panel, mut marks, mut mixed) = (Panel::new(x_label, label), Vec::new(), Vec::new());
            let own = self.curves.iter().filter(|(curve, ..)| curve.axis_label == label);
            for (index, (curve, heights, ambiguous)) in own.enumerate() {
                // A label can jump to another level there, and a line would show a zero that does not exist.
                let mut clear = heights.clone();
                ambiguous.iter().for_each(|&point| clear[point] = f64::NAN);
                let points = xs.iter().copied().zip(clear);
                let series = if xs.len() > 1 { Series::line(points) } else { Series::scatter(points) };
                panel =
                    panel.series(if index < COLORS { series } else { series.dashed() }.label(&curve.name));
                panel = match curve.spacing {
                    Spacing::Logarithmic => panel.log_y(),
                    Spacing::SymmetricLog(least) if index == 0 => {
                        panel.symmetric_log_y(least).horizontal_line(0.0, "", Color::GREY)
                    }
                    _ => panel,
                };
                if !ambiguous.is_empty() {
                    let points = Series::scatter(ambiguous.iter().map(|&point| (xs[point], heights[point])));
                    mixed
                        .push(points.color(Color::cycle(index)).label(&format!("{}, ambiguous", curve.name)));
                }
                marks.extend(self.doubtful.iter().map(|&point| (xs[point], heights[point])));
            }
            mark_doubts(
                mixed.into_iter().map(|series| series.marker(Marker::Diamond)).fold(panel, Panel::series),
                marks,
            )
        };
        labels.into_iter().map(panel).collect()
    }

    /// All curves share one panel.
    fn lines_by_label(&self) -> Panel {
        let (x_label, xs) = &self.axes[0];
        let heights: Vec<&[f64]> = self.curves.iter().map(|(_, heights, _)| &heights[..]).collect();
        let panel = Panel::new(x_label, self.curves.first().map_or("", |(curve, ..)| &curve.axis_label));
        let marks =
            heights.iter().flat_map(|heights| self.doubtful.iter().map(|&point| (xs[point], heights[point])));
        mark_doubts(
            self.labelled.series(xs, &heights).into_iter().fold(panel, Panel::series),
            marks.collect(),
        )
    }

    fn maps(&self) -> Vec<Panel> {
        let [(x_label, xs), (y_label, ys)] = [&self.axes[0], &self.axes[1]];
        let panel = |(curve, heights, ambiguous): &(Curve, Vec<f64>, Vec<usize>)| {
            let (values, unit) = match curve.spacing {
                Spacing::Logarithmic => (
                    heights.iter().map(|height| height.log10()).collect(),
                    format!("log_{{10}} (value in {})", curve.unit),
                ),
                _ => (heights.clone(), curve.unit.clone()),
            };
            let map = HeatMap::new(xs.clone(), ys.clone(), values, &unit);
            let map =
                if let Spacing::SymmetricLog(least) = curve.spacing { map.symmetric_log(least) } else { map };
            let places = |points: &[usize]| {
                points.iter().map(|point| (xs[point / ys.len()], ys[point % ys.len()])).collect()
            };
            let panel = Panel::new(x_label, y_label).title(&curve.name).heat_map(map);
            mark_doubts(mark_ambiguities(panel, places(ambiguous)), places(&self.doubtful))
        };
        self.curves.iter().map(panel).collect()
    }
}

fn mark_ambiguities(panel: Panel, marks: Vec<(f64, f64)>) -> Panel {
    match marks.is_empty() {
        true => panel,
        false => {
            panel.series(Series::scatter(marks).color(Color::GREY).marker(Marker::Diamond).label("ambiguous"))
        }
    }
}

fn mark_doubts(panel: Panel, marks: Vec<(f64, f64)>) -> Panel {
    match marks.is_empty() {
        true => panel,
        false => panel.series(Series::scatter(marks).color(Color::BLACK).label("not converged")),
    }
}
