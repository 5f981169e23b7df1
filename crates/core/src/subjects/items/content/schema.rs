//! The fields of an item, as the strictest client needs them and with the official server's length limits.

use std::ops::RangeInclusive;

use self::Shape::{Date, Encrypted, Flag, Link, List, Number};

pub(super) enum Shape {
    /// An encrypted string with a MAC, of at most this many characters.
    Encrypted(usize),
    Date,
    Flag,
    Number(RangeInclusive<i64>),
    /// The number of one of an item's own fields.
    Link(&'static [RangeInclusive<i64>]),
    /// At most this many objects.
    List(&'static [Field], usize),
}

pub(super) enum IfAbsent {
    Refuse,
    /// Store this JSON.
    Use(&'static str),
}

pub(super) struct Field {
    pub(super) name: &'static str,
    pub(super) shape: Shape,
    pub(super) if_absent: IfAbsent,
}

const fn optional(name: &'static str, shape: Shape) -> Field {
    Field { name, shape, if_absent: IfAbsent::Use("null") }
}

const fn required(name: &'static str, shape: Shape) -> Field {
    Field { name, shape, if_absent: IfAbsent::Refuse }
}

const fn zero_by_default(name: &'static str, highest: i64) -> Field {
    Field { name, shape: Number(0..=highest), if_absent: IfAbsent::Use("0") }
}

const SHORT: Shape = Encrypted(1_000);
const MEDIUM: Shape = Encrypted(5_000);
const LONG: Shape = Encrypted(10_000);

macro_rules! short_texts {
    ($($name:literal),* $(,)?) => { &[$(optional($name, SHORT)),*] };
}

pub(super) const NOTES: &str = "notes";

/// What even a sealed item has in the open.
pub(super) const OUTER: &[Field] = &[optional("key", SHORT), zero_by_default("reprompt", 1)];
pub(super) const COMMON: &[Field] = &common(&CUSTOM_FIELD);
/// For the types from 6 on, which go only to apps that also know their links.
pub(super) const NEWER_COMMON: &[Field] = &common(&NEWER_CUSTOM_FIELD);

const fn common(custom_field: &'static [Field]) -> [Field; 4] {
    [
        required("name", SHORT),
        optional(NOTES, LONG),
        optional("fields", List(custom_field, 1_000)),
        optional("passwordHistory", List(OLD_PASSWORD, 1_000)),
    ]
}

// A link to a field that a phone does not know fails its whole sync.
const CUSTOM_FIELD: [Field; 4] = custom_field(&[100..=101, 300..=305, 400..=418]);
const NEWER_CUSTOM_FIELD: [Field; 4] =
    custom_field(&[100..=101, 300..=305, 400..=418, 600..=609, 700..=708, 800..=812]);

const fn custom_field(links: &'static [RangeInclusive<i64>]) -> [Field; 4] {
    [zero_by_default("type", 3), optional("name", SHORT), optional("value", MEDIUM), optional("linkedId", Link(links))]
}

const OLD_PASSWORD: &[Field] = &[required("password", MEDIUM), required("lastUsedDate", Date)];
pub(super) const LOGIN: &[Field] = &[
    optional("username", SHORT),
    optional("password", MEDIUM),
    optional("passwordRevisionDate", Date),
    optional("totp", SHORT),
    optional("autofillOnPageLoad", Flag),
    optional("fido2Credentials", List(PASSKEY, 100)),
];
/// A login's addresses, in today's form and in that of 2017.
pub(super) const URIS: Field = optional("uris", List(URI, 1_000));
pub(super) const LONE_URI: Field = optional("uri", LONG);
const URI: &[Field] = &[LONE_URI, optional("match", Number(0..=5)), optional("uriChecksum", LONG)];

const PASSKEY: &[Field] = &[
    required("credentialId", SHORT),
    required("keyType", SHORT),
    required("keyAlgorithm", SHORT),
    required("keyCurve", SHORT),
    required("keyValue", SHORT),
    required("rpId", SHORT),
    required("counter", SHORT),
    required("discoverable", SHORT),
    required("creationDate", Date),
    optional("rpName", SHORT),
    optional("userHandle", SHORT),
    optional("userName", SHORT),
    optional("userDisplayName", SHORT),
];

pub(super) const SECURE_NOTE: &[Field] = &[zero_by_default("type", 0)];
pub(super) const CARD: &[Field] = short_texts!["cardholderName", "brand", "number", "expMonth", "expYear", "code"];
#[rustfmt::skip]
pub(super) const IDENTITY: &[Field] = short_texts![
    "title", "firstName", "middleName", "lastName", "address1", "address2", "address3", "city", "state", "postalCode",
    "country", "company", "email", "phone", "ssn", "username", "passportNumber", "licenseNumber",
];

pub(super) const SSH_KEY: &[Field] =
    &[required("privateKey", MEDIUM), required("publicKey", MEDIUM), required("keyFingerprint", SHORT)];
#[rustfmt::skip]
pub(super) const BANK_ACCOUNT: &[Field] = short_texts![
    "bankName", "nameOnAccount", "accountType", "accountNumber", "routingNumber", "branchNumber", "pin", "swiftCode",
    "iban", "bankContactPhone",
];

#[rustfmt::skip]
pub(super) const DRIVERS_LICENSE: &[Field] = short_texts![
    "firstName", "middleName", "lastName", "dateOfBirth", "licenseNumber", "issuingCountry", "issuingState",
    "issueDate", "issuingAuthority", "expirationDate", "licenseClass",
];

#[rustfmt::skip]
pub(super) const PASSPORT: &[Field] = short_texts![
    "surname", "givenName", "dateOfBirth", "sex", "birthPlace", "nationality", "passportNumber", "passportType",
    "issuingCountry", "issuingAuthority", "issueDate", "expirationDate", "nationalIdentificationNumber",
];
