//! Frequencies, anharmonicities and ZZ of the parts of a chip, each with its own error bar.

mod compute;
mod options;
mod request;
mod result;
mod tasks;
mod warnings;

pub use self::compute::dressed;
pub(crate) use self::compute::dressed_with;
pub use self::options::DressedOptions;
pub(crate) use self::request::Request;
pub use self::result::{Dressed, DressedPair, DressedPart, DressedState};
pub use self::tasks::{DressedOutcome, DressedSplit, DressedTask};
