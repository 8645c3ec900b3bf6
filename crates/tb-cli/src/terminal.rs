//! The user at the terminal: messages, the progress bar and Ctrl-C.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use log::{Level, LevelFilter};
use tb_numerics::Monitor;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// The stage of one long step, and the target of the message that says what the step is and how much memory it takes.
const STEP: (&str, &str) = ("refining", "tb_analysis::step");

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(Clone)]
pub(crate) struct Terminal {
    bar: ProgressBar,
    started: Instant,
    quiet: bool,
    /// Of the messages that are printed.
    level: LevelFilter,
    stages: Arc<Mutex<Stages>>,
}

#[derive(Default)]
struct Stages {
    /// The name, the steps and the steps done of each running stage, outermost first.
    running: Vec<(&'static str, Option<u64>, u64)>,
    shown: bool,
    /// What the latest long step is.
    step: String,
}

impl Terminal {
    /// Makes it the logger. Call it before any thread starts.
    pub(crate) fn install(verbose: u8, quiet: bool) -> Self {
        #[cfg(target_os = "linux")]
        keep_ignoring_signals();
        let level = [LevelFilter::Warn, LevelFilter::Info, LevelFilter::Debug][usize::from(verbose.min(2))];
        let terminal = Self {
            bar: ProgressBar::hidden(),
            started: Instant::now(),
            quiet,
            level,
            stages: Arc::default(),
        };
        if log::set_logger(Box::leak(Box::new(terminal.clone()))).is_ok() {
            let has_bar = !quiet && std::io::stderr().is_terminal();
            log::set_max_level(if has_bar { level.max(LevelFilter::Info) } else { level });
        }
        terminal
    }

    fn print(&self, label: &str, text: &str) {
        let text: Vec<String> = text.lines().map(printable).collect();
        // Nothing can be done about a closed standard error.
        self.bar.suspend(|| writeln!(std::io::stderr(), "{label}: {}", text.join("\n")).ok());
    }

    fn update(&self, change: impl FnOnce(&mut Stages), restyle: bool) {
        let mut stages = self.stages.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut stages);
        let Some(&(name, steps, done)) = stages.running.last() else {
            self.bar.disable_steady_tick();
            self.bar.finish_and_clear();
            stages.shown = false;
            return;
        };
        if self.quiet || self.started.elapsed() < PATIENCE {
            return;
        }
        if restyle || !stages.shown {
            let template = if steps.is_some() {
                "{msg:18} [{bar:30}] {percent:>3}% {elapsed}"
            } else {
                "{msg:18} {spinner} {elapsed}"
            };
            let is_in_step = stages.running.iter().any(|stage| stage.0 == STEP.0);
            let template = if is_in_step { format!("{{prefix}}\n{template}") } else { template.into() };
            self.bar.set_prefix(stages.step.clone());
            let style =
                ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
            self.bar.set_style(style.progress_chars("=> "));
            self.bar.set_message(name);
            self.bar.set_length(steps.unwrap_or(0));
        }
        // Only once it has its style, or the default one would flash.
        if !stages.shown {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            self.bar.reset();
            self.bar.enable_steady_tick(Duration::from_millis(200));
        }
        stages.shown = true;
        self.bar.set_position(done);
    }
}

impl Monitor for Terminal {
    fn is_cancelled(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }

    fn begin(&self, stage: &'static str, steps: Option<u64>) {
        // Until there is work to save, Ctrl-C ends the program as usual; so does a second one.
        static HANDLER: Once = Once::new();
        HANDLER.call_once(|| {
            let on_interrupt = || {
                if INTERRUPTED.swap(true, Ordering::Relaxed) {
                    std::process::exit(130);
                }
            };
            ctrlc::set_handler(on_interrupt).ok();
        });
        self.update(|stages| stages.running.push((stage, steps, 0)), true);
    }

    fn advance(&self, steps: u64) {
        self.update(|stages| stages.running.last_mut().into_iter().for_each(|stage| stage.2 += steps), false);
    }

    fn end(&self, _stage: &'static str) {
        self.update(|stages| stages.running.truncate(stages.running.len().saturating_sub(1)), true);
    }
}

/// Blocks the signals that we were started to ignore, as by `nohup`, so that they never reach the Ctrl-C handler.
/// Threads inherit the block.
#[cfg(target_os = "linux")]
fn keep_ignoring_signals() {
    use nix::sys::signal::{SigSet, Signal};

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Bit n − 1 stands for signal n.
    let is_ignored = |signal: &Signal| mask.is_some_and(|mask| mask >> (*signal as u32 - 1) & 1 == 1);
    let ignored: SigSet =
        [Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM].into_iter().filter(is_ignored).collect();
    ignored.thread_block().ok();
}

impl log::Log for Terminal {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target().starts_with("tb") && metadata.level() <= self.level
    }

    fn log(&self, record: &log::Record<'_>) {
        let label = match record.level() {
            Level::Error => "error",
            Level::Warn => "warning",
            Level::Info => "note",
            Level::Debug | Level::Trace => "detail",
        };
        if record.target() == STEP.1 {
            self.update(|stages| stages.step = printable(&record.args().to_string()), true);
        }
        if self.enabled(record.metadata()) {
            self.print(label, &record.args().to_string());
        }
    }

    fn flush(&self) {}
}

/// One line of text with its control and direction characters escaped, so that a terminal only shows it.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
