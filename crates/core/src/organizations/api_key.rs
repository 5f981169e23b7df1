//! An organisation's API key, which lets a directory connector manage its members and nothing else.
//!
//! The key hangs on every owner who has been shown it. It stops working when one of them is disabled or stops being an
//! owner, and the next owner who asks for it gets a new one.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{random, secrets_equal};

use crate::Core;
use crate::access::{CONFIRMED, Role};
use crate::budget::{Payer, Size, Tab, storage};
use crate::change::Change;
use crate::db::{Reader, Writer, params};
use crate::error::{Error, Result};
use crate::ids::OrganizationId;
use crate::instance::Sealed;
use crate::login::{ClientAddress, Confirmed, Guesser, Pass, PassKind, Presented};

/// Proof of a live token from an organisation's API key.
pub struct Connector {
    pass: Presented<OrganizationId>,
    tab: Tab,
}

impl Connector {
    pub fn tab(&self) -> &Tab {
        &self.tab
    }
}

fn require_live(core: &Core, db: &Reader, pass: &Presented<OrganizationId>) -> Result<()> {
    let key = working_key(core, db, pass.subject)?;
    key.is_some_and(|key| pass.hangs_on(core, key.expose_secret())).then_some(()).ok_or(Error::SessionEnded)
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
    db.one(&format!("SELECT EXISTS ({})", active_owners()), params![organization])
}

fn working_key(core: &Core, db: &Reader, organization: OrganizationId) -> Result<Option<SecretString>> {
    let sql = format!(
        "SELECT sealed_api_key FROM organizations WHERE id = $1 AND sealed_api_key IS NOT NULL AND EXISTS ({owners})
         AND NOT EXISTS (SELECT 1 FROM api_key_holders WHERE organization_id = $1 AND account_id NOT IN ({owners}))",
        owners = active_owners()
    );
    let sealed: Option<Vec<u8>> = db.value(&sql, params![organization])?;
    sealed.map(|sealed| core.keys().open_text(Sealed::OrganizationApiKey(organization), &sealed)).transpose()
}

/// For a key that came from another server, where any owner may have seen it.
pub(crate) fn hang_on_all_owners(db: &Writer, organization: OrganizationId) -> Result<()> {
    let sql = format!(
        "INSERT INTO api_key_holders (organization_id, account_id) SELECT id, account_id FROM organizations, ({}) AS owners
         WHERE id = $1 AND sealed_api_key IS NOT NULL",
        active_owners()
    );
    db.execute(&sql, params![organization]).map(drop)
}

fn replace(change: &Change<'_>, id: OrganizationId) -> Result<SecretString> {
    let key = SecretString::from(random::alphanumeric(30));
    let sealed = change.core.keys().seal(Sealed::OrganizationApiKey(id), key.expose_secret().as_bytes())?;
    change.execute("UPDATE organizations SET sealed_api_key = $2 WHERE id = $1", params![id, sealed])?;
    change.execute("DELETE FROM api_key_holders WHERE organization_id = $1", params![id]).map(|_| key)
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
            let sql =
                "INSERT INTO api_key_holders (organization_id, account_id) VALUES ($1, $2) ON CONFLICT DO NOTHING";
            change.execute(sql, params![id, owner]).map(|_| key)
        })
        .await
    }

    pub async fn log_in_connector(
        &self,
        id: OrganizationId,
        secret: SecretString,
        from: ClientAddress,
    ) -> Result<Pass> {
        // The key is too long to guess, so a stranger is not let lock the connector out by its name.
        let attempt = self.begin_attempt(Guesser::Stranger(from)).await?;
        self.change(move |change| {
            let key = working_key(change.core, change, id)?;
            let key =
                key.filter(|key| secrets_equal(key.expose_secret().as_bytes(), secret.expose_secret().as_bytes()));
            let key = key.ok_or(Error::WrongCredentials)?;
            attempt.succeed(change)?;
            change.core.issue_pass(PassKind::Connector, &id, key.expose_secret())
        })
        .await
    }

    pub async fn authenticate_connector(&self, token: &str) -> Result<Connector> {
        let pass = self.read_pass::<OrganizationId>(PassKind::Connector, token).ok_or(Error::SessionEnded)?;
        let core = self.clone();
        self.db()
            .read(move |db| {
                require_live(&core, db, &pass)?;
                let payer = storage::charged_to(db, pass.subject)?
                    .map_or(Payer::Organization(pass.subject), Payer::Directories);
                Ok(Connector { pass, tab: core.budget().open_tab(payer)? })
            })
            .await
    }

    /// Under the organisation's lock, and only if the key still works by then.
    pub(super) async fn change_as_connector(
        &self,
        connector: Connector,
        work: impl FnOnce(&Change<'_>, OrganizationId) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let organization = connector.pass.subject;
        self.change_for(connector.tab.payer().clone(), Size::Any, move |change| {
            change.lock_organizations(&[organization].into())?;
            require_live(change.core, change, &connector.pass)?;
            work(change, organization)
        })
        .await
    }
}
