use crate::support::*;

const CODE: &str = "an access code of 25 chars";
const INCORRECT: &str = "incorrect";

pub struct Asked {
    pub id: Value,
    path: String,
    /// What logs the asking device in.
    pub form: Value,
}

impl Asked {
    pub async fn try_by(server: &Api, user: &User, changes: Value) -> Reply {
        let request = json!({"email": user.email, "publicKey": key_pair()["publicKey"], "deviceIdentifier": user.device, "accessCode": CODE, "type": 0});
        server.post("/api/auth-requests", request.with(changes)).await
    }

    pub async fn by(server: &Api, user: &User, changes: Value) -> Self {
        let id = Self::try_by(server, user, changes).await.ok()["id"].clone();
        let form = json!({"authRequest": id, "password": CODE, "deviceIdentifier": user.device});
        Self { path: format!("/api/auth-requests/{}", id.text()), id, form }
    }

    pub async fn answer(&self, by: &User, approved: bool) -> Reply {
        by.put(&self.path, json!({"key": wrapped_key(), "deviceIdentifier": by.device, "requestApproved": approved}))
            .await
    }

    async fn read(&self, server: &Api, code: &str) -> Reply {
        server.get(&format!("{}/response?code={code}", self.path)).await
    }
}

async fn two_devices(server: &TestServer) -> (User, User) {
    let phone = server.user("a").await;
    (server.login(&phone.email).await, phone)
}

#[tokio::test]
async fn one_device_asks_another_approves_and_the_request_logs_in_once() {
    let server = TestServer::with(&[("rate_limits", "off")]).await;
    let (laptop, phone) = two_devices(&server).await;
    let (mut hub, revision) = (Hub::connect(&phone).await, phone.revision().await);
    let asked = Asked::by(&server, &laptop, json!({})).await;
    let notice = hub.next().await;
    assert_eq!((&notice["Type"], &notice["Payload"]), (&json!(15), &json!({"Id": asked.id, "UserId": phone.id})));
    assert_eq!(phone.revision().await, revision);
    let pending = phone.get("/api/auth-requests/pending").await.ok()["data"][0].clone();
    assert_eq!(pending.with(phone.get(&asked.path).await.ok()), pending);
    let devices = phone.get("/api/devices").await.ok();
    let asking = devices["data"].list().iter().filter(|device| !device["devicePendingAuthRequest"].is_null());
    let asking: Vec<_> = asking.map(|device| (&device["id"], &device["devicePendingAuthRequest"]["id"])).collect();
    assert_eq!(asking, [(&pending["requestDeviceId"], &pending["id"])]);
    let shown = json!({"requestDeviceType": "Linux CLI", "requestIpAddress": "127.0.0.1", "origin": "vault.example.com", "responseDate": null, "key": null});
    assert_eq!(pending.with(shown), pending);

    let mut waiting = Hub::await_approval(&server, &asked.id).await.unwrap();
    let key = asked.answer(&phone, true).await.ok()["key"].clone();
    let mut late = Hub::await_approval(&server, &asked.id).await.unwrap();
    for notice in [waiting.next().await, late.next().await] {
        assert_eq!((&notice["Type"], &notice["Payload"]["Id"]), (&json!(16), &asked.id));
    }
    asked.answer(&phone, false).await.refused(400, "answered already");
    assert_eq!(phone.get("/api/auth-requests/pending").await.ok()["data"], json!([]));
    assert_eq!(asked.read(&server, CODE).await.ok()["key"], key);

    assert_eq!(count(&join_all((0..20).map(|_| server.try_login(&laptop.email, asked.form.clone()))).await, 200), 1);
    asked.read(&server, CODE).await.refused(404, "not found");
    assert_eq!(Hub::await_approval(&server, &asked.id).await.err(), Some(404));
}

#[tokio::test]
async fn no_other_request_yields_a_token_or_a_key() {
    let server = TestServer::with(&[("rate_limits", "off")]).await;
    let (laptop, phone) = two_devices(&server).await;
    let email = laptop.email.as_str();
    server.user("b").await;
    let stranger = server.login_with("b@example.com", json!({"deviceIdentifier": laptop.device})).await;
    let yields_nothing = async |asked: &Asked| {
        server.try_login(email, asked.form.clone()).await.refused(400, INCORRECT);
        assert!(asked.read(&server, CODE).await.json["key"].is_null());
    };

    let asked = Asked::by(&server, &laptop, json!({})).await;
    yields_nothing(&asked).await;
    asked.answer(&stranger, true).await.refused(404, "not found");
    stranger.get(&asked.path).await.refused(404, "not found");
    asked.answer(&laptop, true).await.refused(400, "its own request");
    asked.answer(&phone, false).await.ok();
    yields_nothing(&asked).await;

    let asked = Asked::by(&server, &laptop, json!({})).await;
    asked.answer(&phone, true).await.ok();
    asked.read(&server, "wrong").await.refused(404, "not found");
    for change in
        [json!({"password": "wrong"}), json!({"deviceIdentifier": phone.device}), json!({"username": stranger.email})]
    {
        server.try_login(email, asked.form.with(change)).await.refused(400, INCORRECT);
    }
    server.advance(Duration::from_mins(16));
    yields_nothing(&asked).await;

    let to_unlock = Asked::by(&server, &laptop, json!({"type": 1})).await;
    to_unlock.answer(&phone, true).await.ok();
    server.try_login(email, to_unlock.form).await.refused(400, INCORRECT);

    let asked = Asked::by(&server, &laptop, json!({})).await;
    asked.answer(&phone, true).await.ok();
    phone.post("/api/accounts/security-stamp", proof()).await.ok();
    yields_nothing(&asked).await;
}

#[tokio::test]
async fn only_a_known_device_may_ask_and_not_without_end() {
    let server = TestServer::start().await;
    let (laptop, phone) = two_devices(&server).await;
    let unknown_device =
        Asked::try_by(&server, &laptop, json!({"deviceIdentifier": uuid()})).await.refused(400, "before");
    assert_eq!(
        Asked::try_by(&server, &laptop, json!({"email": "nobody@example.com"})).await.refused(400, ""),
        unknown_device
    );
    Asked::try_by(&server, &laptop, json!({"accessCode": "short"})).await.refused(400, "accessCode");

    assert_eq!(count(&join_all((0..25).map(|_| Asked::try_by(&server, &laptop, json!({})))).await, 200), 20);
    assert_eq!(phone.get("/api/auth-requests").await.ok()["data"].list().len(), 1);
    let asked = Asked::by(&server, &phone, json!({})).await;
    assert!(count(&join_all((0..50).map(|_| asked.read(&server, "guess"))).await, 429) > 0);
}
