//! Every form and file gives the circuit that its capacitors give when typed in, or a message with the cause.

use tb_capacitance::{CapacitanceError, CapacitanceMatrix, Capacitances, Form, Joined, Unit};
use tb_circuit::{Circuit, Netlist};

/// Nets a and b have 50 and 40 fF to ground and 30 fF between them. Its determinant is 4700 fF².
const PLAIN: &str = "C (fF),a,b\na,80,-30\nb,-30,70\n";
const NAMED: &str = "- [JJ, 0, a, 15]\n- [JJ, 0, b, 14]";
const NUMBERED: &str = "- [JJ, 0, 1, 15]\n- [JJ, 0, 2, 14]";
const TYPED: &str = "- [JJ, 0, 1, 15, 50 fF]\n- [JJ, 0, 2, 14, 40 fF]\n- [C, 1, 2, 30 fF]";

fn join(
    branches: &str,
    files: &[&str],
    unit: &str,
    nets: &[(&str, &str)],
) -> Result<Joined, CapacitanceError> {
    let mut capacitances = nets.iter().fold(Capacitances::new(), |all, (old, new)| all.net(old, new));
    for file in files {
        capacitances = capacitances.matrix(CapacitanceMatrix::parse(file, "test", unit.parse().ok())?);
    }
    capacitances.join(Netlist::parse(&format!("branches:\n{branches}"))?)
}

#[track_caller]
fn assert_same(joined: Result<Joined, CapacitanceError>, typed: &str, what: &str) {
    let joined = joined.unwrap_or_else(|error| panic!("{error}\n{what}"));
    assert!(joined.warnings.is_empty(), "{:?}\n{what}", joined.warnings);
    let typed = Circuit::parse(&format!("branches:\n{typed}")).unwrap();
    let [found, wanted] = [&joined.circuit, &typed].map(|circuit| circuit.hamiltonian().unwrap());
    let difference = (found.charging_matrix() - wanted.charging_matrix()).norm_max();
    assert!(difference < 1e-9, "off by {difference} GHz:\n{what}");
}

#[test]
fn the_files_of_field_solvers_give_the_typed_circuit() {
    // 2 and 3 fF of the capacitance to ground go to infinity, so ground's column is short of it.
    let maxwell = "\tGround_Plane\ta\tb\t\nGround_Plane\t150\t-48\t-37\na\t-48\t80\t-30\nb\t-37\t-30\t70\n\n";
    let spice = "\tGround_Plane\ta\tb\t\nGround_Plane\t65\t48\t37\na\t48\t2\t30\nb\t37\t30\t3\n\n";
    let ones = "\tGround_Plane\ta\tb\t\nGround_Plane\t1\t0.4\t0.3\na\t0.4\t1\t0.4\nb\t0.3\t0.4\t1\n\n";
    let head = "DesignVariation:Cj='2 pF' gap='30um'\nSetup1:LastAdaptive\nC Units:fF, G Units:mSie\nFrequency: 5E+09 Hz\n\n";
    let q3d = format!(
        "{head}Capacitance Matrix\n{maxwell}Capacitance Matrix Coupling Coefficient\n{ones}\
         Spice Capacitance Matrix\n{spice}Conductance Matrix\n{ones}"
    );
    let metal = " a b ground_plane\na 80.0 -30.0 -50.0\nb -30.0 70.0 -40.0\nground_plane -50.0 -40.0 1.0\n";
    for (file, unit) in [
        (q3d.as_str(), "pF"),
        (&q3d.replace('\t', ",").replace('\n', "\r\n"), ""),
        (&q3d.to_uppercase(), ""),
        (&format!("{head}Spice Capacitance Matrix\n{spice}"), ""),
        (metal, "fF"),
    ] {
        assert_same(join(NAMED, &[file], unit, &[]), TYPED, file);
    }

    let palace = |name: &str, unit: &str, [a, between, b]: [f64; 3]| {
        format!(
            "   i,   {name}[i][1] ({unit}),   {name}[i][2] ({unit})\n 1.00e+00,  {a:+e},  {between:+e}\n 2.00e+00,  {between:+e},  {b:+e}\n"
        )
    };
    for (file, unit, form) in [
        (palace("C", "F", [80e-15, -30e-15, 70e-15]), "", Form::Maxwell),
        (palace("C_m", "F", [50e-15, 30e-15, 40e-15]), "", Form::Mutual),
        (palace("C⁻¹", "1/F", [70.0, 30.0, 80.0].map(|entry| entry / 4700e-15)), "", Form::Inverse),
        ("  5.0000E-14  3.0000E-14\n  3.0000E-14  4.0000E-14\n".into(), "F", Form::Mutual),
    ] {
        assert_eq!(CapacitanceMatrix::parse(&file, "test", unit.parse().ok()).unwrap().form(), form);
        assert_same(join(NUMBERED, &[&file], unit, &[]), TYPED, &file);
    }
}

