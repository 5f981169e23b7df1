//! An organisation's API key, which lets a directory connector manage its members and nothing else.
//!
//! The key is bound to every owner who has been shown it. It stops working when one of them is disabled or stops being
//! an owner, and the next owner who asks for it gets a new one.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{random, secrets_equal};
use strongroom_db::{params, sql};

use super::{charged_to, table};
use crate::base::address::ClientAddress;
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Result};
use crate::base::ids::OrganizationId;
use crate::identity::access::{CONFIRMED, Role};
use crate::identity::proofs::Confirmed;
use crate::identity::throttle::Guesser;
use crate::identity::tokens::{ScopedToken, TokenPurpose, VerifiedToken};
use crate::runtime::budget::{Payer, RequestBudget, Size};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::keys::Sealed;

/// Proof of a live token from an organisation's API key.
pub struct Connector {
    scoped: VerifiedToken<OrganizationId>,
    budget: RequestBudget,
}

impl Connector {
    pub fn budget(&self) -> &RequestBudget {
        &self.budget
    }
}

fn require_live(core: &Core, db: &Reader, scoped: &VerifiedToken<OrganizationId>) -> Result<()> {
    let key = working_key(core, db, scoped.subject)?;
    key.is_some_and(|key| scoped.is_bound_to(core, key.expose_secret())).then_some(()).ok_or(Error::SessionEnded)
}

/// A subquery: the accounts that are enabled, confirmed owners of the organisation `$1`.
fn active_owners() -> String {
    format!(
        "SELECT account_id FROM members JOIN accounts ON accounts.id = account_id
         WHERE organization_id = $1 AND role = {} AND NOT disabled AND {CONFIRMED}",
        Role::Owner as u8
    )
}

pub(super) fn has_active_owner(db: &Reader, organization: OrganizationId) -> Result<bool> {
    db.one(sql!("SELECT EXISTS ({})", active_owners()), params![organization])
}

fn working_key(core: &Core, db: &Reader, organization: OrganizationId) -> Result<Option<SecretString>> {
    let sql = sql!(
        "SELECT sealed_api_key FROM organizations WHERE id = $1 AND sealed_api_key IS NOT NULL AND EXISTS ({owners})
         AND NOT EXISTS (SELECT 1 FROM api_key_holders WHERE organization_id = $1 AND account_id NOT IN ({owners}))",
        owners = active_owners()
    );
    let sealed: Option<Vec<u8>> = db.value(sql, params![organization])?;
    sealed.map(|sealed| core.keys().open_text(Sealed::OrganizationApiKey(organization), &sealed)).transpose()
}

/// For a key that came from another server, where any owner may have seen it.
pub(crate) fn bind_key_to_all_owners(db: &Writer, organization: OrganizationId) -> Result<()> {
    let sql = sql!(
        "INSERT INTO api_key_holders (organization_id, account_id) SELECT id, account_id
         FROM organizations, ({}) AS owners WHERE id = $1 AND sealed_api_key IS NOT NULL",
        active_owners()
    );
    db.execute(sql, params![organization]).map(drop)
}

fn replace(change: &Change<'_>, id: OrganizationId) -> Result<SecretString> {
    let key = SecretString::from(random::alphanumeric(30));
    table::set_api_key(change, change.core.keys(), id, &key)?;
    change.execute(sql!("DELETE FROM api_key_holders WHERE organization_id = $1"), params![id]).map(|_| key)
}

impl Core {
    /// `rotate` replaces the key, which ends its tokens.
    pub async fn organization_api_key(
        &self,
        confirmed: &Confirmed,
        id: OrganizationId,
        rotate: bool,
    ) -> Result<SecretString> {
        let owner = confirmed.account();
        self.change_organization(confirmed, id, move |change, standing| {
            standing.require_owner()?;
            let key =
                working_key(change.core, change, id)?.filter(|_| !rotate).map_or_else(|| replace(change, id), Ok)?;
            let sql = sql!(
                "INSERT INTO api_key_holders (organization_id, account_id) VALUES ($1, $2) ON CONFLICT DO NOTHING"
            );
            change.execute(sql, params![id, owner]).map(|_| key)
        })
        .await
    }

    pub async fn log_in_connector(
        &self,
        id: OrganizationId,
        secret: SecretString,
        from: ClientAddress,
    ) -> Result<ScopedToken> {
        // The key is too long to guess, so a stranger is not let lock the connector out by its name.
        let attempt = self.begin_attempt(Guesser::Stranger(from)).await?;
        self.change(move |change| {
            let key = working_key(change.core, change, id)?;
            let key =
                key.filter(|key| secrets_equal(key.expose_secret().as_bytes(), secret.expose_secret().as_bytes()));
            let key = key.ok_or(Error::WrongCredentials)?;
            attempt.succeed(change)?;
            change.core.issue_token(TokenPurpose::Connector, &id, key.expose_secret())
        })
        .await
    }

    pub async fn authenticate_connector(&self, token: &str) -> Result<Connector> {
        let scoped = self.verify_token::<OrganizationId>(TokenPurpose::Connector, token).ok_or(Error::SessionEnded)?;
        let core = self.clone();
        self.db()
            .read(move |db| {
                require_live(&core, db, &scoped)?;
                let payer =
                    charged_to(db, scoped.subject)?.map_or(Payer::Organization(scoped.subject), Payer::Directories);
                Ok(Connector { scoped, budget: core.budget().begin_request(payer)? })
            })
            .await
    }

    /// Under the organisation's lock, and only if the key still works by then.
    pub(super) async fn change_as_connector(
        &self,
        connector: Connector,
        work: impl FnOnce(&Change<'_>, OrganizationId) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let organization = connector.scoped.subject;
        self.change_for(connector.budget.payer().clone(), Size::Any, move |change| {
            change.lock_organizations(&[organization].into())?;
            require_live(change.core, change, &connector.scoped)?;
            work(change, organization)
        })
        .await
    }
}
