//! The `strongroom` program: its command line, its settings, and the wiring of a server.

mod api_schema;
pub mod cli;
mod doctor;
mod http_client;
mod logging;
pub mod server;
pub mod settings;
mod text_file;
mod vaultwarden;
