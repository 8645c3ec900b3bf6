//! Circuit files as people save them, and as they get them wrong.

use tb_circuit::{Circuit, CircuitError, builtin_names};

const CLEAN: &str = "branches:\n- [JJ2, 0, 1, EJ=1.2uA, -0.35, 9]\n- [L, 0, 1, EL=0.5]\n- [C, 1, 0, EL]\n";

fn read(bytes: &[u8]) -> Result<Circuit, CircuitError> {
    Circuit::read(bytes, "test.yaml")
}

#[test]
fn every_way_of_saving_gives_the_same_circuit() {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{CLEAN}").encode_utf16().flat_map(bytes).collect()
    };
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', " # a note, [C, 0, 1, 5]\n\n\t"),
        CLEAN.replace(' ', ""),
        CLEAN.replace(' ', "\t\u{a0}").replace('=', " = ").replace("uA", " u A"),
        CLEAN.replace("JJ2", "jj2").replace("uA", "UA").replace("EL]", "el,]").replace("bra", "Bra"),
        CLEAN.replace('u', "µ").replace("-0", "−0").replace("0.5", ".5").trim_end().into(),
        CLEAN.replace("9]", "9, note=\"a, b]\", layer=top]").replace("[C, 1, 0, EL]", "['C', 1.0, 0,\n   EL=500\n MHz]"),
        format!("```yaml\n{CLEAN}```\n"),
        format!("%YAML 1.1\n---\nnodes: 2\n{CLEAN}...\n"),
        "branches:\n- - JJ2\n  - 0\n  - 1\n  - EJ=1.2uA\n  - -0.35\n  - 9\n-\n  - L\n  - 0\n  - 1\n  - 'EL=0.5'\n- [C, 1, 0, EL]".into(),
        r#"{"branches": [["JJ2", !!int "0", 1, "EJ=1.2\xB5A", "\u22120.35", 9], ["L", 0, 1, "EL=0.5"], ["C", 1, 0, "EL"]]}"#.into(),
    ];
    let legacy = CLEAN.bytes().map(|byte| if byte == b'u' { 0xB5 } else { byte }).collect();
    let encoded: [Vec<u8>; 4] = [
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        legacy,
    ];
    let clean = Circuit::parse(CLEAN).unwrap();
    for bytes in texts.into_iter().map(String::into_bytes).chain(encoded) {
        assert_eq!(read(&bytes), Ok(clean.clone()), "{}", String::from_utf8_lossy(&bytes));
    }
    let gaps = Circuit::parse(&CLEAN.replace(" 1,", " 40,")).unwrap();
    assert_eq!(gaps.hamiltonian(), clean.hamiltonian());
}

#[test]
fn faults_are_named_at_their_line_and_column() {
    for (line, column, expected) in [
        ("- [R, 0, 1, 5]", 4, "no branch type \"R\""),
        ("- [JJs, 0, 1, 5, 1]", 4, "sawtooth"),
        ("- [C, 0, 1, 5 nH]", 13, "no unit for a charging energy"),
        ("- [C, 0, 1, ELL]", 13, "did you mean \"EL\""),
        ("- [C, 0, 1, EL=2]", 13, "another value on line 1"),
        ("- [C, 0, 1, 0]", 13, "must be positive"),
        ("- [C, 0, 1, −3fF]", 13, "must be positive"),
        ("- [C, 2, 2, 1]", 7, "both ends are node 2"),
        ("- [C, 0, -1, 1]", 10, "not a whole number"),
        ("- [JJ, 0, 1, 10]", 8, "node 1 needs a capacitance"),
        ("- [JJ, 0, 1, EJ=8,9, EC=2.5]", 14, "decimal comma"),
        ("- [JJ, 0, 1, EJ=8,9, shunt=2]", 14, "decimal comma"),
        ("- [C, 0, 1, \"0,5\"]", 13, "has a comma"),
        ("- [JJ, 0, 1, EJ=10, EJ2=1, EC=0.2]", 28, "too many values"),
        ("- [C, 0, 1, 1] [C, 0, 1, 2]", 16, "text follows"),
        ("- [C; 0; 1; 0,5]", 5, "semicolons"),
        ("- [C, 0, 1, 1\n- [C, 0, 1, 2]", 3, "never closed"),
        ("- C, 0, 1, 1", 3, "brackets are missing"),
        ("- [C, 0, 1, 1, flux7=0.5]", 16, "the circuit has flux1"),
        ("- [ML, 0, 1, 0.4]", 8, "indefinite"),
        ("- [ML, 0, 2, 9]", 8, "not an inductor"),
        ("flux: 0.5", 1, "the only key"),
    ] {
        let Err(CircuitError::File(error)) =
            read(format!("- [L, 0, 1, EL=1]\n- [L, 0, 1, 2]\n{line}").as_bytes())
        else {
            panic!("{line} was not refused with its place");
        };
        assert_eq!((error.line, error.column), (3, column), "{error}");
        assert!(error.reason.contains(expected), "{error}");
    }
}

