//! The settings for mail, push and Yubico's validation, each of which is off until it is given in full.

use std::sync::Arc;

use anyhow::Result;
use strongroom_bitwarden::PushSettings;
use strongroom_core::PublicUrl;
use strongroom_core::runtime::config::OtpValidator;
use strongroom_crypto::yubico::ClientKey;
use strongroom_mail::{Relay, Sender};
use strongroom_yubico::Validator;

use super::Sources;
use super::table::{self, Setting};
use crate::http_client;

/// `None` if neither is given. Half of a pair is an error.
fn pair<A, B>(
    sources: &Sources,
    first: (&Setting, Option<A>),
    second: (&Setting, Option<B>),
) -> Result<Option<(A, B)>> {
    let lacking =
        |setting, other: &Setting| sources.problem(setting, format_args!("must be set when {} is", other.variable()));
    match (first.1, second.1) {
        (Some(_), None) => Err(lacking(second.0, first.0)),
        (None, Some(_)) => Err(lacking(first.0, second.0)),
        (first, second) => Ok(first.zip(second)),
    }
}

pub(super) fn mail(sources: &Sources) -> Result<Option<(Relay, Sender)>> {
    let (relay, sender) = (table::SMTP_URL, table::MAIL_FROM);
    let mail: Option<(Relay, _)> =
        pair(sources, (relay, sources.optional(relay)?), (sender, sources.optional(sender)?))?;
    let Some(path) = sources.path(table::SMTP_CA)? else { return Ok(mail) };
    let Some((relay, sender)) = mail.filter(|(relay, _)| relay.is_encrypted()) else {
        return Err(sources.problem(table::SMTP_CA, "has no effect unless STRONGROOM_SMTP_URL names a relay with TLS"));
    };
    let unusable = |error| sources.problem(table::SMTP_CA, format_args!("cannot be used: {error}"));
    Ok(Some((relay.trusting(http_client::trust_in(&path).map_err(unusable)?), sender)))
}

pub(super) fn push(sources: &Sources) -> Result<Option<PushSettings>> {
    let (id, key) = (table::PUSH_INSTALLATION_ID, table::PUSH_INSTALLATION_KEY);
    let Some((id, key)) = pair(sources, (id, sources.text(id)), (key, sources.text(key)))? else { return Ok(None) };
    let url = |setting| sources.parse(setting, "a URL", |text| Some(text.parse::<PublicUrl>().ok()?.to_string()));
    Ok(Some(PushSettings {
        installation_id: id.to_owned(),
        installation_key: key.into(),
        relay_url: url(table::PUSH_RELAY_URL)?,
        identity_url: url(table::PUSH_IDENTITY_URL)?,
    }))
}

pub(super) fn verifies_new_devices(sources: &Sources, has_mail: bool) -> Result<bool> {
    match sources.switch(table::VERIFY_NEW_DEVICES)? {
        true if !has_mail => Err(sources.problem(table::VERIFY_NEW_DEVICES, "needs STRONGROOM_SMTP_URL")),
        verifies => Ok(verifies),
    }
}

pub(super) fn otp_validator(sources: &Sources) -> Result<Option<Arc<dyn OtpValidator>>> {
    let (id, key) = (table::YUBICO_CLIENT_ID, table::YUBICO_SECRET_KEY);
    let Some((client_id, text)) = pair(sources, (id, sources.text(id)), (key, sources.text(key)))? else {
        return Ok(None);
    };
    Ok(Some(Arc::new(Validator {
        url: sources
            .parse(table::YUBICO_URL, "a URL", |text| text.parse::<PublicUrl>().ok().and_then(|_| text.parse().ok()))?,
        client_id: client_id.to_owned(),
        key: ClientKey::from_base64(text).ok_or_else(|| sources.problem(key, "must be Base64"))?,
    })))
}
