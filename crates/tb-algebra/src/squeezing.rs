//! The squeezing operator between two sets of modes: the paper's Eqs. (17) to (22), disentangled as in Eq. (A2).

use tb_numerics::{Mat, MatRef, NumericsError, dense};

use crate::NormalForm;

/// The relation c = u a + v a† between two sets of modes with φ = Ξ (a + a†)/√2 = Ξ' (c + c†)/√2.
#[derive(Debug, Clone)]
pub struct Bogoliubov {
    u: Mat<f64>,
    v: Mat<f64>,
}

impl Bogoliubov {
    /// u, v = ½ (Ξ'⁻¹Ξ ± Ξ'ᵀΞ⁻ᵀ), from Ξ and Ξ'.
    pub fn between(from: MatRef<'_, f64>, to: MatRef<'_, f64>) -> Result<Self, NumericsError> {
        let position = dense::product(dense::inverse_and_determinant(to)?.0.as_ref(), from);
        let momentum = dense::inverse_and_determinant(position.transpose())?.0;
        Ok(Self { u: 0.5 * (&position + &momentum), v: 0.5 * (&position - &momentum) })
    }

    /// The coefficients of a in c.
    pub fn u(&self) -> MatRef<'_, f64> {
        self.u.as_ref()
    }

    /// The coefficients of a† in c.
    pub fn v(&self) -> MatRef<'_, f64> {
        self.v.as_ref()
    }

    /// The unitary S with S a S† = c, disentangled:
    /// |det u|^(−1/2) exp(−½ a†u⁻¹v a†) :exp(a†(u⁻¹ − 1)a): exp(½ a v u⁻¹ a).
    pub fn squeezing_operator(&self) -> Result<NormalForm, NumericsError> {
        let (inverse, determinant) = dense::inverse_and_determinant(self.u())?;
        let creation = -dense::product(inverse.as_ref(), self.v());
        let annihilation = dense::product(self.v(), inverse.as_ref());
        Ok(NormalForm::quadratic(determinant.abs().sqrt().recip(), creation, inverse, annihilation))
    }
}
