//! People whose keys are real, and a script that holds every reply to the envelope and the OpenAPI document.

use std::ops::Deref;
use std::sync::Arc;

use secrecy::ExposeSecret;
use strongroom_core::Core;
use strongroom_core::services::operator::Operator;
use strongroom_crypto::client::{MasterKey, SymmetricKey};
use strongroom_crypto::{Kdf, TotpSecret};

use super::schema::check_reply;
pub use crate::support::*;

pub const PASSPHRASE: &str = "en lång lösenfras";
pub const BEHIND_A_PROXY: (&str, &str) = ("trusted_proxies", "127.0.0.1");

/// A server with an API key, reached as if through a proxy that has ended TLS.
pub struct Safe {
    pub server: TestServer,
    pub api_key: String,
}

impl Deref for Safe {
    type Target = TestServer;

    fn deref(&self) -> &TestServer {
        &self.server
    }
}

pub async fn new_api_key(core: &Core, name: &str, rotate_tokens: bool) -> String {
    let key = core.create_api_key(&Operator::local(), name.parse().unwrap(), rotate_tokens).await.unwrap();
    key.expose_secret().to_owned()
}

impl Safe {
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&str, &str)]) -> Self {
        let server = TestServer::with(&[&[BEHIND_A_PROXY], settings].concat()).await;
        Self { api_key: new_api_key(&server.core, "tests", false).await, server }
    }

    pub async fn person(&self, name: &str) -> Person {
        let person = Person::register(self, name, Kdf::OF_2017).await;
        person.add_authenticator(self.core.now().seconds()).await;
        person
    }

    /// Moves the clock on, since a code works once.
    pub fn credentials(&self, person: &Person) -> Value {
        self.advance(Duration::from_secs(30));
        person.credentials(&self.api_key, self.core.now().seconds())
    }

    pub async fn auth(&self, request: Value) -> Reply {
        Script::anonymous(self).post("/auth", request).await
    }

    pub async fn log_in(&self, person: &Person) -> Script {
        Script::logged_in(self, &self.auth(self.credentials(person)).await.ok())
    }

    pub async fn user(&self, name: &str) -> (Person, Script) {
        let person = self.person(name).await;
        let script = self.log_in(&person).await;
        (person, script)
    }

    pub async fn audited(&self, action: &str) -> Vec<String> {
        let sql =
            format!("SELECT actor, subject FROM audit_log WHERE action = '{action}' ORDER BY happened_at, serial");
        self.installation.sql(&sql).await
    }
}

#[derive(Clone)]
pub struct Key(pub Arc<SymmetricKey>);

impl Key {
    pub fn generate() -> Self {
        Self(Arc::new(SymmetricKey::generate()))
    }

    pub fn seal(&self, text: &str) -> Value {
        json!(self.0.encrypt(text.as_bytes()).unwrap())
    }

    #[track_caller]
    pub fn open(&self, encrypted: &Value) -> String {
        self.0.decrypt_text(encrypted.text()).unwrap().to_string()
    }

    pub fn login_item(&self, name: &str, password: &str) -> Value {
        let uris = [json!({"uri": self.seal("db.example.com")})];
        let login = json!({"username": self.seal("root"), "password": self.seal(password), "uris": uris});
        json!({"type": 1, "name": self.seal(name), "login": login})
    }
}

/// Someone logged in with an app.
pub struct Person {
    pub app: User,
    pub key: Key,
    pub public_key: String,
    pub proof: Value,
    pub authenticator: TotpSecret,
}

impl Deref for Person {
    type Target = User;

    fn deref(&self) -> &User {
        &self.app
    }
}

