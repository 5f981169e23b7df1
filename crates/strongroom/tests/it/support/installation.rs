//! A data folder and a database of a test's own, and a way to look behind the server's back.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rusqlite::types::ValueRef;
use strongroom_crypto::random;
use tempfile::TempDir;
use tokio_postgres::{NoTls, SimpleQueryMessage};

pub struct Installation {
    temporary: TempDir,
    pub postgres_url: Option<String>,
}

async fn on_postgres(url: &str, sql: &str) -> Vec<String> {
    let (client, connection) = tokio_postgres::connect(&format!("{url}?application_name=test"), NoTls)
        .await
        .expect("cannot reach TEST_POSTGRES_URL");
    tokio::spawn(connection);
    let rows = client.simple_query(sql).await.unwrap().into_iter().filter_map(|message| match message {
        SimpleQueryMessage::Row(row) => {
            Some((0..row.len()).map(|i| row.get(i).unwrap_or("")).collect::<Vec<_>>().join("|"))
        }
        _ => None,
    });
    rows.collect()
}

fn on_sqlite(file: &Path, sql: &str) -> Vec<String> {
    let connection = rusqlite::Connection::open(file).unwrap();
    let mut statement = connection.prepare(sql).unwrap();
    let columns = statement.column_count();
    let show = |value: ValueRef<'_>| match value {
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => String::from_utf8_lossy(bytes).into_owned(),
        _ => String::new(),
    };
    let rows = statement
        .query_map([], |row| Ok((0..columns).map(|i| show(row.get_ref_unwrap(i))).collect::<Vec<_>>().join("|")));
    rows.unwrap().map(Result::unwrap).collect()
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

impl Installation {
    /// On the engine that this run of the suite is for.
    pub async fn new() -> Self {
        let mut installation = Self::on_sqlite();
        if let Ok(cluster) = std::env::var("TEST_POSTGRES_URL") {
            let name = format!("test_{}", random::hex::<8>());
            on_postgres(&cluster, &format!("CREATE DATABASE {name}")).await;
            installation.postgres_url = Some(format!("{}/{name}", cluster.rsplit_once('/').unwrap().0));
        }
        installation
    }

    pub fn on_sqlite() -> Self {
        Self { temporary: TempDir::new().unwrap(), postgres_url: None }
    }

    /// A place for a test's own files, outside the data folder.
    pub fn scratch(&self, name: &str) -> PathBuf {
        self.temporary.path().join(name)
    }

    pub fn folder(&self) -> PathBuf {
        self.scratch("data")
    }

    pub fn database_file(&self) -> PathBuf {
        self.folder().join("strongroom.db")
    }

    pub fn stored_files(&self) -> Vec<PathBuf> {
        files_under(&self.folder().join("files"))
    }

    pub fn all_files(&self) -> Vec<PathBuf> {
        files_under(&self.folder())
    }

    /// The environment for a server or a command. `settings` are keys as the file spells them.
    pub fn environment(&self, settings: &[(&str, &str)]) -> BTreeMap<String, String> {
        let folder = self.folder();
        let url = format!("https://vault.example.com{}", std::env::var("TEST_URL_PATH").unwrap_or_default());
        let usual = [
            ("data_dir", folder.to_str().unwrap()),
            ("database_url", self.postgres_url.as_deref().unwrap_or("")),
            ("listen", "127.0.0.1:0"),
            ("tls", "off"),
            ("icons", "off"),
            ("signups", "open"),
            ("public_url", &url),
        ];
        let all = usual.iter().chain(settings);
        all.map(|(key, value)| (format!("STRONGROOM_{}", key.to_uppercase()), (*value).to_owned())).collect()
    }

    /// Each row as its columns joined by bars.
    pub async fn sql(&self, sql: &str) -> Vec<String> {
        match &self.postgres_url {
            Some(url) => on_postgres(url, sql).await,
            None => on_sqlite(&self.database_file(), sql),
        }
    }

    pub async fn tables(&self) -> Vec<String> {
        self.sql(match self.postgres_url {
            Some(_) => "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
            None => "SELECT name FROM sqlite_schema WHERE type = 'table'",
        })
        .await
    }

    /// Every row of every table, but for those that even a refused request may write.
    pub async fn dump(&self) -> BTreeMap<String, Vec<String>> {
        let mut dump = BTreeMap::new();
        for table in self.tables().await {
            if !["throttles", "loose_files", "audit_log", "jobs"].contains(&table.as_str()) {
                let mut rows = self.sql(&format!("SELECT * FROM {table}")).await;
                rows.sort();
                dump.insert(table, rows);
            }
        }
        dump
    }

    /// Makes one kind of statement (`INSERT`, `UPDATE` or `DELETE`) on one table fail while `during` runs.
    pub async fn failing<T>(&self, statement: &str, table: &str, during: impl Future<Output = T>) -> T {
        let trigger = format!("CREATE TRIGGER planted BEFORE {statement} ON {table} FOR EACH ROW");
        if self.postgres_url.is_some() {
            let function = "FUNCTION fail() RETURNS trigger AS $$ BEGIN RAISE 'planted'; END $$ LANGUAGE plpgsql";
            self.sql(&format!("CREATE OR REPLACE {function}; {trigger} EXECUTE FUNCTION fail()")).await;
        } else {
            self.sql(&format!("{trigger} BEGIN SELECT RAISE(ABORT, 'planted'); END")).await;
        }
        let outcome = during.await;
        let place = self.postgres_url.as_ref().map(|_| format!("ON {table}")).unwrap_or_default();
        self.sql(&format!("DROP TRIGGER planted {place}")).await;
        outcome
    }
}
