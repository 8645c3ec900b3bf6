//! NumPy's `.npz`: a zip file of `.npy` arrays, whose entries are made while they are written.

use std::io::{self, Write};

use serde::Serialize;
use tb_numerics::Complex64;
use zip::write::SimpleFileOptions;

use super::file::OutputFile;
use super::interruption::Interruption;

/// Well below the 4 GiB from which an entry needs the 64-bit form of zip.
const LARGE_BYTES: usize = 1 << 31;

type Content<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

/// An array in C order.
pub(crate) struct Array<'a> {
    /// NumPy's name of the element type.
    kind: String,
    element_bytes: usize,
    shape: Vec<usize>,
    content: Content<'a>,
}

impl<'a> Array<'a> {
    fn of_elements<const BYTES: usize>(
        kind: &str,
        shape: &[usize],
        mut elements: impl Iterator<Item = [u8; BYTES]> + 'a,
    ) -> Self {
        let content: Content<'a> =
            Box::new(move |writer| elements.try_for_each(|bytes| writer.write_all(&bytes)));
        Self { kind: kind.into(), element_bytes: BYTES, shape: shape.into(), content }
    }

    pub(crate) fn real(shape: &[usize], values: impl Iterator<Item = f64> + 'a) -> Self {
        Self::of_elements("<f8", shape, values.map(f64::to_le_bytes))
    }

    /// `content` writes little-endian numbers.
    pub(crate) fn real_from(
        shape: &[usize],
        content: impl FnOnce(&mut dyn Write) -> io::Result<()> + 'a,
    ) -> Self {
        Self { content: Box::new(content), ..Self::real(shape, std::iter::empty()) }
    }

    /// Real if every value is.
    pub(crate) fn complex(shape: &[usize], values: impl Iterator<Item = Complex64> + Clone + 'a) -> Self {
        if values.clone().all(|value| value.im == 0.0) {
            return Self::real(shape, values.map(|value| value.re));
        }
        let parts = Self::real(shape, values.flat_map(|value| [value.re, value.im]));
        Self { kind: "<c16".into(), element_bytes: 16, ..parts }
    }

    pub(crate) fn indices(values: impl ExactSizeIterator<Item = usize> + 'a) -> Self {
        Self::of_elements("<i8", &[values.len()], values.map(|value| (value as u64).to_le_bytes()))
    }

    pub(crate) fn flags(shape: &[usize], values: impl Iterator<Item = bool> + 'a) -> Self {
        Self::of_elements("|b1", shape, values.map(|value| [u8::from(value)]))
    }

    /// One string, which holds the object as JSON.
    pub(crate) fn json(object: &'a impl Serialize) -> anyhow::Result<Self> {
        let mut length = 0;
        let count = |_| {
            length += 1;
            Ok(())
        };
        serde_json::to_writer(Characters(count), object)?;
        let content: Content<'a> = Box::new(move |writer| {
            let write = |character| writer.write_all(&u32::from(character).to_le_bytes());
            Ok(serde_json::to_writer(Characters(write), object)?)
        });
        Ok(Self { kind: format!("<U{length}"), element_bytes: 4 * length, shape: Vec::new(), content })
    }
}

/// Hands on each character that is written. serde_json never splits one between two writes.
struct Characters<F: FnMut(char) -> io::Result<()>>(F);

impl<F: FnMut(char) -> io::Result<()>> Write for Characters<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        str::from_utf8(bytes).map_err(io::Error::other)?.chars().try_for_each(&mut self.0)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) fn write_npz<'a>(
    file: &OutputFile,
    arrays: impl IntoIterator<Item = (String, Array<'a>)>,
    interruption: Interruption<'_>,
) -> anyhow::Result<()> {
    file.write(|writer| {
        let mut archive = zip::ZipWriter::new_stream(writer);
        for (name, Array { kind, element_bytes, shape, content }) in arrays {
            let is_large = element_bytes * shape.iter().product::<usize>() > LARGE_BYTES;
            // A node's name must not become a folder.
            let name = name.replace(['/', '\\'], "_");
            archive.start_file(format!("{name}.npy"), SimpleFileOptions::default().large_file(is_large))?;
            let shape: String = shape.iter().map(|length| format!("{length},")).collect();
            let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
            // The data start at a multiple of 64 bytes.
            let header = format!("{header:<0$}\n", (header.len() + 11).next_multiple_of(64) - 11);
            for part in [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()] {
                archive.write_all(part)?;
            }
            interruption.write(&mut archive, |writer| Ok(content(writer)?))?;
        }
        archive.finish()?;
        Ok(())
    })
}
