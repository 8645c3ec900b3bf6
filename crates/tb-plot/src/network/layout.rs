//! Where the nodes of a network stand.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Network, stress};
use crate::axis::extent;
use crate::draw::Point;

/// So many nodes stand on a circle, where no edge runs through a node.
const MOST_ON_A_CIRCLE: usize = 12;
/// How far a satellite stands from the link that it bridges, and from a single host; in links.
const BRIDGE_OFFSET: f64 = 0.2;
const LEAF_OFFSET: f64 = 0.42;
/// More leaves than this do not fit around one host.
const MOST_LEAVES: usize = 4;
/// A layout of more links than this in length, and this many times longer than wide, is bent into an arc.
const SLENDER: f64 = 8.0;

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// In units of a typical link, with y running down.
    pub(crate) places: Vec<Point>,
    /// Whether each node hangs on one node or bridges one link, as a resonator or a coupler does.
    pub(crate) is_satellite: Vec<bool>,
}

impl Layout {
    pub(crate) fn new(network: &Network) -> Self {
        let mut neighbours = vec![Vec::new(); network.names.len()];
        for &[first, second] in &network.links {
            neighbours[first].push(second);
            neighbours[second].push(first);
        }
        for own in &mut neighbours {
            own.sort_unstable();
            own.dedup();
        }
        if neighbours.len() <= MOST_ON_A_CIRCLE {
            return Self { places: circle(&neighbours), is_satellite: vec![false; neighbours.len()] };
        }
        let is_satellite = satellites(&neighbours);
        let mut layout = Self { places: core_places(&neighbours, &is_satellite), is_satellite };
        layout.place_satellites(&neighbours);
        layout
    }

    fn place_satellites(&mut self, neighbours: &[Vec<usize>]) {
        let mut is_placed: Vec<bool> = self.is_satellite.iter().map(|is_satellite| !is_satellite).collect();
        let mut waiting: Vec<usize> = (0..neighbours.len()).filter(|&node| !is_placed[node]).collect();
        // Bridges first, so that the leaves take the room that is left.
        waiting.sort_by_key(|&node| neighbours[node].len() == 1);
        for node in waiting {
            let from = self.places[neighbours[node][0]];
            let candidates: Vec<Point> = match neighbours[node][..] {
                [_, second] => {
                    let to = self.places[second];
                    // Above a level link and to the right of an upright one, which keeps a lattice regular.
                    let angle = (direction(from, to) + PI / 4.0).rem_euclid(PI) - PI / 4.0 - FRAC_PI_2;
                    let middle = (from.0.midpoint(to.0), from.1.midpoint(to.1));
                    [1.0, -1.0, 2.0, -2.0].map(|side| step(middle, angle, side * BRIDGE_OFFSET)).into()
                }
                _ => {
                    [3, 1, 5, 7, 0, 2, 4, 6].map(|k| step(from, f64::from(k) * PI / 4.0, LEAF_OFFSET)).into()
                }
            };
            let is_free = |place: &&Point| {
                let mut others = self.places.iter().zip(&is_placed).filter(|(_, is_placed)| **is_placed);
                others.all(|(other, _)| (other.0 - place.0).hypot(other.1 - place.1) > BRIDGE_OFFSET)
            };
            let place = *candidates.iter().find(is_free).unwrap_or(&candidates[0]);
            (self.places[node], is_placed[node]) = (place, true);
        }
    }
}

fn direction(from: Point, to: Point) -> f64 {
    (to.1 - from.1).atan2(to.0 - from.0)
}

fn step(from: Point, angle: f64, length: f64) -> Point {
    (from.0 + length * angle.cos(), from.1 + length * angle.sin())
}

/// Clockwise from the lower left, in the order of a walk along the links.
fn circle(neighbours: &[Vec<usize>]) -> Vec<Point> {
    let count = neighbours.len();
    let (mut walk, mut waiting) = (Vec::new(), (0..count).rev().collect::<Vec<_>>());
    while let Some(node) = waiting.pop() {
        if !walk.contains(&node) {
            walk.push(node);
            // The neighbour with the fewest links comes next, since no other node may lead to it.
            let mut next = neighbours[node].clone();
            next.sort_by_key(|&other| (neighbours[other].len(), other));
            waiting.extend(next.into_iter().rev());
        }
    }
    let (mut places, radius) = (vec![(0.0, 0.0); count], 1.2 + 0.08 * count as f64);
    for (position, node) in walk.into_iter().enumerate() {
        places[node] = step((0.0, 0.0), FRAC_PI_2 + TAU * (position as f64 + 0.5) / count as f64, radius);
    }
    places
}

/// Left among the others, a node that bridges a link would lie on that link and hide it.
fn satellites(neighbours: &[Vec<usize>]) -> Vec<bool> {
    let mut is_satellite = vec![false; neighbours.len()];
    let leaves = |host: usize| neighbours[host].iter().filter(|&&node| neighbours[node].len() == 1).count();
    for node in (0..neighbours.len()).rev() {
        is_satellite[node] = neighbours[node].iter().all(|&host| !is_satellite[host])
            && match neighbours[node][..] {
                [host] => neighbours[host].len() > 2 && leaves(host) <= MOST_LEAVES,
                [first, second] => neighbours[first].contains(&second),
                _ => false,
            };
    }
    is_satellite
}

