//! Nodes, by number or by name.

use std::fmt;

use crate::settings::Bias;
use crate::units::{excerpt, is_quantity};
use crate::{Circuit, CircuitError, GROUND};

/// These are node 0, in any letter case.
const GROUND_NAMES: [&str; 4] = ["gnd", "ground", "ground_plane", "ground_main_plane"];

/// The longest name, in characters.
const MAX_NAME: usize = 100;

/// A node as a file gives it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Node {
    /// 0 is ground.
    Number(usize),
    /// As [`parse`](Self::parse) gives it. Letter case matters.
    Name(String),
}

impl Node {
    /// Node 0.
    pub const GROUND: Self = Self::Number(GROUND);

    /// Reads a number or a name. `gnd`, `ground`, `ground_plane` and `ground_main_plane` are node 0, in any case.
    ///
    /// A name has up to 100 characters, with a letter or `_` and no `=` among them, and is not a value such as `12nH`.
    pub fn parse(text: &str) -> Result<Self, CircuitError> {
        Self::from_text(text).map_err(|reason| CircuitError::value("node", reason))
    }

    pub(crate) fn from_text(text: &str) -> Result<Self, String> {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some(number) = whole_number(&text) {
            return Ok(Self::Number(number));
        }
        if GROUND_NAMES.iter().any(|name| name.eq_ignore_ascii_case(&text)) {
            return Ok(Self::GROUND);
        }
        let has_letter = text.contains(|letter: char| letter.is_alphabetic() || letter == '_');
        let reason = if !has_letter {
            "is not a whole number from 0 up, nor a name; give each node one of the two, with 0 for ground"
        } else if is_quantity(&text) || text.contains('=') {
            "is a value, where a node belongs; give both nodes first, each as a whole number or a name"
        } else if text.chars().count() > MAX_NAME || text.contains(char::is_control) {
            "cannot name a node; use up to 100 printable characters"
        } else {
            return Ok(Self::Name(text));
        };
        Err(format!("{:?} {reason}", excerpt(&text)))
    }
}

impl From<usize> for Node {
    fn from(number: usize) -> Self {
        Self::Number(number)
    }
}

impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Name(name) => name.fmt(formatter),
        }
    }
}

/// YAML tools may write 1 as 1.0.
pub(crate) fn whole_number(text: &str) -> Option<usize> {
    text.strip_suffix(".0").unwrap_or(text).parse::<u32>().ok().map(|number| number as usize)
}

impl Circuit {
    /// The number and the name of each named node. They are numbered after the highest node without a name, in the
    /// order in which the branches mention them.
    pub fn node_names(&self) -> &[(usize, String)] {
        &self.node_names
    }

    /// The name of a node, if it has one.
    pub fn node_name(&self, node: usize) -> Option<&str> {
        let position = self.node_names.binary_search_by_key(&node, |(number, _)| *number).ok()?;
        Some(&self.node_names[position].1)
    }

    /// What to call a node: its name, or else its number.
    pub fn node_label(&self, node: usize) -> String {
        self.node_name(node).map_or_else(|| node.to_string(), String::from)
    }

    /// The [labels](Self::node_label) of some nodes; none if the circuit has no named node.
    pub fn names_of_nodes(&self, nodes: &[usize]) -> Vec<String> {
        nodes.iter().filter(|_| !self.node_names.is_empty()).map(|&node| self.node_label(node)).collect()
    }

    /// The number of the node with this name or number.
    pub fn node_number(&self, name_or_number: &str) -> Result<usize, CircuitError> {
        let found = match Node::parse(name_or_number)? {
            Node::Number(number) => self.nodes.binary_search(&number).ok().map(|_| number),
            Node::Name(name) => {
                self.node_names.iter().find(|(_, known)| *known == name).map(|(number, _)| *number)
            }
        };
        found.ok_or_else(|| {
            let known: Vec<String> = self.nodes.iter().map(|&node| self.node_label(node)).collect();
            CircuitError::unknown("node", name_or_number, &known)
        })
    }

    /// The setting for a node's offset charge: `charge2`, or `charge:pad_top` if the node has a name.
    pub(crate) fn offset_charge_name(&self, node: usize) -> String {
        self.bias_name(Bias::Charge(node))
    }

    /// `n2`, or `n:pad_top`, for the prefix `n`.
    pub(crate) fn at_node(&self, prefix: &str, node: usize) -> String {
        match self.node_name(node) {
            Some(name) => format!("{prefix}:{name}"),
            None => format!("{prefix}{node}"),
        }
    }
}
