//! Data folders as containers prepare them before a first start.

use std::fs;

use super::backup::archive_of;
use crate::support::*;

async fn with_mounted_files(key: Option<&str>) -> Installation {
    let installation = Installation::new().await;
    fs::create_dir_all(installation.folder().join("files/lost+found")).unwrap();
    if let Some(key) = key {
        fs::write(installation.folder().join("instance.key"), key).unwrap();
    }
    installation
}

#[tokio::test]
async fn an_empty_files_folder_and_a_supplied_key_make_a_fresh_vault_but_only_once() {
    TestServer::on(with_mounted_files(None).await, &[]).await.user("a").await;

    let key = "AB".repeat(32) + "\r\n";
    let installation = with_mounted_files(Some(&key)).await;
    assert!(installation.fails(&[], &["stats"]).contains("there is no vault in"));
    let server = TestServer::on(installation, &[]).await;
    server.user("a").await;
    let installation = server.stop().await;
    assert_eq!(fs::read_to_string(installation.folder().join("instance.key")).unwrap(), key);

    let _ = fs::remove_file(installation.database_file());
    assert!(installation.fails(&[("database_url", "")], &["serve"]).contains("no fresh vault"));

    // Nor in a new folder, if the key's backups are there.
    let installation = with_mounted_files(Some(&key)).await;
    fs::create_dir(installation.folder().join("backups")).unwrap();
    fs::write(installation.folder().join("backups/scheduled-20260101T000000.000Z.tar"), "").unwrap();
    assert!(installation.fails(&[], &["serve"]).contains("no fresh vault") && !installation.database_file().exists());
}

#[tokio::test]
async fn a_restore_takes_such_a_folder_if_the_key_is_the_archives() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let attachment = user.attach(&user.create_login().await, b"file").await;
    let (archive, target) = (archive_of(&server.installation), with_mounted_files(Some(&"ab".repeat(32))).await);
    assert!(target.fails(&[], &["restore", &archive]).contains("not the archive's instance key"));
    assert!(target.folder().join("files/lost+found").exists() && target.all_files().len() == 1);

    fs::copy(server.installation.folder().join("instance.key"), target.folder().join("instance.key")).unwrap();
    target.succeeds(&["restore", &archive]);
    assert!(target.fails(&[], &["restore", &archive]).contains("never overwrites"));
    assert_eq!(user.at(&*TestServer::on(target, &[]).await).download(&attachment).await, b"file");
}
