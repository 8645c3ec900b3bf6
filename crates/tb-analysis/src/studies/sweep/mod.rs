//! Any analysis on a line or a grid of settings.

mod analyses;
mod analysis;
mod dressed;
mod dressed_gradient;
mod engine;
mod grid;
mod in_memory;
mod journal;
mod lines;
mod store;
mod task;

pub use self::analyses::{CoherenceAnalysis, ElementsAnalysis, GradientAnalysis, LevelsAnalysis};
pub use self::analysis::{Analysis, NamedQuantity, Verdict};
pub use self::dressed::DressedAnalysis;
pub use self::dressed_gradient::DressedGradientAnalysis;
pub use self::grid::Sweep;
pub use self::in_memory::PointOutcome;
pub use self::store::SweepStore;
pub use self::task::SweepTask;
