//! From entries to a netlist.

use std::collections::HashMap;
use std::ops::Range;

use super::entries::{Entry, Item, assignment};
use super::location::Source;
use super::{Netlist, part_names, quality, unit_notes};
use crate::builder::{MAX_HARMONICS, is_parameter_name};
use crate::nodes::whole_number;
use crate::settings::Bias;
use crate::units::{NO_CAPACITANCE, Role, excerpt, parse_number, parse_quantity, parse_with_unit};
use crate::{BranchKind, CircuitBuilder, CircuitError, Energy, Node, Unit, multiple};

/// An entry whose type and number of items are checked.
struct Line<'a> {
    /// `None` for a mutual inductance.
    kind: Option<BranchKind>,
    items: &'a [Item],
    /// Of the values that it gives. A junction may leave out its capacitance.
    roles: Vec<Role>,
}

impl<'a> Line<'a> {
    fn values(&self) -> impl Iterator<Item = (&'a Item, Role)> {
        self.items[3..].iter().zip(self.roles.iter().copied())
    }

    fn annotations(&self) -> &'a [Item] {
        &self.items[3 + self.roles.len()..]
    }

    /// The place of the two nodes, then that of each value.
    fn spans(&self) -> Vec<Range<usize>> {
        let ends = self.items[1].span.start..self.items[2].span.end;
        std::iter::once(ends).chain(self.values().map(|(item, _)| item.span.clone())).collect()
    }
}

/// The value of each name, and where it is defined.
type Definitions<'a> = HashMap<&'a str, (f64, usize)>;

pub(super) fn interpret(source: &Source<'_>, entries: &[Entry]) -> Result<Netlist, CircuitError> {
    let lines: Vec<Line<'_>> =
        entries.iter().map(|entry| classify(source, entry)).collect::<Result<_, _>>()?;
    let (mut builder, definitions) = define_names(source, &lines)?;
    // A name in another case stands for the one definition that it can mean.
    let mut by_lower_case: HashMap<String, Option<&str>> = HashMap::new();
    for &name in definitions.keys() {
        by_lower_case.entry(name.to_lowercase()).and_modify(|known| *known = None).or_insert(Some(name));
    }
    let energy = |(item, role): (&Item, Role)| -> Result<Energy, CircuitError> {
        let text = definition(item).map_or_else(|| item.text.clone(), |found| found.use_of_name());
        let mut energy =
            multiple::parse(&text, &[role]).map_err(|reason| source.error(item.span.clone(), reason))?;
        for (name, _) in &mut energy.powers {
            if let Some(Some(defined)) = by_lower_case.get(&name.to_lowercase()) {
                *name = (*defined).into();
            }
        }
        Ok(energy)
    };
    for line in &lines {
        let mut end = |item: &Item| {
            let number = match line.kind {
                Some(_) => Node::from_text(&item.text).map(|node| builder.handle(node)),
                None => inductor_position(&item.text),
            };
            number.map_err(|reason| source.error(item.span.clone(), reason))
        };
        let ends = [end(&line.items[1])?, end(&line.items[2])?];
        let mut energies: Vec<Energy> = line.values().map(energy).collect::<Result<_, _>>()?;
        if line.roles.last() == Some(&Role::Josephson) {
            energies.push(NO_CAPACITANCE.into());
        }
        builder = match line.kind {
            Some(kind) => builder.branch(kind, ends, energies),
            None => builder.mutual_inductance(ends[0], ends[1], energies.remove(0)),
        };
    }
    let branches = lines.iter().filter_map(|line| Some((line.kind?, line.annotations())));
    for (index, (kind, notes)) in branches.enumerate() {
        if let Some(quality_factor) = quality::read(source, kind, notes) {
            builder = builder.quality_factor(index, quality_factor);
        }
        if let Some(name) = part_names::read(source, notes) {
            builder = builder.part_name(index, &name);
        }
    }

    let mut biases = Vec::new();
    for item in lines.iter().flat_map(Line::annotations) {
        if let Some((name, text)) = assignment(item).filter(|(name, _)| Bias::is_name(name)) {
            let value = parse_number(text).map_err(|reason| source.error(item.span.clone(), reason))?;
            biases.push((name.into(), value, item.span.clone()));
        }
        if let Some((name, unit)) = unit_notes::read(item) {
            builder.show_in(&name, unit);
        }
    }
    let (branches, couplings): (Vec<_>, Vec<_>) = lines.iter().partition(|line| line.kind.is_some());
    let netlist = Netlist {
        builder,
        text: source.text.into(),
        origin: source.origin.map(String::from),
        branch_spans: branches.iter().map(|line| line.spans()).collect(),
        coupling_spans: couplings
            .iter()
            .map(|line| line.items[1].span.start..line.items[3].span.end)
            .collect(),
        biases,
    };
    warn_of_like_names(&netlist.nodes());
    Ok(netlist)
}

