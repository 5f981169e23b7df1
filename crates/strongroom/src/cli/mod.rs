//! The command line. Results go to standard output; progress and errors go to standard error.

mod account;
mod admin_key;
mod api_key;
mod backup;
mod commands;
mod damage;
mod doctor;
mod health;
mod help;
mod import;
mod instance_key;
mod mail;
mod organization;
mod output;
mod owner;
mod password;
mod progress;
mod reports;
mod serve;
mod shell;
mod target;

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser};
use strongroom_core::Error;
use strongroom_core::runtime::data_folder::Space;
use strongroom_core::services::backup::BackupError;
use strongroom_core::services::move_in::MoveError;

use self::commands::Command;
use self::help::write_man_page;
use crate::settings::{SYSTEM_FILE, Settings, Sources};

/// A self-hosted password and secrets server.
#[derive(Parser)]
#[command(name = "strongroom", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

fn command_line() -> clap::Command {
    help::with_settings(Arguments::command())
}

pub fn main() -> ExitCode {
    match run(&help::brief(command_line()).get_matches()) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever reads the output, such as `head`, has seen enough.
        Err(error) if error.downcast_ref::<io::Error>().is_some_and(|it| it.kind() == ErrorKind::BrokenPipe) => {
            ExitCode::FAILURE
        }
        Err(error) => {
            let _ = writeln!(
                io::stderr(),
                "strongroom: {}",
                output::inert(&error.chain().map(word).collect::<Vec<_>>().join(": "))
            );
            ExitCode::FAILURE
        }
    }
}

/// The operator is told a fault's detail, and of anything else what a client would be.
fn word(cause: &(dyn std::error::Error + 'static)) -> String {
    let of_core = match (cause.downcast_ref(), cause.downcast_ref()) {
        (Some(BackupError::Core(error)), _) | (_, Some(MoveError::Core(error))) => Some(error),
        _ => cause.downcast_ref::<Error>(),
    };
    of_core
        .filter(|error| !matches!(error, Error::Fault(_)))
        .map_or_else(|| cause.to_string(), strongroom_wording::describe)
}

fn run(matches: &ArgMatches) -> Result<()> {
    // It must work while a setting is wrong, which is when it is wanted.
    if matches.subcommand_name() == Some(help::LIST_COMMAND) {
        return help::list_settings();
    }
    let command = Arguments::from_arg_matches(matches)?.command;
    let is_about_a_vault = !matches!(
        command,
        Command::Completions { .. } | Command::ManPage | Command::Openapi { .. } | Command::WebSchema
    );
    let server = matches!(command, Command::Health).then(health::command_line_of_the_server).flatten();
    let server = server.and_then(|words| command_line().try_get_matches_from(words).ok());
    let flag = |key| [matches].into_iter().chain(&server).find_map(|given| given.get_one::<String>(key)).cloned();
    let flags = help::settings_with_flags().filter_map(|it| Some((it, flag(it.key)?)));
    let system_file = is_about_a_vault.then(|| Path::new(SYSTEM_FILE));
    let settings =
        Settings::from_sources(Sources::gather_with(flags, std::env::vars_os(), system_file)?.or_container_defaults())?;
    crate::logging::start(settings.log, settings.log_format);
    for warning in settings.sources.warnings() {
        tracing::warn!("{warning}");
    }
    if is_about_a_vault {
        owner::act_as_owner(matches, &settings)?;
    }
    let folder = Some(settings.location.folder.clone()).filter(|_| is_about_a_vault && settings.remote.is_none());
    let outcome = tokio::runtime::Runtime::new()?.block_on(async {
        // These open the database by ways of their own.
        let is_dry_run =
            || matches.subcommand().and_then(|(_, it)| it.subcommand()).is_some_and(|(_, it)| it.get_flag("dry_run"));
        let opens_it = matches!(command, Command::Restore(_) | Command::InstanceKey(_))
            || (matches!(command, Command::Import(_)) && !is_dry_run());
        if opens_it && settings.remote.is_none() {
            target::check_database(&settings, Duration::ZERO).await?;
        }
        commands::run(command, settings).await
    });
    // SQLite may call a full disk an I/O error, which reads like a dying one.
    match folder
        .filter(|it| outcome.is_err() && Space::at(it.path()).is_ok_and(|space| space.is_some_and(Space::is_full)))
    {
        Some(folder) => outcome.context(format!("the disk of {} is full", folder.path().display())),
        None => outcome,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_flag_clashes_with_a_setting() {
        super::command_line().debug_assert();
    }

    #[test]
    fn a_setting_is_taken_in_every_position_though_the_help_leaves_it_out() {
        let mut parser = super::help::brief(super::command_line());
        for setting in super::help::settings_with_flags() {
            for position in 1..=4 {
                let mut words = ["strongroom", "account", "list", "--json"].map(String::from).to_vec();
                words.splice(position..position, [format!("--{}", setting.flag()), "value".to_owned()]);
                let matches = parser.try_get_matches_from_mut(&words).unwrap();
                assert_eq!(matches.get_one::<String>(setting.key).unwrap(), "value", "{words:?}");
            }
        }
    }
}
