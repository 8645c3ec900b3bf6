//! Parsers of single values. Each error says what to give instead.

use tb_analysis::{Scheme, SliceAxis};

use super::tables::solver_with;

pub(crate) fn parse_assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, as in flux1=0.5")?;
    Ok((name.trim().into(), value.trim().into()))
}

pub(crate) fn parse_scheme(text: &str) -> Result<Scheme, String> {
    solver_with("scheme", text).map(|options| options.scheme.unwrap_or_default())
}

pub(crate) fn parse_levels(text: &str) -> Result<usize, String> {
    solver_with("levels", text).map(|options| options.levels)
}

pub(crate) fn parse_tolerance(text: &str) -> Result<f64, String> {
    solver_with("tol", text).map(|options| options.tolerance)
}

pub(crate) fn parse_axis(text: &str) -> Result<SliceAxis, String> {
    let parse = || {
        let (coordinate, range) =
            text.split_once('=').map_or((text, None), |(coordinate, range)| (coordinate, Some(range)));
        let mut axis = SliceAxis::new(coordinate.trim().parse().ok()?);
        match range.map(|range| range.split(':').map(str::trim).collect::<Vec<_>>()).as_deref() {
            None => {}
            Some([from, to, count @ ..]) if count.len() < 2 => {
                axis.range = Some((from.parse().ok()?, to.parse().ok()?));
                axis.points = count.first().map(|count| count.parse()).transpose().ok()?;
            }
            Some(_) => return None,
        }
        Some(axis)
    };
    parse().ok_or_else(|| "give a coordinate's number, as 1 or 1=-3.14:3.14:101".into())
}
