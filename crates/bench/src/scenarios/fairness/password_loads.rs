//! Loads that cost hashing.

use anyhow::{Context, Result};
use reqwest::Method;
use serde_json::json;
use strongroom_crypto::random;

use super::load::Load;
use super::unknown_id;
use crate::Bench;
use crate::client::{read, text_at};
use crate::vault::Vault;

/// Some days after `date` and less than a month, as the deletion of a Send must be.
fn some_days_after(date: &str) -> Option<String> {
    let number = |range| date.get(range).and_then(|digits: &str| digits.parse::<u32>().ok());
    let (year, month, day) = (number(0..4)?, number(5..7)?, number(8..10)?);
    let (year, month, day) = if day < 15 { (year, month, 25) } else { (year + month / 12, month % 12 + 1, 10) };
    Some(format!("{year}-{month:02}-{day:02}T00:00:00Z"))
}

impl Bench<'_> {
    pub(super) async fn password_loads(&self, heavy: &Vault) -> Result<[Load; 3]> {
        let Vault { person, device, .. } = heavy;
        let item = read(device.request(Method::GET, &format!("/api/ciphers/{}", heavy.first_id()))).await?;
        let deletion = some_days_after(text_at(&item, "/revisionDate")?).context("a date is malformed")?;
        let text = person.key.encrypt(b"Send")?;
        let send = json!({
            "type": 0, "key": person.key.wrap(&person.key)?, "name": text, "text": {"text": text, "hidden": false},
            "deletionDate": deletion, "password": person.login_hash,
        });
        let proof = json!({"masterPasswordHash": person.login_hash});

        // Always the same device, since new ones would push out the one that the other loads use.
        let (server, identifier) = (self.server.clone(), random::hex::<16>());
        let (email, login_hash) = (person.email.clone(), person.login_hash.clone());
        let log_in = move |_| server.login_request_from(&identifier, &email, &login_hash);

        let (sends, each) = (self.sized(300), self.sized(50));
        Ok([
            Load::upload(
                format!("{sends} edits at once of an unknown Send, with a password"),
                device,
                Method::PUT,
                format!("/api/sends/{}", unknown_id()),
                send.to_string().into(),
            )
            .over(sends),
            Load::new(format!("{each} logins at once"), log_in).over(each),
            Load::upload(
                format!("{each} checks of its password at once"),
                device,
                Method::POST,
                "/api/accounts/verify-password".to_owned(),
                proof.to_string().into(),
            )
            .over(each),
        ])
    }
}
