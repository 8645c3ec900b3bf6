//! The moment route. Rotating bra and ket by 45° splits every block into a part Q that holds the
//! operator and a part R that holds the lattice sum:
//!
//! O[s', s] = Σ_channels Σ_{q + r = s + s'} Q[q] R[r] Π_μ B(s'_μ, s_μ; r_μ).
//!
//! Everything here is real. A complex problem runs once for each part, or plane, of the Bloch phases.

mod channels;
mod fold;
mod lattice_sum;
mod rewriting;

use tb_basis::Basis;
use tb_numerics::{Complex64, Context, Mat};

use self::channels::{Channels, Table};
use self::fold::{Folder, Job};
use self::lattice_sum::LatticeSummer;
use self::rewriting::Rewriting;
use crate::SolverError;
use crate::block::{Assembly, Panel, Sink, Terms, bloch_phase};
use crate::pairs::{Geometry, Pair, PairGroup};
use crate::symmetry::CellOrbits;

/// How many blocks of H and S are folded side by side in SIMD lanes, for so many jobs.
pub(crate) fn lanes(jobs: usize, states: f64) -> usize {
    match jobs {
        _ if states > 4000.0 => 2,
        0 | 1 => 2,
        2 => 4,
        _ => 8,
    }
}

pub(crate) fn assemble(
    basis: &Basis,
    terms: &Terms,
    groups: &[PairGroup],
    radius: f64,
    orbits: &CellOrbits,
    sink: &mut Sink<'_>,
    context: &Context,
) -> Result<Assembly, SolverError> {
    const STEPS: u64 = 1 << 20;
    let stage = context.stage("matrices", Some(STEPS * groups.len() as u64));
    let hamiltonian = basis.hamiltonian();
    let mut folder = Folder::new(hamiltonian.n_coordinates(), basis.cutoff());
    let summer = LatticeSummer::new(folder.moments());
    let products = tb_algebra::HermiteProducts::new(folder.moments());
    let mut assembly = Assembly { cells: 0, magnification: 1.0 };
    let mut geometry = Geometry::new(basis, 0, 0)?;
    for group in groups {
        if !geometry.serves(basis, &group.pairs[0]) {
            geometry = Geometry::new(basis, group.pairs[0].bra, group.pairs[0].ket)?;
        }
        let cells = geometry.neighbourhood.cells(&group.offset, radius)?;
        if cells.is_empty() {
            stage.advance(STEPS)?;
            continue;
        }
        assembly.cells = assembly.cells.max(cells.len());
        let channels = Channels::new(hamiltonian, terms, &geometry, folder.moments(), &products);
        let summed = orbits.representatives(&cells, &group.offset);
        let advance = |done: usize| stage.advance(STEPS * done as u64 / summed.len() as u64);
        let started = std::time::Instant::now();
        let sums =
            summer.sum(&cells, &summed, &geometry.neighbourhood, &group.offset, &channels, &advance)?;
        log::trace!(
            "lattice sum: {} multiplications in {} s",
            summed.len() * sums.nrows() * sums.ncols(),
            started.elapsed().as_secs_f64()
        );
        let planes = channels.lattice_tables(&sums, folder.moments());
        drop(sums);
        let rewriting = geometry.is_squeezed().then(|| Rewriting::new(&geometry, basis.cutoff()));
        assembly.magnification =
            assembly.magnification.max(rewriting.as_ref().map_or(1.0, Rewriting::magnification));

        let jobs: Vec<(&Pair, usize)> =
            group.pairs.iter().flat_map(|pair| (0..planes.len()).map(move |p| (pair, p))).collect();
        for batch in jobs.chunks(lanes(jobs.len(), basis.states_per_well() as f64) / 2) {
            let operator_table = |(pair, _): &(&Pair, usize)| {
                let bra = basis.wells()[pair.bra].position();
                let midpoint: Vec<f64> =
                    bra.iter().zip(&group.offset).map(|(bra, offset)| bra + 0.5 * offset).collect();
                channels.operator_table(&midpoint, folder.moments())
            };
            let tables: Vec<Table> = batch.iter().map(operator_table).collect();
            let work = batch
                .iter()
                .zip(&tables)
                .map(|(&(_, plane), operator)| Job { operator, lattice: &planes[plane] });
            folder.fold(&work.collect::<Vec<_>>(), context)?;
            for (job, &(pair, plane)) in batch.iter().enumerate() {
                let factor = bloch_phase(hamiltonian, &pair.cell) * [Complex64::ONE, Complex64::I][plane];
                deliver(&folder, job, rewriting.as_ref(), &mut |first_column, [hamiltonian, overlap]| {
                    let (hamiltonian, overlap) = (hamiltonian.as_ref(), overlap.as_ref());
                    sink(&Panel { bra: pair.bra, ket: pair.ket, first_column, factor, hamiltonian, overlap });
                });
            }
        }
    }
    Ok(assembly)
}

/// Hands over one folded job: in narrow panels, or whole where it must be rewritten first.
fn deliver(
    folder: &Folder,
    job: usize,
    rewriting: Option<&Rewriting>,
    send: &mut dyn FnMut(usize, [Mat<f64>; 2]),
) {
    const PANEL: usize = 32;
    let states = folder.states();
    match rewriting {
        Some(rewriting) => send(0, folder.columns(job, 0..states).map(|block| rewriting.apply(block))),
        None => (0..states)
            .step_by(PANEL)
            .for_each(|first| send(first, folder.columns(job, first..states.min(first + PANEL)))),
    }
}
