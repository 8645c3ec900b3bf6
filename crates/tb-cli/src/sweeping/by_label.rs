//! Lines that change their colour where the levels exchange their labels.

use tb_plot::{Color, Series, escape};

use super::figure::COLORS;

/// At each point, the label of each curve. An empty one is not known.
#[derive(Default)]
pub(super) struct LabelledLines(Vec<Vec<String>>);

impl LabelledLines {
    pub(super) fn push(&mut self, labels: Vec<String>) {
        self.0.push(labels);
    }

    pub(super) fn has_labels(&self) -> bool {
        self.0.iter().flatten().any(|label| !label.is_empty())
    }

    /// One series for each label. A point's colour reaches halfway to its neighbours.
    pub(super) fn series(&self, xs: &[f64], curves: &[&[f64]]) -> Vec<Series> {
        let mut lines: Vec<(&str, Vec<(f64, f64)>)> = Vec::new();
        for (curve, heights) in curves.iter().enumerate() {
            let points: Vec<usize> = (0..xs.len()).filter(|&point| heights[point].is_finite()).collect();
            let label_at = |point: usize| self.0[point].get(curve).map_or("", String::as_str);
            let halfway = |point: usize, other: Option<usize>| {
                let other =
                    other.filter(|&other| heights.get(other).is_some_and(|height| height.is_finite()))?;
                Some((0.5 * (xs[point] + xs[other]), 0.5 * (heights[point] + heights[other])))
            };
            for run in points.chunk_by(|&a, &b| b == a + 1 && label_at(a) == label_at(b)) {
                let (first, last) = (run[0], run[run.len() - 1]);
                let position =
                    lines.iter().position(|(label, _)| *label == label_at(first)).unwrap_or_else(|| {
                        lines.push((label_at(first), Vec::new()));
                        lines.len() - 1
                    });
                let line = &mut lines[position].1;
                line.extend(halfway(first, first.checked_sub(1)));
                line.extend(run.iter().map(|&point| (xs[point], heights[point])));
                line.extend(halfway(last, Some(last + 1)));
                // A gap.
                line.push((xs[last], f64::NAN));
            }
        }
        lines.sort_by_key(|(label, _)| label.is_empty());
        let series = |(index, (label, points)): (usize, (&str, Vec<_>))| {
            let series = if xs.len() > 1 { Series::line(points) } else { Series::scatter(points) };
            match label {
                "" => series.color(Color::GREY).label("no label"),
                _ if index < COLORS => series.label(&escape(label)),
                _ => series.dashed().label(&escape(label)),
            }
        };
        lines.into_iter().enumerate().map(series).collect()
    }
}
