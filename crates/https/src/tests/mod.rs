//! The public API over loopback sockets. The time limits are tested in `connection`, on a paused clock.

mod acme;
mod acme_dns;
pub(crate) mod app;
mod auto;
mod files;
mod pebble;
mod serving;
mod support;
