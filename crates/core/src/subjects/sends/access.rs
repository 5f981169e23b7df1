//! Opening a Send. Whether it may still be opened is checked at every step, whatever token is shown.

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{params, select, sql};

use super::manage::revise;
use super::{SendBody, StoredSend, table};
use crate::base::address::ClientAddress;
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{AccountId, SendId};
use crate::base::secrets::LoginHash;
use crate::base::text::Email;
use crate::base::time::Timestamp;
use crate::identity::codes::CodePurpose;
use crate::identity::hashing::StoredPassword;
use crate::identity::throttle::Guesser;
use crate::identity::tokens::{ScopedToken, TokenPurpose, VerifiedToken};
use crate::runtime::budget::{Payer, Size};
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;
use crate::runtime::notices::Verb;
use crate::subjects::attachments::AttachmentId;
use crate::subjects::files::Download;

const GONE: Error = Error::NotFound(Entity::Send);

#[derive(Default)]
pub struct SendProof {
    pub password: Option<LoginHash>,
    pub email: Option<Email>,
    pub code: Option<SecretString>,
}

/// What a recipient must be asked for next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SendRefusal {
    PasswordRequired,
    WrongPassword,
    EmailRequired,
    /// Also for a wrong address or code, so that neither can be told from the right one.
    CodeRequired,
}

/// Proof that someone has given the password or code that a Send asked for at the time.
pub struct SendRecipient(VerifiedToken<SendId>);

pub struct OpenedSend {
    pub send: StoredSend,
    pub sender: Option<Email>,
}

impl StoredSend {
    /// What recipients' tokens are bound to, so that changing the password or the addresses ends them.
    fn lock_state(&self) -> String {
        format!("{:?} {:?}", self.password.as_ref().map(StoredPassword::fingerprint), self.emails)
    }

    fn is_used_up(&self) -> bool {
        self.limits.max_opened.is_some_and(|limit| self.opened >= limit)
    }
}

/// A Send that is whole, switched on and in date, and whose owner is not disabled. It may be used up.
fn find_live(db: &Reader, id: SendId, now: Timestamp) -> Result<StoredSend> {
    let sql = select!(
        StoredSend,
        "WHERE id = $1 AND NOT sends.disabled AND deletes_at > $2 AND (expires_at IS NULL OR expires_at > $2)
         AND NOT EXISTS (SELECT 1 FROM accounts WHERE accounts.id = account_id AND accounts.disabled)"
    );
    db.optional(sql, params![id, now])?.filter(StoredSend::is_whole).ok_or(GONE)
}

fn count_opening(change: &Change<'_>, send: &StoredSend) -> Result<()> {
    table::count_opening(change, send.id)?;
    revise(change, send.account, send.id, Verb::Updated).map(drop)
}

impl Core {
    /// Checks a recipient's proof, and gives a token that opens this Send and nothing else.
    pub async fn unlock_for_visitor(
        &self,
        id: SendId,
        proof: SendProof,
        from: ClientAddress,
    ) -> Result<Result<ScopedToken, SendRefusal>> {
        let now = self.now();
        let send = self.db().look_up(move |db| find_live(db, id, now)).await?;
        if send.is_used_up() {
            return Err(GONE);
        }
        let guesser = Guesser::OfSend { from, name: format!("send {id}"), sender: send.account };
        let refusal = match (&send.password, proof) {
            (None, _) if send.emails.is_empty() => None,
            (Some(_), SendProof { password: None, .. }) => Some(SendRefusal::PasswordRequired),
            (Some(stored), SendProof { password: Some(given), .. }) => {
                let attempt = self.begin_attempt(guesser).await?;
                let is_right = attempt.hasher().verify(Some(stored), &given).await?;
                self.change(move |change| if is_right { attempt.succeed(change) } else { Ok(()) }).await?;
                (!is_right).then_some(SendRefusal::WrongPassword)
            }
            (None, SendProof { email: None, .. }) => Some(SendRefusal::EmailRequired),
            (None, SendProof { email: Some(email), code: None, .. }) => {
                let is_listed = send.emails.contains(&email);
                self.change_for(from.into(), Size::Small, move |change| {
                    RateLimit::charge_for_mail(change, &email, from)?;
                    let code = is_listed.then(|| CodePurpose::OpenSend(id, &email).issue(change)).transpose()?;
                    code.map_or(Ok(()), |code| change.mail(&email, Letter::SendCode { code }))
                })
                .await?;
                Some(SendRefusal::CodeRequired)
            }
            (None, SendProof { email: Some(email), code: Some(code), .. }) => {
                let (attempt, is_listed) = (self.begin_attempt(guesser).await?, send.emails.contains(&email));
                let spent = self.change(move |change| {
                    let is_right =
                        is_listed && CodePurpose::OpenSend(id, &email).spend(change, code.expose_secret())?;
                    if is_right { attempt.succeed(change).map(|()| true) } else { Ok(false) }
                });
                (!spent.await?).then_some(SendRefusal::CodeRequired)
            }
        };
        refusal.map_or_else(
            || self.issue_token(TokenPurpose::Send, &id, &send.lock_state()).map(Ok),
            |refusal| Ok(Err(refusal)),
        )
    }

