//! The list of commands, and what runs each.

use std::io::{self, Write};

use anyhow::Result;
use clap::{Subcommand, ValueEnum};

use super::output::{self, Format};
use super::{
    account, admin_key, api_key, backup, command_line, damage, doctor, import, instance_key, mail, organization,
    reports, serve, write_man_page,
};
use crate::settings::Settings;

#[derive(Subcommand)]
pub(super) enum Command {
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
    /// Put back damaged items and lost files from an archive, and change nothing else
    Repair(damage::Repair),
    /// Make an archive of all that can be read from a damaged SQLite database, and list what is lost
    Salvage(damage::Salvage),
    /// Replace the key that seals the server's secrets
    #[command(subcommand)]
    InstanceKey(instance_key::Command),
    /// Move a whole Vaultwarden or rubywarden server into an empty installation
    #[command(subcommand)]
    Import(import::Command),
    /// Check the installation, and say how to mend what is wrong
    Doctor(Format),
    /// Exit with 0 if the server on this machine is ready, and with 1 if not
    Health,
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
pub(super) enum Api {
    Admin,
    Storedsafe,
}

pub(super) async fn run(command: Command, settings: Settings) -> Result<()> {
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
        Command::Repair(arguments) => damage::repair(arguments, &settings).await,
        Command::Salvage(arguments) => damage::salvage(arguments, &settings).await,
        Command::InstanceKey(command) => instance_key::run(command, &settings).await,
        Command::Import(command) => import::run(command, &settings).await,
        Command::Doctor(format) => doctor::run(format, &settings).await,
        Command::Health => super::health::run(&settings).await,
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
}
