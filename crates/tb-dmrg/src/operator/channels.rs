//! From the terms of an operator to its channels, in the sites' pools.

use tb_circuit::Cosine;
use tb_numerics::{Complex64, Mat, dense};

use super::terms::Terms;
use crate::layout::Layout;
use crate::sites::{Gauge, Site};

pub(crate) const UNSTARTED: usize = 0;
pub(crate) const COMPLETE: usize = 1;

/// A channel of a quadratic form with less than this share of its largest entry is rounding.
const ROUNDING: f64 = 1e-13;

#[derive(Debug, Clone)]
pub(super) enum PoolFactor {
    Identity(f64),
    Matrix(Mat<Complex64>),
}

/// One factor on a site, from a channel of the cut before it to one of the cut after it.
#[derive(Debug, Clone)]
pub(super) struct PoolEntry {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) factor: PoolFactor,
}

#[derive(Debug, Clone)]
pub(crate) struct PoolOperator {
    /// For each site.
    pub(super) entries: Vec<Vec<PoolEntry>>,
    /// For each cut, the two ends included, and each channel: the conserved charge that it adds before the cut.
    pub(crate) shifts: Vec<Vec<i32>>,
    /// How far the channels that were left out can move an expectation value.
    pub(crate) neglected: f64,
}

/// (c W + c* W†)/2.
pub(super) fn wave_part(wave: &Mat<Complex64>, weight: Complex64) -> Mat<Complex64> {
    Mat::from_fn(wave.nrows(), wave.ncols(), |i, j| {
        0.5 * (weight * wave[(i, j)] + (weight * wave[(j, i)]).conj())
    })
}

fn scaled(matrix: &Mat<Complex64>, weight: Complex64) -> PoolFactor {
    PoolFactor::Matrix(Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| weight * matrix[(i, j)]))
}

impl PoolOperator {
    fn empty(n_sites: usize) -> Self {
        Self { entries: vec![Vec::new(); n_sites], shifts: vec![vec![0, 0]; n_sites + 1], neglected: 0.0 }
    }

    /// The identity, which gives overlaps.
    pub(crate) fn identity(n_sites: usize) -> Self {
        let mut identity = Self::empty(n_sites);
        for site in 0..n_sites {
            identity.add(
                site,
                if site == 0 { UNSTARTED } else { COMPLETE },
                COMPLETE,
                PoolFactor::Identity(1.0),
            );
        }
        identity
    }

    /// Without the terms' constant. In a real gauge a Hamiltonian gets real factors. Channels may be left out as far
    /// as they move an expectation value by `negligible` in all.
    pub(crate) fn new(layout: &Layout, sites: &[Site], terms: &Terms, gauge: Gauge, negligible: f64) -> Self {
        let mut operator = Self::empty(sites.len());
        for (index, site) in sites.iter().enumerate() {
            operator.add(index, UNSTARTED, UNSTARTED, PoolFactor::Identity(1.0));
            operator.add(index, COMPLETE, COMPLETE, PoolFactor::Identity(1.0));
            let own = terms.on_site(site);
            if own.norm_max() > 0.0 {
                operator.add(index, UNSTARTED, COMPLETE, PoolFactor::Matrix(own));
            }
        }
        let unit = |is_imaginary: bool| if is_imaginary { Complex64::I } else { Complex64::ONE };
        let variance =
            (0..layout.frame.size()).map(|axis| layout.charge_covariance[(axis, axis)]).fold(1.0, f64::max);
        let charges = |site: &Site, weights: &[f64]| Some(site.charges(|i| weights[i], |_, _| 0.0));
        operator.add_form(
            sites,
            &terms.charge_form,
            unit(gauge == Gauge::RealPhases),
            (variance, negligible),
            charges,
        );
        operator.add_form(
            sites,
            &terms.phase_form,
            unit(gauge == Gauge::RealCharges),
            (0.0, 0.0),
            |site, weights| site.phases(weights[0], 0.0),
        );
        for term in terms.cosines.iter().filter(|term| !sites.iter().any(|site| site.holds(&term.direction)))
        {
            match gauge {
                Gauge::RealPhases => operator.add_rotating(sites, term),
                _ => operator.add_waves(layout, sites, term),
            }
        }
        operator
    }

