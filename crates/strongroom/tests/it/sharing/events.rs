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

#[tokio::test]
async fn no_queue_of_a_phone_is_refused() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let item = org.item_in(&[&org.collection]).await;
    let event = |kind: u16| json!({"type": kind, "cipherId": item.rsplit('/').next(), "date": server.core.now()});
    let unreadable = [Value::Null, json!({}), json!({"type": -1}), json!({"type": 1107, "cipherId": "7"}), json!([])];
    let odd_dates = [json!("yesterday"), json!(7)].map(|date| event(1108).with(json!({"date": date})));
    org.owner.post("/events/collect", json!([&unreadable[..], &odd_dates, &[event(1111)]].concat())).await.ok();
    let logged = kinds(&org.owner.get(&format!("{item}/events")).await.ok());
    assert_eq!(logged.iter().filter(|kind| [1107, 1108, 1111].contains(kind)).count(), 3);

    // Larger than an ordinary body, and than a day's allowance. The newest are kept.
    org.owner.post("/events/collect", json!([vec![event(1107); 50_000], vec![event(1114)]].concat())).await.ok();
    let stored =
        async |kind: u16| server.installation.sql(&format!("SELECT kind FROM events WHERE kind = {kind}")).await;
    assert_eq!((stored(1107).await.len(), stored(1114).await.len()), (20_000 - 3 - 1, 1));
}
