//! Whole figures, checked through their SVG text and PNG pixels.

use resvg::tiny_skia::Pixmap;
use tb_plot::{Color, Figure, HeatMap, Network, Panel, Series, TableCell};

fn render(figure: &Figure) -> Pixmap {
    Pixmap::decode_png(&figure.to_png().unwrap()).unwrap()
}

/// The (x, y) of every pixel of the colour `0xrrggbb`.
fn pixels_of(image: &Pixmap, color: u32) -> Vec<(u32, u32)> {
    let pixels = (0..).zip(image.pixels());
    pixels
        .filter(|(_, pixel)| u32::from_be_bytes([0, pixel.red(), pixel.green(), pixel.blue()]) == color)
        .map(|(index, _)| (index % image.width(), index / image.width()))
        .collect()
}

fn single(panel: Panel) -> Figure {
    Figure::new(1, [panel])
}

#[test]
fn text_reaches_the_png() {
    let dark_pixels = |title| pixels_of(&render(&Figure::new(1, []).title(title)), 0).len();
    assert_eq!(dark_pixels(""), 0);
    assert!(dark_pixels("Energy ω_{01}") > 300);
}

#[test]
fn any_text_gives_valid_xml() {
    let text = "<b> & \"q\"\0\u{1b}\u{ffff} 量 _{";
    let figure = single(Panel::new(text, text).series(Series::line([(0.0, 1.0)]).label(text))).note(text);
    assert!(figure.to_svg().contains("&lt;b&gt; &amp; &quot;q&quot;"));
    render(&figure);
}

#[test]
fn long_labels_stay_inside_the_image() {
    let text = "a label much too long for one line ".repeat(4);
    let series = Series::line([(-1e-9, 81.640), (1e-9, 81.655)]).label(&text);
    let panel = Panel::new(&text, &text).title(&text).x_range(-1e-9, 1e-9).series(series).height(0.4);
    let image = render(&Figure::new(2, [panel.clone(), panel]).title(&text).note(&text));
    let inside = |&(x, y): &(u32, u32)| x > 15 && y > 15 && x < image.width() - 15 && y < image.height() - 15;
    assert!(pixels_of(&image, 0).iter().all(inside));
}

#[test]
fn degenerate_data_draws_only_finite_numbers() {
    let values = [
        0.0,
        -3.0,
        1.0,
        1.0 + 1e-15,
        1.0 + 1e-11,
        5e-324,
        1e-299,
        f64::MAX,
        f64::MIN,
        f64::INFINITY,
        f64::NAN,
    ];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        let series = Series::line([(a, a), (b, b)]).band([(a, b)]).error_bars([(b, a); 3]);
        let lines = Panel::new("", "").series(series).shade_x(a, b, "").horizontal_line(a, "", Color::RED);
        let panels = [
            lines.clone().inset(lines.clone()).height(a),
            lines.clone().log_x().log_y().integer_x(),
            lines.x_range(a, b).y_range(b, a).log_y(),
            Panel::new("", "").heat_map(HeatMap::new(vec![a, b], vec![a], vec![a, b], "")),
        ];
        let svg = Figure::new(0, panels).to_svg();
        let mut shapes = svg.lines().map(|line| line.split("base64").next().unwrap());
        assert_eq!(shapes.find(|line| line.contains("NaN") || line.contains("inf")), None, "{a:e}, {b:e}");
    }
    let empty =
        Panel::new("", "").series(Series::scatter([])).heat_map(HeatMap::new(vec![], vec![], vec![], ""));
    render(&single(empty));
    render(&Figure::table(vec![], vec![vec![]]));
}

#[test]
fn an_undrawable_point_breaks_the_line() {
    for gap in [f64::NAN, f64::INFINITY, 0.0, -1.0] {
        let line = Series::line([(0.0, 1.0), (1.0, 2.0), (2.0, gap), (3.0, 2.0), (4.0, 1.0)]);
        let svg = single(Panel::new("", "").log_y().series(line)).to_svg();
        let path = svg.lines().find(|line| line.contains(&Color::BLUE.to_string())).unwrap();
        assert_eq!((path.matches('M').count(), path.matches('L').count()), (2, 2));
    }
}

