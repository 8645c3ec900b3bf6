//! From entries to a circuit.

use std::collections::HashMap;
use std::ops::Range;

use super::entries::{Entry, Item, assignment};
use super::location::Source;
use super::{part_names, quality};
use crate::builder::{MAX_HARMONICS, is_parameter_name};
use crate::settings::Bias;
use crate::units::{Role, excerpt, parse_number, parse_quantity};
use crate::{BranchKind, Circuit, CircuitBuilder, CircuitError, Energy, reduction};

/// An entry whose type and number of items are checked.
struct Line<'a> {
    /// `None` for a mutual inductance.
    kind: Option<BranchKind>,
    items: &'a [Item],
    roles: Vec<Role>,
}

impl<'a> Line<'a> {
    fn values(&self) -> impl Iterator<Item = (&'a Item, Role)> {
        self.items[3..].iter().zip(self.roles.iter().copied())
    }

    fn annotations(&self) -> &'a [Item] {
        &self.items[3 + self.roles.len()..]
    }

    fn ends_span(&self) -> Range<usize> {
        self.items[1].span.start..self.items[2].span.end
    }
}

/// The value of each name, and where it is defined.
type Definitions<'a> = HashMap<&'a str, (f64, usize)>;

pub(super) fn interpret(source: &Source<'_>, entries: &[Entry]) -> Result<Circuit, CircuitError> {
    let lines: Vec<Line<'_>> =
        entries.iter().map(|entry| classify(source, entry)).collect::<Result<_, _>>()?;
    let (mut netlist, definitions) = define_names(source, &lines)?;
    // A name in another case stands for the one definition that it can mean.
    let mut by_lower_case: HashMap<String, Option<&str>> = HashMap::new();
    for &name in definitions.keys() {
        by_lower_case.entry(name.to_lowercase()).and_modify(|known| *known = None).or_insert(Some(name));
    }
    for line in &lines {
        let energy = |(item, role): (&Item, Role)| match assignment(item) {
            Some((name, _)) => Ok(Energy::from(name)),
            None if is_parameter_name(&item.text) => Ok(Energy::from(
                by_lower_case.get(&item.text.to_lowercase()).copied().flatten().unwrap_or(&item.text),
            )),
            None => parse_quantity(&item.text, &[role])
                .map(Energy::from)
                .map_err(|reason| source.error(item.span.clone(), reason)),
        };
        let ends = [whole_number(source, &line.items[1])?, whole_number(source, &line.items[2])?];
        let mut energies: Vec<Energy> = line.values().map(energy).collect::<Result<_, _>>()?;
        netlist = match line.kind {
            Some(kind) => netlist.branch(kind, ends, energies),
            None => netlist.mutual_inductance(ends[0], ends[1], energies.remove(0)),
        };
    }
    let branches = lines.iter().filter_map(|line| Some((line.kind?, line.annotations())));
    for (index, (kind, notes)) in branches.enumerate() {
        if let Some(quality_factor) = quality::read(source, kind, notes) {
            netlist = netlist.quality_factor(index, quality_factor);
        }
        if let Some(name) = part_names::read(source, notes) {
            netlist = netlist.part_name(index, &name);
        }
    }

    let checked = |circuit: Circuit| reduction::inductor_stiffness(&circuit).map(|_| circuit);
    let mut circuit = netlist.finalize().and_then(checked).map_err(|error| locate(source, &lines, error))?;
    let mut biases = HashMap::new();
    for item in lines.iter().flat_map(Line::annotations) {
        let Some((bias, text)) =
            assignment(item).and_then(|(name, text)| Some((Bias::from_name(name)?, text)))
        else {
            continue;
        };
        let fail = |reason: String| source.error(item.span.clone(), reason);
        let value = parse_number(text).map_err(fail)?;
        if biases.insert(bias.name(), value).is_some_and(|earlier| earlier != value) {
            return Err(fail(format!("{} has another value already; keep one", bias.name())));
        }
        circuit.set_bias(bias, value).map_err(|error| fail(error.to_string()))?;
    }
    Ok(circuit)
}

