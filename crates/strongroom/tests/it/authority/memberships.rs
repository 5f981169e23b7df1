use super::{BAD_LINK, GIVE_PASSWORD};
use crate::support::*;

#[tokio::test]
async fn a_token_alone_does_not_enrol_its_account_in_recovery() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    org.set_policy(8, true, json!({})).await;
    let member = org.unasked(server.user("a").await, json!({})).await;
    let enrolment = json!({"token": "any text", "resetPasswordKey": wrapped_key()});
    for session in [&member.user, &member.by_api_key().await] {
        session.post(&format!("{}/accept", member.path), enrolment.clone()).await.refused(400, BAD_LINK);
        let path = org.at(&format!("users/{}/reset-password-enrollment", member.user.id));
        session.put(&path, enrolment.clone()).await.refused(400, "masterPasswordHash");
    }
    assert_eq!(org.owner.get(&member.path).await.ok()["resetPasswordEnrolled"], false);
}

#[tokio::test]
async fn a_manager_takes_no_link_and_confirms_no_member_that_has_more_than_they_do() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    org.set_rules(json!({"allowAdminAccessToAllCollectionItems": false})).await;
    let manager = org.member(server.user("manager").await, custom(&["manageUsers"])).await;
    for (name, terms) in [
        ("exporter", custom(&["accessImportExport"])),
        ("admin", json!({"type": ADMIN})),
        ("granted", org.granting(&["manage"])),
    ] {
        let (id, link) = org.invite(&format!("{name}@example.com"), terms).await;
        let path = org.at(&format!("users/{id}"));
        assert_eq!(manager.post(&format!("{path}/reinvite"), Value::Null).await.status, 400, "{name}");
        let in_bulk = manager.post(&org.at("users/reinvite"), json!({"ids": [id]})).await;
        assert!(!in_bulk.text().contains("token="), "{name}");

        server.register_by(&link, PASSWORD).await.ok();
        let confirmed = manager.post(&format!("{path}/confirm"), json!({"key": wrapped_key()})).await;
        assert_eq!(confirmed.status == 200, name == "granted", "{name}");
    }
    let (id, _) = org.invite("plain@example.com", json!({})).await;
    assert!(manager.post(&org.at(&format!("users/{id}/reinvite")), Value::Null).await.text().contains("token="));
}

#[tokio::test]
async fn an_api_key_appoints_nobody_who_could_do_what_takes_the_password() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (key, member) = (org.owner.by_api_key().await, org.member(server.user("a").await, json!({})).await);
    key.put(&member.path, json!({"type": OWNER})).await.refused(400, GIVE_PASSWORD);
    key.put(&member.path, json!({"type": ADMIN})).await.ok();
    key.put(&member.path, json!({"type": USER})).await.ok();

    org.enrol(&member).await;
    for terms in [json!({"type": ADMIN}), custom(&["manageResetPassword"])] {
        key.put(&member.path, terms.clone()).await.refused(400, GIVE_PASSWORD);
        key.post(&org.at("users/invite"), terms.with(json!({"emails": ["b@example.com"]})))
            .await
            .refused(400, GIVE_PASSWORD);
    }
    member.be_recovered_by(&key).await.refused(400, GIVE_PASSWORD);
}

#[tokio::test]
async fn a_disabled_accounts_links_register_nobody_on_a_closed_server() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (_, link) = org.invite("member@example.com", json!({})).await;
    let contact = parameters(Contact::invite(&org.owner, "contact@example.com").await.link.text());
    let as_contact =
        json!({"acceptEmergencyAccessId": contact["id"], "acceptEmergencyAccessInviteToken": contact["token"]});
    let server = TestServer::on(server.stop().await, &[("signups", "invite")]).await;
    for (command, status) in [("disable", 400), ("enable", 200)] {
        server.installation.succeeds(&["account", command, &org.owner.email]);
        assert_eq!(server.register_by(&link, PASSWORD).await.status, status);
        let request = registration("contact@example.com").with(as_contact.clone());
        assert_eq!(server.post("/identity/accounts/register/finish", request).await.status, status);
    }
}
