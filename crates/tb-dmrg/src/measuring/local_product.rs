//! H applied to one site's tensor, with random numbers at any bond dimension.

use fastrand::Rng;
use tb_numerics::Mat;

use super::real_levels;
use crate::operator::{Factor, LocalOperator};
use crate::tensor::{Channel, Direction, Environment, Sectors, Shape, Tensor, apply};
use crate::{DmrgError, DmrgSolution};

const DIRECTION: Direction = Direction::Forward;

/// The product that Davidson's method repeats, on the middle site of a solution.
#[derive(Debug)]
pub struct LocalProduct {
    back: Environment<f64>,
    operator: LocalOperator<f64>,
    front: Environment<f64>,
    ket: Tensor<f64>,
}

impl LocalProduct {
    /// The site and its operator are the solution's. Both cuts have `bond` states, shared among the labels as the
    /// lowest state shares its own.
    pub fn new(solution: &DmrgSolution, bond: usize) -> Result<Self, DmrgError> {
        let (levels, mut random) = (real_levels(solution)?, Rng::with_seed(1));
        let site = levels.chain.len() / 2;
        let operator = levels.chain.locals[site].hamiltonian[DIRECTION.index()].clone();
        let known = &levels.states[0][site].shape;
        let [back, front] = match known.direction {
            DIRECTION => [&known.back, &known.front],
            _ => [&known.front, &known.back],
        }
        .map(|sectors| scaled(sectors, bond));
        let mut ket = Tensor::zeros(Shape::new(DIRECTION, back.clone(), operator.ket.clone(), front.clone()));
        ket.data.fill_with(|| random.f64() - 0.5);
        Ok(Self {
            back: environment(back, &operator.back_shifts, DIRECTION, &mut random),
            front: environment(front, &operator.front_shifts, DIRECTION.reversed(), &mut random),
            operator,
            ket,
        })
    }

    /// Takes the product once.
    pub fn run(&self) {
        std::hint::black_box(apply(&self.back, &self.operator, &self.front, &self.ket));
    }

    /// The site's states.
    pub fn n_states(&self) -> usize {
        self.operator.ket.total()
    }

    /// The most states of one label at the back.
    pub fn largest_block(&self) -> usize {
        self.back.ket.labels().map(|label| self.back.ket.count(label)).max().unwrap_or(0)
    }

    /// The multiplications in the matrix products with the two environments. Identities, diagonals, the site's own
    /// factors, and blocks that are zero or lead nowhere count nothing.
    pub fn multiplications(&self) -> usize {
        let (shape, operator) = (&self.ket.shape, &self.operator);
        let is_matrix = |channel: &Channel<f64>| matches!(channel, Channel::Blocks(_));
        let mut total = 0;
        // The bra's label at the back, and the ket's at the front.
        for (back, front) in shape.blocks() {
            let mut is_fed = vec![false; operator.front_shifts.len()];
            let image = |to: usize| shape.range(back, front + operator.front_shifts[to]).len();
            for (from, entries) in operator.entries.iter().enumerate() {
                let source = back - operator.back_shifts[from];
                let (size, sector) = (shape.range(source, front).len(), shape.site.position(front - source));
                let mut is_used = false;
                for (to, factor) in entries.iter().filter(|(to, _)| size > 0 && image(*to) > 0) {
                    if match &**factor {
                        Factor::Identity(_) => true,
                        Factor::Pieces(pieces) => sector.is_some_and(|sector| pieces[sector].is_some()),
                    } {
                        (is_used, is_fed[*to]) = (true, true);
                    }
                }
                if is_used && is_matrix(&self.back.channels[from]) {
                    total += shape.back.count(back) * size;
                }
            }
            total += (0..is_fed.len())
                .filter(|&to| is_fed[to] && is_matrix(&self.front.channels[to]))
                .map(|to| image(to) * shape.front.count(front))
                .sum::<usize>();
        }
        total
    }
}

/// With `total` states, in the same shares.
fn scaled(sectors: &Sectors, total: usize) -> Sectors {
    let up_to = |label: i32| {
        (sectors.labels().start..label).map(|lower| sectors.count(lower)).sum::<usize>() * total
            / sectors.total()
    };
    Sectors::new(
        sectors.labels().start,
        sectors.labels().map(|label| up_to(label + 1) - up_to(label)).collect(),
    )
}

/// As a pass in this direction leaves it: one identity, one diagonal of energies, and full blocks for the rest.
fn environment(sectors: Sectors, shifts: &[i32], direction: Direction, random: &mut Rng) -> Environment<f64> {
    let (identity, energies) = direction.plain_channels();
    let mut entry = || random.f64() - 0.5;
    let channel = |(index, &shift): (usize, &i32)| {
        let sizes = sectors.labels().map(|label| (sectors.count(label + shift), sectors.count(label)));
        match index {
            _ if index == identity => Channel::Identity,
            _ if index == energies => {
                Channel::Diagonal(sizes.map(|(_, count)| (0..count).map(|_| entry()).collect()).collect())
            }
            _ => Channel::Blocks(
                sizes.map(|(rows, columns)| Mat::from_fn(rows, columns, |_, _| entry())).collect(),
            ),
        }
    };
    let channels = shifts.iter().enumerate().map(channel).collect();
    Environment { bra: sectors.clone(), ket: sectors, channels }
}
