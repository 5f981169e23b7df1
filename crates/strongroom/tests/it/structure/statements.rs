//! Every statement in the core, whether or not any test runs it.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_core::services::operator::SEALED_COLUMNS;
use strongroom_core::workflows::rotation::UnderUserKey;
use strongroom_db::registry::{self, Entry};
use strongroom_db::{Database, Error};

use crate::support::{Installation, TestServer};

const CORE: &str = "crates/core/src/";
/// These read another server's database. Every move runs each of their statements.
const READERS_OF_OTHER_SCHEMAS: [&str; 3] =
    ["services/move_in/vaultwarden/", "services/move_in/rubywarden.rs", "services/move_in/source.rs"];

fn statements() -> impl Iterator<Item = (&'static str, &'static Entry)> {
    registry::entries().filter_map(|entry| Some((entry.file.strip_prefix(CORE)?, entry)))
}

fn table_written_by(sql: &str) -> Option<&str> {
    let rest = ["INSERT INTO ", "UPDATE ", "DELETE FROM "].iter().find_map(|verb| sql.trim_start().strip_prefix(verb));
    assert!(rest.is_some() || sql.trim_start().starts_with("SELECT "), "what kind of statement is this? {sql}");
    rest?.split_whitespace().next()
}

#[tokio::test(flavor = "multi_thread")]
async fn every_statement_prepares() {
    let server = TestServer::start().await;
    let database: Database<Error> = match &server.installation.postgres_url {
        Some(url) => Database::postgres(&url.as_str().into()),
        None => Database::sqlite(&server.installation.database_file()),
    }
    .unwrap();
    let ours = statements().filter(|(file, _)| !READERS_OF_OTHER_SCHEMAS.iter().any(|it| file.starts_with(it)));
    let (mut prepared, mut faults) = (0, Vec::new());
    for (file, entry) in ours {
        match database.look_up(|db| db.prepare(entry.statement)).await {
            Ok(()) => prepared += 1,
            Err(error) => faults.push(format!("{CORE}{file}:{}: {error}", entry.line)),
        }
    }
    database.close_and_wait().await;
    assert!(faults.is_empty(), "these do not fit the schema that the migrations make: {faults:#?}");
    assert!(prepared > 300, "only {prepared} statements were found");
}

#[tokio::test(flavor = "multi_thread")]
async fn each_table_is_written_by_one_file() {
    let mut writers = BTreeMap::<&str, BTreeSet<&str>>::new();
    for (file, entry) in statements() {
        if let Some(table) = table_written_by(entry.statement.text()) {
            writers.entry(table).or_default().insert(file);
        }
    }
    for table in TestServer::start().await.installation.tables().await.iter().filter(|it| *it != "schema_migrations") {
        let files = writers.remove(table.as_str()).unwrap_or_default();
        assert!(files.len() == 1, "one file must write {table}, and the others call its functions: {files:?}");
        assert!(!files.iter().any(|file| file.starts_with("workflows/")), "a subject must write {table}: {files:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_table_is_rotated_or_known_to_hold_nothing_under_the_user_key() {
    #[rustfmt::skip]
    const NOTHING_UNDER_THE_USER_KEY: [&str; 38] = [
        "admin_keys", "api_key_holders", "api_keys", "audit_log", "authenticators", "code_mailboxes", "collection_items",
        "collection_terms", "collections", "devices", "domain_settings", "events", "grants", "group_members", "instance",
        "file_checksums", "invitations", "invitees", "item_shapes", "jobs", "loose_files", "mailed_codes", "member_groups", "open_challenges",
        "organizations", "outbox", "placements", "policies", "relayed_notices", "schema_migrations", "security_keys",
        "sessions", "signed_writes", "spent_challenges", "staged_attachments", "throttles", "vaults", "yubikeys",
    ];
    let rotated = UnderUserKey::ALL.into_iter().flat_map(UnderUserKey::tables);
    let known: BTreeSet<_> = rotated.chain(&NOTHING_UNDER_THE_USER_KEY).map(ToString::to_string).collect();
    let tables: BTreeSet<_> = TestServer::start().await.installation.tables().await.into_iter().collect();
    assert_eq!(&tables ^ &known, BTreeSet::new(), "list each table in `UnderUserKey::tables`, or in this test");
}

#[tokio::test(flavor = "multi_thread")]
async fn every_sealed_column_is_seen_to_when_the_instance_key_is_replaced() {
    let sql = "SELECT tables.name || '.' || columns.name FROM sqlite_schema AS tables, pragma_table_info(tables.name) AS columns
               WHERE tables.type = 'table' AND columns.name LIKE 'sealed%' ORDER BY 1";
    assert_eq!(TestServer::on(Installation::on_sqlite(), &[]).await.installation.sql(sql).await, SEALED_COLUMNS);
}

#[tokio::test(flavor = "multi_thread")]
async fn every_migration_is_run() {
    let scripts = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../core/migrations")).unwrap().count();
    let applied = TestServer::start().await.installation.sql("SELECT * FROM schema_migrations").await.len();
    assert_eq!(applied, scripts, "list each script of crates/core/migrations in `MIGRATIONS`");
}
