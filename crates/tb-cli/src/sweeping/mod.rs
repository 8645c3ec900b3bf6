//! `--vary`: any analysis along a line or on a grid, in each format.

mod arrays;
mod by_label;
mod figure;
mod formats;
mod layout;
mod levels;
mod points;
mod quantities;
mod run;
mod variation;

pub(crate) use self::layout::{Curve, Layout, Spacing};
pub(crate) use self::levels::LevelsLayout;
pub(crate) use self::quantities::Presentation;
pub(crate) use self::run::{Request, VaryOptions};
