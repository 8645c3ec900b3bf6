//! Gaussian operators in normal order, and their products, as in the paper's Appendix A.

use std::sync::Arc;

use tb_numerics::{Complex64, Mat, MatRef, MultiIndices, NumericsError, Scalar, dense};

use crate::Displacement;

/// The operator c · exp(½ a†Pa† + p·a†) :exp(a†(Q − 1)a): exp(½ aRa + r·a), with real P, Q, R.
///
/// Products of displacements and squeezing operators all have this form. It holds Q = e^Y and never Y,
/// which need not exist.
#[derive(Debug, Clone)]
pub struct NormalForm {
    quadratic: Arc<Quadratic>,
    /// ln c, since far displacements underflow.
    log_prefactor: Complex64,
    creation: Vec<Complex64>,
    annihilation: Vec<Complex64>,
}

#[derive(Debug)]
struct Quadratic {
    creation: Mat<f64>,
    transfer: Mat<f64>,
    annihilation: Mat<f64>,
}

impl NormalForm {
    /// c · exp(½ a†Pa†) :exp(a†(Q − 1)a): exp(½ aRa), for c > 0 and symmetric P and R.
    pub fn quadratic(prefactor: f64, creation: Mat<f64>, transfer: Mat<f64>, annihilation: Mat<f64>) -> Self {
        let zeros = vec![Complex64::ZERO; transfer.nrows()];
        Self {
            quadratic: Arc::new(Quadratic { creation, transfer, annihilation }),
            log_prefactor: prefactor.ln().into(),
            creation: zeros.clone(),
            annihilation: zeros,
        }
    }

    /// The identity on `n_modes` modes.
    pub fn identity(n_modes: usize) -> Self {
        let zeros = Mat::zeros(n_modes, n_modes);
        Self::quadratic(1.0, zeros.clone(), Mat::identity(n_modes, n_modes), zeros)
    }

    /// The same operator with other linear terms p and r.
    #[must_use]
    pub fn with_linear_terms(self, creation: Vec<Complex64>, annihilation: Vec<Complex64>) -> Self {
        Self { creation, annihilation, ..self }
    }

    /// The Hermitian conjugate.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        let conjugate = |vector: &[Complex64]| vector.iter().map(Complex64::conj).collect();
        Self {
            quadratic: Arc::new(Quadratic {
                creation: self.quadratic.annihilation.clone(),
                transfer: self.quadratic.transfer.transpose().to_owned(),
                annihilation: self.quadratic.creation.clone(),
            }),
            log_prefactor: self.log_prefactor.conj(),
            creation: conjugate(&self.annihilation),
            annihilation: conjugate(&self.creation),
        }
    }

    /// The product with `right`, in normal order.
    pub fn product(&self, right: &Self) -> Result<Self, NumericsError> {
        Ok(Sandwich::new(self, right)?.around(&Displacement::new(vec![Complex64::ZERO; self.creation.len()])))
    }

    /// All ⟨s'|O|s⟩, at `s * bras.len() + s'`. A real `T` suits an operator with real c, p and r.
    ///
    /// They follow from √(s_μ+1) G[s', s+1_μ] = r_μ G[s', s] + Σ_ν R_μν √s_ν G[s', s−1_ν] + Σ_ν Q_νμ √s'_ν G[s'−1_ν, s].
    /// Under a large displacement its terms cancel, and each quantum of the cutoff can cost 0.4 digits.
    pub fn elements<T: Scalar>(&self, bras: &MultiIndices, kets: &MultiIndices) -> Vec<T> {
        let Quadratic { creation, transfer, annihilation } = &*self.quadratic;
        let roots: Vec<f64> =
            (0..=bras.max_degree().max(kets.max_degree())).map(|k| (k as f64).sqrt()).collect();
        let occupied = |indices: &MultiIndices, rank: usize, into: &mut Vec<(usize, usize, f64)>| {
            let modes = indices.get(rank).iter().zip(indices.lowered(rank)).enumerate();
            let modes = modes.filter(|(_, (quanta, _))| **quanta > 0);
            into.extend(
                modes.map(|(mode, (&quanta, &below))| (mode, below as usize, roots[usize::from(quanta)])),
            );
        };
        let (mut links, mut starts) = (Vec::new(), vec![0]);
        for rank in 0..bras.len() {
            occupied(bras, rank, &mut links);
            starts.push(links.len());
        }
        let links_of = |rank: usize| &links[starts[rank]..starts[rank + 1]];

        let rows = bras.len();
        let mut elements = T::zeroed_vec(rows * kets.len());
        elements[0] = T::from_complex(self.log_prefactor.exp());
        for rank in 1..rows {
            let (mode, parent, root) = links_of(rank)[0];
            let pairs = links_of(parent)
                .iter()
                .map(|&(other, below, w)| elements[below].scaled(w * creation[(mode, other)]));
            let sum =
                pairs.fold(T::from_complex(self.creation[mode]) * elements[parent], |sum, term| sum + term);
            elements[rank] = sum.scaled(root.recip());
        }
        let mut ket_links = Vec::new();
        for rank in 1..kets.len() {
            ket_links.clear();
            occupied(kets, rank, &mut ket_links);
            let (mode, parent, root) = ket_links[0];
            let (done, rest) = elements.split_at_mut(rank * rows);
            let (column, previous) = (&mut rest[..rows], &done[parent * rows..][..rows]);
            let (linear, transfer) = (T::from_complex(self.annihilation[mode]), transfer.col_as_slice(mode));
            for (row, element) in column.iter_mut().enumerate() {
                let moved = links_of(row)
                    .iter()
                    .map(|&(other, below, w)| previous[below].scaled(w * transfer[other]));
                *element = moved.fold(linear * previous[row], |sum, term| sum + term).scaled(root.recip());
            }
            ket_links.clear();
            occupied(kets, parent, &mut ket_links);
            for &(other, below, weight) in ket_links.iter().filter(|link| annihilation[(mode, link.0)] != 0.0)
            {
                let weight = weight * annihilation[(mode, other)] / root;
                column
                    .iter_mut()
                    .zip(&done[below * rows..])
                    .for_each(|(element, &x)| *element += x.scaled(weight));
            }
        }
        elements
    }
}

