//! Creating, editing and deleting an organisation.

use super::collections::{CollectionFields, CollectionName, insert_collections};
use super::events::{EventKind, record};
use super::grants::{self, Holder};
use super::members::machine;
use super::policies::require_free_to_join;
use super::{Organization, OrganizationName, standing_of};
use crate::access::{CollectionRules, Grant, Owner, Role, Standing, audience};
use crate::accounts::{KeyPair, PublicKey};
use crate::change::Change;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::{CollectionId, OrganizationId};
use crate::login::{Caller, Confirmed, Interactive};
use crate::notices::Event;
use crate::text::{Email, WrappedKey};
use crate::{Core, Patch, attachments, vault};

const MAX_ORGANIZATIONS_OWNED: usize = 500;

pub struct NewOrganization {
    pub name: OrganizationName,
    pub billing_email: Option<Email>,
    /// The organisation's key, under its founder's public key.
    pub key: WrappedKey,
    pub key_pair: Option<KeyPair>,
    pub first_collection: Option<CollectionName>,
}

/// Every row of the organisation goes with it, by its foreign key.
pub(crate) fn delete_organization(change: &Change<'_>, organization: OrganizationId) -> Result<()> {
    change.announce_to(audience::of_organization(change, organization)?, &Event::Membership);
    attachments::discard_files_of(change, Owner::Organization(organization))?;
    change.update("Organization", "DELETE FROM organizations WHERE id = $1", params![organization])
}

fn changed(change: &Change<'_>, organization: OrganizationId, logged_as: EventKind) -> Result<Organization> {
    change.announce_to(audience::of_organization(change, organization)?, &Event::Membership);
    record(change, organization, logged_as, &organization)?;
    Organization::load(change, organization)
}

pub(crate) fn found(change: &Change<'_>, caller: &Caller, new: NewOrganization) -> Result<Organization> {
    let (id, account) = (OrganizationId::generate(), caller.account());
    require_free_to_join(change, account, id)?;
    // Those that it has left still count, until another owner takes them on.
    let sql =
        "SELECT count(*) FROM (SELECT organization_id FROM members WHERE account_id = $1 AND role = $2 AND consented
                                     UNION SELECT id FROM organizations WHERE charged_to = $1) AS owned";
    if change.one::<usize>(sql, params![account, Role::Owner])? >= MAX_ORGANIZATIONS_OWNED {
        return Err(Error::OverLimit(format!("An account owns at most {MAX_ORGANIZATIONS_OWNED} organizations.")));
    }
    let (public_key, private_key) = new.key_pair.map(|pair| (pair.public_key, pair.private_key)).unzip();
    change.execute(
        "INSERT INTO organizations (id, created_at, name, billing_email, public_key, private_key, charged_to)
         VALUES ($1, $2, $3, $4, $5, $6, $7)",
        params![id, change.now, new.name, new.billing_email, public_key, private_key, account],
    )?;
    let founder = machine::add_founder(change, id, account, &new.key)?;
    if let Some(name) = new.first_collection {
        let collection = CollectionId::generate();
        let fields = CollectionFields { name, external_id: Patch::Keep };
        insert_collections(change, &standing_of(change, caller, id)?, &[(collection, fields)])?;
        grants::insert(change, id, &[(collection, Holder::Member(founder), Grant::MANAGE)])?;
    }
    change.announce(account, Event::Membership);
    Organization::load(change, id)
}

pub(crate) fn rename(
    change: &Change<'_>,
    standing: &Standing,
    name: Option<&OrganizationName>,
    billing_email: Option<&Email>,
) -> Result<Organization> {
    let id = standing.organization();
    standing.require_owner()?;
    let sql =
        "UPDATE organizations SET name = coalesce($2, name), billing_email = coalesce($3, billing_email) WHERE id = $1";
    change.execute(sql, params![id, name, billing_email])?;
    changed(change, id, EventKind::ORGANIZATION_UPDATED)
}

impl Core {
    pub async fn create_organization(&self, caller: &Caller, new: NewOrganization) -> Result<Organization> {
        self.change_as(caller, move |change, caller| found(change, caller, new)).await
    }

    pub async fn organization(&self, caller: &Caller, id: OrganizationId) -> Result<Organization> {
        self.read_organization(caller, id, move |db, standing| {
            standing.require_owner()?;
            Organization::load(db, id)
        })
        .await
    }

    /// One of the few things that a member needs before confirmation: to enrol in account recovery on joining.
    pub async fn organization_public_key(&self, caller: &Caller, id: OrganizationId) -> Result<PublicKey> {
        let account = caller.account();
        let sql =
            "SELECT organizations.public_key FROM organizations JOIN members ON organization_id = organizations.id
                   JOIN accounts ON accounts.id = $2 AND (account_id = accounts.id OR invited_email = email)
                   WHERE organizations.id = $1 AND NOT revoked AND organizations.public_key IS NOT NULL";
        self.look_up_as(caller, move |db| db.value(sql, params![id, account])?.ok_or(Error::NotFound("Organization")))
            .await
    }

    pub async fn rename_organization(
        &self,
        caller: &Caller,
        id: OrganizationId,
        name: Option<OrganizationName>,
        billing_email: Option<Email>,
    ) -> Result<Organization> {
        self.change_organization(caller, id, move |change, standing| {
            rename(change, standing, name.as_ref(), billing_email.as_ref())
        })
        .await
    }

    pub async fn set_collection_rules(
        &self,
        caller: &Caller,
        id: OrganizationId,
        edit: impl FnOnce(&mut CollectionRules) + Send + 'static,
    ) -> Result<Organization> {
        self.change_organization(caller, id, move |change, standing| {
            standing.require_owner()?;
            let mut rules = Organization::load(change, id)?.rules;
            edit(&mut rules);
            change.execute(
                "UPDATE organizations SET admins_reach_all = $2, limit_collection_creation = $3,
                     limit_collection_deletion = $4, limit_item_deletion = $5 WHERE id = $1",
                params![
                    id,
                    rules.admins_reach_all,
                    rules.limit_collection_creation,
                    rules.limit_collection_deletion,
                    rules.limit_item_deletion
                ],
            )?;
            changed(change, id, EventKind::COLLECTION_RULES_UPDATED)
        })
        .await
    }

    /// Set once: members' recovery keys are encrypted to it.
    pub async fn set_organization_key_pair(
        &self,
        caller: &Interactive,
        id: OrganizationId,
        pair: KeyPair,
    ) -> Result<Organization> {
        self.change_organization(caller, id, move |change, standing| {
            standing.require_owner()?;
            let sql = "UPDATE organizations SET public_key = $2, private_key = $3 WHERE id = $1 AND public_key IS NULL";
            if change.execute(sql, params![id, pair.public_key, pair.private_key])? == 0 {
                return Err(Error::Refused("This organization already has a key pair."));
            }
            changed(change, id, EventKind::ORGANIZATION_UPDATED)
        })
        .await
    }

    pub async fn purge_organization(&self, confirmed: &Confirmed, id: OrganizationId) -> Result<()> {
        self.change_organization(confirmed, id, move |change, standing| {
            vault::purge_organization(change, standing)?;
            record(change, id, EventKind::VAULT_PURGED, &id)
        })
        .await
    }

    pub async fn delete_own_organization(&self, confirmed: &Confirmed, id: OrganizationId) -> Result<()> {
        self.change_organization(confirmed, id, move |change, standing| {
            standing.require_owner()?;
            delete_organization(change, id)
        })
        .await
    }
}
