//! DMRG against TeNPy and block2: the time to bring the ground level within a distance of the reference.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context as _, bail, ensure};
use serde_json::{Value, json};
use tb_analysis::{Method, SolveOptions, format_energy};
use tb_circuit::Circuit;
use tb_dmrg::DmrgSolution;
use tb_dmrg::measuring::{PlainChain, PlainFactor, PlainSite};
use tb_numerics::Context;

use crate::dmrg::Subject::{self, Array, Mirror};
use crate::dmrg::ground_level;

/// The name, the circuit and the distance in GHz. The small ones show that all three programs solve the same problem.
const CASES: [(&str, Subject, f64); 5] = [
    ("small array", Array("array10", 0.5), 2e-5),
    ("small mirror", Mirror(3), 1e-5),
    ("array43", Array("array43", 0.5), 1e-3),
    ("mirror 5", Mirror(5), 1e-3),
    ("mirror 12", Mirror(12), 3e-2),
];
const PEERS: [&str; 2] = ["TeNPy", "block2"];
/// The search for the least sufficient bond dimension starts at the first number, and multiplies it by the second
/// until it suffices. It gives up beyond the third.
const BOND_SEARCH: (f64, f64, f64) = (8.0, 1.2, 2048.0);
/// The seconds that a peer gets to load and to read the operator. They are not counted.
const LOADING: f64 = 120.0;
/// Our own runs are repeated within so many seconds.
const REPEATING: f64 = 1.0;

/// How a peer's run ended, with its seconds.
#[derive(Clone, Copy)]
enum Finish {
    Arrived(f64),
    /// At the time limit, this far above the reference if it had reported a level.
    Stopped(f64, Option<f64>),
}

struct Course<'a> {
    python: &'a Path,
    /// Holds the problem, and the peers' scratch files.
    folder: &'a Path,
    reference: f64,
    /// Of the reference.
    uncertainty: f64,
    distance: f64,
}

pub(crate) fn run(python: &Path, patience: f64, only: &str) -> anyhow::Result<()> {
    ensure!(patience > 0.0 && patience < 1e6, "the patience must be a positive number of seconds");
    let cases: Vec<_> = CASES.iter().filter(|(name, ..)| format!("dmrg, {name}").contains(only)).collect();
    ensure!(!cases.is_empty(), "no case has {only:?} in its name; try \"dmrg\" or \"dmrg, array43\"");
    println!("Seconds to the ground level. A peer is stopped after {patience} s.\n");
    println!("| circuit | within | bond | tb | tb with its error bar | TeNPy | ÷ tb | block2 | ÷ tb |");
    println!("|{}", " --- |".repeat(9));
    for (name, subject, distance) in cases {
        let (circuit, (reference, uncertainty)) = (subject.circuit()?, reference(subject)?);
        let (bond, solution) = least_bond(&circuit, reference, *distance)?;
        ensure!(solution.energies()[0] > reference - uncertainty, "tb lies below the reference of {name}");
        let ours = least_seconds(|| ground_level(&circuit, *distance, bond))?;
        let mut options = SolveOptions::default();
        (options.method, options.levels, options.tolerance) = (Some(Method::Dmrg), 1, *distance);
        let with_bar = least_seconds(|| Ok(tb_analysis::solve(&circuit, &options, &Context::default())?))?;

        let folder = tempfile::tempdir()?;
        let chain = PlainChain::new(&solution, &circuit.hamiltonian()?, &Context::default())?;
        std::fs::write(folder.path().join("problem.json"), problem(&chain, bond).to_string())?;
        let course = Course { python, folder: folder.path(), reference, uncertainty, distance: *distance };
        let mut row =
            format!("| {name} | {} | {bond} | {ours:.3} | {with_bar:.3} |", format_energy(*distance));
        for peer in PEERS {
            row += &match course.best(peer, patience)? {
                (Finish::Arrived(seconds), width) => {
                    format!(" {seconds:.3} ({width}-site) | {:.1} |", seconds / ours)
                }
                (Finish::Stopped(seconds, left), _) => {
                    let left = left.map_or("no level".into(), |left| format!("{} high", format_energy(left)));
                    format!(" > {seconds} ({left}) | > {:.1} |", seconds / ours)
                }
            };
        }
        println!("{row}");
    }
    Ok(())
}

