//! Accounts as scripts see them, and what an operator's script does to them.

use std::collections::BTreeSet;

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::yubico::Otp;
use strongroom_crypto::{Kdf, TotpSecret};

use super::login::check_passphrase_length;
use super::number::sole;
use super::{Number, Script};
use crate::Core;
use crate::access::NOT_PERMITTED;
use crate::accounts::{MIN_PASSWORD_LENGTH, Name, NewAccount};
use crate::change::Change;
use crate::db::{Reader, Value, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::{self, OnlineKey};
use crate::notices::Event;
use crate::text::{Email, Line};

pub struct User {
    pub(super) id: AccountId,
    pub email: Email,
    pub name: Option<Name>,
    pub state: UserState,
    /// The public id of the first of its YubiKeys.
    pub yubikey: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UserState {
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
    /// It must be the account's. Only its owner can change that, since the master key hangs on it.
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

fn load_where(db: &Reader, condition: &str, params: &[Value<'_>]) -> Result<Vec<User>> {
    let sql = format!(
        "SELECT id, email, name, NOT disabled, is_operator, must_change_password,
                (SELECT public_id FROM yubikeys WHERE account_id = accounts.id ORDER BY position LIMIT 1)
         FROM accounts WHERE {condition} ORDER BY email"
    );
    db.all(&sql, params, |row| {
        let (id, email, name) = (row.next()?, row.next()?, row.next()?);
        let state = UserState { is_enabled: row.next()?, is_operator: row.next()?, must_change_password: row.next()? };
        Ok(User { id, email, name, state, yubikey: row.next()? })
    })
}

pub(super) fn load_some(db: &Reader, ids: &BTreeSet<AccountId>) -> Result<Vec<User>> {
    load_where(db, "id = ANY($1)", params![ids])
}

pub(super) fn load_one(db: &Reader, id: AccountId) -> Result<User> {
    sole("User", load_some(db, &[id].into())?)
}

pub(super) fn locate(db: &Reader, number: Number) -> Result<User> {
    load_one(db, sole("User", number.ids_in(db, "accounts")?)?)
}

fn require_operator(db: &Reader, account: AccountId) -> Result<()> {
    load_one(db, account)?.state.is_operator.then_some(()).ok_or(NOT_PERMITTED)
}

/// Logged under the names that the operator's other tools use. The caller holds the account's lock.
fn set_state(change: &Change<'_>, script: &Script, user: &User, new: UserState) -> Result<()> {
    let old = user.state;
    if user.id == script.caller.account() && !(new.is_enabled && new.is_operator) {
        return Err(Error::Refused("You cannot disable or demote yourself."));
    }
    // An account that owes a new password owes it because someone else knows the present one.
    let must_change_password = old.must_change_password || new.must_change_password;
    change.execute(
        "UPDATE accounts SET disabled = $2, is_operator = $3, must_change_password = $4 WHERE id = $1",
        params![user.id, !new.is_enabled, new.is_operator, must_change_password],
    )?;
    if (old.is_enabled && !new.is_enabled) || must_change_password != old.must_change_password {
        login::renew_stamp(change, user.id)?;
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
                UserFilter::Numbered(number) => vec![sole("User", Some(locate(db, number)?).filter(is_shown))?],
                UserFilter::Containing(text) => {
                    let text = text.as_str().to_lowercase();
                    let matches = |user: &User| {
                        user.email.as_str().contains(&text)
                            || user.name.as_ref().is_some_and(|name| name.as_str().to_lowercase().contains(&text))
                    };
                    load_where(db, "TRUE", &[])?.into_iter().filter(is_shown).filter(matches).collect()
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
        let account = self.derive(script.caller.payer(), Kdf::DEFAULT, derive).await?;
        let hash = self.hash_for(script.caller.payer(), &account.password.login_hash).await?;

        self.change_by(script, move |change, script| {
            require_operator(change, operator)?;
            let user = load_one(change, account.insert(change, &hash, true)?)?;
            script.record_about(change, "account.create", Some(user.email.as_str()))?;
            let authenticator = wants_authenticator.then(TotpSecret::generate);
            authenticator.iter().try_for_each(|secret| login::assign_authenticator(change, user.id, secret))?;
            yubikey.iter().try_for_each(|key| login::assign_yubikey(change, user.id, key).map(drop))?;
            set_state(change, script, &user, state)?;
            Ok((load_one(change, user.id)?, authenticator))
        })
        .await
    }

    pub async fn edit_user(&self, script: &Script, number: Number, edit: UserEdit) -> Result<User> {
        self.change_user(script, number, move |change, script, user| {
            if edit.email.is_some_and(|email| email != user.email) {
                return Err(Error::Refused("Only its owner can change an account's address, in an app."));
            }
            if let Some(name) = edit.name.filter(|name| Some(name) != user.name.as_ref()) {
                change.execute("UPDATE accounts SET name = $2 WHERE id = $1", params![user.id, name])?;
                change.announce(user.id, Event::Settings);
                script.record_about(change, "account.rename", Some(user.email.as_str()))?;
            }
            if let Some(public_id) = edit.yubikey
                && login::assign_yubikey(change, user.id, &OnlineKey::unused(&public_id)?)?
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
