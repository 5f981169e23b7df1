//! People who are invited and have no account yet, and the ids that they keep.

use secrecy::ExposeSecret;
use strongroom_core::services::operator::Operator;

use super::*;
use crate::storedsafe::client::{PASSPHRASE, Safe};

const FINISH: &str = "/identity/accounts/register/finish";
const CLOSED: (&str, &str) = ("signups", "invite");
const DISABLED: &str = "invitation is disabled";

async fn register_by(server: &Api, link: &str) -> Reply {
    let link = parameters(link.trim());
    server.post(FINISH, registration(link["email"].text()).with(json!({"emailVerificationToken": link["token"]}))).await
}

async fn new_link(server: &TestServer, email: &str) -> String {
    server.core.invite(&Operator::local(), email.parse().unwrap()).await.unwrap().link.expose_secret().to_owned()
}

async fn invite_and_register(tool: &Tool, email: &str, register: impl AsyncFn() -> Result<(), String>) {
    let id = tool.invite(email).await;
    assert_keeps_id(tool, &id, register).await;
}

/// `register` must fail while the invitee is disabled, and give them their id afterwards.
async fn assert_keeps_id(tool: &Tool, id: &str, register: impl AsyncFn() -> Result<(), String>) {
    tool.act("disable", id).await.ok();
    let refusal = register().await.unwrap_err();
    assert!(refusal.contains(DISABLED), "{refusal}");
    tool.act("enable", id).await.ok();
    register().await.unwrap();
    let user = tool.read(id).await.ok();
    assert_eq!(user["_status"], 0);
    assert_eq!(tool.users().await.iter().filter(|it| it["email"] == user["email"]).count(), 1);
}

fn outcome(reply: Reply) -> Result<(), String> {
    if reply.status < 300 { Ok(()) } else { Err(reply.text()) }
}

#[tokio::test]
async fn an_invitee_is_listed_and_takes_every_action() {
    let server = TestServer::with(&[ON, CLOSED]).await;
    let tool = Tool::of(&server).await;
    let of_terraform = json!({"id": "", "name": "", "email": "New@Example.com", "key": "", "privateKey": ""});
    let (user, email) = (tool.post("/admin/invite", of_terraform).await.ok(), "new@example.com");
    let expected = json!({"email": email, "name": email, "_status": 1, "userEnabled": true, "lastActive": null});
    assert_eq!(user.with(expected), user);
    let (id, link) = (user["id"].text(), new_link(&server, email).await);
    assert_eq!(tool.read(id).await.ok(), user);
    assert_eq!(tool.read("by-mail/new@example.com").await.ok(), user);
    server.post(FINISH, registration(email)).await.refused(400, "by invitation");

    tool.act("disable", id).await.ok();
    assert_eq!(tool.users().await, [user.with(json!({"userEnabled": false}))]);
    let clicked = json!({"email": email, "emailVerificationToken": parameters(&link)["token"]});
    server.post("/identity/accounts/register/verification-email-clicked", clicked).await.refused(400, DISABLED);
    assert!(server.installation.fails(&[], &["account", "invite", email]).contains(DISABLED));
    assert!(server.installation.fails(&[], &["account", "promote", email]).contains("not found"));

    for action in ACTIONS {
        tool.act(action, id).await.ok();
    }
    assert!(tool.users().await.is_empty());
    register_by(&server, &link).await.refused(400, "by invitation");
}

#[tokio::test]
async fn the_id_outlasts_the_link_and_only_a_lapsed_link_is_replaced() {
    let server = TestServer::with(&[ON, CLOSED]).await;
    let email = "a@example.com";
    let id = Tool::of(&server).await.invite(email).await;
    let link = new_link(&server, email).await;
    Tool::of(&server).await.try_invite(email).await.refused(409, "User already exists");

    server.advance(days(8));
    server.core.run_housekeeping().await.unwrap();
    register_by(&server, &link).await.refused(400, "by invitation");
    let tool = Tool::of(&server).await;
    assert_eq!(tool.users().await[0]["id"], id);
    tool.act("disable", &id).await.ok();
    tool.try_invite(email).await.refused(409, "User already exists");
    tool.act("enable", &id).await.ok();
    assert_eq!(tool.invite(email).await, id);

    server.installation.succeeds(&["account", "uninvite", email]);
    assert!(tool.users().await.is_empty());
}

#[tokio::test]
async fn the_id_is_kept_by_the_mailed_link_and_a_whole_directory_can_be_invited() {
    let mailbox = Mailbox::open().await;
    let server = Mailbox::server(mailbox.address, &[ON, CLOSED]).await;
    let tool = Tool::of(&server).await;
    let id = tool.invite("a@example.com").await;
    let mail = mailbox.take("a@example.com", "").await;
    tool.try_invite("a@example.com").await.refused(409, "User already exists");
    assert_keeps_id(&tool, &id, async || outcome(register_by(&server, mail.link()).await)).await;

    for number in 0..250 {
        tool.invite(&format!("{number}@example.com")).await;
    }
}

