//! Sizes, time limits and other small values, as flags and `harness.toml` spell them.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;

/// A value that is not of the kind that was wanted.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ValueError {
    #[error("`{0}` is not a size such as 4096, 1.5M or 64MiB")]
    Size(String),
    #[error("`{0}` is not a time such as 90, 90s or 5m")]
    Time(String),
    #[error("`{0}` is not a whole number from {1} upwards")]
    TooSmallOrNoNumber(String, usize),
    #[error("`{0}` is more than the highest value, {1}")]
    TooLarge(String, usize),
    #[error("`{0}` is not of the form section.name=value")]
    HgSetting(String),
}

/// `harness.toml` takes these values with or without quotes.
fn from_toml<T: FromStr>(value: &toml::Value) -> Result<T, T::Err> {
    value.as_str().map_or_else(|| value.to_string().parse(), str::parse)
}

/// A number of bytes: `4096`, `512KiB`, `1.5M`. All units are powers of 1024.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(try_from = "toml::Value")]
pub struct Size(pub usize);

const UNITS: [(&str, u64); 4] =
    [("TiB", 1 << 40), ("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];

impl FromStr for Size {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Size, ValueError> {
        let is_in_number = |character: char| character.is_ascii_digit() || character == '.';
        let unit = text.trim_start_matches(is_in_number);
        let number = text[..text.len() - unit.len()].parse::<f64>().ok();
        let factor = match unit.trim().to_ascii_uppercase().replace(['I', 'B'], "").as_str() {
            "" => Some(1),
            letter => UNITS.iter().find(|(name, _)| &name[..1] == letter).map(|unit| unit.1),
        };
        let bytes = number.zip(factor).map(|(number, factor)| number * factor as f64);
        let bytes = bytes.filter(|bytes| (1.0..=usize::MAX as f64).contains(bytes));
        bytes.map(|bytes| Size(bytes as usize)).ok_or_else(|| ValueError::Size(text.into()))
    }
}

impl TryFrom<toml::Value> for Size {
    type Error = ValueError;

    fn try_from(value: toml::Value) -> Result<Size, ValueError> {
        from_toml(&value)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let fits = |(_, factor): &(&str, u64)| (self.0 as u64).is_multiple_of(*factor);
        let (unit, factor) = UNITS.into_iter().find(fits).unwrap_or(("bytes", 1));
        write!(formatter, "{} {unit}", self.0 as u64 / factor)
    }
}

/// A time limit: `90`, `90s`, `5m`, `1h30m`. A bare number counts seconds, and 0 is no limit.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(try_from = "toml::Value")]
pub struct Timeout(pub Option<Duration>);

impl FromStr for Timeout {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Timeout, ValueError> {
        let limit = match text.parse::<f64>() {
            Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
            // To humantime, `5M` is five months, which nobody means here.
            Err(_) => humantime::parse_duration(&text.to_lowercase()).ok(),
        };
        let limit = limit.ok_or_else(|| ValueError::Time(text.into()))?;
        Ok(Timeout(Some(limit).filter(|limit| !limit.is_zero())))
    }
}

impl TryFrom<toml::Value> for Timeout {
    type Error = ValueError;

    fn try_from(value: toml::Value) -> Result<Timeout, ValueError> {
        from_toml(&value)
    }
}

/// A whole number within bounds. Unlike the built-in types, it says what it wants when it refuses.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(try_from = "toml::Value")]
pub struct Whole<const MIN: usize, const MAX: usize = { usize::MAX }>(pub usize);

/// A number of spaces before commands and output.
pub type Indent = Whole<0, 255>;

impl<const MIN: usize, const MAX: usize> FromStr for Whole<MIN, MAX> {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        match text.parse() {
            Ok(number) if number > MAX => Err(ValueError::TooLarge(text.into(), MAX)),
            Ok(number) if number >= MIN => Ok(Whole(number)),
            _ => Err(ValueError::TooSmallOrNoNumber(text.into(), MIN)),
        }
    }
}

impl<const MIN: usize, const MAX: usize> TryFrom<toml::Value> for Whole<MIN, MAX> {
    type Error = ValueError;

    fn try_from(value: toml::Value) -> Result<Self, ValueError> {
        from_toml(&value)
    }
}

impl<const MIN: usize, const MAX: usize> From<Whole<MIN, MAX>> for usize {
    fn from(number: Whole<MIN, MAX>) -> usize {
        number.0
    }
}

/// One line for an hgrc, given as `section.name=value`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct HgSetting {
    pub section: String,
    /// `name=value`.
    pub entry: String,
}

impl FromStr for HgSetting {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<HgSetting, ValueError> {
        match text.split_once('.') {
            Some((section, entry)) if !section.contains('=') && entry.contains('=') => {
                Ok(HgSetting { section: section.into(), entry: entry.into() })
            }
            _ => Err(ValueError::HgSetting(text.into())),
        }
    }
}

impl TryFrom<String> for HgSetting {
    type Error = ValueError;

    fn try_from(text: String) -> Result<HgSetting, ValueError> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in
            [("10", 10), ("2k", 2048), ("64 MiB", 64 << 20), ("1GB", 1 << 30), ("1.5M", 3 << 19)]
        {
            assert_eq!(text.parse(), Ok(Size(bytes)));
        }
        for text in ["", "0", "-1", "MiB", "1.5.0M", "3 parsecs", "99999999999999999999G"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }

    #[test]
    fn times_take_the_usual_units() {
        for (text, milliseconds) in [
            ("2.5", 2500),
            ("90s", 90_000),
            ("5m", 300_000),
            ("5M", 300_000),
            ("1.5 min", 90_000),
            ("1h30m", 5_400_000),
            ("250ms", 250),
        ] {
            assert_eq!(text.parse(), Ok(Timeout(Some(Duration::from_millis(milliseconds)))));
        }
        assert_eq!("0s".parse(), Ok(Timeout(None)));
        for text in ["", "-1", "nan", "inf", "soon", "5 parsecs"] {
            assert_eq!(text.parse::<Timeout>(), Err(ValueError::Time(text.into())));
        }
    }
}
