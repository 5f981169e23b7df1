pub mod backup;
mod benchmark;
mod doctor;
mod durability;
mod monitoring;
mod restore;
mod settings;
mod starting;
mod upgrading;
