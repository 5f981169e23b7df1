//! The one access decision. Sync, single and bulk operations all come through [`Viewer::decide`].

pub(crate) mod audience;
mod permit;
mod roles;
mod standing;

use std::collections::BTreeMap;

use strongroom_db::FromRow;

pub(crate) use self::permit::{Action, Delete, Edit, Permit, Place, Reassign, Targets, View};
pub use self::roles::{CollectionRules, Grant, Permission, Permissions, Role};
pub(crate) use self::standing::{CONFIRMED, HAS_ACCESS_TO_ALL, IN_GOOD_STANDING, Standing};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{AccountId, CollectionId, OrganizationId, Owner};

pub(crate) const NOT_PERMITTED: Error = Error::Refused(Refusal::NotPermitted);

#[derive(FromRow)]
pub(crate) struct OwnerColumns {
    #[column("items.account_id")]
    account: Option<AccountId>,
    #[column("items.organization_id")]
    organization: Option<OrganizationId>,
}

impl TryFrom<OwnerColumns> for Owner {
    type Error = &'static str;

    fn try_from(columns: OwnerColumns) -> Result<Self, Self::Error> {
        match (columns.account, columns.organization) {
            (Some(account), None) => Ok(Self::Account(account)),
            (None, Some(organization)) => Ok(Self::Organization(organization)),
            _ => Err("an item must have exactly one owner"),
        }
    }
}

/// What someone may do with an item that they may see.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rights {
    pub edit: bool,
    pub view_password: bool,
    /// Trash, restore and delete for good.
    pub delete: bool,
}

impl Rights {
    const ALL: Self = Self { edit: true, view_password: true, delete: true };
    pub(crate) const READ: Self = Self { edit: false, view_password: true, delete: false };

    fn or(self, other: Self) -> Self {
        Self {
            edit: self.edit || other.edit,
            view_password: self.view_password || other.view_password,
            delete: self.delete || other.delete,
        }
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self.or(other) == self
    }
}

/// In which capacity someone asks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// As a user of their vault: exactly what their sync holds.
    Vault,
    /// As one who runs an organisation, which adds what their role allows.
    Administration,
}

/// An account, and its standing in each organisation that it is a confirmed member of.
pub(crate) struct Viewer {
    pub(crate) account: AccountId,
    standings: BTreeMap<OrganizationId, Standing>,
}

impl Viewer {
    pub(crate) fn load(db: &Reader, account: AccountId) -> Result<Self> {
        Ok(Self { account, standings: Standing::load_all(db, account)? })
    }

    /// Spares the queries where no organisation is concerned.
    pub(crate) fn load_for(db: &Reader, account: AccountId, mut owners: impl Iterator<Item = Owner>) -> Result<Self> {
        if owners.any(|owner| owner.organization().is_some()) {
            Self::load(db, account)
        } else {
            Ok(Self::alone(account))
        }
    }

    /// Sees the account's own items only.
    pub(crate) fn alone(account: AccountId) -> Self {
        Self { account, standings: BTreeMap::new() }
    }

    pub(crate) fn standings(&self) -> impl Iterator<Item = &Standing> {
        self.standings.values()
    }

    /// An organisation that one is not a confirmed member of seems not to exist.
    pub(crate) fn standing_in(&self, organization: OrganizationId) -> Result<&Standing> {
        self.standings.get(&organization).ok_or(Error::NotFound(Entity::Organization))
    }

    /// The rights on an item that has this owner and is in these collections. `None`: it must seem not to exist.
    pub(crate) fn decide(&self, owner: Owner, collections: &[CollectionId], reach: Reach) -> Option<Rights> {
        match owner {
            Owner::Account(account) => (account == self.account).then_some(Rights::ALL),
            Owner::Organization(organization) => self.standings.get(&organization)?.rights_on(collections, reach),
        }
    }
}
