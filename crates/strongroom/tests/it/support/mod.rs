mod api;
mod data;
mod emergency;
pub mod fields;
mod hub;
mod installation;
mod mailbox;
mod network;
mod organization;
mod plausible;
mod process;
mod server;
mod strict;

pub use std::time::Duration;

pub use futures_util::future::join_all;
pub use reqwest::Method;
pub use serde_json::{Value, json};

pub use self::api::{Api, Reply, User};
pub use self::data::*;
pub use self::emergency::Contact;
pub use self::hub::Hub;
pub use self::installation::{Installation, files_under};
pub use self::mailbox::{Mailbox, parameters};
pub use self::network::{ICON, Relay, raw_exchange};
pub use self::organization::*;
pub use self::plausible::{Named, plausible_body};
pub use self::process::Process;
pub use self::server::TestServer;

/// Waits for something that the server does in its own time.
pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    for _ in 0..3000 {
        if holds().await {
            return;
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    panic!("it never happened that {what}");
}

pub fn days(count: u64) -> Duration {
    Duration::from_hours(24 * count)
}

pub fn count(replies: &[Reply], status: u16) -> usize {
    replies.iter().filter(|reply| reply.status == status).count()
}

pub trait ValueExt {
    fn text(&self) -> &str;
    fn list(&self) -> &[Value];
    /// A copy with some top-level members replaced.
    fn with(&self, changes: Value) -> Value;
}

impl ValueExt for Value {
    #[track_caller]
    fn text(&self) -> &str {
        self.as_str().unwrap_or_else(|| panic!("not a string: {self}"))
    }

    #[track_caller]
    fn list(&self) -> &[Value] {
        self.as_array().unwrap_or_else(|| panic!("not a list: {self}"))
    }

    fn with(&self, changes: Value) -> Value {
        let mut copy = self.clone();
        copy.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        copy
    }
}
