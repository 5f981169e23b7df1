//! Making an archive of all that can still be read from a damaged SQLite database, which is left as it is.
//!
//! The rows go one by one into a fresh database, whose rules turn away those that have lost what they belong to. That
//! database is then backed up like any other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{BufWriter, ErrorKind, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::base::text::UNREADABLE;
use crate::identity::access::Role;
use crate::subjects::folders::placements;
use serde::Serialize;
use strongroom_db::{DamagedFile, Extent, FromSql, Table, Value, params, select, sql};

use super::create::{UNFINISHED_PREFIX, free_path};
use super::{BackupError, Result, Summary, blocking, rows};
use crate::base::age_keys::Recipient;
use crate::base::db::{Database, MIGRATIONS, Writer};
use crate::base::error::{self, Error, Fault, FaultKind};
use crate::base::ids::AccountId;
use crate::base::progress::Progress;
use crate::base::time::Timestamp;
use crate::identity::accounts;
use crate::runtime::change::vaults;
use crate::runtime::config::Config;
use crate::runtime::data_folder::{DataFolder, KeyState, OpenError};
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::keys::fingerprint;
use crate::runtime::open::Location;
use crate::services::operator::Operator;
use crate::subjects::items::damage;

/// Those that tell an operator which row is meant, and hold no secret.
const TELLING_COLUMNS: [&str; 8] =
    ["id", "email", "account_id", "organization_id", "item_id", "collection_id", "member_id", "happened_at"];
/// Nobody misses the rows of these.
const MADE_ANEW: [&str; 6] = ["file_checksums", "instance", "jobs", "relayed_notices", "throttles", "vaults"];
const SECOND_FACTORS: [&str; 4] = ["authenticators", "code_mailboxes", "security_keys", "yubikeys"];

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Salvage {
    #[serde(flatten)]
    pub summary: Summary,
    pub losses: Vec<Loss>,
    /// Each as its id and its owner. A repair can bring these back from an earlier backup.
    pub items_without_content: Vec<String>,
    /// The addresses of those who may have lost a second factor, and whom a password alone must not let in.
    pub disabled_accounts: Vec<String>,
    /// Nobody can manage these any more, and their items may be out of everyone's reach.
    pub organizations_without_owner: Vec<String>,
    /// Names and hints that could not be read, and whose rows are kept without them.
    pub cleared_values: Vec<String>,
    /// The disk could not read all of SQLite's log. Which writes were in it is unknown.
    pub latest_writes_may_be_lost: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Loss {
    pub table: String,
    /// What is known of each lost row.
    pub rows: Vec<BTreeMap<String, String>>,
    /// The table's indexes are damaged too, so other rows may be lost of which nothing is known.
    pub may_be_more: bool,
}

pub async fn salvage(
    location: &Location,
    config: Config,
    target: &Path,
    recipients: &[Recipient],
    progress: Progress,
) -> Result<Salvage> {
    let folder = location.folder.clone();
    if location.postgres_url.is_some() {
        return Err(BackupError::NotSqlite);
    }
    let (path, beside) = free_path(target)?;
    folder.require_database(false)?;
    let _no_server = folder.lock_for_serving().map_err(|error| match error {
        OpenError::AlreadyServing(_) => BackupError::Serving,
        other => other.into(),
    })?;
    let KeyState::Settled(root) = folder.read_key()? else {
        return Err(OpenError::KeyVanished(folder.key_file()).into());
    };

    // The vault's owner cannot write beside an archive of root's.
    let private_folder_in = |parent: &Path| {
        tempfile::Builder::new()
            .prefix(UNFINISHED_PREFIX)
            .permissions(PermissionsExt::from_mode(0o700))
            .tempdir_in(parent)
    };
    let scratch =
        private_folder_in(&beside).or_else(|_| private_folder_in(folder.path())).map_err(BackupError::at(&beside))?;
    let (within, key, now) = (scratch.path().to_owned(), fingerprint(&root), config.clock.now());
    let (database, found) = blocking(move || {
        let (copy, latest_writes_may_be_lost) = copy_database(&folder, &within)?;
        let damaged = DamagedFile::open(&copy).map_err(unopened)?;
        let schema =
            damaged.schema_version().filter(|it| *it <= MIGRATIONS.latest()).ok_or(BackupError::BeyondSalvage)?;
        let database = Database::sqlite(&DataFolder::new(within).require_database(true)?)?;
        let found = database.write_blocking(|db| {
            MIGRATIONS.apply_up_to(db, schema)?;
            let (losses, cleared_values) = copy_rows(&damaged, db)?;
            MIGRATIONS.apply(db)?;
            make_up_for_losses(db, &key, now)?;
            Ok((disable_exposed_accounts(db, &losses)?, losses, cleared_values, latest_writes_may_be_lost))
        })?;
        Ok((database, found))
    })
    .await?;

    let (disabled_accounts, losses, cleared_values, latest_writes_may_be_lost) = found;

    let core = Core::assemble(location, config, &root, database)?;
    let damaged_items = core.db().read(damage::find_all).await?;
    let ownerless = sql!(
        "SELECT name || ' (' || id || ')' FROM organizations WHERE NOT EXISTS (SELECT 1 FROM members
         WHERE organization_id = organizations.id AND role = $1 AND organization_key IS NOT NULL)"
    );
    let organizations_without_owner = core.db().look_up(|db| db.column(ownerless, params![Role::Owner])).await?;
    let kept = core.make_archive(&beside, recipients, progress).await?.keep_as(path).await?;
    core.close_and_wait().await;
    let items_without_content = damaged_items.iter().map(ToString::to_string).collect();
    Ok(Salvage {
        summary: kept.summary,
        losses,
        items_without_content,
        disabled_accounts,
        organizations_without_owner,
        cleared_values,
        latest_writes_may_be_lost,
    })
}

