//! Output files: checked before the work, and then written whole or not at all.

use std::fmt;
use std::fs::{File, Metadata};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use tempfile::NamedTempFile;

/// Linux gives up after as many links.
const MOST_LINKS: usize = 40;

/// A file that appears whole or not at all.
pub(crate) struct OutputFile {
    path: PathBuf,
    /// `path` with links followed, so that a link is written through and not replaced.
    target: PathBuf,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// A regular file, or none yet.
    Regular,
    /// A pipe or a device, which cannot be replaced.
    Device,
    /// A file that is already open, such as `/dev/stdout`. What it holds stays.
    Descriptor,
}

impl OutputFile {
    /// Fails now if the file could not be written later.
    pub(crate) fn check(path: &Path) -> anyhow::Result<Self> {
        if path.is_dir() || names_a_folder(path) {
            bail!("cannot write {path:?}: it is a folder; name a file");
        }
        let (target, kind) = follow_links(path).with_context(|| format!("cannot write {path:?}"))?;
        let file = Self { path: path.into(), target, kind };
        // The link of a descriptor has the permissions that the descriptor was opened with.
        let existing = file.target.symlink_metadata();
        if existing.as_ref().is_ok_and(|metadata| metadata.permissions().readonly()) {
            bail!("cannot write {file}: it is read-only; choose another name");
        }
        let opened = match kind {
            Kind::Regular if existing.is_err() => Ok(()),
            // Opening a pipe would wait for its reader, and closing it would end the reader's input.
            Kind::Device | Kind::Descriptor if is_pipe(path) => Ok(()),
            _ => file.open_existing().map(drop),
        };
        opened.map_err(|error| anyhow!("cannot write {file}: {}; choose another name", error.kind()))?;
        if kind == Kind::Regular {
            file.temporary()?;
        }
        Ok(file)
    }

    /// Whether both are one file, by whatever links and folders they are named.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        let identity = |file: &Self| file.target.metadata().ok().as_ref().and_then(identity);
        self.target == other.target || identity(self).is_some_and(|own| Some(own) == identity(other))
    }

    /// A path beside the file, with `suffix` added to its name; none beside a device.
    pub(crate) fn sibling(&self, suffix: &str) -> Option<PathBuf> {
        let mut name = self.path.clone().into_os_string();
        name.push(suffix);
        (self.kind == Kind::Regular).then(|| name.into())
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
            if self.kind == Kind::Regular {
                let temporary = self.temporary()?;
                fill(temporary.as_file())?;
                return Ok(self.replace_with(temporary)?);
            }
            if self.extension() != "npz" {
                return fill(&self.open_existing()?);
            }
            // An archive is written with seeks, which a pipe refuses and appending ignores.
            let mut archive = tempfile::tempfile()?;
            fill(&archive)?;
            archive.rewind()?;
            io::copy(&mut archive, &mut self.open_existing()?)?;
            Ok(())
        };
        write().with_context(|| format!("cannot write {self}"))
    }

    /// Opens the target for writing, and leaves what it holds.
    fn open_existing(&self) -> io::Result<File> {
        // A copy of the descriptor shares its position with whoever writes before and after us.
        #[cfg(unix)]
        if self.kind == Kind::Descriptor {
            use std::os::fd::AsFd;
            let is_own =
                |number| Path::new("/dev/fd").canonicalize().is_ok_and(|own| own.join(number) == self.target);
            if is_own("1") {
                return Ok(io::stdout().as_fd().try_clone_to_owned()?.into());
            }
            if is_own("2") {
                return Ok(io::stderr().as_fd().try_clone_to_owned()?.into());
            }
        }
        File::options().write(true).append(self.kind == Kind::Descriptor).open(&self.target)
    }

    fn replace_with(&self, mut temporary: NamedTempFile) -> io::Result<()> {
        temporary.as_file().sync_all()?;
        if let Ok(existing) = self.target.metadata()
            && give_owner(temporary.as_file(), &existing).is_err()
        {
            // Another user's file that we may write stays theirs, so it is overwritten in place.
            let mut target = self.open_existing()?;
            temporary.rewind()?;
            let length = io::copy(&mut temporary, &mut target)?;
            return target.set_len(length);
        }
        temporary.persist(&self.target).map(drop).map_err(|error| error.error)
    }

    fn temporary(&self) -> anyhow::Result<NamedTempFile> {
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new().prefix(".tb-").make_in(folder_of(&self.target), create);
        let temporary = temporary.map_err(|error| {
            anyhow!("cannot write {self}: {}; choose a folder that exists and is writable", error.kind())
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

/// Where a path leads, even if nothing is there yet. It stops at a descriptor.
fn follow_links(path: &Path) -> anyhow::Result<(PathBuf, Kind)> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Some(name) = path.file_name().filter(|_| !names_a_folder(&path)) else {
            bail!("it leads to a folder; name a file");
        };
        let folder = folder_of(&path)
            .canonicalize()
            .map_err(|error| anyhow!("{}; choose a folder that exists and is writable", error.kind()))?;
        let target = folder.join(name);
        if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd")) {
            return Ok((target, Kind::Descriptor));
        }
        match target.read_link() {
            Ok(next) => path = folder.join(next),
            Err(_) if target.metadata().is_ok_and(|metadata| !metadata.is_file()) => {
                return Ok((target, Kind::Device));
            }
            Err(_) => return Ok((target, Kind::Regular)),
        }
    }
    bail!("its links form a loop; choose another name")
}

fn names_a_folder(path: &Path) -> bool {
    path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(unix)]
fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo())
}

/// The device and the inode.
#[cfg(unix)]
fn identity(metadata: &Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((metadata.dev(), metadata.ino()))
}

/// Gives `file` the owner of the file that it will replace, and its group where that is allowed.
#[cfg(unix)]
fn give_owner(file: &File, replaced: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    fchown(file, None, Some(replaced.gid())).ok();
    if file.metadata()?.uid() == replaced.uid() { Ok(()) } else { fchown(file, Some(replaced.uid()), None) }
}

#[cfg(not(unix))]
fn is_pipe(path: &Path) -> bool {
    !path.is_file()
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> Option<(u64, u64)> {
    None
}

#[cfg(not(unix))]
fn give_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}
