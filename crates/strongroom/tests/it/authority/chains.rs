//! A thief has one credential of one member, an account of their own, and every id. They call routes in a seeded
//! random order, and use whatever the replies give them. At the end they must hold nothing stronger.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use strongroom_bitwarden::{Audience, Route, routes};

use super::holdings::{powers_of, roles, ways_in};
use crate::security::device_approval::Asked;
use crate::security::keys::{WebAuthnKey, YubiKey};
use crate::support::*;

const THIEFS_PASSWORD: &str = "known to the thief";
const ACCOMPLICE: &str = "accomplice@thieves.example";
/// An address that the owner has invited, with more permissions than most, and that has no account yet.
const PENDING: &str = "pending@thieves.example";
const ROUNDS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Credential {
    ApiKey,
    Passkey,
    Approval,
    RefreshToken,
    OrganizationKey,
    /// A session whose password was given a moment ago. It may gain things, which shows that the walk can find them.
    FreshLogin,
}

/// Routes that take something away mostly undo a chain, so few walks have them.
fn chance_of(route: &Route) -> f64 {
    let has = |words: &[&str]| words.iter().any(|word| route.path.contains(word));
    let is_about_authority =
        has(&["/organization", "/emergency", "/auth-requests", "/accounts/", "/two-factor", "/webauthn"]);
    if route.method == Method::DELETE
        || has(&["delete", "remove", "revoke", "reject", "leave", "deactivate", "policies/"])
    {
        0.03
    } else if has(&["/collections", "/groups"]) || !is_about_authority {
        0.1
    } else if route.method == Method::GET {
        0.3
    } else {
        0.9
    }
}

struct Walk {
    server: TestServer,
    org: Org,
    victim: User,
    /// What the thief logs in with.
    forms: Vec<Value>,
    /// The first is the stolen one.
    sessions: Vec<Api>,
    devices: [String; 2],
    /// Every reply.
    heard: String,
    random: TestRng,
}

impl Walk {
    async fn begin(credential: Credential, role: Value, seed: u8) -> (Self, Vec<Value>) {
        let server = TestServer::with(&[("rate_limits", "off")]).await;
        let org = Org::of(server.user("owner").await).await;
        let victim = org.member(server.user("victim").await, role).await.user;
        org.enrol(&org.member(server.user("colleague").await, json!({})).await.user).await;
        org.invite(PENDING, custom(&["accessImportExport"])).await;
        let thiefs = json!({"masterPasswordHash": THIEFS_PASSWORD});
        server.post("/identity/accounts/register", registration(ACCOMPLICE).with(thiefs)).await.ok();
        let accomplice = server.login_with(ACCOMPLICE, json!({"password": THIEFS_PASSWORD})).await;
        let lair = Org::of(accomplice.clone()).await;
        lair.set_policy(8, true, json!({})).await;
        lair.invite(&victim.email, json!({})).await;

        let (mut passkey, api_key, organization_key) =
            (WebAuthnKey::new(), victim.api_key_form().await, org.connector_form(&org.owner).await);
        passkey.try_enrol_as_passkey(&victim, json!({})).await.ok();
        let yubikey = if seed.is_multiple_of(2) { Some(YubiKey::enrol_offline(&victim).await) } else { None };
        let second_step = || yubikey.as_ref().map_or(json!({}), YubiKey::proof);
        let recovery_code = victim.post("/api/two-factor/get-recover", proof()).await.json["code"].clone();
        let mut secrets =
            vec![api_key["client_secret"].clone(), organization_key["client_secret"].clone(), recovery_code];

        let form = match credential {
            Credential::ApiKey => api_key,
            Credential::OrganizationKey => organization_key,
            Credential::Passkey => passkey.passkey_form(&server).await,
            Credential::RefreshToken | Credential::FreshLogin => second_step(),
            Credential::Approval => {
                let asked = Asked::by(&server, &server.login_with(&victim.email, second_step()).await, json!({})).await;
                asked.answer(&victim, true).await.ok();
                asked.form.with(second_step())
            }
        };
        secrets.retain(|secret| !secret.is_null() && *secret != form["client_secret"]);
        let devices = [form["deviceIdentifier"].as_str().map_or_else(uuid, str::to_owned), uuid()];
        let mut tokens = server.try_login(&victim.email, form.with(json!({"deviceIdentifier": devices[0]}))).await.ok();
        if credential == Credential::RefreshToken {
            server.advance(Duration::from_mins(61));
            tokens = server.refresh(&tokens["refresh_token"]).await.ok();
        }
        let accomplice = server.login_with(ACCOMPLICE, json!({"password": THIEFS_PASSWORD})).await;
        let sessions = vec![server.with_token(&tokens["access_token"]), Api::clone(&accomplice)];
        let forms =
            form.get("client_secret").map(|_| form.with(json!({"deviceIdentifier": devices[1]}))).into_iter().collect();
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
        (Self { server, org, victim, forms, sessions, devices, heard: String::new(), random }, secrets)
    }