impl From<&Displacement> for NormalForm {
    fn from(displacement: &Displacement) -> Self {
        Self {
            log_prefactor: displacement.log_prefactor(),
            creation: displacement.amplitudes.clone(),
            annihilation: displacement.amplitudes.iter().map(|alpha| -alpha.conj()).collect(),
            ..Self::identity(displacement.amplitudes.len())
        }
    }
}

/// The products A · D · B of two fixed operators with any displacement D, in normal order.
///
/// All reorderings of the paper's appendix combine into one rule. With M = (1 − P_B R_A)⁻¹,
/// exp(½ aR_A a + α·a) exp(½ a†P_B a† + β·a†) has the vacuum value √det M · exp(½ αMP_Bα + αMβ + ½ βR_A Mβ).
/// The quadratic part of the product does not depend on D and is computed once.
#[derive(Debug, Clone)]
pub struct Sandwich {
    left: NormalForm,
    right: NormalForm,
    quadratic: Arc<Quadratic>,
    /// M, M P_B and R_A M.
    resolvent: Mat<f64>,
    resolved_creation: Mat<f64>,
    resolved_annihilation: Mat<f64>,
    log_prefactor: Complex64,
}

impl Sandwich {
    /// Prepares the products. Fails if they diverge, which unitary operators never do.
    pub fn new(left: &NormalForm, right: &NormalForm) -> Result<Self, NumericsError> {
        let (a, b) = (&*left.quadratic, &*right.quadratic);
        let size = a.transfer.nrows();
        let contraction =
            Mat::<f64>::identity(size, size) - dense::product(b.creation.as_ref(), a.annihilation.as_ref());
        let (resolvent, determinant) = dense::inverse_and_determinant(contraction.as_ref())?;
        if determinant <= 0.0 {
            return Err(NumericsError::NotPositiveDefinite);
        }
        let resolved_creation = dense::product(resolvent.as_ref(), b.creation.as_ref());
        let resolved_annihilation = dense::product(a.annihilation.as_ref(), resolvent.as_ref());
        let quadratic = Quadratic {
            creation: &a.creation + dense::congruence(resolved_creation.as_ref(), a.transfer.transpose()),
            transfer: dense::product(
                a.transfer.as_ref(),
                dense::product(resolvent.as_ref(), b.transfer.as_ref()).as_ref(),
            ),
            annihilation: &b.annihilation
                + dense::congruence(resolved_annihilation.as_ref(), b.transfer.as_ref()),
        };
        Ok(Self {
            log_prefactor: left.log_prefactor + right.log_prefactor - 0.5 * determinant.ln(),
            left: left.clone(),
            right: right.clone(),
            quadratic: Arc::new(quadratic),
            resolvent,
            resolved_creation,
            resolved_annihilation,
        })
    }

    /// A · `middle` · B.
    pub fn around(&self, middle: &Displacement) -> NormalForm {
        let (a, b) = (&*self.left.quadratic, &*self.right.quadratic);
        // Moving exp(ρ·a) through B shifts its a† by ρ.
        let shift: Vec<Complex64> = middle.amplitudes.iter().map(|alpha| -alpha.conj()).collect();
        let pulled = apply(b.creation.as_ref(), &shift);
        let moved = 0.5 * dense::dot(&shift, &pulled) + dense::dot(&shift, &self.right.creation);

        let (alpha, beta) =
            (&self.left.annihilation, add(&add(&middle.amplitudes, &self.right.creation), &pulled));
        let leftward =
            add(&apply(self.resolved_creation.as_ref(), alpha), &apply(self.resolvent.as_ref(), &beta));
        let rightward = add(
            &apply(self.resolved_annihilation.as_ref(), &beta),
            &apply(self.resolvent.transpose(), alpha),
        );
        let contracted = 0.5 * (dense::dot(alpha, &leftward) + dense::dot(&beta, &rightward));
        NormalForm {
            quadratic: Arc::clone(&self.quadratic),
            log_prefactor: self.log_prefactor + middle.log_prefactor() + moved + contracted,
            creation: add(&self.left.creation, &apply(a.transfer.as_ref(), &leftward)),
            annihilation: add(
                &self.right.annihilation,
                &apply(b.transfer.transpose(), &add(&shift, &rightward)),
            ),
        }
    }
}

fn apply(matrix: MatRef<'_, f64>, vector: &[Complex64]) -> Vec<Complex64> {
    (0..matrix.nrows()).map(|i| vector.iter().enumerate().map(|(j, x)| matrix[(i, j)] * x).sum()).collect()
}

fn add(left: &[Complex64], right: &[Complex64]) -> Vec<Complex64> {
    left.iter().zip(right).map(|(x, y)| x + y).collect()
}
