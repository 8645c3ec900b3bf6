//! Draws a decay into `decay.svg`.

use tb_plot::{Figure, Panel, Series};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let decay = (0..50).map(f64::from).map(|time| (time, (-time / 8.0).exp()));
    let panel = Panel::new("time (µs)", "P_{1}").log_y().series(Series::line(decay).label("T_{1} = 8 µs"));
    std::fs::write("decay.svg", Figure::new(1, [panel]).to_svg())?;
    Ok(())
}
