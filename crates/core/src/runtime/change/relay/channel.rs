//! On PostgreSQL notices go by `NOTIFY`, which delivers them when their transaction commits.

use std::time::Duration;

use crate::runtime::keys::key_was_replaced;
use serde::{Deserialize, Serialize};
use strongroom_db::Subscription;

use super::super::Change;
use super::CHANNEL;
use super::shared_files::{self, Question};
use crate::base::error::Result;
use crate::base::ids::{AccountId, NodeId};
use crate::base::time::Timestamp;
use crate::runtime::handle::Core;
use crate::runtime::notices::{Event, Notice};

const RETRY_EVERY: Duration = Duration::from_millis(500);
/// These two keep a payload under PostgreSQL's 8,000 bytes.
const MAX_ACCOUNTS: usize = 120;

/// One event, for several accounts. Nodes of two releases may run side by side, so a field keeps its name.
#[derive(Serialize, Deserialize)]
struct RelayedEvent {
    from: NodeId,
    accounts: Vec<AccountId>,
    event: Event,
    at: Timestamp,
    device: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Message {
    Event(RelayedEvent),
    Question(Question),
}

fn relayed_events(from: NodeId, notices: &[Notice]) -> Vec<RelayedEvent> {
    let mut relayed_events = Vec::<RelayedEvent>::new();
    for Notice { account, event, at, device } in notices {
        let event = match event {
            Event::Item { collections, .. } if collections.len() > Event::MAX_COLLECTIONS => &Event::Vault,
            event => event,
        };
        let is_same = |last: &RelayedEvent| last.event == *event && last.device == *device;
        match relayed_events.last_mut().filter(|last| is_same(last) && last.accounts.len() < MAX_ACCOUNTS) {
            Some(last) => last.accounts.push(*account),
            None => relayed_events.push(RelayedEvent {
                from,
                accounts: vec![*account],
                event: event.clone(),
                at: *at,
                device: device.clone(),
            }),
        }
    }
    relayed_events
}

pub(super) fn send(change: &Change<'_>, notices: &[Notice]) -> Result<()> {
    let payloads =
        relayed_events(change.core.0.node, notices).iter().map(serde_json::to_string).collect::<Result<_, _>>()?;
    change.notify(CHANNEL, payloads)
}

pub(super) async fn subscribe(core: &Core) -> Option<Subscription> {
    core.db().subscribe(CHANNEL).await.inspect_err(|error| tracing::debug!(%error, "cannot listen for notices")).ok()?
}

/// A node that was cut off may have missed a rotation, and must neither accept nor seal anything under the old key.
async fn may_go_on(core: &Core) -> bool {
    let has_present_key = core.has_present_key().await;
    if matches!(has_present_key, Ok(false)) {
        tracing::error!("this node has stopped working: {}", key_was_replaced());
        core.close();
        std::future::pending::<()>().await;
    }
    has_present_key.is_ok()
}

pub(super) async fn pass_on(core: &Core, mut subscription: Option<Subscription>) {
    loop {
        let Some(listening) = &mut subscription else {
            tokio::time::sleep(RETRY_EVERY).await;
            subscription = subscribe(core).await.inspect(|_| core.0.notices.tell_all_to_sync(core.now()));
            if subscription.is_some() && !may_go_on(core).await {
                subscription = None;
            }
            continue;
        };
        match listening.next().await.map(|payload| serde_json::from_str::<Message>(&payload)) {
            Ok(Ok(Message::Event(RelayedEvent { from, .. }) | Message::Question(Question { from, .. })))
                if from == core.0.node => {}
            Ok(Ok(Message::Question(question))) => drop(tokio::spawn(shared_files::answer(core.clone(), question))),
            Ok(Ok(Message::Event(RelayedEvent { accounts, event, at, device, .. }))) => {
                for account in accounts {
                    core.0.notices.publish(Notice { account, event: event.clone(), at, device: device.clone() });
                }
            }
            Ok(Err(_)) => tracing::warn!("another node sent a notice that this release does not know"),
            Err(error) => {
                tracing::warn!(%error, "lost the notices of other nodes, so clients will be told to sync");
                subscription = None;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ids::{CollectionId, ItemId, OrganizationId};
    use crate::runtime::notices::Verb;

    #[test]
    fn a_device_is_named_to_its_own_account_alone() {
        let notice = |device: Option<&str>| Notice {
            account: AccountId::generate(),
            event: Event::Vault,
            at: Timestamp::from_millis(0),
            device: device.map(str::to_owned),
        };
        let relayed_events = relayed_events(NodeId::generate(), &[Some("laptop"), None, None].map(notice));
        let sent: Vec<_> = relayed_events.iter().map(|it| (it.device.as_deref(), it.accounts.len())).collect();
        assert_eq!(sent, [(Some("laptop"), 1), (None, 2)]);
    }

    #[test]
    fn every_account_is_told_and_no_payload_is_too_long() {
        for collections in [Event::MAX_COLLECTIONS, 5_000] {
            let (at, organization) = (Timestamp::from_millis(0), Some(OrganizationId::generate()));
            let collections = (0..collections).map(|_| CollectionId::generate()).collect();
            let event =
                Event::Item { verb: Verb::Updated, id: ItemId::generate(), revised_at: at, organization, collections };
            let notice =
                |_| Notice {
                    account: AccountId::generate(), event: event.clone(), at, device: Some("🗝".repeat(100))
                };
            let relayed_events = relayed_events(NodeId::generate(), &(0..1_000).map(notice).collect::<Vec<_>>());
            assert_eq!((relayed_events.len(), relayed_events.iter().map(|it| it.accounts.len()).sum()), (9, 1_000));
            assert!(relayed_events.iter().all(|it| serde_json::to_string(it).unwrap().len() < 8_000));
        }
    }
}
