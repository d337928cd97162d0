//! The values of `[env]`.

use serde::Deserialize;

#[derive(Clone, Debug, Deserialize, PartialEq, Eq)]
#[serde(try_from = "toml::Value")]
pub enum EnvValue {
    /// `NAME = "text"`. The runner's own variables replace it.
    Plain(String),
    /// `NAME = false`.
    Unset,
    /// `NAME = { value = "$OTHER/text" }`. It replaces the runner's own.
    Expanded(Vec<Piece>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Text(String),
    Variable(String),
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum EnvError {
    #[error("expected a string in quotes, `false` to unset it, or {{ value = \"...\" }}")]
    WrongKind,
    #[error("a `$` must begin `$NAME` or `${{NAME}}`; write `$$` for a dollar sign")]
    LoneDollar,
}

impl TryFrom<toml::Value> for EnvValue {
    type Error = EnvError;

    fn try_from(value: toml::Value) -> Result<EnvValue, EnvError> {
        match value {
            toml::Value::String(text) => Ok(EnvValue::Plain(text)),
            toml::Value::Boolean(false) => Ok(EnvValue::Unset),
            toml::Value::Table(table) if table.len() == 1 => {
                let text = table.get("value").and_then(toml::Value::as_str);
                pieces(text.ok_or(EnvError::WrongKind)?).map(EnvValue::Expanded)
            }
            _ => Err(EnvError::WrongKind),
        }
    }
}

pub fn is_variable_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit()) && name.chars().all(is_in_name)
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn pieces(mut text: &str) -> Result<Vec<Piece>, EnvError> {
    let mut pieces = Vec::new();
    while let Some((before, after)) = text.split_once('$') {
        pieces.push(Piece::Text(before.into()));
        if let Some(rest) = after.strip_prefix('$') {
            pieces.push(Piece::Text("$".into()));
            text = rest;
            continue;
        }
        let (name, rest) = match after.strip_prefix('{') {
            Some(inside) => inside.split_once('}').ok_or(EnvError::LoneDollar)?,
            None => after.split_at(after.find(|next| !is_in_name(next)).unwrap_or(after.len())),
        };
        if !is_variable_name(name) {
            return Err(EnvError::LoneDollar);
        }
        pieces.push(Piece::Variable(name.into()));
        text = rest;
    }
    pieces.push(Piece::Text(text.into()));
    Ok(pieces)
}
