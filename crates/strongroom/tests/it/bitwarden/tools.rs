//! What the tools that were written for Vaultwarden send and need.

use crate::support::*;

#[tokio::test]
async fn a_manager_is_a_custom_member_whose_permissions_follow_access_to_all() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let manager = org.member(server.user("manager").await, json!({"type": 3, "accessAll": true})).await;
    let held = async || {
        let member = org.owner.get(&manager.path).await.ok();
        let flags = member["permissions"].as_object().unwrap().iter().filter(|(_, held)| **held == true);
        (member["type"].clone(), flags.map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(" "))
    };
    assert_eq!(held().await, (json!(CUSTOM), "createNewCollections deleteAnyCollection editAnyCollection".to_owned()));
    org.owner.put(&manager.path, json!({"type": "3", "permissions": {"manageUsers": true}})).await.ok();
    assert_eq!(held().await, (json!(CUSTOM), String::new()));

    // It gives no more than the giver has.
    let inviter = org.member(server.user("inviter").await, custom(&["manageUsers"])).await;
    let invitation = json!({"emails": ["new@example.com"], "type": 3, "accessAll": true});
    assert_eq!(inviter.post(&org.at("users/invite"), invitation).await.status, 400);
}

#[tokio::test]
async fn setting_a_collections_members_replaces_them_and_keeps_its_name_and_groups() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (old, new) = (
        org.member(server.user("old").await, org.granting(&[])).await,
        org.member(server.user("new").await, json!({})).await,
    );
    org.owner.post(&org.at("groups"), org.granting(&[]).with(json!({"name": "group"}))).await.ok();
    let path = org.at(&format!("collections/{}", org.collection.text()));
    let before = org.owner.get(&format!("{path}/details")).await.ok();

    let grants = json!([grant(&json!(new.id), &["readOnly"])]);
    assert_eq!(old.put(&format!("{path}/users"), grants.clone()).await.status, 400);
    org.owner.put(&format!("{path}/users"), grants.clone()).await.ok();
    assert_eq!(org.owner.put(&path, json!({})).await.ok(), before.with(json!({"users": grants, "unmanaged": true})));
    assert!(old.sync().await["collections"].list().is_empty());
}

#[tokio::test]
async fn a_client_of_2024_gets_an_organizations_items_as_python_vaultwarden_needs_them() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    org.item_in(&[&org.collection]).await;
    let path = format!("/api/ciphers/organization-details?organizationId={}", org.id);

    let old = org.owner.with_header("bitwarden-client-version", "2024.1.0").get(&path).await.ok()["data"][0].clone();
    assert_eq!(
        (old.get("sshKey"), old.get("passport"), &old["passwordHistory"]),
        (Some(&Value::Null), None, &json!([]))
    );
    let new = org.owner.get(&path).await.ok()["data"][0].clone();
    assert_eq!((new.get("passport"), &new["login"]), (Some(&Value::Null), &old["login"]));
}

#[tokio::test]
async fn only_the_organizations_one_api_key_is_rotated() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let key = org.owner.post(&org.at("api-key"), proof().with(json!({"type": 0}))).await.ok()["apiKey"].clone();
    org.owner.post(&org.at("rotate-api-key"), proof().with(json!({"type": 2}))).await.refused(400, "type must be 0");
    assert_eq!(org.owner.post(&org.at("api-key"), proof()).await.ok()["apiKey"], key);
}

#[tokio::test]
async fn a_directory_may_number_its_entries() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let directory = json!({
        "members": [{"email": "new@example.com", "externalId": 7}],
        "groups": [{"name": "group", "externalId": 8, "memberExternalIds": [7]}],
    });
    org.connector(&server).await.post("/api/public/organization/import", directory).await.ok();
    let members = org.owner.get(&org.at("users")).await.ok();
    let added = members["data"].list().iter().find(|member| member["externalId"] == "7").unwrap();
    assert_eq!(added["groups"].list().len(), 1);
}
