//! Tells the operator of a proxy whose clients all count as one address. They would share a throttle, and fail2ban
//! would ban the proxy.

use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::http::HeaderMap;
use ipnet::IpNet;

/// Any client can send these headers, so a period has room for only so many peers, and one line for each.
const PERIOD: Duration = Duration::from_hours(1);
const PEERS: usize = 8;
const OTHER_HEADERS: [&str; 3] = ["forwarded", "x-real-ip", "cf-connecting-ip"];

#[derive(Default)]
pub(super) struct ProxyWarnings(Mutex<Vec<(IpAddr, Instant)>>);

impl ProxyWarnings {
    pub(super) fn inspect(&self, peer: IpAddr, headers: &HeaderMap, trusted: &[IpNet]) {
        let (peer, has_ours) = (peer.to_canonical(), headers.contains_key("x-forwarded-for"));
        let problem = match (trusted.iter().any(|network| network.contains(&peer)), has_ours) {
            (true, true) => return,
            (_, false) if !OTHER_HEADERS.iter().any(|name| headers.contains_key(*name)) => return,
            (true, false) => {
                "a proxy in STRONGROOM_TRUSTED_PROXIES sends no X-Forwarded-For, so all its clients count as one \
                 address: have it send that header"
            }
            (false, _) => {
                "a peer's forwarded headers are ignored, so all its clients count as one address: if it is your \
                 proxy, add it to STRONGROOM_TRUSTED_PROXIES"
            }
        };
        if self.is_due(peer, Instant::now()) {
            tracing::warn!(%peer, "{problem}");
        }
    }

    fn is_due(&self, peer: IpAddr, now: Instant) -> bool {
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        recent.retain(|(_, at)| now.saturating_duration_since(*at) < PERIOD);
        let is_due = recent.len() < PEERS && recent.iter().all(|(known, _)| *known != peer);
        recent.extend(is_due.then_some((peer, now)));
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_peers_cannot_fill_the_log() {
        let (warnings, start) = (ProxyWarnings::default(), Instant::now());
        let lines_at = |now| (0..200).filter(|number| warnings.is_due([192, 0, 2, number / 2].into(), now)).count();
        assert_eq!([start, start + PERIOD / 2, start + PERIOD].map(lines_at), [PEERS, 0, PEERS]);
    }
}
