//! Finds each setting's text and where it came from: a flag, else the environment, else the file.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail};
use etcetera::BaseStrategy;

use super::table::{ALL, CONFIG, DATA_DIR, Setting, VARIABLE_PREFIX};

const FILE_NAME: &str = "strongroom.toml";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    Flag,
    Environment,
    File(PathBuf),
    Default,
}

impl Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag => f.write_str("a flag"),
            Self::Environment => f.write_str("the environment"),
            Self::File(path) => path.display().fmt(f),
            Self::Default => f.write_str("the default"),
        }
    }
}

#[derive(Clone, Default)]
pub struct Sources {
    given: BTreeMap<&'static str, (String, Origin)>,
    file: Option<PathBuf>,
}

impl Sources {
    pub fn gather(
        flags: impl IntoIterator<Item = (&'static Setting, String)>,
        environment: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> Result<Self> {
        let mut sources = Self::default();
        for (setting, value) in flags {
            sources.offer(setting, value, Origin::Flag);
        }
        for (name, value) in environment {
            let name = name.to_string_lossy();
            if name.starts_with(VARIABLE_PREFIX) {
                let value = value.into_string().map_err(|_| anyhow!("{name} is not valid UTF-8"))?;
                sources.offer(find(&name, Setting::variable)?, value, Origin::Environment);
            }
        }
        if let Some(path) = sources.locate_file()? {
            sources.read_file(&path).with_context(|| format!("in {}", path.display()))?;
            sources.file = Some(path);
        }
        Ok(sources)
    }

    /// The first offer wins. An empty one is no offer, since templates and Compose files leave variables so.
    fn offer(&mut self, setting: &'static Setting, value: String, origin: Origin) {
        if !value.trim().is_empty() {
            self.given.entry(setting.key).or_insert((value, origin));
        }
    }

    fn locate_file(&self) -> Result<Option<PathBuf>> {
        if let Some(named) = self.optional(CONFIG)? {
            return Ok(Some(named));
        }
        let existing = |folder: &Path| folder.join(FILE_NAME).canonicalize().ok();
        match (existing(Path::new(".")), self.data_dir().ok().and_then(|folder| existing(&folder))) {
            (Some(here), Some(there)) if here != there => bail!(
                "both {} and {} exist: remove one, or choose with {}",
                here.display(),
                there.display(),
                CONFIG.variable()
            ),
            (here, there) => Ok(here.or(there)),
        }
    }

    fn read_file(&mut self, path: &Path) -> Result<()> {
        let text = crate::text_file::read(path)?;
        // The parser's own message quotes the line, which may hold a password.
        let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
            let line = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default().split('\n').count();
            anyhow!("line {line}: {}", error.message())
        })?;
        for (key, value) in table {
            let setting = find(&key, |setting| setting.key.to_owned())?;
            if setting == CONFIG {
                bail!("{key} cannot be set in the file itself");
            }
            let text =
                as_text(&value).ok_or_else(|| anyhow!("{key} must be a string, a number, or a list of strings"))?;
            self.offer(setting, text, Origin::File(path.to_owned()));
        }
        Ok(())
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub fn is_given(&self, setting: &Setting) -> bool {
        self.given.contains_key(setting.key)
    }

    pub fn text(&self, setting: &Setting) -> Option<&str> {
        self.given.get(setting.key).map(|(text, _)| text.trim()).or(setting.default)
    }

    pub fn origin(&self, setting: &Setting) -> Origin {
        self.given.get(setting.key).map_or(Origin::Default, |(_, origin)| origin.clone())
    }

    /// Names the setting in each spelling that the operator might search for, and never repeats its value.
    pub(super) fn problem(&self, setting: &Setting, problem: impl Display) -> anyhow::Error {
        let variable = setting.variable();
        match self.origin(setting) {
            Origin::Flag => anyhow!("--{} ({variable}) {problem}", setting.flag()),
            Origin::File(path) => anyhow!("{} in {} ({variable}) {problem}", setting.key, path.display()),
            Origin::Environment | Origin::Default => anyhow!("{variable} {problem}"),
        }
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
            choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, value)| *value)
        })
    }

    pub(super) fn switch(&self, setting: &Setting) -> Result<bool> {
        self.choice(setting, &[("on", true), ("off", false), ("true", true), ("false", false)])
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

/// Those that are too far from ours to be taken for a slip of the fingers.
const VAULTWARDENS_NAMES: [(&str, &Setting); 2] = [
    ("admin_token", super::table::VAULTWARDEN_ADMIN_TOKEN),
    ("experimental_client_feature_flags", super::table::CLIENT_FEATURE_FLAGS),
];

fn find(name: &str, spelling: fn(&Setting) -> String) -> Result<&'static Setting> {
    if let Some(setting) = ALL.iter().find(|setting| spelling(setting) == name) {
        return Ok(setting);
    }
    let distance = |known: &String| strsim::damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase());
    let mistyped =
        ALL.iter().map(|setting| spelling(setting)).min_by_key(distance).filter(|known| distance(known) <= 3);
    let by_vaultwardens_name = VAULTWARDENS_NAMES.iter().find(|(theirs, _)| name.to_lowercase().ends_with(theirs));
    match by_vaultwardens_name.map(|(_, ours)| spelling(ours)).or(mistyped) {
        Some(near) => bail!("{name} is not a setting; did you mean {near}?"),
        None => bail!("{name} is not a setting; `strongroom --help` lists them"),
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
