//! Keeps the targets working between runs of the fuzzer.

// Instrumented code links only with libFuzzer.
#![cfg(not(feature = "libfuzzer"))]

use std::fs;

#[test]
fn every_target_passes_its_seeds() {
    for folder in fs::read_dir("seeds").unwrap().map(Result::unwrap) {
        let target = strongroom_fuzz::target(folder.file_name().to_str().unwrap());
        for seed in fs::read_dir(folder.path()).unwrap().map(Result::unwrap) {
            println!("{}", seed.path().display());
            target(&fs::read(seed.path()).unwrap());
        }
    }
}