fn classify<'a>(source: &Source<'_>, items: &'a Entry) -> Result<Line<'a>, CircuitError> {
    let name = items[0].text.to_uppercase();
    let harmonics =
        name.strip_prefix("JJ").and_then(|order| if order.is_empty() { Some(1) } else { order.parse().ok() });
    let (kind, roles, example) = match (name.as_str(), harmonics) {
        ("C", _) => (Some(BranchKind::Capacitor), vec![Role::Charging], "[C, a, b, EC]".into()),
        ("L", _) => (Some(BranchKind::Inductor), vec![Role::Inductive], "[L, a, b, EL]".into()),
        ("ML", _) => (None, vec![Role::Mutual], "[ML, inductor, inductor, EML]".into()),
        (_, Some(1)) => {
            (Some(BranchKind::Junction), vec![Role::Josephson, Role::Charging], "[JJ, a, b, EJ, ECJ]".into())
        }
        (_, Some(order @ 2..=MAX_HARMONICS)) => {
            let roles = [vec![Role::Josephson; order], vec![Role::Charging]].concat();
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
    let count = 3 + roles.len();
    if items.len() < count {
        let lacks_capacitance = kind == Some(BranchKind::Junction) && items.len() + 1 == count;
        let cause = if lacks_capacitance { "the junction has no capacitance" } else { "values are missing" };
        return Err(source.error(
            items[0].span.start..items[items.len() - 1].span.end,
            format!("{cause}; write {example}"),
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
            Some((name, _)) if Bias::from_name(name).is_some() => false,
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

/// Whether an extra `name=number` is more likely a misplaced value than a note: EJ2, ECg, Cc, Ic.
fn names_an_energy(name: &str) -> bool {
    let stem =
        name.to_uppercase().replace(|character: char| character == '_' || character.is_ascii_digit(), "");
    (stem.len() <= 4 && ["EJ", "EC", "EL", "EM"].iter().any(|start| stem.starts_with(start)))
        || (stem.len() <= 2 && stem.starts_with(['C', 'L', 'I', 'M']))
}

fn define_names<'a>(
    source: &Source<'_>,
    lines: &[Line<'a>],
) -> Result<(CircuitBuilder, Definitions<'a>), CircuitError> {
    let (mut netlist, mut definitions) = (CircuitBuilder::new(), Definitions::new());
    for (item, role) in lines.iter().flat_map(Line::values) {
        let Some((name, text)) = assignment(item) else { continue };
        let fail = |reason: String| source.error(item.span.clone(), reason);
        if !is_parameter_name(name) {
            let rule =
                "use letters, digits and _, no digit first, and not the name of a flux or an offset charge";
            return Err(fail(format!("{:?} cannot name a parameter; {rule}", excerpt(name))));
        }
        let value = parse_quantity(text, &[role]).map_err(fail)?;
        let &mut (first, position) = definitions.entry(name).or_insert((value, item.span.start));
        if first != value {
            let line = source.line_of(position);
            return Err(fail(format!(
                "{name:?} has another value on line {line}; write just {name} to use that one, or choose a new name"
            )));
        }
        netlist = netlist.parameter(name, value);
    }
    Ok((netlist, definitions))
}

fn whole_number(source: &Source<'_>, item: &Item) -> Result<usize, CircuitError> {
    let number = item.text.strip_suffix(".0").unwrap_or(&item.text).parse::<u32>();
    let reason = || {
        format!(
            "{:?} is not a whole number from 0 up; number the nodes, with 0 for ground",
            excerpt(&item.text)
        )
    };
    number.map(|number| number as usize).map_err(|_| source.error(item.span.clone(), reason()))
}

/// Points an error of the netlist at its line.
fn locate(source: &Source<'_>, lines: &[Line<'_>], error: CircuitError) -> CircuitError {
    let nth = |is_branch: bool, index: usize| {
        lines.iter().filter(|line| line.kind.is_some() == is_branch).nth(index)
    };
    let place = match &error {
        CircuitError::InvalidBranch { branch, energy, reason } => nth(true, *branch).map(|line| {
            (
                energy.map_or_else(|| line.ends_span(), |position| line.items[3 + position].span.clone()),
                reason,
            )
        }),
        CircuitError::InvalidCoupling { coupling, reason } => {
            nth(false, *coupling).map(|line| (line.items[1].span.start..line.items[3].span.end, reason))
        }
        _ => None,
    };
    place.map(|(span, reason)| source.error(span, reason)).unwrap_or(error)
}
