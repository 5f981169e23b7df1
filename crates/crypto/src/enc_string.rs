//! Bitwarden's encrypted strings: `<type>.<base64>[|<base64>…]`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// What produced an encrypted string, from its leading digit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    /// Type 0: AES-CBC without a MAC. Only the user key of a 2017 account has it.
    AesCbc,
    /// Types 1 and 2: AES-CBC with HMAC-SHA256.
    AesCbcHmac,
    /// Types 3 to 6: RSA-OAEP.
    Rsa,
    /// Type 7: a COSE message.
    Cose,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum EncStringError {
    #[error("is not an encrypted string")]
    NotEncrypted,
    #[error("is an encrypted string that is cut short or damaged")]
    Damaged,
    #[error("must be encrypted with a symmetric key and a MAC (type 2 or 7)")]
    NotAuthenticated,
}

/// One `|`-separated part, by the decoded lengths it may have.
#[derive(Clone, Copy)]
enum Part {
    Iv,
    Blocks,
    Mac,
    RsaBlock,
    Opaque,
}

impl Part {
    fn admits(self, length: usize) -> bool {
        match self {
            Self::Iv => length == 16,
            Self::Blocks => length > 0 && length.is_multiple_of(16),
            Self::Mac => length == 32,
            Self::RsaBlock => matches!(length, 256 | 384 | 512),
            Self::Opaque => length > 0,
        }
    }
}

impl Scheme {
    /// Checks the whole form of `text` without decoding or copying it.
    pub fn of(text: &str) -> Result<Self, EncStringError> {
        let scheme = Self::by_shape(text)?;
        if text.split('|').all(ends_cleanly) { Ok(scheme) } else { Err(EncStringError::Damaged) }
    }

    fn by_shape(text: &str) -> Result<Self, EncStringError> {
        let (scheme, parts, body): (_, &[Part], _) = match text.as_bytes() {
            [b'0', b'.', body @ ..] => (Self::AesCbc, &[Part::Iv, Part::Blocks], body),
            [b'1' | b'2', b'.', body @ ..] => (Self::AesCbcHmac, &[Part::Iv, Part::Blocks, Part::Mac], body),
            [b'3' | b'4', b'.', body @ ..] => (Self::Rsa, &[Part::RsaBlock], body),
            [b'5' | b'6', b'.', body @ ..] => (Self::Rsa, &[Part::RsaBlock, Part::Mac], body),
            [b'7', b'.', body @ ..] => (Self::Cose, &[Part::Opaque], body),
            _ => return Err(EncStringError::NotEncrypted),
        };
        let mut pieces = body.split(|&byte| byte == b'|');
        let whole = parts.iter().all(|part| pieces.next().and_then(decoded_length).is_some_and(|n| part.admits(n)));
        if whole && pieces.next().is_none() { Ok(scheme) } else { Err(EncStringError::Damaged) }
    }

    /// Refuses the schemes that new vault data must not use.
    pub fn require_authenticated(self) -> Result<(), EncStringError> {
        match self {
            Self::AesCbcHmac | Self::Cose => Ok(()),
            Self::AesCbc | Self::Rsa => Err(EncStringError::NotAuthenticated),
        }
    }
}

/// The length that padded standard Base64 decodes to, if that is what `text` is.
fn decoded_length(text: &[u8]) -> Option<usize> {
    let digits = text.strip_suffix(b"==").or_else(|| text.strip_suffix(b"=")).unwrap_or(text);
    // No early exit, so that the loop vectorises: imports check megabytes.
    let in_alphabet =
        digits.iter().fold(true, |ok, &b| ok & matches!(b, b'A'..=b'Z' | b'a'..=b'z' | b'0'..=b'9' | b'+' | b'/'));
    (in_alphabet && text.len().is_multiple_of(4)).then_some(digits.len() * 3 / 4)
}

