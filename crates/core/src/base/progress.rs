//! How a long job tells of itself.

use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Writing,
    Verifying,
    Restoring,
    Importing,
}

/// Is told the stage, the bytes done in it, and their total where that is known.
pub type Progress = Arc<dyn Fn(Stage, u64, Option<u64>) + Send + Sync>;
