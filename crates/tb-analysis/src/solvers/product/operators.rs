//! An operator of the circuit as a sum of products of operators on its pieces.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

use tb_circuit::{Cosine, LinearForm, Operator};
use tb_numerics::{Complex64, Context, Mat};
use tb_parts::Partition;
use tb_product::ProductTerm;

use super::modes::mode_elements;
use crate::AnalysisError;
use crate::pieces::{SolvedPiece, SolvedPieces};

/// One operator on a piece, or a first plus i times a second.
struct Factor {
    piece: usize,
    parts: Vec<Operator>,
}

/// Its Hermitian part is the operator.
#[derive(Default)]
pub(super) struct SplitOperator {
    factors: Vec<Factor>,
    /// Each a number, and the positions of its factors.
    terms: Vec<(Complex64, Vec<usize>)>,
}

impl SplitOperator {
    pub(super) fn new(operator: &Operator, partition: &Partition) -> Self {
        let (mut split, mut constant) = (Self::default(), operator.linear.constant);
        let mut own: BTreeMap<usize, Operator> =
            partition.split(&operator.linear).into_iter().map(|(piece, form)| (piece, form.into())).collect();
        let mut add = |piece: usize, factor: f64, term: Operator| {
            let sum = own.remove(&piece).unwrap_or_else(|| zero(term.linear.charges.len()));
            own.insert(piece, sum.plus(factor, &term));
        };
        // (c + Σ F_p)² = c² + Σ (2c F_p + F_p²) + 2 Σ_{q<p} F_q F_p.
        for (weight, form) in &operator.squares {
            constant += weight * form.constant * form.constant;
            let (shares, first) = (partition.split(form), split.factors.len());
            let spans_pieces = shares.len() > 1;
            for (piece, share) in shares {
                let share = Operator::from(share);
                add(piece, *weight, share.linear_part_squared().plus(2.0 * form.constant, &share));
                if spans_pieces {
                    let last = split.factor(piece, vec![share]);
                    split.terms.extend((first..last).map(|other| ((2.0 * weight).into(), vec![other, last])));
                }
            }
        }
        // cos(δ + Σ θ_p) is the Hermitian part of e^{iδ} Π (cos θ_p + i sin θ_p).
        for cosine in &operator.cosines {
            match split_direction(cosine, partition).as_slice() {
                [(piece, direction)] => add(*piece, cosine.energy, wave(direction, cosine.phase)),
                shares => {
                    let factors = shares.iter().map(|(piece, direction)| {
                        split.factor(*piece, vec![wave(direction, 0.0), wave(direction, -FRAC_PI_2)])
                    });
                    let term = (Complex64::from_polar(cosine.energy, cosine.phase), factors.collect());
                    split.terms.push(term);
                }
            }
        }
        for (piece, operator) in own {
            let factor = split.factor(piece, vec![operator]);
            split.terms.push((Complex64::ONE, vec![factor]));
        }
        split.terms.push((constant.into(), Vec::new()));
        split
    }

    fn factor(&mut self, piece: usize, parts: Vec<Operator>) -> usize {
        self.factors.push(Factor { piece, parts });
        self.factors.len() - 1
    }

    /// The elements of its factors between the bare levels.
    pub(super) fn matrices(
        &self,
        pieces: &SolvedPieces,
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, AnalysisError> {
        let matrix = |Factor { piece, parts }: &Factor| {
            context.check()?;
            let solved = &pieces.0[*piece];
            let count = solved.levels.count();
            let parts = match &solved.vectors {
                Some(vectors) => vectors.matrix_elements(parts, count, context)?,
                None => parts.iter().map(|part| mode_elements(part, count)).collect(),
            };
            let imaginary = |i, j| parts.get(1).map_or(Complex64::ZERO, |part| Complex64::I * part[(i, j)]);
            Ok(between_bare_levels(solved, solved, |i, j| parts[0][(i, j)] + imaginary(i, j)))
        };
        self.factors.iter().map(matrix).collect()
    }

    pub(super) fn terms<'a>(&self, matrices: &'a [Mat<Complex64>]) -> Vec<ProductTerm<'a>> {
        let factor = |&index: &usize| (self.factors[index].piece, matrices[index].as_ref());
        let terms = self.terms.iter().filter(|(coefficient, _)| *coefficient != Complex64::ZERO);
        terms
            .map(|(coefficient, factors)| {
                ProductTerm::new(*coefficient, factors.iter().map(factor).collect())
            })
            .collect()
    }
}

/// The pieces that a cosine touches, each with the direction in its own coordinates.
pub(super) fn split_direction(cosine: &Cosine, partition: &Partition) -> Vec<(usize, Vec<f64>)> {
    let angle = LinearForm::new(vec![0.0; cosine.direction.len()], cosine.direction.clone());
    partition.split(&angle).into_iter().map(|(piece, share)| (piece, share.phases)).collect()
}

/// Turns elements between the solvers' own vectors into those between the bare levels.
pub(super) fn between_bare_levels(
    to: &SolvedPiece,
    from: &SolvedPiece,
    element: impl Fn(usize, usize) -> Complex64,
) -> Mat<Complex64> {
    let (left, right) = (to.levels.phases(), from.levels.phases());
    Mat::from_fn(left.len(), right.len(), |i, j| left[i].conj() * element(i, j) * right[j])
}

fn zero(size: usize) -> Operator {
    LinearForm::new(vec![0.0; size], vec![0.0; size]).into()
}

/// cos(w·φ + δ).
fn wave(direction: &[f64], phase: f64) -> Operator {
    let mut operator = zero(direction.len());
    operator.cosines.push(Cosine::new(1.0, direction.to_vec(), phase));
    operator
}
