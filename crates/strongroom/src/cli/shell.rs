//! Command lines that we suggest.

use crate::settings::{Settings, table};

/// How to run another command on the same data.
pub(super) fn same_command(settings: &Settings) -> String {
    let mut words = vec![std::env::args().next().unwrap_or_else(|| "strongroom".to_owned())];
    for setting in [table::CONFIG, table::DATA_DIR] {
        if let Some(text) = settings.sources.text(setting) {
            words.extend([format!("--{}", setting.flag()), text.to_owned()]);
        }
    }
    words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
}

/// So that the lines can be pasted into a shell.
pub(super) fn quoted(word: &str) -> String {
    if word.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
