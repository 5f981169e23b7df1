mod accounts;
mod domains;
mod former;
mod refusals;
mod rubywarden;
mod settings;
mod sharing;
mod vault;
