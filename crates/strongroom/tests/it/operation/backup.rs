use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::sync::{Arc, Mutex, mpsc};

use age::secrecy::ExposeSecret;
use strongroom_core::base::progress::Stage;
use strongroom_core::services::operator::Operator;

use crate::admin::signer::{Admin, json_of};
use crate::support::*;

pub fn archive_of(installation: &Installation) -> String {
    let path = installation.scratch(&uuid()).to_str().unwrap().to_owned();
    installation.succeeds(&["backup", &path]);
    path
}

pub async fn restored(archive: &str, target: Installation) -> TestServer {
    target.succeeds(&["restore", archive]);
    TestServer::on(target, &[]).await
}

/// On a PostgreSQL run, the way there and back crosses between the engines twice.
#[tokio::test]
async fn every_row_and_file_survives_a_move_to_sqlite_and_back() {
    let server = TestServer::start().await;
    let (user, admin) = (server.user("a").await, Admin::of(&server));
    user.post("/api/ciphers/import", import_of(2500)).await.ok();
    user.create(login_item().with(json!({"folderId": user.create_folder().await, "favorite": true}))).await;
    let (attachment, api_key) =
        (user.attach(&user.create_login().await, &vec![7; 300_000]).await, user.api_key_form().await);
    let archive = archive_of(&server.installation);
    let (before, revision) = (server.installation.dump().await, user.revision().await);

    let stopover = restored(&archive, Installation::on_sqlite()).await;
    let moved = restored(&archive_of(&stopover.installation), Installation::new().await).await;
    for (table, rows) in moved.installation.dump().await {
        assert!(rows == before[&table] || ["vaults", "instance"].contains(&&*table), "{table}");
    }
    let user = user.at(&moved);
    assert!(user.revision().await > revision && user.items().await.len() == 2502);
    assert_eq!(user.download(&attachment).await, vec![7; 300_000]);
    moved.token(api_key).await.ok();
    assert_eq!(Admin::of(&moved).keys, admin.keys);
    for path in moved.installation.all_files().into_iter().chain([moved.installation.folder(), archive.into()]) {
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o077, 0, "{}", path.display());
    }
}

#[tokio::test]
async fn a_table_that_no_code_knows_is_archived_after_its_parent() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    // Its names need quoting, and it sorts before its parent.
    let table = r#"CREATE TABLE "a ""b" ("order" BIGINT, id TEXT REFERENCES accounts (id))"#;
    server.installation.sql(table).await;
    server.installation.sql(r#"INSERT INTO "a ""b" SELECT 7, id FROM accounts"#).await;
    let text = String::from_utf8_lossy(&fs::read(archive_of(&server.installation)).unwrap()).into_owned();
    assert!(
        text.find("tables/accounts/").unwrap()
            < text.find(&format!("[\"order\",\"id\"]\n[7,\"{}\"]", user.id)).unwrap()
    );
}

#[tokio::test]
async fn a_backup_under_load_is_one_moment_and_delays_no_write_into_failing() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (done, saved) = (Cell::new(false), RefCell::new(Vec::new()));
    let files = async || {
        while !done.get() {
            let (kept, dropped) = (user.create_login().await, user.create_login().await);
            user.attach(&kept, kept.as_bytes()).await;
            saved.borrow_mut().push(kept);
            user.attach(&dropped, dropped.as_bytes()).await;
            user.delete(&dropped).await.ok();
        }
    };
    let imports = async {
        while !done.get() {
            let import =
                json!({"ciphers": vec![json!({"type": 2, "name": encrypt("note"), "secureNote": {"type": 0}}); 7]});
            server.login(&user.email).await.post("/api/ciphers/import", import).await.ok();
        }
    };
    let archive = server.installation.scratch("load.tar").to_str().unwrap().to_owned();
    let backup = async {
        eventually("writes are under way", async || saved.borrow().len() > 4).await;
        let (acknowledged, mut command) =
            (saved.borrow().clone(), server.installation.command(&[], &["backup", &archive, "--json"]));
        let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
        done.set(true);
        assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["MissingFiles"], 0, "{output:?}");
        acknowledged
    };
    let (acknowledged, ..) = tokio::join!(backup, files(), files(), imports);

    let copy = restored(&archive, Installation::on_sqlite()).await;
    let (user, mut with_files) = (user.at(&copy), BTreeSet::new());
    let items = user.items().await;
    assert_eq!(items.iter().filter(|item| item["type"] == 2).count() % 7, 0);
    for item in items.iter().filter(|item| !item["attachments"].is_null()) {
        let path = format!("/api/ciphers/{}", item["id"].text());
        assert_eq!(
            user.download(&format!("{path}/attachment/{}", item["attachments"][0]["id"].text())).await,
            path.as_bytes()
        );
        with_files.insert(path);
    }
    assert!(acknowledged.iter().all(|path| with_files.contains(path)));
}

