use std::collections::BTreeSet;

use reqwest::header::HeaderMap;

use crate::support::*;

/// Each path that Vaultwarden 1.37 serves to clients, and its methods.
const ROUTES_IN_USE: &str = include_str!("routes_in_use.txt");

const UNSUPPORTED: [&str; 8] = [
    // Single sign-on.
    "GET /identity/connect/authorize",
    "GET /identity/connect/oidc-signin",
    "GET /identity/sso/prevalidate",
    "POST /api/accounts/set-password",
    // Duo.
    "POST /api/two-factor/duo",
    "POST /api/two-factor/get-duo",
    "PUT /api/two-factor/duo",
    // A paid outside service, which only Bitwarden's own web vault asks for.
    "GET /api/hibp/breach",
];

#[tokio::test]
async fn every_route_in_use_is_served_or_says_that_it_is_not() {
    let shape = |path: &str| {
        path.split('/').map(|part| if part.starts_with('{') { "*" } else { part }).collect::<Vec<_>>().join("/")
    };
    let ours: BTreeSet<_> =
        strongroom_bitwarden::routes().iter().map(|route| format!("{} {}", route.method, shape(route.path))).collect();
    let in_use = ROUTES_IN_USE.lines().flat_map(|line| {
        let (path, methods) = line.split_once(' ').unwrap();
        methods.split(' ').map(move |method| format!("{method} {path}"))
    });
    let unserved: BTreeSet<_> = in_use.filter(|route| !ours.contains(&route.replace("HEAD", "GET"))).collect();
    assert_eq!(unserved, UNSUPPORTED.map(str::to_owned).into());

    let server = TestServer::start().await;
    let user = server.user("a").await;
    server.call(Method::HEAD, "/alive", Value::Null).await.ok();
    for (method, path) in UNSUPPORTED.map(|route| route.split_once(' ').unwrap()) {
        user.call(method.parse().unwrap(), path, json!({})).await.refused(404, "does not s");
    }
}

#[test]
fn the_table_of_fields_has_every_route_and_no_other() {
    let listed: BTreeSet<_> =
        fields::TABLE.routes.iter().map(|route| format!("{} {}", route.method, route.path)).collect();
    let served: BTreeSet<_> =
        strongroom_bitwarden::routes().iter().map(|route| format!("{} {}", route.method, route.path)).collect();
    assert_eq!(&listed ^ &served, BTreeSet::new(), "see tests/it/support/fields");
}

#[test]
fn the_table_of_fields_refuses_a_key_too_few_or_too_many_and_a_wrong_type() {
    let judge = |json: Value| {
        let reply = Reply { status: 200, headers: HeaderMap::new(), bytes: json.to_string().into(), json };
        fields::judge("GET", "/api/folders", &reply)
    };
    let list = |folder: Value| json!({"object": "list", "data": [folder], "continuationToken": null});
    let undated = json!({"object": "folder", "id": uuid(), "name": encrypt("name")});
    let folder = undated.with(json!({"revisionDate": "2026-01-01T00:00:00.000Z"}));
    assert_eq!(judge(list(folder.clone())), Ok(()));
    for (wrong, problem) in [
        (undated, ".data.0 lacks revisionDate"),
        (folder.with(json!({"edit": true})), ".data.0 has edit"),
        (folder.with(json!({"name": null})), ".data.0.name should be encrypted"),
        (folder.with(json!({"revisionDate": "2026-01-01T00:00:00Z"})), ".data.0.revisionDate should be date"),
    ] {
        assert!(judge(list(wrong)).unwrap_err().starts_with(problem), "{problem}");
    }
}
