//! Account recovery and emergency takeover.

use crate::security::keys::WebAuthnKey;
use crate::security::rotation::{WITH_PASSWORD, rotation};
use crate::support::*;

async fn enrolled(server: &TestServer) -> (Org, Member) {
    let org = Org::of(server.user("employer").await).await;
    let member = org.member(server.user("a").await, json!({})).await;
    org.enrol(&member).await;
    (org, member)
}

#[tokio::test]
async fn recovery_reaches_no_further_than_the_organisation_that_does_it() {
    let server = TestServer::start().await;
    let (org, member) = enrolled(&server).await;
    let club = Org::of(server.user("friend").await).await;
    let in_club = club.member(member.user.clone(), json!({"type": OWNER})).await;
    let as_contact = Contact::approved(&club.owner, &member).await;
    server.installation.succeeds(&["account", "promote", &member.email]);

    member.be_recovered_by(&org.owner).await.ok();
    let recovered = server.login_with(&member.email, json!({"password": "recovered"})).await;
    let organizations = recovered.sync().await["profile"]["organizations"].clone();
    assert_eq!((organizations.list().len(), &organizations[0]["id"]), (1, &json!(org.id)));
    assert_eq!(as_contact.step(&recovered, "takeover").await.status, 400);
    assert_eq!(server.installation.sql("SELECT count(*) FROM accounts WHERE is_operator").await, ["0"]);

    club.owner.put(&format!("{}/restore", in_club.path), Value::Null).await.ok();
    assert_eq!(recovered.sync().await["profile"]["organizations"].list().len(), 2);
}

#[tokio::test]
async fn the_only_owner_of_another_organisation_is_not_recovered() {
    let server = TestServer::start().await;
    let (org, member) = enrolled(&server).await;
    let own = Org::of(member.user.clone()).await;
    own.confirm(&own.unasked(server.user("undecided").await, json!({"type": OWNER})).await).await.ok();
    member.be_recovered_by(&org.owner).await.refused(400, "only owner of another");
    org.owner.get(&format!("{}/reset-password-details", member.path)).await.refused(400, "only owner of another");
}

#[tokio::test]
async fn a_key_fetched_before_a_rotation_is_not_stored_after_it() {
    let server = TestServer::start().await;
    let (org, member) = enrolled(&server).await;
    let grantee = server.user("grantee").await;
    let contact = Contact::approved(&member, &grantee).await;
    let details = format!("{}/reset-password-details", member.path);
    org.owner.get(&details).await.ok();
    contact.step(&grantee, "takeover").await.ok();

    member.post(WITH_PASSWORD, rotation(&member, PASSWORD).await).await.ok();
    member.be_recovered_by(&org.owner).await.refused(400, "Start again");
    contact.step(&grantee, "password").await.refused(400, "Start again");
    org.owner.get(&details).await.ok();
    contact.step(&grantee, "password").await.refused(400, "Start again");
    member.be_recovered_by(&org.owner).await.ok();
}

/// On PostgreSQL, locks taken in the callers' own order would deadlock.
#[tokio::test]
async fn of_two_accounts_that_take_each_other_over_at_once_exactly_one_succeeds() {
    let server = TestServer::with(&[("rate_limits", "off")]).await;
    for _ in 0..10 {
        let (a, b) = (server.user(&uuid()).await, server.user(&uuid()).await);
        let (of_a, of_b) = (Contact::approved(&a, &b).await, Contact::approved(&b, &a).await);
        let replies = join_all([of_a.step(&b, "password"), of_b.step(&a, "password")]).await;
        assert_eq!((count(&replies, 200), count(&replies, 400) + count(&replies, 401)), (1, 1), "{replies:?}");
    }
}

#[tokio::test]
async fn an_ownership_that_a_stranger_pushed_on_an_account_does_not_block_its_recovery() {
    let server = TestServer::start().await;
    let (org, member) = enrolled(&server).await;
    let trap = Org::of(server.user("stranger").await).await;
    trap.confirm(&trap.unasked(member.user.clone(), json!({"type": OWNER})).await).await.ok();
    trap.owner.post(&trap.at("leave"), Value::Null).await.ok();
    member.be_recovered_by(&org.owner).await.ok();
}

#[tokio::test]
async fn whoever_recovered_an_account_does_not_restore_it_elsewhere() {
    for revokes_first in [false, true] {
        let server = TestServer::start().await;
        let (org, member) = enrolled(&server).await;
        let club = Org::of(server.user("friend").await).await;
        let in_club = club.member(member.user.clone(), json!({})).await;
        club.member(org.owner.clone(), json!({"type": ADMIN})).await;
        if revokes_first {
            org.owner.put(&format!("{}/revoke", in_club.path), Value::Null).await.ok();
        }
        member.be_recovered_by(&org.owner).await.ok();
        org.owner.put(&format!("{}/restore", in_club.path), Value::Null).await.refused(400, "someone else");
    }
}

#[tokio::test]
async fn for_a_week_after_a_recovery_a_new_password_ends_what_the_recoverer_could_have_set_up() {
    let server = TestServer::start().await;
    let (org, member) = enrolled(&server).await;
    let friend = server.user("friend").await;
    let honest = Contact::approved(&member, &friend).await;
    server.advance(Duration::from_secs(1));
    member.be_recovered_by(&org.owner).await.ok();

    // The recoverer replaces the temporary password first, and then sets up all that they can.
    let new_password = proof().with(json!({"newMasterPasswordHash": PASSWORD, "key": encrypt("key")}));
    let temporary = server.login_with(&member.email, json!({"password": "recovered"})).await;
    temporary.put("/api/accounts/update-temp-password", new_password.clone()).await.ok();
    let (recoverer, mut passkey) = (server.login(&member.email).await, WebAuthnKey::new());
    let (api_key, contact) = (recoverer.api_key_form().await, Contact::approved(&recoverer, &org.owner).await);
    passkey.try_enrol_as_passkey(&recoverer, json!({})).await.ok();
    let lair = Org::of(org.owner.clone()).await;
    let in_lair = lair.member(recoverer.clone(), json!({})).await;
    lair.enrol(&recoverer).await;

    let change_password =
        async || server.login(&member.email).await.post("/api/accounts/password", new_password.clone()).await.ok();
    change_password().await;
    assert_eq!(server.token(api_key).await.status, 400);
    assert_eq!(server.try_login(&member.email, passkey.passkey_form(&server).await).await.status, 400);
    assert_eq!(contact.step(&org.owner, "takeover").await.status, 400);
    in_lair.be_recovered_by(&org.owner).await.refused(400, "not enrolled");
    honest.step(&friend, "takeover").await.ok();
    assert_eq!(org.owner.get(&member.path).await.ok()["resetPasswordEnrolled"], true);

    let own_key = server.login(&member.email).await.api_key_form().await;
    server.advance(days(7));
    change_password().await;
    server.token(own_key).await.ok();
}
