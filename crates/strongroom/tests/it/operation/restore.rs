use std::fs;
use std::io::Read;

use data_encoding::HEXLOWER;
use strongroom_crypto::sha256;

use super::backup::{archive_of, restored};
use crate::support::*;

async fn small_archive() -> (Vec<u8>, User) {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    user.attach(&user.create_login().await, b"an attachment").await;
    (fs::read(archive_of(&server.installation)).unwrap(), user)
}

/// Edits each entry's name and text, and makes the checksum right again. An empty name drops the entry.
fn rewritten(archive: &[u8], edit: impl Fn(&mut String, &mut String)) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for entry in tar::Archive::new(archive).entries().unwrap() {
        let mut entry = entry.unwrap();
        let (mut name, mut text) = (entry.path().unwrap().to_str().unwrap().to_owned(), String::new());
        entry.read_to_string(&mut text).unwrap();
        edit(&mut name, &mut text);
        if !name.is_empty() {
            let mut header = tar::Header::new_ustar();
            header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
            header.set_size(text.len() as u64);
            header.set_cksum();
            builder.append(&header, text.as_bytes()).unwrap();
        }
    }
    let tar = builder.into_inner().unwrap();
    [&tar[..], format!("sha256 {}\n", HEXLOWER.encode(&sha256(&tar))).as_bytes()].concat()
}

#[tokio::test]
async fn a_bad_archive_is_refused_and_leaves_the_target_as_it_was() {
    let ((whole, user), target) = (small_archive().await, Installation::new().await);
    let mut altered = whole.clone();
    altered[whole.windows(13).position(|text| text == b"an attachment").unwrap()] ^= 1;
    let renamed = |from: &str, to: &str| {
        rewritten(&whole, |name, _| {
            if name.starts_with(from) {
                to.clone_into(name);
            }
        })
    };
    let edited = |from: &str, to: &str| rewritten(&whole, |_, text| *text = text.replace(from, to));
    let paths = tar::Archive::new(&whole[..])
        .entries()
        .unwrap()
        .map(|it| it.unwrap().path().unwrap().into_owned())
        .collect::<Vec<_>>();
    let stored_file = paths.iter().find_map(|path| path.strip_prefix("files").ok()?.to_str()).unwrap().to_owned();
    for (archive, message) in [
        (Vec::new(), "cut short"),
        (b"SQLite format 3".repeat(100), "not a Strongroom backup"),
        (whole[..whole.len() / 2].to_vec(), "cut short"),
        (whole[..whole.len() - 1].to_vec(), "checksum"),
        (altered, "checksum"),
        (edited("\"schema\":", "\"schema\":99"), "newer than this release"),
        (edited("\"format\":", "\"format\":9"), "newer than this release"),
        (renamed("files/", "files/../escaped"), "makes no sense"),
        // These show only once loading has begun.
        (renamed("instance.key", ""), "lacks the instance key"),
        (renamed("tables/items/", "tables/novel/1.jsonl"), "no table novel"),
        (renamed("tables/accounts/", ""), "constraint"),
        (edited("\"trashed_at\"", "\"x\""), "do not fit"),
        (edited(&stored_file, "../instance.key"), "the rows of attachments do not fit"),
    ] {
        fs::write(target.scratch("a.tar"), archive).unwrap();
        let error = target.fails(&[], &["restore", "a.tar"]);
        assert!(error.contains(message), "{message}: {error}");
        assert!(!target.folder().exists() && (target.postgres_url.is_none() || target.tables().await.is_empty()));
    }

    fs::create_dir(target.folder()).unwrap();
    fs::write(target.folder().join("strongroom.toml"), "").unwrap();
    target.fails(&[], &["restore", "a.tar"]);
    assert_eq!(fs::read_dir(target.folder()).unwrap().count(), 1);
    fs::write(target.scratch("a.tar"), whole).unwrap();
    assert_eq!(user.at(&*restored("a.tar", target).await).items().await.len(), 1);
}

