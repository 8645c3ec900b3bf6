//! Named nodes, junctions without capacitance, multiples of parameters, and remembered units.

use tb_circuit::{
    Circuit, CircuitBuilder, CircuitError, Energy, GROUND, NO_CAPACITANCE, Netlist, Node, Unit,
};

const NAMED: &str = include_str!("../../../fixtures/circuits/named_transmon.yaml");

fn circuit(text: &str) -> Circuit {
    Circuit::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn energies(circuit: &Circuit) -> Vec<f64> {
    circuit.branches().iter().flat_map(|branch| circuit.energies_of(branch)).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-13 * b.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?} {expected:?}"
    );
}

#[test]
fn names_are_numbered_after_the_numbers_as_they_appear() {
    let named = circuit(
        "- [JJ, z, GND, 9, 1, charge:z=0.2]\n- [JJ, a, z, 8, 2]\n- [JJ, a, 4, 7, 3]\n- [L, 4, Ground_Plane, 1]",
    );
    let numbered =
        circuit("- [JJ, 5, 0, 9, 1, charge5=0.2]\n- [JJ, 6, 5, 8, 2]\n- [JJ, 6, 4, 7, 3]\n- [L, 4, 0, 1]");
    assert_eq!(named.hamiltonian(), numbered.hamiltonian());
    assert_eq!(named.node_names(), [(5, "z".into()), (6, "a".into())]);
    assert_eq!(["a", "4", "ground"].map(|name| named.node_number(name).unwrap()), [6, 4, 0]);
    assert_eq!(named.canonical_name("charge5").unwrap(), "charge:z");
    assert_eq!(named.canonical_name("charge:4").unwrap(), "charge4");
    assert!(named.settings().contains(&("charge:z".into(), 0.2)));

    let operators = named.operators().unwrap();
    assert_eq!(operators.named("n:a"), operators.named("n6"));
    assert_eq!(operators.named("dH/dcharge:z"), operators.named("dH/dcharge5"));
    assert!(operators.names().contains(&"n:z".into()));
    assert!(named.get("charge:gnd").is_err() && operators.named("n:gnd").is_err());
    assert!(
        circuit(NAMED).get("charge:pad_tpo").unwrap_err().to_string().contains("did you mean \"pad_top\"")
    );
}

#[test]
fn faults_are_named_at_their_line() {
    for (line, expected) in [
        ("- [JJ, pad, gnd, 12nH]", "node pad needs a capacitance"),
        ("- [JJ, 1, pad, 12nH, 0 fF]", "node pad needs a capacitance"),
        ("- [JJ2, pad, 1, 12, 1, 1e15, part=q]", "node pad needs a capacitance"),
        ("- [JJ, 0, 12nH, 2fF]", "is a value, where a node belongs"),
        ("- [JJ, 0 1, 10, 0.2]", "nor a name"),
        ("- [JJ, 0, 1]", "values are missing"),
        ("- [JJ, 0, 1, 10, 0]", "write 0 fF"),
        ("- [C, pad, pad, 1]", "both ends are node pad"),
        ("- [C, gnd, 0, 1]", "both ends are node 0"),
        ("- [C, 0, 1, 0 fF]", "leave the element out"),
        ("- [C, 0, 1, EC*EC]", "two parameters"),
        ("- [C, 0, 1, 1/EC]", "divides by a parameter"),
        ("- [C, 0, 1, EC/0]", "divides by 0"),
        ("- [C, 0, 1, 2fF*EC]", "no plain number"),
        ("- [C, 0, 1, -2*EC]", "must be positive"),
        ("- [C, 0, 1, 2*ECC]", "did you mean \"EC\""),
        ("- [C, 0, 1, EC2=2*EC]", "write just 2*EC"),
        ("- [C, 0, 1, 2*EC2=3]", "0.4*(EJ=10)"),
        ("- [C, 0, 1, 1, charge:pad=0.1]", "no node \"pad\""),
        ("- [ML, a, b, 1]", "positions of two inductors"),
    ] {
        let Err(CircuitError::File(error)) = Circuit::parse(&format!("- [JJ, 0, 1, 9, EC=1]\n{line}")) else {
            panic!("{line} was not refused with its place");
        };
        assert!(error.line == 2 && error.reason.contains(expected), "{error}");
    }
}

#[test]
fn a_capacitance_may_sit_beside_its_junction() {
    let whole = circuit("- [JJ, 0, 1, 9, 0.25]").hamiltonian().unwrap();
    for values in ["9", "9, 0 fF", "9, Cj=0fF", "9, 1e15", "9, part=q", "9, layer=top", "9, charge1=0"] {
        let split = circuit(&format!("- [JJ, 0, 1, {values}]\n- [C, 0, 1, 0.25]")).hamiltonian().unwrap();
        assert_close(&[split.charging_matrix()[(0, 0)]], &[0.25]);
        assert_eq!(split.cosines(), whole.cosines());
    }
    let mut alone = circuit("- [JJ, pad, 0, 9, Cj=2fF]");
    let before = alone.clone();
    assert!(alone.set_text("Cj", "0fF").unwrap_err().to_string().contains("node pad needs a capacitance"));
    assert_eq!(alone, before);
}

