//! Frequencies, anharmonicities and ZZ of the parts of a chip, each with its own error bar.

mod compute;
mod differences;
mod gradient;
mod options;
mod request;
mod result;
mod stencil;
mod tasks;
mod warnings;

pub use self::compute::dressed;
pub(crate) use self::compute::dressed_with;
pub(crate) use self::gradient::differentiable_names;
pub use self::gradient::{DressedGradient, dressed_gradient};
pub use self::options::DressedOptions;
pub(crate) use self::request::{Request, find_piece, parse_label};
pub use self::result::{Dressed, DressedPair, DressedPart, DressedState};
pub use self::tasks::{DressedOutcome, DressedSplit, DressedTask};