#[tokio::test]
async fn a_restore_never_overwrites_data() {
    let server = TestServer::start().await;
    server.user("a").await.create_login().await;
    let (archive, other) = (archive_of(&server.installation), Installation::on_sqlite());
    let before = server.installation.dump().await;
    assert!(server.installation.fails(&[], &["restore", &archive]).contains("never overwrites"));
    if let Some(url) = &server.installation.postgres_url {
        assert!(other.fails(&[("database_url", url)], &["restore", &archive]).contains("already has tables"));
    }
    assert_eq!(server.installation.dump().await, before);

    // An old log beside a restored database would corrupt it.
    fs::create_dir(other.folder()).unwrap();
    fs::write(other.folder().join("strongroom.db-wal"), "old").unwrap();
    assert!(other.fails(&[], &["restore", &archive]).contains("strongroom.db-wal is in the way"));
}

#[tokio::test]
async fn a_client_that_stayed_logged_in_is_told_to_sync_and_sees_the_restored_items() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let item = user.create_login().await;
    let (items, archive) = (user.items().await, archive_of(&server.installation));
    user.delete(&item).await.ok();
    user.create_login().await;
    let last_sync = user.revision().await;

    let copy = restored(&archive, Installation::new().await).await;
    copy.refresh(&user.tokens["refresh_token"]).await.ok();
    assert!(user.at(&copy).revision().await > last_sync);
    assert_eq!(user.at(&copy).items().await, items);
}

#[tokio::test]
async fn a_killed_restore_starts_no_empty_vault_and_can_be_run_again() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    user.post("/api/ciphers/import", import_of(3000)).await.ok();
    let (archive, target) = (archive_of(&server.installation), Installation::new().await);
    let mut child = target.command(&[], &["restore", &archive]).stderr(std::process::Stdio::null()).spawn().unwrap();
    eventually("loading has begun", async || target.folder().join("files").exists()).await;
    child.kill().unwrap();
    child.wait().unwrap();

    // The kill may have come after the commit, and then the vault is whole.
    let opened = target.run(&[], &["stats"], b"");
    if !opened.status.success() {
        assert!(String::from_utf8_lossy(&opened.stderr).contains("no fresh vault"), "{opened:?}");
        target.succeeds(&["restore", &archive]);
    }
    assert_eq!(user.at(&*TestServer::on(target, &[]).await).items().await.len(), 3000);
}

#[tokio::test]
async fn an_archive_of_an_older_schema_is_loaded_and_then_migrated() {
    let ((whole, user), target) = (small_archive().await, Installation::new().await);
    let first = rusqlite::Connection::open_in_memory().unwrap();
    first.execute_batch(super::upgrading::FIRST_SCHEMA).unwrap();
    let old = rewritten(&whole, |name, text| {
        if name == "manifest.json" {
            *text = serde_json::from_str::<Value>(text).unwrap().with(json!({"schema": 1})).to_string();
        } else if let Some(table) = name.strip_prefix("tables/").and_then(|rest| rest.split('/').next()) {
            // Migrations add columns at the end.
            let Ok(width) = first.prepare(&format!("SELECT * FROM {table}")).map(|it| it.column_count()) else {
                return name.clear();
            };
            let narrow = |line| json!(serde_json::from_str::<Value>(line).unwrap().list()[..width]).to_string();
            *text = text.lines().map(narrow).collect::<Vec<_>>().join("\n");
        }
    });
    fs::write(target.scratch("old.tar"), old).unwrap();
    assert_eq!(user.at(&*restored("old.tar", target).await).items().await.len(), 1);
}

#[tokio::test]
async fn the_local_authority_is_restored_so_that_clients_still_trust_the_server() {
    let (source, target, settings) = (Installation::new().await, Installation::new().await, [("tls", "auto")]);
    let _server = Process::serve(&source, &settings);
    target.succeeds(&["restore", &archive_of(&source)]);
    let _copy = Process::serve(&target, &settings);
    let [before, after] = [&source, &target].map(|it| fs::read(it.folder().join("tls/ca.pem")).unwrap());
    assert_eq!(before, after);
}
