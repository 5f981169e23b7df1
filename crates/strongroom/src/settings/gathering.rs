//! Finds each setting's text: in a flag, else the environment, else the file. A secret's may be in a file of its own.

use std::ffi::OsString;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::sources::{Origin, Sources};
use super::table::{ALL, CONFIG, DATA_DIR, SERVER, Setting, VARIABLE_PREFIX};
use super::written::{self, Reading};
use super::{file, names, service_links};

impl Sources {
    pub fn gather(
        flags: impl IntoIterator<Item = (&'static Setting, String)>,
        environment: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> Result<Self> {
        Self::gather_with(flags, environment, None)
    }

    /// `system_file` is the last place where the settings file is looked for.
    pub fn gather_with(
        flags: impl IntoIterator<Item = (&'static Setting, String)>,
        environment: impl IntoIterator<Item = (OsString, OsString)>,
        system_file: Option<&Path>,
    ) -> Result<Self> {
        let mut sources = Self::default();
        for (setting, text) in flags {
            // A shell has dealt with its quotes and comments.
            sources.offer(setting, written::trim(&text), Origin::Flag);
        }
        sources.read_environment(environment)?;
        if let Some(path) = sources.locate_file(system_file)? {
            for (setting, text) in file::read(&path).with_context(|| format!("in {}", path.display()))? {
                sources.offer(setting, written::trim(&text), Origin::File(path.clone()));
            }
            sources.file = Some(path);
        }
        for (secret, holder) in ALL.iter().filter_map(|&setting| Some((setting, setting.in_file()?))) {
            sources.read_secret(secret, holder)?;
        }
        Ok(sources)
    }

    /// The first offer wins. An empty one is no offer, since templates and Compose files leave variables so.
    fn offer(&mut self, setting: &'static Setting, text: &str, origin: Origin) {
        if !text.is_empty() {
            self.given.entry(setting.key).or_insert_with(|| (text.to_owned(), origin));
        }
    }

    fn offer_as_written(&mut self, setting: &'static Setting, text: &str, origin: Origin) -> Result<()> {
        if self.is_given(setting) {
            return Ok(());
        }
        match written::read(text, setting.form()) {
            Reading::Clear(text) => self.offer(setting, text, origin),
            Reading::Doubtful(text, part) => {
                self.warnings.push(kept(&origin.name_of(setting), part));
                self.offer(setting, text, origin);
            }
            Reading::PathWithComment => bail!(
                "{} seems to end in a comment: give that a line of its own, or put the path in quotes",
                origin.name_of(setting)
            ),
        }
        Ok(())
    }

    fn read_environment(&mut self, environment: impl IntoIterator<Item = (OsString, OsString)>) -> Result<()> {
        let mut environment: Vec<_> = environment.into_iter().collect();
        // A name that is written exactly beats one with `export` left in front of it.
        environment.sort_by_key(|(name, _)| name.len());
        let name_of = |name: &OsString| written::name(&name.to_string_lossy()).to_owned();
        let variables: Vec<_> =
            environment.iter().map(|(name, value)| (name_of(name), value.to_string_lossy().into_owned())).collect();
        for ((name, text), (_, value)) in variables.iter().zip(&environment) {
            if name.starts_with(VARIABLE_PREFIX) {
                match names::find(name, Setting::variable) {
                    Ok(_) if value.to_str().is_none() => bail!("{name} is not valid UTF-8"),
                    Ok(_) if written::holds_more_variables(text) => {
                        bail!("{name} runs on into other variables: check the env file's quotes and line ends")
                    }
                    Ok(setting) => self.offer_as_written(setting, text, Origin::Environment)?,
                    Err(_) if service_links::is_one(name, text, &variables) => {}
                    Err(unknown) => return Err(unknown),
                }
            } else if let Some(meant) = ALL.iter().map(|it| it.variable()).find(|it| it.eq_ignore_ascii_case(name)) {
                self.warnings.push(format!("{name} is ignored: write it in capitals, as {meant}"));
            } else if name == "AWS_SECRET_ACCESS_KEY" && written::inside_quotes(text).is_some_and(|it| !it.is_empty()) {
                self.warnings.push(kept(name, "the quotes around it"));
            }
        }
        Ok(())
    }

    fn locate_file(&mut self, system_file: Option<&Path>) -> Result<Option<PathBuf>> {
        let data_dir = self.data_dir().ok();
        if let Some(named) = self.optional(CONFIG)? {
            return Ok(Some(named));
        }
        if let Some(nearby) = file::nearby(data_dir.as_deref())? {
            return Ok(Some(nearby));
        }
        let Some(system_file) = system_file.filter(|_| !self.is_given(SERVER)) else { return Ok(None) };
        let applies = if self.is_given(DATA_DIR) {
            self.warnings.extend(file::fault_in(system_file));
            data_dir.is_some_and(|folder| file::is_about(system_file, &folder))
        } else {
            file::is_the_default(system_file, data_dir.as_deref(), &mut self.warnings)?
        };
        Ok(applies.then(|| system_file.to_owned()))
    }

    /// The secret and its file are one setting, so each beats the other from a higher place.
    fn read_secret(&mut self, secret: &'static Setting, holder: &'static Setting) -> Result<()> {
        let Some(path) = self.path(holder)? else { return Ok(()) };
        let (direct, indirect) = (self.origin(secret), self.origin(holder));
        if direct == indirect {
            bail!("both {} and {} are set: keep one", direct.name_of(secret), indirect.name_of(holder));
        }
        if direct < indirect {
            return Ok(());
        }
        // The path is not shown: it may be the secret itself, in the wrong variable.
        let unusable =
            |why: &dyn std::fmt::Display| anyhow::anyhow!("{} names a file that {why}", indirect.name_of(holder));
        if matches!(&indirect, Origin::File(settings) if is_beyond_its_author(settings, &path)) {
            return Err(unusable(&"the settings file's owner may not read, so root will not read it for them"));
        }
        let content =
            crate::text_file::read(&path).map_err(|error| unusable(&format_args!("cannot be read: {error}")))?;
        let text = written::trim(&content);
        if text.contains('\n') {
            return Err(unusable(&"has several lines: it must hold only the value"));
        }
        let name = text.split_once('=').map(|(name, _)| written::name(name)).unwrap_or_default();
        if name.starts_with(VARIABLE_PREFIX) || name == secret.key {
            return Err(unusable(&"starts with a setting's name: it must hold only the value"));
        }
        self.given.remove(secret.key);
        self.offer_as_written(secret, text, Origin::OwnFile(path))?;
        // An empty URL would start a fresh SQLite vault, and an empty token would turn its feature off unnoticed.
        if self.is_given(secret) { Ok(()) } else { Err(unusable(&"holds no value")) }
    }
}

/// Otherwise the service's user could have root read any file, and send it on as a password.
fn is_beyond_its_author(settings: &Path, secret: &Path) -> bool {
    let (Ok(settings), Ok(secret)) = (settings.metadata(), secret.metadata()) else { return false };
    let may_read = [0, secret.uid()].contains(&settings.uid())
        || secret.mode() & 0o004 != 0
        || (secret.mode() & 0o040 != 0 && secret.gid() == settings.gid());
    rustix::process::geteuid().is_root() && !may_read
}

fn kept(name: &str, part: &str) -> String {
    format!("{name} is taken as it stands, with {part}: remove that if it is not part of the value")
}
