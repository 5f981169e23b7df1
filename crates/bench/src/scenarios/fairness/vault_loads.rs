//! Loads that cost memory and writing, in the heavy account's own vault.

use anyhow::Result;
use bytes::Bytes;
use reqwest::Method;
use serde_json::{Value, json};

use super::load::Load;
use super::unknown_id;
use crate::Bench;
use crate::client::Person;
use crate::report::megabytes;
use crate::vault::{self, Vault};

const IMPORT: &str = "/api/ciphers/import";

/// Each `{}` grows seventeen-fold when its defaults are filled in.
fn import_of_empty_fields(person: &Person, bytes: usize) -> Result<Bytes> {
    let name = person.key.encrypt(b"Fields")?;
    let item = json!({"type": 2, "name": name, "secureNote": {}, "fields": vec![json!({}); 1_000]}).to_string();
    let items = vec![item.as_str(); bytes.div_ceil(item.len())].join(",");
    Ok(format!(r#"{{"ciphers":[{items}],"folders":[],"folderRelationships":[]}}"#).into())
}

/// Well formed, so that all of it is read, but with a wrong password, so that it ends no session.
fn rotation(person: &Person, count: usize) -> Result<Bytes> {
    let mut items = vault::logins(&person.key, count, None)?;
    for item in items.iter_mut().filter_map(Value::as_object_mut) {
        item.insert("id".to_owned(), unknown_id().into());
    }
    let wrapped = person.key.wrap(&person.key)?;
    let rotation = json!({
        "oldMasterKeyAuthenticationHash": format!("{}=", "A".repeat(43)),
        "accountUnlockData": {"masterPasswordUnlockData": {
            "kdfType": 0, "kdfIterations": 600_000, "email": person.email,
            "masterKeyAuthenticationHash": person.login_hash, "masterKeyEncryptedUserKey": wrapped,
        }},
        "accountKeys": {"accountPublicKey": person.public_key, "userKeyEncryptedAccountPrivateKey": wrapped},
        "accountData": {"ciphers": items, "folders": [], "sends": []},
    });
    Ok(rotation.to_string().into())
}

impl Bench<'_> {
    pub(super) async fn import_loads(&self, Vault { person, device, .. }: &Vault) -> Result<[Load; 4]> {
        let (count, first) = (self.sized(50_000), self.sized(5_000_000));
        let (honest, swelling) =
            (vault::import_of(&person.key, count)?, import_of_empty_fields(person, self.sized(63_000_000))?);
        let import = |name, body| Load::upload(name, device, Method::POST, IMPORT.to_owned(), body);
        let trickled = format!("2 imports that send {} and then trickle", megabytes(first as u64));
        // Wrong passwords get a device throttled, which would spare the server the other loads' hashing.
        let guesser = self.server.log_in(person, &person.email).await?;
        Ok([
            import(format!("import of {} of empty fields", megabytes(swelling.len() as u64)), swelling),
            import(format!("import of {count} items"), honest.clone()),
            Load::upload(
                format!("rotation of {count} items, with a wrong password"),
                &guesser,
                Method::POST,
                "/api/accounts/key-management/rotate-user-account-keys".to_owned(),
                rotation(person, count)?,
            ),
            Load::trickle(trickled, device, IMPORT, honest, first).over(2),
        ])
    }

    pub(super) fn reading_loads(&self, Vault { device, items, .. }: &Vault) -> [Load; 3] {
        let (unread, read, count) = (self.sized(30), self.sized(4), items.len());
        let get = |connections, what, path: &str| {
            Load::get(format!("{connections} {what} of {count} items or more"), device, path.to_owned())
                .over(connections)
        };
        [
            get(unread, "unread lists", "/api/ciphers").never_read(),
            // Syncs with no write between them could share one reply.
            get(unread, "unread syncs", "/api/sync").never_read().spaced(self.period() / 100),
            get(read, "syncs", "/api/sync"),
        ]
    }

    pub(super) fn writing_loads(&self, heavy: &Vault) -> Result<[Load; 3]> {
        let Vault { person, device, items } = heavy;
        let ids: Vec<_> = items.iter().map(|item| &item.id).collect();
        let (ids, shelver) = (Bytes::from(json!({"ids": ids}).to_string()), device.clone());
        let trash_or_restore = move |accepted: usize| {
            let path = if accepted.is_multiple_of(2) { "/api/ciphers/delete" } else { "/api/ciphers/restore" };
            shelver.upload(Method::PUT, path, ids.clone())
        };

        let (item, savers) = (vault::login(&person.key, 0, None)?.to_string(), self.sized(20));
        let path = format!("/api/ciphers/{}", heavy.first_id());
        // Just under the size at which a body has to wait for a turn.
        let (first, stallers) = (self.sized(4_000_000), self.sized(300));
        let padded = Bytes::from(" ".repeat(self.sized(4_190_000)) + &item);
        let stalled = format!("{stallers} saves that send {} and then trickle", megabytes(first as u64));
        Ok([
            Load::new(format!("trashing and restoring {} items", items.len()), trash_or_restore),
            Load::upload(format!("{savers} saves at once"), device, Method::PUT, path, item.into()).over(savers),
            // Sending these in one burst, or again after each refusal, would keep the benchmark itself busy.
            Load::trickle(stalled, device, "/api/ciphers", padded, first)
                .over(stallers)
                .spaced(self.period() / 600)
                .once(),
        ])
    }
}
