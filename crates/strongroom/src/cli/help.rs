//! The settings as flags, and the places that describe them.

use std::io::{self, Write};

use anyhow::Result;
use clap::{Arg, Command};

use super::{command_line, output};
use crate::settings::table::{ALL, CONFIG, DATA_DIR, Setting};

pub(super) const LIST_COMMAND: &str = "settings";
const MORE: &str = "Every setting is a flag of every command: `strongroom settings` lists them.";
const SPELLINGS: &str = "Each setting is also a variable (STRONGROOM_DATA_DIR) and a key in strongroom.toml \
                         (data_dir). A flag beats a variable, and a variable beats the file.";

pub(super) fn settings_with_flags() -> impl Iterator<Item = &'static Setting> {
    ALL.iter().copied().filter(|setting| setting.has_flag())
}

fn meaning(setting: &Setting) -> String {
    setting.default.map_or(setting.help.to_owned(), |default| format!("{} [default: {default}]", setting.help))
}

pub(super) fn with_settings(command: Command) -> Command {
    let flag = |setting: &Setting| {
        let flag = Arg::new(setting.key).long(setting.flag()).value_name("VALUE");
        flag.help(meaning(setting)).help_heading("Settings").global(true)
    };
    let list = Command::new(LIST_COMMAND).about("List every setting, with its meaning and default");
    command.args(settings_with_flags().map(flag)).subcommand(list)
}

/// Takes the same flags, but its help shows only the settings that choose the vault.
pub(super) fn brief(command: Command) -> Command {
    fn pointing_to_the_list(command: Command) -> Command {
        command.after_help(MORE).mut_subcommands(pointing_to_the_list)
    }
    let hidden = settings_with_flags().filter(|setting| ![CONFIG, DATA_DIR].contains(setting));
    pointing_to_the_list(hidden.fold(command, |command, setting| command.mut_arg(setting.key, |flag| flag.hide(true))))
}

pub(super) fn list_settings() -> Result<()> {
    for setting in ALL {
        let flag = if setting.has_flag() { format!("--{}", setting.flag()) } else { "(no flag)".to_owned() };
        output::line(&format!("{}  {flag}", setting.variable()))?;
        output::line(&format!("    {}", meaning(setting)))?;
    }
    ["", SPELLINGS, "`strongroom config` shows the values in use."].into_iter().try_for_each(output::line)
}

/// One page. The generator's own list of commands would refer to a page for each.
pub(super) fn write_man_page(out: &mut impl Write) -> io::Result<()> {
    let page = clap_mangen::Man::new(command_line());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    writeln!(out, ".SH COMMANDS\nEach describes itself when given \\-\\-help.")?;
    for command in command_line().get_subcommands().filter(|command| !command.is_hide_set()) {
        writeln!(out, ".TP\n.B {}\n{}", command.get_name(), command.get_about().cloned().unwrap_or_default())?;
    }
    page.render_options_section(out)?;
    writeln!(out, ".SH ENVIRONMENT\n{SPELLINGS} These secrets have no flag:")?;
    for setting in ALL.iter().filter(|setting| !setting.has_flag()) {
        writeln!(out, ".TP\n.B {}\n{}", setting.variable(), setting.help)?;
    }
    writeln!(out, ".SH SEE ALSO\nThe manual, in /usr/share/doc/strongroom.")
}
