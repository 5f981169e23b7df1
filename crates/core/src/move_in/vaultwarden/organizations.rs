//! Organisations, with their API keys, policies and collections.

use std::collections::{BTreeMap, BTreeSet};

use secrecy::{ExposeSecret, SecretString};
use serde_json::{Map, Value};
use strongroom_json::Node;

use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::{CollectionId, OrganizationId, PolicyId};
use crate::instance::Sealed;
use crate::move_in::intake::Intake;
use crate::organizations::{ExternalId, OrganizationName, PolicyKind, normalize_policy_data};
use crate::text::Email;

pub(super) struct Organization {
    pub(super) subject: String,
    pub(super) collections: BTreeSet<CollectionId>,
    pub(super) requires_two_steps: bool,
}

pub(super) type Organizations = BTreeMap<OrganizationId, Organization>;

pub(super) fn external_id(intake: &Intake<'_>, subject: &str, id: Option<String>) -> Option<ExternalId> {
    id.filter(|id| !id.is_empty()).map(|id| intake.line(subject, "external id", &id))
}

pub(super) fn load(from: &Reader, intake: &Intake<'_>) -> Result<Organizations> {
    let mut organizations = Organizations::new();
    from.each("SELECT uuid, name, billing_email, public_key, private_key FROM organizations", &[], |row| {
        let (id, name): (OrganizationId, String) = (row.next()?, row.next()?);
        let subject = format!("organisation {id}");
        let name: OrganizationName = intake.line(&subject, "name", &name);
        let billing_email = row.next::<String>()?.parse::<Email>().ok();
        let (public_key, private_key) = intake.key_pair(&subject, row.next()?, row.next()?);
        intake.db.execute(
            "INSERT INTO organizations (id, created_at, name, billing_email, public_key, private_key)
             VALUES ($1, $2, $3, $4, $5, $6)",
            params![id, intake.now, name, billing_email, public_key, private_key],
        )?;
        let subject = format!("organisation {name}");
        organizations.insert(id, Organization { subject, collections: BTreeSet::new(), requires_two_steps: false });
        Ok(())
    })?;

    from.each("SELECT org_uuid, api_key FROM organization_api_key ORDER BY revision_date", &[], |row| {
        let (id, key) = (row.next()?, SecretString::from(row.next::<String>()?));
        let sealed = intake.keys.seal(Sealed::OrganizationApiKey(id), key.expose_secret().as_bytes())?;
        intake.db.execute("UPDATE organizations SET sealed_api_key = $2 WHERE id = $1", params![id, sealed]).map(drop)
    })?;

    let carried = from.all("SELECT uuid, org_uuid, name, external_id FROM collections", &[], |row| {
        let (id, owner) = (row.next()?, row.next()?);
        let Some(organization) = organizations.get_mut(&owner) else { return Ok(false) };
        let subject = format!("collection {id} of {}", organization.subject);
        let (name, external_id) =
            (intake.encrypted(&subject, "name", row.next()?), external_id(intake, &subject, row.next()?));
        let sql = "INSERT INTO collections (id, organization_id, name, external_id) VALUES ($1, $2, $3, $4)";
        intake.db.execute(sql, params![id, owner, name, external_id])?;
        Ok(organization.collections.insert(id))
    })?;
    intake.left_behind("collections", &carried, "have no organisation");

    load_policies(from, intake, &mut organizations).map(|()| organizations)
}

fn load_policies(from: &Reader, intake: &Intake<'_>, organizations: &mut Organizations) -> Result<()> {
    let carried = from.all("SELECT uuid, org_uuid, atype, enabled, data FROM org_policies", &[], |row| {
        let (id, owner, number, enabled): (PolicyId, _, i64, bool) = (row.next()?, row.next()?, row.next()?, row.next()?);
        let Some(organization) = organizations.get_mut(&owner) else { return Ok(false) };
        let subject = format!("policy {number} of {}", organization.subject);
        let kind = u8::try_from(number).ok().and_then(|number| PolicyKind::try_from(number).ok());
        let Some(kind) = kind.filter(|kind| !kind.is_unsupported()) else {
            intake.not_carried(subject, "Strongroom cannot enforce it");
            return Ok(true);
        };
        organization.requires_two_steps |= enabled && kind == PolicyKind::TWO_STEP_LOGIN;
        let data = options(intake, &subject, kind, &row.next::<String>()?);
        let sql = "INSERT INTO policies (id, organization_id, kind, enabled, data, revised_at) VALUES ($1, $2, $3, $4, $5, $6)";
        intake.db.execute(sql, params![id, owner, kind, enabled, data, intake.now]).map(|_| true)
    })?;
    intake.left_behind("org_policies", &carried, "have no organisation");
    Ok(())
}

/// Option by option, so that one which clients cannot read does not take the others with it.
fn options(intake: &Intake<'_>, subject: &str, kind: PolicyKind, data: &str) -> Option<String> {
    let normalized = |options: &Map<String, Value>| {
        let json = serde_json::to_vec(options).ok()?;
        Node::parse(&json).and_then(|node| normalize_policy_data(kind, node)).ok()
    };
    let stated = serde_json::from_str::<Option<Map<String, Value>>>(data);
    let stated = stated.inspect_err(|_| intake.repaired(subject, "its options were unreadable: cleared")).ok()??;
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
        intake.repaired(subject, format_args!("its option {name} was of the wrong kind: {outcome}"));
    }
    normalized(&kept)
}
