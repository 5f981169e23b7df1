use std::fs;

use data_encoding::HEXLOWER;
use strongroom_crypto::RootKey;

use crate::support::*;
use crate::vaultwarden_admin::{self, Tool};

pub const FIRST_SCHEMA: &str = include_str!("../../../../core/migrations/0001_personal_vault.sql");

const SCHEMAS_2_TO_6: [&str; 5] = [
    include_str!("../../../../core/migrations/0002_operation.sql"),
    include_str!("../../../../core/migrations/0003_sharing.sql"),
    include_str!("../../../../core/migrations/0004_security.sql"),
    include_str!("../../../../core/migrations/0005_automation.sql"),
    include_str!("../../../../core/migrations/0006_moving_in.sql"),
];

/// As the first schema left it, with one invitation.
async fn old_installation(installation: Installation) -> Installation {
    old_installation_with(installation, "").await
}

/// In `more`, `BYTES` stands for any bytes.
async fn old_installation_with(installation: Installation, more: &str) -> Installation {
    let key = RootKey::generate();
    fs::create_dir(installation.folder()).unwrap();
    fs::write(installation.folder().join("instance.key"), key.to_hex()).unwrap();
    let hex = HEXLOWER.encode(&*key.derive("fingerprint"));
    let bytes = if installation.postgres_url.is_some() { format!(r"'\x{hex}'") } else { format!("x'{hex}'") };
    let script = format!(
        "{FIRST_SCHEMA}
         CREATE TABLE schema_migrations (version BIGINT NOT NULL PRIMARY KEY);
         INSERT INTO schema_migrations VALUES (1);
         INSERT INTO instance VALUES (1, {bytes}, 0);
         INSERT INTO invitations VALUES ('a@example.com', {bytes}, 99999999999999);
         {}",
        more.replace("BYTES", &bytes)
    );
    match installation.postgres_url {
        Some(_) => drop(installation.sql(&script).await),
        None => rusqlite::Connection::open(installation.database_file()).unwrap().execute_batch(&script).unwrap(),
    }
    installation
}

#[tokio::test]
async fn sqlite_is_copied_before_it_is_migrated_and_the_copy_can_be_put_back() {
    let installation = old_installation(Installation::on_sqlite()).await;
    let before = installation.dump().await;
    installation.succeeds(&["account", "uninvite", "a@example.com"]);
    let copies = || {
        installation.all_files().into_iter().filter(|path| path.to_str().unwrap().contains(".db.")).collect::<Vec<_>>()
    };
    installation.succeeds(&["stats"]);
    assert_eq!(copies(), [installation.folder().join("strongroom.db.schema-1")]);

    fs::rename(&copies()[0], installation.database_file()).unwrap();
    assert_eq!(installation.dump().await, before);
}

#[tokio::test]
async fn a_migration_that_fails_or_is_killed_leaves_the_old_schema_and_runs_again() {
    let installation = old_installation(Installation::new().await).await;
    let before = installation.dump().await;
    installation.failing("INSERT", "schema_migrations", async { installation.fails(&[], &["stats"]) }).await;
    assert_eq!(installation.dump().await, before);

    for millis in [2, 5, 8, 12, 16, 22, 30] {
        let mut child = installation.command(&[], &["stats"]).stdout(std::process::Stdio::null()).spawn().unwrap();
        tokio::time::sleep(Duration::from_millis(millis)).await;
        child.kill().unwrap();
        child.wait().unwrap();
    }
    installation.succeeds(&["account", "uninvite", "a@example.com"]);
}

#[tokio::test]
async fn schema_7_tells_api_keys_from_passwords_and_takes_stored_memberships_as_agreed() {
    let rows = "
        INSERT INTO schema_migrations VALUES (2), (3), (4), (5), (6);
        INSERT INTO accounts (id, stamp, created_at, email, password_hash, kdf_iterations, kdf_salt, user_key, sealed_api_key)
        VALUES ('a', 's', 0, 'a@example.com', 'h', 1, 's', 'k', BYTES), ('b', 's', 0, 'b@example.com', 'h', 1, 's', 'k', NULL);
        INSERT INTO devices (id, account_id, identifier, name, kind, created_at, active_at)
        VALUES ('laptop', 'a', '1', 'n', 0, 0, 0), ('script', 'a', '2', 'n', 0, 0, 0), ('unused', 'a', '3', 'n', 0, 0, 0),
               ('unused, of no key', 'b', '4', 'n', 0, 0, 0);
        INSERT INTO sessions (id, account_id, device_id, stamp, client_id, refresh_hash, expires_at)
        VALUES ('1', 'a', 'laptop', 's', 'cli', BYTES, 0), ('2', 'a', 'script', 's', 'cli', NULL, 0);
        INSERT INTO organizations (id, created_at, name, sealed_api_key) VALUES ('o', 0, 'n', BYTES);
        INSERT INTO members (id, organization_id, account_id, invited_email, stage, role, permissions, created_at, organization_key)
        VALUES ('owner', 'o', 'a', NULL, 2, 0, 0, 0, 'k'), ('accepted', 'o', 'b', NULL, 1, 2, 0, 0, NULL),
               ('invited', 'o', NULL, 'c@example.com', 0, 2, 0, 0, NULL);";
    let installation = old_installation_with(Installation::new().await, &(SCHEMAS_2_TO_6.concat() + rows)).await;
    installation.succeeds(&["account", "uninvite", "a@example.com"]);
    for (sql, expected) in [
        ("SELECT method FROM sessions ORDER BY id", ["password", "api key"].as_slice()),
        ("SELECT id FROM devices WHERE trust = 0 ORDER BY id", &["script", "unused"]),
        ("SELECT id FROM members WHERE consented ORDER BY id", &["accepted", "owner"]),
        ("SELECT account_id FROM api_key_holders", &["a"]),
    ] {
        assert_eq!(installation.sql(sql).await, expected, "{sql}");
    }
}

#[tokio::test]
async fn an_invitation_from_before_schema_8_gets_an_id_that_its_account_keeps() {
    let server = TestServer::on(old_installation(Installation::new().await).await, &[vaultwarden_admin::ON]).await;
    let users = Tool::of(&server).await.users().await;
    assert_eq!(Tool::of(&server).await.users().await, users);
    assert_eq!(server.user("a").await.id, users[0]["id"]);
}
