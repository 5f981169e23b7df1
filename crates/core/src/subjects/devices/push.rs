//! Keeps the push relay's list of phones the same as ours.
//!
//! A phone sends its token once and seldom again. The relay may lack it because push was off then, the vault has been
//! moved in, the installation has changed, or the relay refused us until the message was given up.

use strongroom_db::{FromRow, params, select, sql};

use super::note_registered;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, DeviceId};
use crate::base::text::{DeviceIdentifier, Line};
use crate::runtime::handle::Core;
use crate::runtime::messages::{Push, Transport, Undelivered};

/// In one transaction, so that other writers wait for no more than this.
const QUEUED_AT_ONCE: usize = 500;

#[derive(FromRow)]
#[row(from = "devices")]
struct Phone {
    id: DeviceId,
    account_id: AccountId,
    identifier: DeviceIdentifier,
    kind: u8,
    push_token: Line<1000>,
}

/// Passes messages to the relay, and records which tokens it has taken.
struct RecordingRelay<T> {
    core: Core,
    relay: T,
    installation: String,
}

impl<T: Transport<Push>> Transport<Push> for RecordingRelay<T> {
    async fn deliver(&mut self, push: &Push) -> Result<(), Undelivered> {
        let Push::Register { device, token, .. } = push else { return self.relay.deliver(push).await };
        let for_now = |error: Error| Undelivered::ForNow(error.to_string());
        let registration = (*device, token.clone(), self.installation.clone());
        if !self.core.is_unregistered(registration.clone()).await.map_err(for_now)? {
            return Ok(());
        }
        self.relay.deliver(push).await?;
        let (device, token, installation) = registration;
        self.core.change(move |change| note_registered(change, device, &token, &installation)).await.map_err(for_now)
    }
}

impl Core {
    /// Registers every phone that this installation lacks, and then delivers pushes for as long as it is polled.
    pub async fn deliver_pushes(self, relay: impl Transport<Push>, installation: String) {
        if let Err(error) = self.queue_registrations(installation.clone()).await {
            tracing::warn!(%error, "some phones will not be registered for push until the next start");
        }
        self.clone().deliver_messages(RecordingRelay { core: self, relay, installation }).await;
    }

    async fn queue_registrations(&self, installation: String) -> Result<()> {
        let sql = select!(Phone, "WHERE push_token IS NOT NULL AND coalesce(push_installation, '') <> $1");
        let mut phones = self.db().read(move |db| db.all(sql, params![installation])).await?;
        while !phones.is_empty() {
            let batch = phones.split_off(phones.len().saturating_sub(QUEUED_AT_ONCE));
            self.change(move |change| {
                batch.into_iter().try_for_each(|Phone { id, account_id, identifier, kind, push_token }| {
                    change.push(&Push::Register {
                        account: account_id,
                        device: id,
                        identifier,
                        kind,
                        token: push_token,
                    })
                })
            })
            .await?;
        }
        Ok(())
    }

    /// False for a message that was queued twice, or that a newer token has overtaken.
    async fn is_unregistered(&self, (device, token, installation): (DeviceId, Line<1000>, String)) -> Result<bool> {
        let sql = sql!(
            "SELECT EXISTS (SELECT 1 FROM devices
             WHERE id = $1 AND push_token = $2 AND coalesce(push_installation, '') <> $3)"
        );
        self.db().look_up(move |db| db.one(sql, params![device, token, installation])).await
    }
}
