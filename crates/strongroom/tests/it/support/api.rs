//! A small Bitwarden client. It holds every reply to what the strictest apps require.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::ops::Deref;

use reqwest::header::HeaderMap;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use super::{
    BOUNDARY, PASSWORD, ValueExt, encrypt, fields, login_item, multipart, parameters, proof, registration, strict, uuid,
};

#[derive(Clone)]
pub struct Api {
    http: reqwest::Client,
    pub address: SocketAddr,
    pub public_url: String,
    headers: BTreeMap<String, String>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
    pub json: Value,
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    #[track_caller]
    pub fn ok(self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        self.json
    }

    #[track_caller]
    pub fn refused(self, status: u16, saying: &str) -> Value {
        assert!(self.status == status && self.text().contains(saying), "{}: {}", self.status, self.text());
        self.json
    }
}

impl Api {
    pub fn new(address: SocketAddr, public_url: &str) -> Self {
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let api = Self { http, address, public_url: public_url.to_owned(), headers: BTreeMap::new() };
        api.with_header("bitwarden-client-name", "cli").with_header("bitwarden-client-version", "2026.9.0")
    }

    pub fn with_header(&self, name: &str, value: &str) -> Self {
        let mut api = self.clone();
        api.headers.insert(name.to_owned(), value.to_owned());
        api
    }

    pub fn with_token(&self, token: &Value) -> Self {
        self.with_header("authorization", &format!("Bearer {}", token.text()))
    }

    /// As a client of 2017, which does not name itself.
    pub fn nameless(&self) -> Self {
        let mut api = self.clone();
        api.headers.retain(|name, _| !name.starts_with("bitwarden-client"));
        api
    }

    /// The request target for a route.
    pub fn target(&self, path: &str) -> String {
        format!("{}{path}", url::Url::parse(&self.public_url).unwrap().path().trim_end_matches('/'))
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("http://{}{}", self.address, self.target(path)));
        self.headers.iter().fold(request, |request, (name, value)| request.header(name, value))
    }

    /// `None` if the server did not answer.
    pub async fn try_send(&self, request: RequestBuilder) -> Option<Reply> {
        let (http, request) = request.build_split();
        let request = request.ok()?;
        let (method, url) = (request.method().clone(), request.url().clone());
        // The table has today's spelling, which a client that does not name itself may not get.
        let names_itself = request.headers().keys().any(|name| name.as_str().starts_with("bitwarden-client"));
        let response = http.execute(request).await.ok()?;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let bytes = response.bytes().await.ok()?.to_vec();
        let json = serde_json::from_slice(&bytes).unwrap_or_default();
        let reply = Reply { status, headers, bytes, json };
        if let Some(path) = url.path().strip_prefix(&self.target("")).filter(|_| names_itself) {
            let verdict = fields::judge(method.as_str(), path, &reply);
            verdict.unwrap_or_else(|problem| panic!("{method} {path}: the reply{problem}"));
        }
        strict::check(&reply.json);
        strict::require_unique_keys(&reply.bytes);
        Some(reply)
    }

    pub async fn send(&self, request: RequestBuilder) -> Reply {
        self.try_send(request).await.expect("the server did not answer")
    }

    pub async fn call(&self, method: Method, path: &str, body: Value) -> Reply {
        let request = self.request(method, path);
        self.send(if body.is_null() { request } else { request.json(&body) }).await
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.call(Method::GET, path, Value::Null).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        self.call(Method::POST, path, body).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        self.call(Method::PUT, path, body).await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        self.call(Method::DELETE, path, Value::Null).await
    }

    pub async fn post_bytes(&self, path: &str, body: impl Into<Vec<u8>>) -> Reply {
        self.send(self.request(Method::POST, path).body(body.into())).await
    }

    pub async fn post_form_data(&self, path: &str, body: Vec<u8>) -> Reply {
        self.with_header("content-type", &format!("multipart/form-data; boundary={BOUNDARY}"))
            .post_bytes(path, body)
            .await
    }

    /// Follows a link with no credentials. It must have been built from the public URL.
    pub async fn follow(&self, link: &Value) -> Reply {
        let path = link.text().strip_prefix(&self.public_url).expect("a link that is not under the public URL");
        Self { headers: BTreeMap::new(), ..self.clone() }.get(path).await
    }

    pub async fn token(&self, form: Value) -> Reply {
        self.send(self.request(Method::POST, "/identity/connect/token").form(&form)).await
    }

    /// From a new device, unless `changes` names one.
    pub async fn try_login(&self, email: &str, changes: Value) -> Reply {
        let form = json!({
            "grant_type": "password", "username": email, "password": PASSWORD, "scope": "api offline_access",
            "client_id": "cli", "deviceType": 25, "deviceName": "linux", "deviceIdentifier": uuid(),
        });
        self.token(form.with(changes)).await
    }

    pub async fn refresh(&self, token: &Value) -> Reply {
        self.token(json!({"grant_type": "refresh_token", "client_id": "cli", "refresh_token": token})).await
    }

    pub async fn login_with(&self, email: &str, changes: Value) -> User {
        let device = changes["deviceIdentifier"].as_str().map_or_else(uuid, str::to_owned);
        let tokens = self.try_login(email, changes.with(json!({"deviceIdentifier": device}))).await.ok();
        let id = strict::claims(&tokens)["sub"].text().to_owned();
        User { api: self.with_token(&tokens["access_token"]), id, email: email.to_owned(), device, tokens }
    }

    pub async fn login(&self, email: &str) -> User {
        self.login_with(email, json!({})).await
    }

    /// Registers with what a member's invitation link carries.
    pub async fn register_by(&self, link: &Value, password: &str) -> Reply {
        let link = parameters(link.text());
        let invitation = json!({"organizationUserId": link["organizationUserId"], "orgInviteToken": link["token"], "masterPasswordHash": password});
        self.post("/identity/accounts/register/finish", registration(link["email"].text()).with(invitation)).await
    }

    /// Registers `<name>@example.com` and logs in.
    pub async fn user(&self, name: &str) -> User {
        let email = format!("{name}@example.com");
        self.post("/identity/accounts/register", registration(&email)).await.ok();
        self.login(&email).await
    }
}

