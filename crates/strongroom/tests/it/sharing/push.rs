//! Bitwarden's relay needs an installation that only Bitwarden issues, so it is mocked on loopback.

use axum::extract::{Path, State};
use axum::http::HeaderMap;
use axum::routing::post;
use tokio::sync::{mpsc, watch};

use crate::support::*;

type Mock = (mpsc::UnboundedSender<(String, Value)>, watch::Receiver<bool>);

async fn token(form: String) -> String {
    assert_eq!(
        form,
        "grant_type=client_credentials&scope=api.push&client_id=installation.the-id&client_secret=the-key"
    );
    json!({"access_token": "relay-token", "expires_in": 3600}).to_string()
}

async fn push(State((calls, mut answering)): State<Mock>, Path(route): Path<String>, headers: HeaderMap, body: String) {
    assert_eq!(headers["authorization"], "Bearer relay-token");
    calls.send((route, serde_json::from_str(&body).unwrap())).unwrap();
    answering.wait_for(|answering| *answering).await.unwrap();
}

struct MockRelay {
    calls: mpsc::UnboundedReceiver<(String, Value)>,
    answering: watch::Sender<bool>,
    url: String,
}

impl MockRelay {
    async fn open() -> Self {
        let ((sender, calls), (answering, state)) = (mpsc::unbounded_channel(), watch::channel(false));
        let mock = axum::Router::new()
            .route("/connect/token", post(token))
            .route("/push/{route}", post(push))
            .with_state((sender, state));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, mock).into_future());
        Self { calls, answering, url }
    }
}

fn settings(url: &str) -> [(&str, &str); 4] {
    [
        ("push_installation_id", "the-id"),
        ("push_installation_key", "the-key"),
        ("push_relay_url", url),
        ("push_identity_url", url),
    ]
}

#[tokio::test]
async fn phones_are_registered_and_told_and_a_stalled_relay_holds_up_no_save() {
    let MockRelay { mut calls, answering, url } = MockRelay::open().await;
    let server = TestServer::with(&settings(&url)).await;
    let (laptop, without_phone) = (server.user("a").await, server.user("b").await);
    let phone = server.login_with(&laptop.email, json!({"deviceType": 1})).await;

    phone.put(&format!("/api/devices/identifier/{}/token", phone.device), json!({"pushToken": "apns"})).await.ok();
    let (route, registered) = calls.recv().await.unwrap();
    let expected = json!({"pushToken": "apns", "userId": phone.id, "type": 1, "identifier": phone.device, "installationId": "the-id"});
    assert_eq!((route.as_str(), &registered), ("register", &registered.with(expected)));

    without_phone.create_login().await;
    laptop.post("/api/accounts/rotate-api-key", proof()).await.ok();
    let item = laptop.create(login_item()).await;
    answering.send_replace(true);
    let (route, sent) = calls.recv().await.unwrap();
    assert_eq!(
        (route.as_str(), &sent["type"], &sent["identifier"], &sent["payload"]["Id"]),
        ("send", &json!(1), &json!(laptop.device), &item["id"])
    );

    phone.put(&format!("/api/devices/identifier/{}/clear-token", phone.device), Value::Null).await.ok();
    assert_eq!(calls.recv().await.unwrap(), ("delete".to_owned(), json!({"id": registered["deviceId"]})));
}

#[tokio::test]
async fn a_token_from_before_push_was_set_up_is_registered_once_and_hears_of_shared_items() {
    let MockRelay { mut calls, answering, url } = MockRelay::open().await;
    answering.send_replace(true);
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let phone = org.member(server.user("member").await, org.granting(&[])).await.user;
    phone.put(&format!("/api/devices/identifier/{}/token", phone.device), json!({"pushToken": "early"})).await.ok();

    let server = TestServer::on(server.stop().await, &settings(&url)).await;
    let (route, registered) = calls.recv().await.unwrap();
    assert_eq!((route.as_str(), &registered["pushToken"]), ("register", &json!("early")));
    let is_delivered = async || server.installation.sql("SELECT id FROM outbox").await.is_empty();
    eventually("the registration was recorded", is_delivered).await;

    let server = TestServer::on(server.stop().await, &settings(&url)).await;
    Org { owner: org.owner.at(&server), id: org.id, path: org.path, collection: Value::Null }
        .item_in(&[&org.collection])
        .await;
    let (route, sent) = calls.recv().await.unwrap();
    assert_eq!((route.as_str(), &sent["payload"]["UserId"]), ("send", &json!(phone.id)));
    assert_eq!(sent["payload"]["CollectionIds"], json!([org.collection]));
}
