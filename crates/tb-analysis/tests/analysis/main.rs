//! The solvers, through the functions that users call.

mod coherence;
mod common;
mod estimates;
mod faults;
mod netlists;
mod observables;
mod options;
mod product;
mod projection;
mod reference;
mod sweeps;
mod symmetry;
mod system;
