//! Round values to mark on an axis.

use crate::axis::Scale;
use crate::spacing::Spacing;

/// Positions are fractions of the axis.
#[derive(Default)]
pub(crate) struct Ticks {
    pub(crate) major: Vec<(f64, String)>,
    pub(crate) minor: Vec<f64>,
}

/// An axis to be marked.
pub(crate) struct Ruler<'a> {
    pub(crate) scale: Scale,
    pub(crate) integer: bool,
    /// In pixels.
    pub(crate) length: f64,
    /// The pixels along the axis that a label needs, with its share of the gaps.
    pub(crate) room: &'a dyn Fn(&str) -> f64,
}

/// More labels than this clutter an axis of any length.
const MOST_LABELS: usize = 9;

impl Ruler<'_> {
    pub(crate) fn ticks(&self) -> Ticks {
        match self.scale.spacing {
            Spacing::Linear => self.linear(),
            Spacing::Log => self.logarithmic(),
            Spacing::SymmetricLog { least_exponent } => self.symmetric(least_exponent),
        }
    }

    /// The finest step of 1, 2 or 5 times a power of ten whose labels have room.
    fn linear(&self) -> Ticks {
        let Scale { low, high, spacing } = self.scale;
        let (low, high) = (spacing.value(low), spacing.value(high));
        let finest = ((high - low).log10().floor() as i32).max(-320) - 1;
        let finest = if self.integer { finest.max(0) } else { finest };
        let mut ticks = Ticks::default();
        for (exponent, step) in
            (finest..finest + 3).flat_map(|exponent| [1, 2, 5].map(|step| (exponent, step)))
        {
            let size = value(step, exponent);
            let first = (low / size).floor() as i64;
            let multiples: Vec<i64> = (first..=(high / size).ceil() as i64)
                .take(200)
                .map(|index| index.saturating_mul(step))
                .filter(|&digits| self.scale.contains(value(digits, exponent)))
                .collect();
            // Two labels a little close say more than one alone.
            if multiples.len() < 2 && !ticks.major.is_empty() {
                return self.thinned(ticks);
            }
            let scientific = !(1e-3..1e6).contains(&low.abs().max(high.abs()));
            let tick =
                |&digits| (self.scale.fraction(value(digits, exponent)), label(digits, exponent, scientific));
            ticks.major = multiples.iter().map(tick).collect();
            if self.fits(&ticks) {
                break;
            }
        }
        ticks
    }

    /// Keeps only the outer labels of crowded ticks.
    fn thinned(&self, mut ticks: Ticks) -> Ticks {
        if ticks.major.len() > 2 {
            ticks.minor = ticks.major.drain(1..ticks.major.len() - 1).map(|tick| tick.0).collect();
        }
        if let [first, last] = &ticks.major[..]
            && (last.0 - first.0) * self.length < 0.35 * ((self.room)(&first.1) + (self.room)(&last.1))
        {
            ticks.minor.extend(ticks.major.pop().map(|tick| tick.0));
        }
        ticks
    }

    fn logarithmic(&self) -> Ticks {
        let decades = self.scale.high - self.scale.low;
        let exponents = self.scale.low.floor() as i32..=self.scale.high.ceil() as i32;
        let multiples = |digits: &[i64]| -> Vec<(f64, i64, i32)> {
            let all =
                exponents.clone().flat_map(|exponent| digits.iter().map(move |&digit| (digit, exponent)));
            all.filter(|&(digit, exponent)| self.scale.contains(value(digit, exponent)))
                .filter(|&(_, exponent)| !self.integer || exponent >= 0)
                .map(|(digit, exponent)| (self.scale.fraction(value(digit, exponent)), digit, exponent))
                .collect()
        };
        let positions = |digits: &[i64]| multiples(digits).iter().map(|tick| tick.0).collect();
        let every_digit = [1, 2, 3, 4, 5, 6, 7, 8, 9];
        let powers = multiples(&[1]);

        if powers.len() < 2 || decades < 1.5 {
            let scientific = self.scale.low < -4.0 || self.scale.high > 5.0;
            for digits in [&[1, 2, 5][..], &[1, 3]] {
                let tick = |(position, digit, exponent)| (position, label(digit, exponent, scientific));
                let major = multiples(digits).into_iter().map(tick).collect();
                let ticks = Ticks { major, minor: positions(&every_digit) };
                if ticks.major.len() >= (if decades < 1.0 { 3 } else { 2 }) && self.fits(&ticks) {
                    return ticks;
                }
            }
            if powers.len() < 2 {
                return self.linear();
            }
        }

        let minor = match self.length / decades {
            22.0.. => positions(&every_digit),
            4.0.. => positions(&[1]),
            _ => Vec::new(),
        };
        let mut ticks = Ticks { major: Vec::new(), minor };
        for stride in [1, 2, 3, 4, 5, 10, 20, 50, 100, 200] {
            let kept = powers.iter().filter(|tick| tick.2 % stride == 0);
            let major: Vec<_> = kept.map(|&(position, _, exponent)| (position, power(exponent))).collect();
            if major.len() < 2 {
                return self.thinned(ticks);
            }
            ticks.major = major;
            if self.fits(&ticks) {
                break;
            }
        }
        ticks
    }

    /// Zero, and powers of ten of either sign.
    fn symmetric(&self, least_exponent: i32) -> Ticks {
        let decades = self.scale.low.abs().max(self.scale.high.abs()).ceil() as i32;
        let multiples = |digits: &[i64], stride: i32| {
            let exponents = (least_exponent + stride - 1..=least_exponent + decades).step_by(stride as usize);
            let signed =
                |exponent| digits.iter().flat_map(move |&digit| [(-digit, exponent), (digit, exponent)]);
            let mut ticks: Vec<(f64, i64, i32)> = (exponents.flat_map(signed).chain([(0, 0)]))
                .filter(|&(digit, exponent)| self.scale.contains(value(digit, exponent)))
                .map(|(digit, exponent)| (self.scale.fraction(value(digit, exponent)), digit, exponent))
                .collect();
            ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
            ticks
        };
        if multiples(&[1], 1).len() < 2 {
            return self.linear();
        }
        let is_roomy = self.length / (self.scale.high - self.scale.low) >= 22.0;
        let digits: &[i64] = if is_roomy { &[1, 2, 3, 4, 5, 6, 7, 8, 9] } else { &[1] };
        let mut ticks =
            Ticks { major: Vec::new(), minor: multiples(digits, 1).iter().map(|tick| tick.0).collect() };
        let tick = |(position, digit, exponent): (f64, i64, i32)| match exponent {
            -2..=3 => (position, label(digit, exponent, false)),
            _ => (position, format!("{}{}", if digit < 0 { "−" } else { "" }, power(exponent))),
        };
        for stride in [1, 2, 3, 5, 10, 20, 50, 100] {
            ticks.major = multiples(&[1], stride).into_iter().map(tick).collect();
            // These labels are short, so the usual room and number are more than they need.
            let has_room = |pair: &[(f64, String)]| {
                (pair[1].0 - pair[0].0) * self.length >= 0.4 * (self.room)(&pair[0].1)
            };
            if ticks.major.windows(2).all(has_room) {
                break;
            }
        }
        ticks
    }

    fn fits(&self, ticks: &Ticks) -> bool {
        ticks.major.len() <= MOST_LABELS
            && ticks.major.windows(2).all(|pair| {
                (pair[1].0 - pair[0].0) * self.length
                    >= (self.room)(&pair[0].1).midpoint((self.room)(&pair[1].1))
            })
    }
}