#[test]
fn equal_shade_labels_share_a_legend_entry() {
    let svg = single(Panel::new("", "").shade_x(0.1, 0.2, "unsafe").shade_x(0.5, 0.6, "unsafe")).to_svg();
    assert_eq!(svg.matches("unsafe").count(), 1);
}

#[test]
fn heat_map_cells_follow_their_coordinates() {
    // The x values descend, so the largest value belongs at the top right.
    let map = HeatMap::new(vec![1.0, 0.0], vec![0.0, 1.0], vec![0.0, 1.0, f64::NAN, 0.5], "");
    let image = render(&single(Panel::new("", "").heat_map(map)));
    let median = |color| {
        let (mut xs, ys): (Vec<_>, Vec<_>) = pixels_of(&image, color).into_iter().unzip();
        xs.sort_unstable();
        (xs[xs.len() / 2] > image.width() / 2, ys[ys.len() / 2] < image.height() / 2)
    };
    assert_eq!([0xfde725, 0x440154, 0x21918c].map(median), [(true, true), (true, false), (false, true)]);
}

#[test]
fn a_fine_heat_map_stays_small() {
    let grid: Vec<f64> = (0..300).map(|index| f64::from(index) / 50.0).collect();
    let values = grid.iter().flat_map(|x| grid.iter().map(move |y| x.sin() * y.cos())).collect();
    let svg = single(Panel::new("x", "y").heat_map(HeatMap::new(grid.clone(), grid, values, "z"))).to_svg();
    assert!(svg.len() < 200_000, "{} bytes", svg.len());
}

#[test]
fn dark_cells_get_white_text() {
    let row = vec![TableCell::new("light").shade(0.0), TableCell::new("dark").shade(1.0)];
    let svg = Figure::table(vec![], vec![row]).to_svg();
    assert!(svg.contains(r##""light" fill="#000000""##) && svg.contains(r##""dark" fill="#ffffff""##));
}

#[test]
fn data_lists_points_cells_and_insets() {
    let series = Series::scatter([(1.0, 2.0), (2.0, f64::NAN)]).label("E_{1}").error_bars([(1.5, 2.5)]);
    let inset = Panel::new("", "").heat_map(HeatMap::new(vec![3.0], vec![4.0], vec![5.0], "z"));
    let data = single(Panel::new("x", "ω_{01}").series(series).inset(inset)).data();
    let [point, cell] = &data[..] else { panic!("{data:?}") };
    assert_eq!(
        (&*point.panel, &*point.series, point.lower, point.upper),
        ("ω01", "E1", Some(1.5), Some(2.5))
    );
    assert_eq!((&*cell.panel, cell.x, cell.y, cell.value), ("ω01 (inset)", 3.0, 4.0, Some(5.0)));
}

#[test]
fn a_symmetric_logarithm_gives_decades_equal_room_on_both_sides() {
    let height_of = |y: f64| {
        let panel = Panel::new("", "").symmetric_log_y(1.0).y_range(-1e4, 1e4);
        let image = render(&single(panel.series(Series::scatter([(0.0, y)]).color(Color::RED))));
        let pixels = pixels_of(&image, 0xd55e00);
        pixels.iter().map(|pixel| f64::from(pixel.1)).sum::<f64>() / pixels.len() as f64
    };
    let [negative, zero, ten, hundred, thousand] = [-100.0, 0.0, 10.0, 100.0, 1000.0].map(height_of);
    assert!((negative.midpoint(hundred) - zero).abs() < 1.0 && ten < zero - 50.0);
    assert!((ten.midpoint(thousand) - hundred).abs() < 1.0);
}

#[test]
fn a_network_colours_its_edges_by_sign_and_skips_what_it_cannot_draw() {
    let network = Network::new(["a", "<b>", "c"], "").symmetric_log(1.0).link(0, 7).link(1, 1);
    let figure = Figure::network(network.edge(0, 1, 500.0).edge(0, 2, f64::NAN).edge(2, 3, 1.0));
    let image = render(&figure);
    assert!(pixels_of(&image, 0xb2182b).len() > 10 * pixels_of(&image, 0x2166ac).len().max(100));
    assert_eq!(figure.data().len(), 1);
    render(&Figure::network(Network::new([""; 0], "")));
}
