//! Runs TeNPy and block2 until their ground level is within a distance of the reference.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context as _, bail, ensure};
use serde_json::{Value, json};
use tb_analysis::format_energy;
use tb_circuit::Circuit;
use tb_dmrg::DmrgSolution;
use tb_dmrg::measuring::{PlainChain, PlainFactor, PlainSite};
use tb_numerics::Context;

use crate::dmrg::ground_level;

const PEERS: [&str; 2] = ["TeNPy", "block2"];
/// The search for the least sufficient bond dimension starts at the first number, and multiplies it by the second
/// until it suffices. It gives up beyond the third.
const BOND_SEARCH: (f64, f64, f64) = (8.0, 1.2, 2048.0);
/// The seconds that a peer gets to load and to read the operator. They are not counted.
const LOADING: f64 = 120.0;
/// A level may lie below the reference by this share of the distance, since that has an error too.
const REFERENCE_ERROR: f64 = 0.2;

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
    distance: f64,
}

/// `task` is JSON: the text of the `circuit`, the `reference` and the `distance` in GHz, and the `patience` in seconds.
/// Prints how each peer fared, as JSON.
pub(crate) fn run(python: &Path, task: &str) -> anyhow::Result<()> {
    let task: Value = serde_json::from_str(task)?;
    let number = |key: &str| task[key].as_f64().with_context(|| format!("the task has no {key}"));
    let (reference, distance, patience) = (number("reference")?, number("distance")?, number("patience")?);
    ensure!(patience > 0.0 && patience < 1e6, "the patience must be a positive number of seconds");
    let circuit = Circuit::parse(task["circuit"].as_str().context("the task has no circuit")?)?;

    let (bond, solution) = least_bond(&circuit, reference, distance)?;
    let folder = tempfile::tempdir()?;
    let chain = PlainChain::new(&solution, &circuit.hamiltonian()?, &Context::default())?;
    std::fs::write(folder.path().join("problem.json"), problem(&chain, bond).to_string())?;
    let course = Course { python, folder: folder.path(), reference, distance };
    let mut runs = Vec::new();
    for peer in PEERS {
        let (finish, width) = course.best(peer, patience)?;
        let (seconds, remark) = match finish {
            Finish::Arrived(seconds) => (seconds, format!("{width}-site updates")),
            Finish::Stopped(seconds, Some(left)) => (seconds, format!("{} high", format_energy(left))),
            Finish::Stopped(seconds, None) => (seconds, "no level".into()),
        };
        let has_arrived = matches!(finish, Finish::Arrived(_));
        runs.push(json!({"peer": peer, "seconds": seconds, "has_arrived": has_arrived, "remark": remark}));
    }
    println!("{}", Value::from(runs));
    Ok(())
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
                    ensure!(
                        excess >= -REFERENCE_ERROR * self.distance,
                        "its level {energy} GHz lies below the reference"
                    );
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
