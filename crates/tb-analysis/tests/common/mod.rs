//! The reference cases.

use serde_json::Value;
use tb_circuit::Circuit;

pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) circuit: Circuit,
    /// Energies or transitions, in GHz.
    pub(crate) values: Vec<f64>,
    pub(crate) tolerance: f64,
}

pub(crate) fn paper_cases(group: &str) -> Vec<Case> {
    let reference: Value =
        serde_json::from_str(include_str!("../../../../fixtures/reference/paper.json")).unwrap();
    reference[group].as_array().unwrap().iter().map(|case| read_case(case, "energies_ghz")).collect()
}

fn read_case(case: &Value, key: &str) -> Case {
    let mut circuit = Circuit::builtin(case["circuit"].as_str().unwrap()).unwrap();
    for (name, value) in case["set"].as_object().unwrap() {
        circuit.set(name, value.as_f64().unwrap()).unwrap();
    }
    Case {
        name: format!("{} {}", case["circuit"], case["set"]),
        circuit,
        values: case[key].as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect(),
        tolerance: case["tolerance_ghz"].as_f64().unwrap(),
    }
}
