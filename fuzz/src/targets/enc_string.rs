//! The check of an encrypted string's form agrees with a real decoder, and nothing forged decrypts.

use data_encoding::BASE64;
use strongroom_crypto::client::SymmetricKey;
use strongroom_crypto::{EncString, Scheme};

pub(crate) fn check(input: &[u8]) {
    let key = SymmetricKey::from_bytes(&[7; 64]).unwrap();
    assert_eq!(*key.decrypt(&key.encrypt(input).unwrap()).unwrap(), input);
    assert!(key.decrypt_file(input.to_vec()).is_err());

    let Ok(text) = str::from_utf8(input) else { return };
    assert!(key.decrypt_text(text).is_err());
    let parsed = text.parse::<EncString>().ok();
    assert_eq!(parsed.as_ref().map(EncString::scheme), by_decoding(text));
    if let Some(parsed) = parsed {
        // Items are written without escaping it.
        assert_eq!(serde_json::to_string(&parsed).unwrap(), format!("\"{text}\""));
    }
}

fn by_decoding(text: &str) -> Option<Scheme> {
    let (kind, parts) = text.split_once('.')?;
    let lengths: Vec<_> = parts.split('|').map(decoded_length).collect::<Option<_>>()?;
    match (kind, lengths.as_slice()) {
        ("0", &[16, length @ (1..)]) if length % 16 == 0 => Some(Scheme::AesCbc),
        ("1" | "2", &[16, length @ (1..), 32]) if length % 16 == 0 => Some(Scheme::AesCbcHmac),
        ("3" | "4", [256 | 384 | 512]) | ("5" | "6", [256 | 384 | 512, 32]) => Some(Scheme::Rsa),
        ("7", [(1..)]) => Some(Scheme::Cose),
        _ => None,
    }
}

/// Only what an encoder writes: this decoder alone would also take padding in the middle.
fn decoded_length(part: &str) -> Option<usize> {
    BASE64.decode(part.as_bytes()).ok().filter(|bytes| BASE64.encode(bytes) == part).map(|bytes| bytes.len())
}
