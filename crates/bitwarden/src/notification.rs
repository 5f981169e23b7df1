//! A notice as the protocol numbers and shapes it, for the hub and for the push relay alike.

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::base::time::Timestamp;
use strongroom_core::runtime::notices::{Event, Notice, Verb};

/// Ids are strings here, though MessagePack could carry them as bytes.
#[derive(Serialize, JsonSchema)]
#[serde(untagged, rename_all_fields = "PascalCase")]
#[schemars(rename = "NotificationPayload")]
pub(crate) enum Payload<Date> {
    Item {
        id: String,
        /// Whom it is sent to, for a shared item too. The phones drop a notice without it.
        user_id: String,
        organization_id: Option<String>,
        /// A client fetches a new item if this is null, or has one of its collections.
        collection_ids: Option<Vec<String>>,
        revision_date: Date,
    },
    Owned {
        id: String,
        user_id: String,
        revision_date: Date,
    },
    LoginRequest {
        id: String,
        user_id: String,
    },
    User {
        user_id: String,
        date: Date,
    },
}

pub(crate) fn type_of(event: &Event) -> u8 {
    match event {
        Event::Item { verb: Verb::Updated, .. } => 0,
        Event::Item { verb: Verb::Created, .. } => 1,
        Event::Item { verb: Verb::Deleted, .. } => 2,
        Event::Folder { verb: Verb::Deleted, .. } => 3,
        Event::Vault => 5,
        Event::Membership => 6,
        Event::Folder { verb: Verb::Created, .. } => 7,
        Event::Folder { verb: Verb::Updated, .. } => 8,
        Event::Settings => 10,
        Event::SessionsEnded | Event::SomeSessionsEnded => 11,
        Event::Send { verb: Verb::Created, .. } => 12,
        Event::Send { verb: Verb::Updated, .. } => 13,
        Event::Send { verb: Verb::Deleted, .. } => 14,
        Event::LoginRequested { .. } => 15,
        Event::LoginApproved { .. } => 16,
    }
}

pub(crate) fn payload_of<Date>(notice: &Notice, date: fn(Timestamp) -> Date) -> Payload<Date> {
    let user_id = notice.account.to_string();
    match &notice.event {
        Event::Item { id, revised_at, organization, collections, .. } => Payload::Item {
            id: id.to_string(),
            user_id,
            organization_id: organization.map(|id| id.to_string()),
            collection_ids: (!collections.is_empty()).then(|| collections.iter().map(ToString::to_string).collect()),
            revision_date: date(*revised_at),
        },
        Event::Folder { id, revised_at, .. } => {
            Payload::Owned { id: id.to_string(), user_id, revision_date: date(*revised_at) }
        }
        Event::Send { id, revised_at, .. } => {
            Payload::Owned { id: id.to_string(), user_id, revision_date: date(*revised_at) }
        }
        Event::LoginRequested { id } | Event::LoginApproved { id } => {
            Payload::LoginRequest { id: id.to_string(), user_id }
        }
        Event::Vault | Event::Membership | Event::Settings | Event::SessionsEnded | Event::SomeSessionsEnded => {
            Payload::User { user_id, date: date(notice.at) }
        }
    }
}
