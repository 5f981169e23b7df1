//! Who may have an account, and making one.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use secrecy::ExposeSecret;
use strongroom_crypto::{Kdf, secrets_equal};

use super::{AccountKeys, Floor, Hint, KdfSettings, Name, NewPassword, account_id_of, first_account, invitations};
use crate::budget::{Bucket, Payer, Size};
use crate::change::Change;
use crate::db::{Reader, params};
use crate::emergency::{ContactInvitation, contact_invitation_is_valid, join_as_contact};
use crate::error::{Error, Result};
use crate::ids::{AccountId, Stamp};
use crate::login::{ClientAddress, Guesser, RandomToken, StoredPassword};
use crate::organizations::{MemberInvitation, join_by_invitation, member_invitation_is_valid};
use crate::outbox::Letter;
use crate::text::Email;
use crate::{Core, Signups};

pub(super) const ADDRESS_TAKEN: &str = "That address already has an account.";
const CLOSED: &str = "Sign-up on this server is by invitation. Ask its operator for a link, or for a new one.";
const SIGNUP_TOKEN_LIFETIME: Duration = Duration::from_hours(2);

pub struct NewAccount {
    pub email: Email,
    pub name: Option<Name>,
    pub hint: Option<Hint>,
    pub password: NewPassword,
    pub keys: Option<AccountKeys>,
}

/// What someone shows in order to register.
#[derive(Clone)]
pub enum Ticket {
    /// From the operator's invitation, an empty server's link, or the first step of an open sign-up.
    Token(RandomToken),
    Member(MemberInvitation),
    Contact(ContactInvitation),
}

/// Why someone may register.
enum Admission {
    First,
    Invited,
    Open { name: Option<Name> },
}

impl Core {
    /// The first step of today's flow. The name is given only here, so the token carries it to the last step.
    /// It is mailed if it can be, and returned otherwise.
    pub async fn begin_signup(&self, email: Email, name: Option<&Name>, from: ClientAddress) -> Result<Option<String>> {
        if self.config().signups != Signups::Open {
            return Err(Error::Refused(CLOSED));
        }
        let name = BASE64URL_NOPAD.encode(name.map_or("", Name::as_str).as_bytes());
        let token = self.signed_for(&email, &format!("{}.{name}", (self.now() + SIGNUP_TOKEN_LIFETIME).seconds()));
        if !self.config().mail {
            return Ok(Some(token));
        }
        let link = invitations::signup_link(self, &email, &token);
        self.change_for(from.into(), Size::Small, move |change| {
            Bucket::charge_for_mail(change, &email, from)?;
            let letter = if account_id_of(change, &email)?.is_some() {
                Letter::AddressInUse
            } else {
                Letter::FinishSignup { link }
            };
            change.mail(&email, letter).map(|()| None)
        })
        .await
    }

    /// Says whether a token would admit an address, without spending it.
    pub async fn check_signup_token(&self, email: Email, token: RandomToken, from: ClientAddress) -> Result<()> {
        let attempt = self.begin_attempt(Guesser::Stranger(from)).await?;
        self.change(move |change| {
            change.core.admit(change, &email, Some(&Ticket::Token(token)))?;
            attempt.succeed(change)
        })
        .await
    }

    pub async fn register(
        &self,
        mut new: NewAccount,
        ticket: Option<Ticket>,
        floor: Floor,
        from: ClientAddress,
    ) -> Result<AccountId> {
        new.check(floor)?;
        // A refusal counts as a wrong guess. A success counts only against the far larger allowance of sign-ups.
        let attempt = self.begin_attempt(Guesser::Stranger(from)).await?;
        let hash = attempt.hasher().hash(&new.password.login_hash).await?;
        self.change(move |change| {
            let admission = change.core.admit(change, &new.email, ticket.as_ref())?;
            let first = matches!(admission, Admission::First).then(|| new.email.clone());
            // Of a withdrawal and a use that race, the one that reaches the invitation's row first wins.
            match (admission, &ticket) {
                (Admission::Open { name }, _) => new.name = new.name.or(name),
                (Admission::Invited, Some(Ticket::Token(_))) if !invitations::remove(change, &new.email)? => {
                    return Err(Error::Refused(CLOSED));
                }
                (Admission::First, _) if !first_account::withdraw(change)? => return Err(Error::Refused(CLOSED)),
                (Admission::First | Admission::Invited, _) => {}
            }
            attempt.succeed(change)?;
            Bucket::Signups(from).charge(change)?;
            // With mail, every ticket has come through the mailbox or from the operator.
            let account = new.insert(change, &hash, change.core.config().mail)?;
            if let Some(email) = first {
                first_account::make_operator(change, account, &email, from)?;
            }
            match &ticket {
                Some(Ticket::Member(invitation)) => join_by_invitation(change, invitation, account)?,
                Some(Ticket::Contact(invitation)) => join_as_contact(change, invitation, account)?,
                Some(Ticket::Token(_)) | None => {}
            }
            Ok(account)
        })
        .await
    }

