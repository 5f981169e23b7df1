//! What a Send's owner does with it.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{params, select, sql};

use super::table::{self, EditedColumns, SendRow};
use super::{SendBody, SendLimits, SendText, StoredSend, load_sends};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Limit, Refusal, Result, missing_from_rotation};
use crate::base::ids::{AccountId, Owner, SendId};
use crate::base::secrets::LoginHash;
use crate::base::text::{Email, Encrypted, Replacement};
use crate::base::time::{Timestamp, days};
use crate::identity::caller::Caller;
use crate::identity::hashing::StoredPassword;
use crate::runtime::change::{Change, outbox};
use crate::runtime::handle::Core;
use crate::runtime::notices::{Event, Verb};
use crate::subjects::attachments::{AttachmentId, FileName};
use crate::subjects::files::{Bound, Received, UPLOAD_DEADLINE, Upload, require_room, room_left};
use crate::subjects::organizations::require_sends_allowed;

const MAX_SENDS: usize = 2_000;
const MAX_RECIPIENTS: usize = 100;
/// Of all of an account's text Sends, which every sync carries.
const MAX_TEXT_BYTES: usize = 32 * 1024 * 1024;
const MAX_DAYS: u64 = 31;

/// What a recipient must prove.
pub enum SendAuth {
    /// Whatever the Send has now, which for a new one is nothing.
    Unchanged,
    None,
    /// The client's own hash of the password.
    Password(LoginHash),
    /// The password that the Send has now. It must have one.
    SamePassword,
    Emails(BTreeSet<Email>),
}

pub struct SendDraft {
    pub key: Replacement<1_000>,
    pub name: Replacement<1_000>,
    pub notes: Option<Replacement<10_000>>,
    /// The text and whether it is hidden at first. `None` for a file.
    pub text: Option<(Option<Replacement<100_000>>, bool)>,
    pub auth: SendAuth,
    pub limits: SendLimits,
}

fn find_own(db: &Reader, account: AccountId, id: SendId) -> Result<StoredSend> {
    db.optional(select!(StoredSend, "WHERE account_id = $1 AND id = $2"), params![account, id])?
        .ok_or(Error::NotFound(Entity::Send))
}

fn find_unfinished(db: &Reader, account: AccountId, id: SendId, file: &AttachmentId) -> Result<(StoredSend, u64)> {
    let send = find_own(db, account, id)?;
    match &send.body {
        SendBody::File { id, .. } if id != file => Err(Error::NotFound(Entity::File)),
        &SendBody::File { size, .. } if send.file.is_none() => Ok((send, size)),
        _ => Err(Error::Refused(Refusal::SendAlreadyUploaded)),
    }
}

/// Moves a Send's revision and, once it is whole, tells its owner's devices.
pub(super) fn revise(change: &Change<'_>, account: AccountId, id: SendId, verb: Verb) -> Result<StoredSend> {
    table::advance_revision(change, id)?;
    let send = find_own(change, account, id)?;
    if send.is_whole() {
        change.announce(account, Event::Send { verb, id, revised_at: send.revised_at });
    }
    Ok(send)
}

/// Only a text that grows can be refused.
fn require_room_for_text(db: &Reader, (account, id): (AccountId, SendId), text: Option<&SendText>) -> Result<()> {
    let sql = select!(
        { id: SendId, length: usize = "octet_length(text)" },
        "FROM sends WHERE account_id = $1 AND text IS NOT NULL"
    );
    let texts = db.all(sql, params![account])?;
    let before = texts.iter().find(|text| text.id == id).map_or(0, |text| text.length);
    let growth = text.map_or(0, |text| text.as_str().len()).saturating_sub(before);
    if growth > 0 && growth + texts.iter().map(|text| text.length).sum::<usize>() > MAX_TEXT_BYTES {
        return Err(Error::OverLimit(Limit::SendTextMebibytes(MAX_TEXT_BYTES >> 20)));
    }
    Ok(())
}

/// A draft, with any new password hashed outside the transaction.
struct Prepared {
    draft: SendDraft,
    password: Option<StoredPassword>,
}

/// What a draft depends on of the Send that it replaces. A new Send asks for no proof.
struct StoredSendState {
    id: SendId,
    account: AccountId,
    is_text: bool,
    password: Option<StoredPassword>,
    emails: Vec<Email>,
    values: StoredValues,
}

/// What may be saved again even if it is beyond a limit.
#[derive(Default)]
struct StoredValues {
    key: Option<Encrypted<1_000>>,
    name: Option<Encrypted<1_000>>,
    notes: Option<Encrypted<10_000>>,
    text: Option<SendText>,
    deletes_at: Option<Timestamp>,
}

