//! A file of lines that only grows: a named journal, or a temporary file in its place.

use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::SpooledTempFile;

use super::lines::{FORMAT, HEADER_START};
use crate::AnalysisError;

/// A write outlives the process at once, and a power cut after this long. Each sync takes milliseconds.
const SYNC_INTERVAL: Duration = Duration::from_secs(2);

/// Sweeps of up to a few thousand points need no temporary file.
const SPOOLED_BYTES: usize = 1 << 22;

/// Most lines are read in one piece of this size.
const TYPICAL_LINE_BYTES: usize = 2048;

trait Medium: Read + Write + Seek {}
impl<T: Read + Write + Seek> Medium for T {}

#[derive(Debug)]
enum Backing {
    Named { file: File, path: PathBuf, synced: Instant },
    Temporary(SpooledTempFile),
}

#[derive(Debug)]
pub(super) struct Journal {
    backing: Backing,
    /// Where the last whole line ends.
    length: u64,
}

impl Journal {
    pub(super) fn temporary() -> Self {
        Self { backing: Backing::Temporary(SpooledTempFile::new(SPOOLED_BYTES)), length: 0 }
    }

    /// Opens or starts the journal with this header, and shows each whole line after it to `found`, with its
    /// offset. A last line that was cut short is dropped. A file with another header is left as it is.
    pub(super) fn open(
        path: &Path,
        write_header: impl Fn(&mut dyn Write) -> io::Result<()>,
        mut found: impl FnMut(u64, &[u8]),
    ) -> Result<Self, AnalysisError> {
        let refuse = |reason: &str| AnalysisError::Storage(format!("the journal {path:?} {reason}"));
        let failure = |error| AnalysisError::Storage(format!("cannot use the journal {path:?}: {error}"));
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(refuse("is not a file; choose another name"));
        }
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
        let mut file = file.map_err(failure)?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(refuse("is in use: the same sweep is running already; wait for it or stop it"));
        }

        let mut header = HeaderMatch { stored: BufReader::new(&file), differs: false, is_cut: false };
        write_header(&mut header).map_err(failure)?;
        let HeaderMatch { stored: mut reader, differs, is_cut } = header;
        if differs {
            return Err(refuse(match stored_format(&file) {
                Some(format) if format > FORMAT => "is from a newer tb; use that, or move it away",
                _ => "is damaged or from other inputs; move it away to start afresh",
            }));
        }
        let mut scan = || {
            let (mut length, mut line) = (reader.stream_position()?, Vec::new());
            while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
                found(length, &line);
                length += line.len() as u64;
                line.clear();
            }
            Ok(length)
        };
        let length = if is_cut { start(&mut file, write_header) } else { scan() }.map_err(failure)?;
        file.set_len(length).map_err(failure)?;
        Ok(Self { backing: Backing::Named { file, path: path.into(), synced: Instant::now() }, length })
    }

    /// Returns the line's offset.
    pub(super) fn append(&mut self, line: &str) -> Result<u64, AnalysisError> {
        let offset = self.length;
        let mut write = || {
            self.medium().seek(SeekFrom::Start(offset))?;
            self.medium().write_all(format!("{line}\n").as_bytes())?;
            match &mut self.backing {
                Backing::Named { file, synced, .. } if synced.elapsed() > SYNC_INTERVAL => {
                    *synced = Instant::now();
                    file.sync_data()
                }
                _ => Ok(()),
            }
        };
        write().map_err(|error| {
            AnalysisError::Storage(match &self.backing {
                Backing::Named { path, .. } => format!(
                    "cannot write the journal {path:?}: {error}; make room, and the same sweep will resume"
                ),
                Backing::Temporary(_) => format!(
                    "cannot keep the sweep's points in {:?}: {error}; make room, or set TMPDIR to another folder",
                    std::env::temp_dir()
                ),
            })
        })?;
        self.length += line.len() as u64 + 1;
        Ok(offset)
    }

    /// Without its newline.
    pub(super) fn line_at(&mut self, offset: u64) -> Result<String, AnalysisError> {
        let mut line = String::new();
        let medium = self.medium();
        medium
            .seek(SeekFrom::Start(offset))
            .and_then(|_| BufReader::with_capacity(TYPICAL_LINE_BYTES, medium).read_line(&mut line))
            .map_err(|error| {
                AnalysisError::Storage(format!("cannot read a point of the sweep back: {error}"))
            })?;
        line.pop();
        Ok(line)
    }

    pub(super) fn remove(self) -> Result<(), AnalysisError> {
        let Backing::Named { path, .. } = &self.backing else { return Ok(()) };
        std::fs::remove_file(path)
            .map_err(|error| AnalysisError::Storage(format!("cannot remove the journal {path:?}: {error}")))
    }

    fn medium(&mut self) -> &mut dyn Medium {
        match &mut self.backing {
            Backing::Named { file, .. } => file,
            Backing::Temporary(file) => file,
        }
    }
}

/// Writes the header, and returns its length.
fn start(file: &mut File, write_header: impl Fn(&mut dyn Write) -> io::Result<()>) -> io::Result<u64> {
    file.rewind()?;
    let mut writer = BufWriter::new(file);
    write_header(&mut writer)?;
    writer.stream_position()
}

fn stored_format(mut file: &File) -> Option<u64> {
    let mut start = Vec::new();
    file.rewind().and_then(|()| file.take(64).read_to_end(&mut start)).ok()?;
    let start = String::from_utf8_lossy(&start);
    start.strip_prefix(HEADER_START)?.trim_start().split([',', '}']).next()?.parse().ok()
}

/// Holds what is written to it against the start of a stored file.
struct HeaderMatch<R> {
    stored: R,
    differs: bool,
    /// The file ended first.
    is_cut: bool,
}

impl<R: BufRead> Write for HeaderMatch<R> {
    fn write(&mut self, expected: &[u8]) -> io::Result<usize> {
        let stored = self.stored.fill_buf()?;
        if stored.is_empty() {
            self.is_cut = true;
            return Ok(expected.len());
        }
        let length = stored.len().min(expected.len());
        self.differs |= stored[..length] != expected[..length];
        self.stored.consume(length);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
