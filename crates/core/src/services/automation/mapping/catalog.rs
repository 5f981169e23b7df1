//! The templates. Those up to 1001 are StoredSafe's, whose ids, names and order of fields clients rely on.

use super::template::{Field, Input, Slot, Template};
use crate::subjects::items::Kind;

impl Field {
    /// What a custom field that an app made is like, apart from its name.
    pub const CUSTOM: Self = custom("", "").optional();

    const fn new(name: &'static str, label: &'static str, slot: Slot) -> Self {
        Self { name, label, input: Input::Line, is_secret: false, is_optional: false, slot }
    }

    const fn secret(self) -> Self {
        Self { is_secret: true, ..self }
    }

    const fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    const fn input(self, input: Input) -> Self {
        Self { input, ..self }
    }
}

const fn custom(name: &'static str, label: &'static str) -> Field {
    Field::new(name, label, Slot::Custom)
}

/// Under the name that Bitwarden gives it.
const fn native(name: &'static str, label: &'static str) -> Field {
    Field::new(name, label, Slot::Section(name))
}

const fn detail(name: &'static str, label: &'static str) -> Field {
    native(name, label).optional()
}

/// An item's notes are always secret, since people keep anything there.
const fn notes(name: &'static str, label: &'static str) -> Field {
    Field::new(name, label, Slot::Notes).input(Input::Lines).secret().optional()
}

const NAME: Field = Field::new("name", "Name", Slot::Title);
const HOST: Field = Field::new("host", "Host", Slot::Uri);
const USERNAME: Field = native("username", "Username");
const PASSWORD: Field = native("password", "Password").input(Input::Password).secret();
const INFO: Field = custom("info", "Information").input(Input::Lines).optional();
const SECRET_INFO: Field = notes("cryptedinfo", "Sensitive information");
const FILE: Field = Field::new("file1", "File", Slot::File).input(Input::File);

const CARD: &[Field] = &[
    Field::new("service", "Service", Slot::Title),
    Field::new("cardno", "Card number", Slot::Section("number")).secret(),
    Field::new("expires", "Expires", Slot::Expiry).input(Input::Date).secret().optional(),
    Field::new("cvc", "Security code", Slot::Section("code")).secret().optional(),
    Field::new("owner", "Cardholder", Slot::Section("cardholderName")).optional(),
    custom("pincode", "PIN").secret().optional(),
    notes("note1", "Sensitive note"),
    custom("note2", "Note").input(Input::Lines).optional(),
];

const CERTIFICATE_REQUEST: &[Field] = &[
    NAME,
    custom("keylen", "Key length").input(Input::Choice(&["2048", "3072", "4096"])).optional(),
    custom("algorithm", "Algorithm").input(Input::Choice(&["sha256", "sha384", "sha512"])).optional(),
    custom("password", "Password").input(Input::Password).secret().optional(),
    custom("commonname", "Common name"),
    custom("countrycode", "Country").input(Input::Country),
    custom("state", "State").optional(),
    custom("city", "City").optional(),
    custom("org", "Organization").optional(),
    custom("orgunit", "Organizational unit").optional(),
    custom("altnames", "Alternative names").optional(),
];

const CERTIFICATE_FILE: &[Field] = &[
    FILE,
    custom("cn", "Common name").optional(),
    custom("issuer", "Issuer").optional(),
    custom("validfrom", "Valid from").optional(),
    custom("validto", "Valid to").optional(),
    custom("algorithm", "Algorithm").optional(),
    custom("keylength", "Key length").optional(),
    custom("keyusage", "Key usage").optional(),
    Field::new("altnamedns", "Alternative names", Slot::Continued).optional(),
    INFO,
];

#[rustfmt::skip]
const IDENTITY: &[Field] = &[
    NAME, detail("title", "Title"), detail("firstName", "First name"), detail("middleName", "Middle name"),
    detail("lastName", "Last name"), detail("username", "Username"), detail("company", "Company"),
    detail("email", "E-mail"), detail("phone", "Phone"), detail("address1", "Address 1"),
    detail("address2", "Address 2"), detail("address3", "Address 3"), detail("city", "City"), detail("state", "State"),
    detail("postalCode", "Postal code"), detail("country", "Country"), detail("ssn", "National id").secret(),
    detail("passportNumber", "Passport number").secret(), detail("licenseNumber", "Licence number").secret(),
];