/// An encoder leaves the spare bits of the last digit zero, and strict decoders refuse anything else.
fn ends_cleanly(base64: &str) -> bool {
    match base64.as_bytes() {
        [.., last, b'=', b'='] => b"AQgw".contains(last),
        [.., last, b'='] => b"AEIMQUYcgkosw048".contains(last),
        _ => true,
    }
}

/// A well-formed encrypted string.
#[derive(Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct EncString {
    text: String,
    scheme: Scheme,
}

impl EncString {
    /// For a string that is in the database already, and must stay readable even if its Base64 has spare bits set.
    pub fn stored(text: &str) -> Result<Self, EncStringError> {
        Ok(Self { scheme: Scheme::by_shape(text)?, text: text.to_owned() })
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn scheme(&self) -> Scheme {
        self.scheme
    }
}

impl TryFrom<String> for EncString {
    type Error = EncStringError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Ok(Self { scheme: Scheme::of(&text)?, text })
    }
}

impl FromStr for EncString {
    type Err = EncStringError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.to_owned().try_into()
    }
}

impl Serialize for EncString {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl fmt::Debug for EncString {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "EncString({:?})", self.scheme)
    }
}

#[cfg(test)]
mod tests {
    use data_encoding::BASE64;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn join(kind: u8, lengths: &[usize]) -> String {
        let parts: Vec<_> = lengths.iter().map(|&n| BASE64.encode(&vec![0xfb; n])).collect();
        format!("{kind}.{}", parts.join("|"))
    }

    #[test]
    fn every_type_is_recognised() {
        let cases: [(u8, &[usize], Scheme); 8] = [
            (0, &[16, 80], Scheme::AesCbc),
            (1, &[16, 16, 32], Scheme::AesCbcHmac),
            (2, &[16, 48, 32], Scheme::AesCbcHmac),
            (3, &[256], Scheme::Rsa),
            (4, &[256], Scheme::Rsa),
            (5, &[256, 32], Scheme::Rsa),
            (6, &[256, 32], Scheme::Rsa),
            (7, &[91], Scheme::Cose),
        ];
        for (kind, lengths, scheme) in cases {
            assert_eq!(Scheme::of(&join(kind, lengths)), Ok(scheme));
        }
    }

    #[test]
    fn plain_text_and_wrong_parts_are_told_apart() {
        for text in ["", "hunter2", "2", "8.AAAA", "22.AAAA"] {
            assert_eq!(Scheme::of(text), Err(EncStringError::NotEncrypted), "{text}");
        }
        for text in [join(2, &[16, 16]), join(2, &[16, 16, 32, 32]), join(2, &[16, 17, 32]), "7.a b=".into()] {
            assert_eq!(Scheme::of(&text), Err(EncStringError::Damaged), "{text}");
        }
    }

    #[test]
    fn spare_bits_are_refused_as_a_strict_decoder_does_unless_they_are_stored() {
        for last in ('A'..='Z').chain('a'..='z').chain('0'..='9').chain(['+', '/']) {
            for base64 in [format!("A{last}=="), format!("AA{last}=")] {
                let text = format!("7.{base64}");
                assert_eq!(Scheme::of(&text).is_ok(), BASE64.decode(base64.as_bytes()).is_ok(), "{text}");
                assert_eq!(EncString::stored(&text).unwrap().as_str(), text);
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_cut_is_refused(blocks in 1..20_usize, cut: prop::sample::Index) {
            let mut text = join(2, &[16, blocks * 16, 32]);
            text.truncate(cut.index(text.len()));
            prop_assert!(Scheme::of(&text).is_err());
        }

        #[test]
        fn the_length_agrees_with_a_real_decoder(bytes in prop::collection::vec(any::<u8>(), 0..70)) {
            prop_assert_eq!(decoded_length(BASE64.encode(&bytes).as_bytes()), Some(bytes.len()));
        }

        #[test]
        fn what_is_accepted_needs_no_json_escaping(text in r#"7\.[A-Za-z0-9+/=|"\\é\n]{0,8}"#) {
            prop_assert!(Scheme::of(&text).is_err() || !text.contains(['"', '\\', 'é', '\n']));
        }
    }
}
