//! The command line. Results go to standard output; progress and errors go to standard error.

mod account;
mod admin_key;
mod api_key;
mod backup;
mod commands;
mod damage;
mod doctor;
mod health;
mod import;
mod instance_key;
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
use clap::{Arg, ArgMatches, CommandFactory, FromArgMatches, Parser};
use strongroom_core::Error;
use strongroom_core::services::backup::BackupError;
use strongroom_core::services::move_in::MoveError;

use self::commands::Command;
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
    let settings = Settings::from_sources(Sources::gather(flags, std::env::vars_os())?.or_container_defaults())?;
    crate::logging::start(settings.log, settings.log_format);
    let command = Arguments::from_arg_matches(matches)?.command;
    tokio::runtime::Runtime::new()?.block_on(commands::run(command, settings))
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
