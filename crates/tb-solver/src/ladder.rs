//! The ladder route: each cell and term gives one operator S'† T'† O T S in normal order, written in the
//! modes of the lowest well.

use std::f64::consts::TAU;

use rayon::prelude::*;
use tb_algebra::{Bogoliubov, Displacement, LinearOperator, NormalForm, Sandwich};
use tb_basis::{Basis, Well};
use tb_numerics::{Complex64, Context, Mat, MultiIndices, dense};

use crate::SolverError;
use crate::block::{Assembly, Panel, Sink, Terms, bloch_phase};
use crate::pairs::{Geometry, Pair, PairGroup};

pub(crate) fn assemble(
    basis: &Basis,
    terms: &Terms,
    groups: &[PairGroup],
    radius: f64,
    sink: &mut Sink<'_>,
    context: &Context,
) -> Result<Assembly, SolverError> {
    let size = basis.hamiltonian().n_coordinates();
    let reference = basis.wells()[0].modes();
    let squeezing =
        |well: &Well| Bogoliubov::between(reference.lengths(), well.modes().lengths())?.squeezing_operator();
    let ladder = Ladder {
        basis,
        terms,
        radius,
        states: MultiIndices::new(size, basis.cutoff()),
        wider_states: MultiIndices::new(size, basis.cutoff() + 2),
        squeezings: basis.wells().iter().map(squeezing).collect::<Result<_, _>>()?,
        context,
    };
    let pairs: Vec<&Pair> = groups.iter().flat_map(|group| &group.pairs).collect();
    let stage = context.stage("matrices", Some(pairs.len() as u64));
    let states = ladder.states.len();
    let mut cells = 0;
    for batch in pairs.chunks(rayon::current_num_threads()) {
        let blocks: Vec<Block> = batch.par_iter().map(|pair| ladder.block(pair)).collect::<Result<_, _>>()?;
        for (pair, block) in batch.iter().zip(blocks) {
            cells = cells.max(block.cells);
            for &factor in
                &[Complex64::ONE, Complex64::I][..if basis.hamiltonian().has_time_reversal() { 1 } else { 2 }]
            {
                let part = |values: &[Complex64]| {
                    Mat::from_fn(states, states, |i, j| (values[j * states + i] * factor.conj()).re)
                };
                let (hamiltonian, overlap) = (part(&block.hamiltonian), part(&block.overlap));
                let (hamiltonian, overlap) = (hamiltonian.as_ref(), overlap.as_ref());
                sink(&Panel { bra: pair.bra, ket: pair.ket, first_column: 0, factor, hamiltonian, overlap });
            }
        }
        stage.advance(batch.len() as u64)?;
    }
    Ok(Assembly { cells, magnification: 2.5_f64.powi(basis.cutoff() as i32) })
}

struct Ladder<'a> {
    basis: &'a Basis,
    terms: &'a Terms,
    radius: f64,
    states: MultiIndices,
    /// With two more quanta, which the quadratic terms of H reach.
    wider_states: MultiIndices,
    squeezings: Vec<NormalForm>,
    context: &'a Context,
}

/// Column by column.
struct Block {
    hamiltonian: Vec<Complex64>,
    overlap: Vec<Complex64>,
    cells: usize,
}

impl Ladder<'_> {
    fn block(&self, pair: &Pair) -> Result<Block, SolverError> {
        let (hamiltonian, wells) = (self.basis.hamiltonian(), self.basis.wells());
        let (bra, ket, reference) = (&wells[pair.bra], &wells[pair.ket], wells[0].modes());
        let offset: Vec<f64> =
            ket.position().iter().zip(bra.position()).map(|(ket, bra)| ket - bra).collect();
        let cells =
            Geometry::new(self.basis, pair.bra, pair.ket)?.neighbourhood.cells(&offset, self.radius)?;
        let sandwich = Sandwich::new(&self.squeezings[pair.bra].adjoint(), &self.squeezings[pair.ket])?;
        // T'† e^{±i(w·φ + δ)} T = e^{±i(w·φ + w·θ' + δ)} T'† T.
        let waves = self.terms.cosines.iter().flat_map(|term| {
            [1.0, -1.0].map(|sign| {
                let direction: Vec<f64> = term.direction.iter().map(|w| sign * w).collect();
                let phase = sign * term.argument(bra.position());
                (0.5 * term.energy, Displacement::plane_wave(reference.lengths(), &direction, phase))
            })
        });
        let waves: Vec<_> = waves.collect();

        let states = self.states.len();
        let mut block = Block {
            hamiltonian: vec![Complex64::ZERO; states * states],
            overlap: vec![Complex64::ZERO; states * self.wider_states.len()],
            cells: cells.len(),
        };
        for cell in (0..cells.len()).map(|index| cells.get(index)) {
            self.context.check()?;
            let mut shift = offset.clone();
            shift.iter_mut().zip(cell).for_each(|(shift, &turns)| *shift += TAU * f64::from(turns));
            let translation = Displacement::translation(reference.inverse_lengths(), &shift);
            let phase = bloch_phase(hamiltonian, cell);
            add(
                &mut block.overlap,
                phase,
                &sandwich.around(&translation).elements(&self.states, &self.wider_states),
            );
            for (amplitude, wave) in &waves {
                let elements =
                    sandwich.around(&wave.product(&translation)).elements(&self.states, &self.states);
                add(&mut block.hamiltonian, amplitude * phase, &elements);
            }
        }
        self.add_polynomial_terms(ket, &mut block);
        Ok(block)
    }

    /// The constant, ½ Σ κ p² and ½ Σ (w·φ)² act on the ket in its own modes, and so follow from the overlap.
    fn add_polynomial_terms(&self, ket: &Well, block: &mut Block) {
        add(&mut block.hamiltonian, self.terms.constant.into(), &block.overlap);
        let size = self.states.n_modes();
        let kinetic = ket.modes().frequencies().iter().enumerate().filter(|_| self.terms.kinetic).map(
            |(mode, kappa)| {
                (
                    -0.5 * kappa,
                    LinearOperator::derivative(
                        &(0..size).map(|other| f64::from(other == mode)).collect::<Vec<_>>(),
                    ),
                )
            },
        );
        let inductive = self.terms.inductors.iter().map(|direction| {
            (
                0.5,
                LinearOperator::position(
                    dense::dot(direction, ket.position()),
                    &ket.modes().project(direction),
                ),
            )
        });
        for (factor, operator) in kinetic.chain(inductive) {
            let once = operator.apply(&self.wider_states, &block.overlap, self.states.len());
            add(
                &mut block.hamiltonian,
                factor.into(),
                &operator.apply(&self.wider_states, &once, self.states.len()),
            );
        }
    }
}

fn add(sum: &mut [Complex64], factor: Complex64, values: &[Complex64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}
