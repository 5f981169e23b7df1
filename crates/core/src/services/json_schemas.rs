//! JSON schemas for the checked strings that requests and replies hold.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use crate::base::ids::{
    AccountId, CollectionId, ContactId, DeviceId, FolderId, GroupId, ItemId, LoginRequestId, MemberId, OrganizationId,
    PasskeyId, PolicyId, SendId, Stamp,
};
use crate::base::key_material::{KeyId, PublicKey};
use crate::base::patch::Patch;
use crate::base::secrets::{LoginHash, RandomToken};
use crate::base::text::{Email, Encrypted, Line, Replacement, WrappedKey};
use crate::base::time::Timestamp;
use crate::services::operator::AuditCursor;
use crate::subjects::attachments::AttachmentId;
use crate::subjects::items::KnownRevision;

macro_rules! strings {
    ($($name:ident $(<$max:ident>)?: $($keyword:literal = $value:expr),+;)*) => {$(
        impl$(<const $max: usize>)? JsonSchema for $name$(<$max>)? {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({"type": "string", $($keyword: $value),+})
            }
        }
    )*};
}

strings! {
    AccountId: "format" = "uuid";
    AttachmentId: "pattern" = "^[A-Za-z0-9-]+$";
    AuditCursor: "pattern" = "^[0-9]{1,18}_[0-9]{1,18}$";
    CollectionId: "format" = "uuid";
    ContactId: "format" = "uuid";
    DeviceId: "format" = "uuid";
    Email: "format" = "email";
    Encrypted<MAX>: "maxLength" = MAX;
    FolderId: "format" = "uuid";
    GroupId: "format" = "uuid";
    ItemId: "format" = "uuid";
    KeyId: "pattern" = "^[0-9A-Fa-f]{32}$";
    KnownRevision: "format" = "date-time";
    Line<MAX>: "maxLength" = MAX, "pattern" = r"^[^\x00-\x1F\x7F-\x9F]*$";
    LoginHash: "format" = "password";
    LoginRequestId: "format" = "uuid";
    MemberId: "format" = "uuid";
    OrganizationId: "format" = "uuid";
    PasskeyId: "format" = "uuid";
    PolicyId: "format" = "uuid";
    PublicKey: "contentEncoding" = "base64";
    RandomToken: "format" = "password";
    Replacement<MAX>: "maxLength" = MAX;
    SendId: "format" = "uuid";
    Stamp: "format" = "uuid";
    Timestamp: "format" = "date-time";
    WrappedKey: "format" = "encrypted-string";
}

/// The field's `#[serde(default)]` is what makes it optional.
impl<T: JsonSchema> JsonSchema for Patch<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}