    /// e^{i u·ψ} from the states of `kets` to those of `bras`, whose offset charges are higher by `offset_changes`.
    pub(crate) fn transfer(
        layout: &Layout,
        bras: &[Site],
        kets: &[Site],
        direction: &[f64],
        offset_changes: &[f64],
    ) -> Self {
        let (mut operator, mut moved) = (Self::empty(kets.len()), 0.0);
        let mut from = UNSTARTED;
        for (index, (bra, ket)) in bras.iter().zip(kets).enumerate() {
            moved += ket
                .axes
                .iter()
                .filter(|&&axis| layout.frame.is_conserved[axis])
                .map(|&axis| direction[axis] + offset_changes[axis])
                .sum::<f64>();
            let to = if index + 1 == kets.len() {
                COMPLETE
            } else {
                operator.open(index + 1, moved.round() as i32)
            };
            operator.add(
                index,
                std::mem::replace(&mut from, to),
                to,
                PoolFactor::Matrix(bra.wave(direction, ket)),
            );
        }
        operator
    }

    fn add(&mut self, site: usize, from: usize, to: usize, factor: PoolFactor) {
        self.entries[site].push(PoolEntry { from, to, factor });
    }

    /// A new channel of a cut.
    fn open(&mut self, cut: usize, shift: i32) -> usize {
        self.shifts[cut].push(shift);
        self.shifts[cut].len() - 1
    }

    /// The products between sites in vᵀ `form` v. At each cut the block of the form that crosses it has a low rank, and
    /// each of its directions is a channel. `variable` gives Σ weight · v on a site, and `unit` makes that real.
    fn add_form(
        &mut self,
        sites: &[Site],
        form: &Mat<f64>,
        unit: Complex64,
        (variance, negligible): (f64, f64),
        variable: impl Fn(&Site, &[f64]) -> Option<Mat<Complex64>>,
    ) {
        let axes: Vec<usize> = sites.iter().flat_map(|site| site.axes.iter().copied()).collect();
        let floor = (ROUNDING * form.norm_max()).max(if variance > 0.0 {
            negligible / (variance * sites.len() as f64)
        } else {
            0.0
        });
        // Each open channel, with its weights on the variables from this site on.
        let (mut open, mut first): (Vec<(usize, Vec<f64>)>, _) = (Vec::new(), 0);
        for (index, site) in sites.iter().enumerate() {
            let width = site.axes.len();
            first += width;
            for (channel, weights) in
                open.iter().filter(|(_, weights)| weights[..width].iter().any(|&weight| weight != 0.0))
            {
                variable(site, &weights[..width])
                    .into_iter()
                    .for_each(|matrix| self.add(index, *channel, COMPLETE, scaled(&matrix, unit.conj())));
            }
            let own_rows = site
                .axes
                .iter()
                .map(|&axis| axes[first..].iter().map(|&later| 2.0 * form[(later, axis)]).collect());
            let rows: Vec<Vec<f64>> =
                open.iter().map(|(_, weights)| weights[width..].to_vec()).chain(own_rows).collect();
            let (directions, rest) = leading_directions(rows, floor);
            self.neglected += rest * variance;
            let mut next = Vec::new();
            for [shares, weights] in directions {
                let channel = self.open(index + 1, 0);
                let (of_channels, of_site) = shares.split_at(open.len());
                for (&(from, _), &share) in
                    open.iter().zip(of_channels).filter(|&(_, share)| share.abs() > ROUNDING)
                {
                    self.add(index, from, channel, PoolFactor::Identity(share));
                }
                if of_site.iter().any(|&share| share != 0.0) {
                    variable(site, of_site)
                        .into_iter()
                        .for_each(|matrix| self.add(index, UNSTARTED, channel, scaled(&matrix, unit)));
                }
                next.push((channel, weights));
            }
            open = next;
        }
    }