    pub fn send_recipient(&self, token: &str) -> Result<SendRecipient> {
        self.verify_token(TokenPurpose::Send, token).map(SendRecipient).ok_or(Error::SessionEnded)
    }

    /// The sender's lock makes the check and the count one step.
    async fn visit<T: Send + 'static>(
        &self,
        SendRecipient(scoped): SendRecipient,
        work: impl FnOnce(&Change<'_>, StoredSend) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let id = scoped.subject;
        let sender =
            self.db().look_up(move |db| db.value(sql!("SELECT account_id FROM sends WHERE id = $1"), params![id]));
        let sender: AccountId = sender.await?.ok_or(GONE)?;
        self.change_for(Payer::visitors_of(sender), Size::Small, move |change| {
            change.lock_account(sender)?;
            let send = find_live(change, id, change.now)?;
            if !send.is_used_up() && scoped.is_bound_to(change.core, &send.lock_state()) {
                work(change, send)
            } else {
                Err(GONE)
            }
        })
        .await
    }

    /// A text counts as opened here, and a file when its link is asked for.
    pub async fn open_send(&self, recipient: SendRecipient) -> Result<OpenedSend> {
        self.visit(recipient, move |change, send| {
            if let SendBody::Text { .. } = send.body {
                count_opening(change, &send)?;
            }
            let sender = change.one(sql!("SELECT email FROM accounts WHERE id = $1"), params![send.account])?;
            Ok(OpenedSend { sender: Some(sender).filter(|_| !send.limits.hide_email), send })
        })
        .await
    }

    /// Returns the Send's id and a token for [`download_send`](Self::download_send).
    pub async fn open_send_file(&self, recipient: SendRecipient, file: AttachmentId) -> Result<(SendId, ScopedToken)> {
        self.visit(recipient, move |change, send| {
            if !matches!(&send.body, SendBody::File { id, .. } if *id == file) {
                return Err(GONE);
            }
            count_opening(change, &send)?;
            Ok((send.id, change.core.issue_token(TokenPurpose::SendFile, &send.id, &send.lock_state())?))
        })
        .await
    }

    pub async fn download_send(
        &self,
        (id, file): (SendId, AttachmentId),
        token: &str,
        from: ClientAddress,
    ) -> Result<Download> {
        let presented = self
            .verify_token::<SendId>(TokenPurpose::SendFile, token)
            .filter(|scoped| scoped.subject == id)
            .ok_or(GONE)?;
        let now = self.now();
        let send = self.db().look_up(move |db| find_live(db, id, now)).await?;
        match (&send.body, &send.file) {
            (SendBody::File { id, size, .. }, Some(stored))
                if *id == file && presented.is_bound_to(self, &send.lock_state()) =>
            {
                let reservations = self.budget().begin_download(&Payer::visitors_of(send.account), Some(from))?;
                self.open_file(reservations, stored, *size).await
            }
            _ => Err(GONE),
        }
    }
}
