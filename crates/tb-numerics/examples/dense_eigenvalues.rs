//! The levels of a particle that hops along five sites.

use tb_numerics::{Mat, dense};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let hopping = Mat::from_fn(5, 5, |i, j| if i.abs_diff(j) == 1 { -1.0 } else { 0.0 });
    let (levels, _) = dense::hermitian_eigen(hopping.as_ref())?;
    println!("{levels:.4?}");
    Ok(())
}
