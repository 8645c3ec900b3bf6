//! The listed states of one truncation, and the coordinates that they are listed in.

use std::ops::ControlFlow;
use std::sync::Arc;

use tb_circuit::Transformation;
use tb_numerics::{Mat, dense};

use crate::model::Model;
use crate::states::States;
use crate::{ChargeError, Truncation};

/// The most states of one oscillator; beyond it their matrix elements underflow.
pub(crate) const MAX_OSCILLATOR_STATES: f64 = 2000.0;

/// A factor on r² that keeps points which symmetry puts on the surface from being split by rounding.
pub(crate) const SURFACE: f64 = 1.0 + 1e-9;

/// Products of a charge state and oscillator states. A state's index is
/// `charge_state * oscillator_states + rank`, with the last oscillator running fastest.
#[derive(Debug, Clone)]
pub struct ChargeBasis {
    pub(crate) model: Arc<Model>,
    pub(crate) truncation: Truncation,
    pub(crate) states: Arc<States>,
    pub(crate) axes: Arc<Axes>,
    /// The number of states of each oscillator.
    pub(crate) shape: Vec<usize>,
}

/// The coordinates y in which the states are listed: n = U y.
#[derive(Debug)]
pub(crate) struct Axes {
    pub(crate) to_charges: Mat<f64>,
    pub(crate) from_charges: Mat<f64>,
    pub(crate) centre: Vec<f64>,
    /// The charging energy and the ellipsoid's r², as quadratic forms in y − centre.
    pub(crate) kinetic: Mat<f64>,
    pub(crate) metric: Mat<f64>,
}

impl Axes {
    pub(crate) fn new(model: &Model, to_charges: Mat<f64>) -> Result<Self, ChargeError> {
        let from_charges = dense::inverse_and_determinant(to_charges.as_ref())?.0;
        Ok(Self {
            centre: dense::apply(from_charges.as_ref(), &model.offsets),
            kinetic: 4.0 * dense::congruence(model.charging.as_ref(), to_charges.as_ref()),
            metric: dense::congruence(model.metric.as_ref(), to_charges.as_ref()),
            from_charges,
            to_charges,
        })
    }

    /// Whole charges in these coordinates.
    pub(crate) fn step(&self, charges: &[f64]) -> Vec<i32> {
        dense::apply(self.from_charges.as_ref(), charges).iter().map(|y| y.round() as i32).collect()
    }

    /// G s and sᵀG s: a step s from y changes r² by 2 (G s)·(y − centre) + sᵀG s.
    pub(crate) fn slope_and_length(&self, step: &[i32]) -> (Vec<f64>, f64) {
        let along: Vec<f64> = step.iter().map(|&step| step.into()).collect();
        let slope = dense::apply(self.metric.as_ref(), &along);
        let length = dense::dot(&slope, &along);
        (slope, length)
    }

    /// The largest |y| along each axis within an ellipsoid.
    pub(crate) fn reach(&self, squared_radius: f64) -> Result<Vec<f64>, ChargeError> {
        let spread = dense::positive_inverse(self.metric.as_ref())?;
        Ok((0..self.centre.len())
            .map(|i| (squared_radius * spread[(i, i)]).sqrt() + self.centre[i].abs() + 1e-4)
            .collect())
    }

    /// The affine map y → Ay + b by which a symmetry moves the charge states.
    pub(crate) fn action(&self, transformation: &Transformation) -> (Mat<f64>, Vec<f64>) {
        let size = self.centre.len();
        let moved =
            dense::product(transformation.matrix().get(..size, ..size).transpose(), self.to_charges.as_ref());
        let matrix = dense::product(self.from_charges.as_ref(), moved.as_ref());
        let shift = dense::apply(matrix.as_ref(), &self.centre)
            .iter()
            .zip(&self.centre)
            .map(|(moved, centre)| (centre - moved).round())
            .collect();
        (Mat::from_fn(size, size, |i, j| matrix[(i, j)].round()), shift)
    }

    pub(crate) fn offset(&self, point: &[i32]) -> Vec<f64> {
        point.iter().zip(&self.centre).map(|(&y, centre)| f64::from(y) - centre).collect()
    }
}

impl ChargeBasis {
    /// Lists the states, giving up past `limit` charge states.
    pub(crate) fn new(model: &Arc<Model>, truncation: Truncation, limit: usize) -> Result<Self, ChargeError> {
        let size = model.offsets.len();
        let shape = model.oscillator_states(truncation);
        if shape.iter().any(|&states| states > MAX_OSCILLATOR_STATES) {
            return Err(ChargeError::TooManyStates);
        }
        let (axes, reach): (Axes, Vec<f64>) = match truncation {
            Truncation::Box(n_cut) => (
                Axes::new(model, Mat::identity(size, size))?,
                vec![n_cut as f64 * model.n_periodic.min(1) as f64; size],
            ),
            Truncation::Ellipsoid(squared_radius) => {
                let axes = Axes::new(model, model.lattice.reduced_basis().to_owned())?;
                let reach = axes.reach(squared_radius)?;
                (axes, reach)
            }
        };
        if reach.iter().any(|&reach| reach > 1e8) {
            return Err(ChargeError::TooManyStates);
        }
        let steps: Vec<_> = model.hops.iter().map(|hop| axes.step(&hop.step)).collect();
        // Room for any step of H, and for any step that can end inside.
        let bound = |axis: usize| {
            (2 * reach[axis] as i32)
                .max(reach[axis] as i32 + steps.iter().map(|step| step[axis].abs()).max().unwrap_or(0))
        };
        let mut states = States::new((0..size).map(bound).collect())?;
        let listing = match truncation {
            Truncation::Box(_) => list_box(&mut states, size, reach[0] as i32, limit),
            Truncation::Ellipsoid(squared_radius) => {
                model.lattice.for_each_row(&model.offsets, squared_radius * SURFACE, |point, range| {
                    states.push(point, range, limit)
                })
            }
        };
        if listing.is_break() {
            return Err(ChargeError::TooManyStates);
        }
        let shape = shape.iter().map(|&states| states as usize).collect();
        Ok(Self {
            model: Arc::clone(model),
            truncation,
            states: Arc::new(states),
            axes: Arc::new(axes),
            shape,
        })
    }

