//! Text that users supply, checked once on arrival.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use strongroom_crypto::{EncString, EncStringError, Scheme};
use strongroom_db::{FromSql, ToSql, Value};

use crate::base::error::{Error, Result};

#[derive(Debug, thiserror::Error)]
pub enum TextError {
    #[error("is longer than {0} characters")]
    TooLong(usize),
    #[error("is longer than {0} characters once encrypted")]
    TooLongEncrypted(usize),
    #[error("must not contain control characters")]
    ControlCharacter,
    #[error("is not an e-mail address")]
    NotAnAddress,
    #[error("must be encrypted to a public key (type 3 to 6)")]
    NotWrapped,
    #[error(transparent)]
    Encryption(#[from] EncStringError),
}

/// Gives a checked string its conversions. What comes from the database was checked on the way in.
macro_rules! checked_string {
    ($name:ident $(<const $max:ident>)?) => {
        impl$(<const $max: usize>)? $name$(<$max>)? {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl$(<const $max: usize>)? FromStr for $name$(<$max>)? {
            type Err = TextError;

            fn from_str(text: &str) -> Result<Self, TextError> {
                text.to_owned().try_into()
            }
        }

        impl$(<const $max: usize>)? fmt::Display for $name$(<$max>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }

        impl$(<const $max: usize>)? ToSql for $name$(<$max>)? {
            fn to_sql(&self) -> Value<'_> {
                self.0.to_sql()
            }
        }

        impl$(<const $max: usize>)? FromSql for $name$(<$max>)? {
            fn from_sql(value: Value<'_>) -> Option<Self> {
                String::from_sql(value).map(Self)
            }
        }
    };
}

/// One line of at most `MAX` characters, safe in a log, a header and either database.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Line<const MAX: usize>(String);

checked_string!(Line<const MAX>);

impl<const MAX: usize> TryFrom<String> for Line<MAX> {
    type Error = TextError;

    fn try_from(text: String) -> Result<Self, TextError> {
        if text.chars().nth(MAX).is_some() {
            return Err(TextError::TooLong(MAX));
        }
        if text.contains(char::is_control) {
            return Err(TextError::ControlCharacter);
        }
        Ok(Self(text))
    }
}

impl<const MAX: usize> Line<MAX> {
    /// As much of `text` as fits, with a space for each control character.
    pub(crate) fn fitted(text: &str) -> Self {
        Self(text.chars().take(MAX).map(|c| if c.is_control() { ' ' } else { c }).collect())
    }
}

/// An address, trimmed and in lower case as clients salt with it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Email(String);

checked_string!(Email);

impl Email {
    /// The same for all spellings of an international domain, since mail to each reaches one place.
    pub(crate) fn mailbox(&self) -> String {
        let (local, domain) = self.0.split_once('@').unwrap_or_default();
        url::Host::parse(domain).map_or_else(|_| self.0.clone(), |domain| format!("{local}@{domain}"))
    }
}

impl TryFrom<String> for Email {
    type Error = TextError;

    fn try_from(text: String) -> Result<Self, TextError> {
        let Line::<256>(address) = text.trim().to_lowercase().try_into()?;
        let is_plain = |part: &str| {
            !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || "@<>()[],;:\\\"".contains(c))
        };
        match address.split_once('@') {
            Some((local, domain)) if is_plain(local) && domain.split('.').all(is_plain) => Ok(Self(address)),
            _ => Err(TextError::NotAnAddress),
        }
    }
}

/// New vault data: an encrypted string with a MAC, of at most `MAX` characters.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Encrypted<const MAX: usize>(String);

checked_string!(Encrypted<const MAX>);

impl<const MAX: usize> TryFrom<String> for Encrypted<MAX> {
    type Error = TextError;

    fn try_from(text: String) -> Result<Self, TextError> {
        check_encrypted(&text, MAX)?;
        Ok(Self(text))
    }
}

/// What a text may gain by being encrypted under another scheme, whose envelope is longer.
const NEW_SCHEME_ALLOWANCE: usize = 256;

/// How much longer the same value may get. `None` for a step back, or a value could grow by going to and fro.
pub(crate) fn growth_between(old: Scheme, new: Scheme) -> Option<usize> {
    match (old, new) {
        _ if old == new => Some(0),
        (Scheme::AesCbc, Scheme::AesCbcHmac | Scheme::Cose) | (Scheme::AesCbcHmac, Scheme::Cose) => {
            Some(NEW_SCHEME_ALLOWANCE)
        }
        _ => None,
    }
}

