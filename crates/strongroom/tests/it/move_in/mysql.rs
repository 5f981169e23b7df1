//! A Vaultwarden on MariaDB.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::former::*;
use super::servers::Outside;
use crate::support::*;

/// Its password is `hunter2@/`.
const LOGIN: &str = "warden:hunter2%40%2F";
const SMALL: [&str; 3] = ["--innodb-log-file-size=4M", "--innodb-buffer-pool-size=16M", "--innodb-flush-method=nosync"];

struct MariaDb {
    server: Outside,
    socket: PathBuf,
}

fn run(command: &mut Command) {
    let output = command.output().unwrap_or_else(|_| panic!("scripts/install-test-tools installs {command:?}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}

impl MariaDb {
    async fn start(folder: &Path, options: &[String]) -> Self {
        let (data, socket) = (format!("--datadir={}", folder.join("mariadb").display()), folder.join("socket"));
        let install = ["--no-defaults", &data, "--force", "--skip-test-db", "--auth-root-authentication-method=normal"];
        // A server that starts removes the temporary tables that it finds, even another's.
        run(Command::new("mariadb-install-db").env("TMPDIR", folder).args(install).args(SMALL));
        let server = Outside::start(|port| {
            let mut command = Command::new("/usr/sbin/mariadbd");
            command.env("TMPDIR", folder);
            // It ignores the user unless it is run as root. The zone is not UTC, so that a date read in it would show.
            command.args([
                "--no-defaults",
                &data,
                "--user=root",
                "--bind-address=127.0.0.1",
                "--default-time-zone=+05:00",
            ]);
            command
                .args([format!("--port={port}"), format!("--socket={}", socket.display())])
                .args(SMALL)
                .args(options);
            command
        });
        let this = Self { server: server.await, socket };
        eventually("MariaDB made its socket", async || this.socket.exists()).await;
        this
    }

    /// A client that has run `sql`, and stays connected until its input is closed.
    fn client(&self, user: &[&str], sql: &str) -> Child {
        let mut command = Command::new("mariadb");
        command.args(["--no-defaults", "--default-character-set=utf8mb4", "--socket"]).arg(&self.socket).args(user);
        let mut client = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        writeln!(client.stdin.as_mut().unwrap(), "{sql};").unwrap();
        client
    }

    /// The same tables and rows, in the column types that Vaultwarden has on MySQL, and a user who may only read them.
    fn load(&self, former: &Former, login_rule: &str) {
        let history = former.history.borrow();
        let schema =
            history[0].replace("BYTEA", "BLOB").replace("TIMESTAMP", "DATETIME").replace("VARCHAR(40)", "CHAR(36)");
        let schema = schema.replace("archived_at DATETIME", "archived_at TIMESTAMP");
        let sql = format!(
            "SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES', time_zone = '+00:00';
             CREATE DATABASE vault CHARACTER SET utf8mb4; USE vault; {schema} {};
             GRANT SELECT ON vault.* TO warden@localhost IDENTIFIED BY 'hunter2@/' {login_rule}",
            history[1..].join(";\n")
        );
        assert!(self.client(&["--user=root"], &sql).wait().unwrap().success());
    }

    fn url(&self, query: &str) -> String {
        format!("mysql://{LOGIN}@127.0.0.1:{}/vault{query}", self.server.port)
    }
}

/// With a row of each type of column.
async fn furnished() -> (Former, Value) {
    let former = Former::vaultwarden_in(Installation::on_sqlite()).await;
    let owner = json!({"user_uuid": former.user("a", json!({"name": "Zoë 🔑", "verified_at": THEN.0})).await});
    former.user("invited", json!({"password_hash": bytes(b"")})).await;
    let row = json!({"key": encrypt("key"), "notes": encrypt(&"n".repeat(40_000)), "data": {"password": encrypt("p")}});
    let item = former.item(owner.with(row)).await;
    for table in ["favorites", "archives"] {
        former.insert(table, owner.with(json!({"cipher_uuid": item}))).await;
    }
    former
        .insert("attachments", json!({"id": "aa", "cipher_uuid": item, "file_name": encrypt("f"), "file_size": 1}))
        .await;
    former.write(&format!("attachments/{}/aa", item.text()), "x");
    let send = json!({"atype": 0, "name": encrypt("n"), "akey": encrypt("k"), "data": {"text": encrypt("t")},
                      "password_hash": hashed("hash"), "password_salt": bytes(b"salt"), "password_iter": 7,
                      "deletion_date": stored(now() + days(2))});
    former.add("sends", owner.with(send)).await;
    let organization = former.add("organizations", json!({})).await;
    let member = owner.with(json!({"org_uuid": organization, "akey": wrapped_key()}));
    let member = former.add("users_organizations", member).await;
    let group = former.add("groups", json!({"organizations_uuid": organization, "access_all": true})).await;
    former.insert("groups_users", json!({"groups_uuid": group, "users_organizations_uuid": member})).await;
    former.item(json!({"organization_uuid": organization})).await;
    former.insert("event", json!({"org_uuid": organization, "event_type": 1600})).await;
    former.sql("CREATE TABLE forked (x FLOAT)").await;
    (former, item)
}

#[tokio::test]
async fn the_same_rows_make_the_same_vault_from_mariadb_as_from_sqlite() {
    let (former, item) = furnished().await;
    let database = MariaDb::start(&former.home.scratch(""), &[]).await;
    database.load(&former, "");
    let (url, target) = (database.url(""), Installation::new().await);
    let expected = former.import_into(&target, &["--dry-run", "--json"]);
    // Or the SQLite file, which is in the folder too, could be what is read.
    former.sql("DELETE FROM ciphers").await;
    for url in [
        url.replace("mysql:", "mariadb:"),
        format!("mysql://{LOGIN}@localhost/vault?unix_socket={}", database.socket.display()),
    ] {
        assert_eq!(former.import_into(&target, &["--dry-run", "--json", "--source-database-url", &url]), expected);
    }

    for (url, message) in [
        (url.replace("hunter2", "hunter22"), "Access denied"),
        (url.replace("%2F", "/"), "percent-encoded"),
        (url.replace("/vault", ""), "must be such as mysql://"),
        (database.url("?ssl-mode=VERIFY_IDENTITY"), "must be spelt ssl_mode"),
        (database.url("?ssl_cert=mine.pem"), "both ssl_cert and ssl_key"),
        (database.url("?ssl_mode=hunter2"), "ssl_mode must be"),
        (database.url("?ssl_mode=required"), "cannot read the source's database"),
    ] {
        let refusal = former.refused_by(&target, &["--source-database-url", &url]);
        assert!(refusal.contains(message) && !refusal.contains("hunter2"), "{refusal}");
    }
    let connected = former.home.scratch("connected");
    let mut vaultwarden = database
        .client(&["--user=warden", "--password=hunter2@/", "vault"], &format!("system touch {}", connected.display()));
    eventually("the client connected", async || connected.exists()).await;
    assert_says(&former.refused_by(&target, &["--source-database-url", &url]), &["is in use: stop Vaultwarden first"]);
    vaultwarden.wait().unwrap();

    let (server, notes) = former.moved_in(&["--source-database-url", &url]).await;
    assert_says(&notes, &["table forked", "invitation of invited@example.com"]);
    let user = server.login("a@example.com").await;
    let sync = user.sync().await;
    assert_eq!((&sync["profile"]["name"], sync["ciphers"].list().len()), (&json!("Zoë 🔑"), 2));
    let path = format!("/api/ciphers/{}", item.text());
    // MySQL keeps whole seconds.
    let (found, then) = (user.get(&path).await.ok(), THEN.1.replace(".089", ".000"));
    assert_eq!(found.with(json!({"favorite": true, "archivedDate": then, "revisionDate": then})), found);
    assert_eq!(user.download(&format!("{path}/attachment/aa")).await, b"x");
    server
        .post(&format!("/api/sends/access/{}", sync["sends"][0]["accessId"].text()), json!({"password": "hash"}))
        .await
        .ok();
}

#[tokio::test]
async fn tls_is_used_where_it_is_offered_and_verified_as_the_url_says() {
    let (former, _) = furnished().await;
    let file = |name: &str| former.home.scratch(name).display().to_string();
    let certify = |name: &str, more: &[&str]| {
        let (key, certificate) = (file(&format!("{name}.key")), file(&format!("{name}.pem")));
        let mut command = Command::new("openssl");
        command.args(["req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]);
        run(command.args(["-subj", &format!("/CN={name}"), "-keyout", &key, "-out", &certificate]).args(more));
    };
    certify("authority", &[]);
    certify("other", &[]);
    let issued =
        ["-CA", &file("authority.pem"), "-CAkey", &file("authority.key"), "-addext", "basicConstraints=CA:FALSE"];
    certify("server", &[&issued[..], &["-addext", "subjectAltName=DNS:localhost"]].concat());
    let tls = [format!("--ssl-cert={}", file("server.pem")), format!("--ssl-key={}", file("server.key"))];
    let database = MariaDb::start(&former.home.scratch(""), &tls).await;
    database.load(&former, "REQUIRE SSL");

    let target = Installation::on_sqlite();
    let trusting = |name: &str, mode: &str| database.url(&format!("?ssl_ca={}{mode}", file(name)));
    let strictly = trusting("authority.pem", "&ssl_mode=verify_identity");
    for url in [database.url(""), strictly.replace("127.0.0.1", "localhost")] {
        assert_says(&former.import_into(&target, &["--dry-run", "--source-database-url", &url]), &["table forked"]);
    }
    for (url, message) in [
        (database.url("?ssl_mode=disabled"), "Access denied"),
        (database.url("?ssl_mode=verify_ca"), "certificate"),
        (trusting("other.pem", "").replace("127.0.0.1", "localhost"), "certificate"),
        (strictly, "certificate"),
    ] {
        assert_says(&former.refused_by(&target, &["--source-database-url", &url]), &[message]);
    }
}
