//! The bare states that one level has reached, and H between them.

use rustc_hash::FxHashMap;
use tb_numerics::{Bytes, Scalar};

use super::cluster::Cluster;
use crate::BareState;
use crate::model::Hop;
use crate::populations::Populations;

/// The memory of a state with its entry in the index, and of a link, while their lists may be doubling.
const STATE_BYTES: f64 = 260.0;
const LINK_BYTES: f64 = 48.0;

/// ⟨to|H|from⟩. Each pair of states is listed once.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link<T> {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) element: T,
}

/// A [`Hop`] in little room.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct PackedHop([u16; 3]);

impl From<Hop> for PackedHop {
    fn from(hop: Hop) -> Self {
        Self([hop.piece as u16, hop.from as u16, hop.to as u16])
    }
}

impl From<PackedHop> for Hop {
    fn from(PackedHop([piece, from, to]): PackedHop) -> Self {
        Self { piece: piece.into(), from: from.into(), to: to.into() }
    }
}

#[derive(Debug, Clone)]
pub(super) struct State {
    pub(super) key: u64,
    /// The sum of its pieces' heights.
    pub(super) height: f64,
    /// The sum of its pieces' level shifts, and the cluster's ground shift.
    pub(super) shift: f64,
    /// It has brought in the states that its hops reach with at least this element.
    pub(super) cut: f64,
    /// The state that first led here, and how.
    pub(super) parent: u32,
    pub(super) hops: [PackedHop; 2],
    /// The start and the length of its excited pieces in the space's list. Most states never need them.
    pub(super) excited: Option<(u32, u16)>,
}

/// The state with the level's label comes first. Energies are above the bare ground state.
#[derive(Clone)]
pub(super) struct Space<'a, T> {
    pub(super) cluster: &'a Cluster<'a>,
    pub(super) states: Vec<State>,
    pub(super) index: FxHashMap<u64, u32>,
    pub(super) excitations: Vec<(usize, usize)>,
    /// The diagonal of H, plus the shifts that stand in for the hops that are not listed.
    pub(super) diagonal: Vec<f64>,
    /// The same with all shifts: where each state's own level lies, roughly.
    pub(super) positions: Vec<f64>,
    pub(super) links: Vec<Link<T>>,
    /// The level's vector, normalized after each solve.
    pub(super) amplitudes: Vec<T>,
    pub(super) energy: f64,
    /// A state whose hops would need a larger element to count has none.
    pub(super) strongest: f64,
}

impl<'a, T: Scalar> Space<'a, T> {
    pub(super) fn new(cluster: &'a Cluster<'a>, label: &BareState) -> Self {
        let excited = label.excited();
        let height = cluster.model.height(excited);
        let shift = cluster.ground_shift
            + excited.iter().map(|&(piece, level)| cluster.level_shifts[piece][level]).sum::<f64>();
        let energy = height + shift + cluster.model.mutual_energy(excited) - cluster.blocked_shift(excited);
        let state = State {
            key: label.key(),
            height,
            shift,
            cut: f64::INFINITY,
            parent: 0,
            hops: Default::default(),
            excited: Some((0, excited.len() as u16)),
        };
        Self {
            cluster,
            index: [(state.key, 0)].into_iter().collect(),
            states: vec![state],
            excitations: excited.to_vec(),
            diagonal: vec![energy],
            positions: vec![energy],
            links: Vec::new(),
            amplitudes: vec![T::from_real(1.0)],
            energy,
            strongest: cluster.strongest_element(label),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    /// With room for so many vectors.
    pub(super) fn memory(&self, n_vectors: usize) -> Bytes {
        Bytes(
            self.len() as f64 * (STATE_BYTES + (n_vectors * size_of::<T>()) as f64)
                + self.links.len() as f64 * LINK_BYTES,
        )
    }

    #[inline]
    pub(super) fn is_near(&self, height: f64) -> bool {
        (height - self.states[0].height).abs() < self.cluster.near_window
    }

    /// H · `vector`.
    pub(super) fn apply(&self, vector: &[T]) -> Vec<T> {
        let mut image: Vec<T> =
            vector.iter().zip(&self.diagonal).map(|(entry, &diagonal)| entry.scaled(diagonal)).collect();
        for &Link { from, to, element } in &self.links {
            image[to as usize] += element * vector[from as usize];
            image[from as usize] += element.conjugated() * vector[to as usize];
        }
        image
    }

    fn listed(&self, state: usize) -> Option<&[(usize, usize)]> {
        self.states[state].excited.map(|(start, length)| &self.excitations[start as usize..][..length.into()])
    }

    /// Writes a state's excited pieces, in no order.
    pub(super) fn write_excited(&self, state: usize, excited: &mut Vec<(usize, usize)>) {
        excited.clear();
        if let Some(listed) = self.listed(state) {
            return excited.extend(listed);
        }
        let State { parent, hops, .. } = self.states[state];
        excited.extend(self.listed(parent as usize).unwrap_or_default());
        apply_hops(excited, hops.map(Hop::from));
    }

    /// As [`write_excited`](Self::write_excited), for a state whose hops are wanted. From then on it is listed.
    pub(super) fn list_excited(&mut self, state: usize, excited: &mut Vec<(usize, usize)>) {
        self.write_excited(state, excited);
        if self.states[state].excited.is_none() {
            self.states[state].excited = Some((self.excitations.len() as u32, excited.len() as u16));
            self.excitations.extend(&*excited);
            self.positions[state] -= self.cluster.blocked_shift(excited);
        }
    }

    pub(super) fn bare_state(&self, state: usize) -> BareState {
        let mut excited = Vec::new();
        self.write_excited(state, &mut excited);
        BareState::new(excited)
    }

    /// For each member of the cluster.
    pub(super) fn populations(&self) -> Vec<Populations> {
        let Cluster { model, members, positions, .. } = self.cluster;
        let mut populations: Vec<Populations> =
            members.iter().map(|&piece| vec![0.0; model.pieces[piece].count()]).collect();
        let mut weights: Vec<f64> =
            self.amplitudes.iter().map(|amplitude| amplitude.squared_modulus()).collect();
        // A state that is not listed counts as its parent, changed by its hops.
        for (index, state) in self.states.iter().enumerate().rev() {
            let weight = weights[index];
            if let Some(excited) = self.listed(index) {
                excited.iter().for_each(|&(piece, level)| populations[positions[piece]][level] += weight);
                continue;
            }
            weights[state.parent as usize] += weight;
            for hop in state.hops.map(Hop::from).into_iter().filter(|hop| hop.from != hop.to) {
                populations[positions[hop.piece]][hop.from] -= weight;
                populations[positions[hop.piece]][hop.to] += weight;
            }
        }
        for own in &mut populations {
            own[0] = 1.0 - own[1..].iter().sum::<f64>();
            own.iter_mut().for_each(|population| *population = population.max(0.0));
        }
        populations
    }
}

/// A hop that changes no level does nothing.
pub(super) fn apply_hops(excited: &mut Vec<(usize, usize)>, hops: [Hop; 2]) {
    for hop in hops.into_iter().filter(|hop| hop.from != hop.to) {
        excited.retain(|&(piece, _)| piece != hop.piece);
        excited.extend((hop.to > 0).then_some((hop.piece, hop.to)));
    }
}
