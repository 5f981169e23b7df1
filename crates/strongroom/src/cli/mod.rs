//! The command line. Results go to standard output; progress and errors go to standard error.

mod account;
mod admin_key;
mod api_key;
mod backup;
mod doctor;
mod import;
mod mail;
mod organization;
mod output;
mod password;
mod progress;
mod reports;
mod serve;
mod shell;
mod target;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Arg, ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use strongroom_core::Error;
use strongroom_core::services::backup::BackupError;
use strongroom_core::services::move_in::MoveError;

use self::output::Format;
use crate::settings::table::{ALL, Setting};
use crate::settings::{Settings, Sources};

/// A self-hosted password and secrets server.
#[derive(Parser)]
#[command(name = "strongroom", version, after_help = SETTINGS_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const SETTINGS_HELP: &str = "Each setting is also a variable (STRONGROOM_DATA_DIR) and a key in strongroom.toml \
                             (data_dir). A flag beats a variable, and a variable beats the file.";

#[derive(Subcommand)]
enum Command {
    /// Run the server
    Serve,
    /// Manage accounts
    #[command(subcommand)]
    Account(account::Command),
    /// List and delete organisations
    #[command(subcommand, alias = "org", alias = "organisation")]
    Organization(organization::Command),
    /// Check that mail can be sent
    #[command(subcommand)]
    Mail(mail::Command),
    /// Show or replace the keys that sign admin requests
    #[command(subcommand)]
    AdminKey(admin_key::Command),
    /// Open the StoredSafe API to an application, or shut it again
    #[command(subcommand)]
    ApiKey(api_key::Command),
    /// Count what the server holds
    Stats(Format),
    /// Read the audit log, newest first
    Audit(reports::Audit),
    /// Write a verified archive of the database, files and keys
    Backup(backup::Backup),
    /// List the archives in the server's backup folder
    Backups(Format),
    /// Fill an empty data folder and database from an archive
    Restore(backup::Restore),
    /// Move a whole Vaultwarden or rubywarden server into an empty installation
    #[command(subcommand)]
    Import(import::Command),
    /// Check the installation, and say how to mend what is wrong
    Doctor(Format),
    /// Show each setting and where it came from
    Config(Format),
    /// Print an API's OpenAPI document
    Openapi {
        /// Which API to describe
        #[arg(long, value_enum, default_value_t = Api::Admin)]
        api: Api,
    },
    /// Print the JSON schema that the web vault's types are generated from
    #[command(hide = true)]
    WebSchema,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    #[command(hide = true)]
    ManPage,
}

#[derive(Clone, Copy, ValueEnum)]
enum Api {
    Admin,
    Storedsafe,
}

fn flag_for(setting: &Setting) -> Arg {
    let help =
        setting.default.map_or(setting.help.to_owned(), |default| format!("{} [default: {default}]", setting.help));
    Arg::new(setting.key).long(setting.flag()).value_name("VALUE").help(help).help_heading("Settings").global(true)
}

fn settings_with_flags() -> impl Iterator<Item = &'static Setting> {
    ALL.iter().copied().filter(|setting| setting.has_flag())
}

fn command_line() -> clap::Command {
    Arguments::command().args(settings_with_flags().map(flag_for))
}

pub fn main() -> ExitCode {
    match run(&command_line().get_matches()) {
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
    let flags = settings_with_flags().filter_map(|it| Some((it, matches.get_one::<String>(it.key)?.clone())));
    let settings = Settings::from_sources(Sources::gather(flags, std::env::vars_os())?)?;
    crate::logging::start(settings.log, settings.log_format);
    let command = Arguments::from_arg_matches(matches)?.command;
    tokio::runtime::Runtime::new()?.block_on(async {
        match command {
            Command::Serve => serve::run(settings).await,
            Command::Account(command) => account::run(command, &settings).await,
            Command::Organization(command) => organization::run(command, &settings).await,
            Command::Mail(command) => mail::run(command, &settings).await,
            Command::AdminKey(command) => admin_key::run(command, &settings).await,
            Command::ApiKey(command) => api_key::run(command, &settings).await,
            Command::Stats(format) => reports::statistics(format, &settings).await,
            Command::Audit(arguments) => reports::audit(arguments, &settings).await,
            Command::Backup(arguments) => backup::back_up(arguments, &settings).await,
            Command::Backups(format) => backup::list(format, &settings).await,
            Command::Restore(arguments) => backup::restore(arguments, &settings).await,
            Command::Import(command) => import::run(command, &settings).await,
            Command::Doctor(format) => doctor::run(format, &settings).await,
            Command::Config(format) => reports::config(format, &settings),
            Command::Openapi { api: Api::Admin } => output::json(&strongroom_admin::openapi()),
            Command::Openapi { api: Api::Storedsafe } => output::json(&strongroom_storedsafe::openapi()),
            Command::WebSchema => output::json(&crate::api_schema::for_the_web_vault()),
            Command::Completions { shell } => {
                // The generator panics if a write fails, which one to memory cannot.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut command_line(), "strongroom", &mut script);
                Ok(io::stdout().write_all(&script)?)
            }
            Command::ManPage => Ok(write_man_page(&mut io::stdout())?),
        }
    })
}

/// One page. The generator's own list of commands would refer to a page for each.
fn write_man_page(out: &mut impl Write) -> io::Result<()> {
    let page = clap_mangen::Man::new(command_line());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    writeln!(out, ".SH COMMANDS\nEach describes itself when given \\-\\-help.")?;
    for command in command_line().get_subcommands().filter(|command| !command.is_hide_set()) {
        writeln!(out, ".TP\n.B {}\n{}", command.get_name(), command.get_about().cloned().unwrap_or_default())?;
    }
    page.render_options_section(out)?;
    writeln!(out, ".SH ENVIRONMENT\n{SETTINGS_HELP}\n.SH SEE ALSO\nThe manual, in /usr/share/doc/strongroom.")
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_flag_clashes_with_a_setting() {
        super::command_line().debug_assert();
    }
}
