//! The third route to the tight-binding matrices: write the Bloch states in charge states as the columns
//! of B. Then S = B†B and H = B†H_c B, with H_c from the charge-basis solver.

use std::f64::consts::PI;

use tb_algebra::hermite_functions;
use tb_basis::{Basis, BasisParams, Scheme};
use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
use tb_circuit::Circuit;
use tb_numerics::{Complex64, Context, Mat, MultiIndices, dense};
use tb_solver::SolverParams;

/// ⟨n|s, m⟩ = π^(−N/4) √|det Ξ| (−i)^|s| Π h_s(Ξᵀx) e^{−ix·θ}, with x = n − n_g.
fn amplitudes(basis: &Basis, states: &MultiIndices, charges: &[i32]) -> Vec<Complex64> {
    let x: Vec<f64> = charges
        .iter()
        .zip(basis.hamiltonian().offset_charges())
        .map(|(&n, offset)| f64::from(n) - offset)
        .collect();
    let well = |well: &tb_basis::Well| {
        let tables: Vec<_> =
            well.modes().project(&x).into_iter().map(|y| hermite_functions(basis.cutoff(), y)).collect();
        let size = (0.5 * well.modes().log_determinant()).exp() * PI.powf(-0.25 * x.len() as f64);
        let factor = Complex64::from_polar(size, -dense::dot(&x, well.position()));
        (0..states.len()).map(move |rank| {
            let product: f64 =
                states.get(rank).iter().zip(&tables).map(|(&s, table)| table[usize::from(s)]).product();
            factor * product * (-Complex64::I).powi(states.degree(rank) as i32)
        })
    };
    basis.wells().iter().flat_map(well).collect()
}

#[test]
fn projecting_on_charge_states_gives_the_matrices_of_every_scheme() {
    let mut flux_qubit = Circuit::builtin("flux-qubit").unwrap();
    flux_qubit.set_all([("flux1", "0.47"), ("charge1", "0.2"), ("charge2", "0.3"), ("ECJ", "0.1")]).unwrap();
    let mut mirror = Circuit::builtin("current-mirror").unwrap();
    mirror.set_all([("nb", "2"), ("flux1", "0.4"), ("charge1", "0.3")]).unwrap();
    let context = Context::default();
    for circuit in [flux_qubit, mirror] {
        let hamiltonian = circuit.hamiltonian().unwrap();
        let solution = ChargeModel::new(&hamiltonian)
            .unwrap()
            .solve(Truncation::Ellipsoid(70.0), &ChargeParams::new(4), &context)
            .unwrap();
        let charge_basis = solution.basis();
        let sparse = charge_basis.hamiltonian_matrix(&context).unwrap();
        for &scheme in Scheme::ALL {
            let basis = Basis::new(&hamiltonian, &BasisParams::new(scheme, 3), &context).unwrap();
            assert_eq!(basis.wells().len(), 2);
            let states = MultiIndices::new(hamiltonian.n_coordinates(), 3);
            let rows: Vec<_> = (0..charge_basis.dimension())
                .map(|n| amplitudes(&basis, &states, &charge_basis.charges(n)))
                .collect();
            let columns = Mat::from_fn(rows.len(), basis.dimension(), |n, state| rows[n][state]);
            let image = Mat::from_fn(rows.len(), basis.dimension(), |n, state| {
                sparse
                    .outer_view(n)
                    .unwrap()
                    .iter()
                    .map(|(other, value)| value * rows[other][state])
                    .sum::<Complex64>()
            });
            let [overlap, projected] =
                [&columns, &image].map(|right| dense::adjoint_product(columns.as_ref(), right.as_ref()));
            let matrices = tb_solver::matrices(&basis, &SolverParams::new(1), &context).unwrap();
            for (i, j) in (0..basis.dimension()).flat_map(|i| (0..basis.dimension()).map(move |j| (i, j))) {
                assert!((matrices.overlap(i, j) - overlap[(i, j)]).norm() < 1e-12, "{scheme}");
                assert!((matrices.hamiltonian(i, j) - projected[(i, j)]).norm() < 1e-10, "{scheme}");
            }
            for cutoff in 1..=12 {
                let bounds =
                    tb_solver::solve(&basis.with_cutoff(cutoff).unwrap(), &SolverParams::new(4), &context)
                        .unwrap();
                assert!(
                    bounds
                        .energies()
                        .iter()
                        .zip(solution.energies())
                        .all(|(bound, exact)| bound + 2e-9 > *exact),
                    "{scheme} {cutoff}"
                );
            }
        }
    }
}
