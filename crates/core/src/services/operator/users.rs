//! Accounts and invitees as one list, for tools that manage both alike.

use std::collections::HashMap;

use strongroom_db::{FromRow, params, select};

use super::Operator;
use super::accounts::{AccountName, normalized};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{AccountId, MemberId, OrganizationId};
use crate::base::text::Email;
use crate::base::time::Timestamp;
use crate::identity::access::{CONFIRMED, Role};
use crate::identity::accounts::HAS_SECOND_FACTOR;
use crate::runtime::handle::Core;
use crate::subjects::invitations;
use crate::subjects::invitees::{self, Invitee};

#[derive(FromRow)]
#[row(from = "accounts")]
pub struct User {
    pub id: AccountId,
    pub email: Email,
    pub name: Option<String>,
    pub avatar_color: Option<String>,
    #[column(skip)]
    pub is_invitee: bool,
    pub disabled: bool,
    pub email_verified: bool,
    pub must_change_password: bool,
    #[column("{HAS_SECOND_FACTOR}")]
    pub has_second_factor: bool,
    pub created_at: Timestamp,
    #[column("(SELECT max(active_at) FROM devices WHERE account_id = accounts.id)")]
    pub last_active_at: Option<Timestamp>,
    #[column(skip)]
    pub memberships: Vec<ConfirmedMembership>,
}

#[derive(FromRow)]
#[row(from = "members JOIN organizations ON organizations.id = organization_id")]
pub struct ConfirmedMembership {
    #[column("members.id")]
    pub id: MemberId,
    account_id: AccountId,
    pub organization_id: OrganizationId,
    #[column("organizations.name")]
    pub organization_name: String,
    pub role: Role,
    #[column("recovery_key IS NOT NULL")]
    pub enrolled_in_recovery: bool,
}

impl From<Invitee> for User {
    fn from(Invitee { id, email, created_at, disabled }: Invitee) -> Self {
        Self {
            id,
            email,
            name: None,
            avatar_color: None,
            is_invitee: true,
            disabled,
            email_verified: false,
            must_change_password: false,
            has_second_factor: false,
            created_at,
            last_active_at: None,
            memberships: Vec::new(),
        }
    }
}

impl User {
    fn all(db: &Reader) -> Result<Vec<Self>> {
        let mut memberships = HashMap::<AccountId, Vec<ConfirmedMembership>>::new();
        for membership in db.all(select!(ConfirmedMembership, "WHERE {CONFIRMED} ORDER BY organization_id"), &[])? {
            memberships.entry(membership.account_id).or_default().push(membership);
        }
        let mut users = db.map(select!(User, "ORDER BY email"), &[], |user| {
            Ok(Self { memberships: memberships.remove(&user.id).unwrap_or_default(), ..user })
        })?;
        users.extend(Invitee::all(db)?.into_iter().map(Self::from));
        Ok(users)
    }

    fn load(db: &Reader, name: &str) -> Result<Self> {
        let Some(user) = db.optional(select!(User, "WHERE id = $1 OR email = $1"), params![name])? else {
            return Invitee::find(db, name)?.map(Self::from).ok_or(Error::NotFound(Entity::Account));
        };
        let sql = select!(ConfirmedMembership, "WHERE account_id = $1 AND {CONFIRMED} ORDER BY organization_id");
        Ok(Self { memberships: db.all(sql, params![user.id])?, ..user })
    }
}

impl Core {
    /// Accounts and then invitees, each in order of address.
    pub async fn list_accounts_and_invitees(&self, operator: &Operator) -> Result<Vec<User>> {
        self.inspect(operator, "account.list", User::all).await
    }

    pub async fn read_account_or_invitee(&self, operator: &Operator, name: AccountName) -> Result<User> {
        let user = self.db().read(move |db| User::load(db, &normalized(&name))).await?;
        self.operate(operator, "account.read", Some(user.email.to_string()), |_| Ok(user)).await
    }

    /// For a caller who is not shown the link, and so must not end one that somebody may have been given.
    pub async fn invite_unless_invited(&self, operator: &Operator, email: Email) -> Result<User> {
        let (subject, by) = (Some(email.to_string()), operator.account);
        self.operate(operator, "account.invite", subject, move |change| {
            // Of two that race, the second waits here and then finds the link.
            invitees::add(change, &email)?;
            Invitee::lock(change, email.as_str())?;
            if invitations::is_open(change, &email, change.now)? {
                return Err(Error::Refused(Refusal::AlreadyInvited));
            }
            invitations::invite(change, &email, by)?;
            User::load(change, email.as_str())
        })
        .await
    }
}