#[tokio::test]
async fn a_file_deleted_during_a_backup_is_in_it_and_goes_afterwards() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    // Enough rows that progress is reported before any file has been opened.
    user.post("/api/ciphers/import", import_of(1000)).await.ok();
    let item = user.create_login().await;
    let attachment = user.attach(&item, b"file").await;

    let ((paused, is_paused), (resume, resumed)) = (tokio::sync::oneshot::channel(), mpsc::channel::<()>());
    let pause = Mutex::new(Some((paused, resumed)));
    let progress = Arc::new(move |_: Stage, _, _| {
        if let Some((paused, resumed)) = pause.lock().unwrap().take() {
            paused.send(()).unwrap();
            resumed.recv().unwrap();
        }
    });
    let deletion = async {
        is_paused.await.unwrap();
        user.delete(&item).await.ok();
        server.advance(Duration::from_mins(6));
        server.core.run_housekeeping().await.unwrap();
        resume.send(()).unwrap();
    };
    let (archive, operator) = (server.installation.scratch("a.tar"), Operator::local());
    let summary = tokio::join!(server.core.back_up(&operator, &archive, &[], progress), deletion).0.unwrap();

    let copy = restored(&summary.archive, Installation::new().await).await;
    assert_eq!(user.at(&copy).download(&attachment).await, b"file");
    eventually("the file is removed", async || {
        server.core.run_housekeeping().await.unwrap();
        server.installation.stored_files().is_empty()
    })
    .await;
}

#[tokio::test]
async fn a_lost_file_is_reported_and_an_existing_archive_is_spared() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    user.attach(&user.create_login().await, b"file").await;
    fs::remove_file(&server.installation.stored_files()[0]).unwrap();
    assert_eq!(json_of(&server.installation, &["backup", "a.tar"])["MissingFiles"], 1);
    assert!(server.installation.fails(&[], &["backup", "a.tar"]).contains("never overwrites"));
    assert!(server.installation.fails(&[], &["backup", "absent/a.tar"]).contains("absent"));
}

#[tokio::test]
#[expect(deprecated, reason = "X25519 keys are what most people have")]
async fn an_encrypted_archive_opens_only_with_its_identity() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (classic, hybrid) = (age::x25519::Identity::generate(), age::pq::Identity::generate());
    let stranger = age::x25519::Identity::generate().to_string();
    for (public, secret) in
        [(classic.to_public().to_string(), classic.to_string()), (hybrid.to_public().to_string(), hybrid.to_string())]
    {
        let (target, secret) = (Installation::new().await, secret.expose_secret());
        let (archive, identity) = (target.scratch("a.age"), target.scratch("key.txt"));
        let backup = |recipient| ["backup", archive.to_str().unwrap(), "--recipient", recipient];
        assert!(!server.installation.fails(&[], &backup(secret)).contains(secret));
        server.installation.succeeds(&backup(&public));
        let whole = fs::read(&archive).unwrap();
        assert!(whole.starts_with(b"age-encryption.org/v1") && !String::from_utf8_lossy(&whole).contains(&user.email));

        assert!(target.fails(&[], &["restore", "a.age"]).contains("--identity"));
        let restore = ["restore", "a.age", "--identity", "key.txt"];
        for (text, message) in
            [(stranger.expose_secret(), "not encrypted for"), (&secret[1..], "line 1"), ("#", "no key")]
        {
            fs::write(&identity, text).unwrap();
            let error = target.fails(&[], &restore);
            assert!(error.contains(message) && !error.contains(&secret[30..]), "{error}");
        }
        fs::write(&identity, format!("\u{feff}# public key: {public}\r\n{secret} \r\n")).unwrap();
        fs::write(&archive, &whole[..whole.len() - 1]).unwrap();
        assert!(target.fails(&[], &restore).contains("cut short"));
        fs::write(&archive, whole).unwrap();
        target.succeeds(&restore);
        user.at(&*TestServer::on(target, &[]).await).sync().await;
    }
}

#[tokio::test]
async fn the_schedule_keeps_the_newest_and_holds_across_a_restart() {
    let settings = [("backup_hours", "24"), ("backup_keep", "2")];
    let server = TestServer::with(&settings).await;
    let folder = server.installation.folder().join("backups");
    let series = |prefix: &str| {
        let paths = fs::read_dir(&folder).into_iter().flatten().map(|entry| entry.unwrap());
        let ours = paths.filter(|entry| entry.file_name().to_str().unwrap().starts_with(prefix));
        ours.map(|entry| entry.path().to_str().unwrap().to_owned()).collect::<BTreeSet<_>>()
    };
    eventually("the server backs up by itself", async || series("scheduled-").len() == 1).await;
    let server = TestServer::on(server.stop().await, &settings).await;
    assert!(server.core.back_up_if_due().await.unwrap().is_none());

    fs::write(folder.join("scheduled-by-hand.tar"), "").unwrap();
    let (admin, first) = (Admin::of(&server), series("scheduled-2"));
    for _ in 0..3 {
        let before = series("scheduled-2");
        server.advance(days(1));
        eventually("one is due", async || {
            server.core.back_up_if_due().await.unwrap();
            series("scheduled-2") != before
        })
        .await;
        eventually("a request gets its turn", async || {
            server.advance(Duration::from_secs(1));
            admin.server("backup", json!({})).await.status == 200
        })
        .await;
    }
    assert_eq!(
        ["scheduled-2", "requested-", "scheduled-by-hand", "."].map(|prefix| series(prefix).len()),
        [2, 2, 1, 0]
    );
    assert!(series("scheduled-2").is_disjoint(&first));
}
