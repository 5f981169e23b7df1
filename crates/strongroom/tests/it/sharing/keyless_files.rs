//! A file of 2017 has no key of its own, so it is under the user key even if its item has a key.

use crate::operation::backup::{archive_of, restored};
use crate::security::rotation::{WITH_PASSWORD, rotation};
use crate::support::*;

/// Returns the item's path and the file's id.
async fn keyed_item_with_a_keyless_file(user: &User) -> (String, String) {
    let item = format!(
        "/api/ciphers/{}",
        user.create(login_item().with(json!({"key": encrypt("item key")}))).await["id"].text()
    );
    user.nameless().post_form_data(&format!("{item}/attachment"), multipart(&encrypt("file"), b"old")).await.ok();
    let file = user.get(&item).await.ok()["attachments"][0]["id"].text().to_owned();
    (item, file)
}

fn share_with(org: &Org) -> Value {
    json!({"cipher": org.item().with(json!({"key": encrypt("item key")})), "collectionIds": [org.collection]})
}

#[tokio::test]
async fn neither_a_rotation_nor_a_share_leaves_one_under_the_discarded_key() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (item, file) = keyed_item_with_a_keyless_file(&org.owner).await;
    let mut request = rotation(&org.owner, PASSWORD).await;
    let draft = &mut request["accountData"]["ciphers"][0];
    *draft = draft.with(json!({"key": encrypt("item key"), "attachments2": null}));

    let before = server.installation.dump().await;
    org.owner.post(WITH_PASSWORD, request).await.refused(400, &file);
    org.owner.put(&format!("{item}/share"), share_with(&org)).await.refused(400, &file);
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn a_file_that_waits_for_its_share_survives_a_backup() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (item, file) = keyed_item_with_a_keyless_file(&org.owner).await;
    let attachment = format!("{item}/attachment/{file}");
    org.owner
        .post_form_data(&format!("{attachment}/share?organizationId={}", org.id), multipart("x", b"anew"))
        .await
        .ok();

    let copy = restored(&archive_of(&server.installation), Installation::new().await).await;
    let owner = copy.login(&org.owner.email).await;
    owner.put(&format!("{item}/share"), share_with(&org)).await.ok();
    assert_eq!(owner.download(&attachment).await, b"anew");
}
