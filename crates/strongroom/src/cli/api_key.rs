//! `strongroom api-key …`.

use anyhow::Result;
use clap::Subcommand;
use strongroom_admin::operations::{CreateApiKey, ListApiKeys, RevokeApiKey};
use strongroom_core::subjects::application_keys::ApiKeyName;

use super::output::{self, Format};
use super::target::Target;
use crate::settings::Settings;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print a new key for one application. It cannot be shown again
    Create {
        name: ApiKeyName,
        /// Replace its tokens every minute. Most clients cannot follow that
        #[arg(long)]
        rotate_tokens: bool,
    },
    /// List the keys by name
    List(Format),
    /// Delete a key, which ends its tokens
    Revoke { name: ApiKeyName },
}

pub(super) async fn run(command: Command, settings: &Settings) -> Result<()> {
    let target = Target::new(settings);
    match command {
        Command::Create { name, rotate_tokens } => {
            output::line(&target.perform(CreateApiKey { name, rotate_tokens }).await?.key)
        }
        Command::List(format) => {
            let keys = target.perform(ListApiKeys {}).await?.api_keys;
            format.table(&keys, ["NAME", "TOKENS", "CREATED", "LAST LOGIN"], |key| {
                let tokens = if key.rotate_tokens { "rotating" } else { "fixed" }.to_owned();
                [key.name.clone(), tokens, output::time(Some(key.created_at)), output::time(key.last_login_at)]
            })
        }
        Command::Revoke { name } => target.perform(RevokeApiKey { name }).await.map(drop),
    }
}
