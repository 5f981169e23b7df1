pub mod device_approval;
pub mod keys;
mod login_matrix;
mod mailed_codes;
mod passkeys;
pub mod rotation;
mod security_keys;
mod version_2;
pub mod yubikeys;

const CHALLENGE: &str = "Two factor required.";
const WRONG_FACTOR: &str = "Two-step token is invalid";
