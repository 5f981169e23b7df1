//! Each kind of damage to an item or a file, with the remedy that doctor prints followed to a working vault.

use std::fs;

use super::backup::{archive_of, restored};
use super::doctor::finding;
use crate::admin::signer::json_of;
use crate::bitwarden::second_factor::Totp;
use crate::security::rotation::{WITH_PASSWORD, rotation};
use crate::support::*;

const METRICS_TOKEN: &str = "a-token-for-prometheus";

fn id_of(item: &str) -> &str {
    item.rsplit('/').next().unwrap()
}

async fn alter(server: &TestServer, item: &str, assignment: &str) {
    server.installation.sql(&format!("UPDATE items SET {assignment} WHERE id = '{}'", id_of(item))).await;
    // Past the time for which a sync's reply is reused.
    server.advance(Duration::from_secs(31));
}

async fn damage(server: &TestServer, item: &str) {
    alter(server, item, "content = replace(content, ',', '-')").await;
}

fn outcomes_of_repair(installation: &Installation, archive: &str) -> (bool, Value) {
    let output = installation.run(&[], &["repair", archive, "--json"], b"");
    let repairs: Value = serde_json::from_slice(&output.stdout).unwrap();
    (output.status.success(), repairs["Items"].list().iter().map(|item| item["Outcome"].clone()).collect())
}

#[tokio::test]
async fn a_damaged_item_costs_its_owner_only_itself_and_comes_back_from_a_backup() {
    let server = TestServer::start().await;
    let (user, installation) = (server.user("a").await, &server.installation);
    let (item, other) = (user.create_login().await, user.create_login().await);
    let (login, archive) = (user.get(&item).await.ok()["login"].clone(), archive_of(installation));
    let mut alterations = vec![
        "content = replace(content, ',', '-')",
        "content = replace(content, '\"2.', '\"0.')",
        "kind = 3",
        "kind = 65",
    ];
    if installation.postgres_url.is_none() {
        alterations.extend(["content = content || CAST(x'ff' AS TEXT)", "content = CAST(content AS BLOB)"]);
    }
    for alteration in alterations {
        alter(&server, &item, alteration).await;
        assert_eq!(
            user.items().await.iter().map(|it| it["id"].text()).collect::<Vec<_>>(),
            [id_of(&other)],
            "{alteration}"
        );
        user.get(&item).await.refused(400, "damaged");
        user.post(WITH_PASSWORD, rotation(&user, "new").await).await.refused(400, "damaged");
        let found = finding(installation, "DamagedItems");
        assert!(found["Message"].text().contains(&format!("{} of a@example.com", id_of(&item))), "{found}");
        assert!(found["Severity"] == "Failure" && found["Remedy"].text().contains("strongroom repair ARCHIVE"));
        let partial = json_of(installation, &["backup", &uuid()]);
        assert_eq!(partial["DamagedItems"], 1);
        assert_eq!(outcomes_of_repair(installation, partial["Archive"].text()), (false, json!(["NotInArchive"])));

        let revision = user.revision().await;
        assert!(outcomes_of_repair(installation, &archive).0);
        assert!(user.revision().await > revision && user.items().await.len() == 2);
        assert_eq!(user.get(&item).await.ok()["login"], login);
    }
    assert_eq!(finding(installation, "DamagedItems")["Severity"], "Ok");
}

#[tokio::test]
async fn a_repair_says_when_its_copy_is_older_and_takes_none_under_another_key() {
    let server = TestServer::start().await;
    let (org, installation) = (Org::of(server.user("a").await).await, &server.installation);
    let user = &org.owner;
    let [edited, shared, rotated] = [user.create_login().await, user.create_login().await, user.create_login().await];
    let (team_item, archive) = (org.item_in(&[&org.collection]).await, archive_of(installation));
    user.put(&edited, login_item()).await.ok();
    user.put(&format!("{shared}/share"), json!({"cipher": org.item(), "collectionIds": [org.collection]})).await.ok();
    for (item, expected) in [(&team_item, "Repaired"), (&edited, "RepairedAsOfBackup"), (&shared, "UnderAnotherKey")] {
        damage(&server, item).await;
        assert_eq!(outcomes_of_repair(installation, &archive).1, json!([expected]));
    }
    assert!(installation.fails(&[], &["repair", "--discard", id_of(&edited)]).contains("not a damaged item"));
    installation.succeeds(&["repair", "--discard", id_of(&shared)]);

    user.post(WITH_PASSWORD, rotation(user, PASSWORD).await).await.ok();
    damage(&server, &rotated).await;
    assert_eq!(outcomes_of_repair(installation, &archive), (false, json!(["UnderAnotherKey"])));
    installation.succeeds(&["repair", "--discard", id_of(&rotated)]);
    assert_eq!(server.login(&user.email).await.items().await.len(), 2);
    assert_eq!(json_of(installation, &["backup"])["DamagedItems"], 0);
}

#[tokio::test]
async fn items_from_before_checksums_get_one_unless_they_are_already_broken() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    user.post("/api/ciphers/import", import_of(210)).await.ok();
    let (broken, all) = (user.create_login().await, "SELECT id, checksum FROM items ORDER BY id");
    let before = server.installation.sql(all).await;
    damage(&server, &broken).await;
    server.installation.sql("UPDATE items SET checksum = NULL").await;
    assert_eq!(user.items().await.len(), 210);

    server.core.run_housekeeping().await.unwrap();
    let changed: Vec<_> = server.installation.sql(all).await.into_iter().filter(|row| !before.contains(row)).collect();
    assert_eq!(changed, [format!("{}|", id_of(&broken))]);
}