    /// The model that it belongs to.
    pub fn model(&self) -> crate::ChargeModel {
        crate::ChargeModel(Arc::clone(&self.model))
    }

    /// Which states are kept.
    pub fn truncation(&self) -> Truncation {
        self.truncation
    }

    /// The r² of the largest ellipsoid whose states it holds.
    pub fn inner_squared_radius(&self) -> f64 {
        let n_cut = match self.truncation {
            Truncation::Ellipsoid(squared_radius) => return squared_radius,
            Truncation::Box(n_cut) => n_cut as f64,
        };
        let spread = dense::positive_inverse(self.model.metric.as_ref()).ok();
        let charge =
            |axis: usize| spread.as_ref().map_or(0.0, |spread| (n_cut + 0.5) / spread[(axis, axis)].sqrt());
        let oscillators =
            self.model.oscillators.iter().map(|oscillator| oscillator.radius_of(2.0 * n_cut + 1.0));
        (0..self.model.n_periodic)
            .map(charge)
            .chain(oscillators)
            .fold(f64::INFINITY, f64::min)
            .max(0.0)
            .powi(2)
    }

    /// The number of states.
    pub fn dimension(&self) -> usize {
        self.states.len() * self.oscillator_states()
    }

    /// The number of oscillator states that go with each charge state; 1 in a periodic circuit.
    pub fn oscillator_states(&self) -> usize {
        self.shape.iter().product()
    }

    /// The charges n of the periodic coordinates in a state.
    pub fn charges(&self, state: usize) -> Vec<i32> {
        let point: Vec<f64> =
            self.states.point(state / self.oscillator_states()).into_iter().map(f64::from).collect();
        let charges = dense::apply(self.axes.to_charges.as_ref(), &point);
        charges[..self.model.n_periodic].iter().map(|charge| charge.round() as i32).collect()
    }

    /// The charging energy of the periodic coordinates in each charge state.
    pub(crate) fn charging_energies(&self) -> Vec<f64> {
        let kinetic = &self.axes.kinetic;
        let mut energies = vec![0.0; self.states.len()];
        self.states.for_each_part(&mut energies, 1, |rows, part| {
            let (mut point, mut offset) = (vec![0; kinetic.nrows()], vec![0.0; kinetic.nrows()]);
            let mut energies = part.iter_mut();
            for row in rows {
                self.states.row_point(row, &mut point);
                offset
                    .iter_mut()
                    .zip(&point)
                    .zip(&self.axes.centre)
                    .for_each(|((x, &y), centre)| *x = f64::from(y) - centre);
                let pull = |axis: usize| dense::dot(kinetic.col_as_slice(axis), &offset);
                let (start, slope) =
                    ((0..offset.len()).map(|axis| offset[axis] * pull(axis)).sum::<f64>(), 2.0 * pull(0));
                for (along, energy) in (0..self.states.rows[row].len).map(f64::from).zip(&mut energies) {
                    *energy = start + along * (slope + along * kinetic[(0, 0)]);
                }
            }
        });
        energies
    }

    /// Copies `width` vectors of another basis of the same model into this one, as far as they fit.
    pub(crate) fn embed<T: tb_numerics::Scalar>(&self, other: &Self, vectors: &[T], width: usize) -> Vec<T> {
        let (slab, other_slab) = (self.oscillator_states() * width, other.oscillator_states() * width);
        let places = crate::oscillators::places(&other.shape, &self.shape);
        let mut embedded = T::zeroed_vec(self.dimension() * width);
        self.states.for_each_part(&mut embedded, slab, |rows, part| {
            let (base, mut point) = (self.states.rows[rows.start].start, vec![0; self.model.offsets.len()]);
            for index in rows {
                self.states.row_point(index, &mut point);
                let (row, Some(source)) = (self.states.rows[index], other.states.row_through(&point)) else {
                    continue;
                };
                let (offset, from, len) = row.overlap(source, 0);
                for k in 0..len {
                    let target = &mut part[((row.start - base) as usize + offset + k) * slab..];
                    for (values, place) in vectors[(from + k) * other_slab..].chunks_exact(width).zip(&places)
                    {
                        place
                            .iter()
                            .for_each(|place| target[place * width..][..width].copy_from_slice(values));
                    }
                }
            }
        });
        embedded
    }
}

fn list_box(states: &mut States, size: usize, n_cut: i32, limit: usize) -> ControlFlow<()> {
    let mut point = vec![-n_cut; size];
    loop {
        states.push(&point, -n_cut..=n_cut, limit)?;
        let Some(axis) = (1..size).find(|&axis| point[axis] < n_cut) else {
            return ControlFlow::Continue(());
        };
        point[axis] += 1;
        point[..axis].fill(-n_cut);
    }
}
