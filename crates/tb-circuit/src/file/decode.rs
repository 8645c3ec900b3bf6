//! From bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Fails with what is wrong with the file.
pub(super) fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    const DAMAGED: &str = "has bytes that its own encoding does not allow; save it again as UTF-8";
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
        // A circuit file starts with an ASCII character, which shows UTF-16 without a mark.
        ([_, 0, ..], _) => strict(UTF_16LE, bytes),
        ([0, _, ..], _) => strict(UTF_16BE, bytes),
        // Outside comments only µ matters, and the common code pages agree on it.
        _ => strict(UTF_8, bytes).or_else(|| strict(WINDOWS_1252, bytes)),
    };
    let text = text.ok_or(DAMAGED)?;
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        Err("is not a text file; a circuit file has lines such as - [JJ, 0, 1, 10, 0.2]")
    } else {
        Ok(text.into())
    }
}
