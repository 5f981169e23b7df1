//! The check that what is sealed under the instance key still opens. A seal is its own checksum.

use strongroom_db::{FromRow, select};

use super::{Check, Finding, examples};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, OrganizationId};
use crate::runtime::handle::Core;
use crate::runtime::keys::{InstanceKeys, KeySlot, Sealed};

const REMEDY: &str = "For a second factor or a recovery code, run `strongroom account remove-second-factors`. For an admin \
                      key, run `strongroom admin-key rotate`. Have an API key's owner rotate it.";

#[derive(FromRow)]
#[row(from = "accounts LEFT JOIN authenticators ON account_id = id")]
struct AccountSecrets {
    id: AccountId,
    email: String,
    sealed_api_key: Option<Vec<u8>>,
    sealed_recovery_code: Option<Vec<u8>>,
    sealed_secret: Option<Vec<u8>>,
}

fn find_damaged(db: &Reader, keys: &InstanceKeys) -> Result<Vec<String>> {
    let mut damaged = Vec::new();
    let mut check = |what: Sealed<'_>, sealed: Option<Vec<u8>>, name: &str, owner: &str| {
        if sealed.is_some_and(|sealed| keys.open(what, &sealed).is_err()) {
            damaged.push(format!("the {name} of {owner}"));
        }
    };
    db.each(select!(AccountSecrets), &[], |it| {
        check(Sealed::ApiKey(it.id), it.sealed_api_key, "API key", &it.email);
        check(Sealed::RecoveryCode(it.id), it.sealed_recovery_code, "recovery code", &it.email);
        check(Sealed::TotpSecret(it.id), it.sealed_secret, "authenticator", &it.email);
        Ok(())
    })?;
    let yubikeys = select!(
        { id: AccountId, email: String, public_id: String, sealed_secret: Option<Vec<u8>> },
        "FROM yubikeys JOIN accounts ON id = account_id"
    );
    for it in db.all(yubikeys, &[])? {
        check(Sealed::YubiKey(it.id, &it.public_id), it.sealed_secret, "YubiKey", &it.email);
    }
    for it in db.all(select!({ id: OrganizationId, sealed_api_key: Option<Vec<u8>> }, "FROM organizations"), &[])? {
        check(Sealed::OrganizationApiKey(it.id), it.sealed_api_key, "API key", &format!("the organization {}", it.id));
    }
    for it in db.all(select!({ sealed_primary: Vec<u8>, sealed_secondary: Vec<u8> }, "FROM admin_keys"), &[])? {
        check(Sealed::AdminKey(KeySlot::Primary), Some(it.sealed_primary), "primary admin key", "the server");
        check(Sealed::AdminKey(KeySlot::Secondary), Some(it.sealed_secondary), "secondary admin key", "the server");
    }
    Ok(damaged)
}

impl Core {
    pub(super) async fn find_damaged_secrets(&self) -> Result<Finding> {
        let core = self.clone();
        Ok(match self.db().read(move |db| find_damaged(db, core.keys())).await?.as_slice() {
            [] => Check::DamagedSecrets.ok("Every second factor, API key and admin key opens."),
            damaged => {
                Check::DamagedSecrets.failure(format!("Secrets that are damaged: {}.", examples(damaged)), REMEDY)
            }
        })
    }
}
