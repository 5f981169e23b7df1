//! Floor 1: ids, times, text and errors. Nothing here does any I/O, or uses another floor.

pub mod address;
pub mod age_keys;
pub(crate) mod db;
pub mod error;
pub mod ids;
pub mod key_material;
pub(crate) mod login_method;
pub mod patch;
pub mod progress;
pub mod public_url;
pub mod secrets;
pub mod text;
pub mod time;
pub(crate) mod typed_future;

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Property tests try the same cases on every run.
#[cfg(test)]
pub(crate) fn seeded() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
