//! The shape of the code itself, which `docs/architecture.md` describes.

mod floors;
mod statements;
mod uses;
