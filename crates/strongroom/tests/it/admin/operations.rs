use std::collections::BTreeSet;

use strongroom_crypto::TotpSecret;

use super::signer::*;
use crate::support::*;

async fn enable_authenticator(server: &TestServer, user: &User) {
    let key = user.post("/api/two-factor/get-authenticator", proof()).await.ok()["key"].clone();
    let code = TotpSecret::from_base32(key.text()).unwrap().code_at(server.core.now().seconds());
    user.put("/api/two-factor/authenticator", proof().with(json!({"key": key, "token": code}))).await.ok();
}

#[tokio::test]
async fn the_list_is_paged_and_describes_each_account() {
    let server = TestServer::start().await;
    let (admin, user) = (Admin::of(&server), server.user("a").await);
    server.user("b").await;
    let weak = registration("old@example.com").with(json!({"kdfIterations": 5000}));
    server.post("/api/accounts/register", weak).await.ok();
    user.attach(&user.create_login().await, b"12345").await;
    enable_authenticator(&server, &user).await;
    admin.users("setuserquota", json!({"UserId": user.id, "QuotaBytes": 1000})).await.ok();
    admin.users("setoperatorrole", json!({"userid": "A@Example.com", "isoperator": true})).await.ok();

    let first = admin.users("listusers?LIMIT=2", Value::Null).await.ok();
    let last = admin.users(&format!("listusers?Limit=1&after={}", first["Next"].text()), Value::Null).await.ok();
    assert!(last["Next"].is_null());
    let all = [first["Users"].list(), last["Users"].list()].concat();
    let [a, b, old] =
        ["a", "b", "old"].map(|name| all.iter().find(|it| it["Email"] == format!("{name}@example.com")).unwrap());
    let expected = json!({"UserId": user.id, "Enabled": true, "IsOperator": true, "HasSecondFactor": true,
                          "WeakKdf": false, "Items": 1, "StorageBytes": 5, "QuotaBytes": 1000});
    assert_eq!(*a, a.with(expected));
    assert_eq!(
        *b,
        b.with(json!({"IsOperator": false, "HasSecondFactor": false, "StorageBytes": 0, "QuotaBytes": null}))
    );
    assert!(old["WeakKdf"] == true && old["LastActiveAt"].is_null() && b["LastActiveAt"].is_string());

    let totals = admin.server("statistics", Value::Null).await.ok();
    assert_eq!(totals, totals.with(json!({"Accounts": 3, "Items": 1, "Attachments": 1, "AttachmentBytes": 5})));
}

#[tokio::test]
async fn disabling_ends_tokens_and_sockets_and_enabling_revives_none() {
    let server = TestServer::start().await;
    let (admin, user, other) = (Admin::of(&server), server.user("a").await, server.user("b").await);
    let (hub, api_key) = (Hub::connect(&user).await, user.api_key_form().await);
    admin.call("/api/v4/admin/user/set-user-state", json!({"UserId": user.id, "Enabled": "False"})).await.ok();
    hub.expect_logout().await;
    server.try_login(&user.email, json!({})).await.refused(400, "disabled");
    server.token(api_key).await.refused(400, "disabled");
    other.sync().await;

    admin.users("setuserstate", json!({"UserId": user.id, "Enable": true})).await.ok();
    assert_eq!(user.get("/api/sync").await.status, 401);
    server.refresh(&user.tokens["refresh_token"]).await.refused(400, "invalid_grant");
    server.login(&user.email).await;
}

#[tokio::test]
async fn an_invitation_works_once_unless_withdrawn() {
    let server = TestServer::with(&[("signups", "invite")]).await;
    let admin = Admin::of(&server);
    let invited = async |email: &str| {
        let link = admin.users("inviteuser", json!({"Email": email})).await.ok()["Link"].clone();
        let token = link.text().split_once("token=").unwrap().1.split('&').next().unwrap().to_owned();
        registration(email).with(json!({"emailVerificationToken": token}))
    };
    let (kept, withdrawn) = (invited("a@example.com").await, invited("b@example.com").await);
    admin.users("withdrawinvitation", json!({"Email": "b@example.com"})).await.ok();
    server.post("/identity/accounts/register", withdrawn).await.refused(400, "by invitation");
    server.post("/identity/accounts/register", kept.clone()).await.ok();
    admin.users("inviteuser", json!({"Email": "a@example.com"})).await.refused(409, "already has an account");
    admin.users("deleteuser", json!({"UserId": "a@example.com"})).await.ok();
    server.post("/identity/accounts/register", kept).await.refused(400, "by invitation");
}

#[tokio::test]
async fn removing_second_factors_lets_the_password_in_again() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    enable_authenticator(&server, &user).await;
    assert_eq!(server.try_login(&user.email, json!({})).await.status, 400);
    server.installation.succeeds(&["account", "remove-second-factors", &user.email]);
    assert_eq!(user.get("/api/sync").await.status, 401);
    server.login(&user.email).await;
}

