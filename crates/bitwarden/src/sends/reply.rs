//! A Send as its owner and as a recipient see it.

use data_encoding::BASE64URL_NOPAD;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::SendId;
use strongroom_core::base::text::{Email, Encrypted};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::attachments::{AttachmentId, FileName};
use strongroom_core::subjects::sends::{OpenedSend, SendBody, SendText, StoredSend};

use crate::http::constants::constants;
use crate::items::attachments::size_name;

pub(super) const TEXT: u8 = 0;
pub(super) const FILE: u8 = 1;
pub(super) const BY_EMAIL: u8 = 0;
pub(super) const BY_PASSWORD: u8 = 1;
pub(super) const OPEN: u8 = 2;

constants! {
    SendType { Text = TEXT, File = FILE }
    SendAuthType { MailedCode = BY_EMAIL, Password = BY_PASSWORD, None = OPEN }
}

/// Clients only look whether `password` is null. One that sends this back means "as it is".
pub(super) const HAS_A_PASSWORD: &str = "aGFzIGEgcGFzc3dvcmQ=";

/// A Send's id as links carry it. Older clients use the plain id in the same places.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct AccessId(pub(crate) SendId);

impl From<AccessId> for String {
    fn from(id: AccessId) -> Self {
        BASE64URL_NOPAD.encode(id.0.as_bytes())
    }
}

impl TryFrom<String> for AccessId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let decoded = BASE64URL_NOPAD.decode(text.as_bytes()).ok().and_then(|bytes| bytes.try_into().ok());
        decoded.map(SendId::from_bytes).or_else(|| text.parse().ok()).map(Self).ok_or("is not a Send's id")
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct SendFields {
    #[schemars(with = "SendType")]
    r#type: u8,
    #[schemars(with = "SendAuthType")]
    auth_type: u8,
    name: Encrypted<1_000>,
    text: Option<SendTextReply>,
    file: Option<SendFileReply>,
    /// For a Send of an item, which this server does not have.
    #[schemars(skip)]
    data: (),
    expiration_date: Option<Timestamp>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SendText")]
struct SendTextReply {
    text: Option<SendText>,
    hidden: bool,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "SendFile")]
struct SendFileReply {
    id: AttachmentId,
    file_name: FileName,
    size: String,
    size_name: String,
}

impl From<&StoredSend> for SendFields {
    fn from(send: &StoredSend) -> Self {
        let (kind, text, file) = match send.body.clone() {
            SendBody::Text { text, hidden } => (TEXT, Some(SendTextReply { text, hidden }), None),
            SendBody::File { id, name, size } => (
                FILE,
                None,
                Some(SendFileReply { id, file_name: name, size: size.to_string(), size_name: size_name(size) }),
            ),
        };
        let auth_type = match (send.has_password(), send.emails.is_empty()) {
            (true, _) => BY_PASSWORD,
            (false, false) => BY_EMAIL,
            (false, true) => OPEN,
        };
        Self {
            r#type: kind,
            auth_type,
            name: send.name.clone(),
            text,
            file,
            data: (),
            expiration_date: send.limits.expires_at,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "send")]
#[schemars(rename = "Send")]
pub(crate) struct SendReply {
    id: SendId,
    #[schemars(with = "String")]
    access_id: AccessId,
    #[serde(flatten)]
    common: SendFields,
    key: Encrypted<1_000>,
    notes: Option<Encrypted<10_000>>,
    password: Option<&'static str>,
    emails: Option<String>,
    access_count: u32,
    max_access_count: Option<u32>,
    disabled: bool,
    hide_email: bool,
    revision_date: Timestamp,
    deletion_date: Timestamp,
}

impl From<StoredSend> for SendReply {
    fn from(send: StoredSend) -> Self {
        let emails: Vec<_> = send.emails.iter().map(Email::as_str).collect();
        Self {
            id: send.id,
            access_id: AccessId(send.id),
            common: (&send).into(),
            password: send.has_password().then_some(HAS_A_PASSWORD),
            emails: (!emails.is_empty()).then(|| emails.join(",")),
            key: send.key,
            notes: send.notes,
            access_count: send.opened,
            max_access_count: send.limits.max_opened,
            disabled: send.limits.disabled,
            hide_email: send.limits.hide_email,
            revision_date: send.revised_at,
            deletion_date: send.limits.deletes_at,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "send-access")]
#[schemars(rename = "ReceivedSend")]
pub(crate) struct ReceivedSendReply {
    #[schemars(with = "String")]
    id: AccessId,
    #[serde(flatten)]
    common: SendFields,
    creator_identifier: Option<Email>,
}

impl From<OpenedSend> for ReceivedSendReply {
    fn from(OpenedSend { send, sender }: OpenedSend) -> Self {
        Self { id: AccessId(send.id), common: (&send).into(), creator_identifier: sender }
    }
}