/// An encrypted string that may replace a stored one. A vault that was moved in can hold values beyond our limits, so
/// it becomes an [`Encrypted`] only beside the value that it replaces.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Replacement<const MAX: usize>(String);

impl<const MAX: usize> TryFrom<String> for Replacement<MAX> {
    type Error = TextError;

    fn try_from(text: String) -> Result<Self, TextError> {
        Scheme::of(&text)?;
        Ok(Self(text))
    }
}

impl<const MAX: usize> Replacement<MAX> {
    /// Clients encrypt a value anew whenever they save it, so one that is no longer than `stored` counts as the same.
    pub fn replacing(&self, stored: Option<&Encrypted<MAX>>, field: &str) -> Result<Encrypted<MAX>> {
        let room = |stored: &Encrypted<MAX>| {
            let growth = Scheme::of(&stored.0)
                .ok()
                .zip(Scheme::of(&self.0).ok())
                .and_then(|(old, new)| growth_between(old, new));
            growth.map_or(0, |growth| stored.0.len() + growth)
        };
        let is_stored = stored.is_some_and(|stored| stored.0 == self.0);
        if !is_stored {
            let limit = if self.0.len() <= stored.map_or(0, room) { usize::MAX } else { MAX };
            check_encrypted(&self.0, limit).map_err(|problem| Error::invalid(field, problem))?;
        }
        Ok(Encrypted(self.0.clone()))
    }
}

/// A key that has been encrypted to someone's public key.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct WrappedKey(String);

checked_string!(WrappedKey);

impl TryFrom<String> for WrappedKey {
    type Error = TextError;

    fn try_from(text: String) -> Result<Self, TextError> {
        if Scheme::of(&text)? == Scheme::Rsa { Ok(Self(text)) } else { Err(TextError::NotWrapped) }
    }
}

/// Stands in for a damaged encrypted string. Every client can parse it, and none can decrypt it.
pub(crate) const UNREADABLE: &str =
    "2.AAAAAAAAAAAAAAAAAAAAAA==|AAAAAAAAAAAAAAAAAAAAAA==|AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=";

fn check_encrypted(text: &str, limit: usize) -> Result<(), TextError> {
    Scheme::of(text)?.require_authenticated()?;
    if text.len() > limit { Err(TextError::TooLongEncrypted(limit)) } else { Ok(()) }
}

/// An [`EncString`] in a column.
pub(crate) struct StoredEncString(EncString);

impl FromSql for StoredEncString {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        EncString::stored(value.as_text()?).ok().map(Self)
    }
}

impl From<StoredEncString> for EncString {
    fn from(stored: StoredEncString) -> Self {
        stored.0
    }
}

pub type Name = Line<50>;
pub type Hint = Line<50>;

pub(crate) fn is_color(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|hex| is_hex(hex, 6))
}

pub(crate) fn is_hex(text: &str, length: usize) -> bool {
    text.len() == length && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub type OrganizationName = Line<100>;
/// Chosen by the client, once. Several accounts may share one.
pub type DeviceIdentifier = Line<100>;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_normalised_or_refused() {
        assert_eq!("  Zoë.O'Neil+x@Example.COM ".parse::<Email>().unwrap().as_str(), "zoë.o'neil+x@example.com");
        for text in ["", "a", "@b", "a@", "a@b@c", "a b@c", "a@b..c", "a@b\r\nBcc: c", "<a@b>", "a\0@b"] {
            assert!(text.parse::<Email>().is_err(), "{text:?}");
        }
    }

    #[test]
    fn all_spellings_of_a_domain_are_one_mailbox() {
        for text in ["a@example.com", "a@ｅxample.com", "a@example。com", "a@exam\u{ad}ple.com"] {
            assert_eq!(text.parse::<Email>().unwrap().mailbox(), "a@example.com");
        }
    }

    #[test]
    fn a_line_counts_characters_and_takes_no_controls() {
        assert!("ééé".parse::<Line<3>>().is_ok());
        for text in ["éééé", "a\n", "\0", "\u{1b}[m"] {
            assert!(text.parse::<Line<3>>().is_err(), "{text:?}");
        }
    }
}
