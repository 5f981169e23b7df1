//! Progress, on standard error.

use std::io::{IsTerminal, Write, stderr};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use strongroom_core::base::progress::{Progress, Stage};

/// A bar for each stage on a terminal, and a line for each anywhere else.
pub(super) fn progress() -> Result<Progress> {
    let bounded = ProgressStyle::with_template("{msg:10} {wide_bar} {bytes} of {total_bytes}, {eta} left")?;
    let open_ended = ProgressStyle::with_template("{msg:10} {bytes} at {bytes_per_sec}")?;
    let current = Mutex::new((None, ProgressBar::hidden()));
    Ok(Arc::new(move |stage, done, total| {
        let (shown, bar) = &mut *current.lock().unwrap_or_else(PoisonError::into_inner);
        if shown.replace(stage) != Some(stage) {
            let name = match stage {
                Stage::Writing => "Writing",
                Stage::Verifying => "Verifying",
                Stage::Restoring => "Restoring",
                Stage::Importing => "Importing",
            };
            if !stderr().is_terminal() {
                // Nobody reading the progress is no reason to stop.
                let _ = writeln!(stderr(), "{name}…");
            }
            let fresh = match total {
                Some(total) => ProgressBar::new(total).with_style(bounded.clone()),
                None => ProgressBar::no_length().with_style(open_ended.clone()),
            };
            *bar = fresh.with_message(name).with_finish(ProgressFinish::AndClear);
        }
        bar.set_position(done);
    }))
}