#[test]
fn the_layouts_of_spreadsheets_give_the_typed_circuit() {
    for file in [
        PLAIN,
        "Chip 7; in pF\r\n;;;\r\n;;A;B\r\n\r\n;A;0,08;−0,03\r\n;B;-0,03;0,07\r\nchecked by me\r\n",
        "# unit: ff\na,b\n80,-30\n-30,70",
        "a (fF),b (fF)\n80,-30\n-30,70",
        "a,b\nfF,fF\n80,-30\n-30,70",
        "Capacitances [fF]\nPass 12\na 80 -30\nb -30 70",
        "fF,b,a\na,-30,80\nb,70,-30",
    ] {
        assert_same(join(NAMED, &[file], "", &[]), TYPED, file);
    }
    for file in [
        "80,-30\n-30,70",
        "Capacitance matrix\n80 -30\n-30 70",
        "1,2\n80,-30\n-30,70",
        ",1,2\n1,80,-30\n2,-30,70",
        "net,2,1\n2,70,-30\n1,-30,80",
    ] {
        assert_same(join(NUMBERED, &[file], "fF", &[]), TYPED, file);
    }
    let rows = [vec![50.0, 30.0], vec![30.0, 40.0]];
    let matrix = CapacitanceMatrix::new(&rows, None, Unit::FEMTOFARAD).unwrap();
    assert_eq!(matrix.maxwell_femtofarads(), [[80.0, -30.0], [-30.0, 70.0]]);
}

#[test]
fn nets_join_float_short_and_ground_as_conductors_do() {
    let junction = "- [JJ, 0, a, 15]";
    let typed = |femtofarads: f64| format!("- [JJ, 0, 1, 15, {femtofarads} fF]");
    assert_same(join(junction, &[PLAIN], "", &[]), &typed(80.0 - 900.0 / 70.0), "floating");
    assert_same(join(junction, &[PLAIN], "", &[("b", "0")]), &typed(80.0), "grounded");
    assert_same(join(junction, &[PLAIN], "", &[("b", "a")]), &typed(90.0), "shorted");
    assert_same(
        join(junction, &[PLAIN], "", &[("a", "b"), ("b", "a")]),
        &typed(70.0 - 900.0 / 80.0),
        "swapped",
    );
    let twice = join(junction, &[PLAIN, PLAIN], "", &[("2:a", "gnd")]);
    assert_same(twice, &typed(80.0 - 900.0 / 140.0), "two cells");
    let own_node =
        join("- [JJ, 0, a, 15]\n- [C, a, 7, 10 fF]\n- [C, 7, 0, 10 fF]", &[PLAIN], "", &[("b", "0")]);
    assert_same(own_node, &typed(85.0), "a numbered node");
}

