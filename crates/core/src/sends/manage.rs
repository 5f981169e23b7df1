//! What a Send's owner does with it.

use std::collections::{BTreeMap, BTreeSet};

use super::{Send, SendBody, SendLimits, SendText, load_sends, load_where};
use crate::Core;
use crate::access::Owner;
use crate::accounts::missing_from_rotation;
use crate::attachments::{AttachmentId, Bound, FileName, Received, UPLOAD_DEADLINE, Upload, require_room, room_left};
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, SendId};
use crate::login::{Caller, LoginHash, StoredPassword};
use crate::notices::{Event, Verb};
use crate::organizations::require_sends_allowed;
use crate::text::{Email, Encrypted};
use crate::time::days;

const MAX_SENDS: usize = 2_000;
const MAX_RECIPIENTS: usize = 100;
/// Of all of an account's text Sends, which every sync carries.
const MAX_TEXT_BYTES: usize = 32 * 1024 * 1024;
const MAX_DAYS: u64 = 31;

/// What a recipient must prove.
pub enum Lock {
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
    pub key: Encrypted<1_000>,
    pub name: Encrypted<1_000>,
    pub notes: Option<Encrypted<10_000>>,
    /// The text and whether it is hidden at first. `None` for a file.
    pub text: Option<(Option<SendText>, bool)>,
    pub lock: Lock,
    pub limits: SendLimits,
}

fn find_own(db: &Reader, account: AccountId, id: SendId) -> Result<Send> {
    load_where(db, "account_id = $1 AND id = $2", params![account, id])?.pop().ok_or(Error::NotFound("Send"))
}

fn find_unfinished(db: &Reader, account: AccountId, id: SendId, file: &AttachmentId) -> Result<(Send, u64)> {
    let send = find_own(db, account, id)?;
    match &send.body {
        SendBody::File { id, .. } if id != file => Err(Error::NotFound("File")),
        &SendBody::File { size, .. } if send.file.is_none() => Ok((send, size)),
        _ => Err(Error::Refused("This Send has been uploaded already.")),
    }
}

/// Moves a Send's revision and, once it is whole, tells its owner's devices.
pub(super) fn revise(change: &Change<'_>, account: AccountId, id: SendId, verb: Verb) -> Result<Send> {
    let sql = "UPDATE sends SET revised_at = CASE WHEN revised_at < $2 THEN $2 ELSE revised_at + 1 END WHERE id = $1";
    change.execute(sql, params![id, change.now])?;
    let send = find_own(change, account, id)?;
    if send.is_whole() {
        change.announce(account, Event::Send { verb, id, revised_at: send.revised_at });
    }
    Ok(send)
}

/// Only a text that grows can be refused.
fn require_room_for_text(db: &Reader, (account, id): (AccountId, SendId), text: Option<&SendText>) -> Result<()> {
    let sql = "SELECT id = $2, octet_length(text) FROM sends WHERE account_id = $1 AND text IS NOT NULL";
    let lengths = db.all(sql, params![account, id], |row| Ok((row.next::<bool>()?, row.next::<usize>()?)))?;
    let before = lengths.iter().find_map(|&(is_this, length)| is_this.then_some(length)).unwrap_or(0);
    let growth = text.map_or(0, |text| text.as_str().len()).saturating_sub(before);
    if growth > 0 && growth + lengths.iter().map(|(_, length)| length).sum::<usize>() > MAX_TEXT_BYTES {
        return Err(Error::OverLimit(format!("An account's Sends hold at most {} MiB of text.", MAX_TEXT_BYTES >> 20)));
    }
    Ok(())
}

/// A draft, with any new password hashed outside the transaction.
struct Prepared {
    draft: SendDraft,
    password: Option<StoredPassword>,
}

impl Prepared {
    fn write_over(self, change: &Change<'_>, before: Send) -> Result<()> {
        let Self { draft, password } = self;
        let limits = draft.limits;
        require_sends_allowed(change, before.account, limits.hide_email)?;
        if draft.text.is_some() != matches!(before.body, SendBody::Text { .. }) {
            return Err(Error::invalid("type", "cannot be changed"));
        }
        // An hour's allowance for the client's clock.
        let latest = change.now + days(MAX_DAYS) + std::time::Duration::from_hours(1);
        if limits.deletes_at <= change.now || limits.deletes_at > latest {
            return Err(Error::invalid("deletionDate", format_args!("must be within the next {MAX_DAYS} days")));
        }
        let (password, emails) = match draft.lock {
            Lock::Unchanged => (before.password, before.emails),
            Lock::None => (None, Vec::new()),
            Lock::Password(_) => (password, Vec::new()),
            Lock::SamePassword => {
                (Some(before.password.ok_or_else(|| Error::invalid("password", "is required"))?), Vec::new())
            }
            Lock::Emails(_) if !change.core.config().mail => return Err(crate::outbox::NO_MAIL),
            Lock::Emails(emails) if (1..=MAX_RECIPIENTS).contains(&emails.len()) => {
                (None, emails.into_iter().collect())
            }
            Lock::Emails(_) => {
                return Err(Error::invalid("emails", format_args!("must have 1 to {MAX_RECIPIENTS} addresses")));
            }
        };
        let emails = (!emails.is_empty()).then(|| serde_json::to_string(&emails)).transpose()?;
        let (text, hidden) = draft.text.unwrap_or_default();
        require_room_for_text(change, (before.account, before.id), text.as_ref())?;
        let sql = "UPDATE sends SET send_key = $2, name = $3, notes = $4, text = $5, text_hidden = $6, password_hash = $7,
                       emails = $8, max_opened = $9, disabled = $10, hide_email = $11, expires_at = $12, deletes_at = $13
                   WHERE id = $1";
        let SendLimits { max_opened, disabled, hide_email, expires_at, deletes_at } = limits;
        change.update(
            "Send",
            sql,
            params![
                before.id,
                draft.key,
                draft.name,
                draft.notes,
                text,
                hidden,
                password,
                emails,
                max_opened,
                disabled,
                hide_email,
                expires_at,
                deletes_at
            ],
        )
    }

