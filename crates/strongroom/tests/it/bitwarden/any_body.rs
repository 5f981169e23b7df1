//! Seeded noise, sent to every route by a caller who has the right to use it.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use strongroom_bitwarden::{Audience, Route, routes};

use crate::security::device_approval::Asked;
use crate::security::keys::WebAuthnKey;
use crate::sharing::sends::file_send;
use crate::support::*;

const KEYS: &str = "ids|name|type|email|key|login|uris|fields|ciphers|folders|cipher|kdf|kdfIterations|fileSize|fileName|\
    folderId|pushToken|token|masterPasswordHash|equivalentDomains|folderRelationships|value|attachments2|emails|\
    collections|groups|users|members|permissions|externalId|memberExternalIds|id|keys|data|enabled|waitTimeDays|\
    maxAccessCount|deletionDate|expirationDate|password|text|file|fileLength|authType|resetPasswordKey";

fn noise() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        prop_oneof![-1..9_i64, any::<i64>()].prop_map(Value::from),
        "[\\x00a@é\"%]{0,6}".prop_map(Value::from),
        Just(json!(encrypt("text"))),
        Just(json!(uuid())),
    ];
    leaf.prop_recursive(3, 20, 4, move |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            prop::collection::vec((KEYS, inner), 0..4).prop_map(Value::from_iter),
        ]
    })
}

/// One of everything that a route can name.
struct Scene {
    org: Org,
    member: Member,
    group: Value,
    item: Value,
    /// What goes into each of the route's slots.
    slots: Vec<(&'static str, String)>,
    caller: Api,
}

impl Scene {
    async fn for_route(server: &TestServer, route: &Route) -> Self {
        let org = Org::of(server.user(&uuid()).await).await;
        let (owner, path) = (&org.owner, route.path);
        let member = org.member(server.user(&uuid()).await, json!({})).await;
        let group = owner.post(&org.at("groups"), json!({"name": "G", "users": [member.id]})).await.ok()["id"].clone();
        let item = if path.contains("collections") || path.contains("admin") || path.ends_with("events") {
            org.item_in(&[&org.collection]).await
        } else {
            owner.create_login().await
        };
        let last_of = |path: &str| path.rsplit('/').next().unwrap().to_owned();
        let (mut id, mut file, mut caller) = (last_of(&item), String::new(), Api::clone(owner));
        let mut slots = vec![
            ("{org}", org.id.clone()),
            ("{member}", if path.ends_with("enrollment") { owner.id.clone() } else { member.id.clone() }),
            ("{collection}", org.collection.text().to_owned()),
            ("{group}", group.text().to_owned()),
            ("{policy}", "1".to_owned()),
            ("{host}", "example.com".to_owned()),
        ];
        if path.contains("attachment") {
            file = last_of(&owner.attach(&item, b"file").await);
        }
        match path.split('/').nth(2).unwrap_or_default() {
            "organizations" if path.contains("{member}") => org.enrol(&member).await,
            "folders" => owner.create_folder().await.text().clone_into(&mut id),
            "users" => id.clone_from(&owner.id),
            "devices" if path.contains("identifier") => id.clone_from(&owner.device),
            "devices" => owner.get("/api/devices").await.ok()["data"][0]["id"].text().clone_into(&mut id),
            "auth-requests" => {
                Asked::by(server, &server.login(&owner.email).await, json!({})).await.id.text().clone_into(&mut id);
            }
            "webauthn" => {
                WebAuthnKey::new().try_enrol_as_passkey(owner, json!({})).await.ok();
                owner.get("/api/webauthn").await.ok()["data"][0]["id"].text().clone_into(&mut id);
            }
            "public" => caller = org.connector(server).await,
            "sends" => {
                let send = file_send(owner, json!({})).await;
                send["file"]["id"].text().clone_into(&mut file);
                slots.push(("{send}", send[if path.contains("access") { "accessId" } else { "id" }].text().to_owned()));
                if route.audience == Audience::SendRecipient {
                    let form = json!({"grant_type": "send_access", "client_id": "send", "scope": "api.send.access", "send_id": send["accessId"]});
                    caller = server.with_token(&server.token(form).await.ok()["access_token"]);
                }
            }
            "emergency-access" => {
                slots.push(("{contact}", Contact::approved(owner, &member).await.id.text().to_owned()));
                if ["initiate", "view", "{file}", "takeover", "policies", "password"]
                    .iter()
                    .any(|end| path.ends_with(end))
                {
                    caller = Api::clone(&member);
                }
            }
            _ => {}
        }
        slots.extend([("{id}", id), ("{file}", file)]);
        Self { item: json!(last_of(&item)), org, member, group, slots, caller }
    }

    fn path(&self, route: &Route, instead: Option<&str>) -> String {
        let fill = |path: String, (slot, id): &(&str, String)| path.replace(slot, instead.unwrap_or(id));
        let path = self.slots.iter().fold(route.path.to_owned(), fill);
        assert!(!path.contains('{'), "nothing fills {path}");
        if path.contains("organization") { format!("{path}?organizationId={}", self.org.id) } else { path }
    }

    /// With a wrong password, so that the account outlives its route.
    fn body(&self, route: &Route) -> Value {
        let named = Named {
            organization: &self.org.id,
            collection: &self.org.collection,
            group: &self.group,
            member: &self.member.id,
            item: &self.item,
            email: "new@example.com",
            device: &self.org.owner.device,
            password: if route.path.contains("{org}") { PASSWORD } else { "wrong" },
        };
        plausible_body(route, &named)
    }
}

/// These take a signed link instead of a token, and without one there is nothing at the address.
const BY_LINK: &[&str] = &["/attachments/{id}/{file}", "/api/sends/{send}/{file}", "/api/auth-requests/{id}/response"];

#[tokio::test]
async fn no_body_makes_any_route_fail_or_spoils_the_vault() {
    let server = TestServer::with(&[("rate_limits", "off"), ("icons", "on")]).await;
    let (values, mut runner) = (noise(), TestRunner::deterministic());
    let objects = prop::collection::vec((KEYS, noise()), 0..10).prop_map(Value::from_iter);
    let mut unreached = Vec::new();
    for route in routes() {
        let scene = Scene::for_route(&server, &route).await;
        let (plausible, mut is_reached) = (scene.body(&route), false);
        for round in 0..12 {
            let mut body = plausible.clone();
            let fields = body.as_object().map_or(1, serde_json::Map::len);
            let spoilt = (0..fields).new_tree(&mut runner).unwrap().current();
            match body.as_object_mut().and_then(|fields| fields.values_mut().nth(spoilt)) {
                _ if round == 0 || round == 11 => {}
                Some(field) if round % 3 > 0 => *field = values.new_tree(&mut runner).unwrap().current(),
                _ => body = objects.new_tree(&mut runner).unwrap().current(),
            }
            let path = scene.path(&route, (round == 0).then_some("%00"));
            let reply = scene.caller.call(route.method.clone(), &path, body.clone()).await;
            assert!(reply.status < 500, "{} {path} {body}: {}", route.method, reply.text());
            is_reached |= round > 0 && ![401, 404].contains(&reply.status);
        }
        if !is_reached && route.path.contains('{') && !BY_LINK.contains(&route.path) {
            unreached.push(format!("{} {}", route.method, route.path));
        }
        let sync = scene.org.owner.get("/api/sync").await;
        assert!([200, 401].contains(&sync.status), "{} {} spoilt the vault", route.method, route.path);
    }
    assert_eq!(unreached, [""; 0]);
}