fn unopened(error: strongroom_db::Error) -> BackupError {
    match error {
        strongroom_db::Error::Unavailable(_) => BackupError::Core(error.into()),
        _ => BackupError::BeyondSalvage,
    }
}

/// With its log, which holds the latest commits. A block that the disk cannot read becomes a bad page. Also
/// says whether the log had such a block.
fn copy_database(folder: &DataFolder, within: &Path) -> Result<(PathBuf, bool)> {
    const BLOCK_BYTES: usize = 4096;
    let (copy, mut is_log_damaged) = (within.join("damaged.db"), false);
    for extension in ["db", "db-wal"] {
        let (from, to) = (folder.database().with_extension(extension), copy.with_extension(extension));
        let original = match fs::File::open(&from) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            opened => opened.map_err(BackupError::at(&from))?,
        };
        let length = original.metadata().map_err(BackupError::at(&from))?.len();
        let mut output = BufWriter::new(fs::File::create(&to).map_err(BackupError::at(&to))?);
        for offset in (0..length).step_by(BLOCK_BYTES) {
            let mut block = [0; BLOCK_BYTES];
            if let Err(error) = original.read_at(&mut block, offset) {
                tracing::warn!(%error, offset, "the disk cannot read a block of {}", from.display());
                is_log_damaged |= extension == "db-wal";
            }
            output.write_all(&block).map_err(BackupError::at(&to))?;
        }
        output.flush().map_err(BackupError::at(&to))?;
    }
    Ok((copy, is_log_damaged))
}

/// Returns what is lost: rows, and single values.
fn copy_rows(damaged: &DamagedFile, db: &Writer) -> error::Result<(Vec<Loss>, Vec<String>)> {
    let (mut losses, mut cleared) = (Vec::new(), Vec::new());
    for table in db.tables()? {
        let mut lost = Vec::new();
        let extent = damaged.each_row_of(&table, |values| {
            let description = describe(&table, &values);
            let unreadable = table.columns.iter().zip(&values).filter(|(_, value)| value.is_none());
            let names: Vec<_> = unreadable.map(|(column, _)| &*column.name).collect();
            let inserted =
                rows::archivable(&table, with_stand_ins(&table, values)).map(|row| db.insert_into(&table, &row));
            match inserted {
                Ok(Ok(())) => {
                    let (name, id) = (&table.name, description.get("id").map_or("", String::as_str));
                    let labels = names.iter().filter(|column| blank_label(name, column).is_some());
                    cleared.extend(labels.map(|column| format!("{column} of {id} in {name}")));
                }
                Ok(Err(Error::Fault(Fault { kind: FaultKind::Internal, .. }))) | Err(_) => lost.push(description),
                Ok(Err(error)) => return Err(error),
            }
            Ok(())
        })?;
        losses.push(Loss { table: table.name, rows: lost, may_be_more: extent == Extent::Unknown });
    }
    placements::forget_lost_folders(db)?;
    for table in db.delete_orphans()? {
        losses.iter_mut().filter(|loss| loss.table == table).for_each(|loss| loss.rows.push(BTreeMap::new()));
    }
    losses.retain(|loss| (loss.may_be_more || !loss.rows.is_empty()) && !MADE_ANEW.contains(&&*loss.table));
    Ok((losses, cleared))
}

