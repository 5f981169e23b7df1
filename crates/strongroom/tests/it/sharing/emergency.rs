use crate::bitwarden::second_factor::Totp;
use crate::support::*;

async fn invite(grantor: &User, email: &str, kind: u8) -> (String, Value) {
    let reply = grantor
        .post("/api/emergency-access/invite", json!({"email": email, "type": kind, "waitTimeDays": 3}))
        .await
        .ok();
    (format!("/api/emergency-access/{}", reply["id"].text()), reply["link"].clone())
}

async fn step(user: &User, contact: &str, name: &str) -> Reply {
    let password = json!({"newMasterPasswordHash": "taken over", "key": if name == "confirm" { wrapped_key() } else { json!(encrypt("key")) }});
    user.post(&format!("{contact}/{name}"), password).await
}

#[tokio::test]
async fn each_step_is_open_to_one_party_in_one_state() {
    let server = TestServer::start().await;
    let [grantor, grantee, stranger] =
        [server.user("grantor").await, server.user("grantee").await, server.user("stranger").await];
    let (contact, _) = invite(&grantor, &grantee.email, 0).await;
    // The steps that are open in each state, of which the first is then taken.
    let states: [&[(&str, &User)]; 5] = [
        &[("confirm", &grantor)],
        &[("initiate", &grantee)],
        &[("approve", &grantor), ("reject", &grantor)],
        &[("reject", &grantor), ("view", &grantee)],
        &[("initiate", &grantee)],
    ];
    for open in states {
        let before = server.installation.dump().await;
        for user in [&grantor, &grantee, &stranger] {
            for name in ["reinvite", "confirm", "initiate", "approve", "reject", "view", "takeover", "password"] {
                if !open.iter().any(|(step, party)| *step == name && party.id == user.id) {
                    assert!([400, 404].contains(&step(user, &contact, name).await.status), "{name} by {}", user.email);
                }
            }
        }
        grantee.put(&contact, json!({"type": 1, "waitTimeDays": 1})).await.refused(404, "contact");
        stranger.delete(&contact).await.refused(404, "contact");
        assert_eq!(server.installation.dump().await, before);
        step(open[0].1, &contact, open[0].0).await.ok();
    }
}

#[tokio::test]
async fn after_a_rejection_and_a_second_wait_the_contact_reads_personal_items_only() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("grantor").await).await;
    let grantor = &org.owner;
    let (own, shared) = (
        grantor.attach(&grantor.create_login().await, b"own").await,
        grantor.attach(&org.item_in(&[&org.collection]).await, b"shared").await,
    );
    let (contact, link) = invite(grantor, "new@example.com", 0).await;
    let link = parameters(link.text());
    let by_link = json!({"acceptEmergencyAccessId": link["id"], "acceptEmergencyAccessInviteToken": link["token"]});
    server.post("/identity/accounts/register/finish", registration("new@example.com").with(by_link)).await.ok();
    let (grantee, key) = (server.login("new@example.com").await, wrapped_key());
    grantor.post(&format!("{contact}/confirm"), json!({"key": key})).await.ok();
    grantor.put(&contact, json!({"type": 0, "waitTimeDays": 2})).await.ok();

    step(&grantee, &contact, "initiate").await.ok();
    server.advance(days(1));
    step(&server.login(&grantor.email).await, &contact, "reject").await.ok();
    step(&server.login(&grantee.email).await, &contact, "initiate").await.ok();
    server.advance(Duration::from_hours(47));
    step(&server.login(&grantee.email).await, &contact, "view").await.refused(400, "not been approved");
    server.advance(Duration::from_hours(1));

    let grantee = server.login(&grantee.email).await;
    let view = step(&grantee, &contact, "view").await.ok();
    assert_eq!(
        (&view["keyEncrypted"], view["ciphers"].list().len(), &view["ciphers"][0]["edit"]),
        (&key, 1, &json!(false))
    );
    assert_eq!(grantee.download(&own.replace("/api/ciphers", &contact)).await, b"own");
    grantee.get(&shared.replace("/api/ciphers", &contact)).await.refused(404, "Item");
    grantee.get(&own).await.refused(404, "Item");
}

#[tokio::test]
async fn a_takeover_sets_the_password_and_leaves_other_peoples_organisations_and_the_operator_role() {
    let server = TestServer::start().await;
    let (owned, grantee) = (Org::of(server.user("grantor").await).await, server.user("grantee").await);
    let grantor = &owned.owner;
    Org::of(server.user("employer").await).await.member(grantor.clone(), json!({"type": ADMIN})).await;
    Totp::enable(&server, grantor).await;
    server.installation.succeeds(&["account", "promote", &grantor.email]);
    let (contact, _) = invite(grantor, &grantee.email, 1).await;
    for (user, name) in [(grantor, "confirm"), (&grantee, "initiate"), (grantor, "approve")] {
        step(user, &contact, name).await.ok();
    }
    assert_eq!(step(&grantee, &contact, "takeover").await.ok()["salt"], grantor.email);
    step(&grantee, &contact, "password").await.ok();

    grantor.get("/api/sync").await.refused(401, "");
    let profile =
        server.login_with(&grantor.email, json!({"password": "taken over"})).await.sync().await["profile"].clone();
    assert_eq!((profile["organizations"].list().len(), &profile["organizations"][0]["id"]), (1, &json!(owned.id)));
    assert_eq!(server.installation.sql("SELECT count(*) FROM accounts WHERE is_operator").await, ["0"]);
    assert!(server.installation.succeeds(&["audit"]).contains("emergency takeover"));
}

#[tokio::test]
async fn the_grantor_is_reminded_daily_and_both_hear_when_the_wait_is_over() {
    let mailbox = Mailbox::open().await;
    let server = Mailbox::server(mailbox.address, &[]).await;
    let (grantor, grantee) = (mailbox.user(&server, "grantor").await, mailbox.user(&server, "grantee").await);
    let (contact, shown) = invite(&grantor, &grantee.email, 0).await;
    let token = json!({"token": parameters(mailbox.take(&grantee.email, "asked to be").await.link())["token"]});
    assert!(shown.is_null());
    grantor.post(&format!("{contact}/accept"), token.clone()).await.refused(400, "not for you");
    grantee.post(&format!("{contact}/accept"), token).await.ok();
    mailbox.take(&grantor.email, "Confirm your emergency contact").await;
    step(&grantor, &contact, "confirm").await.ok();
    step(&grantee, &contact, "initiate").await.ok();

    for left in ["3 days", "2 days", "1 day"] {
        server.core.run_housekeeping().await.unwrap();
        assert!(mailbox.take(&grantor.email, "has been requested").await.text.contains(left));
        assert!(!mailbox.has(&server, &grantor.email, "has been requested").await);
        server.advance(days(1));
    }
    server.core.run_housekeeping().await.unwrap();
    mailbox.take(&grantor.email, "now has access").await;
    mailbox.take(&grantee.email, "is granted").await;
}
