use super::{IMPORT, begin, import_heavy, status_on};

use crate::storedsafe::client::*;

#[tokio::test]
async fn an_import_is_weighed_as_it_grows() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let item = login_item().with(json!({"fields": vec![json!({}); 500]}));
    user.post(IMPORT, json!({"ciphers": vec![item; 1_500]})).await.refused(400, "once they are stored");
    assert!(user.items().await.is_empty());
}

#[tokio::test]
async fn a_list_that_memory_cannot_hold_is_streamed_and_reads_the_same() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    import_heavy(&user, 400).await;
    let list = async |api: &Api, key: &str| {
        let reply = api.get("/api/ciphers").await;
        let mut items: Vec<_> = reply.json[key].list().iter().map(Value::to_string).collect();
        items.sort();
        (items, reply.headers.contains_key("content-length"))
    };
    let (whole, of_2017) = (list(&user, "data").await, list(&user.nameless(), "Data").await);
    assert_eq!((whole.0.len(), whole.1), (400, true));

    let mut unread = Vec::new();
    for _ in 0..2 {
        unread.push(begin(&user, "GET", "/api/ciphers", 0).await);
        assert_eq!(status_on(unread.last_mut().unwrap()).await, 200);
    }
    assert!(list(&user, "data").await == (whole.0, false));
    assert!(list(&user.nameless(), "Data").await == (of_2017.0, false));
}

#[tokio::test]
async fn a_script_searches_a_vault_that_memory_cannot_hold() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let item = |name| person.key.login_item(name, "secret").with(json!({"padding": "x".repeat(500_000)}));
    let mut items = vec![item("hay"); 179];
    items.push(item("needle"));
    person.post(IMPORT, json!({"ciphers": items})).await.ok();
    assert_eq!((script.find("needle").await.len(), script.find("hay").await.len()), (1, 179));
}