impl From<StoredSend> for StoredSendState {
    fn from(StoredSend { id, account, key, name, notes, body, limits, password, emails, .. }: StoredSend) -> Self {
        let (is_text, text) = match body {
            SendBody::Text { text, .. } => (true, text),
            SendBody::File { .. } => (false, None),
        };
        let values =
            StoredValues { key: Some(key), name: Some(name), notes, text, deletes_at: Some(limits.deletes_at) };
        Self { id, account, is_text, password, emails, values }
    }
}

impl Prepared {
    /// Checks the draft against what it replaces, and hands `write` the columns to store.
    fn write_over(
        self,
        change: &Change<'_>,
        before: StoredSendState,
        write: impl FnOnce(EditedColumns<'_>) -> Result<()>,
    ) -> Result<()> {
        let Self { draft, password } = self;
        let (limits, stored) = (draft.limits, before.values);
        require_sends_allowed(change, before.account, limits.hide_email)?;
        if draft.text.is_some() != before.is_text {
            return Err(Error::invalid("type", "cannot be changed"));
        }
        // An hour's allowance for the client's clock.
        let latest = change.now + days(MAX_DAYS) + std::time::Duration::from_hours(1);
        let latest = stored.deletes_at.map_or(latest, |date| date.max(latest));
        if limits.deletes_at <= change.now || limits.deletes_at > latest {
            return Err(Error::invalid("deletionDate", format_args!("must be within the next {MAX_DAYS} days")));
        }
        let (password, emails) = match draft.auth {
            SendAuth::Unchanged => (before.password, before.emails),
            SendAuth::None => (None, Vec::new()),
            SendAuth::Password(_) => (password, Vec::new()),
            SendAuth::SamePassword => {
                (Some(before.password.ok_or_else(|| Error::invalid("password", "is required"))?), Vec::new())
            }
            SendAuth::Emails(_) if !change.core.config().mail => return Err(outbox::NO_MAIL),
            SendAuth::Emails(emails) if (1..=MAX_RECIPIENTS).contains(&emails.len()) => {
                (None, emails.into_iter().collect())
            }
            SendAuth::Emails(_) => {
                return Err(Error::invalid("emails", format_args!("must have 1 to {MAX_RECIPIENTS} addresses")));
            }
        };
        let emails = (!emails.is_empty()).then(|| serde_json::to_string(&emails)).transpose()?;
        let (text, hidden) = draft.text.unwrap_or_default();
        let text = text.map(|text| text.replacing(stored.text.as_ref(), "text.text")).transpose()?;
        let notes = draft.notes.map(|notes| notes.replacing(stored.notes.as_ref(), "notes")).transpose()?;
        require_room_for_text(change, (before.account, before.id), text.as_ref())?;
        write(EditedColumns {
            send_key: draft.key.replacing(stored.key.as_ref(), "key")?.as_str(),
            name: draft.name.replacing(stored.name.as_ref(), "name")?.as_str(),
            notes: notes.as_ref().map(Encrypted::as_str),
            text: text.as_ref().map(SendText::as_str),
            text_hidden: hidden,
            password_hash: password.as_ref(),
            emails: emails.as_deref(),
            limits,
        })
    }

    fn create(
        self,
        change: &Change<'_>,
        account: AccountId,
        file: Option<(FileName, u64)>,
        stored: Option<&str>,
    ) -> Result<StoredSend> {
        if change.one::<usize>(sql!("SELECT count(*) FROM sends WHERE account_id = $1"), params![account])? >= MAX_SENDS
        {
            return Err(Error::OverLimit(Limit::Sends(MAX_SENDS)));
        }
        let (file_name, size) = file.unzip();
        match size {
            Some(0) => return Err(Error::invalid("fileLength", "must be more than zero")),
            Some(size) => require_room(size, room_left(change, Owner::Account(account))?)?,
            None => {}
        }
        let (id, file_id) = (SendId::generate(), size.map(|_| AttachmentId::generate()));
        let (is_text, values) = (size.is_none(), StoredValues::default());
        let before = StoredSendState { id, account, is_text, password: None, emails: Vec::new(), values };
        self.write_over(change, before, |edited| {
            let row = SendRow {
                id,
                account_id: account,
                edited,
                file_id: file_id.as_ref(),
                file_name: file_name.as_ref().map(FileName::as_str),
                file_size: size,
                file: stored,
                opened: 0,
                created_at: change.now,
                revised_at: Timestamp::from_millis(0),
            };
            change.insert(&row).map(drop)
        })?;
        revise(change, account, id, Verb::Created)
    }
}

fn delete(change: &Change<'_>, send: StoredSend) -> Result<()> {
    table::delete(change, send.id)?;
    change.announce(send.account, Event::Send { verb: Verb::Deleted, id: send.id, revised_at: change.now });
    change.discard_files(send.file.into_iter().collect())
}

/// A Send that is in no sync, being unfinished or past its date, cannot be given a new key, and goes.
pub(crate) fn rotate_send_keys(
    change: &Change<'_>,
    account: AccountId,
    new: &BTreeMap<SendId, Replacement<1_000>>,
) -> Result<()> {
    for send in change.all(select!(StoredSend, "WHERE account_id = $1"), params![account])? {
        if send.is_whole() && send.limits.deletes_at > change.now {
            let key = new.get(&send.id).ok_or_else(|| missing_from_rotation("Send", send.id))?;
            table::set_key(
                change,
                send.id,
                &key.replacing(Some(&send.key), &format!("The key of the Send {}", send.id))?,
            )?;
            table::advance_revision(change, send.id)?;
        } else {
            delete(change, send)?;
        }
    }
    Ok(())
}

impl Core {
    async fn prepare(&self, caller: &Caller, draft: SendDraft) -> Result<Prepared> {
        let password = match &draft.auth {
            SendAuth::Password(hash) => Some(self.hash_for(caller.payer(), hash).await?),
            _ => None,
        };
        Ok(Prepared { draft, password })
    }

