//! Credential × ending event.

use crate::security::device_approval::Asked;
use crate::security::keys::WebAuthnKey;
use crate::storedsafe::client::*;

/// The columns of [`TABLE`].
const CREDENTIALS: [&str; 12] = [
    "password session",
    "its refresh token",
    "passkey session",
    "approved session",
    "unused approval",
    "script token",
    "API key session",
    "API key",
    "passkey",
    "organisation's API key",
    "connector token",
    "invitation link",
];

#[derive(Debug, Clone, Copy)]
enum Event {
    Nothing,
    RotateApiKey,
    RotateOrganizationKey,
    DeletePasskey,
    ForgetDevices,
    LogOutEverywhere,
    OperatorLogsOut,
    ChangePassword,
    Recovery,
    Takeover,
    Demotion,
    Revocation,
    Removal,
    Disable,
    Delete,
}

/// An `x` marks a credential that the event ends.
const TABLE: [(Event, &str); 15] = [
    (Event::Nothing, "............"),
    (Event::RotateApiKey, "......xx...."),
    (Event::RotateOrganizationKey, ".........xx."),
    (Event::DeletePasskey, "xxxxxxx.x..."),
    (Event::ForgetDevices, "xxxxxxx....."),
    (Event::LogOutEverywhere, "xxxxxxx....."),
    (Event::OperatorLogsOut, "xxxxxxx....."),
    (Event::ChangePassword, "xxxxxxx....."),
    (Event::Recovery, "xxxxxxx....."),
    (Event::Takeover, "xxxxxxx....."),
    (Event::Demotion, ".........xxx"),
    (Event::Revocation, ".........xxx"),
    (Event::Removal, ".........xxx"),
    (Event::Disable, "xxxxxxxxxxxx"),
    (Event::Delete, "xxxxxxxxxxxx"),
];

/// One of an organisation's two owners.
struct Holder {
    safe: Safe,
    org: Org,
    person: Person,
    membership: Member,
    contact: Contact,
}

impl Holder {
    async fn undergo(&self, event: Event) {
        let Self { safe, org, person, membership, contact } = self;
        let confirmed = async |path: &str, more: Value| person.post(path, person.proof.with(more)).await.ok();
        let command = |name| json!(safe.installation.succeeds(&["account", name, &person.email]));
        match event {
            Event::Nothing => Value::Null,
            Event::RotateApiKey => confirmed("/api/accounts/rotate-api-key", json!({})).await,
            Event::RotateOrganizationKey => confirmed(&org.at("rotate-api-key"), json!({})).await,
            Event::DeletePasskey => {
                let id = person.get("/api/webauthn").await.ok()["data"][0]["id"].clone();
                confirmed(&format!("/api/webauthn/{}/delete", id.text()), json!({})).await
            }
            Event::ForgetDevices => {
                let devices = person.get("/api/devices").await.ok();
                for device in devices["data"].list().iter().filter(|it| it["identifier"] != person.device) {
                    person.delete(&format!("/api/devices/{}", device["id"].text())).await.ok();
                }
                devices
            }
            Event::LogOutEverywhere => confirmed("/api/accounts/security-stamp", json!({})).await,
            Event::OperatorLogsOut => command("logout"),
            Event::ChangePassword => {
                confirmed("/api/accounts/password", json!({"newMasterPasswordHash": "new", "key": encrypt("key")}))
                    .await
            }
            Event::Recovery => membership.be_recovered_by(&org.owner).await.ok(),
            Event::Takeover => contact.step(&org.owner, "password").await.ok(),
            Event::Demotion => org.owner.put(&membership.path, json!({"type": USER})).await.ok(),
            Event::Revocation => org.owner.put(&format!("{}/revoke", membership.path), Value::Null).await.ok(),
            Event::Removal => org.owner.delete(&membership.path).await.ok(),
            Event::Disable => command("disable"),
            Event::Delete => confirmed("/api/accounts/delete", json!({})).await,
        };
    }
}

