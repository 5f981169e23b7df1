//! Vaultwarden. Its schemas have the same names on every engine, so each query serves them all.

mod accounts;
mod emergency;
mod events;
mod factors;
mod grants;
mod items;
mod members;
mod organizations;
mod rights;
mod sends;

use strongroom_db::sql;

use super::files::Stored;
use super::importer::Importer;
use super::place::Place;
use super::source::{SourceDatabase, require_schema, unreadable};
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::subjects::organizations::bind_key_to_all_owners;

/// Those of 1.36 and 1.37, which differ only in a table for single sign-on.
const SCHEMAS: [&str; 2] = ["20260425120000", "20260505120000"];

#[rustfmt::skip]
pub(super) const TABLES: [&str; 29] = [
    "__diesel_schema_migrations", "archives", "attachments", "auth_requests", "ciphers", "ciphers_collections",
    "collections", "collections_groups", "devices", "emergency_access", "event", "favorites", "folders",
    "folders_ciphers", "groups", "groups_users", "invitations", "org_policies", "organization_api_key", "organizations",
    "sends", "sso_auth", "sso_users", "twofactor", "twofactor_duo_ctx", "twofactor_incomplete", "users",
    "users_collections", "users_organizations",
];

pub struct Vaultwarden {
    pub database: SourceDatabase,
    pub attachments: Place,
    pub sends: Place,
    pub token_key: Place,
    /// Its switches that leave rows without effect. Moving those rows would give access that nobody has.
    pub groups_enabled: Option<bool>,
    pub emergency_access_allowed: bool,
    pub remembers_devices: bool,
}

impl Vaultwarden {
    pub(super) fn load(&self, from: &Reader, importer: &Importer<'_>) -> Result<()> {
        let advice = "Start Vaultwarden 1.37 on it once, which upgrades it";
        let migrations = ("__diesel_schema_migrations", sql!("SELECT max(version) FROM __diesel_schema_migrations"));
        require_schema(from, "Vaultwarden", migrations, &SCHEMAS, advice)?;
        importer.check_tables(from, &TABLES)?;
        let invited = accounts::load(from, importer)?;
        factors::load(from, importer)?;
        accounts::load_devices(self, from, importer)?;

        let organizations = organizations::load(from, importer)?;
        items::load(self, from, importer, &organizations)?;
        members::load(self, from, importer, &organizations, &invited)?;
        organizations.keys().try_for_each(|id| bind_key_to_all_owners(importer.db, *id))?;
        sends::load(self, from, importer)?;
        emergency::load(self, from, importer, &invited)?;
        events::load(from, importer, &organizations)
    }
}

/// A lost file is reported, but a whole folder is more likely to be somewhere else.
fn copy_file(
    importer: &Importer<'_>,
    (folder, setting): (&Place, &str),
    owner: &str,
    name: &str,
) -> Result<Option<Stored>> {
    let stored = importer.files.copy(importer.db, &folder.join(owner).join(name))?;
    if stored.is_some() || folder.is_folder().map_err(|error| unreadable(folder, &error))? {
        return Ok(stored);
    }
    let problem = format_args!(
        "is missing, though the database lists files there. Name their folder as {setting} in the file given by \
         --env-file or, if they are lost, name an empty one"
    );
    Err(Error::invalid(folder.to_string(), problem))
}
