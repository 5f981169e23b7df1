//! What must hold for any input to each parser of our own. Each target has a folder of its name in `seeds`.

#![expect(
    clippy::indexing_slicing,
    clippy::missing_panics_doc,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a panic is how a target reports a finding"
)]

mod targets;
mod tree;

use std::sync::LazyLock;

use tokio::runtime::{Builder, Runtime};

use crate::targets::{backup, enc_string, hub, icon_page, item, json, signed_request, storedsafe};

pub type Target = fn(&[u8]);

pub fn target(name: &str) -> Target {
    match name {
        "backup_archive" => backup::archive,
        "backup_restore" => backup::restore,
        "enc_string" => enc_string::check,
        "hub" => hub::check,
        "icon_page" => icon_page::check,
        "item" => item::check,
        "json" => json::check,
        "salvage" => item::salvage,
        "signed_request" => signed_request::check,
        "storedsafe" => storedsafe::check,
        _ => panic!("no fuzz target is called {name:?}"),
    }
}

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Builder::new_current_thread().enable_time().build().unwrap());

/// What comes before the first `separator`, and what comes after it.
fn split(input: &[u8], separator: u8) -> (&[u8], &[u8]) {
    let mut halves = input.splitn(2, |&byte| byte == separator);
    (halves.next().unwrap_or_default(), halves.next().unwrap_or_default())
}
