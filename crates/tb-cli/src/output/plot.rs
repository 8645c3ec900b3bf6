use std::io::Write;

use anyhow::ensure;
use tb_plot::Figure;

use super::{OutputFile, Table};
use crate::arguments::PlotOptions;

/// Where a drawing and its points go, checked before the work starts.
pub(crate) struct PlotFiles {
    picture: Option<OutputFile>,
    data: Option<OutputFile>,
}

impl PlotFiles {
    pub(crate) fn open(options: &PlotOptions) -> anyhow::Result<Self> {
        let picture = options.plot.as_deref().map(OutputFile::check).transpose()?;
        let data = options.plot_data.as_deref().map(OutputFile::check).transpose()?;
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
        if let (Some(picture), Some(data)) = (&picture, &data) {
            ensure!(
                !picture.is_same_as(data),
                "{picture} and {data} are the same file; give each output its own"
            );
        }
        Ok(Self { picture, data })
    }

    pub(crate) fn are_wanted(&self) -> bool {
        self.picture.is_some() || self.data.is_some()
    }

    /// Draws only if a file was asked for.
    pub(crate) fn write(&self, draw: impl FnOnce() -> anyhow::Result<Figure>) -> anyhow::Result<()> {
        if !self.are_wanted() {
            return Ok(());
        }
        let figure = draw()?;
        if let Some(file) = &self.picture {
            let bytes =
                if file.extension() == "png" { figure.to_png()? } else { figure.to_svg().into_bytes() };
            file.write(|writer| Ok(writer.write_all(&bytes)?))?;
        }
        if let Some(file) = &self.data {
            let mut table = Table::new(["panel", "series", "x", "y", "value", "lower", "upper"]);
            for point in figure.data() {
                let numbers =
                    [Some(point.x), Some(point.y), point.value, point.lower, point.upper].map(Into::into);
                table.push([point.panel.into(), point.series.into()].into_iter().chain(numbers));
            }
            file.write(|writer| Ok(writer.write_all(table.to_csv()?.as_bytes())?))?;
        }
        Ok(())
    }
}
