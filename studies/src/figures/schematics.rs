//! Figures 1 and 2: what the basis states look like.

use std::f64::consts::{PI, TAU};

use tb_algebra::hermite_functions;
use tb_basis::{Basis, BasisParams, Scheme, Well};
use tb_circuit::{CircuitBuilder, GROUND};
use tb_numerics::dense;
use tb_plot::{Color, Figure, HeatMap, Marker, Panel, Series};

use super::{Study, circuit, grid};

/// The normalized oscillator state of a well.
fn local_state(well: &Well, quanta: &[usize], position: &[f64]) -> f64 {
    let offset: Vec<f64> = position.iter().zip(well.position()).map(|(x, centre)| x - centre).collect();
    let modes = dense::apply(well.modes().inverse_lengths(), &offset);
    let product: f64 =
        modes.iter().zip(quanta).map(|(&x, &s)| hermite_functions(s, x)[s] * PI.powf(-0.25)).product();
    product * (-0.5 * well.modes().log_determinant()).exp()
}

pub(super) fn local_states(study: &mut Study) -> anyhow::Result<()> {
    let hamiltonian = circuit("flux-qubit", &[("flux1", 0.47)])?.hamiltonian()?;
    let basis = Basis::new(&hamiltonian, &BasisParams::new(Scheme::P, 2), &study.context)?;
    let map = |reach: f64, label: &str, value: &dyn Fn(&[f64]) -> f64| {
        let axis = grid(-reach, reach, study.size(61, 161));
        let values = axis.iter().flat_map(|&x| axis.iter().map(move |&y| value(&[x, y]))).collect();
        HeatMap::new(axis.clone(), axis, values, label)
    };
    let panel = |title: &str, map| Panel::new("φ_{1} (rad)", "φ_{2} (rad)").title(title).heat_map(map);

    let mut potential = panel(
        "(a) potential at Φ = 0.47 Φ_{0}",
        map(3.0 * PI, "V (GHz)", &|point| hamiltonian.potential(point)),
    );
    for (index, well) in basis.wells().iter().enumerate() {
        let copies = (0..9).map(|k| {
            (well.position()[0] + TAU * f64::from(k / 3 - 1), well.position()[1] + TAU * f64::from(k % 3 - 1))
        });
        let (color, marker) = [(Color::ORANGE, Marker::Circle), (Color::SKY, Marker::Square)][index % 2];
        potential = potential.series(
            Series::scatter(copies).color(color).marker(marker).label(&format!("minimum m = {index}")),
        );
    }
    let states = [('b', 0, [0, 0]), ('c', 0, [1, 0]), ('d', basis.wells().len() - 1, [1, 1])].map(
        |(letter, well, quanta)| {
            let title = format!("({letter}) local state m = {well}, s = ({}, {})", quanta[0], quanta[1]);
            panel(
                &title,
                map(PI, "ψ (1/rad)", &|point| local_state(&basis.wells()[well], &quanta, point)).diverging(),
            )
        },
    );
    study.folder.save("fig1", Figure::new(2, [potential].into_iter().chain(states)))
}

pub(super) fn schemes(study: &mut Study) -> anyhow::Result<()> {
    // A junction with a strong second harmonic has two unequal wells, at 0 and at π.
    let hamiltonian = CircuitBuilder::new()
        .junction_with_harmonics(GROUND, 1, [2.6, 1.1], 0.45)
        .finalize()?
        .hamiltonian()?;
    let basis = |scheme| Basis::new(&hamiltonian, &BasisParams::new(scheme, 0), &study.context);
    let state = |well: &Well| {
        let centre = well.position()[0].abs();
        let height =
            |x: f64| well.minimum().energy + 4.0 * local_state(well, &[0], &[well.position()[0] + x]);
        Series::line(grid(-2.2, 2.2, 121).into_iter().map(|x| (centre + x, height(x))))
    };
    let harmonic = basis(Scheme::Ip)?;
    let titles = [
        "(a) improper (IP)",
        "(b) proper (P)",
        "(c) improper, corrected (IPAC)",
        "(d) proper, corrected (PAC)",
    ];
    let mut panels = Vec::new();
    for (&scheme, title) in Scheme::ALL.iter().zip(titles) {
        let potential =
            Series::line(grid(-2.4, PI + 2.4, 241).into_iter().map(|x| (x, hamiltonian.potential(&[x]))));
        let mut panel = Panel::new("φ (rad)", "energy (GHz)")
            .title(title)
            .y_range(-0.4, 9.8)
            .series(potential.color(Color::GREY).label("V"));
        for (index, well) in basis(scheme)?.wells().iter().enumerate() {
            panel = panel.series(state(well).color(Color::cycle(index)).label(&format!("m = {index}")));
        }
        if scheme.corrects_anharmonicity() {
            panel =
                panel.series(state(&harmonic.wells()[0]).dashed().color(Color::BLACK).label("uncorrected"));
        }
        panels.push(panel);
    }
    study.folder.save(
        "fig2",
        Figure::new(2, panels)
            .note("Local ground states, each drawn from the energy of its minimum, in arbitrary units."),
    )
}
