//! The replies whose types the web vault is generated from.

use schemars::SchemaGenerator;

/// Adds these, and all that they hold, to the generator's definitions.
pub fn describe_replies(generator: &mut SchemaGenerator) {
    generator.subschema_for::<crate::meta::Config>();
    generator.subschema_for::<crate::identity::PreloginReply>();
    generator.subschema_for::<crate::identity::token_reply::TokenReply<'_>>();
    generator.subschema_for::<crate::identity::token_reply::LoginReply<'_>>();
    generator.subschema_for::<crate::sync::SyncHead<'_>>();
    generator.subschema_for::<crate::items::reply::Envelope<'_>>();
    generator.subschema_for::<crate::attachments::UploadTarget>();
    generator.subschema_for::<crate::organizations::consent::ConsentRequestReply>();
    generator.subschema_for::<crate::accounts::login_requests::LoginRequestReply>();
    generator.subschema_for::<crate::accounts::rotation::KeyHoldersReply>();
    generator.subschema_for::<crate::accounts::two_factor::security_keys::SecurityKeysReply>();
}
