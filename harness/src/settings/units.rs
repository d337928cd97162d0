//! Sizes and time limits, as flags and `harness.toml` spell them.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;

/// A number of bytes: `4096`, `512KiB`, `64M`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(try_from = "toml::Value")]
pub struct Size(pub usize);

const UNITS: [(&str, usize); 3] = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Size, String> {
        let (digits, unit) =
            text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        let unit = unit.trim().to_ascii_uppercase().replace(['I', 'B'], "");
        let factor = UNITS.iter().find(|(name, _)| name[..1] == unit).map(|(_, factor)| *factor);
        let bytes = factor
            .or(unit.is_empty().then_some(1))
            .and_then(|factor| digits.parse::<usize>().ok()?.checked_mul(factor));
        bytes
            .filter(|&bytes| bytes > 0)
            .map(Size)
            .ok_or_else(|| format!("`{text}` is not a size such as 4096 or 64MiB"))
    }
}

impl TryFrom<toml::Value> for Size {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Size, String> {
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (unit, factor) = UNITS
            .into_iter()
            .find(|(_, factor)| self.0.is_multiple_of(*factor))
            .unwrap_or(("bytes", 1));
        write!(formatter, "{} {unit}", self.0 / factor)
    }
}

/// Seconds; 0 is no limit.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(try_from = "f64")]
pub struct Timeout(pub Option<Duration>);

impl TryFrom<f64> for Timeout {
    type Error = String;

    fn try_from(seconds: f64) -> Result<Timeout, String> {
        let limit = Duration::try_from_secs_f64(seconds)
            .map_err(|_| format!("`{seconds}` is not a number of seconds"))?;
        Ok(Timeout(Some(limit).filter(|limit| !limit.is_zero())))
    }
}

impl FromStr for Timeout {
    type Err = String;

    fn from_str(text: &str) -> Result<Timeout, String> {
        text.parse::<f64>().map_err(|_| format!("`{text}` is not a number of seconds"))?.try_into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in [("10", 10), ("2k", 2048), ("64 MiB", 64 << 20), ("1GB", 1 << 30)] {
            assert_eq!(text.parse(), Ok(Size(bytes)));
        }
        for text in ["", "0", "-1", "MiB", "1.5M", "3 parsecs", "99999999999999999999G"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }
}
