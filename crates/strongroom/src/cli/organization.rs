//! `strongroom organization …`.

use anyhow::{Result, bail};
use clap::Subcommand;
use strongroom_admin::operations::{DeleteOrganization, ListMembers, ListOrganizations};
use strongroom_core::base::ids::OrganizationId;

use super::output::{self, Format};
use super::target::Target;
use crate::settings::Settings;

#[derive(Subcommand)]
pub(super) enum Command {
    /// List organisations
    List(Format),
    /// List the ids of an organisation's confirmed members
    Members {
        id: OrganizationId,
        #[command(flatten)]
        format: Format,
    },
    /// Delete an organisation with all its items
    Delete {
        id: OrganizationId,
        /// Confirm that this cannot be undone
        #[arg(long)]
        yes: bool,
    },
}

pub(super) async fn run(command: Command, settings: &Settings) -> Result<()> {
    let target = Target::new(settings);
    match command {
        Command::List(format) => list(&target, format).await,
        Command::Members { id, format } => {
            let members = target.perform(ListMembers { tresor_id: id }).await?.members;
            format.table(&members, ["ACCOUNT"], |account| [account.to_string()])
        }
        Command::Delete { yes: false, .. } => bail!("this deletes every shared item for good: add --yes to go on"),
        Command::Delete { id, yes: true } => {
            Ok(target.perform(DeleteOrganization { tresor_id: id }).await.map(drop)?)
        }
    }
}

async fn list(target: &Target<'_>, format: Format) -> Result<()> {
    let organizations = target
        .all_pages(|after, limit| ListOrganizations { after, limit }, |page| (page.organizations, page.next))
        .await?;
    format.table(&organizations, ["ID", "NAME", "MEMBERS", "COLLECTIONS", "ITEMS", "CREATED", "CHARGED TO"], |it| {
        let [members, collections, items] = [it.members, it.collections, it.items].map(|count| count.to_string());
        [
            it.id.to_string(),
            it.name.clone(),
            members,
            collections,
            items,
            output::time(Some(it.created_at)),
            it.charged_to.clone().unwrap_or_default(),
        ]
    })
}
