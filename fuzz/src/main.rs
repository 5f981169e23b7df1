//! Hands libFuzzer's inputs to the target that `FUZZ_TARGET` names. `scripts/fuzz` builds and runs it.

#![cfg_attr(feature = "libfuzzer", no_main)]

use std::sync::LazyLock;

use strongroom_fuzz::{Target, target};

static CHOSEN: LazyLock<Target> = LazyLock::new(|| target(&std::env::var("FUZZ_TARGET").unwrap_or_default()));

libfuzzer_sys::fuzz_target!(|input: &[u8]| CHOSEN(input));

/// Without libFuzzer, this is built only to be linted.
#[cfg(not(feature = "libfuzzer"))]
fn main() -> Result<(), &'static str> {
    Err("run scripts/fuzz")
}
