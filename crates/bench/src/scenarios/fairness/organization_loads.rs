//! Loads that multiply into rows, in organisations that the heavy account owns.

use anyhow::{Context, Result};
use bytes::Bytes;
use reqwest::Method;
use serde_json::{Value, json};
use strongroom_crypto::random;

use super::load::Load;
use crate::Bench;
use crate::client::{Device, Person, list_at, read, text_at};
use crate::scenarios::organization::Organization;
use crate::vault::{self, Vault};

/// Stands in a prepared body for the part of each address that is new every time.
const FRESH: &str = "<fresh>";
const ITEM_VIEWED: u32 = 1107;

fn address(number: usize) -> String {
    format!("p{number}-{FRESH}@example.com")
}

fn with_fresh_addresses(name: String, device: &Device, path: String, body: &Value) -> Load {
    let (device, body) = (device.clone(), body.to_string());
    Load::new(name, move |_| device.upload(Method::POST, &path, body.replace(FRESH, &random::hex::<4>())))
}

fn grants(ids: &[String]) -> Vec<Value> {
    ids.iter().map(|id| json!({"id": id, "readOnly": false, "hidePasswords": false, "manage": false})).collect()
}

async fn ids_at(device: &Device, path: &str) -> Result<Vec<String>> {
    let reply = read(device.request(Method::GET, path)).await?;
    list_at(&reply, "/data")?.iter().map(|entry| Ok(text_at(entry, "/id")?.to_owned())).collect()
}

/// An organisation, with the ids of what it holds.
struct SeededOrganization {
    organization: Organization,
    collections: Vec<String>,
    groups: Vec<String>,
    items: Vec<String>,
}

impl SeededOrganization {
    fn post(&self, name: String, path: String, body: &Value) -> Load {
        Load::upload(name, &self.organization.owner, Method::POST, path, body.to_string().into())
    }

    fn invite(&self, people: usize, collections: usize) -> Load {
        let (emails, given): (Vec<_>, _) =
            ((0..people).map(address).collect(), grants(self.collections.get(..collections).unwrap_or_default()));
        let name = format!("inviting {people} addresses with {} collections", given.len());
        let body = json!({"emails": emails, "type": 2, "collections": given, "groups": [], "permissions": {}});
        with_fresh_addresses(name, &self.organization.owner, self.organization.path("users/invite"), &body)
    }

    fn grant_all(&self) -> Load {
        let name = format!("granting {} groups {} collections", self.groups.len(), self.collections.len());
        let body = json!({"collectionIds": self.collections, "groups": grants(&self.groups), "users": []});
        self.post(name, self.organization.path("collections/bulk-access"), &body)
    }

    fn file_all(&self) -> Load {
        let body = |remove: bool| {
            let (id, items, collections) = (&self.organization.id, &self.items, &self.collections);
            let body = json!({"organizationId": id, "cipherIds": items, "collectionIds": collections, "removeCollections": remove});
            Bytes::from(body.to_string())
        };
        let (owner, add, remove) = (self.organization.owner.clone(), body(false), body(true));
        let name = format!("filing {} items in {} collections, and back", self.items.len(), self.collections.len());
        Load::new(name, move |accepted| {
            let body = if accepted.is_multiple_of(2) { &add } else { &remove };
            owner.upload(Method::POST, "/api/ciphers/bulk-collections", body.clone())
        })
    }

    fn report_events(&self) -> Load {
        let events: Value = self.items.iter().map(|id| json!({"type": ITEM_VIEWED, "cipherId": id})).collect();
        self.post(format!("reporting {} events", self.items.len()), "/events/collect".to_owned(), &events)
    }

    fn list_grants(&self, connections: usize) -> Load {
        let name = format!("{connections} lists at once of every collection's grants");
        Load::get(name, &self.organization.owner, self.organization.path("collections/details")).over(connections)
    }
}

impl Bench<'_> {
    pub(super) async fn organization_loads(&self, Vault { person, device, .. }: &Vault) -> Result<[Load; 8]> {
        let (seeded, people) =
            (self.seed_organization(Organization::create(person, device).await?).await?, self.sized(1_000));
        let creation = Organization::creation_request(person, &seeded.organization.key)?;
        Ok([
            seeded.invite(people, self.sized(500)),
            seeded.invite(people, self.sized(40)),
            seeded.grant_all(),
            seeded.file_all(),
            seeded.list_grants(self.sized(4)),
            seeded.report_events(),
            seeded.post("making organisations".to_owned(), "/api/organizations".to_owned(), &creation),
            self.directory_load(person, device).await?,
        ])
    }

    async fn seed_organization(&self, organization: Organization) -> Result<SeededOrganization> {
        let Organization { id, key, owner } = &organization;
        let import = json!({
            "ciphers": vault::logins(key, self.sized(1_000), Some(id))?,
            "collections": vec![json!({"name": key.encrypt(b"Collection")?}); self.sized(500)],
            "collectionRelationships": [],
        });
        owner.call(Method::POST, &format!("/api/ciphers/import-organization?organizationId={id}"), &import).await?;
        for number in 0..self.sized(100) {
            let group = json!({"name": format!("Group {number}"), "collections": [], "users": []});
            organization.post("groups", &group).await?;
        }
        let mut collections = ids_at(owner, &organization.path("collections")).await?;
        collections.truncate(self.sized(500));
        let groups = ids_at(owner, &organization.path("groups")).await?;
        let items = ids_at(owner, &format!("/api/ciphers/organization-details?organizationId={id}")).await?;
        Ok(SeededOrganization { organization, collections, groups, items })
    }

    /// In an organisation of its own, so that the invitations do not use up its room for members.
    async fn directory_load(&self, person: &Person, owner: &Device) -> Result<Load> {
        let organization = Organization::create(person, owner).await?;
        let key = organization.post("api-key", &json!({"masterPasswordHash": person.login_hash})).await?;
        let login = self.server.request(Method::POST, "/identity/connect/token").form(&[
            ("grant_type", "client_credentials"),
            ("scope", "api.organization"),
            ("client_id", &format!("organization.{}", organization.id)),
            ("client_secret", text_at(&key, "/apiKey")?),
        ]);
        let connector = self.server.device_with(&read(login).await.context("the organisation's key was refused")?)?;
        let member = |number| json!({"email": address(number), "externalId": address(number), "deleted": false});
        let members: Vec<_> = (0..self.sized(5_000)).map(member).collect();
        Ok(with_fresh_addresses(
            format!("directory import of {} new people", members.len()),
            &connector,
            "/api/public/organization/import".to_owned(),
            &json!({"members": members, "groups": [], "overwriteExisting": false}),
        ))
    }
}
