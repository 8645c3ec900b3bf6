//! Panels on a line or a plane of a circuit's coordinates.

use tb_analysis::Slice;
use tb_numerics::Context;
use tb_plot::{Color, HeatMap, Panel, Series};

use super::plot::Thinning;

/// The points of a slice that are drawn.
pub(crate) struct DrawnSlice<'a> {
    slice: &'a Slice,
    /// In radians.
    pub(crate) axes: Vec<Vec<f64>>,
    points: Vec<usize>,
}

impl<'a> DrawnSlice<'a> {
    /// For drawing `curves` values at each point.
    pub(crate) fn new(slice: &'a Slice, curves: usize, context: &Context) -> Self {
        let lengths: Vec<usize> = slice.axes.iter().map(|(_, values)| values.len()).collect();
        let thinning = Thinning::new(&lengths, curves, context);
        let axes = slice.axes.iter().enumerate().map(|(axis, (_, values))| thinning.along(axis, values));
        Self { slice, axes: axes.collect(), points: thinning.points() }
    }

    /// The value at each drawn point, from the point's number in the whole slice.
    pub(crate) fn values(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        self.points.iter().map(|&point| value(point)).collect()
    }

    pub(crate) fn map_panel(&self, values: Vec<f64>, label: &str, finish: fn(HeatMap) -> HeatMap) -> Panel {
        let map = HeatMap::new(self.axes[0].clone(), self.axes[1].clone(), values, label);
        Panel::new(&self.label(0), &self.label(1)).heat_map(finish(map))
    }

    pub(crate) fn potential_panel(&self) -> Panel {
        let potential = self.values(|point| self.slice.potential[point]);
        if self.axes.len() == 2 {
            return self.map_panel(potential, "V (GHz)", |map| map);
        }
        let line = Series::line(self.axes[0].iter().copied().zip(potential));
        Panel::new(&self.label(0), "energy (GHz)").series(line.color(Color::GREY).label("V"))
    }

    fn label(&self, axis: usize) -> String {
        format!("coordinate {} (rad)", self.slice.axes[axis].0)
    }
}