async fn ended_by(event: Event) -> [bool; 12] {
    let safe = Safe::with(&[("rate_limits", "off")]).await;
    let (org, person) = (Org::of(safe.server.user("owner").await).await, safe.person("holder").await);
    let (email, proof) = (person.email.clone(), person.proof.clone());
    let membership = org.member(person.app.clone(), json!({"type": OWNER})).await;
    org.set_policy(8, true, json!({})).await;
    let enrolment = proof.with(json!({"resetPasswordKey": wrapped_key()}));
    person.put(&org.at(&format!("users/{}/reset-password-enrollment", person.id)), enrolment).await.ok();
    let contact = Contact::approved(&person, &org.owner).await;

    let second_step = || json!({"twoFactorProvider": 0, "twoFactorToken": safe.credentials(&person)["otp"]});
    let by_password =
        async || safe.login_with(&email, second_step().with(json!({"password": proof["masterPasswordHash"]}))).await;
    let approval = async || {
        let asked = Asked::by(&safe, &by_password().await, json!({})).await;
        asked.answer(&person, true).await.ok();
        asked.form
    };
    let key_form = async |path: &str, client: String, scope: &str| {
        let key = person.post(path, proof.clone()).await.ok()["apiKey"].clone();
        json!({"grant_type": "client_credentials", "client_id": client, "client_secret": key, "scope": scope})
    };
    let mut passkey = WebAuthnKey::new();
    let options = person.post("/api/webauthn/attestation-options", proof.clone()).await.ok();
    let attested =
        json!({"name": "Key", "token": options["token"], "deviceResponse": passkey.create(&options["options"])});
    person.post("/api/webauthn", attested).await.ok();
    let api_key = key_form("/api/accounts/api-key", format!("user.{}", person.id), "api").await;
    let organization_key = key_form(&org.at("api-key"), format!("organization.{}", org.id), "api.organization").await;

    let session = by_password().await;
    let by_passkey = safe.login_with(&email, passkey.passkey_form(&safe).await).await;
    let approved = safe.login_with(&email, approval().await.with(second_step())).await;
    let (unused, script) = (approval().await, safe.log_in(&person).await);
    let by_key = safe.login_with(&email, api_key.clone()).await;
    let connector = safe.with_token(&safe.token(organization_key.clone()).await.ok()["access_token"]);
    let invited = person.post(&org.at("users/invite"), json!({"emails": ["new@example.com"], "type": USER})).await.ok();

    let holder = Holder { safe, org, person, membership, contact };
    holder.undergo(event).await;
    let safe = &holder.safe;
    let second_step = json!({"twoFactorProvider": 0, "twoFactorToken": safe.credentials(&holder.person)["otp"]});
    [
        session.get("/api/sync").await,
        safe.refresh(&session.tokens["refresh_token"]).await,
        by_passkey.get("/api/sync").await,
        approved.get("/api/sync").await,
        safe.try_login(&email, unused.with(second_step)).await,
        script.get("/vault").await,
        by_key.get("/api/sync").await,
        safe.try_login(&email, api_key).await,
        safe.try_login(&email, passkey.passkey_form(safe).await).await,
        safe.token(organization_key).await,
        connector.post("/api/public/organization/import", json!({"members": []})).await,
        safe.register_by(&invited["data"][0]["link"], PASSWORD).await,
    ]
    .map(|reply| reply.status != 200)
}

#[tokio::test]
async fn each_event_ends_exactly_the_credentials_that_the_table_names() {
    let mut wrong = Vec::new();
    for (event, row) in TABLE {
        for ((credential, mark), has_ended) in CREDENTIALS.iter().zip(row.chars()).zip(ended_by(event).await) {
            if has_ended != (mark == 'x') {
                wrong.push(format!("{event:?} {} the {credential}", if has_ended { "ends" } else { "spares" }));
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
}
