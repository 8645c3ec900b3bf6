//! Which node of the circuit each net is.

use std::collections::{BTreeSet, HashMap};

use tb_circuit::Node;
use tb_table::quoted;

use crate::CapacitanceMatrix;

/// A message lists this many names.
const MAX_LISTED: usize = 12;

/// The node of each row of each matrix. `used` are the nodes of the netlist.
pub(crate) fn assign(
    matrices: &[CapacitanceMatrix],
    renames: &[(String, String)],
    used: &[Node],
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<Node>>, String> {
    let new_names = new_names(matrices, renames)?;
    // The netlist's spelling wins, and then the first.
    let mut spellings: HashMap<String, Node> =
        used.iter().rev().map(|node| (key(node), node.clone())).collect();
    let mut nodes = Vec::new();
    for (position, matrix) in matrices.iter().enumerate() {
        if matrix.counts_from_zero && !new_names.contains_key(&(position, 0)) {
            return Err(format!(
                "{:?}: the nets are numbered from 0, which is ground here but the first row to pandas; save the \
                 matrix with names or without numbers, or give --net 0=0 if that net is ground",
                matrix.origin
            ));
        }
        let node_of = |(row, net): (usize, &String)| {
            let name = new_names.get(&(position, row)).copied().unwrap_or(net.as_str());
            let node = Node::parse(name).map_err(|error| {
                format!(
                    "{:?}: the net {} needs another name, by --net OLD=NEW: {error}",
                    matrix.origin,
                    quoted(net)
                )
            })?;
            Ok(if used.contains(&node) { node } else { spellings.entry(key(&node)).or_insert(node).clone() })
        };
        nodes.push(matrix.nets.iter().enumerate().map(node_of).collect::<Result<Vec<_>, String>>()?);
    }
    let nets: BTreeSet<&Node> = nodes.iter().flatten().filter(|&node| *node != Node::GROUND).collect();
    if !nets.is_empty() {
        check_used(used, &nets)?;
    }
    let floating: Vec<String> =
        nets.iter().filter(|net| !used.contains(net)).map(|net| net.to_string()).collect();
    warn_of_floating(&floating, renames, warnings);
    Ok(nodes)
}

fn key(node: &Node) -> String {
    node.to_string().to_lowercase()
}

/// The new name of each renamed net, by the matrix's position and the net's row.
fn new_names<'a>(
    matrices: &[CapacitanceMatrix],
    renames: &'a [(String, String)],
) -> Result<HashMap<(usize, usize), &'a str>, String> {
    let mut places: HashMap<String, Vec<(usize, usize)>> = HashMap::new();
    for (position, matrix) in matrices.iter().enumerate() {
        for (row, net) in matrix.nets.iter().enumerate() {
            for name in [net.to_lowercase(), format!("{}:{}", position + 1, net.to_lowercase())] {
                places.entry(name).or_default().push((position, row));
            }
        }
    }
    let mut new_names = HashMap::new();
    for (old, new) in renames {
        let Some(places) = places.get(&old.to_lowercase()) else {
            let nets: BTreeSet<&String> = matrices.iter().flat_map(|matrix| &matrix.nets).collect();
            let nets: Vec<String> = nets.into_iter().cloned().collect();
            return Err(format!("there is no net {} to rename; {}", quoted(old), hint(old, &nets, &nets)));
        };
        for &place in places {
            if let Some(other) = new_names.insert(place, new.as_str()).filter(|&other| other != new.as_str())
            {
                return Err(format!(
                    "the net {} is renamed to both {} and {}; keep one",
                    quoted(old),
                    quoted(other),
                    quoted(new)
                ));
            }
        }
    }
    Ok(new_names)
}

/// A node that no matrix has is most likely misspelt, and would lose its capacitances unnoticed.
fn check_used(used: &[Node], nets: &BTreeSet<&Node>) -> Result<(), String> {
    let is_number = |node: &Node| matches!(node, Node::Number(_));
    let numbers_are_free =
        !nets.iter().any(|net| is_number(net)) && used.iter().any(|node| nets.contains(node));
    let is_known =
        |node: &&Node| **node == Node::GROUND || nets.contains(node) || (numbers_are_free && is_number(node));
    let Some(missing) = used.iter().find(|node| !is_known(node)) else { return Ok(()) };
    let all: Vec<String> = nets.iter().map(|net| net.to_string()).collect();
    let unused: Vec<String> =
        nets.iter().filter(|net| !used.contains(net)).map(|net| net.to_string()).collect();
    let name = missing.to_string();
    let remedy = if numbers_are_free {
        "A node that is not in the layout takes a number"
    } else {
        "--net OLD=NEW gives a net a node's name"
    };
    Err(format!(
        "the circuit's node {} is in no capacitance matrix; {} {remedy}",
        quoted(&name),
        hint(&name, &unused, &all)
    ))
}

/// The nearest of `likely`, or else of `all`, or else the list.
fn hint(name: &str, likely: &[String], all: &[String]) -> String {
    match tb_table::nearest_name(name, likely).or_else(|| tb_table::nearest_name(name, all)) {
        Some(nearest) => format!("did you mean {}?", quoted(nearest)),
        None if all.is_empty() => "there is no capacitance matrix.".into(),
        None => format!("the nets are {}.", listed(all)),
    }
}

fn listed(names: &[String]) -> String {
    let shown: Vec<String> = names.iter().take(MAX_LISTED).map(|name| quoted(name)).collect();
    shown.join(", ") + if names.len() > MAX_LISTED { ", …" } else { "" }
}

/// A net that floats by mistake changes every frequency.
fn warn_of_floating(floating: &[String], renames: &[(String, String)], warnings: &mut Vec<String>) {
    if !floating.is_empty() {
        log::info!("no element is joined to these nets, so they float: {}", listed(floating));
    }
    for net in floating {
        let lower = net.to_lowercase();
        let is_new = renames.iter().any(|(_, new)| new.to_lowercase() == lower);
        // A swap is meant; in a=b with b=0, the user may expect a to be ground too.
        let is_renamed =
            |name: &str| renames.iter().any(|(old, _)| old.to_lowercase() == name.to_lowercase());
        let is_old = renames.iter().any(|(old, new)| old.to_lowercase() == lower && !is_renamed(new));
        if !is_new && (lower.contains("ground") || lower.contains("gnd")) {
            warnings.push(format!(
                "the net {} floats; if it is ground, give --net NAME=0, and if not, give it another name",
                quoted(net)
            ));
        } else if is_new && is_old {
            warnings.push(format!(
                "the net that is renamed to {} floats, since a new name is not renamed again; give each net \
                 its last name",
                quoted(net)
            ));
        }
    }
}
