//! Addresses as every relay takes them.

use lettre::Address;
use lettre::address::AddressError;

/// An international domain becomes punycode. Any other is left exactly as it is.
pub(crate) fn ascii_domain(domain: &str) -> Option<String> {
    if domain.is_ascii() {
        return Some(domain.to_owned());
    }
    idna::domain_to_ascii_cow(domain.as_bytes(), idna::AsciiDenyList::URL).ok().map(String::from)
}

/// The part before the `@` has no other spelling, so if that is not ASCII the relay must offer SMTPUTF8.
pub(crate) fn with_ascii_domain(address: &str) -> Result<Address, AddressError> {
    let (local, domain) = address.rsplit_once('@').ok_or(AddressError::MissingParts)?;
    Address::new(local, ascii_domain(domain).ok_or(AddressError::InvalidDomain)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_international_domain_is_rewritten() {
        for (address, sent) in [
            ("anna@Bücher.example", "anna@xn--bcher-kva.example"),
            ("anna@faß.example", "anna@xn--fa-hia.example"),
            ("zoë@例え。テスト", "zoë@xn--r8jz45g.xn--zckzah"),
            ("Anna@My_Host.example", "Anna@My_Host.example"),
        ] {
            assert_eq!(with_ascii_domain(address).unwrap().to_string(), sent);
        }
        for address in ["anna", "anna@ü＠example.com", "anna@\u{301}.example"] {
            assert!(with_ascii_domain(address).is_err(), "{address}");
        }
    }
}
