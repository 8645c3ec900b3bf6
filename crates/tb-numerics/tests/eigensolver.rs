//! The block eigensolver on a ring, whose spectrum is known.

use std::f64::consts::TAU;
use std::sync::Arc;

use tb_numerics::{
    BlockOperator, Complex64, Context, Eigenpairs, EigensolverParams, Monitor, NumericsError, Scalar,
    lowest_eigenpairs,
};

/// Hopping on a ring with a phase on each bond: eigenvalues −2 cos(2πk/n + phase).
struct Ring {
    sites: usize,
    phase: f64,
}

impl<T: Scalar> BlockOperator<T> for Ring {
    fn dimension(&self) -> usize {
        self.sites
    }

    fn apply(&self, input: &[T], output: &mut [T], width: usize) {
        let hop = T::from_complex(-Complex64::cis(self.phase));
        for (index, value) in output.iter_mut().enumerate() {
            let (next, previous) =
                ((index + width) % input.len(), (index + input.len() - width) % input.len());
            *value = hop * input[next] + hop.conjugated() * input[previous];
        }
    }
}

fn solve<T: Scalar>(ring: &Ring, context: &Context) -> Result<Eigenpairs<T>, NumericsError> {
    let mut random = fastrand::Rng::with_seed(3);
    let start = (0..ring.sites * 8).map(|_| T::from_real(random.f64() - 0.5)).collect();
    let mut params = EigensolverParams::new(5, 1e-13);
    params.residual_tolerance = 1e-11;
    lowest_eigenpairs(ring, start, &params, context)
}

fn check<T: Scalar>(ring: &Ring) {
    let found = solve::<T>(ring, &Context::default()).unwrap();
    let mut exact: Vec<f64> =
        (0..ring.sites).map(|k| -2.0 * (TAU * k as f64 / ring.sites as f64 + ring.phase).cos()).collect();
    exact.sort_by(f64::total_cmp);
    assert!(found.converged);
    for k in 0..5 {
        assert!((found.values[k] - exact[k]).abs() < 1e-12, "{:?}", found.values);
    }
}

#[test]
fn degenerate_levels_are_found_twice() {
    check::<f64>(&Ring { sites: 150, phase: 0.0 });
}

#[test]
fn complex_operators_converge() {
    check::<Complex64>(&Ring { sites: 150, phase: 0.01 });
}

#[test]
fn a_block_may_fill_most_of_the_space() {
    check::<f64>(&Ring { sites: 11, phase: 0.0 });
}

#[test]
fn a_monitor_can_stop_the_iteration() {
    struct Stop;
    impl Monitor for Stop {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let outcome =
        solve::<f64>(&Ring { sites: 150, phase: 0.0 }, &Context::default().with_monitor(Arc::new(Stop)));
    assert_eq!(outcome.unwrap_err(), NumericsError::Cancelled);
}
