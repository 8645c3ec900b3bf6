//! Files of peaks as people save them, and as nobody should.

use std::time::Duration;

use tb_fit::{FitOptions, Peaks, fit};
use tb_numerics::Context;

use crate::{fitted, fluxonium};

const CLEAN: &str = "flux1,to,frequency\n0.1,1,5.125\n0.3,1,3.25\n0.5,1,0.375\n";

#[test]
fn other_spellings_give_the_same_fit() {
    let value = |text: &str| fitted(&fluxonium([1.0; 3]), text, &FitOptions::new(["EL"])).values[0].value;
    for text in [
        "Cooldown 7; frequency against flux\r\n;;\r\nFlux1;TO;Frequency (GHz);\r\n0,1;1;5,125\r\n\r\n0,3;1;3,25\r\n0,5;1;0,375",
        "flux (Φ0)\tto\tfrequency_MHz\tnote\n0.1\t1\t5125\tgood\n0.3\t1\t3250\n0.4\t1\t\n0.5\t1\t375\tweak",
        "# by hand\nto Phi1 freq/Hz\n1 0.1 5.125e9\n1 0.3 3.25e9\n1 0.5 3.75e8",
    ] {
        assert!((value(text) - value(CLEAN)).abs() < 1e-9, "{text}");
    }
}

#[test]
fn faults_are_named() {
    for (text, words) in [
        ("flux1,f\n0.1,5", "no column named frequency"),
        ("flux1,frequency", "no row of numbers"),
        ("flux1,frequency\n0,1,5,125", "semicolons"),
        ("flux1,frequency\n0.1,5\n0.2,five", "line 3"),
        ("flux1,frequency\n0.1,5\n,4", "is empty"),
        ("flux1,frequency\n0.1,-5", "must be positive"),
        ("to,frequency\n1.5,5", "whole number"),
        ("from,to,frequency\n1,1,5", "same level"),
        ("frequency (dBm)\n5", "no frequency"),
        ("flux1 (mA),frequency\n1,5", "calibrate flux1"),
        ("frequency,Frequency\n5,6", "two columns"),
        ("EL,frequency\n1,5", "is fitted"),
    ] {
        let outcome = Peaks::parse(text).and_then(|peaks| {
            fit(&fluxonium([1.0; 3]), &peaks, &FitOptions::new(["EL"]), &Context::default())
        });
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

/// `TB_FUZZ_CASES` sets their number.
#[test]
fn mutated_files_give_a_fit_or_a_plain_message() {
    const PIECES: [&str; 20] = [
        ",",
        ";",
        "\t",
        "\n",
        "\"",
        "-",
        "e308",
        "e-320",
        "0",
        "9",
        ".",
        "(",
        ")",
        "sigma",
        "photons",
        "from",
        "nan",
        "\u{1b}[2J",
        "é",
        " MHz",
    ];
    let n_cases = std::env::var("TB_FUZZ_CASES").map_or(400, |count| count.parse().unwrap());
    let seed = std::env::var("TB_FUZZ_SEED").map_or(2, |seed| seed.parse().unwrap());
    let (mut random, mut options, mut n_fits) = (fastrand::Rng::with_seed(seed), FitOptions::new(["EL"]), 0);
    (options.starts, options.solver.max_time) = (1, Duration::from_millis(200));
    for _ in 0..n_cases {
        let mut text: Vec<char> =
            "flux1,to,frequency,sigma\n0.1,1,5.1,0.1\n0.3,,3.2,0.1\n0.5,1,0.4,0.1".chars().collect();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..text.len());
            text.splice(
                start..(start + random.usize(..3)).min(text.len()),
                PIECES[random.usize(..PIECES.len())].chars(),
            );
        }
        let text: String = text.into_iter().collect();
        let messages = match Peaks::parse(&text)
            .and_then(|peaks| fit(&fluxonium([1.0; 3]), &peaks, &options, &Context::default()))
        {
            Ok(found) => {
                assert!(found.values[0].value.is_finite(), "{text}");
                n_fits += 1;
                found.warnings
            }
            Err(error) => vec![error.to_string()],
        };
        assert!(!messages.concat().contains(char::is_control), "{text:?}: {messages:?}");
    }
    assert!(n_fits > n_cases / 20);
}
