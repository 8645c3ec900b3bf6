//! Grouping coordinates into sites, and ordering those so that neighbours in the circuit are close in the chain.

use std::collections::HashMap;

use tb_circuit::{BranchKind, Circuit};
use tb_numerics::{Mat, NumericsError, dense};

use super::LayoutCoordinate;
use super::frames::Frame;

/// Two nodes share a site if their charges are correlated by more than this. Across a current mirror's large
/// capacitor it is 0.8, and between neighbours in an array 0.3 to 0.5.
const MERGING_CORRELATION: f64 = 0.62;
/// A capacitor ties two coordinates by so many times their correlation, up to the tie of a junction.
const CAPACITOR_TIE: f64 = 2.0;
/// A junction outside the tree ties the junctions at its two ends by this much.
const LOOSE_TIE: f64 = 0.02;

pub(super) fn sites(
    circuit: &Circuit,
    frame: &Frame,
    covariance: &Mat<f64>,
) -> Result<Vec<Vec<usize>>, NumericsError> {
    let correlation =
        |i: usize, j: usize| covariance[(i, j)].abs() / (covariance[(i, i)] * covariance[(j, j)]).sqrt();
    let sites = merged(frame, correlation);
    let mut site_of = vec![0; frame.size()];
    for (index, site) in sites.iter().enumerate() {
        site.iter().for_each(|&axis| site_of[axis] = index);
    }
    let mut touching: HashMap<usize, Vec<usize>> = HashMap::new();
    for (axis, nodes) in frame.nodes.iter().enumerate() {
        nodes.iter().for_each(|&node| touching.entry(node).or_default().push(axis));
    }
    let mut ties = Mat::<f64>::zeros(sites.len(), sites.len());
    let mut tie = |[a, b]: [usize; 2], strength: &dyn Fn(usize, usize) -> f64| {
        for &i in touching.get(&a).into_iter().flatten() {
            for &j in touching.get(&b).into_iter().flatten().filter(|&&j| site_of[j] != site_of[i]) {
                let strongest = strength(i, j).max(ties[(site_of[i], site_of[j])]);
                (ties[(site_of[i], site_of[j])], ties[(site_of[j], site_of[i])]) = (strongest, strongest);
            }
        }
    };
    let is_node = |axis: usize| matches!(frame.coordinates[axis], LayoutCoordinate::Node(_));
    circuit.nodes().iter().for_each(|&node| tie([node, node], &|_, _| 1.0));
    for branch in circuit.branches() {
        tie(branch.nodes(), &|i, j| match branch.kind() {
            BranchKind::Capacitor => (CAPACITOR_TIE * correlation(i, j)).min(1.0),
            _ if is_node(i) && is_node(j) => 1.0,
            _ => LOOSE_TIE,
        });
    }
    for inductors in circuit.coupled_inductors() {
        tie(
            inductors.map(|branch| circuit.branches()[branch].nodes().into_iter().max().unwrap_or(0)),
            &|i, j| (CAPACITOR_TIE * correlation(i, j)).min(1.0),
        );
    }
    let mut order = Vec::new();
    for component in components(&ties) {
        order.extend(along_longest_direction(&ties, &component)?);
    }
    Ok(order.into_iter().map(|index| sites[index].clone()).collect())
}

/// Pairs of nodes, the most strongly correlated first; every other coordinate is a site by itself.
fn merged(frame: &Frame, correlation: impl Fn(usize, usize) -> f64) -> Vec<Vec<usize>> {
    let nodes: Vec<usize> = (0..frame.size())
        .filter(|&axis| matches!(frame.coordinates[axis], LayoutCoordinate::Node(_)))
        .collect();
    let pairs = nodes.iter().flat_map(|&j| nodes.iter().take_while(move |&&i| i < j).map(move |&i| (i, j)));
    let mut pairs: Vec<_> =
        pairs.map(|(i, j)| (correlation(i, j), i, j)).filter(|pair| pair.0 > MERGING_CORRELATION).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut sites: Vec<Vec<usize>> = (0..frame.size()).map(|axis| vec![axis]).collect();
    for (_, i, j) in pairs {
        if sites[i].len() == 1 && sites[j].len() == 1 {
            (sites[i], sites[j]) = (vec![i, j], Vec::new());
        }
    }
    sites.retain(|site| !site.is_empty());
    sites
}

fn components(ties: &Mat<f64>) -> Vec<Vec<usize>> {
    /// A weaker tie is rounding.
    const LEAST_TIE: f64 = 1e-9;
    let (mut is_seen, mut components) = (vec![false; ties.nrows()], Vec::new());
    while let Some(start) = is_seen.iter().position(|&is_seen| !is_seen) {
        let (mut members, mut next) = (vec![start], 0);
        is_seen[start] = true;
        while let Some(&site) = members.get(next) {
            for (other, &tie) in ties.col_as_slice(site).iter().enumerate() {
                if tie > LEAST_TIE && !std::mem::replace(&mut is_seen[other], true) {
                    members.push(other);
                }
            }
            next += 1;
        }
        components.push(members);
    }
    components
}

/// Sorted by the slowest mode of the graph of ties (the Fiedler vector). A line stays in order, and a ring is folded.
fn along_longest_direction(ties: &Mat<f64>, members: &[usize]) -> Result<Vec<usize>, NumericsError> {
    let size = members.len();
    if size <= 2 {
        return Ok(members.to_vec());
    }
    let degree = |i: usize| members.iter().map(|&other| ties[(other, members[i])]).sum::<f64>();
    let laplacian =
        Mat::from_fn(size, size, |i, j| if i == j { degree(i) } else { -ties[(members[i], members[j])] });
    let (_, modes) = dense::hermitian_eigen(laplacian.as_ref())?;
    let sign = if modes[(0, 1)] > 0.0 { -1.0 } else { 1.0 };
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| (sign * modes[(a, 1)]).total_cmp(&(sign * modes[(b, 1)])));
    Ok(order.into_iter().map(|position| members[position]).collect())
}