/// The places of all nodes but the satellites.
fn core_places(neighbours: &[Vec<usize>], is_satellite: &[bool]) -> Vec<Point> {
    let core: Vec<usize> = (0..neighbours.len()).filter(|&node| !is_satellite[node]).collect();
    let within =
        |&node: &usize| neighbours[node].iter().filter_map(|other| core.binary_search(other).ok()).collect();
    let links: Vec<Vec<usize>> = core.iter().map(within).collect();
    let mut own = stress::places(&links);
    straighten(&mut own, &links);
    bend_if_slender(&mut own);
    let mut places = vec![(0.0, 0.0); neighbours.len()];
    core.into_iter().zip(own).for_each(|(node, place)| places[node] = place);
    places
}

/// Turns the links as level or upright as they go, gives them a mean length of 1, and puts the first node at the top left.
fn straighten(places: &mut [Point], neighbours: &[Vec<usize>]) {
    let (mut sum, mut length, mut count) = ((0.0, 0.0), 0.0, 0.0);
    for (&from, own) in places.iter().zip(neighbours) {
        for to in own.iter().map(|&other| places[other]) {
            sum = step(sum, 4.0 * direction(from, to), 1.0);
            (length, count) = (length + (to.0 - from.0).hypot(to.1 - from.1), count + 1.0);
        }
    }
    let (sine, cosine) = (direction((0.0, 0.0), sum) / 4.0).sin_cos();
    let zoom = if length > 0.0 { count / length } else { 1.0 };
    for (x, y) in places.iter_mut() {
        (*x, *y) = (zoom * (cosine * *x + sine * *y), zoom * (cosine * *y - sine * *x));
    }
    let Some(&first) = places.first() else { return };
    let [width, height] = size(places);
    // In a square, the second node goes to the right of the first.
    let runs_down =
        places.get(1).is_some_and(|second| (second.1 - first.1).abs() > (second.0 - first.0).abs());
    let swaps = if (width - height).abs() < 0.5 { runs_down } else { height > width };
    for place in places {
        let (x, y) = (-first.0.signum() * place.0, -first.1.signum() * place.1);
        *place = if swaps { (y, x) } else { (x, y) };
    }
}

fn size(places: &[Point]) -> [f64; 2] {
    let xs = extent(places.iter().map(|place| place.0));
    [xs, extent(places.iter().map(|place| place.1))].map(|range| range.map_or(0.0, |(low, high)| high - low))
}

fn bend_if_slender(places: &mut [Point]) {
    let [width, height] = size(places);
    if width > SLENDER * height.max(1.0) {
        // The ends stay two links apart.
        let radius = (width + 2.0) / TAU;
        for place in places {
            *place = step((0.0, 0.0), place.0 / radius - FRAC_PI_2, radius - place.1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A lattice with a further node beside each link.
    fn bridged_lattice(columns: usize, rows: usize) -> Network {
        let count = columns * rows;
        let across = (0..count).filter(|node| node % columns > 0).map(|node| [node - 1, node]);
        let links: Vec<_> = across.chain((columns..count).map(|node| [node - columns, node])).collect();
        let network = Network::new(vec![""; count + links.len()], "");
        (count..)
            .zip(links)
            .fold(network, |network, (bridge, [a, b])| network.link(a, b).link(a, bridge).link(b, bridge))
    }

    fn least_distance(places: &[Point]) -> f64 {
        let pairs =
            places.iter().enumerate().flat_map(|(index, a)| places[..index].iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| (a.0 - b.0).hypot(a.1 - b.1)).fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn a_lattice_is_recovered_row_by_row() {
        let Layout { places, is_satellite } = Layout::new(&bridged_lattice(6, 6));
        assert!(is_satellite.iter().enumerate().all(|(node, &is_satellite)| is_satellite == (node >= 36)));
        assert!((0..36).filter(|node| node % 6 > 0).all(|node| places[node].0 > places[node - 1].0 + 0.7));
        assert!((6..36).all(|node| places[node].1 > places[node - 6].1 + 0.7));
        assert!(least_distance(&places) > BRIDGE_OFFSET);
    }

    #[test]
    fn no_two_nodes_coincide_in_odd_graphs() {
        let lone = Network::new(vec![""; 30], "");
        let star = (1..30).fold(lone.clone(), |network, node| network.link(0, node));
        let pairs = (0..15).fold(lone.clone(), |network, pair| network.link(2 * pair, 2 * pair + 1));
        for network in [lone, star, pairs, bridged_lattice(40, 1)] {
            let places = Layout::new(&network).places;
            assert!(least_distance(&places) > 0.15 && size(&places)[0] < 20.0, "{places:?}");
        }
    }
}
