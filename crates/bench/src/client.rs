//! Just enough of a Bitwarden client.

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use reqwest::{Body, Method, RequestBuilder};
use serde_json::{Value, json};
use strongroom_crypto::client::{MasterKey, SymmetricKey};
use strongroom_crypto::{Kdf, random};
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream};
use url::Url;

pub(crate) const PASSWORD: &str = "a benchmark's master password";

#[derive(Clone)]
pub(crate) struct Server {
    http: reqwest::Client,
    base: String,
}

/// An account's address and keys, as a client derives them.
pub(crate) struct Person {
    pub(crate) email: String,
    pub(crate) login_hash: String,
    pub(crate) key: SymmetricKey,
    pub(crate) public_key: String,
    registration: Value,
}

/// One logged-in device.
#[derive(Clone)]
pub(crate) struct Device {
    server: Server,
    token: String,
}

pub(crate) struct Socket(WebSocketStream<MaybeTlsStream<TcpStream>>);

pub(crate) fn new_address() -> String {
    format!("bench-{}@example.com", random::hex::<8>())
}

/// The body of a successful reply.
pub(crate) async fn send(request: RequestBuilder) -> Result<Bytes> {
    let reply = request.send().await?;
    let (status, path) = (reply.status(), reply.url().path().to_owned());
    let body = reply.bytes().await?;
    if !status.is_success() {
        bail!("{path} answered {status}: {:.300}", String::from_utf8_lossy(&body));
    }
    Ok(body)
}

pub(crate) async fn read(request: RequestBuilder) -> Result<Value> {
    let body = send(request).await?;
    Ok(if body.is_empty() { Value::Null } else { serde_json::from_slice(&body)? })
}

pub(crate) fn text_at<'a>(reply: &'a Value, pointer: &str) -> Result<&'a str> {
    reply.pointer(pointer).and_then(Value::as_str).with_context(|| format!("a reply lacks {pointer}"))
}

pub(crate) fn list_at<'a>(reply: &'a Value, pointer: &str) -> Result<&'a Vec<Value>> {
    reply.pointer(pointer).and_then(Value::as_array).with_context(|| format!("a reply lacks {pointer}"))
}

impl Server {
    pub(crate) fn at(url: &Url) -> Result<Self> {
        let http = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none()).tls_certs_only([]);
        // Otherwise the client itself hangs up on a large body that has to wait 30 seconds for its turn.
        #[cfg(target_os = "linux")]
        let http = http.tcp_user_timeout(None);
        Ok(Self { http: http.build()?, base: url.as_str().trim_end_matches('/').to_owned() })
    }

    pub(crate) fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.base));
        request.header("bitwarden-client-name", "cli").header("bitwarden-client-version", "2026.9.0")
    }

    /// Keeps to this server, whatever host a link names.
    pub(crate) fn follow(&self, link: &str) -> Result<RequestBuilder> {
        let link = Url::parse(link)?;
        let mut url = Url::parse(&self.base)?.join(link.path())?;
        url.set_query(link.query());
        anyhow::ensure!(url.origin() == Url::parse(&self.base)?.origin(), "a link leads elsewhere");
        Ok(self.http.get(url))
    }

    pub(crate) async fn sign_up(&self) -> Result<(Person, Device)> {
        let (email, key) = (new_address(), SymmetricKey::generate());
        let (master_key, (public_key, private_key)) =
            (MasterKey::derive(PASSWORD, &email, Kdf::DEFAULT)?, key.generate_key_pair()?);
        let login_hash = master_key.login_hash(PASSWORD);
        let registration = json!({
            "masterPasswordHash": login_hash, "key": master_key.wrap(&key)?, "kdf": 0, "kdfIterations": 600_000,
            "keys": {"publicKey": public_key, "encryptedPrivateKey": private_key},
        });
        let person = Person { email, login_hash, key, public_key, registration };
        self.register_as(&person, &person.email).await?;
        let device = self.log_in(&person, &person.email).await?;
        Ok((person, device))
    }

    /// Another address may borrow a person's keys, since a server cannot tell and deriving more takes long.
    pub(crate) async fn register_as(&self, person: &Person, email: &str) -> Result<()> {
        let mut registration = person.registration.as_object().cloned().unwrap_or_default();
        registration.insert("email".to_owned(), email.into());
        send(self.request(Method::POST, "/identity/accounts/register").json(&registration)).await.map(drop)
    }

    pub(crate) fn login_request(&self, person: &Person, email: &str) -> RequestBuilder {
        self.login_request_from(&random::hex::<16>(), email, &person.login_hash)
    }

    pub(crate) fn login_request_from(&self, device: &str, email: &str, login_hash: &str) -> RequestBuilder {
        self.request(Method::POST, "/identity/connect/token").form(&[
            ("grant_type", "password"),
            ("scope", "api offline_access"),
            ("client_id", "cli"),
            ("username", email),
            ("password", login_hash),
            ("deviceType", "25"),
            ("deviceName", "benchmark"),
            ("deviceIdentifier", device),
        ])
    }

    pub(crate) async fn log_in(&self, person: &Person, email: &str) -> Result<Device> {
        self.device_with(&read(self.login_request(person, email)).await?)
    }

    /// From the reply to a login.
    pub(crate) fn device_with(&self, tokens: &Value) -> Result<Device> {
        Ok(Device { server: self.clone(), token: text_at(tokens, "/access_token")?.to_owned() })
    }
}

impl Device {
    pub(crate) fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.server.request(method, path).bearer_auth(&self.token)
    }

    pub(crate) async fn get(&self, path: &str) -> Result<Bytes> {
        send(self.request(Method::GET, path)).await
    }

    pub(crate) fn upload(&self, method: Method, path: &str, json: impl Into<Body>) -> RequestBuilder {
        self.request(method, path).header("content-type", "application/json").body(json)
    }

    pub(crate) async fn call(&self, method: Method, path: &str, body: &Value) -> Result<Value> {
        read(self.request(method, path).json(body)).await
    }

    pub(crate) async fn listen(&self) -> Result<Socket> {
        let url =
            format!("{}/notifications/hub?access_token={}", self.server.base.replacen("http", "ws", 1), self.token);
        let config = WebSocketConfig::default().read_buffer_size(1024);
        let (mut socket, _) = tokio_tungstenite::connect_async_with_config(url, Some(config), true).await?;
        socket.send(Message::text("{\"protocol\":\"messagepack\",\"version\":1}\u{1e}")).await?;
        let mut socket = Socket(socket);
        socket.wait_for("{}").await.map(|()| socket)
    }
}

impl Socket {
    pub(crate) async fn wait_for(&mut self, text: &str) -> Result<()> {
        let hear = async {
            while let Some(message) = self.0.next().await {
                if String::from_utf8_lossy(&message?.into_data()).contains(text) {
                    return Ok(());
                }
            }
            bail!("the server closed a socket")
        };
        tokio::time::timeout(std::time::Duration::from_mins(1), hear).await.context("no notice came")?
    }
}
