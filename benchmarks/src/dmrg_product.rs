//! The rate of DMRG's local product, against faer's product of large matrices.

use tb_dmrg::measuring::LocalProduct;

use crate::dmrg::{Subject, ground_level};
use crate::measure::median_seconds;
use crate::peak_rates::product_rate;

/// The name, the circuit, and the bond dimension of the state that gives the site and the shares of the labels.
pub(crate) const CASES: [(&str, Subject, usize); 2] = [
    ("dmrg, local product, charge blocks", Subject::Mirror(12), 128),
    ("dmrg, local product, dense", Subject::Array("array43", 0.5), 24),
];
const BONDS: [usize; 4] = [128, 256, 512, 1024];
/// It sets the site's states, in GHz.
const TOLERANCE: f64 = 1e-3;
/// A product is repeated for about so many seconds, and at least so many times.
const REPEATS: (f64, usize) = (0.3, 3);

pub(crate) fn suite(only: &str) -> anyhow::Result<()> {
    let cases: Vec<_> = CASES.iter().filter(|(name, ..)| name.contains(only)).collect();
    if cases.is_empty() {
        return Ok(());
    }
    let peak = product_rate()?;
    println!("\nfaer's product of large matrices: {:.0} GFLOP/s", 2e-9 * peak);
    for (name, subject, known_bond) in cases {
        let solution = ground_level(&subject.circuit()?, TOLERANCE, *known_bond)?;
        println!("{name}");
        for bond in BONDS {
            let product = LocalProduct::new(&solution, bond)?;
            let run = || {
                product.run();
                Ok(())
            };
            let repeats = (REPEATS.0 / median_seconds(1, run)?) as usize;
            let seconds = median_seconds(repeats.max(REPEATS.1), run)?;
            let rate = product.multiplications() as f64 / seconds;
            println!(
                "  bond dimension {bond}, largest block {}, {} site states: {:.2} ms, {:.0} GFLOP/s, {:.0}% of faer's",
                product.largest_block(),
                product.n_states(),
                1e3 * seconds,
                2e-9 * rate,
                100.0 * rate / peak
            );
        }
    }
    Ok(())
}
