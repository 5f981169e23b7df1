//! `strongroom admin-key …`. The keys never travel over the API, so a stolen one cannot fetch or replace the other.

use anyhow::Result;
use clap::{Subcommand, ValueEnum};
use serde::Serialize;
use strongroom_core::runtime::keys::KeySlot;
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::operator::Operator;

use super::output::Format;
use super::target::open;
use crate::settings::Settings;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print the tenant id and both keys
    Show(Format),
    /// Replace one key at once. The other keeps working
    Rotate {
        key: Slot,
        #[command(flatten)]
        format: Format,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Slot {
    Primary,
    Secondary,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Credentials<'a> {
    tenant_id: &'a str,
    user_id: &'a str,
    primary: &'a str,
    secondary: &'a str,
}

pub(super) async fn run(command: Command, settings: &Settings) -> Result<()> {
    let (core, operator) = (open(settings, IfAbsent::Fail).await?, Operator::local());
    let (keys, format) = match command {
        Command::Show(format) => (core.admin_keys(&operator).await?, format),
        Command::Rotate { key, format } => {
            let slot = match key {
                Slot::Primary => KeySlot::Primary,
                Slot::Secondary => KeySlot::Secondary,
            };
            (core.rotate_admin_key(&operator, slot).await?, format)
        }
    };
    let shown = Credentials {
        tenant_id: keys.tenant.as_str(),
        user_id: &keys.tenant.admin_user(),
        primary: &keys.primary.to_hex(),
        secondary: &keys.secondary.to_hex(),
    };
    let parts = [
        ("Tenant id", shown.tenant_id),
        ("User id", shown.user_id),
        ("Primary", shown.primary),
        ("Secondary", shown.secondary),
    ];
    format.record(&shown, parts.map(|(name, text)| (name, text.to_owned())))
}
