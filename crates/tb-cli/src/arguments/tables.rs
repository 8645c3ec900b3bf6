//! Options built from the library's tables, so that a new one needs no change here.

use clap::builder::PossibleValuesParser;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use tb_analysis::{DressedOptions, NoiseParams, OptionEntry, OptionKind, SolveOptions};

use crate::status::UsageError;

/// Options that the library lists.
pub(crate) trait Listed: Default + 'static {
    const HEADING: &'static str;
    const ENTRIES: &'static [OptionEntry<Self>];
}

impl Listed for SolveOptions {
    const HEADING: &'static str = "Solver";
    const ENTRIES: &'static [OptionEntry<Self>] = Self::OPTIONS;
}

impl Listed for NoiseParams {
    const HEADING: &'static str = "Noise";
    const ENTRIES: &'static [OptionEntry<Self>] = Self::OPTIONS;
}

impl Listed for DressedOptions {
    const HEADING: &'static str = "Solver";
    const ENTRIES: &'static [OptionEntry<Self>] = Self::OPTIONS;
}

/// One command-line option for each entry of a table.
pub(crate) struct FromTable<T>(T);

pub(crate) type SolverOptions = FromTable<SolveOptions>;
pub(crate) type NoiseOptions = FromTable<NoiseParams>;
pub(crate) type DressingOptions = FromTable<DressedOptions>;

impl SolverOptions {
    pub(crate) fn get(&self) -> Result<&SolveOptions, UsageError> {
        self.0.check().map(|_| &self.0).map_err(|error| UsageError(error.to_string()))
    }
}

impl NoiseOptions {
    pub(crate) fn get(&self) -> &NoiseParams {
        &self.0
    }
}

impl DressingOptions {
    pub(crate) fn get(&self) -> &DressedOptions {
        &self.0
    }
}

/// The defaults, with one of the solver's options read from text.
pub(super) fn solver_with(name: &str, text: &str) -> Result<SolveOptions, String> {
    let mut options = SolveOptions::default();
    let entry = SolveOptions::OPTIONS.iter().find(|entry| entry.name == name);
    entry.ok_or_else(|| format!("there is no option {name}"))?.set(&mut options, text)?;
    Ok(options)
}

fn long_name<T>(entry: &OptionEntry<T>) -> String {
    let prefix = if entry.kind == (OptionKind::Flag { default: true }) { "no-" } else { "" };
    format!("{prefix}{}", entry.name.replace('_', "-"))
}

fn argument<T: Listed>(entry: &'static OptionEntry<T>) -> Arg {
    // clap keeps names for the life of the program.
    let long: &'static str = long_name(entry).leak();
    let argument = Arg::new(entry.name).long(long).help(entry.help).help_heading(T::HEADING);
    let OptionKind::Value(value_name) = entry.kind else { return argument.action(ArgAction::SetTrue) };
    let check = move |text: &str| entry.set(&mut T::default(), text).map(|()| text.to_owned());
    let argument = argument.value_name(value_name);
    match entry.choices() {
        // Where a negative value is wrong, the entry's own message says so better than "unexpected argument".
        choices if choices.is_empty() => {
            argument.allow_hyphen_values(check("-1").is_err()).value_parser(check)
        }
        choices => argument.value_parser(PossibleValuesParser::new(choices)).ignore_case(true),
    }
}

impl<T: Listed> clap::Args for FromTable<T> {
    fn augment_args(command: Command) -> Command {
        command.args(T::ENTRIES.iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Listed> clap::FromArgMatches for FromTable<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Self(T::default());
        options.update_from_arg_matches(matches).map(|()| options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for entry in T::ENTRIES {
            let text = match entry.kind {
                OptionKind::Flag { default } => matches.get_flag(entry.name).then(|| (!default).to_string()),
                _ => matches.get_one::<String>(entry.name).cloned(),
            };
            if let Some(Err(remedy)) = text.map(|text| entry.set(&mut self.0, &text)) {
                let message = format!("cannot use --{}: {remedy}", long_name(entry));
                return Err(clap::Error::raw(ErrorKind::ArgumentConflict, message));
            }
        }
        Ok(())
    }
}
