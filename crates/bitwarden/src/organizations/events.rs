//! The event log, and the events that clients report.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{AccountId, ItemId, OrganizationId};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::event_log::{ClientEvent, EventFilter, EventKind, EventPage, EventSubject, LoggedEvent};
use strongroom_json::{MAX_LIST_LENGTH, Node, Scalar};

use super::InOrganization;
use super::members::OneMember;
use crate::http::large_body::{LargeBody, MemoryAllowance};
use crate::http::{Body, GET, Json, List, POST, Path, Query, Result, Routes, Unsupported, User};

#[rustfmt::skip]
const OTHER_SUBJECTS: Unsupported = Unsupported::null(&[
    "domainName", "grantedServiceAccountId", "installationId", "projectId", "providerId", "providerOrganizationId",
    "providerUserId", "secretId", "sendId", "serviceAccountId", "systemUser",
]);

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/organizations/{org}/events", of_organization);
    routes.on(&[GET], "/api/organizations/{org}/users/{member}/events", of_member);
    routes.on(&[GET], "/api/ciphers/{id}/events", of_item);
    routes.on(&[POST], "/events/collect", collect);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "event")]
#[schemars(rename = "LoggedEvent")]
pub(crate) struct EventReply {
    #[schemars(with = "u32")]
    r#type: EventKind,
    date: Timestamp,
    organization_id: OrganizationId,
    acting_user_id: Option<AccountId>,
    device_type: Option<u8>,
    ip_address: Option<String>,
    user_id: Option<String>,
    cipher_id: Option<String>,
    collection_id: Option<String>,
    group_id: Option<String>,
    organization_user_id: Option<String>,
    policy_id: Option<String>,
    #[serde(flatten)]
    unsupported: Unsupported,
}

impl From<LoggedEvent> for EventReply {
    fn from(event: LoggedEvent) -> Self {
        let id_of = |subject| event.subject.clone().filter(|_| event.kind.subject() == subject);
        Self {
            user_id: id_of(EventSubject::Account),
            cipher_id: id_of(EventSubject::Item),
            collection_id: id_of(EventSubject::Collection),
            group_id: id_of(EventSubject::Group),
            organization_user_id: id_of(EventSubject::Member),
            policy_id: id_of(EventSubject::Policy),
            r#type: event.kind,
            date: event.at,
            organization_id: event.organization,
            acting_user_id: event.actor,
            device_type: event.device_kind,
            ip_address: event.address,
            unsupported: OTHER_SUBJECTS,
        }
    }
}

fn filter(query: &Query) -> Result<EventFilter> {
    Ok(EventFilter {
        start: query.parsed("start")?,
        end: query.parsed("end")?,
        continuation: query.optional("continuationToken")?,
    })
}

fn reply(page: EventPage) -> Json<List<EventReply>> {
    List::page(page.events, page.continuation)
}

async fn of_organization(user: User, Path(id): InOrganization, query: Query) -> Result<Json<List<EventReply>>> {
    Ok(reply(user.core.events(&user.caller, id, None, filter(&query)?).await?))
}

async fn of_member(user: User, Path((id, member)): OneMember, query: Query) -> Result<Json<List<EventReply>>> {
    Ok(reply(user.core.events(&user.caller, id, Some(member), filter(&query)?).await?))
}

async fn of_item(user: User, Path(id): Path<ItemId>, query: Query) -> Result<Json<List<EventReply>>> {
    Ok(reply(user.core.item_events(&user.caller, id, filter(&query)?).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ClientEventRequest {
    #[schemars(with = "u32")]
    r#type: EventKind,
    #[schemars(with = "Option<Timestamp>")]
    date: Option<Scalar>,
    cipher_id: Option<ItemId>,
    organization_id: Option<OrganizationId>,
}

impl From<ClientEventRequest> for ClientEvent {
    fn from(request: ClientEventRequest) -> Self {
        let at = match request.date {
            Some(Scalar::Text(date)) => date.parse().ok(),
            _ => None,
        };
        Self { kind: request.r#type, at, item: request.cipher_id, organization: request.organization_id }
    }
}

/// A client sends a refused batch again for ever, so an entry that cannot be read is left out.
fn read_events(body: &Body, _: &MemoryAllowance) -> Result<Vec<ClientEvent>> {
    let entries = Node::parse(body.as_bytes())?.list(MAX_LIST_LENGTH)?.into_iter();
    Ok(entries.filter_map(|entry| entry.read::<ClientEventRequest>().ok()).map(Into::into).collect())
}

async fn collect(user: User, body: LargeBody) -> Result<()> {
    body.process(read_events, move |events| async move { user.core.report_events(&user.caller, events).await }).await
}
