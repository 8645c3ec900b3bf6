//! The keys of a JSON value and their types, without the values.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

/// The types found at each path, such as `points[].energies_ghz[]`.
pub(super) type Keys = BTreeMap<String, BTreeSet<String>>;

pub(super) fn keys_of(value: &Value) -> Keys {
    let mut keys = Keys::new();
    collect(value, "", &mut keys);
    keys
}

fn collect(value: &Value, path: &str, keys: &mut Keys) {
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(items) => {
            // A result may gain or lose its warnings.
            if !path.ends_with("warnings") {
                items.iter().for_each(|item| collect(item, &format!("{path}[]"), keys));
            }
            "array"
        }
        Value::Object(fields) => {
            let separator = if path.is_empty() { "" } else { "." };
            fields.iter().for_each(|(name, field)| collect(field, &format!("{path}{separator}{name}"), keys));
            "object"
        }
    };
    if !path.is_empty() {
        keys.entry(path.into()).or_default().insert(kind.into());
    }
}

/// What a reader of `released` would trip over in `current`. New keys are no break.
pub(super) fn breaks(released: &Keys, current: &Keys) -> Vec<String> {
    let list = |types: &BTreeSet<String>| Vec::from_iter(types.iter().cloned()).join(" or ");
    let check = |(path, types): (&String, &BTreeSet<String>)| match current.get(path) {
        None => Some(format!("the key {path} is gone")),
        Some(found) if found.is_subset(types) => None,
        Some(found) => Some(format!("the key {path} was {} and is {}", list(types), list(found))),
    };
    released.iter().filter_map(check).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn keys_may_be_added_but_not_removed_or_retyped() {
        let released = keys_of(&json!({ "points": [{ "cutoff": 3 }], "warnings": ["wide"] }));
        let against = |value| breaks(&released, &keys_of(&value));
        assert!(against(json!({ "points": [{ "cutoff": 4, "new": 1 }], "warnings": [] })).is_empty());
        assert_eq!(against(json!({ "points": [{}], "warnings": [] })), ["the key points[].cutoff is gone"]);
        assert_eq!(
            against(json!({ "points": [{ "cutoff": "3" }], "warnings": [] })),
            ["the key points[].cutoff was integer and is string"]
        );
    }
}
