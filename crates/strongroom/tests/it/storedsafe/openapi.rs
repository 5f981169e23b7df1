//! The OpenAPI document against the server. The client also holds every reply of every other test to it.

use std::collections::BTreeSet;

use strongroom_storedsafe::{Route, routes};

use super::client::*;
use super::schema::{DOCUMENT, check_reply};

fn operation(route: &Route) -> &'static Value {
    &DOCUMENT["paths"][route.path][route.method.as_str().to_lowercase()]
}

#[test]
fn the_committed_document_is_the_one_that_is_printed_and_has_every_route() {
    let installation = Installation::on_sqlite();
    let printed = installation.succeeds(&["openapi", "--api", "storedsafe"]);
    assert!(
        printed == include_str!("../../../../../docs/openapi-storedsafe.json"),
        "run `strongroom openapi --api storedsafe > docs/openapi-storedsafe.json`"
    );
    assert_eq!(installation.succeeds(&["openapi", "--api", "admin"]), installation.succeeds(&["openapi"]));
    for reference in printed.split("\"$ref\": \"#").skip(1) {
        assert!(DOCUMENT.pointer(reference.split('"').next().unwrap()).is_some());
    }
    let mut ids = BTreeSet::new();
    for route in routes() {
        let operation = operation(&route);
        assert!(ids.insert(operation["operationId"].text()) && !operation["summary"].text().is_empty(), "{route:?}");
        assert_eq!(operation.get("security").is_none(), route.needs_token, "{route:?}");
    }
}

/// Each smallest set of parameters that the document says is enough.
fn sufficient_sets(operation: &Value) -> Vec<Vec<&str>> {
    fn list(value: &Value) -> impl Iterator<Item = &Value> {
        value.as_array().into_iter().flatten()
    }
    let content = &operation["requestBody"]["content"];
    let body = content.get("application/json").map_or(&content["multipart/form-data"]["schema"], |it| &it["schema"]);
    let in_query = list(&operation["parameters"]).filter(|it| it["in"] == "query" && it["required"] == true);
    let required: Vec<_> = in_query.map(|it| &it["name"]).chain(list(&body["required"])).map(Value::text).collect();
    if body.get("anyOf").is_none() {
        return vec![required];
    }
    list(&body["anyOf"]).map(|it| list(&it["required"]).map(Value::text).chain(required.clone()).collect()).collect()
}

async fn send(script: &Script, method: &Method, path: &str, names: &[&str], values: &Value) -> Reply {
    if names.contains(&"upload") {
        return script.upload(path, json!({}), "a.txt", b"text").await;
    }
    if method == Method::GET {
        let query: Vec<_> = names.iter().map(|&name| format!("{name}={}", values[name].text())).collect();
        return script.get(&format!("{path}?{}", query.join("&"))).await;
    }
    // A template's own fields are not the document's to list.
    let fields = (path == "/object").then_some(&"name");
    let body = names.iter().chain(fields).map(|&name| (name.to_owned(), values[name].clone())).collect();
    script.call(method.clone(), path, Value::Object(body)).await
}

#[tokio::test]
async fn every_route_succeeds_with_just_its_required_parameters_and_fails_without_any_one() {
    let safe = Safe::with(&[("rate_limits", "off")]).await;
    let ((person, script), other) = (super::users::operator(&safe).await, safe.person("other").await);
    let (vault, object) = (script.create_vault("Servers").await, script.create(server_object()).await);
    let slots = [("{Vault}", vault), ("{Object}", object), ("{User}", other.number()), ("{Template}", "1".to_owned())];

    // What removes something comes last, and a member before its vault.
    let mut routes = routes();
    routes.sort_by_key(|it| (it.path == "/auth/logout", it.method == Method::DELETE, !it.path.contains("/member/")));
    for route in routes {
        let path = slots.iter().fold(route.path.to_owned(), |path, (slot, id)| path.replace(slot, id));
        for (number, names) in sufficient_sets(operation(&route)).into_iter().enumerate() {
            let address = format!("new{number}@example.com");
            let mut values = json!({
                "email": address, "username": address, "passphrase": PASSPHRASE, "groupname": "More", "status": 1,
                "groupid": "1", "templateid": "2", "name": "Folder", "needle": "db",
            });
            if route.path == "/auth" {
                values = safe.credentials(&person);
                values["keys"] = json!(format!("{PASSPHRASE}{}{}", safe.api_key, values["otp"].text()));
            }
            for missing in &names {
                let fewer: Vec<_> = names.iter().copied().filter(|name| name != missing).collect();
                let reply = send(&script, &route.method, &path, &fewer, &values).await;
                assert!([400, 403].contains(&reply.status), "{route:?} without {missing}: {}", reply.text());
            }
            let reply = send(&script, &route.method, &path, &names, &values).await;
            assert!(reply.status < 300, "{route:?} with {names:?}: {}", reply.text());
        }
    }
}

#[tokio::test]
async fn the_generator_takes_every_choice_that_the_document_offers() {
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    for parameter in DOCUMENT["paths"]["/utils/pwgen"]["get"]["parameters"].list() {
        for choice in parameter["schema"]["enum"].as_array().into_iter().flatten() {
            let (name, choice) = (parameter["name"].text(), choice.to_string().replace('"', ""));
            script.get(&format!("/utils/pwgen?{name}={choice}")).await.ok();
        }
    }
    // What does not apply to a call is not parsed.
    script.get("/utils/pwgen?type=pin&words=many&language=sv_SE&delimiter=dash&delimeter=comma").await.ok();
}

#[tokio::test]
async fn a_reply_that_differs_from_the_document_is_noticed() {
    let safe = Safe::start().await;
    let good = safe.user("a").await.1.get("/vault").await.ok();
    let with_vault = |changes| good.with(json!({"VAULTS": [good["VAULTS"][0].with(changes)]}));
    for (status, reply, fault) in [
        (200, with_vault(json!({"id": 1})), "does not meet type"),
        (200, with_vault(json!({"id": "one"})), "does not meet pattern"),
        (200, with_vault(json!({"colour": "red"})), "colour is not described"),
        (200, good.with(json!({"VAULTS": [{}]})), "does not meet required"),
        (200, good.with(json!({"DATA": ["a"]})), "does not meet anyOf"),
        (201, good.clone(), "status is not described"),
        (400, good.clone(), "does not meet required"),
    ] {
        assert!(check_reply(&Method::GET, "/vault", status, &reply).unwrap_err().contains(fault), "{fault}");
    }
}
