//! The charges at which the residual is evaluated: all that it reaches where those are few, else random draws.
//!
//! The draws come from a mixture of Gaussians exp(−(x − m)ᵀΞΞᵀ(x − m)/c). One is as wide as the basis. A junction
//! moves a state by its direction w, which can be many widths for a stretched well, so others sit at ±w. Its
//! anharmonicity excites the modes along w, so more sit on that line.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use rayon::prelude::*;
use tb_basis::{Basis, Modes};
use tb_numerics::{Lattice, Mat, NumericsError, dense};

/// The shares of the draws: around zero, around the hops, along them, and around earlier heavy draws.
const CENTRAL_SHARE: f64 = 0.4;
const HOP_SHARE: f64 = 0.3;
const LINE_SHARE: f64 = 0.3;
const FOCUS_SHARE: f64 = 1.0;
/// The residual has up to about so many quanta more than the basis.
const EXTRA_QUANTA: f64 = 3.0;
/// Where the Gaussians sit on a line, as shares of the turning point of one mode with all quanta.
const LINE_STATIONS: [f64; 2] = [0.5, 0.9];
/// The width c around a heavy draw; a ground state has 1.
const FOCUS_WIDTH: f64 = 2.0;
/// The listed charges reach so many widths past the turning point and the longest hop.
const LISTED_MARGIN: f64 = 2.5;

/// A point x = n − n_g, and the volume that it stands for.
pub(super) struct Sample {
    pub(super) charges: Vec<f64>,
    pub(super) volume: f64,
}

/// The number of draws in the first round.
pub(super) fn first_count(basis: &Basis) -> usize {
    (300 * (basis.hamiltonian().n_coordinates() + 1)).min(6000)
}

/// The Gaussian of one set of modes. The periodic charges are drawn first; the extended ones lie around a centre
/// that those fix.
struct Shape {
    spread: Mat<f64>,
    lattice: Lattice,
    /// The Cholesky factor of the extended block of the spread, and how the periodic charges pull on their centre.
    root: Mat<f64>,
    pull: Mat<f64>,
    log_determinant: f64,
}

impl Shape {
    fn new(modes: &Modes, n_periodic: usize) -> Result<Self, NumericsError> {
        let (spread, p) = (modes.spread(), n_periodic);
        let compliance = dense::positive_inverse(spread.get(p.., p..))?;
        let pull = dense::product(compliance.as_ref(), spread.get(p.., ..p));
        let metric = spread.get(..p, ..p) - dense::product(spread.get(..p, p..), pull.as_ref());
        Ok(Self {
            lattice: Lattice::new(metric.as_ref())?,
            root: dense::cholesky(spread.get(p.., p..))?,
            pull,
            spread,
            log_determinant: modes.log_determinant(),
        })
    }

    /// A point, and the logarithm of the density of drawing it.
    fn draw(&self, gaussian: &Gaussian, offsets: &[f64], random: &mut fastrand::Rng) -> (Vec<f64>, f64) {
        let (width, n_extended) = (gaussian.width, self.root.nrows());
        let middle: Vec<f64> = offsets.iter().zip(&gaussian.centre).map(|(offset, m)| offset + m).collect();
        let periodic = self.lattice.sample(&middle, width.recip(), &mut || random.f64());
        let mut step: Vec<f64> = periodic.point.iter().zip(&middle).map(|(n, middle)| n - middle).collect();
        let mut normal = Mat::from_fn(n_extended, 1, |_, _| {
            (-width * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
        });
        let log_root: f64 = (0..n_extended).map(|i| self.root[(i, i)].ln()).sum();
        let log_density =
            log_root - 0.5 * n_extended as f64 * (PI * width).ln() - normal.squared_norm_l2() / width;
        dense::solve_lower_adjoint(self.root.as_ref(), normal.as_mut());
        let pulled = dense::apply(self.pull.as_ref(), &step);
        step.extend(normal.col_as_slice(0).iter().zip(pulled).map(|(normal, pulled)| normal - pulled));
        let point = step.iter().zip(&gaussian.centre).map(|(step, m)| step + m).collect();
        (point, periodic.log_probability + log_density)
    }
}

/// One member of the mixture.
struct Gaussian {
    shape: usize,
    /// m, ΞΞᵀm and mᵀΞΞᵀm.
    centre: Vec<f64>,
    slope: Vec<f64>,
    squared_length: f64,
    width: f64,
    share: f64,
}

pub(super) struct Mixture<'a> {
    basis: &'a Basis,
    /// The narrowest well's first, which reaches furthest in charge.
    shapes: Vec<Shape>,
    gaussians: Vec<Gaussian>,
}

impl<'a> Mixture<'a> {
    pub(super) fn new(basis: &'a Basis) -> Result<Self, NumericsError> {
        let hamiltonian = basis.hamiltonian();
        let mut modes: Vec<&Arc<Modes>> = basis.wells().iter().map(tb_basis::Well::modes).collect();
        let lowest = modes[0];
        modes.sort_by(|a, b| a.log_determinant().total_cmp(&b.log_determinant()));
        let mut distinct = vec![modes[0]];
        for candidate in [lowest, modes[modes.len() - 1]] {
            if !distinct.iter().any(|known| Arc::ptr_eq(known, candidate)) {
                distinct.push(candidate);
            }
        }
        let shapes = distinct.iter().map(|modes| Shape::new(modes, hamiltonian.n_periodic()));
        let mut mixture = Self { basis, shapes: shapes.collect::<Result<_, _>>()?, gaussians: Vec::new() };
        (0..distinct.len()).for_each(|shape| mixture.cover(shape));
        Ok(mixture)
    }