#[test]
fn what_crashes_scqubits_simply_works() {
    for text in [
        "- [ML, 0, 1, 50]\n- [L, 0, 1, 1]\n- [L, 0, 1, 2]\n- [C, 0, 1, 1]",
        "- [JJ, 0, 1, EJ=0, 1]",
        "- [JJ, 0, 1, A=3, A]",
        "- [L, 0, 1, 1]\n- [L, 1, 2, 1]\n- [C, 2, 0, 1]",
    ] {
        assert_eq!(Circuit::parse(text).unwrap().hamiltonian().unwrap().n_coordinates(), 1, "{text}");
    }
}

#[test]
fn each_of_three_floating_squids_gets_its_own_flux() {
    let text: String = [5, 1, 3]
        .map(|a| format!("- [JJ, {a}, {b}, 9, 1]\n- [JJ, {a}, {b}, 7, 1]\n- [C, 0, {a}, 1]\n", b = a + 1))
        .concat();
    let closures: Vec<_> =
        Circuit::parse(&text).unwrap().loops().iter().map(|path| path.closure_branch()).collect();
    assert_eq!(closures, [4, 7, 1]);
}

#[test]
fn the_limits_are_enforced() {
    let chain = |nodes: usize| {
        (0..nodes).map(|node| format!("- [JJ, {node}, {}, 10, 1]\n", node + 1)).collect::<String>()
    };
    assert!(Circuit::parse(&chain(1000)).is_ok());
    assert!(Circuit::parse(&chain(1001)).unwrap_err().to_string().contains("limit is 1000"));
    assert!(Circuit::read(std::io::repeat(b' '), "endless").unwrap_err().to_string().contains("1 MiB"));
    assert!(read(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").unwrap_err().to_string().contains("not a text file"));
    assert!(read(b"# nothing\n").unwrap_err().to_string().contains("no branches"));
}

#[test]
fn every_built_in_circuit_survives_export_with_its_biases() {
    for name in builtin_names() {
        let mut circuit = Circuit::builtin(name).unwrap();
        circuit.set("charge1", -0.1).unwrap();
        let reloaded = Circuit::parse(&circuit.to_text()).unwrap();
        assert_eq!(reloaded.hamiltonian(), circuit.hamiltonian(), "{name}");
        assert_eq!(reloaded.to_text(), circuit.to_text());
    }
}

#[test]
fn what_scqubits_cannot_read_is_exported_with_stand_ins_and_restored() {
    let text = "- [JJ2, 0, 2, Δ=2, EJ2=0, Δ, charge2=0.1]\n- [JJ, 2, 7, Δ, Delta=1, charge7=0.3]\n\
                - [L, 7, 0, 1, flux1=0.2]\n- [L, 7, 0, 2]\n- [ML, 2, 3, µ=50]";
    let circuit = Circuit::parse(text).unwrap();
    let exported = circuit.to_text();
    assert!(exported.is_ascii() && exported.contains("- [JJ2, 0, 1, Delta_=2.0, 0.0, 2.0, "), "{exported}");
    assert_eq!(Circuit::parse(&exported).unwrap(), circuit);
    // Sweep journals are found by these lines.
    assert_eq!(circuit.netlist_lines()[0], "- [JJ2, 0, 2, Δ=2.0, EJ2=0.0, Δ, charge2=0.1]");
}

#[test]
fn stand_ins_that_do_not_fit_are_refused() {
    for (text, expected) in [
        ("- [JJ, 0, 1, 2, 1, tb_node1=2]\n- [JJ, 1, 2, 2, 1]", "would both be node 2"),
        ("- [JJ, 0, 1, 2, 1, tb_node1=0]", "neither may be 0"),
        ("- [JJ, 0, 1, 2, 1, tb_name3=A]", "gives no name"),
        ("- [JJ, 0, 1, 2, 1, tb_name1=<d800>]", "gives no name"),
    ] {
        let message = Circuit::parse(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
