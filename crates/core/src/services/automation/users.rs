//! Accounts as scripts see them, and what an operator's script does to them.

use std::collections::BTreeSet;

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::yubico::Otp;
use strongroom_crypto::{Kdf, TotpSecret};
use strongroom_db::{FromRow, params, select};

use super::Script;
use super::login::check_passphrase_length;
use super::number::{Number, sole};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::text::{Email, Line, Name};
use crate::identity::access::NOT_PERMITTED;
use crate::identity::accounts;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::second_factors::OnlineKey;
use crate::workflows::registration::{MIN_PASSWORD_LENGTH, NewAccount};
use crate::workflows::{logout, two_step};

#[derive(FromRow)]
#[row(from = "accounts")]
pub struct User {
    pub(super) id: AccountId,
    pub email: Email,
    pub name: Option<Name>,
    #[column(flatten)]
    pub state: UserState,
    /// The public id of the first of its YubiKeys.
    #[column("(SELECT public_id FROM yubikeys WHERE account_id = accounts.id ORDER BY position LIMIT 1)")]
    pub yubikey: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, FromRow)]
pub struct UserState {
    #[column("NOT disabled")]
    pub is_enabled: bool,
    pub is_operator: bool,
    pub must_change_password: bool,
}

pub struct Users {
    pub users: Vec<User>,
    /// Only an operator is shown more than names and addresses, or any disabled account.
    pub in_full: bool,
}

pub enum UserFilter {
    Numbered(Number),
    /// In the name or the address, in any case.
    Containing(Line<256>),
}

pub struct NewUser {
    pub email: Email,
    pub name: Option<Name>,
    pub passphrase: SecretString,
    pub state: UserState,
    pub wants_authenticator: bool,
    pub yubikey: Option<Otp>,
}

/// `None` leaves that part as it is.
pub struct UserEdit {
    pub name: Option<Name>,
    /// It must be the account's. Only its owner can change that, since the master key is derived from it.
    pub email: Option<Email>,
    pub state: Option<UserState>,
    /// The public id of one more YubiKey.
    pub yubikey: Option<String>,
}

impl User {
    pub fn number(&self) -> Number {
        self.id.into()
    }
}

pub(super) fn load_some(db: &Reader, ids: &BTreeSet<AccountId>) -> Result<Vec<User>> {
    db.all(select!(User, "WHERE id = ANY($1) ORDER BY email"), params![ids])
}

pub(super) fn load_one(db: &Reader, id: AccountId) -> Result<User> {
    sole(Entity::User, load_some(db, &[id].into())?)
}

pub(super) fn locate(db: &Reader, number: Number) -> Result<User> {
    load_one(db, sole(Entity::User, number.accounts(db)?)?)
}

fn require_operator(db: &Reader, account: AccountId) -> Result<()> {
    load_one(db, account)?.state.is_operator.then_some(()).ok_or(NOT_PERMITTED)
}

/// Logged under the names that the operator's other tools use. The caller holds the account's lock.
fn set_state(change: &Change<'_>, script: &Script, user: &User, new: UserState) -> Result<()> {
    let old = user.state;
    if user.id == script.caller.account() && !(new.is_enabled && new.is_operator) {
        return Err(Error::Refused(Refusal::OperatorLocksOutSelf));
    }
    // An account that owes a new password owes it because someone else knows the present one.
    let must_change_password = old.must_change_password || new.must_change_password;
    accounts::set_disabled(change, user.id, !new.is_enabled)?;
    accounts::set_operator(change, user.id, new.is_operator)?;
    accounts::set_must_change_password(change, user.id, must_change_password)?;
    if (old.is_enabled && !new.is_enabled) || must_change_password != old.must_change_password {
        logout::renew_stamp(change, user.id)?;
    }
    let actions = [
        (new.is_enabled != old.is_enabled, if new.is_enabled { "account.enable" } else { "account.disable" }),
        (new.is_operator != old.is_operator, if new.is_operator { "account.promote" } else { "account.demote" }),
        (must_change_password != old.must_change_password, "account.expire-password"),
    ];
    let mut taken = actions.into_iter().filter(|(happened, _)| *happened);
    taken.try_for_each(|(_, action)| script.record_about(change, action, Some(user.email.as_str())))
}

