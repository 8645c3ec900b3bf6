//! From names to pieces, and the quantities that are wanted of them.

use std::collections::BTreeSet;

use tb_circuit::Circuit;
use tb_parts::Parts;
use tb_product::{BareState, Combination};

use super::options::DressedOptions;
use crate::AnalysisError;

/// Up to so many pieces every pair is given.
const MOST_FOR_ALL_PAIRS: usize = 12;
/// The highest level that a label may name.
const HIGHEST_LEVEL: usize = 300;
/// A message lists so many names.
const NAMES_SHOWN: usize = 12;

/// Pieces by their positions.
#[derive(Debug, Clone)]
pub(crate) struct Request {
    /// Of all pieces.
    pub(crate) names: Vec<String>,
    pub(crate) pieces: Vec<usize>,
    pub(crate) pairs: Vec<[usize; 2]>,
    pub(crate) states: Vec<BareState>,
}

impl Request {
    pub(crate) fn new(circuit: &Circuit, options: &DressedOptions) -> Result<Self, AnalysisError> {
        Self::of_parts(&Parts::new(circuit), options)
    }

    pub(super) fn of_parts(parts: &Parts, options: &DressedOptions) -> Result<Self, AnalysisError> {
        let mut request = Self::whole(parts, options)?;
        if let Some(entries) = &options.entries {
            let mut is_wanted = (0..).map(|entry| entries.binary_search(&entry).is_ok());
            request.pieces.retain(|_| is_wanted.next() == Some(true));
            request.pairs.retain(|_| is_wanted.next() == Some(true));
            request.states.retain(|_| is_wanted.next() == Some(true));
        }
        Ok(request)
    }

    fn whole(parts: &Parts, options: &DressedOptions) -> Result<Self, AnalysisError> {
        if !(options.tolerance > 0.0 && options.tolerance.is_finite()) {
            return Err(invalid(format!(
                "the tolerance must be a positive energy, not {} GHz",
                options.tolerance
            )));
        }
        let names = parts.piece_names();
        if options.parts.is_empty() && options.pairs.is_empty() && options.states.is_empty() {
            return Ok(Self {
                pieces: (0..names.len()).collect(),
                pairs: usual_pairs(parts),
                states: Vec::new(),
                names,
            });
        }
        let find = |name: &str| find_piece(parts, &names, name);
        let (mut pairs, mut states): (Vec<[usize; 2]>, Vec<BareState>) = (Vec::new(), Vec::new());
        let mut pieces: BTreeSet<usize> =
            options.parts.iter().map(|name| find(name)).collect::<Result<_, _>>()?;
        for [first, second] in &options.pairs {
            let pair = [find(first)?, find(second)?];
            if pair[0] == pair[1] {
                return Err(invalid(format!(
                    "a pair needs two different parts, not {} twice; its anharmonicity comes with any pair that it is in",
                    names[pair[0]]
                )));
            }
            pieces.extend(pair);
            if !pairs.contains(&pair) && !pairs.contains(&[pair[1], pair[0]]) {
                pairs.push(pair);
            }
        }
        for label in &options.states {
            let levels = parse_label(label, find)?;
            pieces.extend(levels.iter().map(|&(piece, _)| piece));
            let state = BareState::new(levels);
            if !states.contains(&state) {
                states.push(state);
            }
        }
        Ok(Self { names, pieces: pieces.into_iter().collect(), pairs, states })
    }

    /// The frequency and the anharmonicity of each piece, then the pairs, then the states.
    pub(crate) fn quantities(&self) -> Vec<Combination> {
        let of_pieces = self
            .pieces
            .iter()
            .flat_map(|&piece| [Combination::frequency(piece), Combination::anharmonicity(piece)]);
        let of_pairs = self.pairs.iter().map(|&[first, second]| Combination::zz(first, second));
        of_pieces.chain(of_pairs).chain(self.states.iter().cloned().map(Combination::height)).collect()
    }

    /// What each of those is called in a message.
    pub(super) fn descriptions(&self) -> Vec<String> {
        let names = &self.names;
        let of_pieces = self.pieces.iter().flat_map(|&piece| {
            ["frequency", "anharmonicity"].map(|kind| format!("the {kind} of {}", names[piece]))
        });
        let of_pairs =
            self.pairs.iter().map(|&[first, second]| format!("the ZZ of {},{}", names[first], names[second]));
        of_pieces
            .chain(of_pairs)
            .chain(self.states.iter().map(|state| format!("the energy of {}", state.label(names))))
            .collect()
    }
}

fn invalid(reason: String) -> AnalysisError {
    AnalysisError::InvalidOptions(reason)
}

fn usual_pairs(parts: &Parts) -> Vec<[usize; 2]> {
    let mut starts = vec![0];
    parts.list.iter().for_each(|part| starts.push(starts[starts.len() - 1] + part.n_pieces()));
    let (count, pieces) = (starts[parts.list.len()], |part: usize| starts[part]..starts[part + 1]);
    if count <= MOST_FOR_ALL_PAIRS {
        return (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second])).collect();
    }
    let of_parts =
        |&[a, b]: &[usize; 2]| pieces(a).flat_map(move |first| pieces(b).map(move |second| [first, second]));
    let mut pairs: Vec<_> = parts.neighbours.iter().flat_map(of_parts).collect();
    pairs.sort_unstable();
    pairs
}

/// By its name; or else by that in another case, or by one of its part's nodes.
pub(crate) fn find_piece(parts: &Parts, names: &[String], name: &str) -> Result<usize, AnalysisError> {
    let name = name.trim();
    let exact = |name: &str| names.iter().position(|known| known == name);
    let in_other_case = || {
        let mut matches =
            (0..names.len()).filter(|&piece| names[piece].to_lowercase() == name.to_lowercase());
        matches.next().filter(|_| matches.next().is_none())
    };
    let by_node = || {
        let has_node = |part: &&tb_parts::Part| {
            name.parse().is_ok_and(|node| part.nodes.contains(&node))
                || part.node_names.iter().any(|known| known == name)
        };
        exact(&parts.list.iter().find(has_node)?.name)
    };
    exact(name).or_else(in_other_case).or_else(by_node).ok_or_else(|| {
        let more = if names.len() > NAMES_SHOWN {
            format!(" and {} more", names.len() - NAMES_SHOWN)
        } else {
            String::new()
        };
        let name: String = name.chars().take(80).collect();
        invalid(format!(
            "there is no part {name:?}; the parts are {}{more}",
            names[..names.len().min(NAMES_SHOWN)].join(", ")
        ))
    })
}

pub(crate) fn parse_label(
    label: &str,
    find: impl Fn(&str) -> Result<usize, AnalysisError>,
) -> Result<Vec<(usize, usize)>, AnalysisError> {
    let excerpt: String = label.chars().take(80).collect();
    let mut levels: Vec<(usize, usize)> = Vec::new();
    for term in label.split(',').filter(|_| label.trim() != BareState::default().label(&[""; 0])) {
        let parsed = term.split_once('=').and_then(|(name, level)| Some((name, level.trim().parse().ok()?)));
        let Some((name, level @ ..=HIGHEST_LEVEL)) = parsed else {
            return Err(invalid(format!(
                "{excerpt:?} is no state; give each part with a level from 0 to {HIGHEST_LEVEL}, as in A=1,B=2"
            )));
        };
        let piece = find(name)?;
        if levels.iter().any(|&(other, _)| other == piece) {
            return Err(invalid(format!(
                "the state {excerpt:?} names a part twice; give each part one level"
            )));
        }
        levels.push((piece, level));
    }
    Ok(levels)
}
