//! The keys that one request may use. Each is opened when it is first needed, and wiped with the ring.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use strongroom_crypto::client::{PrivateKey, SymmetricKey};
use strongroom_db::{params, select, sql};

use super::Script;
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{OrganizationId, Owner};
use crate::identity::access::{IN_GOOD_STANDING, Standing, Viewer};

const NOT_ALLOWED: Error = Error::Refused(Refusal::AutomationNotAllowed);
const WILL_NOT_OPEN: Error = Error::Refused(Refusal::OrganizationKeyUnreadable);

pub(super) struct Keyring {
    pub(super) viewer: Viewer,
    user_key: Arc<SymmetricKey>,
    private_key: Option<Wrapped<PrivateKey>>,
    /// Only those that allow automation.
    organizations: BTreeMap<OrganizationId, Wrapped<SymmetricKey>>,
}

struct Wrapped<Key> {
    ciphertext: String,
    opened: OnceCell<Option<Key>>,
}

impl<Key> Wrapped<Key> {
    fn new(ciphertext: String) -> Self {
        Self { ciphertext, opened: OnceCell::new() }
    }

    fn open(&self, with: impl FnOnce(&str) -> Option<Key>) -> Option<&Key> {
        self.opened.get_or_init(|| with(&self.ciphertext)).as_ref()
    }
}

impl Keyring {
    pub(super) fn load(db: &Reader, script: &Script) -> Result<Self> {
        let account = script.caller.account();
        let sql = sql!("SELECT private_key FROM accounts WHERE id = $1 AND stamp = $2");
        let private_key: Option<String> =
            db.value(sql, params![account, script.caller.stamp()])?.ok_or(Error::SessionEnded)?;
        let sql = select!(
            { organization_id: OrganizationId, organization_key: String },
            "FROM members JOIN organizations ON organizations.id = organization_id
             WHERE account_id = $1 AND allows_automation AND {IN_GOOD_STANDING}"
        );
        let organizations =
            db.map(sql, params![account], |it| Ok((it.organization_id, Wrapped::new(it.organization_key))))?;
        Ok(Self {
            viewer: Viewer::load(db, account)?,
            user_key: Arc::clone(&script.user_key),
            private_key: private_key.map(Wrapped::new),
            organizations: organizations.into_iter().collect(),
        })
    }

    pub(super) fn personal(&self) -> Owner {
        Owner::Account(self.viewer.account)
    }

    pub(super) fn may_open(&self, organization: OrganizationId) -> bool {
        self.organizations.contains_key(&organization)
    }

    pub(super) fn open_standings(&self) -> impl Iterator<Item = &Standing> {
        self.viewer.standings().filter(|standing| self.may_open(standing.organization()))
    }

    /// The key that an owner's items are encrypted under.
    pub(super) fn key_of(&self, owner: Owner) -> Result<&SymmetricKey> {
        let Some(organization) = owner.organization() else { return Ok(&self.user_key) };
        let wrapped = self.organizations.get(&organization).ok_or(NOT_ALLOWED)?;
        wrapped.open(|ciphertext| self.private_key()?.open(ciphertext).ok()).ok_or(WILL_NOT_OPEN)
    }

    fn private_key(&self) -> Option<&PrivateKey> {
        self.private_key.as_ref()?.open(|ciphertext| self.user_key.open_private_key(ciphertext).ok())
    }
}