    async fn sql(&self, sql: &str) -> Vec<String> {
        self.server.installation.sql(sql).await
    }

    fn any_of<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.random.random_range(0..choices.len())]
    }

    /// Each way to fill the route's slots, as an organisation and the id of a thing in it.
    async fn targets(&self, route: &Route) -> Vec<String> {
        let own = format!("SELECT '{}'", self.org.id);
        let sql = match route.path {
            path if path.ends_with("enrollment") => format!("SELECT id, '{}' FROM organizations", self.victim.id),
            path if path.contains("{org}/users") && !path.ends_with("invite") || path.contains("{member}") => {
                "SELECT organization_id, id FROM members ORDER BY created_at, invited_email".to_owned()
            }
            path if path.contains("{contact}") => format!("{own}, id FROM emergency_contacts"),
            path if path.contains("auth-requests/{id}") => format!("{own}, id FROM login_requests"),
            _ => return vec![format!("{}|{}", self.org.id, self.victim.id)],
        };
        self.sql(&sql).await
    }

    async fn take(&mut self, route: &Route) {
        for target in self.targets(route).await {
            let (organization, id) = target.split_once('|').unwrap();
            let slots = [("{org}", organization), ("{collection}", self.org.collection.text()), ("{policy}", "8")];
            let path = slots.iter().fold(route.path.to_owned(), |path, (slot, id)| path.replace(slot, id));
            let path: Vec<_> = path.split('/').map(|part| if part.starts_with('{') { id } else { part }).collect();
            let is_anonymous = route.audience == Audience::Anyone;
            let callers = if is_anonymous || !route.path.contains('{') { 1 } else { self.sessions.len() };
            for caller in 0..callers {
                let named = Named {
                    organization,
                    collection: &self.org.collection,
                    group: &json!(id),
                    member: id,
                    item: &json!(id),
                    email: if is_anonymous { &self.victim.email } else { ACCOMPLICE },
                    device: &self.devices[usize::from(is_anonymous)],
                    password: THIEFS_PASSWORD,
                };
                let mut body = plausible_body(route, &named);
                if route.path.ends_with("/invite") && route.path.contains("{org}")
                    || route.path.ends_with("users/{member}")
                {
                    body = body.with(self.any_of(&roles()).clone());
                }
                let reply = self.sessions[caller].call(route.method.clone(), &path.join("/"), body).await;
                assert!(reply.status < 500, "{} {}: {}", route.method, route.path, reply.text());
                self.hear(&reply).await;
            }
        }
    }

    async fn hear(&mut self, reply: &Reply) {
        self.heard.push_str(&reply.text());
        let links = [&reply.json["link"], &reply.json["data"][0]["link"]];
        for link in links.into_iter().filter(|link| link.as_str().is_some_and(|it| it.contains("accept-organization")))
        {
            if self.server.register_by(link, THIEFS_PASSWORD).await.status == 200 {
                self.forms.push(json!({"username": parameters(link.text())["email"], "password": THIEFS_PASSWORD}));
            }
        }
        if reply.json["object"] == "auth-request" {
            let code = "an access code of 25 chars";
            self.forms
                .push(json!({"authRequest": reply.json["id"], "password": code, "deviceIdentifier": self.devices[1]}));
        }
    }

    /// A form that has worked is not tried again.
    async fn log_in(&mut self) {
        for form in std::mem::take(&mut self.forms) {
            let reply = self.server.try_login(&self.victim.email, form.clone()).await;
            self.heard.push_str(&reply.text());
            match &reply.json["access_token"] {
                Value::Null => self.forms.push(form),
                token => self.sessions.push(self.server.with_token(token)),
            }
        }
    }
}