impl Person {
    /// By the route of 2017, which takes settings that are quick to derive.
    pub async fn register(server: &Api, name: &str, kdf: Kdf) -> Self {
        let (email, key) = (format!("{name}@example.com"), Key::generate());
        let master_key = MasterKey::derive(PASSPHRASE, &email, kdf).unwrap();
        let (hash, (public_key, private_key)) = (master_key.login_hash(PASSPHRASE), key.0.generate_key_pair().unwrap());
        let settings = match kdf {
            Kdf::Pbkdf2 { iterations } => json!({"kdf": 0, "kdfIterations": iterations}),
            Kdf::Argon2id { iterations, memory_mib, parallelism } => {
                json!({"kdf": 1, "kdfIterations": iterations, "kdfMemory": memory_mib, "kdfParallelism": parallelism})
            }
        };
        let registration = settings.with(json!({
            "email": email, "name": name, "masterPasswordHash": hash, "key": master_key.wrap(&key.0).unwrap(),
            "keys": {"publicKey": public_key, "encryptedPrivateKey": private_key},
        }));
        server.post("/api/accounts/register", registration).await.ok();
        let app = server.login_with(&email, json!({"password": hash})).await;
        Self { app, key, public_key, proof: json!({"masterPasswordHash": hash}), authenticator: TotpSecret::generate() }
    }

    pub async fn add_authenticator(&self, now: i64) {
        let request = json!({"key": self.authenticator.to_base32(), "token": self.authenticator.code_at(now)});
        self.put("/api/two-factor/authenticator", self.proof.with(request)).await.ok();
    }

    pub fn credentials(&self, api_key: &str, now: i64) -> Value {
        let otp = self.authenticator.code_at(now);
        json!({"username": self.email, "passphrase": PASSPHRASE, "otp": otp, "apikey": api_key, "logintype": "totp"})
    }

    pub fn number(&self) -> String {
        number_of(&json!(self.id))
    }

    /// The item behind an object, as a sync has it.
    pub async fn item(&self, number: &str) -> Value {
        self.items().await.into_iter().find(|item| number_of(&item["id"]) == number).unwrap()
    }
}

pub fn number_of(id: &Value) -> String {
    u64::from_str_radix(&id.text().replace('-', "")[..12], 16).unwrap().to_string()
}

/// An organisation that was made in an app, and allows automation.
pub struct Team {
    pub org: Org,
    pub key: Key,
    pub vault: String,
}

impl Team {
    pub async fn of(owner: &Person) -> Self {
        let key = Key::generate();
        let wrapped = key.0.wrap_for(&owner.public_key).unwrap();
        let request = json!({"name": "Team", "key": wrapped, "collectionName": key.seal("Servers")});
        let id = owner.post("/api/organizations", request).await.ok()["id"].text().to_owned();
        let path = format!("/api/organizations/{id}");
        let collection = owner.get(&format!("{path}/collections")).await.ok()["data"][0]["id"].clone();
        let team =
            Self { vault: number_of(&collection), org: Org { id, path, owner: owner.app.clone(), collection }, key };
        team.allow(owner, true).await;
        team
    }

    pub async fn allow(&self, owner: &Person, allowed: bool) {
        owner.put(&self.org.at("automation"), owner.proof.with(json!({"allowed": allowed}))).await.ok();
    }

    pub async fn admit(&self, person: &Person, terms: Value) -> Member {
        let member = self.org.accepted(person.app.clone(), terms).await;
        let key = self.key.0.wrap_for(&person.public_key).unwrap();
        self.org.owner.post(&format!("{}/confirm", member.path), json!({"key": key})).await.ok();
        member
    }

    /// Returns the object's id.
    pub async fn add(&self, item: Value, collections: &[&Value]) -> String {
        let request =
            json!({"cipher": item.with(json!({"organizationId": self.org.id})), "collectionIds": collections});
        number_of(&self.org.owner.post("/api/ciphers/admin", request).await.ok()["id"])
    }

    pub async fn new_collection(&self, name: &str) -> Value {
        self.org.owner.post(&self.org.at("collections"), json!({"name": self.key.seal(name)})).await.ok()["id"].clone()
    }
}

#[derive(Clone)]
pub struct Script {
    pub api: Api,
    pub token: String,
}

/// A server in the personal vault.
pub fn server_object() -> Value {
    json!({"templateid": 1, "groupid": "1", "host": "db.example.com", "username": "root", "password": "Corr3ct-horse-battery"})
}

