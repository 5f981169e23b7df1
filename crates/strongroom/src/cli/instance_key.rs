//! `strongroom instance-key rotate`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Subcommand;
use strongroom_core::services::operator::{KeyRotation, rotate_instance_key};
use strongroom_crypto::RootKey;

use super::output::{Format, line};
use super::target::require_local;
use crate::settings::Settings;

const AFTERWARDS: [&str; 5] = [
    "Next:",
    "  1. Give every other node the new key, and start the server.",
    "  2. Make a backup. Earlier archives hold the old key, and restoring one brings it back.",
    "  3. If the database or a backup was stolen with the old key, the thief knows what it sealed. Run `strongroom",
    "     admin-key rotate` for both keys, and have people replace their API keys and second factors.",
];

#[derive(Subcommand)]
pub(super) enum Command {
    /// Replace the key and seal everything anew, all or nothing. Stop the server first
    Rotate {
        /// Take the new key, 64 hex digits, from this file [default: make one]
        #[arg(long, value_name = "FILE")]
        to: Option<PathBuf>,
        #[command(flatten)]
        format: Format,
    },
}

pub(super) async fn run(Command::Rotate { to, format }: Command, settings: &Settings) -> Result<()> {
    require_local(settings)?;
    let supplied = to.map(|path| read_key(&path).with_context(|| format!("in the key file {}", path.display())));
    format.show(&rotate_instance_key(&settings.location, settings.core.clone(), supplied.transpose()?).await?, show)
}

fn read_key(path: &Path) -> Result<RootKey> {
    RootKey::from_hex(crate::text_file::read(path)?.trim()).context("it must hold 64 hex digits")
}

fn show(KeyRotation { key_file, is_key_file_replaced, resealed_secrets }: &KeyRotation) -> Result<()> {
    line(&format!("The instance key is replaced. Secrets sealed anew: {resealed_secrets}."))?;
    line(&if *is_key_file_replaced {
        format!("The new key is in {}.", key_file.display())
    } else {
        format!("The vault will not open until you have put the new key in {}.", key_file.display())
    })?;
    AFTERWARDS.into_iter().try_for_each(line)
}