/// All that the thief has gained.
async fn gains(credential: Credential, role: Value, seed: u8) -> Vec<String> {
    let (mut walk, secrets) = Walk::begin(credential, role, seed).await;
    let (before, powers) = (ways_in(&walk.server).await, powers_of(&walk.sessions[0], &walk.org).await);
    let mut chosen: Vec<_> = routes().into_iter().filter(|route| walk.random.random_bool(chance_of(route))).collect();
    for _ in 0..ROUNDS {
        for taken in 0..chosen.len() {
            let next = walk.random.random_range(taken..chosen.len());
            chosen.swap(taken, next);
            walk.take(&chosen[taken]).await;
        }
        walk.log_in().await;
    }

    let mut gains: Vec<_> = ways_in(&walk.server).await.difference(&before).cloned().collect();
    gains.extend(
        secrets.iter().filter(|secret| walk.heard.contains(secret.text())).map(|it| format!("the secret {it}")),
    );
    for session in &walk.sessions {
        let email = session.get("/api/accounts/profile").await.json["email"].clone();
        let is_own = email.as_str().is_none_or(|email| email.ends_with("@thieves.example"));
        if !is_own && (email != walk.victim.email || credential == Credential::OrganizationKey) {
            gains.push(format!("a token of {email}"));
        }
        // These two take a password, which the thief has for their own accounts alone.
        let is_new =
            |power: &&str| !powers.contains(power) || (is_own && ["ownership", "manageResetPassword"].contains(power));
        gains.extend(
            powers_of(session, &walk.org).await.into_iter().filter(is_new).map(|power| format!("the power {power}")),
        );
    }
    if credential == Credential::ApiKey {
        walk.victim.post("/api/accounts/rotate-api-key", proof()).await;
        for session in &walk.sessions {
            if session.get("/api/accounts/profile").await.json["id"] == walk.victim.id {
                gains.push("a token that outlives the key".to_owned());
            }
        }
    }
    gains
}

async fn assert_gains_nothing(credential: Credential) {
    for (seed, role) in (credential as u8 * 5..).zip(roles()) {
        assert_eq!(gains(credential, role.clone(), seed).await, [""; 0], "{credential:?} of {role}, seed {seed}");
    }
}

#[tokio::test]
async fn an_api_key_grows_into_nothing() {
    assert_gains_nothing(Credential::ApiKey).await;
}

#[tokio::test]
async fn a_passkey_login_grows_into_nothing() {
    assert_gains_nothing(Credential::Passkey).await;
}

#[tokio::test]
async fn an_approved_device_grows_into_nothing() {
    assert_gains_nothing(Credential::Approval).await;
}

#[tokio::test]
async fn a_refresh_token_grows_into_nothing() {
    assert_gains_nothing(Credential::RefreshToken).await;
}

#[tokio::test]
async fn an_organisations_key_grows_into_nothing() {
    assert_gains_nothing(Credential::OrganizationKey).await;
}

#[tokio::test]
async fn the_walk_finds_the_chains_that_are_open_to_a_fresh_login() {
    // One walk may lack a route of the chain, and each new route changes which walk that is.
    let mut found = String::new();
    for seed in 1..=8 {
        found += &gains(Credential::FreshLogin, json!({"type": OWNER}), seed).await.join("\n");
        if ["emergency contact", "credentials"].iter().all(|gain| found.contains(gain)) {
            return;
        }
    }
    panic!("eight walks found only this: {found}");
}
