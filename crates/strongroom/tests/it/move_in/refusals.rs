use std::fs;
use std::process::{Child, Command, Stdio};

use super::former::*;
use crate::support::*;

async fn with_an_attachment(former: Former) -> Former {
    let item = former.item(json!({"user_uuid": former.user("a", json!({})).await})).await;
    former
        .insert("attachments", json!({"id": "aa", "cipher_uuid": item, "file_name": encrypt("f"), "file_size": 1}))
        .await;
    former.write(&format!("attachments/{}/aa", item.text()), "x");
    former
}

#[tokio::test]
async fn a_dry_run_makes_nothing_and_reports_what_the_import_then_does() {
    let (former, target) = (with_an_attachment(Former::vaultwarden().await).await, Installation::new().await);
    former.sql("CREATE TABLE forked (x INTEGER)").await;
    let report = |options: &[&str]| serde_json::from_str::<Value>(&former.import_into(&target, options)).unwrap();
    assert_says(
        &former.import_into(&target, &["--dry-run"]),
        &["nothing was made", "Repaired: nothing", "table forked"],
    );
    let rehearsed = report(&["--json", "--dry-run"]);
    assert!(!target.folder().exists() && (target.postgres_url.is_none() || target.tables().await.is_empty()));
    assert_eq!(report(&["--json"]), rehearsed.with(json!({"DryRun": false})));
    assert!(rehearsed["Counts"].list().contains(&json!({"Name": "Attachments", "Count": 1})));
    assert_says(&target.succeeds(&["audit"]), &["import", "Vaultwarden"]);

    let before = target.dump().await;
    for options in [&[][..], &["--dry-run"]] {
        assert_says(&former.refused_by(&target, options), &["has accounts already", target.folder().to_str().unwrap()]);
    }
    assert_eq!((target.dump().await, target.stored_files().len()), (before, 1));
}

#[tokio::test]
async fn an_import_that_fails_at_its_last_step_leaves_nothing_and_can_run_again() {
    let (former, server) = (with_an_attachment(Former::vaultwarden().await).await, TestServer::start().await);
    let target = server.stop().await;
    let before = target.dump().await;
    let refusal = target.failing("INSERT", "audit_log", async { former.refused_by(&target, &[]) }).await;
    assert_says(&refusal, &["Verifying…", "Importing…", "planted"]);
    assert_eq!((target.dump().await, target.stored_files().len()), (before, 0));

    // As a kill in mid-copy leaves it.
    target.sql("INSERT INTO loose_files VALUES ('abcd', 99999999999999)").await;
    fs::create_dir_all(target.folder().join("files/ab"))
        .and_then(|()| fs::write(target.folder().join("files/ab/abcd"), ""))
        .unwrap();
    assert_says(&former.import_into(&target, &[]), &[&format!("Imported into {}:", target.folder().display())]);
    assert_eq!(target.stored_files().len(), 1);
    assert_eq!(TestServer::on(target, &[]).await.login("a@example.com").await.items().await.len(), 1);
}

#[tokio::test]
async fn what_cannot_be_moved_whole_is_refused_by_name() {
    let target = Installation::new().await;
    for (sql, message) in [
        (
            "INSERT INTO __diesel_schema_migrations VALUES ('20270101000000')",
            "schema 20270101000000, and this release knows",
        ),
        ("DELETE FROM __diesel_schema_migrations WHERE version > '2026'", "Start Vaultwarden 1.37 on it once"),
        ("DROP TABLE __diesel_schema_migrations", "is not Vaultwarden's database"),
        ("DROP TABLE archives", "archives"),
        ("UPDATE users SET email = 'no address'", "\"no address\" is not an e-mail address"),
        ("UPDATE users SET client_kdf_type = 7", "unknown kind of key derivation"),
        ("UPDATE users SET password_iterations = 0", "unknown kind of password hash"),
        ("UPDATE ciphers SET uuid = 'x'", "FROM ciphers"),
    ] {
        let former = with_an_attachment(Former::vaultwarden().await).await;
        former.sql(sql).await;
        assert_says(&former.refused_by(&target, &[]), &[message]);
    }
    for (variables, message) in [
        ("DATABASE_URL=postgresql://u:hunter2@db/vault", "pass it as --source-database-url"),
        ("DATABASE_URL=mysql://u:hunter2@db/vault", "is MySQL: pass it as --source-database-url"),
        ("DATABASE_URL=data/other.db", "there is no"),
        ("DATABASE_URL=/data/rsa_key.pem", "cannot read the source's database"),
        ("ATTACHMENTS_FOLDER=elsewhere", "elsewhere is missing"),
        ("ORG_GROUPS_ENABLED=maybe", "ORG_GROUPS_ENABLED must be true or false"),
    ] {
        let former = with_an_attachment(Former::vaultwarden_in(Installation::on_sqlite()).await).await;
        former.write(".env", variables);
        let refusal = former.refused_by(&target, &[]);
        assert!(refusal.contains(message) && !refusal.contains("hunter2"), "{refusal}");
    }
    assert!(!target.folder().exists());
}

