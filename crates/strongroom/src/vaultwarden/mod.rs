//! Vaultwarden's own configuration, for an import: where its data is, and which of our settings say the same.

mod advice;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::Value;
use strongroom_core::services::move_in::{Place, SourceDatabase, Vaultwarden};
use zeroize::Zeroizing;

pub(crate) use self::advice::Advice;
use crate::text_file;

/// By the variable's name.
type Values = BTreeMap<String, String>;

pub(crate) struct Configuration {
    dir: PathBuf,
    /// Where Vaultwarden ran, which relative paths start from.
    home: PathBuf,
    files: Vec<String>,
    values: Values,
}

/// As Vaultwarden reads it, where the first of two values counts. A file that it would refuse must be Docker's, whose
/// values need no quotes.
fn read_variables(text: &str) -> Values {
    if let Ok(pairs) = dotenvy::from_read_iter(text.as_bytes()).collect::<Result<Vec<_>, _>>() {
        return pairs.into_iter().rev().collect();
    }
    let literal =
        |line: &str| line.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    let pair = |line: &str| dotenvy::from_read_iter(line.as_bytes()).next()?.ok().or_else(|| literal(line));
    text.lines().filter_map(pair).collect()
}

fn read_json(text: &str) -> Result<Values> {
    // The parser's own message could quote a password.
    let members: BTreeMap<String, Value> = serde_json::from_str(text)
        .map_err(|error| anyhow!("line {} is not part of a valid JSON object", error.line()))?;
    let given = members.into_iter().filter(|(_, value)| !value.is_null());
    let as_text = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    Ok(given.map(|(name, value)| (name.to_ascii_uppercase(), as_text(value))).collect())
}

fn is_bucket(place: &str) -> bool {
    place.starts_with("s3://")
}

/// A database on a server, and its engine's name.
fn server_at(url: &str) -> Option<(SourceDatabase, &'static str)> {
    match url.split_once("://")?.0 {
        "postgres" | "postgresql" => Some((SourceDatabase::Postgres(url.into()), "PostgreSQL")),
        "mysql" | "mariadb" => Some((SourceDatabase::Mysql(url.into()), "MySQL")),
        _ => None,
    }
}

impl Configuration {
    /// `config.json`, which its admin page writes, beats the variables. It may be in a bucket, so this blocks.
    pub(crate) fn find(dir: &Path, env_file: Option<&Path>) -> Result<Self> {
        let beside = dir.parent().unwrap_or(dir);
        let env_file = env_file
            .map(std::path::absolute)
            .transpose()?
            .or([dir, beside].map(|it| it.join(".env")).into_iter().find(|it| it.is_file()));
        let home = env_file.as_deref().and_then(Path::parent).unwrap_or(beside).to_owned();
        let mut found = Self { dir: dir.to_owned(), home, files: Vec::new(), values: Values::new() };
        if let Some(file) = env_file {
            found.add(file.display().to_string(), text_file::read(&file).map(|text| read_variables(&text)))?;
        }
        let json = found.place("CONFIG_FILE", "config.json")?;
        // Docker makes a folder for a mounted file that is missing.
        let is_no_file = matches!(&json, Place::Disk(path) if !path.is_file());
        if !is_no_file && let Some(bytes) = json.read().with_context(|| format!("cannot read {json}"))? {
            found.add(json.to_string(), text_file::decode(&bytes).and_then(|text| read_json(&Zeroizing::new(text))))?;
        }
        Ok(found)
    }

    fn add(&mut self, file: String, values: Result<Values>) -> Result<()> {
        self.values.extend(values.with_context(|| format!("in {file}"))?);
        self.files.push(file);
        Ok(())
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    fn flag(&self, name: &str) -> Result<Option<bool>> {
        let read = |text: &str| match text.to_ascii_lowercase().as_str() {
            "true" | "t" | "yes" | "y" | "1" => Ok(true),
            "false" | "f" | "no" | "n" | "0" => Ok(false),
            _ => Err(anyhow!("Vaultwarden's {name} must be true or false")),
        };
        self.text(name).map(read).transpose()
    }

    /// A path inside its data folder is followed in `dir`, since that may be a copy, or a container's volume.
    fn locate(&self, stated: &str) -> PathBuf {
        let stated = Path::new(stated.strip_prefix("./").unwrap_or(stated));
        let data_folders = self
            .text("DATA_FOLDER")
            .filter(|it| !is_bucket(it))
            .map_or(vec!["data", "/data"], |it| vec![it.trim_start_matches("./")]);
        let inside = data_folders.into_iter().find_map(|folder| stated.strip_prefix(folder).ok());
        inside.map_or_else(|| self.home.join(stated), |rest| self.dir.join(rest))
    }

    fn place(&self, name: &str, usual: &str) -> Result<Place> {
        let in_bucket = |name, url| {
            Place::in_bucket(url, &self.values).map_err(|problem| anyhow!("Vaultwarden's {name} {problem}"))
        };
        match (self.text(name), self.text("DATA_FOLDER")) {
            (Some(url), _) if is_bucket(url) => in_bucket(name, url),
            (Some(stated), _) => Ok(Place::Disk(self.locate(stated))),
            (None, Some(url)) if is_bucket(url) => Ok(in_bucket("DATA_FOLDER", url)?.join(usual)),
            (None, _) => Ok(Place::Disk(self.dir.join(usual))),
        }
    }

    /// A SQLite file left from before a move to another engine must not be taken for the vault.
    fn database(&self, server_url: Option<&str>) -> Result<SourceDatabase> {
        if let Some(url) = server_url {
            let problem =
                "--source-database-url must start with postgres:// or mysql://. SQLite is found in the folder";
            return Ok(server_at(url).context(problem)?.0);
        }
        if let Some((_, engine)) = self.text("DATABASE_URL").and_then(server_at) {
            bail!("Vaultwarden's DATABASE_URL is {engine}: pass it as --source-database-url");
        }
        let file = match self.text("DATABASE_URL") {
            Some(url) => self.locate(url.trim_start_matches("sqlite://")),
            None if self.text("DATABASE_URL_FILE").is_some() => {
                bail!(
                    "Vaultwarden's DATABASE_URL is in another file: pass --source-database-url, or state it in --env-file"
                )
            }
            None => self.dir.join("db.sqlite3"),
        };
        if !file.try_exists().with_context(|| format!("cannot use {}", file.display()))? {
            let inner = self.dir.join("data");
            ensure!(!inner.join("db.sqlite3").exists(), "Vaultwarden's data folder is {}: name that", inner.display());
            bail!("there is no {}: name Vaultwarden's data folder, or pass --source-database-url", file.display());
        }
        Ok(SourceDatabase::Sqlite(file))
    }

    pub(crate) fn source(&self, server_url: Option<&str>) -> Result<Vaultwarden> {
        Ok(Vaultwarden {
            database: self.database(server_url)?,
            attachments: self.place("ATTACHMENTS_FOLDER", "attachments")?,
            sends: self.place("SENDS_FOLDER", "sends")?,
            token_key: self.place("RSA_KEY_FILENAME", "rsa_key")?.with_added_extension("pem"),
            groups_enabled: self.flag("ORG_GROUPS_ENABLED")?,
            emergency_access_allowed: self.flag("EMERGENCY_ACCESS_ALLOWED")? != Some(false),
            remembers_devices: self.flag("DISABLE_2FA_REMEMBER")? != Some(true),
        })
    }
}
