//! Results as JSON. The command, the journal and Python all use these keys.

mod coherence;
mod dressed_gradient;
mod elements;
mod gradient;
pub(crate) mod values;