#[tokio::test]
async fn neither_server_may_be_running_and_they_may_not_share_a_folder() {
    let (former, target) = (with_an_attachment(Former::vaultwarden().await).await, Installation::on_sqlite());

    // The test's own connection stands for a running Vaultwarden. Copying a file drops its locks, so this comes first.
    let folder = former.home.folder().display().to_string();
    let mut arguments = vec!["import", "vaultwarden", &folder];
    former.write(".env", format!("DATABASE_URL={}", former.home.scratch("live.db").display()));
    let mut _connection = None;
    if let Some(url) = &former.home.postgres_url {
        arguments.extend(["--source-database-url", url]);
        _connection = Some(tokio_postgres::connect(url, tokio_postgres::NoTls).await.unwrap());
    }
    assert_says(&target.fails(&[], &arguments), &["is in use: stop Vaultwarden first"]);
    target.succeeds(&[&arguments[..], &["--dry-run"]].concat());

    let former = Former::vaultwarden().await;
    let (import, before) = (former.crash(&[]), former.files());
    for folder in [former.home.folder(), former.home.folder().join("inner"), former.home.scratch("")] {
        let settings = [("data_dir", folder.to_str().unwrap())];
        let refusal = target.fails(&settings, &import.iter().map(String::as_str).collect::<Vec<_>>());
        assert_says(&refusal, &["overlaps the source"]);
    }
    let refusal = target.fails(&[("data_dir", former.home.folder().to_str().unwrap())], &["serve"]);
    assert!(refusal.contains("strongroom import vaultwarden") && former.files() == before, "{refusal}");
    let output = target.command(&[], &[]).args(import).env("TMPDIR", target.scratch("missing")).output().unwrap();
    assert_says(&String::from_utf8(output.stderr).unwrap(), &["missing, which TMPDIR names"]);
    let server = TestServer::on(target, &[]).await;
    assert_says(&former.refused_by(&server.installation, &[]), &["already running"]);
}

/// An import that is held up in its rehearsal, on a pipe in place of the key, until the returned end is dropped.
async fn held_import(former: &Former, target: &Installation) -> (Child, fs::File) {
    let (pipe, temporary) = (former.home.folder().join("rsa_key.pem"), target.scratch("tmp"));
    fs::remove_file(&pipe).and_then(|()| fs::create_dir(&temporary)).unwrap();
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut command = target.command(&[], &[]);
    let import = command.args(former.crash(&[])).env("TMPDIR", temporary).stderr(Stdio::piped()).spawn().unwrap();
    let opening = std::thread::spawn(|| fs::File::create(&pipe).and_then(|end| fs::remove_file(pipe).map(|()| end)));
    eventually("the import read its key", async || opening.is_finished()).await;
    (import, opening.join().unwrap().unwrap())
}

#[tokio::test]
async fn a_killed_import_leaves_no_copy_of_the_vault_among_temporary_files() {
    let (former, target) = (with_an_attachment(Former::vaultwarden().await).await, Installation::on_sqlite());
    let (mut import, _holding) = held_import(&former, &target).await;
    import.kill().and_then(|()| import.wait()).unwrap();
    assert_eq!(fs::read_dir(target.scratch("tmp")).unwrap().count(), 0);
}

#[tokio::test]
async fn a_write_to_the_source_during_the_import_stops_it() {
    let former = with_an_attachment(Former::vaultwarden_in(Installation::on_sqlite()).await).await;
    let target = Installation::new().await;
    let (import, holding) = held_import(&former, &target).await;
    former.user("late", json!({})).await;
    former.crash(&[]);
    drop(holding);
    assert_says(&String::from_utf8(import.wait_with_output().unwrap().stderr).unwrap(), &["changed meanwhile"]);
    assert_eq!(target.sql("SELECT count(*) FROM accounts").await, ["0"]);
}

#[tokio::test]
async fn a_bad_date_stops_the_move_only_in_a_row_that_would_arrive() {
    // PostgreSQL would not store such a date.
    let former = Former::vaultwarden_in(Installation::on_sqlite()).await;
    let owner = former.user("a", json!({})).await;
    let orphan = former.item(json!({"created_at": "never"})).await;
    let (_, notes) = former.moved_in(&[]).await;
    assert_says(&notes, &[&format!("item {}", orphan.text()), "its owner is gone"]);

    former.item(json!({"user_uuid": owner, "created_at": "never"})).await;
    assert_says(&former.refused_by(&Installation::new().await, &[]), &["has a date that cannot be read"]);
}
