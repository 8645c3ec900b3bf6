//! The options of a solve.

use tb_basis::Scheme;

use super::entry::{OptionEntry, set_by_name};
use super::values::{energy, flag, parse_time, whole};
use crate::{AnalysisError, Method, Size, SolveOptions};

impl SolveOptions {
    /// The options as the command and Python take them.
    pub const OPTIONS: &[OptionEntry<Self>] = &[
        OptionEntry::value("levels", "N", "The number of levels [default: 4]", |options, text| {
            whole(text, 1).map(|levels| options.levels = levels)
        }),
        OptionEntry::value(
            "tol",
            "E",
            "The accuracy wanted of every level, as 1kHz or a number of GHz [default: 1MHz]",
            |options, text| {
                (options.tolerance, options.tolerance_is_given) = (energy(text)?, true);
                Ok(())
            },
        ),
        OptionEntry::value(
            "method",
            "METHOD",
            "The solver; auto takes the one predicted to be faster [default: auto]",
            |options: &mut Self, text| method(text).map(|method| options.method = method),
        )
        .with_choices(method_names),
        OptionEntry::value(
            "scheme",
            "SCHEME",
            "The tight-binding scheme; implies tight binding [default: ipac]",
            |options: &mut Self, text| {
                options.scheme = Some(text.parse().map_err(|_| choose_from(&scheme_names()))?);
                Ok(())
            },
        )
        .with_choices(scheme_names),
        OptionEntry::value(
            "cutoff",
            "N",
            "Exactly this global excitation cutoff; implies tight binding",
            |options, text| options.fix_size(Size::Cutoff(whole(text, 0)?)),
        ),
        OptionEntry::value(
            "ncut",
            "N",
            "Exactly the charge box |n| ≤ N; implies the charge basis",
            |options, text| options.fix_size(Size::ChargeBox(whole(text, 0)?)),
        ),
        OptionEntry::value("bond", "N", "Exactly this bond dimension; implies DMRG", |options, text| {
            options.fix_size(Size::Bond(whole(text, 1)?))
        }),
        OptionEntry::flag(
            "estimate",
            false,
            "Estimate the errors also at a fixed --cutoff, --ncut or --bond",
            |options, text| flag(text).map(|is_on| options.estimate = is_on),
        ),
        OptionEntry::flag(
            "symmetry",
            true,
            "Do not look for symmetries; the levels are the same",
            |options, text| flag(text).map(|is_on| options.symmetry = is_on),
        ),
        OptionEntry::value(
            "max_time",
            "TIME",
            "Stop refining before a step that would end later, as 30s, 10min or 2h [default: 10min]",
            |options, text| {
                (options.max_time, options.time_is_given) = (parse_time(text)?, true);
                Ok(())
            },
        ),
    ];

    /// Sets one of [`Self::OPTIONS`] from text, as `set("tol", "1kHz")`. [`Self::check`] tests them together.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), AnalysisError> {
        set_by_name(Self::OPTIONS, self, name, text)
    }

    fn fix_size(&mut self, size: Size) -> Result<(), String> {
        if self.size.is_some_and(|other| other.method() != size.method()) {
            return Err("the size of another method's basis is given too; give one of them".into());
        }
        self.size = Some(size);
        Ok(())
    }
}

pub(super) fn method(text: &str) -> Result<Option<Method>, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(None);
    }
    text.parse().map(Some).map_err(|_| choose_from(&method_names()))
}

pub(super) fn method_names() -> Vec<&'static str> {
    std::iter::once("auto").chain(Method::all().into_iter().map(Method::name)).collect()
}

fn scheme_names() -> Vec<&'static str> {
    Scheme::ALL.iter().map(|scheme| scheme.name()).collect()
}

pub(super) fn choose_from(names: &[&str]) -> String {
    format!("choose from {}", names.join(", "))
}
