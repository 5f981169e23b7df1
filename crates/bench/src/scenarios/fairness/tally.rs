//! How requests ended, and how often.

use std::collections::BTreeMap;
use std::fmt;

use reqwest::Response;
use serde_json::Value;

pub(super) enum Outcome {
    Accepted,
    /// The reason tells a limit from a request that was merely malformed.
    Refused {
        status: u16,
        reason: String,
    },
    /// The connection failed, or ended before the reply did.
    Dropped,
    Unanswered,
    /// A sync that lacks the write before it.
    Stale,
}

impl Outcome {
    /// The reply, if its status is 200.
    pub(super) async fn accepted(sent: reqwest::Result<Response>) -> Result<Response, Self> {
        let reply = sent?;
        let status = reply.status().as_u16();
        if status == 200 {
            return Ok(reply);
        }
        let body: Value = reply.json().await.unwrap_or_default();
        let message = ["/message", "/ErrorModel/Message"].iter().find_map(|at| body.pointer(at)?.as_str());
        let reason = message.unwrap_or_default().chars().filter(|&it| it != '|' && !it.is_control()).take(90).collect();
        Err(Self::Refused { status, reason })
    }
}

impl From<reqwest::Error> for Outcome {
    fn from(_: reqwest::Error) -> Self {
        Self::Dropped
    }
}

/// By status, with the first reason that was given for it.
#[derive(Default)]
pub(super) struct Tally(BTreeMap<String, (usize, String)>);

impl Tally {
    pub(super) fn add(&mut self, outcome: Outcome) {
        let (label, reason) = match outcome {
            Outcome::Accepted => ("200".to_owned(), String::new()),
            Outcome::Refused { status, reason } => (status.to_string(), reason),
            Outcome::Dropped => ("dropped".to_owned(), String::new()),
            Outcome::Unanswered => ("unanswered".to_owned(), String::new()),
            Outcome::Stale => ("stale".to_owned(), String::new()),
        };
        self.0.entry(label).or_insert((0, reason)).0 += 1;
    }

    pub(super) fn merge(&mut self, other: Self) {
        for (label, (count, reason)) in other.0 {
            self.0.entry(label).or_insert((0, reason)).0 += count;
        }
    }

    pub(super) fn total(&self) -> usize {
        self.0.values().map(|(count, _)| count).sum()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, (label, (count, reason))) in self.0.iter().enumerate() {
            write!(f, "{}{count} × {label}", if position == 0 { "" } else { ", " })?;
            if !reason.is_empty() {
                write!(f, " \"{reason}\"")?;
            }
        }
        Ok(())
    }
}
