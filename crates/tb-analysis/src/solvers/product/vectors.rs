//! Eigenvectors in the product basis.

use std::sync::Arc;

use tb_circuit::{Cosine, Hamiltonian, Operator};
use tb_numerics::{Complex64, Context, Mat, dense};
use tb_parts::Partition;
use tb_product::{CommonLevels, CommonParams, ProductModel, ProductTerm};

use super::operators::{SplitOperator, between_bare_levels, split_direction};
use super::report::largest_selection;
use crate::pieces::SolvedPieces;
use crate::solvers::interface::{Eigenvectors, FINEST_RESIDUAL, ParitySector, Precision};
use crate::solvers::problem::Problem;
use crate::{AnalysisError, Method};

/// Another parity sector grows until its error is within this multiple of the first's, for at most so many rounds.
const LIKE_ERROR: f64 = 2.0;
const MOST_ROUNDS: usize = 8;
/// Its set has at most this multiple of the states, and so many more.
const LIKE_STATES: (usize, usize) = (2, 200);

pub(super) struct ProductVectors {
    pub(super) problem: Arc<Problem>,
    pub(super) partition: Arc<Partition>,
    pub(super) pieces: SolvedPieces,
    pub(super) model: ProductModel,
    pub(super) params: CommonParams,
    pub(super) levels: CommonLevels,
}

impl ProductVectors {
    /// What the pieces' own solvers leave, all together.
    pub(super) fn piece_precision(&self) -> Precision {
        let each = self
            .pieces
            .0
            .iter()
            .filter_map(|piece| Some(piece.vectors.as_ref()?.precision(piece.levels.count())));
        each.fold(Precision { within: 0.0, beyond: 0.0 }, |sum, piece| Precision {
            within: sum.within + piece.within,
            beyond: sum.beyond + piece.beyond,
        })
    }

    /// Solves in the same set, with other levels of the pieces.
    fn solve_alike(
        &self,
        pieces: SolvedPieces,
        mut params: CommonParams,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        params.most_states = 0;
        let model = pieces.model(&self.partition)?;
        let levels = model.solve_common(&params, Some(&self.levels), context)?;
        Ok(Self {
            problem: self.problem.clone(),
            partition: self.partition.clone(),
            pieces,
            model,
            params,
            levels,
        })
    }

    /// The one piece that the couplings act on, and the couplings in its coordinates.
    fn tunneling_piece(&self, couplings: &[Cosine]) -> Result<(usize, Vec<Cosine>), AnalysisError> {
        let (mut pieces, mut own) = (Vec::new(), Vec::new());
        for coupling in couplings {
            for (piece, direction) in split_direction(coupling, &self.partition) {
                pieces.push(piece);
                own.push(Cosine::new(coupling.energy, direction, coupling.phase));
            }
        }
        pieces.dedup();
        match pieces[..] {
            [piece] => Ok((piece, own)),
            _ => Err(AnalysisError::Numerical(
                "a junction must lie within one part; use another method".into(),
            )),
        }
    }
}

impl Eigenvectors for ProductVectors {
    fn method(&self) -> Method {
        Method::Product
    }

    fn energies(&self) -> &[f64] {
        &self.levels.energies()[..self.params.levels]
    }

    fn precision(&self, count: usize) -> Precision {
        let pieces = self.piece_precision();
        let errors: Vec<f64> =
            self.levels.errors().iter().take(count).map(|error| error.numerical + pieces.within).collect();
        Precision::new(
            &self.problem.hamiltonian,
            self.energies()[0],
            &errors,
            self.levels.residual() + pieces.beyond,
        )
    }

    fn matrix_elements(
        &self,
        operators: &[Operator],
        count: usize,
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        let (stage, quiet) =
            (context.stage("matrix elements", Some(operators.len() as u64)), context.clone().silenced());
        let elements = |operator: &Operator| {
            let split = SplitOperator::new(operator, &self.partition);
            let matrices = split.matrices(&self.pieces, &quiet)?;
            let sum = self.levels.elements(&split.terms(&matrices), &self.levels, [count; 2], &quiet)?;
            stage.advance(1)?;
            Ok(dense::hermitian_part(sum.as_ref()))
        };
        operators.iter().map(elements).collect()
    }

    fn parity_sector(
        &self,
        hamiltonian: &Hamiltonian,
        couplings: &[Cosine],
        count: usize,
        context: &Context,
    ) -> Result<ParitySector, AnalysisError> {
        let (index, couplings) = self.tunneling_piece(couplings)?;
        let before = &self.pieces.0[index];
        let moved = hamiltonian.restricted(&self.partition.parts().list[before.piece.part].axes);
        let vectors = before.vectors.as_ref().expect("a piece with a junction has vectors");
        let own = vectors.parity_sector(&moved, &couplings, count.max(before.levels.count()), context)?;
        if own.energies.len() < before.levels.count() {
            return Err(AnalysisError::Numerical(format!(
                "the part {} has too few levels after a quasiparticle has tunneled; use the method charge",
                before.piece.name
            )));
        }
        let mut pieces = self.pieces.clone();
        pieces.0[index] = before.with_vectors(
            own.vectors,
            own.energies.len().min(count.max(before.levels.count())),
            context,
        )?;
        let n_bare =
            pieces.0.iter().fold(1, |product: usize, piece| product.saturating_mul(piece.levels.count()));
        let mut params = self.params.clone();
        (params.levels, params.residual) =
            (count.min(n_bare), if params.residual.is_finite() { params.residual } else { FINEST_RESIDUAL });
        let mut sector = self.solve_alike(pieces, params, context)?;
        // The piece's levels may have changed much, and need other states.
        sector.params.most_states = LIKE_STATES.0 * self.levels.dimension() + LIKE_STATES.1;
        let aim = LIKE_ERROR * largest_selection(&self.levels, self.params.levels) + self.params.negligible;
        for _ in 0..MOST_ROUNDS {
            let is_full =
                sector.levels.n_proposed() == 0 || sector.levels.dimension() >= sector.params.most_states;
            if is_full || largest_selection(&sector.levels, sector.params.levels) <= aim {
                break;
            }
            sector.levels = sector.model.solve_common(&sector.params, Some(&sector.levels), context)?;
        }
        let transfer = |elements: &Mat<Complex64>| {
            let factor = between_bare_levels(&sector.pieces.0[index], before, |i, j| elements[(i, j)]);
            let term = ProductTerm::new(Complex64::ONE, vec![(index, factor.as_ref())]);
            sector.levels.elements(&[term], &self.levels, [sector.params.levels, self.params.levels], context)
        };
        let elements = own.elements.iter().map(transfer).collect::<Result<_, _>>()?;
        let (energies, precision) = (sector.energies().to_vec(), sector.precision(2));
        Ok(ParitySector { energies, precision, elements, vectors: Arc::new(sector) })
    }

    fn polished(
        &self,
        residual: f64,
        context: &Context,
    ) -> Result<Option<Arc<dyn Eigenvectors>>, AnalysisError> {
        if self.levels.residual() + self.piece_precision().beyond <= residual {
            return Ok(None);
        }
        let (mut pieces, mut params) = (self.pieces.clone(), self.params.clone());
        pieces.polish(residual, context)?;
        params.residual = residual;
        Ok(Some(Arc::new(self.solve_alike(pieces, params, context)?)))
    }
}
