//! Clocks and child processes.

use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::{Context as _, ensure};
use tb_circuit::Circuit;
use tb_numerics::{Context, Monitor, peak_memory};

pub(crate) fn mirror(n_big: usize) -> anyhow::Result<Circuit> {
    let mut circuit = Circuit::builtin("current-mirror")?;
    circuit.set("nb", n_big as f64)?;
    Ok(circuit)
}

/// A file of `fixtures/circuits`.
pub(crate) fn load(file: &str) -> anyhow::Result<Circuit> {
    Ok(Circuit::load(format!("{}/../fixtures/circuits/{file}.yaml", env!("CARGO_MANIFEST_DIR")))?)
}

/// The median of several timings, in seconds.
pub(crate) fn median_seconds(
    repeats: usize,
    mut work: impl FnMut() -> anyhow::Result<()>,
) -> anyhow::Result<f64> {
    let mut times = Vec::new();
    for _ in 0..repeats {
        let start = Instant::now();
        work()?;
        times.push(start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    Ok(times[repeats / 2])
}

/// The standard output of a command that must succeed.
pub(crate) fn output_of(command: &mut Command) -> anyhow::Result<String> {
    let output = command.output()?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// Times `work` and prints the seconds, then a line with what it returned, the peak memory and each stage.
pub(crate) fn report(work: impl FnOnce(&Context) -> anyhow::Result<String>) -> anyhow::Result<()> {
    let clock = Arc::new(StageClock::default());
    let start = Instant::now();
    let result = work(&Context::default().with_monitor(clock.clone()))?;
    println!("{}", start.elapsed().as_secs_f64());
    let stages: Vec<_> =
        clock.0.lock().unwrap().totals.iter().map(|(name, time)| format!("{name} {time:.2} s")).collect();
    let memory = peak_memory().map_or("unknown".into(), |memory| memory.to_string());
    println!("peak memory {memory}; {result}\n    {}", stages.join(", "));
    Ok(())
}

/// Runs this program again for one [`report`], shows it, and returns its seconds.
pub(crate) fn in_child(name: &str, arguments: &str) -> anyhow::Result<f64> {
    on_threads(name, arguments, 0)
}

/// As [`in_child`]; no threads means all.
pub(crate) fn on_threads(name: &str, arguments: &str, threads: usize) -> anyhow::Result<f64> {
    let mut command = Command::new(std::env::current_exe()?);
    let output =
        output_of(command.args(arguments.split_whitespace()).env("RAYON_NUM_THREADS", threads.to_string()))?;
    let (seconds, details) = output.split_once('\n').context("the child printed nothing")?;
    let seconds = seconds.parse()?;
    print!("{name}: {seconds:.3} s, {details}");
    Ok(seconds)
}

#[derive(Default)]
struct StageClock(Mutex<StageTimes>);

#[derive(Default)]
struct StageTimes {
    starts: Vec<Instant>,
    totals: Vec<(&'static str, f64)>,
}

impl Monitor for StageClock {
    fn begin(&self, _stage: &'static str, _steps: Option<u64>) {
        self.0.lock().unwrap().starts.push(Instant::now());
    }

    fn end(&self, stage: &'static str) {
        let mut times = self.0.lock().unwrap();
        let seconds = times.starts.pop().map_or(0.0, |start| start.elapsed().as_secs_f64());
        match times.totals.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, total)) => *total += seconds,
            None => times.totals.push((stage, seconds)),
        }
    }
}
