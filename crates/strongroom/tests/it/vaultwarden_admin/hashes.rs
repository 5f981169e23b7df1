//! The hashes that the setting may be.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use strongroom_crypto::{Argon2Hash, Argon2HashError};

/// Of `password`, from the reference implementation.
const HASHES: [&str; 4] = [
    "$argon2id$v=19$m=64,t=2,p=2$c29tZXNhbHQ$lDh0Fd+4TtGXdGWh6GJgc630K9Turh+qHdTiOh/2hZ8",
    "$argon2i$v=19$m=64,t=2,p=2$c29tZXNhbHQ$VtZsivUmF09y1PmJvFBVcg",
    "$argon2d$v=19$m=64,t=2,p=2$c29tZXNhbHQ$1q8bgD0xYiK3sMCt/uIryr7jP0g04fs9QOITesC7M88",
    "$argon2i$v=16$m=64,t=2,p=2$c29tZXNhbHQ$ZMP3RTfBqchLDYW722UelogpAGOmGY+h",
];

#[test]
fn each_variant_version_and_length_matches_only_its_secret() {
    for text in HASHES {
        let hash: Argon2Hash = text.parse().unwrap();
        assert!(hash.matches(b"password").unwrap() && !hash.matches(b"Password").unwrap(), "{text}");
    }
}

#[test]
fn a_hash_that_is_cut_short_is_refused_or_matches_nothing() {
    for text in HASHES {
        for hash in (0..text.len()).filter_map(|end| text.get(..end)?.parse::<Argon2Hash>().ok()) {
            assert!(!hash.matches(b"password").unwrap());
        }
    }
}

#[test]
fn each_cost_has_a_limit() {
    let with = |costs| HASHES[0].replace("m=64,t=2,p=2", costs).parse::<Argon2Hash>().err();
    assert_eq!(with("m=262144,t=10,p=16"), None);
    for (costs, name, max) in [("m=262145,t=1,p=1", 'm', 262_144), ("t=11", 't', 10), ("p=17", 'p', 16)] {
        assert_eq!(with(costs), Some(Argon2HashError::TooCostly { name, given: max + 1, max }));
    }
    for costs in ["m=64,t=0,p=1", "m=64,t=1,p=4294967295", "m=4294967296", "x=1"] {
        assert_eq!(with(costs), Some(Argon2HashError::Malformed), "{costs}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_mangled_hash_is_refused_or_can_be_checked(at in 0..60_usize, cut in 0..8_usize, put in "[$,=0-9a-zé]{0,2}") {
        let mut text = HASHES[0].to_owned();
        text.replace_range(at..at + cut, &put);
        if let Ok(hash) = text.parse::<Argon2Hash>() {
            prop_assert_eq!(hash.matches(b"wrong"), Ok(false));
        }
    }
}
