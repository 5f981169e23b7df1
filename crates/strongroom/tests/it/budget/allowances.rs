use crate::support::*;

fn addresses(from: usize, count: usize) -> Vec<String> {
    (from..from + count).map(|n| format!("{n}@example.com")).collect()
}

#[tokio::test]
async fn lists_that_multiply_are_refused_before_a_row_is_written() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let import = format!("/api/ciphers/import-organization?organizationId={}", org.id);
    org.owner
        .post(&import, import_of(1_000).with(json!({"collections": vec![json!({"name": encrypt("name")}); 500]})))
        .await
        .ok();
    let [collections, items] = ["collections", "items"].map(|table| format!("SELECT id FROM {table}"));
    let (collections, items) = (server.installation.sql(&collections).await, server.installation.sql(&items).await);
    let path = org.at("groups");
    let groups = join_all((0..100).map(|_| org.owner.post(&path, json!({"name": "Group"})))).await;
    let groups: Vec<_> = groups.iter().map(|group| grant(&group.json["id"], &[])).collect();
    let grants: Vec<_> = collections.iter().map(|id| grant(&json!(id), &[])).collect();

    for (path, body) in [
        (org.at("users/invite"), json!({"emails": addresses(0, 1_000), "type": USER, "collections": grants})),
        (org.at("collections/bulk-access"), json!({"collectionIds": collections, "groups": groups, "users": []})),
        (
            "/api/ciphers/bulk-collections".to_owned(),
            json!({"organizationId": org.id, "cipherIds": items, "collectionIds": collections}),
        ),
    ] {
        let refused = async || drop(org.owner.post(&path, body.clone()).await.refused(400, "the limit is"));
        assert!(server.statements_for(refused).await < 40, "{path}");
    }
    org.owner
        .post(&org.at("users/invite"), json!({"emails": addresses(0, 20), "type": USER, "collections": grants}))
        .await
        .ok();
}

#[tokio::test]
async fn reported_events_are_counted_one_by_one_for_a_day() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let item = org.owner.get(&org.item_in(&[&org.collection]).await).await.ok();
    let batch = json!(vec![json!({"type": 1107, "cipherId": item["id"]}); 7_000]);
    let stored = async || server.installation.sql("SELECT kind FROM events WHERE kind = 1107").await.len();
    for _ in 0..4 {
        org.owner.post("/events/collect", batch.clone()).await.ok();
    }
    assert_eq!(stored().await, 20_000);
    server.advance(days(1));
    server.login(&org.owner.email).await.post("/events/collect", batch).await.ok();
    assert_eq!(stored().await, 27_000);
}

#[tokio::test]
async fn a_code_and_another_senders_letter_pass_a_thousand_invitations() {
    let mailbox = Mailbox::open().await;
    let relay = Relay::to(mailbox.address).await;
    let server = Mailbox::server(relay.address, &[]).await;
    let (bulk, other) = (Org::of(mailbox.user(&server, "bulk").await).await, mailbox.user(&server, "other").await);
    mailbox.catch_up(&server).await;

    relay.set_connected(false);
    bulk.owner.post(&bulk.at("users/invite"), json!({"emails": addresses(0, 1_000), "type": USER})).await.ok();
    Contact::invite(&other, "contact@example.com").await;
    other.post("/api/accounts/request-otp", Value::Null).await.ok();
    // The last two rows, which leave in this order.
    let places = server
        .installation
        .sql(&format!("SELECT place FROM outbox WHERE sender = '{}' ORDER BY place", other.id))
        .await;
    assert_eq!(places, ["0", "1"]);

    relay.set_connected(true);
    server.advance(Duration::from_mins(5));
    mailbox.take(&other.email, "code").await;
    mailbox.take("contact@example.com", "asked to be").await;
    assert!(server.installation.sql("SELECT id FROM outbox").await.len() > 500);
}

#[tokio::test]
async fn one_address_is_not_flooded_with_invitations() {
    let mailbox = Mailbox::open().await;
    let server = Mailbox::server(mailbox.address, &[]).await;
    let org = Org::of(mailbox.user(&server, "owner").await).await;
    let reinvite = org.at(&format!("users/{}/reinvite", org.invite("target@example.com", json!({})).await.0));
    let replies = join_all((0..25).map(|_| org.owner.post(&reinvite, Value::Null))).await;
    assert_eq!((count(&replies, 200), count(&replies, 429)), (19, 6));
}
