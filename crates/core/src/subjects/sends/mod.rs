//! Sends: a text or a file for someone without an account, who gets its key in the link.

mod access;
mod manage;
mod table;

use strongroom_db::{FromRow, FromSql, ToRow, Value, params, select, sql};

pub use self::access::{OpenedSend, SendProof, SendRecipient, SendRefusal};
pub(crate) use self::manage::rotate_send_keys;
pub use self::manage::{SendAuth, SendDraft};
pub(crate) use self::table::{EditedColumns, SendRow};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, SendId};
use crate::base::text::{Email, Encrypted};
use crate::base::time::Timestamp;
use crate::identity::hashing::StoredPassword;
use crate::runtime::change::Change;
use crate::subjects::attachments::{AttachmentId, FileName};

/// The official clients allow a thousand characters, which take more than that once encrypted.
pub type SendText = Encrypted<100_000>;

#[derive(Clone)]
pub enum SendBody {
    Text { text: Option<SendText>, hidden: bool },
    File { id: AttachmentId, name: FileName, size: u64 },
}

/// When a Send may be opened.
#[derive(Clone, Copy, FromRow, ToRow)]
pub struct SendLimits {
    pub max_opened: Option<u32>,
    pub disabled: bool,
    pub hide_email: bool,
    pub expires_at: Option<Timestamp>,
    pub deletes_at: Timestamp,
}

#[derive(FromRow)]
#[row(from = "sends")]
pub struct StoredSend {
    pub id: SendId,
    #[column("account_id")]
    pub account: AccountId,
    #[column("send_key")]
    pub key: Encrypted<1_000>,
    pub name: Encrypted<1_000>,
    pub notes: Option<Encrypted<10_000>>,
    #[column(flatten, via = BodyColumns)]
    pub body: SendBody,
    /// If there are any, only they may open it, each by a mailed code.
    #[column(via = Recipients)]
    pub emails: Vec<Email>,
    pub opened: u32,
    #[column(flatten)]
    pub limits: SendLimits,
    pub revised_at: Timestamp,
    #[column("password_hash")]
    password: Option<StoredPassword>,
    /// Its name in the file store, once uploaded.
    file: Option<String>,
}

impl StoredSend {
    pub fn has_password(&self) -> bool {
        self.password.is_some()
    }

    fn is_whole(&self) -> bool {
        matches!(self.body, SendBody::Text { .. }) || self.file.is_some()
    }
}

#[derive(FromRow)]
struct BodyColumns {
    text: Option<SendText>,
    text_hidden: bool,
    file_id: Option<AttachmentId>,
    file_name: Option<FileName>,
    file_size: Option<u64>,
}

impl From<BodyColumns> for SendBody {
    fn from(columns: BodyColumns) -> Self {
        match columns {
            BodyColumns { file_id: Some(id), file_name: Some(name), file_size: Some(size), .. } => {
                Self::File { id, name, size }
            }
            BodyColumns { text, text_hidden, .. } => Self::Text { text, hidden: text_hidden },
        }
    }
}

/// A JSON list, or null for none.
struct Recipients(Vec<Email>);

impl FromSql for Recipients {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        match value {
            Value::Null => Some(Self(Vec::new())),
            value => serde_json::from_str(value.as_text()?).ok().map(Self),
        }
    }
}

impl From<Recipients> for Vec<Email> {
    fn from(recipients: Recipients) -> Self {
        recipients.0
    }
}

/// For an account that is about to be deleted.
pub(crate) fn discard_files(change: &Change<'_>, account: AccountId) -> Result<()> {
    change.discard_files(
        change.column(sql!("SELECT file FROM sends WHERE account_id = $1 AND file IS NOT NULL"), params![account])?,
    )
}

/// Those that belong in a sync: whole, and not past their deletion date.
pub(crate) fn load_sends(db: &Reader, account: AccountId, now: Timestamp) -> Result<Vec<StoredSend>> {
    let sends = db.all(select!(StoredSend, "WHERE account_id = $1 AND deletes_at > $2"), params![account, now])?;
    Ok(sends.into_iter().filter(StoredSend::is_whole).collect())
}
