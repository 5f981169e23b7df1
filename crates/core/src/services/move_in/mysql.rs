//! MySQL and MariaDB as a source. Their tables are copied into a SQLite file, which is then read like any other.

use std::borrow::Cow;
use std::path::PathBuf;
use std::time::Duration;

use mysql_async::prelude::Queryable;
use mysql_async::{ClientIdentity, Conn, DriverError, Opts, OptsBuilder, SslOpts, Value};
use rusqlite::types::Value as Copied;
use secrecy::{ExposeSecret, SecretString};
use url::Url;

use super::{MoveError, Result};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// The character set that marks a column of bytes.
const BINARY: u16 = 63;

/// As the `ssl_mode` of MySQL's own client.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TlsMode {
    Disabled,
    Preferred,
    Required,
    Verified,
}

fn unreadable(cause: impl std::fmt::Display) -> MoveError {
    MoveError::Refused(format!("cannot read the source's database: {cause}"))
}

/// Takes the parameters that Vaultwarden does. No error repeats a part of the URL, which may be a part of its password.
fn options_of(url: &SecretString) -> Result<(OptsBuilder, TlsMode)> {
    let malformed =
        || unreadable("its URL must be such as mysql://user:password@host/name, with the password percent-encoded");
    let url = Url::parse(&url.expose_secret().replacen("mariadb://", "mysql://", 1)).map_err(|_| malformed())?;
    let parameter =
        |name: &str| url.query_pairs().find(|(key, _)| key == name).map(|(_, value)| Cow::into_owned(value));
    // One that was passed over would leave the connection unverified.
    let is_about_tls = |key: &str| ["ssl", "tls"].iter().any(|start| key.to_ascii_lowercase().starts_with(start));
    if url
        .query_pairs()
        .any(|(key, _)| is_about_tls(&key) && !["ssl_mode", "ssl_ca", "ssl_cert", "ssl_key"].contains(&&*key))
    {
        return Err(unreadable("its URL's options for TLS must be spelt ssl_mode, ssl_ca, ssl_cert and ssl_key"));
    }
    if parameter("ssl_cert").is_some() != parameter("ssl_key").is_some() {
        return Err(unreadable("its URL must have both ssl_cert and ssl_key, or neither"));
    }
    let file = |name: &str| parameter(name).map(|path| PathBuf::from(path).into());
    let mode = match parameter("ssl_mode").map(|mode| mode.to_ascii_lowercase()).as_deref() {
        Some("disabled") => TlsMode::Disabled,
        None if parameter("ssl_ca").is_some() => TlsMode::Verified,
        None | Some("preferred") => TlsMode::Preferred,
        Some("required") => TlsMode::Required,
        // The driver cannot check a certificate's authority without its name.
        Some("verify_ca" | "verify_identity") => TlsMode::Verified,
        Some(_) => {
            return Err(unreadable("ssl_mode must be disabled, preferred, required, verify_ca or verify_identity"));
        }
    };
    let tls = SslOpts::default()
        .with_disable_built_in_roots(parameter("ssl_ca").is_some())
        .with_root_certs(file("ssl_ca").into_iter().collect())
        .with_client_identity(file("ssl_cert").zip(file("ssl_key")).map(|(chain, key)| ClientIdentity::new(chain, key)))
        .with_danger_accept_invalid_certs(mode != TlsMode::Verified);
    let (socket, mut bare) = (parameter("unix_socket"), url.clone());
    // A socket does not leave the machine.
    let tls = Some(tls).filter(|_| mode != TlsMode::Disabled && socket.is_none());
    bare.set_query(None);
    let options =
        Opts::from_url(bare.as_str()).ok().filter(|options| options.db_name().is_some()).ok_or_else(malformed)?;
    Ok((OptsBuilder::from_opts(options).prefer_socket(false).socket(socket).ssl_opts(tls), mode))
}

