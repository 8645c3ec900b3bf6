//! The numbers behind a figure.

use crate::Panel;
use crate::axis::extent;
use crate::text::plain;

/// One plotted point or heat map cell. Names have their markup removed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DataPoint {
    /// The panel's title, or else its y label. An inset with neither takes its parent's, plus ` (inset)`.
    pub panel: String,
    /// The label of the series, horizontal line or colour bar; empty if it has none.
    pub series: String,
    /// The position along the x axis.
    pub x: f64,
    /// The position along the y axis.
    pub y: f64,
    /// The value of a heat map cell or of a network's edge.
    pub value: Option<f64>,
    /// The lower end of the error bar, or else of the band.
    pub lower: Option<f64>,
    /// The upper end of the error bar, or else of the band.
    pub upper: Option<f64>,
}

pub(crate) fn collect(panel: &Panel, fallback_name: &str, points: &mut Vec<DataPoint>) {
    let name = [&panel.title, &panel.y.label].into_iter().find(|name| !name.is_empty());
    let name = name.map_or_else(|| fallback_name.to_owned(), |name| plain(name));
    let mut push = |series: &str, (x, y): (f64, f64), value, ends: Option<&(f64, f64)>| {
        if x.is_finite() && y.is_finite() {
            let (lower, upper) = ends.copied().unzip();
            points.push(DataPoint {
                panel: name.clone(),
                series: series.to_owned(),
                x,
                y,
                value,
                lower,
                upper,
            });
        }
    };
    if let Some(map) = &panel.heat_map {
        let label = plain(&map.label);
        for (i, &x) in map.xs.iter().enumerate() {
            for (j, &y) in map.ys.iter().enumerate() {
                if let Some(value) = map.value(i, j) {
                    push(&label, (x, y), Some(value), None);
                }
            }
        }
    }
    for series in &panel.series {
        let label = plain(&series.label);
        for (index, &point) in series.points.iter().enumerate() {
            push(&label, point, None, series.error_bars.get(index).or(series.band.get(index)));
        }
    }
    let xs = panel.series.iter().flat_map(|series| &series.points).map(|point| point.0);
    let xs = xs.chain(panel.heat_map.iter().flat_map(|map| map.xs.iter().copied()));
    let (first, last) = extent(xs).or(panel.x.range).unwrap_or((0.0, 1.0));
    for line in &panel.horizontal_lines {
        for x in [first, last] {
            push(&plain(&line.label), (x, line.y), None, None);
        }
    }
    if let Some(inset) = &panel.inset {
        collect(inset, &format!("{name} (inset)"), points);
    }
}
