//! A large organisation. Every member is in its first collection and in nine others.

use anyhow::{Context, Result};
use reqwest::Method;
use serde_json::{Value, json};
use strongroom_crypto::client::SymmetricKey;

use crate::Bench;
use crate::client::{Device, Person, list_at, read, text_at};
use crate::report::Samples;
use crate::vault;

const COLLECTIONS_EACH: usize = 10;
const ITEMS_PER_COLLECTION: usize = 100;
/// The most that the official server takes in one invitation.
const MEMBERS_AT_ONCE: usize = 20;

pub(super) struct Organization {
    pub(super) id: String,
    pub(super) key: SymmetricKey,
    pub(super) owner: Device,
}

impl Organization {
    /// The body of a request that makes one.
    pub(super) fn creation_request(person: &Person, key: &SymmetricKey) -> Result<Value> {
        let (wrapped_key, (public_key, private_key)) = (key.wrap_for(&person.public_key)?, key.generate_key_pair()?);
        Ok(json!({
            "name": "Benchmark", "billingEmail": person.email, "planType": 0, "key": wrapped_key,
            "collectionName": key.encrypt(b"Empty")?, "keys": {"publicKey": public_key, "encryptedPrivateKey": private_key},
        }))
    }

    pub(super) async fn create(person: &Person, owner: &Device) -> Result<Self> {
        let key = SymmetricKey::generate();
        let made = owner.call(Method::POST, "/api/organizations", &Self::creation_request(person, &key)?).await?;
        Ok(Self { id: text_at(&made, "/id")?.to_owned(), key, owner: owner.clone() })
    }

    pub(super) fn path(&self, route: &str) -> String {
        format!("/api/organizations/{}/{route}", self.id)
    }

    pub(super) async fn post(&self, route: &str, body: &Value) -> Result<Value> {
        self.owner.call(Method::POST, &self.path(route), body).await
    }

    /// Returns its id.
    async fn add_collection(&self) -> Result<String> {
        let name = self.key.encrypt(b"Collection")?;
        let made = self.post("collections", &json!({"name": name, "groups": [], "users": []})).await?;
        let id = text_at(&made, "/id")?;
        let import = json!({
            "ciphers": vault::logins(&self.key, ITEMS_PER_COLLECTION, Some(&self.id))?,
            "collections": [{"id": id, "name": name, "groups": [], "users": []}],
            "collectionRelationships": (0..ITEMS_PER_COLLECTION).map(|item| json!({"key": item, "value": 0})).collect::<Vec<_>>(),
        });
        let path = format!("/api/ciphers/import-organization?organizationId={}", self.id);
        self.owner.call(Method::POST, &path, &import).await.map(|_| id.to_owned())
    }

    async fn admit(&self, addresses: &[String], collections: &[String], wrapped_key: &str) -> Result<()> {
        let (common, others) = collections.split_first().context("there is no collection")?;
        let mut others = others.iter().cycle();
        for emails in addresses.chunks(MEMBERS_AT_ONCE) {
            let theirs = others.by_ref().take(COLLECTIONS_EACH - 1).chain([common]);
            let grants: Vec<_> = theirs
                .map(|id| json!({"id": id, "readOnly": false, "hidePasswords": false, "manage": false}))
                .collect();
            self.post(
                "users/invite",
                &json!({"emails": emails, "type": 2, "collections": grants, "groups": [], "permissions": {}}),
            )
            .await?;
        }
        let members = read(self.owner.request(Method::GET, &self.path("users"))).await?;
        let accepted = list_at(&members, "/data")?.iter().filter(|member| member.get("status") == Some(&json!(1)));
        let keys: Vec<_> = accepted.map(|member| json!({"id": member.get("id"), "key": wrapped_key})).collect();
        for keys in keys.chunks(MEMBERS_AT_ONCE) {
            self.post("users/confirm", &json!({"keys": keys})).await?;
        }
        Ok(())
    }
}

impl Bench<'_> {
    pub(crate) async fn organization(&mut self) -> Result<()> {
        let (person, owner) = self.server.sign_up().await?;
        let (organization, mut collections) = (Organization::create(&person, &owner).await?, Vec::new());
        for _ in 0..self.sized(200).max(COLLECTIONS_EACH) {
            collections.push(organization.add_collection().await?);
        }
        let addresses = self.add_accounts(&person, self.sized(1_000)).await?;
        let wrapped_key = organization.key.wrap_for(&person.public_key)?;
        organization.admit(&addresses, &collections, wrapped_key.as_str()).await?;

        let Organization { id, key, owner } = &organization;
        let member = self.server.log_in(&person, addresses.first().context("there is no member")?).await?;
        let new = json!({"cipher": vault::login(key, 0, Some(id))?, "collectionIds": [collections.first()]});
        let item =
            format!("/api/ciphers/{}", text_at(&member.call(Method::POST, "/api/ciphers/create", &new).await?, "/id")?);
        let (theirs, all) = (COLLECTIONS_EACH * ITEMS_PER_COLLECTION + 1, collections.len() * ITEMS_PER_COLLECTION + 1);
        let [mut saves, mut member_syncs, mut owner_syncs] = <[Samples; 3]>::default();
        for _ in 0..self.sized(15).min(15) {
            let edit = vault::login(key, 0, Some(id))?;
            saves.time(member.call(Method::PUT, &item, &edit)).await?;
            vault::check(&member_syncs.time(member.get("/api/sync")).await?, key, theirs)?;
            vault::check(&owner_syncs.time(owner.get("/api/sync")).await?, key, all)?;
        }
        self.report.latency(&format!("Saving an item that {} members share", addresses.len()), &saves)?;
        self.report.latency(&format!("A member's sync of {theirs} of its {all} items"), &member_syncs)?;
        self.report.latency(&format!("Its owner's sync of all {all}"), &owner_syncs)
    }
}
