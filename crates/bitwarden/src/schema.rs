//! The replies and requests that the web vault's types are generated from.

use schemars::SchemaGenerator;
use serde_json::Value;
use strongroom_core::subjects::organizations::PasswordRules;

use crate::{
    accounts, attachments, domains, emergency, folders, http, hub, identity, import, items, keys, meta, organizations,
    sends, sync,
};

/// Adds the replies, and all that they hold, to the definitions of a generator for serialising.
pub fn add_reply_schemas(generator: &mut SchemaGenerator) {
    generator.subschema_for::<accounts::devices::DeviceReply>();
    generator.subschema_for::<accounts::keys::UserPublicKeyReply>();
    generator.subschema_for::<accounts::login_requests::LoginRequestReply>();
    generator.subschema_for::<accounts::passkeys::CeremonyReply<Value>>();
    generator.subschema_for::<accounts::passkeys::PasskeyReply>();
    generator.subschema_for::<accounts::profile::ProfileReply<'_>>();
    generator.subschema_for::<accounts::rotation::KeyHoldersReply>();
    generator.subschema_for::<accounts::two_factor::RecoveryCodeReply<'_>>();
    generator.subschema_for::<accounts::two_factor::TwoFactorStatusReply>();
    generator.subschema_for::<accounts::two_factor::authenticator::AuthenticatorReply>();
    generator.subschema_for::<accounts::two_factor::security_keys::SecurityKeysReply>();
    generator.subschema_for::<accounts::two_factor::yubikeys::YubiKeysReply>();
    generator.subschema_for::<attachments::UploadTarget>();
    generator.subschema_for::<domains::DomainsReply>();
    generator.subschema_for::<emergency::ContactReply>();
    generator.subschema_for::<emergency::EmergencyViewHead>();
    generator.subschema_for::<emergency::InvitedContactReply>();
    generator.subschema_for::<emergency::TakeoverReply>();
    generator.subschema_for::<folders::FolderReply>();
    generator.subschema_for::<http::error::ErrorReply<'_>>();
    generator.subschema_for::<http::reply::List<Value>>();
    generator.subschema_for::<hub::frames::Notification<'_>>();
    generator.subschema_for::<identity::PreloginReply>();
    generator.subschema_for::<identity::send_access::SendAccessError>();
    generator.subschema_for::<identity::token_reply::LoginReply<'_>>();
    generator.subschema_for::<identity::token_reply::TokenError>();
    generator.subschema_for::<identity::token_reply::TokenReply<'_>>();
    generator.subschema_for::<items::attachments::AttachmentReply<'_>>();
    generator.subschema_for::<items::reply::ItemEnvelope<'_>>();
    generator.subschema_for::<keys::ApiKeyReply<'_>>();
    generator.subschema_for::<keys::key_material::FlatKdf>();
    generator.subschema_for::<meta::ConfigReply>();
    generator.subschema_for::<organizations::PublicKeyReply>();
    generator.subschema_for::<organizations::automation::AutomationReply>();
    generator.subschema_for::<organizations::collections::CollectionDetailsReply>();
    generator.subschema_for::<organizations::collections::CollectionReply>();
    generator.subschema_for::<organizations::consent::ConsentRequestReply>();
    generator.subschema_for::<organizations::events::EventReply>();
    generator.subschema_for::<organizations::groups::GroupReply>();
    generator.subschema_for::<organizations::groups::GroupDetailsReply>();
    generator.subschema_for::<organizations::members::MemberOutcomeReply>();
    generator.subschema_for::<organizations::member_reply::ListedMemberReply>();
    generator.subschema_for::<organizations::member_reply::MemberDetailsReply>();
    generator.subschema_for::<organizations::member_reply::MemberSummaryReply>();
    generator.subschema_for::<organizations::policies::PolicyReply>();
    generator.subschema_for::<organizations::policies::PolicyStatusReply>();
    generator.subschema_for::<organizations::policies::PolicyType>();
    generator.subschema_for::<organizations::recovery::AutoEnrolmentReply>();
    generator.subschema_for::<organizations::recovery::RecoveryDetailsReply>();
    generator.subschema_for::<organizations::reply::OrganizationReply>();
    generator.subschema_for::<sends::SendUploadTarget>();
    generator.subschema_for::<sends::access::SendFileLinkReply>();
    generator.subschema_for::<sends::reply::ReceivedSendReply>();
    generator.subschema_for::<sends::reply::SendReply>();
    generator.subschema_for::<sync::SyncHead<'_>>();
}

