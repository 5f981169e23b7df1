//! Each setting's text and where it came from, and the ways to read one as a value.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Result, anyhow};
use etcetera::BaseStrategy;

use super::table::{DATA_DIR, Setting};
use super::written;

const YES: [&str; 6] = ["on", "true", "yes", "y", "1", "enabled"];
const NO: [&str; 6] = ["off", "false", "no", "n", "0", "disabled"];

/// In order of precedence.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Flag,
    Environment,
    File(PathBuf),
    /// A file that holds one secret.
    OwnFile(PathBuf),
    Default,
}

impl Origin {
    /// Each spelling that the operator might search for.
    pub(super) fn name_of(&self, setting: &Setting) -> String {
        let variable = setting.variable();
        match self {
            Self::Flag => format!("--{} ({variable})", setting.flag()),
            Self::File(path) => format!("{} in {} ({variable})", setting.key, path.display()),
            Self::OwnFile(path) => format!("the text in {} ({variable}_FILE)", path.display()),
            Self::Environment | Self::Default => variable,
        }
    }
}

#[derive(Clone, Default)]
pub struct Sources {
    pub(super) given: BTreeMap<&'static str, (String, Origin)>,
    pub(super) file: Option<PathBuf>,
    pub(super) warnings: Vec<String>,
}

impl Sources {
    /// For the log, which cannot start until the settings are known.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub fn is_given(&self, setting: &Setting) -> bool {
        self.given.contains_key(setting.key)
    }

    pub fn text(&self, setting: &Setting) -> Option<&str> {
        self.given.get(setting.key).map(|(text, _)| text.as_str()).or(setting.default)
    }

    pub fn origin(&self, setting: &Setting) -> Origin {
        self.given.get(setting.key).map_or(Origin::Default, |(_, origin)| origin.clone())
    }

    /// Names the setting, and never repeats its value.
    pub(super) fn problem(&self, setting: &Setting, problem: impl Display) -> anyhow::Error {
        let oddity = self.text(setting).and_then(written::oddity).map(|oddity| format!("; {oddity}"));
        anyhow!("{} {problem}{}", self.origin(setting).name_of(setting), oddity.unwrap_or_default())
    }

    pub(super) fn optional<T: FromStr<Err: Display>>(&self, setting: &Setting) -> Result<Option<T>> {
        self.text(setting).map(|text| text.parse().map_err(|problem| self.problem(setting, problem))).transpose()
    }

    /// The image and the Compose file have two defaults of their own, which must lose even to the file.
    pub(crate) fn or_container_defaults(mut self) -> Self {
        for setting in [super::table::LISTEN, super::table::BACKUP_HOURS] {
            let value = std::env::var(format!("DEFAULT_{}", setting.variable())).unwrap_or_default();
            if !value.is_empty() {
                self.given.entry(setting.key).or_insert((value, Origin::Default));
            }
        }
        self
    }

    /// For a setting that has a default, or that another one has made necessary.
    pub(super) fn parse<T>(
        &self,
        setting: &Setting,
        must_be: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T> {
        self.text(setting).and_then(parse).ok_or_else(|| self.problem(setting, format_args!("must be {must_be}")))
    }

    pub(super) fn choice<T: Copy>(&self, setting: &Setting, choices: &[(&str, T)]) -> Result<T> {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        self.parse(setting, &format!("one of: {}", names.join(", ")), |text| {
            let is_among = |words: &[&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
            let text = [YES, NO].into_iter().find(is_among).map_or(text, |[usual, ..]| usual);
            choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, value)| *value)
        })
    }

    pub(super) fn switch(&self, setting: &Setting) -> Result<bool> {
        self.choice(setting, &[("on", true), ("off", false)])
    }

    /// A relative path in the file starts from the file's folder, so that it means the same to every command.
    pub(super) fn path(&self, setting: &Setting) -> Result<Option<PathBuf>> {
        let Some(text) = self.text(setting) else { return Ok(None) };
        if text.starts_with('~') {
            return Err(self.problem(setting, "starts with ~, which only a shell understands: give the full path"));
        }
        let path = match self.origin(setting) {
            Origin::File(file) => file.parent().unwrap_or(&file).join(text),
            _ => text.into(),
        };
        Ok(Some(std::path::absolute(path)?))
    }

    pub(super) fn data_dir(&self) -> Result<PathBuf> {
        if let Some(given) = self.path(DATA_DIR)? {
            return Ok(given);
        }
        let platform = etcetera::base_strategy::choose_native_strategy();
        Ok(platform
            .map_err(|_| self.problem(DATA_DIR, "must be set, as there is no home folder"))?
            .data_dir()
            .join("strongroom"))
    }
}
