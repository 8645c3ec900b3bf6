//! Drawings, the files that take them, and how many points they may hold.

use std::io::Write;
use std::path::PathBuf;

use anyhow::ensure;
use tb_numerics::Context;
use tb_plot::Figure;

use super::cell::Cell;
use super::destination::Destination;
use super::file::OutputFile;
use super::interruption::Interruption;
use super::rows::write_csv;
use crate::status::UsageError;

/// A drawn point takes about 250 bytes in the figure, its SVG and its data. The rest is left to the result.
const BYTES_PER_MARK: f64 = 1000.0;

/// About as many as a picture has pixels.
const MOST_MARKS: f64 = 1e6;

/// However little memory there is, a line or a map keeps this many points along each axis.
const FEWEST_PER_AXIS: usize = 32;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct PlotOptions {
    /// Draw the result as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write the points of that drawing as .csv
    #[arg(long, value_name = "FILE")]
    plot_data: Option<PathBuf>,
}

impl PlotOptions {
    pub(crate) fn are_given(&self) -> bool {
        self.plot.is_some() || self.plot_data.is_some()
    }

    /// For a result that is drawn only against a setting.
    pub(crate) fn refuse_without_vary(&self) -> Result<(), UsageError> {
        let remedy = "this result is drawn against a setting; add --vary, as --vary flux1=0:0.5:51";
        if self.are_given() { Err(UsageError(remedy.into())) } else { Ok(()) }
    }
}

/// Where a drawing and its points go, checked before the work starts.
pub(crate) struct PlotFiles {
    picture: Option<OutputFile>,
    data: Option<OutputFile>,
}

impl PlotFiles {
    /// No two of these and the file of `destination` may be the same.
    pub(crate) fn open(options: &PlotOptions, destination: &Destination) -> anyhow::Result<Self> {
        let picture = options.plot.as_deref().map(OutputFile::check).transpose()?;
        let data = options.plot_data.as_deref().map(OutputFile::check).transpose()?;
        let files: Vec<_> =
            [destination.file(), picture.as_ref(), data.as_ref()].into_iter().flatten().collect();
        for (index, file) in files.iter().enumerate() {
            for other in &files[..index] {
                ensure!(
                    !file.is_same_as(other),
                    "{other} and {file} are the same file; give each output its own"
                );
            }
        }
        if let Some(file) = &picture {
            ensure!(
                ["svg", "png"].contains(&&*file.extension()),
                "the extension of {file} names no picture; use .svg or .png"
            );
        }
        if let Some(file) = &data {
            ensure!(
                file.extension() == "csv",
                "the points of a plot are written as CSV; let {file} end in .csv"
            );
        }
        Ok(Self { picture, data })
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &OutputFile> {
        self.picture.iter().chain(&self.data)
    }

    /// Draws only if a file was asked for.
    pub(crate) fn write(
        &self,
        interruption: Interruption<'_>,
        draw: impl FnOnce() -> anyhow::Result<Figure>,
    ) -> anyhow::Result<()> {
        if self.picture.is_none() && self.data.is_none() {
            return Ok(());
        }
        let figure = draw()?;
        if let Some(file) = &self.picture {
            let bytes =
                if file.extension() == "png" { figure.to_png()? } else { figure.to_svg().into_bytes() };
            file.write(|writer| Ok(interruption.check().and_then(|()| writer.write_all(&bytes))?))?;
        }
        if let Some(file) = &self.data {
            let header = ["panel", "series", "x", "y", "value", "lower", "upper"].map(String::from);
            let rows = figure.data().into_iter().map(|point| {
                let numbers = [Some(point.x), Some(point.y), point.value, point.lower, point.upper];
                Ok([point.panel, point.series]
                    .map(Cell::from)
                    .into_iter()
                    .chain(numbers.map(Cell::from))
                    .collect())
            });
            file.write(|writer| interruption.write(writer, |writer| write_csv(writer, &header, rows)))?;
        }
        Ok(())
    }
}

/// The points of a line or a grid that are drawn: all of them, or an even selection with both ends.
pub(crate) struct Thinning {
    lengths: Vec<usize>,
    /// The positions that are kept on each axis.
    kept: Vec<Vec<usize>>,
}

impl Thinning {
    /// For drawing `curves` values at each point. It warns if points are left out.
    pub(crate) fn new(lengths: &[usize], curves: usize, context: &Context) -> Self {
        let allowed = (context.memory_limit().0 / BYTES_PER_MARK).min(MOST_MARKS) as usize / curves.max(1);
        let count = |most: usize| lengths.iter().map(|&length| length.min(most)).product::<usize>();
        let mut most = lengths.iter().copied().max().unwrap_or(0);
        while most > FEWEST_PER_AXIS && count(most) > allowed {
            most -= 1;
        }
        if count(most) < count(usize::MAX) {
            log::warn!("the plot shows {} of {} points, evenly spread", count(most), count(usize::MAX));
        }
        let positions = |&length: &usize| {
            let steps = (length.min(most) - 1).max(1);
            (0..length.min(most)).map(|step| step * (length - 1) / steps).collect()
        };
        Self { lengths: lengths.into(), kept: lengths.iter().map(positions).collect() }
    }

    /// Those of an axis's values that are kept.
    pub(crate) fn along(&self, axis: usize, values: &[f64]) -> Vec<f64> {
        self.kept[axis].iter().map(|&position| values[position]).collect()
    }

    /// The numbers of the points that are kept, with the last axis running fastest.
    pub(crate) fn points(&self) -> Vec<usize> {
        self.kept.iter().zip(&self.lengths).fold(vec![0], |points, (kept, length)| {
            points
                .iter()
                .flat_map(|point| kept.iter().map(move |position| point * length + position))
                .collect()
        })
    }
}
