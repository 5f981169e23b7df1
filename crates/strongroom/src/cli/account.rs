//! `strongroom account …`.

use std::io::{Write, stderr};
use std::str::FromStr;

use anyhow::{Result, ensure};
use bytesize::ByteSize;
use clap::{Args, Subcommand, ValueEnum};
use strongroom_admin::operations::{
    DeleteUser, Done, InviteUser, ListInvitations, ListUsers, LogOutUser, RemoveSecondFactors, SetOperatorRole,
    SetUserQuota, SetUserState, WithdrawInvitation,
};
use strongroom_core::base::text::{Email, Name};
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::operator::{AccountName, Operator};
use strongroom_core::workflows::registration::NewAccount;
use strongroom_crypto::Kdf;

use super::output::{self, Format};
use super::password;
use super::target::{Target, open, require_local};
use crate::settings::Settings;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Create an account. Prompts for its master password, or reads it from standard input
    Create {
        email: Email,
        /// The name that clients show
        #[arg(long)]
        name: Option<Name>,
        /// How clients stretch the master password
        #[arg(long, value_enum, default_value_t = KdfChoice::Pbkdf2)]
        kdf: KdfChoice,
    },
    /// List every account
    List(Format),
    /// Print a single-use link that lets one address register
    Invite {
        email: Email,
        #[command(flatten)]
        format: Format,
    },
    /// List the invitations that are still open
    Invitations(Format),
    /// Withdraw an invitation
    Uninvite { email: Email },
    /// Refuse an account's logins, and end its sessions at once
    Disable(AccountArgument),
    /// Let a disabled account log in again
    Enable(AccountArgument),
    /// Delete an account and all that it owns
    Delete {
        #[command(flatten)]
        which: AccountArgument,
        /// Confirm that this cannot be undone
        #[arg(long)]
        yes: bool,
    },
    /// Log an account out on every device
    Logout(AccountArgument),
    /// Remove an account's second factors, and log it out
    RemoveSecondFactors(AccountArgument),
    /// Set how much an account may store in files
    Quota {
        #[command(flatten)]
        which: AccountArgument,
        /// A size such as 500MiB, or `default` for the server's setting
        size: Quota,
    },
    /// Grant the operator role
    Promote(AccountArgument),
    /// Take the operator role away
    Demote(AccountArgument),
}

#[derive(Args)]
pub(super) struct AccountArgument {
    /// The account's e-mail address or id
    #[arg(value_name = "ACCOUNT")]
    user_id: AccountName,
}

#[derive(Clone)]
pub(super) struct Quota(Option<u64>);

impl FromStr for Quota {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "default" {
            return Ok(Self(None));
        }
        text.parse().map(|ByteSize(bytes)| Self(Some(bytes))).map_err(|_| "must be a size such as 500MiB, or default")
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum KdfChoice {
    Pbkdf2,
    Argon2id,
}

pub(super) async fn run(command: Command, settings: &Settings) -> Result<()> {
    let target = Target::new(settings);
    let Done {} = match command {
        Command::Create { email, name, kdf } => return create(settings, email, name, kdf).await,
        Command::List(format) => return list(&target, format).await,
        Command::Invite { email, format } => {
            return format.show(&target.perform(InviteUser { email }).await?, |invitation| {
                output::line(&invitation.link)?;
                Ok(writeln!(stderr(), "The link works once, until {}.", invitation.expires_at)?)
            });
        }
        Command::Invitations(format) => return list_invitations(&target, format).await,
        Command::Uninvite { email } => target.perform(WithdrawInvitation { email }).await?,
        Command::Disable(AccountArgument { user_id }) => {
            target.perform(SetUserState { user_id, enabled: false }).await?
        }
        Command::Enable(AccountArgument { user_id }) => target.perform(SetUserState { user_id, enabled: true }).await?,
        Command::Delete { which: AccountArgument { user_id }, yes } => {
            ensure!(yes, "this deletes {user_id} and its vault for good: add --yes to go ahead");
            target.perform(DeleteUser { user_id }).await?
        }
        Command::Logout(AccountArgument { user_id }) => target.perform(LogOutUser { user_id }).await?,
        Command::RemoveSecondFactors(AccountArgument { user_id }) => {
            target.perform(RemoveSecondFactors { user_id }).await?
        }
        Command::Quota { which: AccountArgument { user_id }, size: Quota(quota_bytes) } => {
            target.perform(SetUserQuota { user_id, quota_bytes }).await?
        }
        Command::Promote(AccountArgument { user_id }) => {
            target.perform(SetOperatorRole { user_id, is_operator: true }).await?
        }
        Command::Demote(AccountArgument { user_id }) => {
            target.perform(SetOperatorRole { user_id, is_operator: false }).await?
        }
    };
    Ok(())
}

async fn list(target: &Target<'_>, format: Format) -> Result<()> {
    let mut accounts =
        target.all_pages(|after, limit| ListUsers { after, limit }, |page| (page.users, page.next)).await?;
    accounts.sort_by(|a, b| a.email.cmp(&b.email));
    let heading =
        ["EMAIL", "NAME", "STATE", "ROLE", "2FA", "KDF", "LAST ACTIVE", "ITEMS", "FILES", "QUOTA", "QUOTA USED"];
    format.table(&accounts, heading, |account| {
        let either = |condition, yes: &str, no: &str| if condition { yes } else { no }.to_owned();
        [
            account.email.clone(),
            account.name.clone().unwrap_or_default(),
            either(account.enabled, "enabled", "disabled"),
            either(account.is_operator, "operator", "user"),
            either(account.has_second_factor, "yes", "no"),
            either(account.weak_kdf, "weak", "ok"),
            output::time(account.last_active_at),
            account.items.to_string(),
            ByteSize(account.storage_bytes).to_string(),
            account.quota_bytes.map_or_else(|| "default".to_owned(), |bytes| ByteSize(bytes).to_string()),
            ByteSize(account.charged_bytes).to_string(),
        ]
    })
}

async fn list_invitations(target: &Target<'_>, format: Format) -> Result<()> {
    let invitations =
        target.all_pages(|after, limit| ListInvitations { after, limit }, |page| (page.invitations, page.next)).await?;
    format.table(&invitations, ["EMAIL", "EXPIRES"], |it| [it.email.to_string(), it.expires_at.to_string()])
}

async fn create(settings: &Settings, email: Email, name: Option<Name>, kdf: KdfChoice) -> Result<()> {
    require_local(settings)?;
    let kdf = match kdf {
        KdfChoice::Pbkdf2 => Kdf::DEFAULT,
        KdfChoice::Argon2id => Kdf::DEFAULT_ARGON2ID,
    };
    let account = NewAccount::from_password(email.clone(), name, kdf, &password::read_new()?)?;
    let id = open(settings, IfAbsent::Create).await?.create_account_as(&Operator::local(), account).await?;
    output::line(&format!("Created {email} ({id}) in {}.", settings.location.folder.path().display()))
}
