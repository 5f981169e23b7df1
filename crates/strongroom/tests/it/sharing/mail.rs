use crate::support::*;

async fn with_mail() -> (Mailbox, TestServer) {
    let mailbox = Mailbox::open().await;
    let server = Mailbox::server(mailbox.address, &[]).await;
    (mailbox, server)
}

#[tokio::test]
async fn open_signup_needs_the_mailbox_and_tells_a_stranger_nothing() {
    let (mailbox, server) = with_mail().await;
    server.post("/identity/accounts/register", registration("a@example.com")).await.refused(400, "sent by mail");
    let user = mailbox.user(&server, "a").await;
    assert_eq!(user.sync().await["profile"]["emailVerified"], true);

    let forged = server.with_header("host", "evil.example");
    for path in [
        "/identity/accounts/register/send-verification-email",
        "/api/accounts/password-hint",
        "/api/accounts/delete-recover",
    ] {
        let [known, unknown] = [
            forged.post(path, json!({"email": user.email})).await,
            forged.post(path, json!({"email": "b@example.com"})).await,
        ];
        assert_eq!((known.status, known.bytes), (unknown.status, unknown.bytes));
    }
    mailbox.take(&user.email, "already has an account").await;
    assert!(mailbox.take(&user.email, "hint").await.text.contains("no hint"));
    assert!(!mailbox.has(&server, "b@example.com", "hint").await);

    let mail = mailbox.take(&user.email, "deletion").await;
    assert!(mail.link().starts_with(&server.public_url));
    let link = parameters(mail.link());
    server.post("/api/accounts/verify-email-token", link.clone()).await.refused(400, "wrong or has expired");
    server.post("/api/accounts/delete-recover-token", link).await.ok();
    mailbox.take(&user.email, "has been deleted").await;

    let asked =
        join_all((0..30).map(|_| server.post("/api/accounts/password-hint", json!({"email": "c@example.com"})))).await;
    assert_eq!(count(&asked, 429), 10);
}

#[tokio::test]
async fn an_address_is_verified_and_changed_through_its_mailbox() {
    let (mailbox, server) = with_mail().await;
    let (user, taken) = (mailbox.user(&server, "old").await, mailbox.user(&server, "taken").await);
    server.installation.sql("UPDATE accounts SET email_verified = FALSE").await;
    assert_eq!(user.sync().await["profile"]["emailVerified"], false);
    user.post("/api/accounts/verify-email", Value::Null).await.ok();
    let link = parameters(mailbox.take(&user.email, "Verify").await.link());
    server.post("/api/accounts/verify-email-token", link.with(json!({"userId": taken.id}))).await.refused(400, "wrong");
    server.post("/api/accounts/verify-email-token", link).await.ok();
    assert_eq!(user.sync().await["profile"]["emailVerified"], true);

    for new in ["new@example.com", &taken.email] {
        user.post("/api/accounts/email-token", proof().with(json!({"newEmail": new}))).await.ok();
    }
    let code = mailbox.take("new@example.com", "new address").await.code().to_owned();
    let change = proof().with(json!({"newEmail": "new@example.com", "token": code, "newMasterPasswordHash": "resalted", "key": encrypt("key")}));
    user.post("/api/accounts/email", change.with(json!({"newEmail": "other@example.com"}))).await.refused(400, "token");
    user.post("/api/accounts/email", change).await.ok();
    user.get("/api/sync").await.refused(401, "");
    mailbox.take(&user.email, "has been changed").await;

    let moved = server.login_with("new@example.com", json!({"password": "resalted"})).await;
    assert_eq!(moved.tokens["UserDecryptionOptions"]["MasterPasswordUnlock"]["Salt"], "new@example.com");
    assert!(mailbox.take(&moved.email, "new device").await.text.contains("127.0.0.1"));
}

#[tokio::test]
async fn without_mail_an_address_still_changes_and_the_rest_says_why_not() {
    let server = TestServer::start().await;
    let user = server.user("old").await;
    server.post("/api/accounts/password-hint", json!({"email": user.email})).await.refused(400, "no mail");
    let change =
        proof().with(json!({"newEmail": "new@example.com", "newMasterPasswordHash": PASSWORD, "key": encrypt("key")}));
    user.post("/api/accounts/email", change.with(json!({"newEmail": server.user("taken").await.email})))
        .await
        .refused(400, "already");
    user.post("/api/accounts/email", change).await.ok();
    server.login("new@example.com").await;
}

#[tokio::test]
async fn an_organisations_invitation_must_be_accepted_from_the_mailbox() {
    let (mailbox, server) = with_mail().await;
    let (org, user) = (Org::of(mailbox.user(&server, "owner").await).await, mailbox.user(&server, "member").await);
    org.set_policy(8, true, json!({"autoEnrollEnabled": true})).await;
    let (request, invite) = (json!({"emails": [user.email], "type": USER}), org.at("users/invite"));
    assert_eq!(
        server.installation.failing("INSERT", "outbox", org.owner.post(&invite, request.clone())).await.status,
        500
    );
    let member = org.unasked(user, json!({})).await;
    org.confirm(&member).await.refused(400, "has accepted");

    let accept = json!({"token": parameters(mailbox.take(&member.email, "invited").await.link())["token"]});
    member.post(&format!("{}/accept", member.path), accept.clone()).await.refused(400, "resetPasswordKey");
    member.post(&format!("{}/accept", member.path), accept.with(json!({"resetPasswordKey": wrapped_key()}))).await.ok();
    mailbox.take(&org.owner.email, "waiting to be confirmed").await;
    org.confirm(&member).await.ok();
    mailbox.take(&member.email, "is confirmed").await;
    assert!(
        !mailbox.has(&server, &org.owner.email, "waiting to be confirmed").await,
        "the refused acceptance sent mail"
    );
}

#[tokio::test]
async fn a_dead_relay_fails_no_request_and_loses_no_message() {
    let mailbox = Mailbox::open().await;
    let relay = Relay::to(mailbox.address).await;
    let server = Mailbox::server(relay.address, &[]).await;
    relay.set_connected(false);
    for email in ["bounce@example.com", "a@example.com"] {
        assert_eq!(
            server.post("/identity/accounts/register/send-verification-email", json!({"email": email})).await.status,
            204
        );
    }
    eventually("both have been tried", async || {
        server.installation.sql("SELECT id FROM outbox WHERE attempts > 0").await.len() == 2
    })
    .await;
    assert!(!format!("{:?}", server.installation.dump().await).contains("finish-signup"));

    let url = format!("smtp://{}", mailbox.address);
    let server = TestServer::on(server.stop().await, &[("smtp_url", &url), ("mail_from", "vault@example.com")]).await;
    server.advance(Duration::from_mins(3));
    mailbox.take("a@example.com", "Finish creating").await;
    assert!(!mailbox.has(&server, "a@example.com", "").await);
}
