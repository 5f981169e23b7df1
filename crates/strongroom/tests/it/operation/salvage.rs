//! Bad pages in SQLite's file, with the steps that `salvage` prints followed to a working vault.

use std::fs;
use std::os::unix::fs::FileExt;

use super::backup::{archive_of, restored};
use super::doctor::finding;
use crate::admin::signer::json_of;
use crate::bitwarden::second_factor::Totp;
use crate::support::*;

const ITEMS: usize = 60;

struct Vault {
    installation: Installation,
    sound: Vec<u8>,
    user: User,
    attachment: String,
}

impl Vault {
    async fn stopped() -> Self {
        let server = TestServer::on(Installation::on_sqlite(), &[]).await;
        let user = server.user("a").await;
        let filed = login_item().with(json!({"folderId": user.create_folder().await}));
        let attachment = user.attach(&format!("/api/ciphers/{}", user.create(filed).await["id"].text()), b"file").await;
        user.post("/api/ciphers/import", import_of(ITEMS - 1)).await.ok();
        Totp::enable(&server, &server.user("guarded").await).await;
        let installation = server.stop().await;
        Self { sound: fs::read(installation.database_file()).unwrap(), installation, user, attachment }
    }

    /// Undoes any earlier damage first.
    async fn damage(&self, table: &str, kind_of_page: &str) {
        fs::write(self.installation.database_file(), &self.sound).unwrap();
        let sql = format!("SELECT rootpage FROM sqlite_schema WHERE name = '{table}'");
        let mut page: usize = self.installation.sql(&sql).await[0].parse().unwrap();
        // A page that has others below it starts with 2 or 5, and names the last of them at its eighth byte.
        while let [2 | 5, _, _, _, _, _, _, _, a, b, c, d, ..] = self.sound[(page - 1) * 4096..]
            && kind_of_page == "leaf"
        {
            page = u32::from_be_bytes([a, b, c, d]) as usize;
        }
        let file = fs::OpenOptions::new().write(true).open(self.installation.database_file()).unwrap();
        file.write_all_at(&[0xAA; 4096], (page as u64 - 1) * 4096).unwrap();
    }

    /// So does this.
    fn alter(&self, sql: &str) {
        fs::write(self.installation.database_file(), &self.sound).unwrap();
        rusqlite::Connection::open(self.installation.database_file()).unwrap().execute_batch(sql).unwrap();
    }

    async fn salvage(&self) -> (Value, TestServer) {
        let before = fs::read(self.installation.database_file()).unwrap();
        let report = json_of(&self.installation, &["salvage", &uuid()]);
        assert!(fs::read(self.installation.database_file()).unwrap() == before);
        let server = restored(report["Archive"].text(), Installation::new().await).await;
        (report, server)
    }
}

fn tables_with_losses(report: &Value) -> Vec<&str> {
    report["Losses"].list().iter().map(|loss| loss["Table"].text()).collect()
}

#[tokio::test]
async fn a_bad_page_costs_only_the_rows_that_were_on_it() {
    let vault = Vault::stopped().await;
    for (table, kind_of_page, lost) in [
        ("audit_log", "leaf", &["audit_log"][..]),
        ("items", "root", &[]),
        ("items_by_account", "leaf", &[]),
        ("schema_migrations", "leaf", &[]),
        ("instance", "leaf", &[]),
        ("vaults", "leaf", &[]),
        ("folders", "leaf", &["folders"]),
    ] {
        vault.damage(table, kind_of_page).await;
        for command in [&["serve"][..], &["backup", "refused.tar"]] {
            let error = vault.installation.fails(&[], command);
            assert!(error.contains("strongroom salvage FILE"), "{table}: {error}");
        }
        assert!(finding(&vault.installation, "Database")["Remedy"].text().contains("strongroom salvage FILE"));
        let (report, server) = vault.salvage().await;
        assert_eq!(tables_with_losses(&report), lost, "{table}: {report}");
        let user = vault.user.at(&server);
        assert!(user.items().await.len() == ITEMS && user.download(&vault.attachment).await == b"file", "{table}");
        user.create_login().await;
    }
}

#[tokio::test]
async fn a_page_that_miscounts_those_below_it_costs_nothing() {
    let vault = Vault::stopped().await;
    let root = vault.installation.sql("SELECT rootpage FROM sqlite_schema WHERE name = 'items'").await;
    let mut miscounted = vault.sound.clone();
    miscounted[(root[0].parse::<usize>().unwrap() - 1) * 4096 + 4] = 0;
    fs::write(vault.installation.database_file(), miscounted).unwrap();
    assert_eq!(vault.user.at(&vault.salvage().await.1).items().await.len(), ITEMS);
}

#[tokio::test]
async fn an_organization_that_has_lost_its_owner_is_named() {
    let server = TestServer::on(Installation::on_sqlite(), &[]).await;
    let id = Org::of(server.user("a").await).await.id;
    let installation = server.stop().await;
    installation.sql("UPDATE members SET external_id = CAST(x'ff' AS TEXT)").await;
    assert!(json_of(&installation, &["salvage", "a.tar"])["OrganizationsWithoutOwner"][0].text().contains(&id));
}