#[tokio::test]
async fn the_id_is_kept_by_every_way_into_a_closed_server() {
    let server = TestServer::with(&[ON, CLOSED]).await;
    let tool = Tool::of(&server).await;

    let first = server.core.invite_first_account().await.unwrap().unwrap();
    let link = format!("{}&email=first@example.com", first.link.expose_secret());
    invite_and_register(&tool, "first@example.com", async || outcome(register_by(&server, &link).await)).await;
    let org = Org::of(server.login("first@example.com").await).await;

    let id = tool.invite("printed@example.com").await;
    let link = server.installation.succeeds(&["account", "invite", "printed@example.com"]);
    assert_keeps_id(&tool, &id, async || outcome(register_by(&server, &link).await)).await;
    assert_eq!(server.login("printed@example.com").await.id, id);

    let (_, link) = org.invite("member@example.com", json!({})).await;
    invite_and_register(&tool, "member@example.com", async || outcome(server.register_by(&link, PASSWORD).await)).await;

    let contact = Contact::invite(&org.owner, "contact@example.com").await;
    let request = registration("contact@example.com").with(json!({
        "acceptEmergencyAccessId": contact.id,
        "acceptEmergencyAccessInviteToken": parameters(contact.link.text())["token"],
    }));
    invite_and_register(&tool, "contact@example.com", async || outcome(server.post(FINISH, request.clone()).await))
        .await;

    invite_and_register(&tool, "made@example.com", async || {
        let made = server.installation.run(&[], &["account", "create", "made@example.com"], b"a long password\n");
        made.status.success().then_some(()).ok_or_else(|| String::from_utf8(made.stderr).unwrap())
    })
    .await;
}

#[tokio::test]
async fn the_id_is_kept_by_open_signup_and_by_a_script() {
    let safe = Safe::with(&[ON]).await;
    let tool = Tool::of(&safe).await;
    for (number, route) in ["/api/accounts/register", "/identity/accounts/register", FINISH].iter().enumerate() {
        let email = format!("{number}@example.com");
        invite_and_register(&tool, &email, async || outcome(safe.server.post(route, registration(&email)).await)).await;
    }

    let (person, script) = safe.user("operator").await;
    safe.installation.succeeds(&["account", "promote", &person.email]);
    let request = json!({"username": "bot", "email": "bot@example.com", "fullname": "Bot", "passphrase": PASSPHRASE});
    invite_and_register(&tool, "bot@example.com", async || outcome(script.post("/user", request.clone()).await)).await;
}

#[tokio::test]
async fn disabling_someone_while_they_register_leaves_no_usable_account() {
    let server = TestServer::with(&[ON, CLOSED, ("rate_limits", "off")]).await;
    let tool = Tool::of(&server).await;
    for number in 0..20 {
        let email = format!("{number}@example.com");
        let (id, link) = (tool.invite(&email).await, new_link(&server, &email).await);
        let disable = async {
            tokio::time::sleep(Duration::from_millis(number)).await;
            tool.act("disable", &id).await.ok()
        };
        let (registered, _) = tokio::join!(register_by(&server, &link), disable);
        assert!(registered.status < 500, "{}", registered.text());
        assert_eq!(tool.read(&id).await.ok()["userEnabled"], false);
    }
}

#[tokio::test]
async fn an_address_that_an_account_has_moved_to_names_that_account() {
    let server = TestServer::with(&[ON]).await;
    let (user, tool) = (server.user("a").await, Tool::of(&server).await);
    let invitee = tool.invite("b@example.com").await;
    let change = json!({"newEmail": "b@example.com", "newMasterPasswordHash": PASSWORD, "key": encrypt("key")});
    tool.act("disable", &invitee).await.ok();
    user.post("/api/accounts/email", proof().with(change.clone())).await.refused(400, DISABLED);
    tool.act("enable", &invitee).await.ok();
    user.post("/api/accounts/email", proof().with(change)).await.ok();
    server.installation.succeeds(&["account", "disable", "b@example.com"]);
    let users = tool.users().await;
    assert_eq!((users.len(), users[0]["id"].text(), &users[0]["userEnabled"]), (1, user.id.as_str(), &json!(false)));
    tool.act("delete", &user.id).await.ok();
    assert!(tool.users().await.is_empty());
}

#[tokio::test]
async fn deleting_an_invitee_ends_every_link_to_them_and_withdrawing_one_lifts_no_disabling() {
    let server = TestServer::with(&[ON, CLOSED]).await;
    register_by(&server, &new_link(&server, "owner@example.com").await).await.ok();
    let (org, tool) = (Org::of(server.login("owner@example.com").await).await, Tool::of(&server).await);
    let email = "ann@example.com";
    let (id, (_, link)) = (tool.invite(email).await, org.invite(email, json!({})).await);
    Contact::invite(&org.owner, email).await;

    tool.act("disable", &id).await.ok();
    server.installation.succeeds(&["account", "uninvite", email]);
    server.register_by(&link, PASSWORD).await.refused(400, DISABLED);
    tool.act("delete", &id).await.ok();
    server.register_by(&link, PASSWORD).await.refused(400, "by invitation");
    assert!(org.owner.get("/api/emergency-access/trusted").await.ok()["data"].list().is_empty());
}
