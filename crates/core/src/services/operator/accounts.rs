//! What an operator does to accounts, and to invitees, who have none yet.

use strongroom_db::{params, select};

use super::Operator;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::AccountId;
use crate::base::text::{Email, Line};
use crate::identity::accounts;
use crate::runtime::audit::AuditRecord;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::invitations::{self, Invitation};
use crate::subjects::invitees::{self, Invitee};
use crate::workflows::registration::NewAccount;
use crate::workflows::{deletion, logout, two_step};

/// An account's id or its address.
pub type AccountName = Line<256>;

pub(super) fn normalized(name: &AccountName) -> String {
    name.as_str().trim().to_lowercase()
}

enum Target {
    Account(AccountId),
    Invitee(Invitee),
}

impl Target {
    /// Looks for an invitee first, so that one who registers at this moment is found as one or the other.
    fn lock(change: &Change<'_>, name: &str) -> Result<(Self, Email)> {
        if let Some(invitee) = Invitee::lock(change, name)? {
            let email = invitee.email.clone();
            return Ok((Self::Invitee(invitee), email));
        }
        let sql = select!({ id: AccountId, email: Email }, "FROM accounts WHERE id = $1 OR email = $1");
        let account = change.optional(sql, params![name])?.ok_or(Error::NotFound(Entity::Account))?;
        change.lock_account(account.id)?.ok_or(Error::NotFound(Entity::Account))?;
        Ok((Self::Account(account.id), account.email))
    }

    fn require_account(self) -> Result<AccountId> {
        match self {
            Self::Account(account) => Ok(account),
            Self::Invitee(_) => Err(Error::NotFound(Entity::Account)),
        }
    }
}

impl Core {
    pub async fn invite(&self, operator: &Operator, email: Email) -> Result<Invitation> {
        let (subject, by) = (Some(email.to_string()), operator.account);
        self.operate(operator, "account.invite", subject, move |change| invitations::invite(change, &email, by)).await
    }

    pub async fn withdraw_invitation(&self, operator: &Operator, email: Email) -> Result<()> {
        let subject = Some(email.to_string());
        self.operate(operator, "account.uninvite", subject, move |change| {
            invitations::withdraw_invitation(change, &email)
        })
        .await
    }

    pub async fn create_account_as(&self, operator: &Operator, new: NewAccount) -> Result<AccountId> {
        let subject = Some(new.email.to_string());
        let id = self.create_account(new).await?;
        self.operate(operator, "account.create", subject, move |_| Ok(id)).await
    }

    /// Disabling ends every token and socket of an account, and keeps an invitee from making one.
    pub async fn set_enabled(&self, operator: &Operator, name: AccountName, enabled: bool) -> Result<()> {
        let action = if enabled { "account.enable" } else { "account.disable" };
        self.operate_on(operator, name, action, None, move |change, target| match target {
            Target::Account(account) => {
                accounts::set_disabled(change, account, !enabled)?;
                if enabled { Ok(()) } else { logout::renew_stamp(change, account) }
            }
            Target::Invitee(invitee) => invitees::set_disabled(change, invitee.id, !enabled),
        })
        .await
    }

    pub async fn delete_account(&self, operator: &Operator, name: AccountName) -> Result<()> {
        self.operate_on(operator, name, "account.delete", None, |change, target| match target {
            Target::Account(account) => deletion::delete_account(change, account),
            Target::Invitee(invitee) => deletion::delete_invitee(change, &invitee.email),
        })
        .await
    }

    pub async fn log_out_account(&self, operator: &Operator, name: AccountName) -> Result<()> {
        self.operate_on(operator, name, "account.logout", None, |change, target| {
            logout::renew_stamp(change, target.require_account()?)
        })
        .await
    }

    pub async fn remove_second_factors(&self, operator: &Operator, name: AccountName) -> Result<()> {
        operator.require_recent_password()?;
        self.operate_on(operator, name, "account.remove-second-factors", None, |change, target| {
            two_step::remove_all_factors(change, target.require_account()?)
        })
        .await
    }

    /// `None` puts the account back on the server's setting.
    pub async fn set_quota(&self, operator: &Operator, name: AccountName, bytes: Option<u64>) -> Result<()> {
        let detail = bytes.map_or_else(|| "default".to_owned(), |bytes| format!("{bytes} bytes"));
        self.operate_on(operator, name, "account.quota", Some(detail), move |change, target| {
            accounts::set_storage_quota(change, target.require_account()?, bytes)
        })
        .await
    }

    pub async fn set_operator_role(&self, operator: &Operator, name: AccountName, granted: bool) -> Result<()> {
        if granted {
            operator.require_recent_password()?;
        }
        let action = if granted { "account.promote" } else { "account.demote" };
        self.operate_on(operator, name, action, None, move |change, target| {
            accounts::set_operator(change, target.require_account()?, granted).map(drop)
        })
        .await
    }

    /// The audit log names the target by address, which outlives it.
    async fn operate_on(
        &self,
        operator: &Operator,
        name: AccountName,
        action: &'static str,
        detail: Option<String>,
        work: impl FnOnce(&Change<'_>, Target) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let operator = operator.clone();
        self.change(move |change| {
            let (target, email) = Target::lock(change, &normalized(&name))?;
            let detail = if matches!(target, Target::Invitee(_)) { Some("invitee") } else { detail.as_deref() };
            work(change, target)?;
            AuditRecord { detail, ..operator.entry(action, Some(email.as_str())) }.record(change)
        })
        .await
    }
}
