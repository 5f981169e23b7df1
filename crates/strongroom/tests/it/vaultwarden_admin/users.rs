//! The routes, on accounts.

use super::*;
use crate::bitwarden::second_factor::Totp;

const NO_SUCH_USER: &str = "User doesn't exist";

#[tokio::test]
async fn a_user_is_the_same_by_list_id_and_address_and_holds_no_key() {
    let server = TestServer::with(&[ON]).await;
    let (org, tool) = (Org::of(server.user("a").await).await, Tool::of(&server).await);
    let member = org.member(server.user("b+tag").await, json!({"type": ADMIN})).await;
    org.accepted(server.user("c").await, json!({})).await;
    Totp::enable(&server, &member).await;

    let users = tool.users().await;
    let user = &users[1];
    for name in [member.user.id.as_str(), "by-mail/B+tag@example.com", "by-mail/b%2Btag%40example.com"] {
        assert_eq!(&tool.read(name).await.ok(), user);
    }
    let expected = json!({
        "object": "profile", "id": member.user.id, "email": member.email, "name": member.email, "_status": 0,
        "userEnabled": true, "twoFactorEnabled": true, "emailVerified": true,
        "key": "", "privateKey": null, "accountKeys": null, "securityStamp": "",
    });
    assert_eq!(&user.with(expected), user);
    let created = user["creationDate"].text();
    assert_eq!(user["createdAt"], format!("{} {} +00:00", &created[..10], &created[11..19]));
    assert!(user["lastActive"].text() >= user["createdAt"].text());

    let [membership] = user["organizations"].list() else { panic!("{user}") };
    let expected = json!({
        "id": org.id, "name": "Example", "organizationUserId": member.id, "type": ADMIN, "status": 2, "key": null,
        "use2fa": true,
    });
    assert_eq!(&membership.with(expected), membership);
    assert_eq!(users[2]["organizations"], json!([]), "only confirmed memberships count");
}

#[tokio::test]
async fn the_list_costs_the_same_statements_however_long_it_is() {
    let server = TestServer::with(&[ON]).await;
    let org = Org::of(server.user("owner").await).await;
    let cost = async || {
        let tool = Tool::of(&server).await;
        server.statements_for(async || drop(tool.users().await)).await
    };
    let (of_one, tool) = (cost().await, Tool::of(&server).await);
    for number in 0..5 {
        org.member(server.user(&format!("member{number}")).await, json!({})).await;
        tool.invite(&format!("invitee{number}@example.com")).await;
    }
    assert_eq!((tool.users().await.len(), cost().await), (11, of_one));
}

#[tokio::test]
async fn each_action_does_to_an_account_what_its_name_says() {
    let server = TestServer::with(&[ON]).await;
    let (user, tool) = (server.user("a").await, Tool::of(&server).await);
    tool.try_invite("A@example.com").await.refused(409, "User already exists");

    for _ in 0..2 {
        tool.act("disable", &user.id).await.ok();
    }
    assert_eq!(tool.read(&user.id).await.ok()["userEnabled"], false);
    assert_eq!(user.get("/api/sync").await.status, 401);
    server.try_login(&user.email, json!({})).await.refused(400, "disabled");
    tool.post(&format!("/admin/users/{}/enable", user.id), json!({})).await.ok();

    let user = server.login(&user.email).await;
    tool.act("deauth", &user.id).await.ok();
    assert_eq!(user.get("/api/sync").await.status, 401);

    Totp::enable(&server, &server.login(&user.email).await).await;
    tool.act("remove-2fa", &user.id).await.ok();
    let org = Org::of(server.login(&user.email).await).await;

    tool.act("delete", &user.id).await.refused(400, "owner");
    org.owner.call(Method::DELETE, &org.path, proof()).await.ok();
    tool.act("delete", &user.id).await.ok();
    assert!(tool.users().await.is_empty());
}

#[tokio::test]
async fn a_missing_user_is_told_apart_from_a_route_that_is_not_served() {
    let server = TestServer::with(&[ON]).await;
    let (user, tool, nobody) = (server.user("a").await, Tool::of(&server).await, uuid());
    for name in [nobody.as_str(), "by-mail/nobody@example.com", "by-mail/no-address", "by-mail/%FF%00"] {
        tool.read(name).await.refused(404, NO_SUCH_USER);
    }
    for action in ACTIONS {
        tool.act(action, &nobody).await.refused(404, NO_SUCH_USER);
    }
    for (method, path) in [
        (Method::GET, "/admin".to_owned()),
        (Method::GET, "/admin/diagnostics".to_owned()),
        (Method::GET, "/admin/users/overview".to_owned()),
        (Method::POST, "/admin/users/org_type".to_owned()),
        (Method::POST, "/admin/config/backup_db".to_owned()),
        (Method::POST, format!("/admin/users/{}/invite/resend", user.id)),
        (Method::POST, format!("/admin/users/{}/delete", user.email)),
        (Method::GET, format!("/admin/users/{}/delete", user.id)),
    ] {
        tool.call(method, &path, Value::Null).await.refused(404, "does not support that route");
    }
    for body in [json!({}), json!({"email": "no address"}), json!({"email": 1})] {
        tool.post("/admin/invite", body).await.refused(400, "email");
    }
    assert_eq!(tool.users().await.len(), 1);
}

#[tokio::test]
async fn the_login_and_every_action_are_audited() {
    let server = TestServer::with(&[ON]).await;
    let (user, tool) = (server.user("a").await, Tool::of(&server).await);
    assert_eq!(count(&tool.try_everything(&user).await, 200), 9);
    let sql = "SELECT action, subject FROM audit_log WHERE actor = 'Vaultwarden admin token' AND address = '127.0.0.1'
               ORDER BY happened_at, serial";
    let expected = [
        "login|",
        "account.list|",
        "account.read|a@example.com",
        "account.read|a@example.com",
        "account.invite|new@example.com",
        "account.disable|a@example.com",
        "account.enable|a@example.com",
        "account.logout|a@example.com",
        "account.remove-second-factors|a@example.com",
        "account.delete|a@example.com",
    ];
    assert_eq!(server.installation.sql(sql).await, expected);
}
