//! The names of the solvers, and of their bases of a fixed size.

/// A solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Oscillator states in each minimum.
    TightBinding,
    /// Charge states, with oscillator states for extended coordinates.
    Charge,
    /// Selected products of the eigenstates of the circuit's parts.
    Product,
    /// Matrix-product states, by the density-matrix renormalization group.
    Dmrg,
}

impl Method {
    /// As the option `method` takes it, such as `tight-binding`.
    pub fn name(self) -> &'static str {
        match self {
            Self::TightBinding => "tight-binding",
            Self::Charge => "charge",
            Self::Product => "product",
            Self::Dmrg => "dmrg",
        }
    }
}

/// A basis of a fixed size.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// Tight binding at this global excitation cutoff, with every minimum of a periodic circuit.
    Cutoff(usize),
    /// The paper's charge box with this n_cut.
    ChargeBox(usize),
    /// The charge ellipsoid with this r².
    Ellipsoid(f64),
    /// Matrix-product states with this bond dimension.
    Bond(usize),
}

impl Size {
    /// A basis small enough to differ clearly, if there is one.
    pub(crate) fn smaller(self) -> Self {
        match self {
            Self::Cutoff(cutoff) => Self::Cutoff(cutoff.checked_sub(2).unwrap_or(cutoff)),
            Self::ChargeBox(n_cut) => Self::ChargeBox(n_cut.saturating_sub(1 + n_cut / 10)),
            Self::Ellipsoid(squared_radius) => Self::Ellipsoid(0.8 * squared_radius),
            Self::Bond(bond) => Self::Bond(bond - bond / 3),
        }
    }

    /// Whether a solve in it could take a noticeable time, for so many coordinates.
    pub(crate) fn may_be_large(self, n_coordinates: usize) -> bool {
        const MANY_STATES: f64 = 500.0;
        let width = match self {
            Self::Cutoff(size) | Self::ChargeBox(size) => 2.0 * size as f64 + 1.0,
            Self::Ellipsoid(squared_radius) => squared_radius,
            Self::Bond(_) => return true,
        };
        width.powi(n_coordinates as i32) > MANY_STATES
    }

    /// The solver that it belongs to.
    pub(crate) fn method(self) -> Method {
        match self {
            Self::Cutoff(_) => Method::TightBinding,
            Self::ChargeBox(_) | Self::Ellipsoid(_) => Method::Charge,
            Self::Bond(_) => Method::Dmrg,
        }
    }
}
