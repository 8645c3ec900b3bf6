//! Stand-ins for the node numbers and parameter names that scqubits cannot read.
//!
//! Annotations, which scqubits ignores, keep the originals. `tb_node2=5` says that node 2 of the file is node 5 of
//! the circuit. `tb_name1=EJ2` says that the first value of its line is the parameter EJ2. Annotations must be
//! ASCII, so other letters are written as their code points: `<394>` is Δ.

use std::collections::{HashMap, HashSet};

use super::entries::{Entry, Item};
use super::location::Source;
use crate::builder::is_parameter_name;
use crate::settings::Bias;
use crate::units::excerpt;
use crate::{Circuit, CircuitError, GROUND};

const NODE: &str = "tb_node";
const NAME: &str = "tb_name";

/// The type and the two ends come before a line's values.
const FIRST_VALUE: usize = 3;

/// Rewrites the lines of a file so that scqubits reads them. Returns whether anything changed.
pub(super) fn substitute(circuit: &Circuit, lines: &mut [Vec<String>]) -> bool {
    let original = lines.to_vec();
    substitute_names(circuit, lines);
    substitute_nodes(circuit, lines);
    original != lines
}

/// scqubits wants the nodes numbered without gaps. Their order is kept, and with it the loops.
pub(super) fn node_number(circuit: &Circuit, node: usize) -> usize {
    usize::from(circuit.nodes[0] != GROUND) + circuit.nodes.partition_point(|&other| other < node)
}

fn substitute_nodes(circuit: &Circuit, lines: &mut [Vec<String>]) {
    let stand_in = |node: usize| node_number(circuit, node);
    let mut announced = HashSet::new();
    for (branch, line) in circuit.branches.iter().zip(lines) {
        for item in &mut line[FIRST_VALUE..] {
            renumber_charge(item, stand_in);
        }
        for (position, node) in branch.nodes.into_iter().enumerate() {
            line[1 + position] = stand_in(node).to_string();
            if stand_in(node) != node && announced.insert(node) {
                line.push(format!("{NODE}{}={node}", stand_in(node)));
            }
        }
    }
}

/// scqubits fails on a name that is not ASCII, that stands for 0, or that is used on the line that defines it.
fn substitute_names(circuit: &Circuit, lines: &mut [Vec<String>]) {
    let mut taken: HashSet<String> = circuit.parameters.names().into_iter().collect();
    // The name in the file of each parameter defined so far, and the line that defines it.
    let mut defined: HashMap<String, (String, usize)> = HashMap::new();
    // The value of each of them, as its definition gives it.
    let mut texts: HashMap<String, String> = HashMap::new();
    let counts = circuit.branches.iter().map(|branch| branch.energies.len()).chain(std::iter::repeat(1));
    for (index, (line, count)) in lines.iter_mut().zip(counts).enumerate() {
        for position in FIRST_VALUE..FIRST_VALUE + count {
            let name = line[position].split('=').next().unwrap_or_default().to_owned();
            let Some(value) = circuit.parameters.get(&name) else { continue };
            if let Some((_, text)) = line[position].split_once('=') {
                texts.insert(name.clone(), text.into());
            }
            let Some(text) = texts.get(&name) else { continue };
            let written = match defined.get(&name) {
                _ if value == 0.0 => text.clone(),
                Some((_, line)) if *line == index => text.clone(),
                Some((stand_in, _)) => stand_in.clone(),
                None => {
                    let stand_in =
                        if suits_scqubits(&name) { name.clone() } else { new_name(&name, &mut taken) };
                    defined.insert(name.clone(), (stand_in.clone(), index));
                    format!("{stand_in}={text}")
                }
            };
            if written != line[position] {
                line[position] = written;
                line.push(format!("{NAME}{}={}", position + 1 - FIRST_VALUE, escape(&name)));
            }
        }
    }
}

/// A parameter named like one of scqubits' own variables, such as `n1`, silently takes its place.
fn suits_scqubits(name: &str) -> bool {
    const NUMBERED: &str = "n ng Q Qf Nh a ad cutoff_n_ cutoff_ext_";
    const ATTRIBUTES: &str = "E01 anharmonicity branches eigensys eigenvals hamiltonian nodes t1 update vars";
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let is_variable = stem != name && NUMBERED.split(' ').any(|variable| variable == stem);
    name.is_ascii() && !is_variable && !ATTRIBUTES.split(' ').any(|attribute| attribute == name)
}

