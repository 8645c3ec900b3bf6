//! What can be said of a circuit without solving it.

use serde::Serialize;
use tb_basis::{Basis, BasisParams, Modes, Scheme, localization_ratios};
use tb_circuit::{Circuit, CoordinateKind, Hamiltonian, Unit};
use tb_dmrg::{Layout, LayoutCoordinate};
use tb_numerics::{Bytes, Context};
use tb_solver::SolverParams;

use crate::limits::supervise;
use crate::solvers::LEAST_DMRG_COORDINATES;
use crate::{AnalysisError, Symmetry};

/// The search for minima takes minutes from here on.
const MOST_COORDINATES: usize = 64;
/// Finding DMRG's layout holds about so many square matrices over the coordinates.
const LAYOUT_MATRICES: usize = 20;

/// A circuit's structure and its wells.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// In the netlist's order.
    pub branches: Vec<BranchSummary>,
    /// Those of the Hamiltonian.
    pub coordinates: Vec<CoordinateSummary>,
    /// Those that the reduction removed.
    pub eliminated: Vec<CoordinateSummary>,
    /// One for each flux.
    pub loops: Vec<LoopSummary>,
    /// The generators that the solvers would use.
    pub symmetries: Vec<Symmetry>,
    /// From the lowest up. `None`, with a warning in the log, where the search is too large.
    pub minima: Option<Vec<MinimumSummary>>,
    /// Up to the first that does not fit in memory; `None` with the minima.
    pub basis_sizes: Option<Vec<BasisSize>>,
    /// `None` below six coordinates, and with a warning in the log where it cannot be found.
    pub dmrg: Option<DmrgLayout>,
}

/// A circuit element.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BranchSummary {
    /// As in a circuit file.
    pub element: String,
    /// From and to.
    pub nodes: [usize; 2],
    /// The name, or else the number, of each node. Empty if the circuit has no named node.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub node_names: Vec<String>,
    /// In GHz, in the order of a circuit file.
    #[serde(rename = "energies_ghz")]
    pub energies: Vec<f64>,
    /// The same, in `units`. Empty if the whole circuit was typed in GHz.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
    /// Those that the values were typed in.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub units: Vec<String>,
}

/// A way to shift the phases of nodes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CoordinateSummary {
    /// Periodic, extended, or why it was eliminated.
    #[serde(serialize_with = "kind_name")]
    pub kind: CoordinateKind,
    /// The branch whose phase it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub branch: Option<usize>,
    /// The nodes that it shifts.
    pub nodes: Vec<usize>,
    /// The name, or else the number, of each node. Empty if the circuit has no named node.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub node_names: Vec<String>,
}

/// A loop of inductive branches.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LoopSummary {
    /// The name of its setting.
    pub flux: String,
    /// The first carries the flux.
    pub branches: Vec<usize>,
    /// +1 where the loop runs along a branch, −1 where against it.
    pub signs: Vec<i8>,
}

/// A minimum of the potential.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MinimumSummary {
    /// The potential there, in GHz.
    #[serde(rename = "energy_ghz")]
    pub energy: f64,
    /// In radians.
    pub position: Vec<f64>,
    /// Of the harmonic modes, in GHz.
    #[serde(rename = "mode_frequencies_ghz")]
    pub mode_frequencies: Vec<f64>,
    /// Towards each minimum.
    pub localization_ratios: Vec<f64>,
}

/// The size of a tight-binding basis.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BasisSize {
    /// The global excitation cutoff.
    pub cutoff: usize,
    /// The number of states.
    pub dimension: usize,
    /// Predicted for four levels.
    pub memory_bytes: f64,
}

/// How DMRG arranges a circuit.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DmrgLayout {
    /// The coordinates of each site, in the order of the chain.
    pub sites: Vec<Vec<SiteCoordinate>>,
    /// Whether the states fall into blocks by the total charge of an island.
    pub conserves_charge: bool,
}

/// What one of DMRG's coordinates is the phase of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SiteCoordinate {
    /// A node, with those that inductors join to it.
    Node(usize),
    /// A junction, by its branch.
    Junction(usize),
    /// An inductor, by its branch.
    Inductor(usize),
}

impl std::fmt::Display for SiteCoordinate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Node(node) => write!(formatter, "N{node}"),
            Self::Junction(branch) => write!(formatter, "J{branch}"),
            Self::Inductor(branch) => write!(formatter, "L{branch}"),
        }
    }
}

fn kind_name<S: serde::Serializer>(kind: &CoordinateKind, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(kind.name())
}

/// Describes a circuit, with the basis sizes of one scheme.
pub fn inspect(circuit: &Circuit, scheme: Scheme, context: &Context) -> Result<Inspection, AnalysisError> {
    let circuit = circuit.clone();
    supervise(true, context, move |context| describe(&circuit, scheme, context))
}

