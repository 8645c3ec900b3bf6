//! NumPy's `.npz`: a zip file of `.npy` arrays.

use std::io::Write;

use tb_numerics::Complex64;
use zip::write::SimpleFileOptions;

use super::OutputFile;

/// An array in C order.
pub(crate) struct Array {
    /// NumPy's name of the element type.
    kind: String,
    shape: Vec<usize>,
    bytes: Vec<u8>,
}

impl Array {
    pub(crate) fn real(shape: &[usize], values: impl IntoIterator<Item = f64>) -> Self {
        Self {
            kind: "<f8".into(),
            shape: shape.into(),
            bytes: values.into_iter().flat_map(f64::to_le_bytes).collect(),
        }
    }

    /// Real if every value is.
    pub(crate) fn complex(shape: &[usize], values: impl Iterator<Item = Complex64> + Clone) -> Self {
        match values.clone().all(|value| value.im == 0.0) {
            true => Self::real(shape, values.map(|value| value.re)),
            false => Self {
                kind: "<c16".into(),
                ..Self::real(shape, values.flat_map(|value| [value.re, value.im]))
            },
        }
    }

    pub(crate) fn indices(values: impl ExactSizeIterator<Item = usize>) -> Self {
        Self {
            kind: "<i8".into(),
            shape: vec![values.len()],
            bytes: values.flat_map(|value| (value as u64).to_le_bytes()).collect(),
        }
    }

    pub(crate) fn flags(shape: &[usize], values: impl IntoIterator<Item = bool>) -> Self {
        Self { kind: "|b1".into(), shape: shape.into(), bytes: values.into_iter().map(u8::from).collect() }
    }

    pub(crate) fn text(text: &str) -> Self {
        let bytes: Vec<u8> = text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect();
        Self { kind: format!("<U{}", bytes.len() / 4), shape: Vec::new(), bytes }
    }
}

pub(crate) fn write_npz(
    file: &OutputFile,
    arrays: impl IntoIterator<Item = (String, Array)>,
) -> anyhow::Result<()> {
    file.write(|writer| {
        let mut archive = zip::ZipWriter::new_stream(writer);
        for (name, Array { kind, shape, bytes }) in arrays {
            archive.start_file(
                format!("{name}.npy"),
                SimpleFileOptions::default().large_file(bytes.len() > 1 << 31),
            )?;
            let shape: String = shape.iter().map(|length| format!("{length},")).collect();
            let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
            // The data start at a multiple of 64 bytes.
            let header = format!("{header:<0$}\n", (header.len() + 11).next_multiple_of(64) - 11);
            for part in
                [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &bytes]
            {
                archive.write_all(part)?;
            }
        }
        archive.finish()?;
        Ok(())
    })
}