#[rustfmt::skip]
const SSH_KEY: &[Field] = &[
    NAME, native("privateKey", "Private key").input(Input::Lines).secret(), native("publicKey", "Public key"),
    native("keyFingerprint", "Fingerprint"),
];

#[rustfmt::skip]
const BANK_ACCOUNT: &[Field] = &[
    NAME, detail("bankName", "Bank"), detail("nameOnAccount", "Holder"), detail("accountType", "Type"),
    detail("accountNumber", "Account number").secret(), detail("routingNumber", "Routing number"),
    detail("branchNumber", "Branch number"), detail("pin", "PIN").secret(), detail("swiftCode", "SWIFT code"),
    detail("iban", "IBAN").secret(), detail("bankContactPhone", "Bank's phone"),
];

#[rustfmt::skip]
const DRIVERS_LICENSE: &[Field] = &[
    NAME, detail("firstName", "First name"), detail("middleName", "Middle name"), detail("lastName", "Last name"),
    detail("dateOfBirth", "Date of birth"), detail("licenseNumber", "Licence number").secret(),
    detail("licenseClass", "Class"), detail("issuingCountry", "Country"), detail("issuingState", "State"),
    detail("issuingAuthority", "Authority"), detail("issueDate", "Issued"), detail("expirationDate", "Expires"),
];

#[rustfmt::skip]
const PASSPORT: &[Field] = &[
    NAME, detail("surname", "Surname"), detail("givenName", "Given name"), detail("dateOfBirth", "Date of birth"),
    detail("sex", "Sex"), detail("birthPlace", "Place of birth"), detail("nationality", "Nationality"),
    detail("passportNumber", "Passport number").secret(), detail("passportType", "Type"),
    detail("nationalIdentificationNumber", "National id").secret(), detail("issuingCountry", "Country"),
    detail("issuingAuthority", "Authority"), detail("issueDate", "Issued"), detail("expirationDate", "Expires"),
];

macro_rules! templates {
    ($($id:expr, $name:literal, $icon:literal, $kind:ident, $fields:expr;)*) => {
        pub(super) const TEMPLATES: &[Template] =
            &[$(Template { id: $id, name: $name, icon: $icon, kind: Kind::$kind, fields: $fields }),*];
    };
}

templates! {
    1, "Server", "server", Login, &[HOST, USERNAME, PASSWORD, INFO, SECRET_INFO];
    2, "Folder", "folder", SecureNote, &[NAME, INFO];
    Template::FILE, "File", "file", SecureNote, &[FILE, custom("description", "Description").optional()];
    4, "Login", "server", Login, &[HOST, USERNAME, PASSWORD];
    5, "Quicknote", "quicknote", SecureNote, &[NAME, custom("progress", "Progress").input(Input::Percentage)];
    8, "Note", "note", SecureNote, &[NAME, notes("note", "Note")];
    9, "PIN code", "pin", SecureNote, &[NAME, custom("pincode", "PIN").input(Input::Password).secret(), INFO];
    10, "Short login", "server", Login, &[USERNAME, PASSWORD];
    11, "Credit Card", "ccard", Card, CARD;
    12, "x.509", "certfolder", SecureNote, CERTIFICATE_REQUEST;
    20, "Login Info", "server", Login, &[NAME, Field::new("url", "URL", Slot::Uri), USERNAME, PASSWORD];
    1001, "Server/IP", "server", Login, &[HOST, custom("ip", "IP address"), USERNAME, PASSWORD, INFO, SECRET_INFO];
    Template::CERTIFICATE, "Certificate", "file", SecureNote, CERTIFICATE_FILE;
    1104, "Identity", "note", Identity, IDENTITY;
    1105, "SSH key", "server", SshKey, SSH_KEY;
    1106, "Bank account", "ccard", BankAccount, BANK_ACCOUNT;
    1107, "Driver's license", "note", DriversLicense, DRIVERS_LICENSE;
    1108, "Passport", "note", Passport, PASSPORT;
}

pub(super) const EXTRAS_OF_ALL: &[Field] = &[notes("notes", "Notes"), custom("tags", "Tags").optional()];

pub(super) fn extras_of(kind: Kind) -> &'static [Field] {
    match kind {
        Kind::Login => const { &[HOST.optional(), detail("totp", "Authenticator key").secret()] },
        Kind::Card => const { &[detail("brand", "Brand")] },
        _ => &[],
    }
}
