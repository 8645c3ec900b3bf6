//! Colours that readers with colour blindness can tell apart.

use std::fmt;

/// A colour of the Okabe–Ito palette. It displays as `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(u32);

impl Color {
    /// Blue.
    pub const BLUE: Self = Self(0x0072b2);
    /// Orange.
    pub const ORANGE: Self = Self(0xe69f00);
    /// Bluish green.
    pub const GREEN: Self = Self(0x009e73);
    /// Vermilion.
    pub const RED: Self = Self(0xd55e00);
    /// Reddish purple.
    pub const PINK: Self = Self(0xcc79a7);
    /// Sky blue.
    pub const SKY: Self = Self(0x56b4e9);
    /// Yellow.
    pub const YELLOW: Self = Self(0xf0e442);
    /// Black.
    pub const BLACK: Self = Self(0x000000);
    /// Grey, which the cycle leaves free for references.
    pub const GREY: Self = Self(0x808080);
    pub(crate) const WHITE: Self = Self(0xffffff);

    /// The colour of series number `index`, repeating after eight. Yellow, faint on white, comes last.
    #[must_use]
    pub fn cycle(index: usize) -> Self {
        [Self::BLUE, Self::ORANGE, Self::GREEN, Self::RED, Self::PINK, Self::SKY, Self::BLACK, Self::YELLOW]
            [index % 8]
    }

    pub(crate) fn channels(self) -> [u8; 3] {
        let [_, red, green, blue] = self.0.to_be_bytes();
        [red, green, blue]
    }

    /// Black or white, whichever is easier to read on this colour.
    pub(crate) fn readable_text(self) -> Self {
        let [red, green, blue] = self.channels().map(|channel| (f64::from(channel) / 255.0).powf(2.2));
        if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.23 { Self::BLACK } else { Self::WHITE }
    }
}

impl fmt::Display for Color {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "#{:06x}", self.0)
    }
}

/// A continuous colour scale through evenly spaced stops.
#[derive(Clone, Copy)]
pub(crate) struct Gradient(&'static [u32]);

impl Gradient {
    pub(crate) const VIRIDIS: Self = Self(&[
        0x440154, 0x482475, 0x414487, 0x355f8d, 0x2a788e, 0x21918c, 0x22a884, 0x44bf70, 0x7ad151, 0xbddf26,
        0xfde725,
    ]);
    /// ColorBrewer's blue to red, with a grey middle so that zero differs from a blank cell.
    pub(crate) const DIVERGING: Self =
        Self(&[0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf0f0f0, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b]);
    /// ColorBrewer's blues.
    pub(crate) const BLUES: Self = Self(&[0xf7fbff, 0xc6dbef, 0x6baed6, 0x2171b5, 0x08306b]);

    pub(crate) fn at(self, fraction: f64) -> Color {
        let position = fraction.clamp(0.0, 1.0) * (self.0.len() - 1) as f64;
        let index = (position as usize).min(self.0.len() - 2);
        let weight = position - index as f64;
        let (from, to) = (Color(self.0[index]).channels(), Color(self.0[index + 1]).channels());
        let mix = |i: usize| (f64::from(from[i]) * (1.0 - weight) + f64::from(to[i]) * weight).round() as u8;
        Color(u32::from_be_bytes([0, mix(0), mix(1), mix(2)]))
    }
}
