//! The data of a server that is about to be moved in from.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::LazyLock;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::{pbkdf2, signature};
use data_encoding::{BASE64, BASE64URL_NOPAD, HEXLOWER};
use strongroom_core::base::time::{Clock, Timestamp};

use crate::support::*;

/// The date of every row that states none, as a source stores it and as we send it.
pub const THEN: (&str, &str) = ("2021-03-04 05:06:07.089123", "2021-03-04T05:06:07.089Z");

static TOKEN_KEY: LazyLock<KeyPair> = LazyLock::new(|| KeyPair::generate(KeySize::Rsa2048).unwrap());

pub struct Former {
    pub home: Installation,
    program: &'static str,
    /// Open on a file of its own, so that the data folder can be left as a crash leaves it.
    sqlite: rusqlite::Connection,
    /// All the SQL that has made it.
    pub history: RefCell<Vec<String>>,
}

pub fn now() -> Timestamp {
    Clock::default().now()
}

pub fn stored(at: Timestamp) -> String {
    at.to_string().replace('T', " ").replace('Z', "")
}

pub fn bytes(content: &[u8]) -> Value {
    json!({"hex": HEXLOWER.encode(content)})
}

pub fn hashed(secret: &str) -> Value {
    let mut digest = [0; 32];
    pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, NonZeroU32::new(7).unwrap(), b"salt", secret.as_bytes(), &mut digest);
    bytes(&digest)
}

/// Valid for an hour, unless `claims` says otherwise.
pub fn token(claims: Value) -> Value {
    let claims = json!({"exp": now().seconds() + 3600, "iss": "https://vault.example.com|login"}).with(claims);
    let parts = [json!({"typ": "JWT", "alg": "RS256"}), claims];
    let text = parts.map(|part| BASE64URL_NOPAD.encode(part.to_string().as_bytes())).join(".");
    let mut signed = [0; 256];
    TOKEN_KEY.sign(&signature::RSA_PKCS1_SHA256, &SystemRandom::new(), text.as_bytes(), &mut signed).unwrap();
    json!(format!("{text}.{}", BASE64URL_NOPAD.encode(&signed)))
}

/// Each of a report's notes, as one line.
pub fn notes(report: &Value) -> String {
    let line =
        |note: &Value| format!("{} {}: {}\n", note["Kind"].text(), note["Subject"].text(), note["Detail"].text());
    report["Notes"].list().iter().map(line).collect()
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

impl Former {
    async fn new(home: Installation, program: &'static str, key_file: &str, schema: &str) -> Self {
        let sqlite = rusqlite::Connection::open(home.scratch("live.db")).unwrap();
        sqlite
            .execute_batch("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF")
            .unwrap();
        let former = Self { home, program, sqlite, history: RefCell::default() };
        let key = BASE64.encode(TOKEN_KEY.as_der().unwrap().as_ref());
        former.write(key_file, format!("-----BEGIN PRIVATE KEY-----\n{key}\n-----END PRIVATE KEY-----\n"));
        former.sql(schema).await;
        former
    }

    /// On the engine that this run of the suite is for.
    pub async fn vaultwarden() -> Self {
        Self::vaultwarden_in(Installation::new().await).await
    }

    pub async fn vaultwarden_in(home: Installation) -> Self {
        let grant =
            "read_only BOOLEAN DEFAULT FALSE, hide_passwords BOOLEAN DEFAULT FALSE, manage BOOLEAN DEFAULT FALSE";
        let schema =
            include_str!("vaultwarden.sql").replace(":then", &format!("'{}'", THEN.0)).replace(":grant", grant);
        Self::new(home, "vaultwarden", "rsa_key.pem", &schema).await
    }

    pub async fn rubywarden(schema: &str) -> Self {
        Self::new(Installation::on_sqlite(), "rubywarden", "db/production/jwt-rsa.key", schema).await
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.home.folder().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub async fn sql(&self, sql: &str) {
        self.history.borrow_mut().push(sql.to_owned());
        if self.home.postgres_url.is_some() {
            self.home.sql(sql).await;
        } else {
            self.sqlite.execute_batch(sql).unwrap();
        }
    }

    /// Returns the row's `uuid`.
    pub async fn insert(&self, table: &str, row: Value) -> Value {
        let literal = |value: &Value| match (value, value["hex"].as_str()) {
            (_, Some(hex)) if self.home.postgres_url.is_some() => format!("'\\x{hex}'"),
            (_, Some(hex)) => format!("x'{hex}'"),
            (Value::String(text), _) => format!("'{}'", text.replace('\'', "''")),
            (Value::Array(_) | Value::Object(_), _) => format!("'{value}'"),
            _ => value.to_string(),
        };
        let (columns, values): (Vec<_>, Vec<_>) =
            row.as_object().unwrap().iter().map(|(column, value)| (format!("\"{column}\""), literal(value))).unzip();
        self.sql(&format!("INSERT INTO \"{table}\" ({}) VALUES ({})", columns.join(", "), values.join(", "))).await;
        row["uuid"].clone()
    }

    /// As [`insert`](Self::insert), with a new id.
    pub async fn add(&self, table: &str, row: Value) -> Value {
        self.insert(table, json!({"uuid": uuid()}).with(row)).await
    }

    /// `<name>@example.com`, with the usual password.
    pub async fn user(&self, name: &str, changes: Value) -> Value {
        let row = json!({
            "email": format!("{name}@example.com"), "password_hash": hashed(PASSWORD), "salt": bytes(b"salt"),
            "password_iterations": 7, "akey": encrypt("user key"), "security_stamp": uuid(),
            "public_key": key_pair()["publicKey"], "private_key": encrypt("private key"),
        });
        self.add("users", row.with(changes)).await
    }

    pub async fn item(&self, changes: Value) -> Value {
        self.add("ciphers", json!({"name": encrypt("name")}).with(changes)).await
    }

    /// Leaves every row in the log and none in the database's own file. Returns the command that imports them.
    pub fn crash(&self, options: &[&str]) -> Vec<String> {
        let mut arguments = vec!["import".into(), self.program.into(), self.home.folder().display().to_string()];
        if let Some(url) = &self.home.postgres_url {
            arguments.extend(["--source-database-url".into(), url.clone()]);
        } else {
            let name = if self.program == "rubywarden" { "db/production/production.sqlite3" } else { "db.sqlite3" };
            for suffix in ["", "-wal", "-shm"] {
                self.write(
                    &format!("{name}{suffix}"),
                    fs::read(self.home.scratch(&format!("live.db{suffix}"))).unwrap(),
                );
            }
        }
        arguments.into_iter().chain(options.iter().map(ToString::to_string)).collect()
    }

    pub fn files(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        files_under(&self.home.folder()).into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
    }

    /// The standard output of an import that must succeed, and must leave the source as it was.
    #[track_caller]
    pub fn import_into(&self, target: &Installation, options: &[&str]) -> String {
        let (arguments, before) = (self.crash(options), self.files());
        let output = target.succeeds(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
        assert_eq!(self.files(), before);
        output
    }

    #[track_caller]
    pub fn refused_by(&self, target: &Installation, options: &[&str]) -> String {
        target.fails(&[], &self.crash(options).iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// A server on the imported data, and the import's notes.
    pub async fn moved_in(&self, options: &[&str]) -> (TestServer, String) {
        let target = Installation::new().await;
        let report = serde_json::from_str(&self.import_into(&target, &[options, &["--json"]].concat())).unwrap();
        (TestServer::on(target, &[]).await, notes(&report))
    }
}
