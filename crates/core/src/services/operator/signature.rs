//! Turns a signed request into an [`Operator`]: the key, the date, and no replay.

use std::time::Duration;

use strongroom_crypto::{Signature, sha256};
use strongroom_db::{params, sql};

use super::Operator;
use super::keys::AdminKeys;
use crate::base::address::ClientAddress;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::time::Timestamp;
use crate::runtime::audit::AuditRecord;
use crate::runtime::handle::Core;
use crate::runtime::keys::KeySlot;

const MAX_SKEW_SECONDS: u64 = 900;
/// The scheme has no nonce, so two honest requests within one second are equal, and both must pass.
const REPEAT_WINDOW: Duration = Duration::from_secs(5);
/// A date is acceptable for twice the skew. The rest allows for nodes whose clocks differ.
const REMEMBER_WRITES_FOR: Duration = Duration::from_hours(1);
/// How many refusals the audit log takes in an hour. Anyone can cause one.
const RECORDED_PER_ADDRESS: usize = 10;
const RECORDED_IN_ALL: usize = 100;

/// One text that a request's signature may be of. Clients disagree on the details, so there are several.
pub struct CanonicalRequest {
    pub text: Vec<u8>,
    pub is_write: bool,
}

/// A request whose headers are well formed and whose body matches its signed digest.
pub struct SignedRequest {
    pub user: String,
    /// The tenant that the path names, if it names one.
    pub tenant: Option<String>,
    pub date: Timestamp,
    pub signature: Signature,
    pub canonical_forms: Vec<CanonicalRequest>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SignatureRefusal {
    WrongSignature,
    WrongDate,
    Replayed,
}

impl SignedRequest {
    fn signed_by(&self, keys: &AdminKeys) -> Option<(KeySlot, &CanonicalRequest)> {
        if self.user != keys.tenant.admin_user() || self.tenant.as_ref().is_some_and(|id| id != keys.tenant.as_str()) {
            return None;
        }
        [(KeySlot::Primary, &keys.primary), (KeySlot::Secondary, &keys.secondary)].into_iter().find_map(
            |(slot, key)| {
                Some((slot, self.canonical_forms.iter().find(|form| key.has_signed(&form.text, &self.signature))?))
            },
        )
    }
}

fn is_timely(date: Timestamp, now: Timestamp) -> bool {
    date.seconds().abs_diff(now.seconds()) <= MAX_SKEW_SECONDS
}

impl Core {
    /// Returns the operator and what was signed. The outer result is the database's.
    pub async fn verify_signature<'r>(
        &self,
        request: &'r SignedRequest,
        from: ClientAddress,
    ) -> Result<Result<(Operator, &'r CanonicalRequest), SignatureRefusal>> {
        let core = self.clone();
        let keys = self.db().look_up(move |db| AdminKeys::load(&core, db)).await?;
        let refusal = match keys.and_then(|keys| request.signed_by(&keys)) {
            None => SignatureRefusal::WrongSignature,
            Some(_) if !is_timely(request.date, self.now()) => SignatureRefusal::WrongDate,
            Some((_, form)) if form.is_write && self.is_replay(&request.signature).await? => SignatureRefusal::Replayed,
            Some((slot, form)) => {
                let operator = Operator {
                    name: format!("{} admin key", slot.name()),
                    address: Some(from),
                    account: None,
                    lacks_recent_password: false,
                };
                return Ok(Ok((operator, form)));
            }
        };
        if let Err(error) = self.report_refusal(refusal, from).await {
            tracing::error!(%error, "cannot record a refused signature");
        }
        Ok(Err(refusal))
    }

    /// Commits before the operation runs, so that a write that fails today cannot be replayed when it would succeed.
    async fn is_replay(&self, signature: &Signature) -> Result<bool> {
        let hash = sha256(signature);
        self.change(move |change| {
            let forget = sql!("DELETE FROM signed_writes WHERE first_seen_at < $1");
            change.execute(forget, params![change.now - REMEMBER_WRITES_FOR])?;
            let first_seen_at = change.one(
                sql!(
                    "INSERT INTO signed_writes (signature_hash, first_seen_at) VALUES ($1, $2)
                     ON CONFLICT (signature_hash) DO UPDATE SET first_seen_at = signed_writes.first_seen_at
                     RETURNING first_seen_at"
                ),
                params![hash, change.now],
            )?;
            Ok(change.now.since(first_seen_at) > REPEAT_WINDOW)
        })
        .await
    }

    async fn report_refusal(&self, refusal: SignatureRefusal, from: ClientAddress) -> Result<()> {
        let reason = match refusal {
            SignatureRefusal::WrongSignature => "wrong admin signature",
            SignatureRefusal::WrongDate => "wrong date on an admin request",
            SignatureRefusal::Replayed => "replayed admin request",
        };
        tracing::warn!(reason, "failed login from {from}");
        // Asked first of a reader, so that a flood never queues for the writer.
        let now = self.now();
        if !self.db().look_up(move |db| has_room_for_refusal(db, from, now)).await? {
            return Ok(());
        }
        self.change(move |change| {
            if !has_room_for_refusal(change, from, now)? {
                return Ok(());
            }
            AuditRecord {
                actor: "unknown",
                action: "signature.refused",
                subject: None,
                detail: Some(reason),
                address: Some(from),
            }
            .record(change)
        })
        .await
    }
}

fn has_room_for_refusal(db: &Reader, from: ClientAddress, now: Timestamp) -> Result<bool> {
    let sql = sql!("SELECT address FROM audit_log WHERE action = 'signature.refused' AND happened_at > $1");
    let (recent, from) = (db.column::<String>(sql, params![now - Duration::from_hours(1)])?, from.to_string());
    Ok(recent.len() < RECORDED_IN_ALL && recent.iter().filter(|it| **it == from).count() < RECORDED_PER_ADDRESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fifteen_minutes_either_way_is_the_last_that_passes() {
        let now = Timestamp::from_millis(1_000_000_999);
        let passes = |offset: i64| is_timely(Timestamp::from_millis((1_000_000 + offset) * 1000), now);
        assert_eq!([-901, -900, 900, 901].map(passes), [false, true, true, false]);
    }
}
