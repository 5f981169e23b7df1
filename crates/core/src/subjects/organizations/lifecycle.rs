//! Creating, editing and deleting an organisation.

use strongroom_db::{params, sql};

use super::collections::{CollectionFields, CollectionName, insert_collections};
use super::grants::{self, Holder};
use super::members::machine;
use super::policies::require_free_to_join;
use super::table::{self, OrganizationRow};
use super::{Organization, standing_of};
use crate::base::error::{Entity, Error, Limit, Refusal, Result};
use crate::base::ids::{CollectionId, OrganizationId};
use crate::base::key_material::{KeyPair, PublicKey};
use crate::base::patch::Patch;
use crate::base::text::{Email, OrganizationName, WrappedKey};
use crate::identity::access::{CollectionRules, Grant, Role, Standing, audience};
use crate::identity::caller::Caller;
use crate::identity::proofs::Interactive;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::{EventKind, record};

const MAX_ORGANIZATIONS_OWNED: usize = 500;

pub struct NewOrganization {
    pub name: OrganizationName,
    pub billing_email: Option<Email>,
    /// The organisation's key, under its founder's public key.
    pub key: WrappedKey,
    pub key_pair: Option<KeyPair>,
    pub first_collection: Option<CollectionName>,
}

fn changed(change: &Change<'_>, organization: OrganizationId, logged_as: EventKind) -> Result<Organization> {
    change.announce_to(audience::of_organization(change, organization)?, &Event::Membership);
    record(change, organization, logged_as, &organization)?;
    Organization::load(change, organization)
}

pub(crate) fn create_organization(change: &Change<'_>, caller: &Caller, new: NewOrganization) -> Result<Organization> {
    let (id, account) = (OrganizationId::generate(), caller.account());
    require_free_to_join(change, account, id)?;
    // Those that it has left still count, until another owner takes them on.
    let sql = sql!(
        "SELECT count(*) FROM (SELECT organization_id FROM members WHERE account_id = $1 AND role = $2 AND consented
         UNION SELECT id FROM organizations WHERE charged_to = $1) AS owned"
    );
    if change.one::<usize>(sql, params![account, Role::Owner])? >= MAX_ORGANIZATIONS_OWNED {
        return Err(Error::OverLimit(Limit::OwnedOrganizations(MAX_ORGANIZATIONS_OWNED)));
    }
    change.insert(&OrganizationRow {
        id,
        created_at: change.now,
        name: &new.name,
        billing_email: new.billing_email.as_ref(),
        public_key: new.key_pair.as_ref().map(|pair| &pair.public_key),
        private_key: new.key_pair.as_ref().map(|pair| pair.private_key.as_str()),
        charged_to: Some(account),
    })?;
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
    table::set_details(change, id, name, billing_email)?;
    changed(change, id, EventKind::ORGANIZATION_UPDATED)
}

impl Core {
    pub async fn create_organization(&self, caller: &Caller, new: NewOrganization) -> Result<Organization> {
        self.change_as(caller, move |change, caller| create_organization(change, caller, new)).await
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
        let sql = sql!(
            "SELECT organizations.public_key FROM organizations JOIN members ON organization_id = organizations.id
             JOIN accounts ON accounts.id = $2 AND (account_id = accounts.id OR invited_email = email)
             WHERE organizations.id = $1 AND NOT revoked AND organizations.public_key IS NOT NULL"
        );
        self.look_up_as(caller, move |db| {
            db.value(sql, params![id, account])?.ok_or(Error::NotFound(Entity::Organization))
        })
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
            table::set_rules(change, id, rules)?;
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
            if !table::set_key_pair(change, id, &pair)? {
                return Err(Error::Refused(Refusal::OrganizationHasKeyPair));
            }
            changed(change, id, EventKind::ORGANIZATION_UPDATED)
        })
        .await
    }
}