/// Two names that differ only in letter case are two nodes, which may be a slip.
fn warn_of_like_names(nodes: &[Node]) {
    let mut by_lower_case = HashMap::new();
    for node in nodes {
        if let Some(other) = by_lower_case.insert(node.to_string().to_lowercase(), node) {
            log::warn!("{other} and {node} are two nodes; if they are meant to be one, spell them alike");
        }
    }
}

fn classify<'a>(source: &Source<'_>, items: &'a Entry) -> Result<Line<'a>, CircuitError> {
    let name = items[0].text.to_uppercase();
    let harmonics =
        name.strip_prefix("JJ").and_then(|order| if order.is_empty() { Some(1) } else { order.parse().ok() });
    let (kind, mut roles, example) = match (name.as_str(), harmonics) {
        ("C", _) => (Some(BranchKind::Capacitor), vec![Role::Charging], "[C, a, b, EC]".into()),
        ("L", _) => (Some(BranchKind::Inductor), vec![Role::Inductive], "[L, a, b, EL]".into()),
        ("ML", _) => (None, vec![Role::Mutual], "[ML, inductor, inductor, EML]".into()),
        (_, Some(1)) => (
            Some(BranchKind::Junction),
            vec![Role::Josephson, Role::JunctionCharging],
            "[JJ, a, b, EJ, ECJ]".into(),
        ),
        (_, Some(order @ 2..=MAX_HARMONICS)) => {
            let roles = [vec![Role::Josephson; order], vec![Role::JunctionCharging]].concat();
            (Some(BranchKind::Junction), roles, format!("[JJ{order}, a, b, EJ1, …, EJ{order}, ECJ]"))
        }
        _ => {
            let reason = match name.as_str() {
                "JJS" => {
                    "the sawtooth junction JJs is not supported; give its first harmonics with JJ2, JJ3, …"
                        .into()
                }
                _ => format!(
                    "there is no branch type {:?}; use C, L, JJ, JJ2 to JJ{MAX_HARMONICS} or ML, and commas between values",
                    excerpt(&items[0].text)
                ),
            };
            return Err(source.error(items[0].span.clone(), reason));
        }
    };
    if kind == Some(BranchKind::Junction) && items.get(2 + roles.len()).is_none_or(is_note) {
        roles.pop();
    }
    let count = 3 + roles.len();
    if items.len() < count {
        return Err(source.error(
            items[0].span.start..items[items.len() - 1].span.end,
            format!("values are missing; write {example}"),
        ));
    }

    let is_digit = |character: char| character.is_ascii_digit();
    let glued = |pair: &&[Item]| {
        pair[0].text.ends_with(is_digit)
            && pair[1].text.starts_with(is_digit)
            && !pair[0].text.contains('.')
            && pair[0].span.end + 1 == pair[1].span.start
    };
    let decimal_comma = items[3..].windows(2).find(glued);
    for extra in &items[count..] {
        let is_value = match assignment(extra) {
            Some((name, _)) if Bias::is_name(name) => false,
            Some((name, _)) if kind.is_some() && quality::is_name(name) => false,
            Some((name, _)) if kind.is_some() && part_names::is_name(name) => false,
            Some((name, text)) => match parse_quantity(text, &[Role::Charging, Role::Josephson]) {
                Ok(_) if decimal_comma.is_some() || names_an_energy(name) || parse_number(text).is_err() => {
                    true
                }
                Ok(_) => {
                    log::warn!(
                        "line {}: {:?} is an annotation and has no effect",
                        source.line_of(extra.span.start),
                        excerpt(&extra.text)
                    );
                    false
                }
                Err(_) => false,
            },
            None => true,
        };
        if is_value {
            return Err(match decimal_comma {
                Some(pair) => source.error(
                    pair[0].span.start..pair[1].span.end,
                    format!("too many values for {example}; if this is a decimal comma, write a point"),
                ),
                None => source.error(
                    extra.span.clone(),
                    format!(
                        "too many values for {example}; position alone gives their meaning, so check the type"
                    ),
                ),
            });
        }
    }
    Ok(Line { kind, items, roles })
}

