//! Ctrl-C while a result is being written.

use std::io::{self, Write};

use tb_numerics::Context;

/// Stops the writing at a Ctrl-C that comes after it began. An earlier one asked for the result so far.
#[derive(Clone, Copy)]
pub(crate) struct Interruption<'a>(Option<&'a Context>);

impl<'a> Interruption<'a> {
    pub(crate) const NEVER: Self = Self(None);

    pub(crate) fn from_now(context: &'a Context) -> Self {
        Self(context.check().is_ok().then_some(context))
    }

    pub(crate) fn check(self) -> io::Result<()> {
        // `ErrorKind::Interrupted` would make the writer try again.
        self.0.map_or(Ok(()), Context::check).map_err(|_| io::Error::other("interrupted"))
    }

    /// Runs `content` on a buffered writer that looks for Ctrl-C whenever its buffer is full.
    pub(super) fn write(
        self,
        writer: &mut dyn Write,
        content: impl FnOnce(&mut dyn Write) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let mut writer = io::BufWriter::new(Watched { writer, interruption: self });
        content(&mut writer)?;
        Ok(writer.flush()?)
    }
}

struct Watched<'a> {
    writer: &'a mut dyn Write,
    interruption: Interruption<'a>,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.interruption.check()?;
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
