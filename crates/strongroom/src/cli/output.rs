//! Results, as tables for people or as JSON for scripts.

use std::io::{Write, stdout};

use anyhow::Result;
use clap::Args;
use comfy_table::{Table, presets};
use serde::Serialize;
use strongroom_core::base::time::Timestamp;

#[derive(Args, Clone, Copy)]
pub(super) struct Format {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Format {
    pub(super) fn show<T: Serialize + ?Sized>(self, value: &T, readable: impl FnOnce(&T) -> Result<()>) -> Result<()> {
        if self.json { json(value) } else { readable(value) }
    }

    pub(super) fn table<T: Serialize, const N: usize>(
        self,
        rows: &[T],
        heading: [&str; N],
        cells: impl Fn(&T) -> [String; N],
    ) -> Result<()> {
        self.show(rows, |rows| columns([heading.map(str::to_owned)].into_iter().chain(rows.iter().map(cells))))
    }

    /// One value, with a line for each of its parts.
    pub(super) fn record<const N: usize>(self, value: &impl Serialize, parts: [(&str, String); N]) -> Result<()> {
        self.show(value, |_| columns(parts.map(|(name, text)| [name.to_owned(), text])))
    }
}

pub(super) fn json(value: &(impl Serialize + ?Sized)) -> Result<()> {
    Ok(writeln!(stdout(), "{}", serde_json::to_string_pretty(value)?)?)
}

pub(super) fn line(text: &str) -> Result<()> {
    Ok(writeln!(stdout(), "{}", inert(text))?)
}

pub(super) fn columns<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> Result<()> {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows.into_iter().map(|row| row.map(|cell| inert(&cell))));
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    Ok(writeln!(stdout(), "{}", table.trim_fmt())?)
}

pub(super) fn time(at: Option<Timestamp>) -> String {
    at.map_or_else(|| "never".to_owned(), |at| at.to_string())
}

/// Spells out whatever could move a terminal's cursor, start a line, or reverse the text around it.
pub(super) fn inert(text: &str) -> String {
    let is_active = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if is_active(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text() {
        assert_eq!(super::inert("Zoë 李\u{1b}[2J\n\u{202e}"), r"Zoë 李\u{1b}[2J\n\u{202e}");
    }
}
