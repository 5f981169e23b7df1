use crate::support::*;

fn kinds(page: &Value) -> Vec<i64> {
    page["data"].list().iter().rev().map(|event| event["type"].as_i64().unwrap()).collect()
}

#[tokio::test]
async fn the_log_says_who_did_what_and_takes_only_believable_reports() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let member = org.member(server.user("member").await, org.granting(&[])).await;
    let (item, unseen) = (org.item_in(&[&org.collection]).await, org.item_in(&[]).await);
    let (id, unseen_id) = (item.rsplit('/').next(), unseen.rsplit('/').next());
    member.put(&item, org.item()).await.ok();
    member.create_login().await;
    server.try_login(&member.email, json!({"password": "wrong"})).await;
    let reports =
        json!([{"type": 1111, "cipherId": id}, {"type": 1102, "cipherId": id}, {"type": 1111, "cipherId": unseen_id}]);
    member.post("/events/collect", reports).await.ok();

    let page = org.owner.get(&org.at("events")).await.ok();
    assert_eq!(kinds(&page), [1300, 1500, 1501, 1100, 1100, 1101, 1005, 1111]);
    let newest = &page["data"][0];
    assert_eq!(
        [&newest["actingUserId"], &newest["cipherId"], &newest["ipAddress"], &newest["deviceType"]],
        [&json!(member.user.id), &json!(id), &json!("127.0.0.1"), &json!(25)]
    );
    assert_eq!(kinds(&org.owner.get(&format!("{item}/events")).await.ok()), [1100, 1101, 1111]);
    assert_eq!(kinds(&org.owner.get(&format!("{}/events", member.path)).await.ok()), [1101, 1005, 1111]);
    assert!(kinds(&org.owner.get(&org.at("events?end=2020-01-01T00:00:00Z")).await.ok()).is_empty());
}

#[tokio::test]
async fn the_log_is_paged_without_gaps_and_kept_for_a_year() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    org.owner.post(&format!("/api/ciphers/import-organization?organizationId={}", org.id), import_of(250)).await.ok();
    let (mut items, mut token) = (std::collections::BTreeSet::new(), json!(""));
    while let Some(text) = token.as_str() {
        let page = org.owner.get(&org.at(&format!("events?continuationToken={text}"))).await.ok();
        items.extend(page["data"].list().iter().filter_map(|event| event["cipherId"].as_str().map(str::to_owned)));
        token = page["continuationToken"].clone();
    }
    assert_eq!(items.len(), 250);

    server.advance(days(366));
    server.core.run_housekeeping().await.unwrap();
    assert!(server.installation.sql("SELECT kind FROM events").await.is_empty());
}
