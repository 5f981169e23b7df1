//! Organisations, with their API keys, policies and collections.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value};
use strongroom_db::{FromRow, select};
use strongroom_json::Node;

use super::super::importer::Importer;
use super::super::source::Unchecked;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{CollectionId, OrganizationId, PolicyId};
use crate::base::text::{Email, OrganizationName};
use crate::subjects::organizations::{
    self, CollectionRow, ExternalId, OrganizationRow, PolicyKind, PolicyRow, normalize_policy_data,
};

pub(super) struct Organization {
    pub(super) subject: String,
    pub(super) collections: BTreeSet<CollectionId>,
    pub(super) requires_two_steps: bool,
}

pub(super) type Organizations = BTreeMap<OrganizationId, Organization>;

#[derive(FromRow)]
#[row(from = "organizations")]
struct SourceOrganization {
    uuid: OrganizationId,
    name: String,
    billing_email: Unchecked<Email>,
    public_key: Option<String>,
    private_key: Option<String>,
}

#[derive(FromRow)]
#[row(from = "collections")]
struct SourceCollection {
    uuid: CollectionId,
    org_uuid: OrganizationId,
    name: String,
    external_id: Option<String>,
}

#[derive(FromRow)]
#[row(from = "org_policies")]
struct SourcePolicy {
    uuid: PolicyId,
    org_uuid: OrganizationId,
    #[column("atype")]
    number: i64,
    enabled: bool,
    data: String,
}

pub(super) fn read_external_id(importer: &Importer<'_>, subject: &str, id: Option<String>) -> Option<ExternalId> {
    id.filter(|id| !id.is_empty()).map(|id| importer.line(subject, "external id", &id))
}

pub(super) fn load(from: &Reader, importer: &Importer<'_>) -> Result<Organizations> {
    let mut organizations = Organizations::new();
    from.each(select!(SourceOrganization), &[], |organization| {
        let id = organization.uuid;
        let subject = format!("organisation {id}");
        let name: OrganizationName = importer.line(&subject, "name", &organization.name);
        let (public_key, private_key) = importer.key_pair(&subject, organization.public_key, organization.private_key);
        importer.db.insert(&OrganizationRow {
            id,
            created_at: importer.now,
            name: &name,
            billing_email: organization.billing_email.0.as_ref(),
            public_key: public_key.as_ref(),
            private_key: private_key.as_deref(),
            charged_to: None,
        })?;
        let subject = format!("organisation {name}");
        organizations.insert(id, Organization { subject, collections: BTreeSet::new(), requires_two_steps: false });
        Ok(())
    })?;

    let sql =
        select!({ org_uuid: OrganizationId, api_key: String }, "FROM organization_api_key ORDER BY revision_date");
    from.each(sql, &[], |it| organizations::set_api_key(importer.db, importer.keys, it.org_uuid, &it.api_key.into()))?;
    let carried = from.map(select!(SourceCollection), &[], |collection| {
        let (id, owner) = (collection.uuid, collection.org_uuid);
        let Some(organization) = organizations.get_mut(&owner) else { return Ok(false) };
        let subject = format!("collection {id} of {}", organization.subject);
        let name = importer.encrypted(&subject, "name", collection.name);
        let external_id = read_external_id(importer, &subject, collection.external_id);
        importer.db.insert(&CollectionRow { id, organization_id: owner, name: &name, external_id })?;
        Ok(organization.collections.insert(id))
    })?;
    importer.left_behind("collections", &carried, "have no organisation");

    load_policies(from, importer, &mut organizations).map(|()| organizations)
}

fn load_policies(from: &Reader, importer: &Importer<'_>, organizations: &mut Organizations) -> Result<()> {
    let carried = from.map(select!(SourcePolicy), &[], |policy| {
        let SourcePolicy { uuid: id, org_uuid: owner, number, enabled, data } = policy;
        let Some(organization) = organizations.get_mut(&owner) else { return Ok(false) };
        let subject = format!("policy {number} of {}", organization.subject);
        let kind = u8::try_from(number).ok().and_then(|number| PolicyKind::try_from(number).ok());
        let Some(kind) = kind.filter(|kind| !kind.is_unsupported()) else {
            importer.not_carried(subject, "Strongroom cannot enforce it");
            return Ok(true);
        };
        organization.requires_two_steps |= enabled && kind == PolicyKind::TWO_STEP_LOGIN;
        let data = options(importer, &subject, kind, &data);
        importer.db.insert(&PolicyRow {
            id,
            organization_id: owner,
            kind,
            enabled,
            data: data.as_deref(),
            revised_at: importer.now,
        })
    })?;
    importer.left_behind("org_policies", &carried, "have no organisation");
    Ok(())
}

/// Option by option, so that one which clients cannot read does not take the others with it.
fn options(importer: &Importer<'_>, subject: &str, kind: PolicyKind, data: &str) -> Option<String> {
    let normalized = |options: &Map<String, Value>| {
        let json = serde_json::to_vec(options).ok()?;
        Node::parse(&json).and_then(|node| normalize_policy_data(kind, node)).ok()
    };
    let stated = serde_json::from_str::<Option<Map<String, Value>>>(data);
    let stated = stated.inspect_err(|_| importer.repaired(subject, "its options were unreadable: cleared")).ok()??;
    let mut kept = Map::new();
    for (name, value) in stated {
        let unquoted = value.as_str().and_then(|text| serde_json::from_str(text).ok());
        let mut fits = |value: &Value| {
            kept.insert(name.clone(), value.clone());
            normalized(&kept).is_some()
        };
        if fits(&value) {
            continue;
        }
        let outcome = if unquoted.as_ref().is_some_and(fits) {
            "converted"
        } else {
            kept.remove(&name);
            "removed"
        };
        importer.repaired(subject, format_args!("its option {name} was of the wrong kind: {outcome}"));
    }
    normalized(&kept)
}