#[derive(Clone)]
pub struct User {
    api: Api,
    pub id: String,
    pub email: String,
    pub device: String,
    pub tokens: Value,
}

impl Deref for User {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}

impl User {
    /// The same session, on a server that has been restarted.
    pub fn at(&self, server: &Api) -> Self {
        Self { api: server.with_token(&self.tokens["access_token"]), ..self.clone() }
    }

    pub async fn sync(&self) -> Value {
        self.get("/api/sync").await.ok()
    }

    pub async fn items(&self) -> Vec<Value> {
        self.sync().await["ciphers"].list().to_vec()
    }

    pub async fn revision(&self) -> i64 {
        self.get("/api/accounts/revision-date").await.ok().as_i64().unwrap()
    }

    pub async fn create(&self, item: Value) -> Value {
        self.post("/api/ciphers", item).await.ok()
    }

    /// Returns the new item's path.
    pub async fn create_login(&self) -> String {
        format!("/api/ciphers/{}", self.create(login_item()).await["id"].text())
    }

    pub async fn create_folder(&self) -> Value {
        self.post("/api/folders", json!({"name": encrypt("folder")})).await.ok()["id"].clone()
    }

    pub async fn announce_file(&self, item: &str, size: usize) -> Reply {
        let request = json!({"fileName": encrypt("file"), "key": encrypt("file key"), "fileSize": size});
        self.post(&format!("{item}/attachment/v2"), request).await
    }

    /// Uploads in two steps, and returns the attachment's path.
    pub async fn attach(&self, item: &str, bytes: &[u8]) -> String {
        let path = format!("/api{}", self.announce_file(item, bytes.len()).await.ok()["url"].text());
        self.post_form_data(&path, multipart("ignored", bytes)).await.ok();
        path
    }

    pub async fn download(&self, attachment: &str) -> Vec<u8> {
        let reply = self.follow(&self.get(attachment).await.ok()["url"]).await;
        assert_eq!(reply.status, 200);
        reply.bytes
    }

    /// A new login to this account, with its API key.
    pub async fn by_api_key(&self) -> Self {
        self.login_with(&self.email, self.api_key_form().await).await
    }

    /// The same session, with a new access token.
    pub async fn refreshed(&self) -> Self {
        let tokens = self.refresh(&self.tokens["refresh_token"]).await.ok();
        Self { api: self.with_token(&tokens["access_token"]), tokens, ..self.clone() }
    }

    /// The form that logs in with this account's API key.
    pub async fn api_key_form(&self) -> Value {
        let key = self.post("/api/accounts/api-key", proof()).await.ok();
        json!({"grant_type": "client_credentials", "client_id": format!("user.{}", self.id),
               "client_secret": key["apiKey"], "scope": "api", "deviceIdentifier": uuid(), "deviceType": 25})
    }
}
