//! Files that appear whole or not at all.

use std::path::{Path, PathBuf};

use anyhow::Context;
use tb_plot::Figure;

pub(crate) struct Folder {
    path: PathBuf,
    /// Written above every figure.
    banner: Option<&'static str>,
}

/// The rows of a CSV file, header first.
pub(crate) type Data = Vec<Vec<String>>;

impl Folder {
    pub(crate) fn create(path: &Path, banner: Option<&'static str>) -> anyhow::Result<Self> {
        std::fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))?;
        Ok(Self { path: path.into(), banner })
    }

    pub(crate) fn write(&self, name: &str, content: &[u8]) -> anyhow::Result<()> {
        let (partial, path) = (self.path.join(format!(".{name}.partial")), self.path.join(name));
        let outcome = std::fs::write(&partial, content).and_then(|()| std::fs::rename(&partial, &path));
        outcome.with_context(|| format!("cannot write {}", path.display()))
    }

    /// As SVG and PNG, with the points that it shows as CSV.
    pub(crate) fn save(&self, name: &str, figure: Figure) -> anyhow::Result<()> {
        let mut data =
            vec![["panel", "series", "x", "y", "value", "lower", "upper"].map(String::from).to_vec()];
        for point in figure.data() {
            let numbers = [Some(point.x), Some(point.y), point.value, point.lower, point.upper];
            let numbers =
                numbers.map(|number| number.map(|number| format!("{number:?}")).unwrap_or_default());
            data.push([point.panel, point.series].into_iter().chain(numbers).collect());
        }
        self.save_with_data(name, figure, &data)
    }

    pub(crate) fn save_with_data(&self, name: &str, figure: Figure, data: &Data) -> anyhow::Result<()> {
        let figure = self.banner.iter().fold(figure, |figure, banner| figure.title(banner));
        let mut writer = csv::Writer::from_writer(Vec::new());
        data.iter().try_for_each(|row| writer.write_record(row))?;
        self.write(&format!("{name}.csv"), &writer.into_inner()?)?;
        self.write(&format!("{name}.svg"), figure.to_svg().as_bytes())?;
        self.write(&format!("{name}.png"), &figure.to_png()?)
    }
}

/// A folder within Cargo's target folder, which holds this program in `release`.
pub(crate) fn in_target(name: &str) -> anyhow::Result<std::path::PathBuf> {
    let program = std::env::current_exe()?;
    Ok(program
        .ancestors()
        .nth(2)
        .ok_or_else(|| anyhow::anyhow!("the target folder is unknown; give --out"))?
        .join(name))
}