/// Whether an item in the place of a junction's capacitance is a note instead.
fn is_note(item: &Item) -> bool {
    assignment(item).is_some_and(|(name, text)| {
        let is_words = !text.starts_with(|first: char| first.is_ascii_digit() || "+-−.".contains(first))
            && !item.text.contains(['*', '/']);
        Bias::is_name(name)
            || quality::is_name(name)
            || part_names::is_name(name)
            || (is_words && !names_an_energy(name))
    })
}

/// Whether an extra `name=number` is more likely a misplaced value than a note: EJ2, ECg, Cc, Ic.
fn names_an_energy(name: &str) -> bool {
    let stem =
        name.to_uppercase().replace(|character: char| character == '_' || character.is_ascii_digit(), "");
    (stem.len() <= 4 && ["EJ", "EC", "EL", "EM"].iter().any(|start| stem.starts_with(start)))
        || (stem.len() <= 2 && stem.starts_with(['C', 'L', 'I', 'M']))
}

/// A value that defines a parameter: `EJ=10`, or a multiple such as `0.4*(EJ=10)`.
struct Definition<'a> {
    name: &'a str,
    value: &'a str,
    /// What stands before and after the brackets.
    around: [&'a str; 2],
}

impl Definition<'_> {
    /// The value without the definition: `0.4*EJ`.
    fn use_of_name(&self) -> String {
        [self.around[0], self.name, self.around[1]].concat()
    }
}

fn definition(item: &Item) -> Option<Definition<'_>> {
    let (name, value) = assignment(item)?;
    Some(match (name.split_once('('), value.split_once(')')) {
        (Some((before, name)), Some((value, after))) => {
            Definition { name: name.trim(), value, around: [before, after] }
        }
        _ => Definition { name, value, around: [""; 2] },
    })
}

fn define_names<'a>(
    source: &Source<'_>,
    lines: &[Line<'a>],
) -> Result<(CircuitBuilder, Definitions<'a>), CircuitError> {
    let (mut netlist, mut definitions) = (CircuitBuilder::new(), Definitions::new());
    for (item, role) in lines.iter().flat_map(Line::values) {
        let Some(Definition { name, value: text, .. }) = definition(item) else { continue };
        let fail = |reason: String| source.error(item.span.clone(), reason);
        if !is_parameter_name(name) {
            let rule = match name.contains(['*', '/']) {
                true => "to define a parameter in a multiple, write 0.4*(EJ=10)",
                false => {
                    "use letters, digits and _, no digit first, and not the name of a flux or an offset charge"
                }
            };
            return Err(fail(format!("{:?} cannot name a parameter; {rule}", excerpt(name))));
        }
        if text.contains(['*', '/'])
            && multiple::parse(text, &[role]).is_ok_and(|energy| !energy.powers.is_empty())
        {
            return Err(fail(format!("a parameter cannot follow another; write just {}", excerpt(text))));
        }
        let (value, unit) = parse_with_unit(text, &[role]).map_err(fail)?;
        let &mut (first, position) = definitions.entry(name).or_insert((value, item.span.start));
        if first != value {
            let line = source.line_of(position);
            return Err(fail(format!(
                "{name:?} has another value on line {line}; write just {name} to use that one, or choose a new name"
            )));
        }
        if position == item.span.start {
            netlist.parameters.set_unit(name, unit.unwrap_or(Unit::GHZ));
        }
        netlist = netlist.parameter(name, value);
    }
    Ok((netlist, definitions))
}

fn inductor_position(text: &str) -> Result<usize, String> {
    whole_number(text).ok_or_else(|| {
        format!(
            "{:?} is not a whole number from 0 up; give the positions of two inductors among the branches",
            excerpt(text)
        )
    })
}
