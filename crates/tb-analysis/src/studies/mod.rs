//! Work that takes many solves.

pub(crate) mod compare;
pub(crate) mod export;
pub(crate) mod inspection;
pub(crate) mod sweep;