    /// A cosine as its two exponentials, each a channel from its first site to its last.
    fn add_waves(&mut self, layout: &Layout, sites: &[Site], term: &Cosine) {
        let (mut channels, mut moved) = ([UNSTARTED; 2], 0.0);
        for (index, is_last) in span(sites, term) {
            let site = &sites[index];
            moved += site
                .axes
                .iter()
                .filter(|&&axis| layout.frame.is_conserved[axis])
                .map(|&axis| term.direction[axis])
                .sum::<f64>();
            let wave = site.touches(&term.direction).then(|| site.wave(&term.direction, site));
            for (channel, sign) in channels.iter_mut().zip([1.0, -1.0]) {
                let weight = if *channel == UNSTARTED {
                    0.5 * term.energy * Complex64::cis(sign * term.phase)
                } else {
                    Complex64::ONE
                };
                let factor = match &wave {
                    None => PoolFactor::Identity(1.0),
                    Some(wave) if sign > 0.0 => scaled(wave, weight),
                    Some(wave) => scaled(&wave.adjoint().to_owned(), weight),
                };
                let to = if is_last { COMPLETE } else { self.open(index + 1, (sign * moved).round() as i32) };
                self.add(index, std::mem::replace(channel, to), to, factor);
            }
        }
    }

    /// A cosine as the cosine and the sine of its argument so far, which rotate into each other.
    fn add_rotating(&mut self, sites: &[Site], term: &Cosine) {
        let mut channels: Option<[usize; 2]> = None;
        for (index, is_last) in span(sites, term) {
            let site = &sites[index];
            let targets = if is_last {
                [Some(COMPLETE), None]
            } else {
                [(); 2].map(|()| Some(self.open(index + 1, 0)))
            };
            let wave = site.touches(&term.direction).then(|| site.wave(&term.direction, site));
            // The two channels are the real parts of z and of −i z, for z = E e^{i(argument)}.
            let turns = [Complex64::ONE, -Complex64::I];
            let sources = match channels {
                Some([cosine, sine]) => vec![(cosine, Complex64::ONE), (sine, Complex64::I)],
                None => vec![(UNSTARTED, term.energy * Complex64::cis(term.phase))],
            };
            for (row, &(from, weight)) in sources.iter().enumerate() {
                for (column, to) in targets.into_iter().flatten().enumerate() {
                    match &wave {
                        Some(wave) => self.add(
                            index,
                            from,
                            to,
                            PoolFactor::Matrix(wave_part(wave, weight * turns[column])),
                        ),
                        None if row == column => self.add(index, from, to, PoolFactor::Identity(1.0)),
                        None => {}
                    }
                }
            }
            channels = targets[0].zip(targets[1]).map(<[usize; 2]>::from);
        }
    }
}

/// The sites from a cosine's first to its last, each with whether it is the last.
fn span(sites: &[Site], term: &Cosine) -> impl Iterator<Item = (usize, bool)> + use<> {
    let touches = |site: &Site| site.touches(&term.direction);
    let (first, last) =
        (sites.iter().position(touches).unwrap_or(0), sites.iter().rposition(touches).unwrap_or(0));
    (first..=last).map(move |index| (index, index == last))
}

/// Writes the rows as Σ shares ⊗ weights with unit vectors of shares, by Gram–Schmidt with the longest row first.
/// Also returns the length of what is left, all below `floor`.
fn leading_directions(mut rows: Vec<Vec<f64>>, floor: f64) -> (Vec<[Vec<f64>; 2]>, f64) {
    let norm = |row: &[f64]| dense::dot(row, row).sqrt();
    let mut directions = Vec::new();
    while directions.len() < rows.len() {
        let Some(longest) =
            rows.iter().max_by(|a, b| norm(a).total_cmp(&norm(b))).filter(|row| norm(row) > floor)
        else {
            break;
        };
        let unit: Vec<f64> = longest.iter().map(|entry| entry / norm(longest)).collect();
        let shares: Vec<f64> = rows.iter().map(|row| dense::dot(row, &unit)).collect();
        for (row, share) in rows.iter_mut().zip(&shares) {
            row.iter_mut().zip(&unit).for_each(|(entry, unit)| *entry -= share * unit);
        }
        let length = norm(&shares);
        directions.push([
            shares.iter().map(|share| share / length).collect(),
            unit.iter().map(|entry| entry * length).collect(),
        ]);
    }
    (directions, rows.iter().map(|row| norm(row)).sum())
}