#[tokio::test]
async fn deleting_an_account_strands_nothing_and_spares_the_others() {
    let server = TestServer::start().await;
    let (admin, user, other) = (Admin::of(&server), server.user("a").await, server.user("b").await);
    user.create(login_item().with(json!({"folderId": user.create_folder().await}))).await;
    user.attach(&user.create_login().await, b"gone").await;
    user.put("/api/settings/domains", json!({"equivalentDomains": [["a.example", "b.example"]]})).await.ok();
    enable_authenticator(&server, &user).await;
    let kept = other.attach(&other.create_login().await, b"kept").await;

    admin.users("deleteuser", json!({"UserId": user.id})).await.ok();
    for (table, rows) in server.installation.dump().await {
        assert!(!rows.concat().contains(&user.id), "{table}");
    }
    assert_eq!((server.installation.stored_files().len(), other.items().await.len()), (1, 1));
    assert_eq!(other.download(&kept).await, b"kept");
}

#[tokio::test]
async fn a_parameter_of_two_words_matches_in_any_case() {
    let server = TestServer::start().await;
    let (admin, org) = (Admin::of(&server), Org::of(server.user("owner").await).await);
    for name in ["TresorId", "tresorid"] {
        let listed = admin.call(&format!("/api/v4/admin/tresor/list-members?{name}={}", org.id), Value::Null).await;
        assert_eq!(listed.ok()["Members"], json!([org.owner.id]));
    }
}

#[test]
fn the_document_states_what_a_request_needs() {
    let document = serde_json::to_value(strongroom_admin::openapi()).unwrap();
    let (paths, schemas) = (&document["paths"], &document["components"]["schemas"]);
    assert_eq!(paths["/api/v4/admin/tresor/list-members"]["get"]["parameters"][0]["required"], true);
    assert_eq!(paths["/api/v1/users/admin/deleteuser"]["post"]["requestBody"]["required"], true);
    assert_eq!(schemas["SetUserQuota"]["required"], json!(["UserId", "QuotaBytes"]));
    assert_eq!((&schemas["PageSize"]["minimum"], &schemas["PageSize"]["maximum"]), (&json!(1), &json!(1000)));
}

#[tokio::test]
async fn bad_input_is_named() {
    let server = TestServer::start().await;
    let admin = Admin::of(&server);
    for (operation, body, status, message) in [
        ("setuserstate", json!({"UserId": "u1", "Enabled": false}), 404, "UserNotExists"),
        ("setuserstate", json!({"UserId": "u1"}), 400, "Enabled"),
        ("setuserstate", json!({"UserId": "u1", "Enabled": "no"}), 400, "true or false"),
        ("setuserstate", json!({"UserId": "\0", "Enabled": true}), 400, "control characters"),
        ("setuserquota", json!({"UserId": "u1", "Quota": 1}), 400, "QuotaBytes"),
        ("setuserquota", json!({"UserId": "u1", "QuotaBytes": -1}), 400, "QuotaBytes"),
        ("inviteuser", json!({"Email": "nobody"}), 400, "not an e-mail address"),
        ("inviteuser", json!({"Email": "a".repeat(70_000)}), 413, "larger than"),
        ("withdrawinvitation", json!({"Email": "a@example.com"}), 404, "Invitation not found"),
        ("listusers?limit=1001", Value::Null, 400, "Limit must be between 1 and 1000"),
        ("listusers?limit=x", Value::Null, 400, "Limit must be a whole number"),
        ("listusers?limit=1&LIMIT=2", Value::Null, 400, "LIMIT is given twice"),
        ("listusers?%C3%A9=1&after=x", Value::Null, 400, "After must be a UUID"),
        ("novelty", Value::Null, 404, "NoSuchOperation"),
    ] {
        admin.users(operation, body).await.refused(status, message);
    }
}

#[tokio::test]
async fn the_audit_log_says_who_did_what_from_where_until_it_expires() {
    let server = TestServer::with(&[("audit_days", "2")]).await;
    let (admin, user) = (Admin::of(&server), server.user("a").await);
    server.try_login(&user.email, json!({"password": "wrong"})).await;
    server.advance(Duration::from_secs(1));
    let since = server.core.now();
    admin.users("logoutuser", json!({"UserId": user.id})).await.ok();

    let (mut lines, mut query) = (Vec::new(), Some(String::new()));
    while let Some(after) = query {
        let page = admin.server(&format!("auditlog?limit=1{after}"), Value::Null).await.ok();
        let entry = &page["Entries"][0];
        lines.push(["Actor", "Action", "Subject", "Address"].map(|key| entry[key].as_str().unwrap_or("-")).join(" | "));
        query = page["Next"].as_str().map(|next| format!("&after={next}"));
    }
    let expected = [
        "primary admin key | account.logout | a@example.com | 127.0.0.1",
        "a@example.com | login.failed | - | 127.0.0.1",
        "a@example.com | login | - | 127.0.0.1",
        "command line | admin-key.show | - | -",
    ];
    assert_eq!(lines, expected);
    let actions = async |query: &str| {
        let page = admin.server(&format!("auditlog{query}"), Value::Null).await.ok();
        page["Entries"].list().iter().map(|it| it["Action"].text().to_owned()).collect::<BTreeSet<_>>()
    };
    assert!(actions(&format!("?since={since}")).await.iter().eq(["account.logout", "audit.read"]));

    server.advance(days(2));
    server.core.run_housekeeping().await.unwrap();
    assert!(actions("").await.is_empty());
}

#[tokio::test]
async fn an_action_that_cannot_be_audited_does_not_happen() {
    let server = TestServer::start().await;
    let (admin, user) = (Admin::of(&server), server.user("a").await);
    let deletion = admin.users("deleteuser", json!({"UserId": user.id}));
    server.installation.failing("INSERT", "audit_log", deletion).await.refused(500, "InternalError");
    user.sync().await;
}