async fn connect(url: &SecretString) -> Result<Conn> {
    let (options, mode) = options_of(url)?;
    let connecting = async {
        match Conn::new(options.clone()).await {
            Err(mysql_async::Error::Driver(DriverError::NoClientSslFlagFromServer)) if mode == TlsMode::Preferred => {
                Conn::new(options.ssl_opts(None)).await
            }
            outcome => outcome,
        }
    };
    let connected = tokio::time::timeout(CONNECT_TIMEOUT, connecting).await;
    connected.map_err(|_| unreadable("its server does not answer"))?.map_err(unreadable)
}

fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// As Vaultwarden would have stored it in SQLite.
fn copied(value: Value, is_binary: bool) -> Copied {
    match value {
        Value::Int(number) => Copied::Integer(number),
        Value::UInt(number) => Copied::Integer(number.try_into().unwrap_or(i64::MAX)),
        Value::Bytes(bytes) if is_binary => Copied::Blob(bytes),
        Value::Bytes(bytes) => Copied::Text(String::from_utf8_lossy(&bytes).into_owned()),
        Value::Date(year, month, day, hour, minute, second, micros) => {
            Copied::Text(format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{micros:06}"))
        }
        // No column that a move reads has one of these types.
        Value::NULL | Value::Float(_) | Value::Double(_) | Value::Time(..) => Copied::Null,
    }
}

async fn copy_table(from: &mut Conn, into: &rusqlite::Connection, table: &str) -> Result<()> {
    let table = quoted(table);
    let mut rows = from.exec_iter(format!("SELECT * FROM {table}"), ()).await.map_err(unreadable)?;
    let columns = rows.columns().unwrap_or_default();
    let names: Vec<_> = columns.iter().map(|column| quoted(&column.name_str())).collect();
    into.execute_batch(&format!("CREATE TABLE {table} ({})", names.join(", "))).map_err(MoveError::in_scratch)?;
    let insert = format!("INSERT INTO {table} VALUES ({})", vec!["?"; names.len()].join(", "));
    let mut insert = into.prepare(&insert).map_err(MoveError::in_scratch)?;
    while let Some(row) = rows.next().await.map_err(unreadable)? {
        let values = row.unwrap_raw().into_iter().zip(columns.iter());
        let values =
            values.map(|(value, column)| copied(value.unwrap_or(Value::NULL), column.character_set() == BINARY));
        insert.execute(rusqlite::params_from_iter(values)).map_err(MoveError::in_scratch)?;
    }
    Ok(())
}

async fn has_other_users(from: &mut Conn) -> Result<bool> {
    let others = "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID()";
    Ok(from.query_first::<Value, _>(others).await.map_err(unreadable)?.is_some())
}

/// For a last look, since copying the files may have taken long enough for the server to be started again.
pub(super) async fn is_in_use(url: &SecretString) -> Result<bool> {
    let mut from = connect(url).await?;
    let is_in_use = has_other_users(&mut from).await?;
    from.disconnect().await.map(|()| is_in_use).map_err(unreadable)
}

/// Copies the `wanted` tables as they are at one moment, and only the names of any others. Returns whether anything
/// else has the database open, as Vaultwarden does even while it is idle.
pub(super) async fn copy(url: &SecretString, wanted: &[&str], into: &rusqlite::Connection) -> Result<bool> {
    let mut from = connect(url).await?;
    let was_in_use = has_other_users(&mut from).await?;
    for statement in [
        "SET NAMES utf8mb4",
        // A TIMESTAMP column is given in the session's zone.
        "SET time_zone = '+00:00'",
        "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ",
        "START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY",
    ] {
        from.query_drop(statement).await.map_err(unreadable)?;
    }
    let names = "SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE()";
    into.execute_batch("BEGIN").map_err(MoveError::in_scratch)?;
    for table in from.query::<String, _>(names).await.map_err(unreadable)? {
        if wanted.contains(&table.as_str()) {
            copy_table(&mut from, into, &table).await?;
        } else {
            let empty = format!("CREATE TABLE IF NOT EXISTS {} (unread)", quoted(&table));
            into.execute_batch(&empty).map_err(MoveError::in_scratch)?;
        }
    }
    into.execute_batch("COMMIT").map_err(MoveError::in_scratch)?;
    let is_in_use = was_in_use || has_other_users(&mut from).await?;
    from.disconnect().await.map(|()| is_in_use).map_err(unreadable)
}
