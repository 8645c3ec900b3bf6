//! Physical laws and independent routes, on random small circuits.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tb_basis::{Basis, BasisParams, Scheme};
use tb_circuit::{Circuit, CircuitBuilder, GROUND};
use tb_numerics::{Bytes, Context, Mat, dense};
use tb_solver::{Eigensolver, Route, SolverError, SolverParams, matrices, solve};

/// A ring of junctions through ground, near half flux so that it has two unequal wells.
#[derive(Debug, Clone)]
struct Ring {
    /// E_J and E_C of each junction.
    junctions: Vec<(f64, f64)>,
    /// An inductor from the first node to ground.
    inductor: Option<f64>,
    flux: f64,
    charges: Vec<f64>,
}

impl Ring {
    /// `rename` renames the nodes.
    fn circuit(&self, rename: impl Fn(usize) -> usize) -> Circuit {
        let size = self.junctions.len();
        let node = |position: usize| if position.is_multiple_of(size) { GROUND } else { rename(position) };
        let mut netlist = CircuitBuilder::new();
        for (position, &(josephson, charging)) in self.junctions.iter().enumerate() {
            netlist = netlist.junction(node(position), node(position + 1), josephson, charging);
        }
        if let Some(energy) = self.inductor {
            netlist = netlist.inductor(GROUND, node(1), energy);
        }
        netlist = (1..size)
            .fold(netlist, |netlist, position| netlist.offset_charge(node(position), self.charges[position]));
        netlist.flux(1, self.flux).finalize().unwrap()
    }
}

fn rings(inductive: f64) -> impl Strategy<Value = Ring> {
    let junctions = prop::collection::vec((8.0..12.0, 0.2..2.0), 3..=4);
    let charges = prop_oneof![Just(vec![0.0, 0.5, 0.0, 1.0]), prop::collection::vec(-1.0..1.0, 4)];
    (junctions, 0.0..1.0, 0.5..2.0, 0.4..0.6, charges).prop_map(
        move |(junctions, draw, energy, flux, charges)| Ring {
            junctions,
            inductor: (draw < inductive).then_some(energy),
            flux,
            charges,
        },
    )
}

fn schemes() -> impl Strategy<Value = Scheme> {
    prop::sample::select(Scheme::ALL)
}

fn basis(circuit: &Circuit, scheme: Scheme, cutoff: usize) -> Basis {
    Basis::new(&circuit.hamiltonian().unwrap(), &BasisParams::new(scheme, cutoff), &Context::default())
        .unwrap()
}

fn levels(basis: &Basis) -> Vec<f64> {
    solve(basis, &SolverParams::new(3), &Context::default()).unwrap().energies().to_vec()
}

fn largest_difference(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(2104),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_two_routes_give_the_same_matrices(ring in rings(0.4), scheme in schemes(), cutoff in 0..4_usize) {
        let basis = basis(&ring.circuit(|node| node), scheme, cutoff);
        let [ladder, moment] = [Route::Ladder, Route::Moment].map(|route| {
            let mut params = SolverParams::new(1);
            (params.route, params.lattice_tail) = (Some(route), Some(1e-15));
            matrices(&basis, &params, &Context::default()).unwrap()
        });
        for (i, j) in (0..basis.dimension()).flat_map(|i| (0..basis.dimension()).map(move |j| (i, j))) {
            prop_assert!((ladder.overlap(i, j) - moment.overlap(i, j)).norm() < 1e-12);
            prop_assert!((ladder.hamiltonian(i, j) - moment.hamiltonian(i, j)).norm() < 1e-10);
        }
    }

    #[test]
    fn the_two_eigensolvers_give_the_same_levels_and_true_eigenvectors(ring in rings(0.3), scheme in schemes()) {
        let basis = basis(&ring.circuit(|node| node), scheme, 4);
        let [lowdin, inverted] = [Eigensolver::Lowdin, Eigensolver::ShiftInvert].map(|eigensolver| {
            let mut params = SolverParams::new(4);
            params.eigensolver = Some(eigensolver);
            solve(&basis, &params, &Context::default()).unwrap()
        });
        prop_assert_eq!(inverted.info().eigensolver, Eigensolver::ShiftInvert);
        prop_assert!(largest_difference(lowdin.energies(), inverted.energies()) < 1e-8);
        let (pair, size) = (matrices(&basis, &SolverParams::new(1), &Context::default()).unwrap(), basis.dimension());
        let overlap = Mat::from_fn(size, size, |i, j| pair.overlap(i, j));
        let hamiltonian = Mat::from_fn(size, size, |i, j| pair.hamiltonian(i, j));
        for solution in [lowdin, inverted] {
            let [s, h] = [&overlap, &hamiltonian].map(|matrix| dense::congruence(matrix.as_ref(), solution.vectors()));
            for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
                prop_assert!((s[(i, j)] - f64::from(i == j)).norm() < 1e-8);
                prop_assert!((h[(i, j)] - f64::from(i == j) * solution.energies()[i]).norm() < 1e-7);
            }
        }
    }

    #[test]
    fn levels_never_rise_with_the_cutoff(ring in rings(0.3), scheme in schemes()) {
        let circuit = ring.circuit(|node| node);
        let spectra: Vec<_> = (1..7).map(|cutoff| levels(&basis(&circuit, scheme, cutoff))).collect();
        for pair in spectra.windows(2) {
            prop_assert!(pair[0].iter().zip(&pair[1]).all(|(before, after)| *after < before + 1e-9), "{pair:?}");
        }
    }

    #[test]
    fn spectra_are_periodic_in_flux_and_offset_charge(ring in rings(0.0), scheme in schemes()) {
        let mut moved = ring.clone();
        moved.flux -= 3.0;
        moved.charges[1] += 1.0;
        moved.charges[2] -= 2.0;
        let [before, after] = [ring, moved].map(|ring| levels(&basis(&ring.circuit(|node| node), scheme, 3)));
        prop_assert!(largest_difference(&before, &after) < 1e-7);
    }

    #[test]
    fn spectra_ignore_the_numbering_of_nodes(ring in rings(0.0), scheme in schemes()) {
        let before = levels(&basis(&ring.circuit(|node| node), scheme, 3));
        let after = levels(&basis(&ring.circuit(|node| [0, 7, 2, 4][node]), scheme, 3));
        prop_assert!(largest_difference(&before, &after) < 1e-7);
    }
}

fn mirror(cutoff: usize) -> Basis {
    basis(&Circuit::builtin("current-mirror").unwrap(), Scheme::Pac, cutoff)
}

#[test]
fn a_rerun_gives_the_same_digits() {
    assert_eq!(levels(&mirror(5)), levels(&mirror(5)));
}

#[test]
fn a_run_that_cannot_fit_names_a_cutoff_that_does() {
    let context = Context::default().with_memory_limit(Bytes::mebibytes(40.0));
    let Err(SolverError::OutOfMemory { largest_cutoff: Some(cutoff), .. }) =
        solve(&mirror(40), &SolverParams::new(2), &context)
    else {
        panic!("the run was not refused");
    };
    assert!(solve(&mirror(cutoff), &SolverParams::new(2), &context).is_ok());
    assert!(solve(&mirror(cutoff + 1), &SolverParams::new(2), &context).is_err());
}

#[test]
fn more_levels_than_states_are_refused() {
    let outcome = solve(&mirror(1), &SolverParams::new(19), &Context::default());
    assert!(matches!(outcome, Err(SolverError::BasisTooSmall { size: 18, .. })));
}