    pub async fn sends(&self, caller: &Caller) -> Result<Vec<StoredSend>> {
        let (account, now) = (caller.account(), self.now());
        self.look_up_as(caller, move |db| load_sends(db, account, now)).await
    }

    pub async fn send(&self, caller: &Caller, id: SendId) -> Result<StoredSend> {
        let account = caller.account();
        self.look_up_as(caller, move |db| find_own(db, account, id)).await
    }

    /// With `file`, its name and size: the Send is then in no sync until it has been filled.
    pub async fn create_send(
        &self,
        caller: &Caller,
        draft: SendDraft,
        file: Option<(FileName, u64)>,
    ) -> Result<StoredSend> {
        let prepared = self.prepare(caller, draft).await?;
        self.change_as(caller, move |change, caller| prepared.create(change, caller.account(), file, None)).await
    }

    /// The single step that older clients take.
    pub async fn create_send_with_file(
        &self,
        caller: &Caller,
        draft: SendDraft,
        name: FileName,
        received: Received,
    ) -> Result<StoredSend> {
        let prepared = self.prepare(caller, draft).await?;
        self.change_as(caller, move |change, caller| {
            let send = prepared.create(change, caller.account(), Some((name, received.size)), Some(received.name()))?;
            received.claim(change).map(|()| send)
        })
        .await
    }

    /// For an announced file, or for a Send that does not exist yet.
    pub async fn upload_for_send(&self, caller: &Caller, announced: Option<(SendId, AttachmentId)>) -> Result<Upload> {
        self.begin_upload(caller, move |change, account| match announced {
            Some((id, file)) => Ok(Bound::Declared(find_unfinished(change, account, id, &file)?.1)),
            None => room_left(change, Owner::Account(account)).map(Bound::Room),
        })
        .await
    }

    pub async fn fill_send(
        &self,
        caller: &Caller,
        (id, file): (SendId, AttachmentId),
        received: Received,
    ) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            received.require_length(find_unfinished(change, caller.account(), id, &file)?.1)?;
            table::set_file(change, id, received.name())?;
            revise(change, caller.account(), id, Verb::Created)?;
            received.claim(change)
        })
        .await
    }

    pub async fn update_send(&self, caller: &Caller, id: SendId, draft: SendDraft) -> Result<StoredSend> {
        // A Send that does not exist is not worth hashing a password for.
        self.send(caller, id).await?;
        let prepared = self.prepare(caller, draft).await?;
        self.change_as(caller, move |change, caller| {
            let before = find_own(change, caller.account(), id)?.into();
            prepared.write_over(change, before, |edited| table::update(change, id, &edited))?;
            revise(change, caller.account(), id, Verb::Updated)
        })
        .await
    }

    pub async fn unlock_send(&self, caller: &Caller, id: SendId) -> Result<StoredSend> {
        self.change_as(caller, move |change, caller| {
            table::remove_lock(change, caller.account(), id)?;
            require_sends_allowed(change, caller.account(), false)?;
            revise(change, caller.account(), id, Verb::Updated)
        })
        .await
    }

    pub async fn delete_send(&self, caller: &Caller, id: SendId) -> Result<()> {
        self.change_as(caller, move |change, caller| delete(change, find_own(change, caller.account(), id)?)).await
    }

    pub(crate) async fn delete_old_sends(&self) -> Result<()> {
        const DUE: &str = "(deletes_at <= $1 OR (file_id IS NOT NULL AND file IS NULL AND created_at <= $2))";
        let (now, abandoned) = (self.now(), self.now() - UPLOAD_DEADLINE);
        let sql = sql!("SELECT DISTINCT account_id FROM sends WHERE {DUE}");
        for account in self.db().look_up(move |db| db.column::<AccountId>(sql, params![now, abandoned])).await? {
            self.change(move |change| {
                change.lock_account(account)?;
                let due = change
                    .all(select!(StoredSend, "WHERE {DUE} AND account_id = $3"), params![now, abandoned, account])?;
                due.into_iter().try_for_each(|send| delete(change, send))
            })
            .await?;
        }
        Ok(())
    }
}
