//! Both solvers, through the functions that users call.

mod common;
mod estimates;
mod faults;
mod netlists;
mod observables;
mod projection;
mod reference;
mod sweeps;
mod symmetry;