#[tokio::test]
async fn items_on_a_bad_page_are_listed_and_come_back_from_an_earlier_backup() {
    let vault = Vault::stopped().await;
    let (archive, weights) = (archive_of(&vault.installation), "SELECT item_bytes FROM vaults ORDER BY account_id");
    let weighed = vault.installation.sql(weights).await;
    vault.damage("items", "leaf").await;
    let (report, server) = vault.salvage().await;
    let (user, listed) = (vault.user.at(&server), report["ItemsWithoutContent"].list());
    assert!((1..10).contains(&listed.len()) && tables_with_losses(&report).is_empty(), "{report}");
    assert_eq!(user.items().await.len(), ITEMS - listed.len());
    assert!(vault.installation.succeeds(&["salvage", "again.tar"]).contains(listed[0].text()));

    server.installation.succeeds(&["repair", &archive]);
    assert_eq!((user.items().await.len(), user.download(&vault.attachment).await), (ITEMS, b"file".to_vec()));
    assert_eq!(server.installation.sql(weights).await, weighed);
}

#[tokio::test]
async fn an_account_that_has_lost_its_second_factor_is_not_left_open_to_its_password() {
    let vault = Vault::stopped().await;
    vault.damage("authenticators", "leaf").await;
    let (report, server) = vault.salvage().await;
    assert_eq!(report["DisabledAccounts"], json!(["guarded@example.com"]));
    server.try_login("guarded@example.com", json!({})).await.refused(400, "disabled");
    server.login("a@example.com").await;
}

#[tokio::test]
async fn a_second_factor_that_is_lost_without_an_error_or_under_another_id_disables_its_account_too() {
    let vault = Vault::stopped().await;
    let root = vault.installation.sql("SELECT rootpage FROM sqlite_schema WHERE name = 'authenticators'").await;
    let mut miscounted = vault.sound.clone();
    // The low byte of the number of rows on the page.
    miscounted[(root[0].parse::<usize>().unwrap() - 1) * 4096 + 4] ^= 1;
    fs::write(vault.installation.database_file(), miscounted).unwrap();
    assert_eq!(vault.salvage().await.0["DisabledAccounts"], json!(["guarded@example.com"]));

    vault.alter(&format!("PRAGMA foreign_keys = OFF; UPDATE authenticators SET account_id = '{}'", uuid()));
    assert_eq!(vault.salvage().await.0["DisabledAccounts"], json!(["a@example.com", "guarded@example.com"]));
}

#[tokio::test]
async fn an_unreadable_name_costs_only_the_name() {
    let vault = Vault::stopped().await;
    vault.alter("UPDATE accounts SET name = CAST(x'ff' AS TEXT); UPDATE folders SET name = CAST(x'ff' AS TEXT)");
    let (report, server) = vault.salvage().await;
    assert_eq!((report["ClearedValues"].list().len(), tables_with_losses(&report).len()), (3, 0), "{report}");
    assert_eq!(vault.user.at(&server).items().await.len(), ITEMS);
}

#[tokio::test]
async fn a_row_that_could_not_be_restored_stops_a_backup_and_is_left_out_by_a_salvage() {
    let vault = Vault::stopped().await;
    for (alteration, table) in [
        ("UPDATE attachments SET file = '../' || file", "attachments"),
        ("UPDATE devices SET name = CAST(x'ff' AS TEXT)", "devices"),
        ("PRAGMA foreign_keys = OFF; UPDATE placements SET item_id = 'another'", "placements"),
    ] {
        vault.alter(alteration);
        let error = vault.installation.fails(&[], &["backup", "refused.tar"]);
        assert!(error.contains(table) && error.contains("strongroom salvage"), "{error}");
        assert!(finding(&vault.installation, "Database")["Message"].text().contains(table));
        let (report, server) = vault.salvage().await;
        assert!(tables_with_losses(&report).contains(&table), "{report}");
        assert_eq!(server.login("a@example.com").await.items().await.len(), ITEMS);
    }
}

#[tokio::test]
async fn what_cannot_be_salvaged_says_why_and_leaves_nothing_behind() {
    let server = TestServer::on(Installation::on_sqlite(), &[]).await;
    assert!(server.installation.fails(&[], &["salvage", "a.tar"]).contains("stop it first"));
    let installation = server.stop().await;
    let postgres = [("database_url", "postgres://127.0.0.1:0/vault")];
    assert!(installation.fails(&postgres, &["salvage", "a.tar"]).contains("SQLite only"));
    fs::write(installation.database_file(), [0xAA; 8192]).unwrap();
    assert!(installation.fails(&[], &["salvage", "a.tar"]).contains("restore a backup"));
    assert_eq!(fs::read_dir(installation.scratch("")).unwrap().count(), 1);
}