    fn create(
        self,
        change: &Change<'_>,
        account: AccountId,
        file: Option<(FileName, u64)>,
        stored: Option<&str>,
    ) -> Result<Send> {
        if change.one::<usize>("SELECT count(*) FROM sends WHERE account_id = $1", params![account])? >= MAX_SENDS {
            return Err(Error::OverLimit(format!("An account has at most {MAX_SENDS} Sends.")));
        }
        let (file_name, size) = file.unzip();
        match size {
            Some(0) => return Err(Error::invalid("fileLength", "must be more than zero")),
            Some(size) => require_room(size, room_left(change, Owner::Account(account))?)?,
            None => {}
        }
        let (id, file_id) = (SendId::generate(), size.map(|_| AttachmentId::generate()));
        change.execute(
            "INSERT INTO sends (id, account_id, file_id, file_name, file_size, file, send_key, name, text_hidden, disabled,
                                hide_email, deletes_at, created_at, revised_at)
             VALUES ($1, $2, $3, $4, $5, $6, '', '', FALSE, FALSE, FALSE, $7, $7, 0)",
            params![id, account, file_id, file_name, size, stored, change.now],
        )?;
        self.write_over(change, find_own(change, account, id)?)?;
        revise(change, account, id, Verb::Created)
    }
}

fn delete(change: &Change<'_>, send: Send) -> Result<()> {
    change.execute("DELETE FROM sends WHERE id = $1", params![send.id])?;
    change.announce(send.account, Event::Send { verb: Verb::Deleted, id: send.id, revised_at: change.now });
    change.discard_files(send.file.into_iter().collect())
}

/// A Send that is in no sync, being unfinished or past its date, cannot be given a new key, and goes.
pub(crate) fn rotate_send_keys(
    change: &Change<'_>,
    account: AccountId,
    new: &BTreeMap<SendId, Encrypted<1_000>>,
) -> Result<()> {
    let sql = "UPDATE sends SET send_key = $2, revised_at = CASE WHEN revised_at < $3 THEN $3 ELSE revised_at + 1 END
               WHERE id = $1";
    for send in load_where(change, "account_id = $1", params![account])? {
        if send.is_whole() && send.limits.deletes_at > change.now {
            let key = new.get(&send.id).ok_or_else(|| missing_from_rotation("Send", send.id))?;
            change.execute(sql, params![send.id, key, change.now])?;
        } else {
            delete(change, send)?;
        }
    }
    Ok(())
}

impl Core {
    async fn prepare(&self, caller: &Caller, draft: SendDraft) -> Result<Prepared> {
        let password = match &draft.lock {
            Lock::Password(hash) => Some(self.hash_for(caller.payer(), hash).await?),
            _ => None,
        };
        Ok(Prepared { draft, password })
    }

    pub async fn sends(&self, caller: &Caller) -> Result<Vec<Send>> {
        let (account, now) = (caller.account(), self.now());
        self.look_up_as(caller, move |db| load_sends(db, account, now)).await
    }

    pub async fn send(&self, caller: &Caller, id: SendId) -> Result<Send> {
        let account = caller.account();
        self.look_up_as(caller, move |db| find_own(db, account, id)).await
    }

    /// With `file`, its name and size: the Send is then in no sync until it has been filled.
    pub async fn create_send(&self, caller: &Caller, draft: SendDraft, file: Option<(FileName, u64)>) -> Result<Send> {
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
    ) -> Result<Send> {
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
            change.execute("UPDATE sends SET file = $2 WHERE id = $1", params![id, received.name()])?;
            revise(change, caller.account(), id, Verb::Created)?;
            received.claim(change)
        })
        .await
    }

    pub async fn update_send(&self, caller: &Caller, id: SendId, draft: SendDraft) -> Result<Send> {
        // A Send that does not exist is not worth hashing a password for.
        self.send(caller, id).await?;
        let prepared = self.prepare(caller, draft).await?;
        self.change_as(caller, move |change, caller| {
            prepared.write_over(change, find_own(change, caller.account(), id)?)?;
            revise(change, caller.account(), id, Verb::Updated)
        })
        .await
    }

    pub async fn unlock_send(&self, caller: &Caller, id: SendId) -> Result<Send> {
        self.change_as(caller, move |change, caller| {
            let sql = "UPDATE sends SET password_hash = NULL, emails = NULL WHERE account_id = $1 AND id = $2";
            change.update("Send", sql, params![caller.account(), id])?;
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
        let sql = format!("SELECT DISTINCT account_id FROM sends WHERE {DUE}");
        for account in self.db().look_up(move |db| db.column::<AccountId>(&sql, params![now, abandoned])).await? {
            self.change(move |change| {
                change.lock_account(account)?;
                let due = load_where(change, &format!("{DUE} AND account_id = $3"), params![now, abandoned, account])?;
                due.into_iter().try_for_each(|send| delete(change, send))
            })
            .await?;
        }
        Ok(())
    }
}