    /// For the operator, whom the sign-up policy does not bind, and who vouches for the address.
    pub async fn create_account(&self, new: NewAccount) -> Result<AccountId> {
        new.check(Floor::Today)?;
        let hash = self.hash_for(Payer::Target(new.email.to_string()), &new.password.login_hash).await?;
        self.change(move |change| new.insert(change, &hash, true)).await
    }

    /// The one admission rule. A ticket that is shown must be good, even where none is needed.
    fn admit(&self, db: &Reader, email: &Email, ticket: Option<&Ticket>) -> Result<Admission> {
        const EXPIRED: Error = Error::Refused("This sign-up link is wrong or has expired. Start again.");
        let is_invited = match ticket {
            Some(Ticket::Token(token)) if first_account::is_valid(db, token, self.now())? => {
                return Ok(Admission::First);
            }
            Some(Ticket::Token(token)) => invitations::is_valid(db, email, token, self.now())?,
            Some(Ticket::Member(invitation)) => member_invitation_is_valid(db, email, invitation, self.now())?,
            Some(Ticket::Contact(invitation)) => contact_invitation_is_valid(db, email, invitation, self.now())?,
            None => false,
        };
        match (ticket, self.config().signups) {
            _ if is_invited => Ok(Admission::Invited),
            (_, Signups::Invite) => Err(Error::Refused(CLOSED)),
            (None, Signups::Open) if self.config().mail => {
                Err(Error::Refused("Sign-up needs the link that is sent by mail."))
            }
            (None, Signups::Open) => Ok(Admission::Open { name: None }),
            (Some(Ticket::Token(token)), Signups::Open) => {
                self.read_signup_token(email, token.expose_secret()).ok_or(EXPIRED)
            }
            (Some(_), Signups::Open) => Err(EXPIRED),
        }
    }

    fn signed_for(&self, email: &Email, claims: &str) -> String {
        let mac = self.keys().signup_tokens.sign(&[email.as_str().as_bytes(), claims.as_bytes()]);
        format!("{claims}.{}", BASE64URL_NOPAD.encode(&mac))
    }

    fn read_signup_token(&self, email: &Email, token: &str) -> Option<Admission> {
        let (claims, _) = token.rsplit_once('.')?;
        let (expiry, name) = claims.split_once('.')?;
        let genuine = secrets_equal(self.signed_for(email, claims).as_bytes(), token.as_bytes());
        if !genuine || expiry.parse::<i64>().ok()? <= self.now().seconds() {
            return None;
        }
        let name = String::from_utf8(BASE64URL_NOPAD.decode(name.as_bytes()).ok()?).ok()?;
        Some(Admission::Open { name: Some(name).filter(|name| !name.is_empty()).and_then(|name| name.try_into().ok()) })
    }
}

impl NewAccount {
    /// Clients sent no settings until 2018, since all had the same.
    fn kdf(&self) -> Kdf {
        self.password.kdf.unwrap_or(Kdf::OF_2017)
    }

    fn check(&self, floor: Floor) -> Result<()> {
        floor.check_kdf(self.kdf())?;
        self.password.check(floor, self.email.as_str(), None)
    }

    pub(crate) fn insert(self, change: &Change<'_>, hash: &StoredPassword, email_verified: bool) -> Result<AccountId> {
        let (id, kdf) = (AccountId::generate(), KdfSettings::from(self.kdf()));
        let inserted = change.execute(
            "INSERT INTO accounts (id, stamp, created_at, email, kdf_salt, name, password_hash, password_hint,
                                   kdf_iterations, kdf_memory, kdf_parallelism, user_key, user_key_id, email_verified)
             VALUES ($1, $2, $3, $4, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
             ON CONFLICT (email) DO NOTHING",
            params![
                id,
                Stamp::generate(),
                change.now,
                self.email,
                self.name,
                hash,
                self.hint,
                kdf.iterations,
                kdf.memory,
                kdf.parallelism,
                self.password.user_key,
                self.password.user_key_id,
                email_verified
            ],
        )?;
        if inserted == 0 {
            return Err(Error::Refused(ADDRESS_TAKEN));
        }
        self.keys.iter().try_for_each(|keys| keys.store(change, id))?;
        change.execute("INSERT INTO vaults (account_id, revised_at) VALUES ($1, $2)", params![id, change.now])?;
        invitations::remove(change, &self.email)?;
        first_account::withdraw(change)?;
        Ok(id)
    }
}