/// Parsing gives the nearest float, where multiplying by a power of ten may not.
fn value(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

fn power(exponent: i32) -> String {
    format!("10^{{{exponent}}}").replace('-', "−")
}

/// Writes `digits` × 10^`exponent`.
fn label(digits: i64, exponent: i32, scientific: bool) -> String {
    let text = if !scientific {
        format!("{:.*}", (-exponent).max(0) as usize, value(digits, exponent))
    } else if digits == 0 {
        "0".to_owned()
    } else {
        let decimals = digits.unsigned_abs().ilog10() as i32;
        format!("{}×{}", value(digits, -decimals), power(exponent + decimals))
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(low: f64, high: f64, log: bool, integer: bool) -> Ticks {
        spaced_ticks(low, high, if log { Spacing::Log } else { Spacing::Linear }, integer)
    }

    fn spaced_ticks(low: f64, high: f64, spacing: Spacing, integer: bool) -> Ticks {
        let scale = Scale::new(Some((spacing.coordinate(low), spacing.coordinate(high))), spacing);
        Ruler { scale, integer, length: 300.0, room: &|_| 45.0 }.ticks()
    }

    fn labels(ticks: &Ticks) -> String {
        ticks.major.iter().map(|tick| tick.1.as_str()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn linear_ticks_are_round() {
        let check = |low, high, expected| assert_eq!(labels(&ticks(low, high, false, false)), expected);
        check(81.640, 81.655, "81.640 81.645 81.650 81.655");
        check(-1.1, 1.1, "−1.0 −0.5 0.0 0.5 1.0");
        check(0.0, 1.6e-7, "0 5×10^{−8} 1×10^{−7} 1.5×10^{−7}");
    }

    #[test]
    fn symmetric_ticks_show_zero_and_both_signs() {
        let check = |low, high, expected| {
            assert_eq!(labels(&spaced_ticks(low, high, Spacing::symmetric_log(1.0), false)), expected);
        };
        check(-20.0, 2e4, "−10 −1 0 1 10 100 1000 10^{4}");
        check(-2e9, 2e3, "−10^{9} −10^{7} −10^{5} −1000 −10 0 10 1000");
        check(0.0, 0.31, "0.0 0.1 0.2 0.3");
    }

    #[test]
    fn integer_ticks_skip_fractions() {
        assert_eq!(labels(&ticks(0.9, 3.1, false, true)), "1 2 3");
        assert_eq!(labels(&ticks(2.8, 3.2, false, true)), "3");
    }

    #[test]
    fn logarithmic_ticks_suit_the_number_of_decades() {
        let check = |low, high, expected| assert_eq!(labels(&ticks(low, high, true, false)), expected);
        check(0.1, 10.0, "10^{−1} 10^{0} 10^{1}");
        check(1e-16, 1.0, "10^{−15} 10^{−12} 10^{−9} 10^{−6} 10^{−3} 10^{0}");
        check(1.5, 30.0, "2 5 10 20");
        check(3.0, 4.0, "3.0 3.2 3.4 3.6 3.8 4.0");
        assert_eq!(ticks(0.1, 10.0, true, false).minor.len(), 19);
    }
}
