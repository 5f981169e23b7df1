//! A script's login. The server does what a Bitwarden client would with the passphrase, and then joins the pipeline.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::client::{MasterKey, SymmetricKey};

use super::session;
use super::token::Token;
use super::users::{self, User};
use crate::base::address::{ClientAddress, Origin};
use crate::base::error::{Error, Fault, Refusal, Result};
use crate::base::ids::{ApiKeyId, DeviceId};
use crate::base::text::Email;
use crate::identity::accounts::{Account, Prelogin};
use crate::runtime::budget::Size;
use crate::runtime::change::{Change, RateLimit};
use crate::runtime::handle::Core;
use crate::subjects::application_keys::{self, ApplicationKey};
use crate::subjects::devices::DeviceInfo;
use crate::subjects::second_factors::Factor;
use crate::workflows::login::{FirstProof, LoggedIn, Login, SecondProof};

const MAX_PASSPHRASE_BYTES: usize = 4096;
/// The Bitwarden protocol's number for a program that uses an SDK.
const DEVICE_KIND: u8 = 21;
const SHUT: Error = Error::Refused(Refusal::NoApplicationKeys);

pub struct ScriptLogin {
    pub email: Email,
    pub passphrase: SecretString,
    pub api_key: SecretString,
    pub factor: Factor,
    pub code: SecretString,
    pub from: ClientAddress,
}

pub(super) fn check_passphrase_length(passphrase: &SecretString) -> Result<()> {
    if passphrase.expose_secret().len() > MAX_PASSPHRASE_BYTES {
        return Err(Error::invalid("passphrase", format_args!("is longer than {MAX_PASSPHRASE_BYTES} bytes")));
    }
    Ok(())
}

/// Only once both factors have been proved, so that a stranger learns nothing of the account.
fn open_user_key(account: &Account, master_key: &MasterKey) -> Result<SymmetricKey> {
    if account.must_change_password {
        return Err(Error::Refused(Refusal::TemporaryPassword));
    }
    master_key.open(&account.user_key).map_err(|_| Error::Refused(Refusal::UserKeyUnreadable))
}

fn finish(change: &Change<'_>, logged_in: &LoggedIn, key: ApiKeyId, master_key: &MasterKey) -> Result<(Token, User)> {
    let user_key = open_user_key(&logged_in.account, master_key)?;
    // The key may have been revoked while the passphrase was being stretched.
    if !application_keys::note_login(change, key)? {
        return Err(Error::WrongCredentials);
    }
    Ok((
        session::adopt_session(change, &logged_in.tokens, key, &user_key)?,
        users::load_one(change, logged_in.account.id)?,
    ))
}

impl Core {
    pub async fn require_automation_open(&self) -> Result<()> {
        self.db().look_up(application_keys::any_exist).await?.then_some(()).ok_or(SHUT)
    }

    pub async fn log_in_script(&self, login: ScriptLogin) -> Result<(Token, User)> {
        let ScriptLogin { email, passphrase, api_key, factor, code, from } = login;
        check_passphrase_length(&passphrase)?;
        self.require_automation_open().await?;
        let ApplicationKey { id: key, name: key_name } = self.recognize_api_key(api_key, from).await?;

        let Prelogin { kdf, salt } = self.prelogin(email.clone()).await?;
        let derived = self.budget().derive(from.into(), kdf, move || {
            let master_key = MasterKey::derive(passphrase.expose_secret(), &salt, kdf)?;
            let login_hash = master_key.login_hash(passphrase.expose_secret());
            Ok((master_key, login_hash.try_into().map_err(Fault::internal)?))
        });
        let (master_key, login_hash) = derived.await?;

        let (device, client) =
            (self.device_for(key, &key_name, &email)?, "storedsafe".parse().map_err(Fault::internal)?);
        let first = Login::new(FirstProof::Password { email, login_hash }, device, client, from);
        let login = Login { second: Some(SecondProof::Code(factor, code)), ..first };
        self.log_in_with_two_factors(login, move |change, logged_in| finish(change, &logged_in, key, &master_key)).await
    }

    /// Every try is counted, good or bad, since a good key makes the server stretch a passphrase.
    async fn recognize_api_key(&self, key: SecretString, from: ClientAddress) -> Result<ApplicationKey> {
        let found = self.change_for(from.into(), Size::Small, move |change| {
            RateLimit::ScriptLogins(from).charge(change)?;
            application_keys::recognize(change, &key)
        });
        let outcome = found.await.and_then(|found| found.ok_or(Error::WrongCredentials));
        if let Err(error) = &outcome {
            self.report_stranger(Origin { address: from, device_kind: DEVICE_KIND }, error).await;
        }
        outcome
    }

    /// An application is one device of the account. It is listed there, and nobody without its key can lock it out.
    fn device_for(&self, key: ApiKeyId, key_name: &str, email: &Email) -> Result<DeviceInfo> {
        let mac = self.keys().script_devices.sign(&[key.as_bytes(), email.as_str().as_bytes()]);
        let identifier = DeviceId::from_bytes(mac.first_chunk().copied().unwrap_or_default());
        Ok(DeviceInfo {
            identifier: identifier.to_string().parse().map_err(Fault::internal)?,
            name: format!("StoredSafe API: {key_name:.80}").parse().map_err(Fault::internal)?,
            kind: DEVICE_KIND,
        })
    }
}
