//! The solvers, through the functions that users call.

mod as_written;
mod chips;
mod coherence;
mod common;
mod dmrg;
mod dmrg_sweeps;
mod dressed_gradient;
mod estimates;
mod faults;
mod labels;
mod netlists;
mod observables;
mod options;
mod product;
mod projection;
mod reference;
mod sweeps;
mod symmetry;
mod system;