/// An unused ASCII name that recalls `name`: `E_Delta` for `E_Δ`.
fn new_name(name: &str, taken: &mut HashSet<String>) -> String {
    const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lamda mu nu xi omicron pi rho \
                         sigma sigma tau upsilon phi chi psi omega";
    let spell = |letter: char| {
        let nth = |first: char| GREEK.split(' ').nth(letter as usize - first as usize).unwrap_or("x");
        match letter {
            _ if letter.is_ascii() => letter.to_string(),
            'α'..='ω' => nth('α').into(),
            'Α'..='Ω' => nth('Α')[..1].to_uppercase() + &nth('Α')[1..],
            _ => "x".into(),
        }
    };
    let mut candidate: String = name.chars().map(spell).collect();
    while !is_parameter_name(&candidate) || !suits_scqubits(&candidate) || !taken.insert(candidate.clone()) {
        candidate.push('_');
    }
    candidate
}

pub(super) fn escape(name: &str) -> String {
    name.chars()
        .map(|letter| if letter.is_ascii() { letter.into() } else { format!("<{:x}>", letter as u32) })
        .collect()
}

pub(super) fn unescape(text: &str) -> Option<String> {
    let mut parts = text.split('<');
    let mut name = parts.next()?.to_owned();
    for part in parts {
        let (code, rest) = part.split_once('>')?;
        name.push(char::from_u32(u32::from_str_radix(code, 16).ok()?)?);
        name += rest;
    }
    Some(name)
}

/// Changes the node in an annotation such as `charge2=0.1`.
fn renumber_charge(item: &mut String, renumber: impl Fn(usize) -> usize) {
    if let Some((name, value)) = item.split_once('=')
        && let Some(Bias::Charge(node)) = Bias::from_name(name.trim())
    {
        *item = format!("{}={value}", Bias::Charge(renumber(node)).name());
    }
}

/// Puts the originals back, and removes the annotations that held them.
pub(super) fn restore(source: &Source<'_>, entries: &mut [Entry]) -> Result<(), CircuitError> {
    let nodes = take_nodes(source, entries)?;
    for entry in entries.iter_mut() {
        for (item, number, text) in take_annotations(entry, NAME) {
            let name = unescape(&text).filter(|name| is_parameter_name(name));
            let value = entry.get_mut((FIRST_VALUE - 1).saturating_add(number)).filter(|_| number > 0);
            let (Some(name), Some(value)) = (name, value) else {
                let reason =
                    format!("{:?} gives no name to a value of this line; remove it", excerpt(&item.text));
                return Err(source.error(item.span, reason));
            };
            value.text = match value.text.split_once('=') {
                Some((_, number)) => format!("{name}={number}"),
                None if is_parameter_name(&value.text) => name,
                None => format!("{name}={}", value.text),
            };
        }
    }
    if nodes.is_empty() {
        return Ok(());
    }
    let original = |node: usize| nodes.get(&node).copied().unwrap_or(node);
    // The number in the file of each node of the circuit.
    let mut seen = HashMap::new();
    for entry in entries {
        let is_branch = !entry[0].text.eq_ignore_ascii_case("ML");
        for (position, item) in entry.iter_mut().enumerate().skip(1) {
            if position >= FIRST_VALUE {
                renumber_charge(&mut item.text, original);
            } else if is_branch && let Ok(node) = item.text.trim_end_matches(".0").parse() {
                let other = *seen.entry(original(node)).or_insert(node);
                if other != node {
                    let reason = format!(
                        "nodes {other} and {node} would both be node {}; correct or remove the {NODE} annotations",
                        original(node)
                    );
                    return Err(source.error(item.span.clone(), reason));
                }
                item.text = original(node).to_string();
            }
        }
    }
    Ok(())
}

/// The circuit's number for each renumbered node of the file.
fn take_nodes(source: &Source<'_>, entries: &mut [Entry]) -> Result<HashMap<usize, usize>, CircuitError> {
    let mut nodes = HashMap::new();
    for (item, stand_in, text) in entries.iter_mut().flat_map(|entry| take_annotations(entry, NODE)) {
        let node = text.parse().ok().filter(|&node| node != GROUND && stand_in != GROUND);
        if node.is_none_or(|node| *nodes.entry(stand_in).or_insert(node) != node) {
            let reason =
                format!("{:?} must give one number to a node, and neither may be 0", excerpt(&item.text));
            return Err(source.error(item.span, reason));
        }
    }
    Ok(nodes)
}

/// Removes the items `<prefix><number>=<text>` that follow a line's first value.
fn take_annotations(entry: &mut Entry, prefix: &str) -> Vec<(Item, usize, String)> {
    let (mut taken, mut position) = (Vec::new(), 0);
    entry.retain(|item| {
        position += 1;
        let parts = item.text.strip_prefix(prefix).and_then(|rest| rest.split_once('='));
        match parts.and_then(|(number, text)| Some((number.trim().parse().ok()?, text.trim()))) {
            Some((number, text)) if position > FIRST_VALUE + 1 => {
                taken.push((item.clone(), number, text.into()));
                false
            }
            _ => true,
        }
    });
    taken
}
