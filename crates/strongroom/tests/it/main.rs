//! The integration suite, as one binary so that it links once.
//!
//! `TEST_POSTGRES_URL` runs it on PostgreSQL instead of SQLite, and `TEST_URL_PATH` under a sub-path.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::string_slice)]
#![allow(unreachable_pub, clippy::needless_pass_by_value)]

mod admin;
mod authority;
mod bitwarden;
mod budget;
mod move_in;
mod operation;
mod security;
mod sharing;
mod storedsafe;
mod structure;
mod support;
mod vaultwarden_admin;
mod web;
