//! Work that takes many solves.

pub(crate) mod sweep;