impl Core {
    pub async fn users(&self, script: &Script, filter: UserFilter) -> Result<Users> {
        let account = script.caller.account();
        self.read_as(&script.caller, move |db| {
            let in_full = load_one(db, account)?.state.is_operator;
            let is_shown = |user: &User| in_full || user.state.is_enabled;
            let users = match filter {
                UserFilter::Numbered(number) => vec![sole(Entity::User, Some(locate(db, number)?).filter(is_shown))?],
                UserFilter::Containing(text) => {
                    let text = text.as_str().to_lowercase();
                    let matches = |user: &User| {
                        user.email.as_str().contains(&text)
                            || user.name.as_ref().is_some_and(|name| name.as_str().to_lowercase().contains(&text))
                    };
                    db.all(select!(User, "ORDER BY email"), &[])?.into_iter().filter(is_shown).filter(matches).collect()
                }
            };
            Ok(Users { users, in_full })
        })
        .await
    }

    /// Also returns the authenticator's secret, if one was wanted. It is not shown again.
    pub async fn create_user(&self, script: &Script, new: NewUser) -> Result<(User, Option<TotpSecret>)> {
        let NewUser { email, name, passphrase, state, wants_authenticator, yubikey } = new;
        let operator = script.caller.account();
        self.db().look_up(move |db| require_operator(db, operator)).await?;
        check_passphrase_length(&passphrase)?;
        let text = passphrase.expose_secret();
        if text.chars().count() < MIN_PASSWORD_LENGTH || text.contains(char::is_control) {
            let problem = format_args!("must have at least {MIN_PASSWORD_LENGTH} characters, and no control character");
            return Err(Error::invalid("passphrase", problem));
        }
        let yubikey = match yubikey {
            Some(otp) => Some(self.vouch_for_yubikey(&otp).await?),
            None => None,
        };
        let derive = move || NewAccount::from_password(email, name, Kdf::DEFAULT, passphrase.expose_secret());
        let account = self.budget().derive(script.caller.payer(), Kdf::DEFAULT, derive).await?;
        let hash = self.hash_for(script.caller.payer(), &account.password.login_hash).await?;

        self.change_by(script, move |change, script| {
            require_operator(change, operator)?;
            let user = load_one(change, account.insert(change, &hash, true)?)?;
            script.record_about(change, "account.create", Some(user.email.as_str()))?;
            let authenticator = wants_authenticator.then(TotpSecret::generate);
            authenticator.iter().try_for_each(|secret| two_step::assign_authenticator(change, user.id, secret))?;
            yubikey.iter().try_for_each(|key| two_step::assign_yubikey(change, user.id, key).map(drop))?;
            set_state(change, script, &user, state)?;
            Ok((load_one(change, user.id)?, authenticator))
        })
        .await
    }

    pub async fn edit_user(&self, script: &Script, number: Number, edit: UserEdit) -> Result<User> {
        self.change_user(script, number, move |change, script, user| {
            if edit.email.is_some_and(|email| email != user.email) {
                return Err(Error::Refused(Refusal::AddressIsOwnersToChange));
            }
            if let Some(name) = edit.name.filter(|name| Some(name) != user.name.as_ref()) {
                accounts::set_name(change, user.id, Some(&name))?;
                change.announce(user.id, Event::Settings);
                script.record_about(change, "account.rename", Some(user.email.as_str()))?;
            }
            if let Some(public_id) = edit.yubikey.filter(|public_id| Some(public_id) != user.yubikey.as_ref())
                && two_step::assign_yubikey(change, user.id, &OnlineKey::unused(&public_id)?)?
            {
                script.record_about(change, "account.add-yubikey", Some(user.email.as_str()))?;
            }
            set_state(change, script, &user, edit.state.unwrap_or(user.state))?;
            load_one(change, user.id)
        })
        .await
    }

    /// For an operator's script, under the locks of both accounts.
    async fn change_user<T: Send + 'static>(
        &self,
        script: &Script,
        number: Number,
        work: impl FnOnce(&Change<'_>, &Script, User) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (operator, owned) = (script.caller.account(), script.clone());
        let id = self
            .read_as(&script.caller, move |db| require_operator(db, operator).and_then(|()| locate(db, number)))
            .await?
            .id;
        self.change_other(&script.caller, id, move |change, _| {
            require_operator(change, operator)?;
            work(change, &owned, load_one(change, id)?)
        })
        .await
    }

    /// Its vault stays, and it can be enabled again.
    pub async fn disable_user(&self, script: &Script, number: Number) -> Result<()> {
        self.change_user(script, number, move |change, script, user| {
            set_state(change, script, &user, UserState { is_enabled: false, ..user.state })
        })
        .await
    }
}
