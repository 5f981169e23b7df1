//! Six-digit, thirty-second codes as RFC 6238 defines them.

use aws_lc_rs::hmac;
use data_encoding::BASE32_NOPAD;
use zeroize::Zeroizing;

use crate::{random, secrets_equal};

const STEP_SECONDS: i64 = 30;

pub struct TotpSecret(Zeroizing<Vec<u8>>);

impl TotpSecret {
    pub fn generate() -> Self {
        Self(Zeroizing::new(random::bytes::<20>().to_vec()))
    }

    /// Takes 10 to 64 bytes.
    pub fn from_bytes(bytes: Zeroizing<Vec<u8>>) -> Option<Self> {
        (10..=64).contains(&bytes.len()).then_some(Self(bytes))
    }

    /// A new secret, which RFC 4226 wants to have at least 16 bytes.
    pub fn from_base32(text: &str) -> Option<Self> {
        Self::inherited(text).filter(|secret| secret.0.len() >= 16)
    }

    /// A secret that is in use already. Accepts either case, spaces and padding, as people type and paste them.
    pub fn inherited(text: &str) -> Option<Self> {
        let digits = text.bytes().filter(|byte| !matches!(byte, b' ' | b'=')).map(|byte| byte.to_ascii_uppercase());
        Self::from_bytes(Zeroizing::new(BASE32_NOPAD.decode(&Zeroizing::new(digits.collect::<Vec<_>>())).ok()?))
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn to_base32(&self) -> String {
        BASE32_NOPAD.encode(&self.0)
    }

    pub fn code_at(&self, unix_seconds: i64) -> String {
        self.code(unix_seconds / STEP_SECONDS)
    }

    /// The step that `code` belongs to, allowing one step of clock drift either way.
    /// The caller makes a code single-use by demanding that steps rise.
    pub fn matching_step(&self, code: &str, unix_seconds: i64) -> Option<i64> {
        let code = code.replace(' ', "");
        let now = unix_seconds / STEP_SECONDS;
        (now - 1..=now + 1).filter(|&step| secrets_equal(self.code(step).as_bytes(), code.as_bytes())).max()
    }

    fn code(&self, step: i64) -> String {
        let mac = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &self.0), &step.to_be_bytes());
        let offset = mac.as_ref().last().map_or(0, |byte| usize::from(byte & 0x0f));
        let word = mac.as_ref().iter().skip(offset).take(4).fold(0_u32, |word, &byte| word << 8 | u32::from(byte));
        format!("{:06}", (word & 0x7fff_ffff) % 1_000_000)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rfc_secret() -> TotpSecret {
        TotpSecret::from_base32("gezd gnbv gy3t qojq GEZDGNBVGY3TQOJQ").unwrap()
    }

    #[test]
    fn codes_match_rfc_6238() {
        for (time, code) in [(59, "287082"), (1_111_111_109, "081804"), (20_000_000_000, "353130")] {
            assert_eq!(rfc_secret().code_at(time), code);
        }
    }

    #[test]
    fn one_step_of_drift_is_allowed() {
        let matches = |time: i64| rfc_secret().matching_step("081 804", 1_111_111_109 + time);
        assert_eq!(
            [-60, -30, 0, 30, 60].map(matches),
            [None, Some(37_037_036), Some(37_037_036), Some(37_037_036), None]
        );
    }

    #[test]
    fn a_short_secret_is_refused_unless_it_is_inherited() {
        assert!(TotpSecret::inherited("GEZDGNBVGY3TQOJQ").is_some());
        assert!(TotpSecret::from_base32("GEZDGNBVGY3TQOJQ").is_none());
    }
}