/// The ground level in the fixtures, and its uncertainty.
fn reference(subject: &Subject) -> anyhow::Result<(f64, f64)> {
    let read = |file: &str| -> anyhow::Result<Value> {
        let path = format!("{}/../fixtures/reference/{file}.json", env!("CARGO_MANIFEST_DIR"));
        Ok(serde_json::from_str(&std::fs::read_to_string(path)?)?)
    };
    let (circuit, settings) = match *subject {
        Mirror(n_big) => ("current-mirror".into(), json!({"nb": n_big})),
        Array(file, flux) => (format!("{file}.yaml"), json!({"flux1": flux})),
        Subject::DisorderedMirror(_) => bail!("a disordered mirror has no reference"),
    };
    [read("large")?, read("paper")?["exact"].take()]
        .iter()
        .filter_map(Value::as_array)
        .flatten()
        .find(|case| case["circuit"] == circuit && case["set"] == settings)
        .and_then(|case| case["energies_ghz"][0].as_f64().zip(case["tolerance_ghz"].as_f64()))
        .with_context(|| format!("the fixtures have no level of {circuit} with {settings}"))
}

fn least_bond(circuit: &Circuit, reference: f64, distance: f64) -> anyhow::Result<(usize, DmrgSolution)> {
    let (mut bond, growth, largest) = BOND_SEARCH;
    while bond <= largest {
        let solution = ground_level(circuit, distance, bond as usize)?;
        let excess = (solution.energies()[0] - reference) / distance;
        if excess <= 1.0 {
            return Ok((bond as usize, solution));
        }
        // Far from the goal, a double step cannot pass it.
        bond *= if excess > growth.powi(16) { growth * growth } else { growth };
    }
    bail!("tb does not reach the reference {reference} GHz")
}

fn least_seconds<T>(work: impl Fn() -> anyhow::Result<T>) -> anyhow::Result<f64> {
    let (begin, mut least) = (Instant::now(), f64::INFINITY);
    while begin.elapsed().as_secs_f64() < REPEATING {
        let start = Instant::now();
        work()?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn problem(chain: &PlainChain, bond: usize) -> Value {
    let factor = |factor: &PlainFactor| json!([factor.from, factor.to, factor.matrix]);
    let site = |site: &PlainSite| {
        json!({
            "labels": site.labels,
            "shifts": site.shifts,
            "factors": site.factors.iter().map(factor).collect::<Value>(),
            "start": site.start,
            "start_labels": site.start_labels,
        })
    };
    json!({"constant": chain.constant, "bond": bond, "sites": chain.sites.iter().map(site).collect::<Value>()})
}

impl Course<'_> {
    /// The better of one-site and two-site updates. The second gets only the time that the first took.
    fn best(&self, peer: &str, patience: f64) -> anyhow::Result<(Finish, usize)> {
        let first = self.attempt(peer, 1, patience)?;
        let (Finish::Arrived(limit) | Finish::Stopped(limit, _)) = first;
        Ok(match (first, self.attempt(peer, 2, limit)?) {
            (_, second @ Finish::Arrived(_)) => (second, 2),
            (Finish::Stopped(_, one), second @ Finish::Stopped(_, Some(two)))
                if one.is_none_or(|one| two < one) =>
            {
                (second, 2)
            }
            _ => (first, 1),
        })
    }

    /// One run with updates of `width` sites, in a process of its own.
    fn attempt(&self, peer: &str, width: usize, limit: f64) -> anyhow::Result<Finish> {
        let mut child = Command::new(self.python)
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/python/dmrg_race.py"))
            .args([peer, &width.to_string()])
            .arg(self.folder)
            .stdout(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start {}", self.python.display()))?;
        let (output, (sender, lines)) = (child.stdout.take().context("no output")?, mpsc::channel());
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let finish = self.follow(&lines, limit);
        child.kill()?;
        child.wait()?;
        finish.with_context(|| format!("{peer} with {width}-site updates"))
    }

    /// Reads `start`, and then `level SECONDS ENERGY` until the level has arrived or the time is up.
    fn follow(&self, lines: &mpsc::Receiver<String>, limit: f64) -> anyhow::Result<Finish> {
        let after = |seconds: f64| Instant::now() + Duration::from_secs_f64(seconds);
        let (mut deadline, mut has_started, mut left) = (after(LOADING), false, None::<f64>);
        loop {
            let line = match lines.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(line) => line,
                Err(RecvTimeoutError::Timeout) if has_started => return Ok(Finish::Stopped(limit, left)),
                Err(RecvTimeoutError::Timeout) => bail!("it did not load within {LOADING} s"),
                Err(RecvTimeoutError::Disconnected) => bail!("it ended early; see its message above"),
            };
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["start"] => (deadline, has_started) = (after(limit), true),
                ["level", seconds, energy] => {
                    let (seconds, excess) = (seconds.parse()?, energy.parse::<f64>()? - self.reference);
                    ensure!(excess >= -self.uncertainty, "its level {energy} GHz lies below the reference");
                    if seconds > limit {
                        return Ok(Finish::Stopped(limit, left));
                    } else if excess <= self.distance {
                        return Ok(Finish::Arrived(seconds));
                    }
                    left = Some(left.map_or(excess, |left| left.min(excess)));
                }
                _ => eprintln!("{line}"),
            }
        }
    }
}