#[tokio::test]
async fn a_file_that_is_lost_cut_or_altered_is_named_and_comes_back_from_a_backup() {
    let server = TestServer::start().await;
    let (user, installation) = (server.user("a").await, &server.installation);
    let item = user.create_login().await;
    let (attachment, file) = (user.attach(&item, b"content").await, installation.stored_files().remove(0));
    // As for a file that was moved in, whose first backup takes its checksum.
    installation.sql("DELETE FROM file_checksums").await;
    let archive = archive_of(installation);
    for content in [None, Some("cut"), Some("contenu")] {
        content.map_or_else(|| fs::remove_file(&file), |content| fs::write(&file, content)).unwrap();
        let found = finding(installation, "MissingFiles");
        assert!(found["Message"].text().contains(&format!("the item {} of a@example.com", id_of(&item))), "{found}");
        assert_eq!(json_of(installation, &["backup", &uuid()])["MissingFiles"], 1);
        fs::write(file.with_extension("part"), "of a repair that was killed").unwrap();
        assert_eq!(json_of(installation, &["repair", &archive])["FilesPutBack"], 1);
        assert_eq!(user.download(&attachment).await, b"content");
    }
    user.delete(&attachment).await.ok();
    server.core.run_housekeeping().await.unwrap();
    assert!(installation.sql("SELECT name FROM file_checksums").await.is_empty());

    user.attach(&item, b"content").await;
    fs::write(&installation.stored_files()[0], "contenu").unwrap();
    assert!(installation.fails(&[], &["repair", &archive]).contains("could not mend everything"));
}

#[tokio::test]
async fn with_the_files_unmounted_no_whole_archive_is_pruned_and_doctor_and_the_metrics_say_so() {
    let settings = [("backup_keep", "2"), ("metrics_token", METRICS_TOKEN)];
    let server = TestServer::with(&settings).await;
    let (user, installation) = (server.user("a").await, &server.installation);
    let attachment = user.attach(&user.create_login().await, b"content").await;
    let back_up = || {
        assert!(installation.run(&settings, &["backup"], b"").status.success());
        json_of(installation, &["backups"]).list().iter().map(|it| it["Lacks"].clone()).collect::<Value>()
    };
    let metrics = async || {
        let text = server.with_token(&json!(METRICS_TOKEN)).get("/metrics").await.text();
        let value =
            |name| text.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim().parse::<u64>().unwrap();
        ["strongroom_last_backup_missing_files", "strongroom_last_backup_timestamp_seconds"].map(value)
    };
    back_up();
    assert_eq!(back_up(), json!([0, 0]));
    let (files, aside) = (installation.folder().join("files"), installation.scratch("aside"));
    fs::rename(&files, &aside).unwrap();
    installation.sql("UPDATE instance SET backed_up_at = 5000").await;
    assert_eq!([back_up(), back_up(), back_up()], [json!([1, 0, 0]), json!([1, 1, 0, 0]), json!([1, 1, 0, 0])]);
    assert!(finding(installation, "Backup")["Severity"] == "Failure" && metrics().await == [1, 5]);

    let whole = installation.folder().join("backups").join(json_of(installation, &["backups"])[2]["Name"].text());
    let copy = restored(whole.to_str().unwrap(), Installation::new().await).await;
    assert_eq!(user.at(&copy).download(&attachment).await, b"content");
    fs::rename(&aside, &files).unwrap();
    assert_eq!([back_up(), back_up()], [json!([0, 1, 0]), json!([0, 0])]);
    assert!(finding(installation, "Backup")["Severity"] == "Ok" && metrics().await[0] == 0);
}

#[tokio::test]
async fn the_archives_of_a_vault_outlast_those_of_an_empty_one_that_takes_its_place() {
    let (real, empty) = (Installation::on_sqlite(), Installation::on_sqlite());
    let elsewhere = real.scratch("archives");
    let settings = [("backup_dir", elsewhere.to_str().unwrap()), ("backup_keep", "1")];
    let back_up_twice = async |installation| {
        let server = TestServer::on(installation, &settings).await;
        for _ in 0..2 {
            assert!(server.installation.run(&settings, &["backup"], b"").status.success());
        }
        (files_under(&elsewhere), server)
    };
    let (before, _real) = back_up_twice(real).await;
    let (after, _empty) = back_up_twice(empty).await;
    assert!(before.len() == 1 && after.len() == 2 && after.contains(&before[0]));
}

#[tokio::test]
async fn a_damaged_second_factor_is_named_and_removing_it_mends_the_vault() {
    let server = TestServer::start().await;
    Totp::enable(&server, &server.user("a").await).await;
    server.installation.sql("UPDATE authenticators SET sealed_secret = substr(sealed_secret, 2)").await;
    assert!(
        finding(&server.installation, "DamagedSecrets")["Message"].text().contains("authenticator of a@example.com")
    );
    server.installation.succeeds(&["account", "remove-second-factors", "a@example.com"]);
    assert_eq!(finding(&server.installation, "DamagedSecrets")["Severity"], "Ok");
    server.login("a@example.com").await;
}