#[track_caller]
fn check_envelope(method: &Method, path: &str, reply: Reply) -> Reply {
    let (info, failed) = (&reply.json["CALLINFO"], reply.status >= 300);
    let expected = json!({"status": if failed { "FAIL" } else { "SUCCESS" }, "errors": u8::from(failed), "errorcodes": u8::from(failed)});
    assert!(info.is_object() && *info == info.with(expected) && reply.bytes.is_ascii(), "{}", reply.text());
    assert!(info["general"].is_array() && info["handler"].is_string() && reply.json["PARAMS"] == json!([]));
    assert!(reply.json["HEADERS"].is_object() && reply.json.get("DATA").is_some());
    let code = if reply.status == 403 { "1200" } else { "2000" };
    assert_eq!([reply.json["ERRORS"][0].is_string(), reply.json["ERRORCODES"][code].is_string()], [failed; 2]);
    if let Err(fault) = check_reply(method, path, reply.status, &reply.json) {
        panic!("{method} {path} gave a {} that differs from the OpenAPI document: {fault}", reply.status);
    }
    reply
}

impl Script {
    pub fn anonymous(server: &Api) -> Self {
        Self { api: server.nameless().with_header("x-forwarded-proto", "https"), token: String::new() }
    }

    pub fn with_token(server: &Api, token: &str) -> Self {
        Self { api: Self::anonymous(server).api.with_header("x-http-token", token), token: token.to_owned() }
    }

    pub fn logged_in(server: &Api, reply: &Value) -> Self {
        Self::with_token(server, reply["CALLINFO"]["token"].text())
    }

    pub async fn call(&self, method: Method, path: &str, body: Value) -> Reply {
        check_envelope(&method, path, self.api.call(method.clone(), &format!("/api/1.0{path}"), body).await)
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
        check_envelope(&Method::POST, path, self.api.post_bytes(&format!("/api/1.0{path}"), body).await)
    }

    pub async fn upload(&self, path: &str, fields: Value, name: &str, content: &[u8]) -> Reply {
        let part = |(name, value): (&String, &Value)| {
            format!("--{BOUNDARY}\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{}\r\n", value.text())
        };
        let fields: String = fields.as_object().unwrap().iter().map(part).collect();
        self.post_form_data(path, [fields.as_bytes(), &multipart(name, content)].concat()).await
    }

    pub async fn post_form_data(&self, path: &str, form: Vec<u8>) -> Reply {
        check_envelope(&Method::POST, path, self.api.post_form_data(&format!("/api/1.0{path}"), form).await)
    }

    /// Returns the new object's id.
    pub async fn create(&self, object: Value) -> String {
        self.post("/object", object).await.ok()["CALLINFO"]["objectid"].text().to_owned()
    }

    pub async fn create_vault(&self, name: &str) -> String {
        let request = json!({"groupname": name, "policy": "7", "description": "For tests"});
        self.post("/vault", request).await.ok()["VAULT"][0]["id"].text().to_owned()
    }

    pub async fn edit(&self, id: &str, changes: Value) -> Reply {
        self.put(&format!("/object/{id}"), changes).await
    }

    pub async fn try_decrypt(&self, id: &str) -> Reply {
        self.get(&format!("/object/{id}?decrypt=true")).await
    }

    pub async fn decrypt(&self, id: &str) -> Value {
        self.try_decrypt(id).await.ok()["OBJECT"][0].clone()
    }

    /// The names of the hits.
    pub async fn find(&self, needle: &str) -> Vec<String> {
        column(&self.get(&format!("/find?needle={needle}")).await.ok()["OBJECT"], "objectname")
    }
}

pub fn column(rows: &Value, name: &str) -> Vec<String> {
    rows.list().iter().map(|row| row[name].text().to_owned()).collect()
}

#[track_caller]
pub fn assert_has(value: &Value, members: Value) {
    assert_eq!(*value, value.with(members));
}
