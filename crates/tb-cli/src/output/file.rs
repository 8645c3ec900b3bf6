use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use tempfile::NamedTempFile;

/// A file that appears whole or not at all.
pub(crate) struct OutputFile {
    path: PathBuf,
    /// `path` with links followed, so that a link is written through and not replaced.
    target: PathBuf,
}

impl OutputFile {
    /// Fails now if the file could not be written later.
    pub(crate) fn check(path: &Path) -> anyhow::Result<Self> {
        let file = Self { path: path.into(), target: path.canonicalize().unwrap_or_else(|_| path.into()) };
        if file.target.is_dir()
            || path.file_name().is_none()
            || path.to_string_lossy().ends_with(std::path::is_separator)
        {
            bail!("cannot write {file}: it is a folder; name a file");
        }
        if file.target.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) {
            bail!("cannot write {file}: it is read-only; choose another name");
        }
        if !file.is_device() {
            file.temporary()?;
        }
        Ok(file)
    }

    /// A path beside the file, with `suffix` added to its name; none beside a device.
    pub(crate) fn sibling(&self, suffix: &str) -> Option<PathBuf> {
        let mut name = self.path.clone().into_os_string();
        name.push(suffix);
        (!self.is_device()).then(|| name.into())
    }

    /// In lower case; empty if there is none.
    pub(crate) fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub(crate) fn write(
        &self,
        content: impl FnOnce(&mut BufWriter<&File>) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let fill = |file: &File| {
            let mut writer = BufWriter::new(file);
            content(&mut writer)?;
            anyhow::Ok(writer.flush()?)
        };
        let write = || {
            if self.is_device() {
                return fill(&File::options().write(true).open(&self.path)?);
            }
            let temporary = self.temporary()?;
            fill(temporary.as_file())?;
            temporary.as_file().sync_all()?;
            temporary.persist(&self.target).map_err(|error| error.error)?;
            Ok(())
        };
        write().with_context(|| format!("cannot write {self}"))
    }

    /// A pipe or a device, which cannot be replaced.
    fn is_device(&self) -> bool {
        self.path.metadata().is_ok_and(|metadata| !metadata.is_file())
    }

    fn temporary(&self) -> anyhow::Result<NamedTempFile> {
        let folder =
            self.target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new().prefix(".tb-").make_in(folder, create).map_err(|error| {
            anyhow::anyhow!(
                "cannot write {self}: {}; choose a folder that exists and is writable",
                error.kind()
            )
        })?;
        if let Ok(existing) = self.target.metadata() {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        Ok(temporary)
    }
}

impl fmt::Display for OutputFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}", self.path)
    }
}
