//! The kernels, one by one: `cargo bench --package tb-benchmarks`.

use std::hint::black_box;

use criterion::Criterion;
use tb_algebra::{Displacement, HermiteProducts, NormalForm};
use tb_basis::{Basis, BasisParams, Neighbourhood, Scheme, find_minima};
use tb_chargebasis::{ChargeModel, ChargeParams, Storage, Truncation};
use tb_circuit::{Circuit, Hamiltonian};
use tb_numerics::{Complex64, Context, MultiIndices};
use tb_solver::{Eigensolver, Route, SolverParams};

fn mirror(n_big: usize) -> Hamiltonian {
    let mut circuit = Circuit::builtin("current-mirror").unwrap();
    circuit.set("nb", n_big as f64).unwrap();
    circuit.hamiltonian().unwrap()
}

fn basis(n_big: usize, scheme: Scheme, cutoff: usize) -> Basis {
    Basis::new(&mirror(n_big), &BasisParams::new(scheme, cutoff), &Context::default()).unwrap()
}

fn geometry(criterion: &mut Criterion) {
    let hamiltonian = mirror(7);
    criterion.bench_function("minima/nb=7", |bench| {
        bench.iter(|| find_minima(&hamiltonian, f64::INFINITY, &Context::default()).unwrap());
    });
    let neighbourhood =
        Neighbourhood::new(&hamiltonian, basis(7, Scheme::Ipac, 0).wells()[0].modes()).unwrap();
    criterion
        .bench_function("cells/nb=7", |bench| bench.iter(|| neighbourhood.cells(&[0.0; 13], 8.0).unwrap()));
}

fn algebra(criterion: &mut Criterion) {
    let products = HermiteProducts::new(&MultiIndices::new(5, 10));
    let points: Vec<f64> = (0..5 * 256).map(|k| 4.0 * f64::from(k).sin()).collect();
    let mut table = Vec::new();
    criterion.bench_function("hermite-table/5-modes", |bench| {
        bench.iter(|| products.tabulate(black_box(&points), 256, &mut table))
    });
    let states = MultiIndices::new(5, 5);
    let operator = NormalForm::from(&Displacement::new(vec![Complex64::new(0.3, 0.4); 5]));
    criterion.bench_function("ladder-block/5-modes", |bench| {
        bench.iter(|| operator.elements::<Complex64>(&states, &states))
    });
}

fn solver(criterion: &mut Criterion) {
    let context = Context::default();
    for (name, basis, route) in [
        ("moment-route/nb=5,ipac,cutoff=3", basis(5, Scheme::Ipac, 3), Route::Moment),
        ("moment-route/nb=5,pac,cutoff=3", basis(5, Scheme::Pac, 3), Route::Moment),
        ("ladder-route/nb=3,ip,cutoff=2", basis(3, Scheme::Ip, 2), Route::Ladder),
    ] {
        let mut params = SolverParams::new(4);
        params.route = Some(route);
        criterion.bench_function(name, |bench| {
            bench.iter(|| tb_solver::matrices(&basis, &params, &context).unwrap())
        });
    }
    let basis = basis(3, Scheme::Ipac, 5);
    for (name, eigensolver) in
        [("lowdin/756-states", Eigensolver::Lowdin), ("shift-invert/756-states", Eigensolver::ShiftInvert)]
    {
        let mut params = SolverParams::new(4);
        params.eigensolver = Some(eigensolver);
        criterion.bench_function(name, |bench| {
            bench.iter(|| tb_solver::solve(&basis, &params, &context).unwrap())
        });
    }
}

fn charge_basis(criterion: &mut Criterion) {
    let model = ChargeModel::new(&mirror(3)).unwrap();
    for (name, storage) in [("charge/stored", Storage::Sparse), ("charge/matrix-free", Storage::MatrixFree)] {
        let mut params = ChargeParams::new(4);
        params.storage = Some(storage);
        criterion.bench_function(name, |bench| {
            bench.iter(|| model.solve(Truncation::Ellipsoid(20.0), &params, &Context::default()).unwrap())
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    geometry(&mut criterion);
    algebra(&mut criterion);
    solver(&mut criterion);
    charge_basis(&mut criterion);
    criterion.final_summary();
}
