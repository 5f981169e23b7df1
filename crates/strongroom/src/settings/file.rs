//! `strongroom.toml`: where it is, and what it holds.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use strongroom_core::runtime::data_folder::DataFolder;

use super::names;
use super::table::{CONFIG, DATA_DIR, Setting, VARIABLE_PREFIX};

const NAME: &str = "strongroom.toml";
/// The one that the packaged service runs with.
pub const SYSTEM_FILE: &str = "/etc/strongroom/strongroom.toml";

/// The one in the current folder or the data folder.
pub(super) fn nearby(data_dir: Option<&Path>) -> Result<Option<PathBuf>> {
    let existing = |folder: &Path| folder.join(NAME).canonicalize().ok();
    match (existing(Path::new(".")), data_dir.and_then(existing)) {
        (Some(here), Some(there)) if here != there => {
            bail!(
                "both {} and {} exist: remove one, or choose with {}",
                here.display(),
                there.display(),
                CONFIG.variable()
            )
        }
        (here, there) => Ok(here.or(there)),
    }
}

/// Whether the system's file is about this folder. Its settings would be wrong for any other vault.
pub(super) fn is_about(file: &Path, data_dir: &Path) -> bool {
    let named = read(file).unwrap_or_default().into_iter().find(|(setting, _)| *setting == DATA_DIR);
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    named.is_some_and(|(_, folder)| real(&file.with_file_name("").join(folder.trim())) == real(data_dir))
}

/// For a file that can be opened but not understood, so that nobody can tell which vault it is about.
pub(super) fn fault_in(file: &Path) -> Option<String> {
    let error = std::fs::File::open(file).ok().and_then(|_| read(file).err())?;
    Some(format!("{} is ignored: {error:#}", file.display()))
}

/// Whether to use the system's file when no data folder is named. Passing it over in silence would start a second
/// vault beside the service's.
pub(super) fn is_the_default(file: &Path, own_folder: Option<&Path>, warnings: &mut Vec<String>) -> Result<bool> {
    let opened = std::fs::File::open(file);
    let is_absent = |error: &io::Error| matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
    if opened.as_ref().is_err_and(is_absent) {
        return Ok(false);
    }
    let (shown, data_dir) = (file.display(), DATA_DIR.variable());
    let holds_a_vault = |folder: &&Path| DataFolder::new(folder.to_path_buf()).key_file().exists();
    if let Some(own) = own_folder.filter(holds_a_vault).filter(|own| !is_about(file, own)) {
        warnings.push(format!(
            "this uses the vault in {}, and not the service's: choose with {data_dir} or --config {shown}",
            own.display()
        ));
        return Ok(false);
    }
    opened.map(|_| true).with_context(|| {
        format!("cannot read the service's settings in {shown} (use sudo, or name a vault of your own in {data_dir})")
    })
}

pub(super) fn read(path: &Path) -> Result<Vec<(&'static Setting, String)>> {
    let text = crate::text_file::read(path)?;
    // The parser's own message quotes the line, which may hold a password.
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let number = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default().split('\n').count();
        anyhow!("line {number}: {}{}", error.message(), advice(text.lines().nth(number - 1).unwrap_or_default()))
    })?;
    let entry = |(key, value): (String, toml::Value)| {
        if value.is_table() {
            bail!("[{key}] is a section, and the file has none: put each setting at the top, as name = value");
        }
        let setting = names::find(&key, |setting| setting.key.to_owned())?;
        if setting == CONFIG {
            bail!("{key} cannot be set in the file itself");
        }
        let text =
            as_text(&value).with_context(|| format!("{key} must be a string, a whole number, or a list of strings"))?;
        Ok((setting, text))
    };
    table.into_iter().map(entry).collect()
}

fn advice(line: &str) -> &'static str {
    if super::written::name(line).starts_with(VARIABLE_PREFIX) {
        "; this is an env file's line, and the settings file takes TOML, such as data_dir = \"/data\""
    } else if line.contains(['“', '”', '‘', '’', '\u{a0}']) {
        "; the line has a curly quote or a no-break space, so type it again in a plain text editor"
    } else {
        ""
    }
}

fn as_text(value: &toml::Value) -> Option<String> {
    match value {
        toml::Value::String(text) => Some(text.clone()),
        toml::Value::Integer(number) => Some(number.to_string()),
        toml::Value::Boolean(flag) => Some(if *flag { "on" } else { "off" }.to_owned()),
        toml::Value::Array(list) => Some(list.iter().map(toml::Value::as_str).collect::<Option<Vec<_>>>()?.join(",")),
        _ => None,
    }
}