fn describe(circuit: &Circuit, scheme: Scheme, context: &Context) -> Result<Inspection, AnalysisError> {
    let hamiltonian = circuit.symmetric_hamiltonian()?;
    let basis = match hamiltonian.n_coordinates() {
        size @ MOST_COORDINATES.. => {
            Err(format!("{size} coordinates are too many to search for minima at once"))
        }
        _ => {
            Basis::new(&hamiltonian, &BasisParams::new(scheme, 4), context).map_err(|error| error.to_string())
        }
    };
    context.check()?;
    let basis = basis.inspect_err(|reason| log::warn!("minima and basis sizes are left out: {reason}")).ok();
    let typed: Vec<_> = circuit.branches().iter().map(|branch| circuit.values_as_typed(branch)).collect();
    let has_units = typed.iter().flatten().any(|&(_, unit)| unit != Unit::GHZ);
    let branches = circuit.branches().iter().zip(typed).map(|(branch, typed)| {
        let (values, units) =
            typed.into_iter().filter(|_| has_units).map(|(value, unit)| (value, unit.to_string())).unzip();
        BranchSummary {
            element: branch.kind().name().into(),
            nodes: branch.nodes(),
            node_names: circuit.names_of_nodes(&branch.nodes()),
            energies: circuit.energies_of(branch),
            values,
            units,
        }
    });
    let (coordinates, eliminated) = circuit
        .coordinates()
        .into_iter()
        .map(|coordinate| CoordinateSummary {
            kind: coordinate.kind,
            branch: coordinate.branch,
            node_names: circuit.names_of_nodes(&coordinate.nodes),
            nodes: coordinate.nodes,
        })
        .partition(|coordinate| {
            matches!(coordinate.kind, CoordinateKind::Periodic | CoordinateKind::Extended)
        });
    let loops = circuit.loops().iter().enumerate().map(|(index, path)| {
        let (branches, signs) = path.branches().iter().copied().unzip();
        LoopSummary { flux: format!("flux{}", index + 1), branches, signs }
    });
    Ok(Inspection {
        branches: branches.collect(),
        coordinates,
        eliminated,
        loops: loops.collect(),
        symmetries: Symmetry::generators_of(hamiltonian.symmetry()),
        minima: basis.as_ref().map(minima).transpose()?,
        basis_sizes: basis.as_ref().map(|basis| sizes(basis, context)).transpose()?,
        dmrg: layout(circuit, &hamiltonian, context)
            .inspect_err(|reason| log::warn!("DMRG's sites are left out: {reason}"))
            .unwrap_or_default(),
    })
}

fn layout(
    circuit: &Circuit,
    hamiltonian: &Hamiltonian,
    context: &Context,
) -> Result<Option<DmrgLayout>, String> {
    let size = hamiltonian.n_coordinates();
    if size < LEAST_DMRG_COORDINATES {
        return Ok(None);
    }
    let needed = Bytes((LAYOUT_MATRICES * size * size * size_of::<f64>()) as f64);
    if !context.fits(needed) {
        return Err(format!("they need {needed} of memory and the limit is {}", context.memory_limit()));
    }
    let layout = Layout::new(circuit, hamiltonian).map_err(|error| error.to_string())?;
    let named = |coordinate| match coordinate {
        LayoutCoordinate::Node(node) => Ok(SiteCoordinate::Node(node)),
        LayoutCoordinate::Junction(branch) => Ok(SiteCoordinate::Junction(branch)),
        LayoutCoordinate::Inductor(branch) => Ok(SiteCoordinate::Inductor(branch)),
        other => Err(format!("{other:?} has no name here")),
    };
    let sites = layout.sites().into_iter().map(|site| site.into_iter().map(named).collect());
    Ok(Some(DmrgLayout {
        sites: sites.collect::<Result<_, _>>()?,
        conserves_charge: layout.conserves_charge(),
    }))
}

fn minima(basis: &Basis) -> Result<Vec<MinimumSummary>, AnalysisError> {
    let minima: Vec<_> = basis.wells().iter().map(|well| well.minimum().clone()).collect();
    let ratios = localization_ratios(basis.hamiltonian(), &minima)?;
    let summaries = minima.into_iter().zip(ratios).map(|(minimum, localization_ratios)| {
        Ok(MinimumSummary {
            energy: minimum.energy,
            mode_frequencies: Modes::harmonic(basis.hamiltonian(), &minimum.position)?.frequencies().to_vec(),
            position: minimum.position,
            localization_ratios,
        })
    });
    summaries.collect()
}

fn sizes(basis: &Basis, context: &Context) -> Result<Vec<BasisSize>, AnalysisError> {
    let mut sizes = Vec::new();
    for cutoff in 0..=10 {
        let basis = basis.with_cutoff(cutoff)?;
        let memory = tb_solver::cost(&basis, &SolverParams::new(4))?.memory;
        sizes.push(BasisSize { cutoff, dimension: basis.dimension(), memory_bytes: memory.0.round() });
        if !context.fits(memory) {
            break;
        }
    }
    Ok(sizes)
}
