//! Operators as products of matrices along the chain.
//!
//! Each cut has *channels*: operators on the sites before it that still wait for a factor from the sites after it.
//! Two are always there: the identity ([`UNSTARTED`]) and the sum of all terms that are complete ([`COMPLETE`]).

mod channels;
mod local;
mod terms;

pub(crate) use self::channels::{COMPLETE, PoolOperator, UNSTARTED};
pub(crate) use self::local::{Factor, LocalOperator, Piece};
pub(crate) use self::terms::Terms;
