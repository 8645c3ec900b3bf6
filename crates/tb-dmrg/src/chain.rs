//! The sites of one Hamiltonian, their active states, and H between those.

use std::f64::consts::PI;
use std::sync::Arc;

use tb_circuit::Hamiltonian;
use tb_numerics::{Bytes, Context};

use crate::DmrgError;
use crate::layout::{Ground, Layout};
use crate::operator::{LocalOperator, PoolOperator, Terms};
use crate::sites::{Active, Gauge, Reach, Site};
use crate::tensor::Amplitude;

/// A pool reaches to the weight e^(−r²) of the ground state: r² is the first number, plus the second for each e-fold
/// from the mean frequency down to the tolerance, plus the third for each level.
const POOL_RADIUS: (f64, f64, f64) = (12.0, 1.5, 2.0);
/// Channels of E_C are left out while they move a level by this share of the tolerance.
const NEGLIGIBLE_SHARE: f64 = 1e-3;
/// A flux counts as whole or half within this, in radians.
const WHOLE_PHASE: f64 = 1e-12;

/// What does not change as states come in.
#[derive(Debug)]
pub(crate) struct Pools {
    pub(crate) layout: Layout,
    pub(crate) sites: Vec<Site>,
    pub(crate) offsets: Vec<f64>,
    pub(crate) gauge: Gauge,
    pub(crate) reach: Reach,
    /// Without its constant.
    pub(crate) hamiltonian: PoolOperator,
    pub(crate) constant: f64,
}

impl Pools {
    /// How far the pools must reach.
    pub(crate) fn reach(layout: &Layout, n_levels: usize, tolerance: f64) -> Reach {
        let (base, per_fold, per_level) = POOL_RADIUS;
        let folds = (layout.ground.mean_frequency() / tolerance).ln().max(0.0);
        Reach { squared_radius: base + per_fold * folds + per_level * n_levels as f64, n_levels }
    }

    pub(crate) fn new(
        hamiltonian: &Hamiltonian,
        layout: Layout,
        reach: Reach,
        tolerance: f64,
        context: &Context,
    ) -> Result<Self, DmrgError> {
        let gauge = match hamiltonian
            .active_cosines()
            .all(|term| (term.phase - PI * (term.phase / PI).round()).abs() < WHOLE_PHASE)
        {
            _ if hamiltonian.has_time_reversal() && !layout.conserves_charge() => Gauge::RealPhases,
            true => Gauge::RealCharges,
            false => Gauge::Complex,
        };
        let (terms, offsets) = (Terms::of_hamiltonian(&layout, hamiltonian), layout.offsets(hamiltonian));
        let spreads = Ground::inductive_spreads(hamiltonian)?;
        let mut sites = Vec::new();
        for axes in &layout.sites {
            context.check()?;
            let spread = axes[0].checked_sub(layout.frame.n_periodic).map(|extended| spreads[extended]);
            sites.push(Site::new(&layout, axes, &terms, &offsets, gauge, reach, spread)?);
        }
        check_memory(&sites, &terms, context)?;
        let operator = PoolOperator::new(&layout, &sites, &terms, gauge, NEGLIGIBLE_SHARE * tolerance);
        Ok(Self { layout, sites, offsets, gauge, reach, hamiltonian: operator, constant: terms.constant })
    }
}

/// Refuses pools whose operators would not fit, before they are built.
fn check_memory(sites: &[Site], terms: &Terms, context: &Context) -> Result<(), DmrgError> {
    // A dense complex matrix for the site's own terms, and two for each charge and each junction that joins it to others.
    // With the copies made on the way, an entry takes 32 bytes.
    let bytes = |site: &Site| {
        let joins =
            |term: &&tb_circuit::Cosine| site.touches(&term.direction) && !site.holds(&term.direction);
        32 * site.len().pow(2) * (1 + 2 * (site.axes.len() + terms.cosines.iter().filter(joins).count()))
    };
    let needed = Bytes(sites.iter().map(bytes).sum::<usize>() as f64);
    if context.fits(needed) {
        return Ok(());
    }
    Err(DmrgError::Unsuitable(format!(
        "the sites of DMRG alone need about {needed} of memory and the limit is {}; allow more",
        context.memory_limit()
    )))
}

/// Operators on one site's active states, for both directions.
#[derive(Debug)]
pub(crate) struct Locals<T> {
    pub(crate) active: Active,
    pub(crate) hamiltonian: [LocalOperator<T>; 2],
    pub(crate) identity: [LocalOperator<T>; 2],
    /// The rest of the pool, with H from the active states to it and H within it.
    pub(crate) outside: Active,
    pub(crate) to_outside: [LocalOperator<T>; 2],
    pub(crate) within_outside: [LocalOperator<T>; 2],
}

#[derive(Debug, Clone)]
pub(crate) struct Chain<T> {
    pub(crate) pools: Arc<Pools>,
    identity: Arc<PoolOperator>,
    pub(crate) locals: Vec<Arc<Locals<T>>>,
}

impl<T: Amplitude> Chain<T> {
    /// Only the two end sites have active states, and they have all. Their cut has a state for each of theirs, so no
    /// residual could show that one is missing; and their tensors are small.
    pub(crate) fn new(pools: Arc<Pools>) -> Self {
        let mut chain =
            Self { identity: Arc::new(PoolOperator::identity(pools.sites.len())), pools, locals: Vec::new() };
        chain.locals = (0..chain.pools.sites.len())
            .map(|site| chain.locals_of(site, Active::none(&chain.pools.sites[site])))
            .collect();
        for end in [0, chain.len() - 1] {
            chain.activate(end, 0..chain.pools.sites[end].len());
        }
        chain
    }

    pub(crate) fn len(&self) -> usize {
        self.locals.len()
    }

    /// The active states of all sites.
    pub(crate) fn n_active(&self) -> usize {
        self.locals.iter().map(|locals| locals.active.all().count()).sum()
    }

    fn locals_of(&self, site: usize, active: Active) -> Arc<Locals<T>> {
        let outside = active.complement(&self.pools.sites[site]);
        let local = |operator: &PoolOperator, bra: &Active, ket: &Active| {
            LocalOperator::new(operator, site, bra, ket).both_ways()
        };
        let hamiltonian = &self.pools.hamiltonian;
        Arc::new(Locals {
            hamiltonian: local(hamiltonian, &active, &active),
            identity: local(&self.identity, &active, &active),
            to_outside: local(hamiltonian, &outside, &active),
            within_outside: local(hamiltonian, &outside, &outside),
            active,
            outside,
        })
    }

    /// Takes in states of a site's pool. Returns whether any was new.
    pub(crate) fn activate(&mut self, site: usize, states: impl IntoIterator<Item = usize>) -> bool {
        let mut active = self.locals[site].active.clone();
        let n_new = states.into_iter().filter(|&state| active.insert(&self.pools.sites[site], state)).count();
        if n_new > 0 {
            self.locals[site] = self.locals_of(site, active);
        }
        n_new > 0
    }
}