/// The same for requests, with a generator for deserialising. A body that is read in parts has a type for each part.
pub fn add_request_schemas(generator: &mut SchemaGenerator) {
    generator.subschema_for::<accounts::by_mail::BeginEmailChangeRequest>();
    generator.subschema_for::<accounts::by_mail::EmailChangeRequest>();
    generator.subschema_for::<accounts::by_mail::EmailLinkRequest>();
    generator.subschema_for::<accounts::by_mail::EmailRequest>();
    generator.subschema_for::<accounts::login_requests::CreateLoginRequest>();
    generator.subschema_for::<accounts::passkeys::AddPasskeyRequest>();
    generator.subschema_for::<accounts::passkeys::PasskeyUnlockRequest>();
    generator.subschema_for::<accounts::profile::ProfileRequest>();
    generator.subschema_for::<accounts::rotation::RotatedFolder>();
    generator.subschema_for::<accounts::rotation::RotatedKeyHolders>();
    generator.subschema_for::<accounts::rotation::RotatedPassword>();
    generator.subschema_for::<accounts::rotation::RotatedSend>();
    generator.subschema_for::<accounts::security::HintRequest>();
    generator.subschema_for::<accounts::two_factor::DisableFactorRequest>();
    generator.subschema_for::<accounts::two_factor::FactorCodeRequest>();
    generator.subschema_for::<accounts::two_factor::authenticator::AuthenticatorKeyRequest>();
    generator.subschema_for::<accounts::two_factor::mailbox::MailboxRequest>();
    generator.subschema_for::<accounts::two_factor::security_keys::SecurityKeyIdRequest>();
    generator.subschema_for::<accounts::two_factor::yubikeys::YubiKeySecretRequest>();
    generator.subschema_for::<accounts::webauthn::AssertionRequest>();
    generator.subschema_for::<attachments::AttachmentRequest>();
    generator.subschema_for::<domains::DomainsRequest>();
    generator.subschema_for::<emergency::AcceptContactRequest>();
    generator.subschema_for::<emergency::ConfirmContactRequest>();
    generator.subschema_for::<emergency::ContactSettingsRequest>();
    generator.subschema_for::<emergency::InviteContactRequest>();
    generator.subschema_for::<folders::FolderRequest>();
    generator.subschema_for::<http::body::IdsRequest<String>>();
    generator.subschema_for::<http::extract::PasswordProof>();
    generator.subschema_for::<identity::PreloginRequest>();
    generator.subschema_for::<identity::codes::LoginCodeRequest>();
    generator.subschema_for::<identity::registration::BeginSignupRequest>();
    generator.subschema_for::<identity::registration::RegistrationKeysRequest>();
    generator.subschema_for::<identity::registration::RegistrationRequest>();
    generator.subschema_for::<identity::registration::SignupProofRequest>();
    generator.subschema_for::<identity::registration::SignupTokenRequest>();
    generator.subschema_for::<import::ImportRelationship>();
    generator.subschema_for::<import::ImportedFolder>();
    generator.subschema_for::<items::MoveRequest>();
    generator.subschema_for::<items::PlacementRequest>();
    generator.subschema_for::<items::request::AttachmentKeysRequest>();
    generator.subschema_for::<items::sharing::BulkCollectionsRequest>();
    generator.subschema_for::<items::sharing::ItemCollectionsRequest>();
    generator.subschema_for::<keys::account_keys::AccountKeysRequest>();
    generator.subschema_for::<keys::account_keys::KeyPairRequest>();
    generator.subschema_for::<keys::key_material::FirstPasswordRequest>();
    generator.subschema_for::<keys::key_material::NewPasswordRequest>();
    generator.subschema_for::<organizations::CollectionRulesRequest>();
    generator.subschema_for::<organizations::CreateOrganizationRequest>();
    generator.subschema_for::<organizations::RenameOrganizationRequest>();
    generator.subschema_for::<organizations::automation::AutomationRequest>();
    generator.subschema_for::<organizations::collections::CollectionAccessRequest>();
    generator.subschema_for::<organizations::collections::CollectionRequest>();
    generator.subschema_for::<organizations::events::ClientEventRequest>();
    generator.subschema_for::<organizations::groups::GroupRequest>();
    generator.subschema_for::<organizations::members::AcceptMemberRequest>();
    generator.subschema_for::<organizations::members::ConfirmMemberRequest>();
    generator.subschema_for::<organizations::members::InviteMembersRequest>();
    generator.subschema_for::<organizations::members::MemberSettingsRequest>();
    generator.subschema_for::<organizations::recovery::EnrolmentRequest>();
    generator.subschema_for::<sends::SendRequest>();
    generator.subschema_for::<PasswordRules>();
}