/// An item of which only the id and the owner are left keeps its attachments, folder and collections for a repair.
fn with_stand_ins<'v>(table: &Table, values: Vec<Option<Value<'v>>>) -> Vec<Option<Value<'v>>> {
    let stand_in = |column: &str| match (table.name.as_str(), column) {
        ("items", "account_id" | "organization_id" | "trashed_at") => Some(Value::Null),
        ("items", "created_at" | "revised_at") => Some(Value::Int(0)),
        (table, column) => blank_label(table, column),
    };
    values.into_iter().zip(&table.columns).map(|(value, column)| value.or_else(|| stand_in(&column.name))).collect()
}

/// For a text that nothing depends on, and for whose sake a whole vault must not be lost.
fn blank_label(table: &str, column: &str) -> Option<Value<'static>> {
    match (table, column) {
        ("accounts", "name" | "password_hint" | "avatar_color") | ("organizations", "billing_email") => {
            Some(Value::Null)
        }
        ("organizations", "name") => Some(Value::Text("Organization".into())),
        ("collections" | "folders", "name") => Some(Value::Text(UNREADABLE.into())),
        _ => None,
    }
}

fn describe(table: &Table, values: &[Option<Value<'_>>]) -> BTreeMap<String, String> {
    let telling = table.columns.iter().zip(values).filter(|(column, _)| TELLING_COLUMNS.contains(&&*column.name));
    let text = |value: &Value<'_>| {
        String::from_sql(value.clone()).or_else(|| Some(Timestamp::from_sql(value.clone())?.to_string()))
    };
    telling.filter_map(|(column, value)| Some((column.name.clone(), text(value.as_ref()?)?))).collect()
}

/// The rows that can be made anew.
fn make_up_for_losses(db: &Writer, key_fingerprint: &Vec<u8>, now: Timestamp) -> error::Result<()> {
    if instance::key_fingerprint(db)?.is_none() {
        instance::insert(db, key_fingerprint, now)?;
    }
    for account in db.column(sql!("SELECT id FROM accounts WHERE id NOT IN (SELECT account_id FROM vaults)"), &[])? {
        vaults::insert(db, account, now)?;
    }
    damage::reweigh(db)?;
    Operator::local().entry("salvage", None).insert(db, now, 0)
}

fn disable_exposed_accounts(db: &Writer, losses: &[Loss]) -> error::Result<Vec<String>> {
    let id_in = |row: &BTreeMap<String, String>, column| row.get(column)?.parse::<AccountId>().ok();
    let lost_accounts = losses.iter().filter(|loss| loss.table == "accounts").flat_map(|loss| &loss.rows);
    let mut accounts: BTreeSet<_> = lost_accounts.filter_map(|row| id_in(row, "id")).collect();
    accounts.extend(db.column::<AccountId>(sql!("SELECT id FROM accounts"), &[])?);

    let (mut exposed, mut is_everyone) = (BTreeSet::<AccountId>::new(), false);
    for loss in losses.iter().filter(|loss| SECOND_FACTORS.contains(&&*loss.table)) {
        // An id that was nobody's is itself what is damaged, and may stand for anyone.
        let ids = loss.rows.iter().filter_map(|row| id_in(row, "account_id"));
        let known: Vec<_> = ids.filter(|id| accounts.contains(id)).collect();
        is_everyone |= loss.may_be_more || known.len() < loss.rows.len();
        exposed.extend(known);
    }
    let sql = select!({ id: AccountId, email: String }, "FROM accounts WHERE NOT disabled AND ($1 OR id = ANY($2)) ORDER BY email");
    let accounts = db.all(sql, params![is_everyone, exposed])?.into_iter();
    accounts.map(|account| accounts::set_disabled(db, account.id, true).map(|()| account.email)).collect()
}
