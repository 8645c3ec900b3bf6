//! From a file to text, and from a user's text to a message.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{MAX_BYTES, TableError};

/// The first bytes of the binary formats in which tables are kept.
const BINARY_FORMATS: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a workbook (.xlsx, .ods, .numbers) or a zip archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook (.xls)"),
    (b"\x1F\x8B", "a gzip archive"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x89HDF", "HDF5"),
    (b"MATLAB 5.0 MAT", "a MATLAB file"),
    (b"%PDF-", "a PDF"),
];
/// A message shows this many characters of a user's text.
const MAX_QUOTED: usize = 60;
/// The Jaro-Winkler likeness from which a name is offered as the one meant.
const NEAR: f64 = 0.78;
/// Longer names are compared by their start.
const MAX_COMPARED: usize = 100;

/// The text of a file of at most 16 MiB, in any encoding that [`decode`] knows.
pub fn read(path: &Path) -> Result<String, TableError> {
    if path.is_dir() {
        return Err(TableError::Folder);
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| TableError::Unreadable(error.kind()))?;
    decode(&bytes)
}

/// The text in UTF-8 or UTF-16, with or without a byte-order mark, in UTF-32 with one, or in Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String, TableError> {
    if bytes.len() > MAX_BYTES {
        return Err(TableError::TooLarge);
    }
    if let Some((_, format)) = BINARY_FORMATS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(TableError::Binary(format));
    }
    let wide = |units: &[u8], read: fn([u8; 4]) -> u32| {
        let (units, rest) = units.as_chunks::<4>();
        units
            .iter()
            .map(|&unit| char::from_u32(read(unit)))
            .collect::<Option<String>>()
            .filter(|_| rest.is_empty())
    };
    let strict = |encoding: &'static Encoding, bytes| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
    };
    let text = match (bytes, Encoding::for_bom(bytes)) {
        ([0xFF, 0xFE, 0, 0, rest @ ..], _) => wide(rest, u32::from_le_bytes),
        ([0, 0, 0xFE, 0xFF, rest @ ..], _) => wide(rest, u32::from_be_bytes),
        (_, Some((encoding, mark))) => strict(encoding, &bytes[mark..]),
        // A first character from ASCII shows UTF-16 without a mark.
        ([_, 0, ..], _) => strict(UTF_16LE, bytes),
        ([0, _, ..], _) => strict(UTF_16BE, bytes),
        // Outside names and comments only µ matters, and the common code pages agree on it.
        _ => strict(UTF_8, bytes).or_else(|| strict(WINDOWS_1252, bytes)),
    };
    let text = text.ok_or(TableError::Damaged)?;
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') { Err(TableError::NotText) } else { Ok(text.into()) }
}

/// A user's text for a message: in quotation marks, shortened, and with control characters escaped.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}

/// The known name that a mistyped one most likely means, if any is near. Letter case does not count.
pub fn nearest_name<'a>(name: &str, known: &'a [String]) -> Option<&'a str> {
    let folded = |name: &str| name.chars().take(MAX_COMPARED).collect::<String>().to_lowercase();
    let wanted = folded(name);
    let rated = known.iter().map(|other| (strsim::jaro_winkler(&folded(other), &wanted), other.as_str()));
    rated.rev().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > NEAR).map(|best| best.1)
}