#[test]
fn a_multiple_follows_its_parameter_in_the_unit_that_defines_it() {
    let text = "- [JJ, 0, 1, 0.4*(EJ=10), EC=2]\n- [JJ, 0, 1, ej * 3/5, EC/0.8]\n- [JJ, 0, 1, -EJ]\n\
                - [C, 0, 1, Cg=6fF]\n- [C, 0, 1, 2*Cg]\n- [L, 0, 1, (L=4nH)/2]";
    let mut multiples = circuit(text);
    let plain = "- [JJ, 0, 1, 8, 4]\n- [JJ, 0, 1, 12, 5]\n- [JJ, 0, 1, -20]\n\
                 - [C, 0, 1, 7fF]\n- [C, 0, 1, 14fF]\n- [L, 0, 1, 3nH]";
    // A later unit does not change what a multiple means.
    let farads = format!("{}fF", "fF".parse::<Unit>().unwrap().from_ghz(4.0));
    multiples.set_all([("EJ", "20"), ("EC", farads.as_str()), ("Cg", "7fF"), ("L", "6nH")]).unwrap();
    assert_close(&energies(&multiples), &energies(&circuit(plain)));
    assert_eq!(circuit(&multiples.to_text()), multiples);
    assert!(multiples.to_text().contains("0.8*EC") && multiples.to_text().contains("2*Cg"));
    assert_eq!(Netlist::from(&multiples).finalize().unwrap(), multiples);
}

#[test]
fn units_are_remembered_and_written_back_exactly() {
    let mut named = circuit(NAMED);
    assert_eq!(named.get_as_typed("Cg").unwrap(), (6.0, "fF".into()));
    assert_eq!(named.get_as_typed("charge:readout").unwrap(), (0.0, "2e".into()));
    for line in NAMED.lines().skip(1) {
        assert!(named.to_text().contains(&line.replace("gnd", "0")), "{line}\n{}", named.to_text());
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        named.set("Cp", 0.1 + random.f64()).unwrap();
        named.set_as_typed("LJ", 5.0 + 10.0 * random.f64()).unwrap();
        let again = circuit(&named.to_text());
        assert_eq!(again, named);
        assert_eq!(again.get_as_typed("Cp"), named.get_as_typed("Cp"));
        assert!(named.to_text().contains("nH]") && !named.to_text().contains("tb_unit=LJ"));
    }
    named.set_text("Cg", "3 GHz").unwrap();
    assert_eq!(named.typed_unit("Cg"), None);
}

#[test]
fn the_slope_of_a_unit_is_that_of_its_conversion() {
    for name in ["fF", "pH", "nA", "MHz", "ueV", "aJ"] {
        let unit: Unit = name.parse().unwrap();
        let slope = (unit.to_ghz(7.0001) - unit.to_ghz(6.9999)) / 2e-4;
        assert!((unit.ghz_per_unit(unit.to_ghz(7.0)) / slope - 1.0).abs() < 1e-8, "{name}");
        assert_close(&[unit.from_ghz(unit.to_ghz(7.0))], &[7.0]);
        assert_eq!(unit.to_string(), name);
    }
}

#[test]
fn the_text_for_scqubits_has_only_numbers_and_the_same_circuit() {
    let mut named = circuit(NAMED);
    named.set("charge:pad_bot", 0.3).unwrap();
    let text = named.to_scqubits_text();
    let (comments, branches) = text.split_once("branches:").unwrap();
    assert!(comments.contains("# node 2: pad_bot"), "{text}");
    assert!(!["pad", "*", "fF"].iter().any(|word| branches.contains(word)), "{text}");
    let [own, again] = [named, circuit(&text)].map(|circuit| circuit.hamiltonian().unwrap());
    assert_close(again.offset_charges(), own.offset_charges());
    assert!((again.charging_matrix() - own.charging_matrix()).norm_max() < 1e-14);
}

#[test]
fn a_netlist_takes_capacitors_before_it_is_checked() {
    let mut netlist = Netlist::parse("- [JJ, top, bottom, 12nH, charge:bus=0.1]").unwrap();
    let [top, bottom, bus] = ["top", "bottom", "bus"].map(|name| Node::parse(name).unwrap());
    assert_eq!(netlist.nodes(), [top.clone(), bottom.clone()]);
    assert!(netlist.clone().finalize().is_err());
    for (from, to, farads) in [(&top, &Node::GROUND, 80e-15), (&bottom, &7.into(), 5e-14), (&bus, &top, 0.0)]
    {
        netlist.add_capacitor(from, to, farads).unwrap();
    }
    netlist.add_capacitor(&7.into(), &bus, 2e-15).unwrap();
    netlist.add_capacitor(&bus, &Node::GROUND, 3e-15).unwrap();
    assert!(
        netlist.add_capacitor(&top, &top, 1e-15).is_err()
            && netlist.add_capacitor(&top, &bus, -1e-15).is_err()
    );
    let written = "- [JJ, top, bottom, 12nH, charge:bus=0.1]\n- [C, top, 0, 80fF]\n- [C, bottom, 7, 50fF]\n\
                   - [C, 7, bus, 2fF]\n- [C, bus, 0, 3fF]";
    assert_eq!(netlist.finalize().unwrap(), circuit(written));
}

#[test]
fn any_name_survives_being_written() {
    for name in ["pad top", "a,b", "[x]#;", "\"q\\x41'", "<b>&", "Δ-1", "1_pad", "!x", "- a", "$x$", "a:b"] {
        let mut builder = CircuitBuilder::new().parameter_as_typed("C", "40 fF").unwrap();
        let node = builder.node(name).unwrap();
        let builder =
            builder.junction_without_capacitance(node, GROUND, ["12 nH".parse::<Energy>().unwrap()]);
        let built = builder.capacitor(node, GROUND, Energy::from("C") * 2.0).offset_charge(node, 0.25);
        let built = built.finalize().unwrap();
        assert_eq!(circuit(&built.to_text()), built, "{}", built.to_text());
        assert_eq!(built.get(&format!("charge:{name}")), Ok(0.25));
        assert_close(&energies(&built)[1..], &[NO_CAPACITANCE, built.get("C").unwrap() / 2.0]);
    }
}
