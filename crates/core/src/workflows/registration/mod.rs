//! Who may have an account, and making one.

mod first_account;
mod from_password;

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use secrecy::ExposeSecret;
use strongroom_crypto::{Kdf, secrets_equal};

pub use self::from_password::MIN_PASSWORD_LENGTH;
use crate::base::address::ClientAddress;
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{AccountId, Stamp};
use crate::base::secrets::RandomToken;
use crate::base::text::{Email, Hint, Name};
use crate::identity::accounts::{self, AccountKeys, AccountRow, KeyMinimum, NewPassword, account_id_of};
use crate::identity::hashing::StoredPassword;
use crate::identity::throttle::Guesser;
use crate::runtime::budget::{Payer, Size};
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::config::Signups;
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::messages::Letter;
use crate::subjects::emergency::{ContactInvitation, contact_invitation_is_valid, join_as_contact};
use crate::subjects::organizations::{MemberInvitation, join_by_invitation, member_invitation_is_valid};
use crate::subjects::{invitations, invitees};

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
pub enum SignupProof {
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
            return Err(Error::Refused(Refusal::SignupClosed));
        }
        let name = BASE64URL_NOPAD.encode(name.map_or("", Name::as_str).as_bytes());
        let token = self.signed_for(&email, &format!("{}.{name}", (self.now() + SIGNUP_TOKEN_LIFETIME).seconds()));
        if !self.config().mail {
            return Ok(Some(token));
        }
        let link = invitations::signup_link(self, &email, &token);
        self.change_for(from.into(), Size::Small, move |change| {
            RateLimit::charge_for_mail(change, &email, from)?;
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
            change.core.admit(change, &email, Some(&SignupProof::Token(token)))?;
            invitees::require_not_disabled(change, &email)?;
            attempt.succeed(change)
        })
        .await
    }

    pub async fn register(
        &self,
        mut new: NewAccount,
        proof: Option<SignupProof>,
        minimum: KeyMinimum,
        from: ClientAddress,
    ) -> Result<AccountId> {
        new.check(minimum)?;
        // A refusal counts as a wrong guess. A success counts only against the far larger allowance of sign-ups.
        let attempt = self.begin_attempt(Guesser::Stranger(from)).await?;
        let hash = attempt.hasher().hash(&new.password.login_hash).await?;
        self.change(move |change| {
            let admission = change.core.admit(change, &new.email, proof.as_ref())?;
            invitees::require_not_disabled(change, &new.email)?;
            let first = matches!(admission, Admission::First).then(|| new.email.clone());
            // Of a withdrawal and a use that race, the one that reaches the invitation's row first wins.
            match (admission, &proof) {
                (Admission::Open { name }, _) => new.name = new.name.or(name),
                (Admission::Invited, Some(SignupProof::Token(_))) if !invitations::remove(change, &new.email)? => {
                    return Err(Error::Refused(Refusal::SignupClosed));
                }
                (Admission::First, _) if !instance::end_first_account_link(change)? => {
                    return Err(Error::Refused(Refusal::SignupClosed));
                }
                (Admission::First | Admission::Invited, _) => {}
            }
            attempt.succeed(change)?;
            RateLimit::Signups(from).charge(change)?;
            // With mail, every proof has come through the mailbox or from the operator.
            let account = new.insert(change, &hash, change.core.config().mail)?;
            if let Some(email) = first {
                first_account::make_operator(change, account, &email, from)?;
            }
            match &proof {
                Some(SignupProof::Member(invitation)) => join_by_invitation(change, invitation, account)?,
                Some(SignupProof::Contact(invitation)) => join_as_contact(change, invitation, account)?,
                Some(SignupProof::Token(_)) | None => {}
            }
            Ok(account)
        })
        .await
    }

    /// For the operator, whom the sign-up policy does not bind, and who vouches for the address.
    pub async fn create_account(&self, new: NewAccount) -> Result<AccountId> {
        new.check(KeyMinimum::Today)?;
        let hash = self.hash_for(Payer::Target(new.email.to_string()), &new.password.login_hash).await?;
        self.change(move |change| new.insert(change, &hash, true)).await
    }

    /// The one admission rule. A proof that is shown must be good, even where none is needed.
    fn admit(&self, db: &Reader, email: &Email, proof: Option<&SignupProof>) -> Result<Admission> {
        const EXPIRED: Error = Error::Refused(Refusal::SignupLinkInvalid);
        let is_invited = match proof {
            Some(SignupProof::Token(token)) if first_account::is_valid(db, token, self.now())? => {
                return Ok(Admission::First);
            }
            Some(SignupProof::Token(token)) => invitations::is_valid(db, email, token, self.now())?,
            Some(SignupProof::Member(invitation)) => member_invitation_is_valid(db, email, invitation, self.now())?,
            Some(SignupProof::Contact(invitation)) => contact_invitation_is_valid(db, email, invitation, self.now())?,
            None => false,
        };
        match (proof, self.config().signups) {
            _ if is_invited => Ok(Admission::Invited),
            (_, Signups::Invite) => Err(Error::Refused(Refusal::SignupClosed)),
            (None, Signups::Open) if self.config().mail => Err(Error::Refused(Refusal::SignupNeedsLink)),
            (None, Signups::Open) => Ok(Admission::Open { name: None }),
            (Some(SignupProof::Token(token)), Signups::Open) => {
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

    fn check(&self, minimum: KeyMinimum) -> Result<()> {
        minimum.check_kdf(self.kdf())?;
        self.password.check(minimum, self.email.as_str(), None)
    }

    /// Every way of making an account ends here, so an invitee gets their id whichever they take.
    pub(crate) fn insert(self, change: &Change<'_>, hash: &StoredPassword, email_verified: bool) -> Result<AccountId> {
        let id = invitees::claim(change, &self.email)?.unwrap_or_else(AccountId::generate);
        let row = AccountRow {
            id,
            stamp: Stamp::generate(),
            created_at: change.now,
            email: &self.email,
            email_verified,
            name: self.name.as_ref(),
            password_hash: hash,
            password_hint: self.hint.as_ref(),
            kdf: self.kdf().into(),
            kdf_salt: &self.email,
            user_key: self.password.user_key.as_str(),
            user_key_id: self.password.user_key_id.as_ref(),
            public_key: None,
            private_key: None,
            disabled: false,
        };
        accounts::insert(change, &row, change.now)?;
        self.keys.iter().try_for_each(|keys| keys.store(change, id))?;
        invitations::remove(change, &self.email)?;
        instance::end_first_account_link(change)?;
        Ok(id)
    }
}