#[test]
fn small_flaws_are_mended_and_doubts_are_spoken() {
    assert_same(join(NAMED, &["a,80,-30.001\nb,-29.999,70"], "fF", &[]), TYPED, "rounding");
    for (files, unit, words) in [
        (&["a,80,-30.1\nb,-29.9,70"][..], "fF", "not symmetric"),
        (&["a,80,-30\nb,-30,29.9"], "fF", "-0.100 fF to ground"),
        (&["a,80,-30,-1\nb,-30,70,0.01\nc,-1,0.01,9"], "fF", "taken as 0"),
        (&["a,80,-30\nb,-30,70"], "pF", "check the unit"),
        (&["a,80,-30,-9\nb,-30,70,-9\nGND_2,-9,-9,90"], "fF", "\"GND_2\" floats"),
        (&[PLAIN, PLAIN], "", "same nets"),
    ] {
        let warnings = join(NAMED, files, unit, &[]).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(words), "{files:?}: {warnings:?}");
    }
}

#[test]
fn refusals_name_the_cause() {
    for (file, unit, words) in [
        ("a,80,-30\nb,-30,70", "", "names no unit"),
        ("Cj = 2 fF\na,80,-30\nb,-30,70", "", "names no unit"),
        ("C Units:pF/meter, G Units:mho/meter\na,80,-30\nb,-30,70", "fF", "cross-section"),
        ("fF or pF\na,80,-30\nb,-30,70", "", "both fF and pF"),
        ("a,80,-30,-1\nb,-30,70,-1", "fF", "not square"),
        ("i,C[i][1] (fF)\n1,80\n2,-30", "", "not square"),
        ("a,80\nb,-30,70", "fF", "not square"),
        ("a,80,-30\nb,70", "fF", "not square"),
        ("80,-30\n-30,70\n-5,-5", "fF", "not square"),
        ("a,80,-90\nb,-90,70", "fF", "not positive definite"),
        ("a,30,-30\nb,-30,30", "fF", "which net is ground"),
        ("a,80,-30\nb,0,70", "fF", "not symmetric"),
        ("a,80,-30\nb,-30,20", "fF", "leaves -10.000 fF to ground"),
        ("a,80,-30,5\nb,-30,70,-1\nc,5,-1,50", "fF", "one sign"),
        ("Maxwell matrix\na,80,30\nb,30,70", "fF", "minus signs"),
        ("a,1.5e13,6e12\nb,6e12,1.7e13", "F", "inverse matrix is 1/F"),
        ("a,80,#REF!\nb,-30,70", "fF", "line 1, entry 2: \"#REF!\""),
        ("a\t8,000\t-30\nb\t-30\t70", "fF", "thousands"),
        ("a,80,-30\nA,-30,70", "fF", "two nets"),
        (",a,c\na,80,-30\nb,-30,70", "fF", "\"b\" has no column"),
        (",0,1\n0,80,-30\n1,-30,70", "fF", "numbered from 0"),
        (&PLAIN.repeat(2), "", "keep one"),
        ("", "fF", "no rows of numbers"),
    ] {
        let error = join(NAMED, &[file], unit, &[]).map(|_| ()).expect_err(file).to_string();
        assert!(error.contains(words), "{file}: {error}");
    }
    let pads = "pad_top,80,-30\npad_bot,-30,70";
    for (branches, file, nets, words) in [
        ("- [JJ, pad_tpo, pad_bot, 15, 2 fF]", pads, &[][..], "did you mean \"pad_top\"?"),
        ("- [JJ, 0, 1, 15, 2 fF]", pads, &[], "the nets are \"pad_bot\", \"pad_top\""),
        ("- [JJ, 1, 3, 15, 2 fF]", "80,-30\n-30,70", &[], "node \"3\" is in no"),
        (NAMED, pads, &[("pad_bott", "a")], "did you mean \"pad_bot\"?"),
        (NAMED, pads, &[("pad_bot", "a"), ("PAD_BOT", "b")], "both"),
    ] {
        let error = join(branches, &[file], "fF", nets).unwrap_err().to_string();
        assert!(error.contains(words), "{branches}: {error}");
    }
}