    /// Adds the Gaussians of one shape.
    fn cover(&mut self, shape: usize) {
        let hamiltonian = self.basis.hamiltonian();
        let (size, quanta) = (hamiltonian.n_coordinates(), self.basis.cutoff() as f64 + EXTRA_QUANTA);
        let width = 1.0 + 2.0 * quanta / size as f64;
        let (mut hops, mut stations) = (Vec::new(), Vec::new());
        for term in hamiltonian.active_cosines() {
            let length = dense::quadratic_form(self.shapes[shape].spread.as_ref(), &term.direction).sqrt();
            let along = |factor: f64| term.direction.iter().map(|w| factor * w).collect::<Vec<f64>>();
            for sign in [1.0, -1.0] {
                // A shorter hop stays within the central Gaussian, and so does the line of a single coordinate.
                if 2.0 * length * length > width {
                    hops.push(along(sign));
                }
                if size > 1 {
                    stations.extend(
                        LINE_STATIONS.map(|share| along(sign * share * (2.0 * quanta).sqrt() / length)),
                    );
                }
            }
        }
        self.add(shape, vec![vec![0.0; size]], width, CENTRAL_SHARE);
        self.add(shape, hops, width, HOP_SHARE);
        self.add(shape, stations, width.sqrt(), LINE_SHARE);
    }

    fn add(&mut self, shape: usize, centres: Vec<Vec<f64>>, width: f64, total_share: f64) {
        let share = total_share / centres.len() as f64;
        for centre in centres {
            let slope = dense::apply(self.shapes[shape].spread.as_ref(), &centre);
            let squared_length = dense::dot(&slope, &centre);
            self.gaussians.push(Gaussian { shape, centre, slope, squared_length, width, share });
        }
    }

    /// Draws more often around these points from now on.
    pub(super) fn focus_on(&mut self, points: Vec<Vec<f64>>) {
        self.add(0, points, FOCUS_WIDTH, FOCUS_SHARE);
    }

    /// All charge states that the residual reaches, if they are no more than the draws would be.
    pub(super) fn list(&self) -> Option<Vec<Sample>> {
        let (hamiltonian, shape, count) =
            (self.basis.hamiltonian(), &self.shapes[0], first_count(self.basis));
        let squared_hop = |shape: &Shape| {
            let lengths = hamiltonian
                .active_cosines()
                .map(|term| dense::quadratic_form(shape.spread.as_ref(), &term.direction));
            lengths.fold(0.0, f64::max)
        };
        let turning_point = ((2 * self.basis.cutoff() + hamiltonian.n_coordinates()) as f64).sqrt();
        let squared_radius = (turning_point + squared_hop(shape).sqrt() + LISTED_MARGIN).powi(2);
        if hamiltonian.n_extended() > 0 || shape.lattice.expected_count(squared_radius) >= 2.0 * count as f64
        {
            return None;
        }
        let offsets = hamiltonian.offset_charges();
        let points = shape.lattice.points_within(offsets, squared_radius, 4 * count)?;
        // Repeating the list lets every point try each term of the potential.
        let repeats = (2 * count / points.len().max(1)).clamp(1, hamiltonian.active_cosines().count().max(1));
        let sample = |k: usize| Sample {
            charges: points
                .get(k / repeats)
                .iter()
                .zip(offsets)
                .map(|(&n, offset)| f64::from(n) - offset)
                .collect(),
            volume: 1.0 / repeats as f64,
        };
        Some((0..points.len() * repeats).map(sample).collect())
    }

    /// About `count` repeatable draws. Each Gaussian answers for a point in proportion to its density there.
    pub(super) fn draw(&self, count: usize, round: u64) -> Vec<Sample> {
        let hamiltonian = self.basis.hamiltonian();
        let offsets = &hamiltonian.offset_charges()[..hamiltonian.n_periodic()];
        let total: f64 = self.gaussians.iter().map(|gaussian| gaussian.share).sum();
        let counts: Vec<usize> = self
            .gaussians
            .iter()
            .map(|gaussian| (count as f64 * gaussian.share / total).ceil() as usize)
            .collect();
        let log_heights: Vec<f64> = (self.gaussians.iter().zip(&counts))
            .map(|(gaussian, &count)| {
                (count as f64).ln() + self.shapes[gaussian.shape].log_determinant
                    - 0.5 * hamiltonian.n_coordinates() as f64 * gaussian.width.ln()
            })
            .collect();
        let mut sources: Vec<usize> =
            counts.iter().enumerate().flat_map(|(index, &count)| std::iter::repeat_n(index, count)).collect();
        // The terms of the potential are tried in turn, and must not keep step with the Gaussians.
        fastrand::Rng::with_seed(round).shuffle(&mut sources);
        let sample = |(index, &source): (usize, &usize)| {
            let mut random = fastrand::Rng::with_seed((index as u64 + (round << 32)) ^ 0x9e37_79b9_7f4a_7c15);
            let gaussian = &self.gaussians[source];
            let (charges, log_density) = self.shapes[gaussian.shape].draw(gaussian, offsets, &mut random);
            let squares: Vec<f64> = self
                .shapes
                .iter()
                .map(|shape| dense::quadratic_form(shape.spread.as_ref(), &charges))
                .collect();
            let log_weight = |index: usize| {
                let Gaussian { shape, slope, squared_length, width, .. } = &self.gaussians[index];
                log_heights[index]
                    - (squares[*shape] - 2.0 * dense::dot(slope, &charges) + squared_length) / width
            };
            let own = log_weight(source);
            let all: f64 = (0..self.gaussians.len()).map(|index| (log_weight(index) - own).exp()).sum();
            Sample { charges, volume: (-log_density).exp() / (all * counts[source] as f64) }
        };
        sources.par_iter().enumerate().with_min_len(256).map(sample).collect()
    }
}
