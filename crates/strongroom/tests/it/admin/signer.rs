//! Signs admin requests as an outside client would, sharing no code with the server but the HMAC.

use data_encoding::{BASE64, HEXLOWER};
use strongroom_core::base::time::{Clock, Timestamp};
use strongroom_crypto::{AdminKey, sha256};

use crate::support::*;

pub const USERS: &str = "/api/v1/users/admin";
pub const SERVER: &str = "/api/v1/server/admin";

/// The output of a command that is given `--json`.
#[track_caller]
pub fn json_of(installation: &Installation, arguments: &[&str]) -> Value {
    serde_json::from_str(&installation.succeeds(&[arguments, &["--json"]].concat())).unwrap()
}

#[derive(Clone)]
pub struct Admin {
    api: Api,
    clock: Clock,
    pub keys: Value,
}

/// A request whose parts a test may change before or after it is signed.
#[derive(Clone)]
pub struct Draft {
    pub method: Method,
    pub path: String,
    pub headers: Vec<(&'static str, String)>,
    pub body: String,
}

impl Admin {
    pub fn of(server: &TestServer) -> Self {
        Self::at(server, &server.installation, server.core.config().clock.clone())
    }

    pub fn at(api: &Api, installation: &Installation, clock: Clock) -> Self {
        Self { api: api.clone(), clock, keys: json_of(installation, &["admin-key", "show"]) }
    }

    /// A GET if there is no body.
    pub fn draft(&self, path: &str, body: Value) -> Draft {
        let (method, body) =
            if body.is_null() { (Method::GET, String::new()) } else { (Method::POST, body.to_string()) };
        let headers = vec![
            ("UserId", self.keys["userId"].text().to_owned()),
            ("TresoritDate", String::new()),
            ("Content-Type", "application/json".to_owned()),
            ("Content-SHA256", HEXLOWER.encode(&sha256(body.as_bytes()))),
        ];
        Draft { method, path: path.to_owned(), headers, body }.dated(self.clock.now())
    }

    pub fn sign(&self, draft: Draft) -> Draft {
        let target = self.api.target(&draft.path);
        draft.signed(self.keys["primary"].text(), &target[1..])
    }

    pub async fn call(&self, path: &str, body: Value) -> Reply {
        self.sign(self.draft(path, body)).send(&self.api).await
    }

    pub async fn users(&self, operation: &str, body: Value) -> Reply {
        self.call(&format!("{USERS}/{operation}"), body).await
    }

    pub async fn server(&self, operation: &str, body: Value) -> Reply {
        self.call(&format!("{SERVER}/{operation}"), body).await
    }
}

impl Draft {
    pub fn without(mut self, name: &str) -> Self {
        self.headers.retain(|(it, _)| *it != name);
        self
    }

    pub fn with(self, name: &'static str, value: &str) -> Self {
        let mut draft = self.without(name);
        draft.headers.push((name, value.to_owned()));
        draft
    }

    pub fn dated(self, at: Timestamp) -> Self {
        self.with("TresoritDate", &format!("{}Z", &at.to_string()[..19]))
    }

    pub fn signed(self, key: &str, target: &str) -> Self {
        let lines: Vec<_> = self.headers.iter().map(|(name, value)| format!("{name}:{value}")).collect();
        let names: Vec<_> = self.headers.iter().map(|(name, _)| *name).collect();
        let text = format!("{}\n{target}\n{}", self.method, lines.join("\n"));
        let signature = BASE64.encode(&AdminKey::from_hex(key).unwrap().sign(text.as_bytes()));
        self.with("HMACHeaders", &names.join(",")).with("Authorization", &format!("AdminKey {signature}"))
    }

    pub fn onto(&self, request: reqwest::RequestBuilder) -> reqwest::RequestBuilder {
        self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value)).body(self.body.clone())
    }

    pub async fn send(&self, api: &Api) -> Reply {
        api.send(self.onto(api.request(self.method.clone(), &self.path))).await
    }
}
