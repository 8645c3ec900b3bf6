//! The bars of dressed quantities against a far tighter calculation.

use std::time::Duration;

use tb_analysis::{Dressed, DressedOptions, dressed};
use tb_numerics::Context;

use super::chips::Chip;
use super::report::Level;
use crate::output::Folder;

/// The row of dressed quantities in the summary.
pub(super) const DRESSED: &str = "dressed";
/// What is asked for, in GHz.
const TOLERANCES: [f64; 3] = [1e-4, 1e-5, 1e-6];
/// The tight calculation gets so many times the time of one solve of levels, and each other that many times.
const PATIENCE: (u32, u32) = (40, 10);
/// Up to this overlap two levels may have an equal right to a label. Then neither choice is an error.
const TIED_OVERLAP: f64 = 0.52;

/// Each as its value, its bar and its overlap.
fn quantities(chip: &Dressed) -> Vec<[f64; 3]> {
    let of_parts = chip.parts.iter().flat_map(|part| {
        [
            [part.frequency, part.frequency_error, part.overlap],
            [part.anharmonicity, part.anharmonicity_error, part.overlap],
        ]
    });
    of_parts.chain(chip.pairs.iter().map(|pair| [pair.zz, pair.zz_error, pair.overlap])).collect()
}

pub(super) fn examine(
    seed: u64,
    time: Duration,
    folder: &Folder,
    context: &Context,
) -> anyhow::Result<Vec<Level>> {
    let chip = Chip::draw(seed)?;
    let solve = |tolerance: f64, patience: u32| {
        let mut options: DressedOptions = chip.options.clone();
        (options.tolerance, options.max_time) = (tolerance, patience * time);
        dressed(&chip.circuit, &options, context)
    };
    let truth = quantities(&solve(chip.family.accuracy, PATIENCE.0)?);
    let mut levels = Vec::new();
    for tolerance in TOLERANCES {
        let found = solve(tolerance, PATIENCE.1)?;
        for (level, ([value, estimate, overlap], [exact, resolution, _])) in
            quantities(&found).into_iter().zip(truth.iter().copied()).enumerate()
        {
            let is_other_choice = overlap <= TIED_OVERLAP && (value - exact).abs() > estimate + resolution;
            levels.push(Level {
                seed,
                family: chip.family.name,
                solver: DRESSED,
                tolerance,
                level,
                converged: found.converged,
                estimate,
                error: value - exact,
                resolution: if is_other_choice { f64::INFINITY } else { resolution },
                basis: format!("overlap {overlap:.2}"),
            });
        }
    }
    if !levels.iter().all(Level::is_covered) {
        let text = format!("# pairs {:?}\n{}", chip.options.pairs, chip.circuit.to_text());
        folder.write(&format!("chip-{seed}.yaml"), text.as_bytes())?;
    }
    Ok(levels)
}
