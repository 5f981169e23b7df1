//! Whose turn it is on a connection, and for how long it has been the client's.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use crate::limits::{FIRST_REQUEST_TIME, IDLE_TIME, STALL_TIME};

/// A shared handle to one connection's state.
///
/// Progress is counted in requests and body bytes, not in traffic, so neither HTTP/2 pings nor trickled headers keep a
/// connection open.
#[derive(Clone)]
pub(super) struct Activity(Arc<Mutex<State>>);

struct State {
    serving: usize,
    sending: usize,
    last_progress: Instant,
    idle_limit: Duration,
    closing: bool,
    more_input_expected: bool,
}

/// A reason for a connection to stay open.
#[derive(Clone, Copy)]
pub(super) enum Work {
    /// The server is at work, and may take as long as it needs.
    Serving,
    /// Output is waiting for the client, which has [`STALL_TIME`] to take some.
    Sending,
}

/// How a client ran out of time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Timeout {
    Idle,
    Stalled,
}

/// Counts as [`Work`] until it is dropped.
pub(super) struct Busy {
    activity: Activity,
    work: Work,
}

impl Activity {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(State {
            serving: 0,
            sending: 0,
            last_progress: Instant::now(),
            idle_limit: FIRST_REQUEST_TIME,
            closing: false,
            more_input_expected: false,
        })))
    }

    pub(super) fn begin(&self, work: Work) -> Busy {
        let mut state = self.state();
        *state.count(work) += 1;
        state.last_progress = Instant::now();
        if matches!(work, Work::Serving) && !state.closing {
            state.idle_limit = IDLE_TIME;
        }
        Busy { activity: self.clone(), work }
    }

    pub(super) fn note_progress(&self) {
        self.state().last_progress = Instant::now();
    }

    /// Shortens the idle limit. A call of [`Self::timed_out`] that is already waiting does not notice.
    pub(super) fn close_once_idle_for(&self, limit: Duration) {
        let mut state = self.state();
        state.closing = true;
        state.idle_limit = limit;
        if state.sending == 0 {
            state.last_progress = Instant::now();
        }
    }

    /// Records that the client may still be sending when the server is done with the connection.
    pub(super) fn expect_more_input(&self) {
        self.state().more_input_expected = true;
    }

    pub(super) fn expects_more_input(&self) -> bool {
        self.state().more_input_expected
    }

    /// Only an idle connection that the server chose to close is sure to have nothing on its way.
    pub(super) fn should_linger(&self) -> bool {
        let state = self.state();
        state.more_input_expected || !state.closing
    }

    /// Waits until the client has run out of time. Requests only move a timestamp, and never touch this timer.
    pub(super) async fn timed_out(&self) -> Timeout {
        loop {
            let now = Instant::now();
            // Work that ends right now would time out one idle limit later, so nothing is missed until then.
            let (deadline, next_look) = {
                let state = self.state();
                (state.deadline(), now + state.idle_limit)
            };
            match deadline {
                Some((at, expired)) if at <= now => return expired,
                Some((at, _)) => sleep_until(at.min(next_look)).await,
                None => sleep_until(next_look).await,
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn count(&mut self, work: Work) -> &mut usize {
        match work {
            Work::Serving => &mut self.serving,
            Work::Sending => &mut self.sending,
        }
    }

    fn deadline(&self) -> Option<(Instant, Timeout)> {
        match (self.serving, self.sending) {
            (0, 0) => Some((self.last_progress + self.idle_limit, Timeout::Idle)),
            (_, 0) => None,
            (_, _) => Some((self.last_progress + STALL_TIME, Timeout::Stalled)),
        }
    }
}

impl Busy {
    pub(super) fn activity(&self) -> &Activity {
        &self.activity
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        let mut state = self.activity.state();
        *state.count(self.work) -= 1;
        state.last_progress = Instant::now();
    }
}
