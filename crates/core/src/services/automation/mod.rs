//! Scripts' access to the vault. It is the one place where the server holds a user's keys.
//!
//! A script sees collections as vaults, and items as objects whose fields a template names. Rights, writes and notices
//! are those of the other modules; this one adds the keys, the mapping, and a line in the audit log for each use.

mod consent;
mod files;
mod generator;
mod keyring;
mod login;
mod mapping;
mod number;
mod objects;
mod policies;
mod session;
mod token;
mod users;
mod vaults;

use std::sync::Arc;

use strongroom_crypto::client::SymmetricKey;
use zeroize::Zeroizing;

pub use self::files::{File, MAX_FILE_BYTES};
pub use self::generator::Recipe;
use self::keyring::Keyring;
pub use self::login::ScriptLogin;
pub use self::mapping::{
    ALWAYS_IN_SEARCH_HITS, Edit, Field, Input, MAX_CONTINUED_BYTES, MAX_CUSTOM_BYTES, Shown, Template, Values,
};
pub use self::number::Number;
pub use self::objects::{Detail, FileInfo, Listing, Object, ObjectDetails, Position, Saved};
pub use self::policies::PasswordPolicy;
pub(crate) use self::session::delete_expired_tokens;
pub use self::token::Token;
pub use self::users::{NewUser, User, UserEdit, UserFilter, UserState, Users};
pub use self::vaults::{Level, Vault, VaultEdit, VaultMember};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::SessionId;
use crate::base::text::Email;
use crate::base::typed_future::TypedFuture;
use crate::identity::caller::Caller;
use crate::runtime::audit::AuditRecord;
use crate::runtime::budget::{RequestBudget, Size};
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;

/// Decrypted text, which is wiped when it is dropped.
pub type Text = Zeroizing<String>;

/// Proof of a live token, and the key that it has unsealed. Only [`Core::authenticate_script`] makes one.
#[derive(Clone)]
pub struct Script {
    caller: Caller,
    session: SessionId,
    email: Email,
    api_key_name: String,
    user_key: Arc<SymmetricKey>,
}

impl Script {
    pub fn budget(&self) -> &RequestBudget {
        self.caller.budget()
    }

    /// The subject is an id, never anything that was decrypted or searched for.
    fn record(&self, change: &Change<'_>, action: &'static str, subject: Option<Number>) -> Result<()> {
        self.record_about(change, action, subject.map(|number| number.to_string()).as_deref())
    }

    fn record_about(&self, change: &Change<'_>, action: &'static str, subject: Option<&str>) -> Result<()> {
        RateLimit::ScriptCalls(self.caller.account()).charge(change)?;
        AuditRecord {
            actor: self.email.as_str(),
            action,
            subject,
            detail: Some(&format!("by API key {}", self.api_key_name)),
            address: Some(self.caller.origin().address),
        }
        .record(change)
    }
}

impl Core {
    fn read_with_keys<T: Send + 'static>(
        &self,
        script: &Script,
        queries: impl FnOnce(&Reader, &Keyring) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let owned = script.clone();
        self.read_as(&script.caller, move |db| queries(db, &Keyring::load(db, &owned)?))
    }

    /// A read that decrypts. Its result is handed over only once the audit log has recorded it.
    async fn disclose<T: Send + 'static>(
        &self,
        script: &Script,
        (action, subject): (&'static str, Option<Number>),
        queries: impl FnOnce(&Reader, &Keyring) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let value = self.read_with_keys(script, queries).await?;
        let owned = script.clone();
        let recorded =
            self.change_of_size(&script.caller, Size::Small, move |change, _| owned.record(change, action, subject));
        recorded.await.map(|()| value)
    }

    fn change_by<T: Send + 'static>(
        &self,
        script: &Script,
        work: impl FnOnce(&Change<'_>, &Script) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let owned = script.clone();
        self.change_as(&script.caller, move |change, _| work(change, &owned))
    }
}
